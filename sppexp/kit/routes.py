"""Finding routes for the request in hand."""

import numpy as np

from sppexp import limits
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, Ints
from sppexp.routing.answer import copy_answer
from sppexp.routing.constants import ACCEPTED, UNPROTECTED, UNUSABLE
from sppexp.routing.legality import Links, take_routes
from sppexp.routing.routers.cafes import cafes as _cafes
from sppexp.routing.routers.custom import View, as_array
from sppexp.routing.routers.opt import opt as _opt
from sppexp.routing.routers.workspace import KitWorkspace, adopt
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
    """Return the cheapest path for these costs by link. It is empty if there is none."""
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
    whole, path = net._workspace.medium.backup_costs, net._workspace.answer.backup
    for link in range(net.links):
        whole[link] = max(1, int(costs[link] * scale + 0.5)) if costs[link] < np.inf else UNUSABLE
    search = net._workspace.medium.search
    if shortest.shortest_path(search, source, target, whole, path, UNUSABLE) == UNUSABLE:
        path.hops = 0
    return as_array(path)


@compiled
def cafes(net: View, k: int) -> tuple[Ints, Ints]:
    """Return CAFES's pair of paths, after up to `k` more tries. Both are empty if it finds none."""
    if k < 0:
        raise ValueError("cafes needs a k of 0 or more")
    workspace = net._workspace
    workspace.opt.base.k = k
    outcome, cost = _cafes(workspace.opt.base, workspace.answer)
    return _hand_over(workspace, cost if outcome == ACCEPTED else UNUSABLE)


@compiled
def opt(net: View, working: Links, backup: Links) -> tuple[Ints, Ints]:
    """Return a legal pair as OPT improves it.

    Both paths are empty if one of them was empty, or finds no wavelength or window.
    """
    workspace, cost = net._workspace, UNUSABLE
    if len(working) and (len(backup) or workspace.medium.protection == UNPROTECTED):
        cost = adopt(workspace, np.asarray(working), np.asarray(backup), workspace.answer)
    return _hand_over(
        workspace, _opt(workspace.opt, workspace.answer, cost, False) if cost < UNUSABLE else cost
    )


@inlined
def _hand_over(workspace: KitWorkspace, cost: int) -> tuple[Ints, Ints]:
    pair = workspace.answer
    if cost == UNUSABLE:
        pair.working.hops = pair.count = 0
    if not pair.count:
        pair.backup.hops = workspace.known.backup.hops = 0
    workspace.known_cost = cost
    copy_answer(pair, workspace.known)
    return as_array(pair.working), as_array(pair.backup)


@compiled
def candidates(net: View, k: int) -> list[Ints]:
    """Return the first `k` routes of the empty network, in the order of the router `alternate`."""
    workspace = net._workspace
    _want(workspace, k)
    return _as_arrays(
        workspace,
        routes_between(workspace.routes, workspace.medium.source, workspace.medium.target),
    )


@compiled
def backup_candidates(net: View, working: Links, k: int) -> list[Ints]:
    """Return the first `k` routes of the empty network that share no risk with `working`."""
    workspace, links = net._workspace, np.asarray(working)
    _want(workspace, k)
    take_routes(workspace.medium, links, links[:0], workspace.answer)
    return _as_arrays(
        workspace,
        backups_for(workspace.routes, remembered(workspace.routes, workspace.answer.working)),
    )


@inlined
def _want(workspace: KitWorkspace, k: int) -> None:
    if not 1 <= k <= limits.ALTERNATE_K:
        raise ValueError(_WRONG_K)
    want_routes(workspace.routes, k)


@compiled
def _as_arrays(workspace: KitWorkspace, routes: Ints) -> list[Ints]:
    arrays = []
    for route in routes:
        take_route(workspace.routes, route, workspace.answer.backup)
        arrays.append(as_array(workspace.answer.backup))
    return arrays
