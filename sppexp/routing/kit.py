"""What a custom router is given, and the building blocks that it may call.

Paths are arrays of link numbers. Costs are floats by link, with a hop (or a km) as 1 and infinity
for a link that cannot be used. All functions work from plain Python and inside `numba.njit`.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import allocating
from sppexp.jit.struct import Floats, Ints, IntTable, Longs, Struct
from sppexp.routing import search, steps
from sppexp.routing.constants import ACCEPTED, DECLINED, NO_WORKING, UNIT, UNUSABLE
from sppexp.routing.legality import adopt_pair, is_route
from sppexp.routing.paths import Pair, Path, new_pair, set_route
from sppexp.routing.routers.cafes import cafes as _cafes
from sppexp.routing.routers.opt import opt as _opt
from sppexp.routing.state import State

Links = NDArray[Any]  # of any integer type


class View(Struct, frozen=True):
    """The network at this instant, read-only. Links `e` and `e ^ 1` are one span's directions."""

    nodes: int
    links: int
    risks: int
    tail: Ints  # by link: the node that it leaves
    head: Ints  # by link: the node that it enters
    cost: Floats  # by link: 1, or its km
    capacity: Ints  # by link
    free: Ints  # by link
    reserved: Ints  # by link
    conflict: IntTable  # by risk and link: the backups that the risk's failure would move there
    _state: State
    _pair: Pair


def new_view(state: State) -> View:
    graph, channels = state.graph, state.channels
    return View(
        nodes=graph.nodes,
        links=graph.links,
        risks=graph.risks,
        tail=graph.tail,
        head=graph.head,
        cost=graph.cost / UNIT,
        capacity=graph.capacity,
        free=channels.free,
        reserved=channels.reserved,
        conflict=channels.conflict,
        _state=state,
        _pair=new_pair(graph),
    )


@allocating
def working_costs(net: View) -> Floats:
    """Each link's cost, or infinity where it has no free channel."""
    return _as_floats(steps.price_working(net._state, net._state.prices))


@allocating
def backup_costs(net: View, working: Links) -> Floats:
    """The paper's C1: about 0 where a channel can be shared, the link's cost where one is free."""
    state, path, links = net._state, net._pair.working, np.asarray(working)
    if not is_route(state.graph, links, state.source, state.target, state.branches.visited):
        raise ConstraintError("backup_costs needs a loop-free working path from source to target")
    set_route(path, links)
    return _as_floats(steps.price_backup(state, state.prices, path))


@allocating
def shortest_path(net: View, source: int, target: int, costs: Floats) -> Ints:
    """The cheapest path, with ties broken as `tie_break` says. It is empty if there is none."""
    if len(costs) != net.links or not (0 <= source < net.nodes and 0 <= target < net.nodes):
        raise ValueError("shortest_path needs two nodes of the network and one cost for each link")
    dearest, scale = 0.0, 1e8
    for cost in costs:
        if not cost >= 0:
            raise ValueError("shortest_path was given a cost that is negative or NaN")
        dearest = max(dearest, cost if cost < np.inf else 0.0)
    while dearest * scale * net.nodes > UNUSABLE / 2:
        scale /= 10
    while 1e-100 < dearest * scale < 1e7:
        scale *= 10
    whole, path = net._state.scratch.backup_costs, net._pair.backup
    for link in range(net.links):
        whole[link] = max(1, int(costs[link] * scale + 0.5)) if costs[link] < np.inf else UNUSABLE
    if search.shortest_path(net._state.search, source, target, whole, path, UNUSABLE) == UNUSABLE:
        path.hops = 0
    return _as_array(path)


@allocating
def cafes(net: View, k: int) -> tuple[Ints, Ints]:
    """CAFES's pair for the request in hand. Both paths are empty if it finds none."""
    if k < 0:
        raise ValueError("cafes needs a k of 0 or more")
    pair = net._pair
    if _cafes(net._state, net._state.prices, k, pair)[0] != ACCEPTED:
        pair.working.hops = pair.backup.hops = 0
    return _as_array(pair.working), _as_array(pair.backup)


@allocating
def opt(net: View, working: Links, backup: Links) -> tuple[Ints, Ints]:
    """OPT's improvement of a legal pair. An empty path gives two empty paths."""
    state, pair = net._state, net._pair
    if len(working) and len(backup):
        cost = adopt_pair(state, np.asarray(working), np.asarray(backup), pair)
        _opt(state, state.prices, pair, cost, False)
    else:
        pair.working.hops = pair.backup.hops = 0
    return _as_array(pair.working), _as_array(pair.backup)


@allocating
def pair_cost(net: View, working: Links, backup: Links) -> float:
    """Working cost plus backup cost of a legal pair, or infinity if a path is empty."""
    if len(working) and len(backup):
        return adopt_pair(net._state, np.asarray(working), np.asarray(backup), net._pair) / UNIT
    return np.inf


@allocating
def take_answer(net: View, working: Links, backup: Links, pair: Pair) -> int:
    """The outcome of a custom router's answer, which is checked and copied to `pair`."""
    state = net._state
    if len(working) and len(backup):
        adopt_pair(state, working, backup, pair)
        return ACCEPTED
    has_path = steps.find_working(state, steps.price_working(state, state.prices), pair.working)
    return DECLINED if has_path else NO_WORKING


@allocating
def _as_floats(costs: Longs) -> Floats:
    floats = np.empty(len(costs))
    for link in range(len(costs)):
        floats[link] = costs[link] / UNIT if costs[link] < UNUSABLE else np.inf
    return floats


@allocating
def _as_array(path: Path) -> Ints:
    links = np.empty(path.hops, np.int32)
    for hop in range(path.hops):
        links[hop] = path.links[hop]
    return links
