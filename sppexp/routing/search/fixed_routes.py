"""The first k routes of the empty network, and the first k backups of each, found on first use.

A route is known by its place in the memo.
"""

from collections.abc import Callable

import numpy as np

from sppexp.jit.arrays import copy_vectors
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable, Longs, Struct, zeros
from sppexp.jit.vectors import LANES
from sppexp.routing.graph import Graph, total_along
from sppexp.routing.paths import (
    Path,
    close_links_at_risk,
    copy_hops,
    ends_of,
    hop_room,
    links_of,
    list_risks,
    new_path,
    same_route,
)
from sppexp.routing.search.candidates import Candidates, candidate, list_cheapest
from sppexp.routing.search.shortest import Search, new_search

_MEMO_ENTRIES = 16_000_000  # pages that are never touched take no memory
_WORKING, _BACKUP = 0, 1
_HEAVIEST = 2**31 - 1  # beyond every reach that has a limit


class FixedRoutes(Struct):
    candidates: Candidates
    start: IntTable  # by source, and by variant and target: the place of a list, or 0 until known
    # A list is its length and its routes. A route is its list of backups or 0, hops, weight
    # and links, which zeros fill up to whole vectors.
    memo: Ints
    used: int
    wanted: int  # of each list
    room_for_a_pair: int
    weighs_ties: int
    tie_weight: Longs  # by link
    reordered: IntTable  # the lists in hand, where ties are weighed
    working: Path
    costs: Longs = zeros("candidates.search.graph.links")


def new_fixed_routes(
    search: Search,
    k: int,
    order: Callable[[Search, int], Candidates],
    weighs_ties: bool,
    with_backups: bool = False,
) -> FixedRoutes:
    graph = search.graph
    room = (1 + k if with_backups else 1) * (1 + k * (hop_room(graph) + 4))
    return FixedRoutes(
        # A search of their own, as they must not depend on the ties of the request that came first.
        candidates=order(new_search(graph, ties_by_index=True), k),
        start=np.zeros((graph.nodes, graph.variants * graph.nodes), np.int32),
        memo=np.zeros(min(graph.variants * graph.nodes**2 * room, _MEMO_ENTRIES) + room, np.int32),
        used=1,
        wanted=k,
        room_for_a_pair=room,
        weighs_ties=weighs_ties,
        tie_weight=search.tie_weight,
        reordered=np.zeros((2, k), np.int32),
        working=new_path(graph),
    )


@inlined
def routes_between(routes: FixedRoutes, source: int, target: int) -> Ints:
    """Return the routes in the order in which to try them. Earlier requests' routes become void."""
    column = _column_of(routes, target)
    if not routes.start[source, column] or routes.used + routes.room_for_a_pair > len(routes.memo):
        _remember_routes(routes, source, target)
    return _in_order(routes, routes.start[source, column], _WORKING)


@inlined
def _column_of(routes: FixedRoutes, target: int) -> int:
    graph = routes.candidates.search.graph
    return graph.variant * graph.nodes + target


@inlined
def backups_for(routes: FixedRoutes, route: int) -> Ints:
    """Likewise, those that share no risk with `route`."""
    if not routes.memo[route]:
        _remember_backups(routes, route)
    return _in_order(routes, routes.memo[route], _BACKUP)


@inlined
def want_routes(routes: FixedRoutes, count: int) -> None:
    """Take so many of each list from now on. `candidates.k` must have been lowered to start."""
    routes.wanted = count
    if count > routes.candidates.k:
        routes.candidates.k, routes.used = count, len(routes.memo)  # as if the memo were full


@compiled
def remembered(routes: FixedRoutes, path: Path) -> int:
    """Any path as a route, for `backups_for`."""
    graph, links = routes.candidates.search.graph, links_of(path)
    source, target = ends_of(graph, links)
    routes_between(routes, source, target)
    place = routes.start[source, _column_of(routes, target)]
    for route in routes.memo[place + 1 : place + 1 + routes.memo[place]]:
        take_route(routes, route, routes.working)
        if same_route(routes.working, path):
            return route
    route = routes.used
    routes.memo[route], routes.memo[route + 1] = 0, path.hops
    copy_hops(path.links, routes.memo[route + 3 :], path.hops)
    routes.used += 3 + path.hops + LANES
    return route


@inlined
def take_route(routes: FixedRoutes, route: int, path: Path) -> None:
    """Copy a route into `path`, with its weight."""
    path.hops, path.weight = routes.memo[route + 1], routes.memo[route + 2]
    copy_hops(routes.memo[route + 3 :], path.links, path.hops)


@inlined
def _links_along(routes: FixedRoutes, route: int) -> Ints:
    return routes.memo[route + 3 : route + 3 + routes.memo[route + 1]]


@inlined
def _in_order(routes: FixedRoutes, place: int, which: int) -> Ints:
    listed = routes.memo[place + 1 : place + 1 + min(routes.memo[place], routes.wanted)]
    if routes.weighs_ties:
        _weigh_ties(routes, listed, routes.reordered[which])
        return routes.reordered[which, : len(listed)]
    return listed


@compiled
def _weigh_ties(routes: FixedRoutes, listed: Ints, order: Ints) -> None:
    graph = routes.candidates.search.graph
    for rank, route in enumerate(listed):
        at, rank_key = rank, _cost_and_weight(graph, routes, route)
        while at and rank_key < _cost_and_weight(graph, routes, order[at - 1]):
            order[at] = order[at - 1]
            at -= 1
        order[at] = route


@inlined
def _cost_and_weight(graph: Graph, routes: FixedRoutes, route: int) -> tuple[int, int]:
    links = _links_along(routes, route)
    return total_along(graph.cost, links), total_along(routes.tie_weight, links)


@compiled
def _remember_routes(routes: FixedRoutes, source: int, target: int) -> None:
    if routes.used + routes.room_for_a_pair > len(routes.memo):
        routes.start[:] = 0
        routes.used = 1
    costs = routes.candidates.search.graph.cost
    routes.start[source, _column_of(routes, target)] = _remember(routes, source, target, costs)


@compiled
def _remember_backups(routes: FixedRoutes, route: int) -> None:
    graph, working, costs = routes.candidates.search.graph, routes.working, routes.costs
    take_route(routes, route, working)
    source, target = ends_of(graph, links_of(working))
    copy_vectors(graph.cost, costs)
    close_links_at_risk(graph, list_risks(graph, working, target), costs)
    routes.memo[route] = _remember(routes, source, target, costs)


@compiled
def _remember(routes: FixedRoutes, source: int, target: int, costs: Longs) -> int:
    found, memo, place = routes.candidates, routes.memo, routes.used
    list_cheapest(found, source, target, costs)
    memo[place], at = found.count, place + 1 + found.count
    for rank in range(found.count):
        memo[place + 1 + rank], memo[at], memo[at + 1] = at, 0, found.hops[rank]
        links, room = candidate(found, rank), (found.hops[rank] + LANES - 1) & -LANES
        memo[at + 2] = min(total_along(found.search.graph.weight, links), _HEAVIEST)
        for hop in range(room):
            memo[at + 3 + hop] = links[hop] if hop < len(links) else 0
        at += 3 + room
    routes.used = at
    return place
