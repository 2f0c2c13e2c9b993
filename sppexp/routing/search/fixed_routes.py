"""The k cheapest routes of the empty network, found for a pair of nodes on first use."""

import numpy as np

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Ints, IntTable, Struct
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import Graph
from sppexp.routing.paths import Path, new_path
from sppexp.routing.search.candidates import Candidates, candidate, list_candidates, new_candidates
from sppexp.routing.search.shortest import new_search, shortest_path

_MEMO_ENTRIES = 16_000_000  # pages that are never touched take no memory


class FixedRoutes(Struct):
    candidates: Candidates
    first: Path
    start: IntTable  # by source and target: a place in `memo`, or 0 until known
    memo: Ints  # the number of routes, then the hops and links of each
    used: int


def new_fixed_routes(graph: Graph, k: int) -> FixedRoutes:
    every_route = graph.nodes**2 * (1 + k * graph.nodes)
    return FixedRoutes(
        # A search of their own, as they must not depend on the ties of the request that came first.
        candidates=new_candidates(new_search(graph, ties_by_index=True), k),
        first=new_path(graph),
        start=np.zeros((graph.nodes, graph.nodes), np.int32),
        memo=np.zeros(min(every_route, _MEMO_ENTRIES), np.int32),
        used=1,
    )


@compiled
def look_up(routes: FixedRoutes, source: int, target: int) -> int:
    """Where `routes.memo` holds this pair's routes."""
    if routes.start[source, target]:
        return routes.start[source, target]
    found, graph = routes.candidates, routes.candidates.search.graph
    if routes.used + 1 + found.k * graph.nodes > len(routes.memo):
        routes.start[:] = 0
        routes.used = 1
    found.count = 0
    if shortest_path(found.search, source, target, graph.cost, routes.first, UNUSABLE) < UNUSABLE:
        list_candidates(found, target, graph.cost, routes.first)

    start = at = routes.start[source, target] = routes.used
    routes.memo[at] = found.count
    for rank in range(found.count):
        at += 1
        routes.memo[at] = found.hops[rank]
        for link in candidate(found, rank):
            at += 1
            routes.memo[at] = link
    routes.used = at + 1
    return start
