"""Building blocks for custom routers. See docs/routers.md.

Paths are arrays of link numbers. Costs are floats by link, with a hop (or a km) as 1 and infinity
for a link that cannot be used. All functions work from plain Python and inside `numba.njit`.
"""

import numpy as np

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Floats, Ints, Longs
from sppexp.routing.constants import ACCEPTED, UNIT, UNUSABLE
from sppexp.routing.legality import adopt_pair, is_route
from sppexp.routing.paths import Path, set_route
from sppexp.routing.routers.cafes import cafes as _cafes
from sppexp.routing.routers.custom import Links, View
from sppexp.routing.routers.opt import opt as _opt
from sppexp.routing.search import shortest

__all__ = ["View", "backup_costs", "cafes", "opt", "pair_cost", "shortest_path", "working_costs"]


@compiled
def working_costs(net: View) -> Floats:
    """Each link's cost, or infinity where it has no free channel."""
    return _as_floats(net._medium.price_working(net._prices))


@compiled
def backup_costs(net: View, working: Links) -> Floats:
    """The paper's C1: about 0 where a channel can be shared, the link's cost where one is free."""
    medium, path, links = net._medium, net._pair.working, np.asarray(working)
    if not is_route(medium.graph, links, medium.source, medium.target, path.visited):
        raise ConstraintError("backup_costs needs a loop-free working path from source to target")
    set_route(path, links)
    return _as_floats(medium.price_backup(net._prices, path))


@compiled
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
    whole, path = net._medium.backup_costs, net._pair.backup
    for link in range(net.links):
        whole[link] = max(1, int(costs[link] * scale + 0.5)) if costs[link] < np.inf else UNUSABLE
    search = net._medium.search
    if shortest.shortest_path(search, source, target, whole, path, UNUSABLE) == UNUSABLE:
        path.hops = 0
    return _as_array(path)


@compiled
def cafes(net: View, k: int) -> tuple[Ints, Ints]:
    """CAFES's pair for the request in hand. Both paths are empty if it finds none."""
    if k < 0:
        raise ValueError("cafes needs a k of 0 or more")
    router, pair = net._opt.base, net._pair
    router.k = k
    if _cafes(router, pair)[0] != ACCEPTED:
        pair.working.hops = pair.backup.hops = 0
    return _as_array(pair.working), _as_array(pair.backup)


@compiled
def opt(net: View, working: Links, backup: Links) -> tuple[Ints, Ints]:
    """OPT's improvement of a legal pair. An empty path gives two empty paths."""
    pair = net._pair
    if len(working) and len(backup):
        cost = adopt_pair(net._medium, net._prices, np.asarray(working), np.asarray(backup), pair)
        _opt(net._opt, pair, cost, False)
    else:
        pair.working.hops = pair.backup.hops = 0
    return _as_array(pair.working), _as_array(pair.backup)


@compiled
def pair_cost(net: View, working: Links, backup: Links) -> float:
    """Working cost plus backup cost of a legal pair, or infinity if a path is empty."""
    if len(working) and len(backup):
        routes = np.asarray(working), np.asarray(backup)
        return adopt_pair(net._medium, net._prices, routes[0], routes[1], net._pair) / UNIT
    return np.inf


@compiled
def _as_floats(costs: Longs) -> Floats:
    floats = np.empty(len(costs))
    for link in range(len(costs)):
        floats[link] = costs[link] / UNIT if costs[link] < UNUSABLE else np.inf
    return floats


@compiled
def _as_array(path: Path) -> Ints:
    links = np.empty(path.hops, np.int32)
    for hop in range(path.hops):
        links[hop] = path.links[hop]
    return links
