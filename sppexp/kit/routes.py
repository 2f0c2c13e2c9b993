"""Finding routes for the request in hand."""

import numpy as np

from sppexp import limits
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, Ints
from sppexp.routing.constants import ACCEPTED, UNUSABLE
from sppexp.routing.legality import take_routes
from sppexp.routing.paths import copy_pair
from sppexp.routing.routers.cafes import cafes as _cafes
from sppexp.routing.routers.custom import Bench, Links, View, adopt, as_array
from sppexp.routing.routers.opt import opt as _opt
from sppexp.routing.search import shortest
from sppexp.routing.search.fixed_routes import (
    backups_for,
    remembered,
    routes_between,
    take_route,
    want_routes,
)

_WRONG_K = f"candidates need a k from 1 to {limits.ALTERNATE_K}"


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
    whole, path = net._bench.medium.backup_costs, net._bench.pair.backup
    for link in range(net.links):
        whole[link] = max(1, int(costs[link] * scale + 0.5)) if costs[link] < np.inf else UNUSABLE
    search = net._bench.medium.search
    if shortest.shortest_path(search, source, target, whole, path, UNUSABLE) == UNUSABLE:
        path.hops = 0
    return as_array(path)


@compiled
def cafes(net: View, k: int) -> tuple[Ints, Ints]:
    """CAFES's pair. Both paths are empty if it finds none."""
    if k < 0:
        raise ValueError("cafes needs a k of 0 or more")
    bench = net._bench
    bench.opt.base.k = k
    outcome, cost = _cafes(bench.opt.base, bench.pair)
    return _hand_over(bench, cost if outcome == ACCEPTED else UNUSABLE)


@compiled
def opt(net: View, working: Links, backup: Links) -> tuple[Ints, Ints]:
    """OPT's improvement of a legal pair. Both paths are empty if one was, or had no plane."""
    bench, cost = net._bench, UNUSABLE
    if len(working) and len(backup):
        cost = adopt(bench, np.asarray(working), np.asarray(backup), bench.pair)
    return _hand_over(bench, _opt(bench.opt, bench.pair, cost, False) if cost < UNUSABLE else cost)


@inlined
def _hand_over(bench: Bench, cost: int) -> tuple[Ints, Ints]:
    pair = bench.pair
    if cost == UNUSABLE:
        pair.working.hops = pair.backup.hops = 0
    bench.known_cost = cost
    copy_pair(pair, bench.known)
    return as_array(pair.working), as_array(pair.backup)


@compiled
def candidates(net: View, k: int) -> list[Ints]:
    """The first k routes of the empty network, in the order of `alternate`."""
    bench = net._bench
    _want(bench, k)
    return _as_arrays(bench, routes_between(bench.routes, bench.medium.source, bench.medium.target))


@compiled
def backup_candidates(net: View, working: Links, k: int) -> list[Ints]:
    """Likewise, of those that share no risk with `working`."""
    bench, links = net._bench, np.asarray(working)
    _want(bench, k)
    take_routes(bench.medium, links, links[:0], bench.pair)
    return _as_arrays(
        bench, backups_for(bench.routes, remembered(bench.routes, bench.pair.working))
    )


@inlined
def _want(bench: Bench, k: int) -> None:
    if not 1 <= k <= limits.ALTERNATE_K:
        raise ValueError(_WRONG_K)
    want_routes(bench.routes, k)


@compiled
def _as_arrays(bench: Bench, routes: Ints) -> list[Ints]:
    arrays = []
    for route in routes:
        take_route(bench.routes, route, bench.pair.backup)
        arrays.append(as_array(bench.pair.backup))
    return arrays
