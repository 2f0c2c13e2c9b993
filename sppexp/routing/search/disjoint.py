"""The cheapest two paths with no span in common (Suurballe and Tarjan, 1984)."""

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Longs
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.paths import Path, links_of
from sppexp.routing.search.shortest import Search, shortest_path, trace_by_distance


@compiled
def cheapest_disjoint_pair(
    search: Search,
    source: int,
    target: int,
    costs: Longs,
    residual: Longs,
    first: Path,
    second: Path,
) -> bool:
    """Write the cheaper path to `first`, and the other to `second`. Say whether there are two.

    `residual` is scratch space, by link.
    """
    graph = search.graph
    if search.weighs_ties:
        shortest_path(search, source, target, costs, first, UNUSABLE)
    shortest_path(search, source, NOWHERE, costs, second, UNUSABLE)
    if search.distance[target] == UNUSABLE:
        return False
    if not search.weighs_ties:
        trace_by_distance(search, search.distance, costs, source, target, first)

    # Costs relative to the distances from the source are never negative, even against the first
    # path. They can be zero, which the search does not take, so each hop adds less than one unit.
    for link in range(graph.links):
        before, after = search.distance[graph.tail[link]], search.distance[graph.head[link]]
        usable = costs[link] < UNUSABLE and before < UNUSABLE
        residual[link] = (before + costs[link] - after) * graph.nodes + 1 if usable else UNUSABLE
    for link in links_of(first):
        residual[link], residual[link ^ 1] = UNUSABLE, 1
    if shortest_path(search, source, target, residual, second, UNUSABLE) == UNUSABLE:
        return False

    # Where the second path runs against the first, both cancel. Split what remains.
    chosen, cancels = residual, False
    chosen[:] = UNUSABLE
    for link in links_of(first):
        chosen[link] = costs[link]
    for link in links_of(second):
        if chosen[link ^ 1] < UNUSABLE:
            chosen[link ^ 1], cancels = UNUSABLE, True
        else:
            chosen[link] = costs[link]
    if not cancels:
        return True
    shortest_path(search, source, target, chosen, first, UNUSABLE)
    for link in links_of(first):
        chosen[link] = UNUSABLE
    shortest_path(search, source, target, chosen, second, UNUSABLE)
    return True
