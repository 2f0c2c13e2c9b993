"""A cheap route that is in reach, and has room, if it is cut at every site that it can use.

A label is a route with the weight and the slots of its last leg. Each node keeps only a few, and a
route may not cross itself, so the search can miss a route.
"""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, IntTable, Longs, LongTable, Struct
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.graph import Graph, members
from sppexp.routing.media.flex.spectrum import Spectrum, has_window
from sppexp.routing.paths import Path, trace_label
from sppexp.routing.search.heap import Heap, new_heap, pop, push

_LABELS_OF_A_NODE = 6


class RouteSearch(Struct):
    graph: Graph
    spectrum: Spectrum
    regenerates: Flags  # by node; the caller sets it
    heap: Heap
    # By node.
    settled_count: Ints
    settled: IntTable
    on_route: Longs  # the turn at which it was last on the route in hand
    turn: int = 0
    # By label.
    link: Ints
    parent: Ints
    weight: Longs
    slots: LongTable  # and by word


def new_route_search(graph: Graph, spectrum: Spectrum) -> RouteSearch:
    labels = _LABELS_OF_A_NODE * graph.links + 2
    return RouteSearch(
        graph=graph,
        spectrum=spectrum,
        regenerates=np.zeros(graph.nodes, np.uint8),
        heap=new_heap(labels),
        settled_count=np.zeros(graph.nodes, np.int32),
        settled=np.zeros((graph.nodes, _LABELS_OF_A_NODE), np.int32),
        on_route=np.zeros(graph.nodes, np.int64),
        link=np.zeros(labels, np.int32),
        parent=np.full(labels, NOWHERE, np.int32),
        weight=np.zeros(labels, np.int64),
        slots=np.full((labels, spectrum.band_slots.shape[1]), -1),
    )


@compiled
def find_route(
    own: RouteSearch,
    role: int,
    source: int,
    target: int,
    costs: Longs,
    usable: LongTable,
    path: Path,
) -> bool:
    """`usable` has the slots that the path may take, by word and link."""
    graph, new, best = own.graph, 1, UNUSABLE
    own.settled_count[:] = 0
    own.heap.size = 0
    push(own.heap, 0, 0)
    while own.heap.size:
        cost, label = pop(own.heap)
        node = graph.head[own.link[label]] if label else source
        if node == target:
            trace_label(own.link, own.parent, label, path)
            return True
        if _is_needless(own, node, label):
            continue
        own.settled[node, own.settled_count[node]] = label
        own.settled_count[node] += 1
        _mark_route(own, source, label)
        for link in members(graph.leaving, node):
            head = graph.head[link]
            if cost + costs[link] >= best or own.on_route[head] == own.turn:
                continue
            if _extend(own, role, label, link, usable, new) and not _is_needless(own, head, new):
                push(own.heap, cost + costs[link], new)
                best, new = cost + costs[link] if head == target else best, new + 1
    return False


@inlined
def _mark_route(own: RouteSearch, source: int, label: int) -> None:
    own.turn += 1
    own.on_route[source] = own.turn
    while label:
        own.on_route[own.graph.head[own.link[label]]], label = own.turn, own.parent[label]


@inlined
def _extend(
    own: RouteSearch, role: int, label: int, link: int, usable: LongTable, new: int
) -> bool:
    slots, weight = own.slots[new], own.weight[label] + own.graph.weight[link]
    for word in range(len(slots)):
        slots[word] = own.slots[label, word] & usable[word, link]
    if not has_window(own.spectrum, role, slots, weight):
        return False
    if own.regenerates[own.graph.head[link]]:
        slots[:], weight = -1, 0
    own.link[new], own.parent[new], own.weight[new] = link, label, weight
    return True


@inlined
def _is_needless(own: RouteSearch, node: int, label: int) -> bool:
    """Say whether a cheaper label is no heavier and has all its slots, or the node has enough."""
    for other in own.settled[node][: own.settled_count[node]]:
        more = 0
        for word, slots in enumerate(own.slots[label]):
            more |= slots & ~own.slots[other, word]
        if not more and own.weight[other] <= own.weight[label]:
            return True
    return own.settled_count[node] == _LABELS_OF_A_NODE
