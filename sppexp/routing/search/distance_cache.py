"""Distances and cheapest paths in the empty network, found on first use and then remembered."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import IntTable, Longs, LongTable, Struct, zeros
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.paths import Path, links_of, new_path
from sppexp.routing.search.shortest import Search, shortest_path, trace_by_distance


class DistanceCache(Struct):
    """Tables by origin and node. An entry is 0 until it is known."""

    search: Search
    distances: LongTable = zeros("search.graph.nodes", "search.graph.nodes")
    detours: LongTable = zeros("search.graph.nodes", "search.graph.nodes")
    hops: IntTable = zeros("search.graph.nodes", "search.graph.nodes")
    last_link: IntTable = zeros("search.graph.nodes", "search.graph.nodes")
    unused: Path


def new_distance_cache(search: Search) -> DistanceCache:
    return DistanceCache(search=search, unused=new_path(search.graph))


@inlined
def distances_from(distance_cache: DistanceCache, origin: int) -> Longs:
    """Return the distances in the empty network, which are the same to and from `origin`."""
    distances = distance_cache.distances[origin]
    if distances[int(origin == 0)] == 0:
        _measure(distance_cache, origin)
    return distances


@compiled
def _measure(distance_cache: DistanceCache, origin: int) -> None:
    search = distance_cache.search
    shortest_path(search, origin, NOWHERE, search.graph.cost, distance_cache.unused, UNUSABLE)
    for node in range(search.graph.nodes):
        distance_cache.distances[origin, node] = search.distance[node]


@inlined
def direct_path(distance_cache: DistanceCache, source: int, target: int, path: Path) -> int:
    """Write the cheapest path under `tie_break=index`. Returns its cost, or 0 if there is none."""
    graph, cost = distance_cache.search.graph, distances_from(distance_cache, source)[target]
    if cost == UNUSABLE:
        return 0
    if not distance_cache.hops[source, target]:
        _remember(distance_cache, source, target)
    hop = path.hops = distance_cache.hops[source, target]
    node = target
    while hop:
        hop -= 1
        link = path.links[hop] = distance_cache.last_link[source, node]
        node = graph.tail[link]
    return cost


@compiled
def _remember(distance_cache: DistanceCache, source: int, target: int) -> None:
    graph, path = distance_cache.search.graph, distance_cache.unused
    distances = distance_cache.distances[source]
    trace_by_distance(distance_cache.search, distances, graph.cost, source, target, path)
    for hop, link in enumerate(links_of(path)):
        distance_cache.hops[source, graph.head[link]] = hop + 1
        distance_cache.last_link[source, graph.head[link]] = link


@inlined
def least_detour(distance_cache: DistanceCache, source: int, target: int) -> int:
    """No route but one cheapest costs less. The two nodes must be connected."""
    if not distance_cache.detours[source, target]:
        _measure_detour(distance_cache, source, target)
    return distance_cache.detours[source, target]


@compiled
def _measure_detour(distance_cache: DistanceCache, source: int, target: int) -> None:
    """Every other route leaves that one at some node."""
    graph, to_go = distance_cache.search.graph, distances_from(distance_cache, target)
    node, least_excess = source, UNUSABLE - to_go[source]
    while node != target and least_excess:
        onward = NOWHERE
        for link in members(graph.leaving, node):
            excess = graph.cost[link] + to_go[graph.head[link]] - to_go[node]
            if excess or onward != NOWHERE:
                least_excess = min(least_excess, excess)
            else:
                onward = graph.head[link]
        node = onward
    distance_cache.detours[source, target] = to_go[source] + least_excess
