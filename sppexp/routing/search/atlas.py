"""Distances and cheapest paths in the empty network, found on first use and then remembered."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import IntTable, Longs, LongTable, Struct
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.paths import Path, links_of, new_path
from sppexp.routing.search.shortest import Search, shortest_path


class Atlas(Struct):
    """Tables by origin and node. An entry is 0 until it is known."""

    search: Search
    distances: LongTable
    detours: LongTable
    hops: IntTable
    last_link: IntTable
    unused: Path


def new_atlas(search: Search) -> Atlas:
    shape = search.graph.nodes, search.graph.nodes
    return Atlas(
        search=search,
        distances=np.zeros(shape, np.int64),
        detours=np.zeros(shape, np.int64),
        hops=np.zeros(shape, np.int32),
        last_link=np.zeros(shape, np.int32),
        unused=new_path(search.graph),
    )


@inlined
def distances_from(atlas: Atlas, origin: int) -> Longs:
    """Both links of a span cost the same, so these are also the distances to `origin`."""
    distances = atlas.distances[origin]
    if distances[int(origin == 0)] == 0:
        _measure(atlas, origin)
    return distances


@compiled
def _measure(atlas: Atlas, origin: int) -> None:
    search = atlas.search
    shortest_path(search, origin, NOWHERE, search.graph.cost, atlas.unused, UNUSABLE)
    for node in range(search.graph.nodes):
        atlas.distances[origin, node] = search.distance[node]


@inlined
def direct_path(atlas: Atlas, source: int, target: int, path: Path) -> int:
    """Write the cheapest path under `tie_break=index`. Returns its cost, or 0 if there is none."""
    graph, cost = atlas.search.graph, distances_from(atlas, source)[target]
    if cost == UNUSABLE:
        return 0
    if not atlas.hops[source, target]:
        _remember(atlas, source, target)
    hop = path.hops = atlas.hops[source, target]
    node = target
    while hop:
        hop -= 1
        link = path.links[hop] = atlas.last_link[source, node]
        node = graph.tail[link]
    return cost


@compiled
def _remember(atlas: Atlas, source: int, target: int) -> None:
    graph, path = atlas.search.graph, atlas.unused
    shortest_path(atlas.search, source, target, graph.cost, path, UNUSABLE)
    for hop, link in enumerate(links_of(path)):
        atlas.hops[source, graph.head[link]] = hop + 1
        atlas.last_link[source, graph.head[link]] = link


@inlined
def least_detour(atlas: Atlas, source: int, target: int) -> int:
    """No route but one cheapest costs less. The two nodes must be connected."""
    if not atlas.detours[source, target]:
        _measure_detour(atlas, source, target)
    return atlas.detours[source, target]


@compiled
def _measure_detour(atlas: Atlas, source: int, target: int) -> None:
    graph, least = atlas.search.graph, UNUSABLE
    before, after = distances_from(atlas, source), distances_from(atlas, target)
    on_cheapest = 0
    for link in range(graph.links):
        cost = before[graph.tail[link]] + graph.cost[link] + after[graph.head[link]]
        on_cheapest += graph.cost[link] * (cost == before[target])
        least = min(least, cost if cost > before[target] else UNUSABLE)
    # The links of several cheapest routes add up to more than one of them.
    atlas.detours[source, target] = least if on_cheapest == before[target] else before[target]
