"""The cheapest path whose delay is within a limit."""

import numpy as np

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Ints, Longs, Struct
from sppexp.jit.vectors import padded_zeros
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.paths import Path, path_cost, trace_label
from sppexp.routing.search.heap import Heap, new_heap, pop, push
from sppexp.routing.search.shortest import Search, shortest_path

_LABELS_FOR_EACH_LINK = 32


class Constrained(Struct):
    search: Search
    delays: Longs  # by link, and positive; the caller sets them
    usable_delays: Longs
    least_delay: Longs  # by node, of its settled labels
    heap: Heap
    # By label.
    link: Ints
    parent: Ints
    delay: Longs


def new_constrained(search: Search) -> Constrained:
    graph, labels = search.graph, _LABELS_FOR_EACH_LINK * search.graph.links
    return Constrained(
        search=search,
        delays=padded_zeros(graph.links),
        usable_delays=padded_zeros(graph.links),
        least_delay=np.zeros(graph.nodes, np.int64),
        heap=new_heap(labels),
        link=np.zeros(labels, np.int32),
        parent=np.zeros(labels, np.int32),
        delay=np.zeros(labels, np.int64),
    )


@compiled
def cheapest_within(
    own: Constrained, source: int, target: int, costs: Longs, most_delay: int, path: Path
) -> int:
    """Write the path and return its cost, or UNUSABLE if every path is too slow.

    Labels are settled in order of cost, so a node's next label is of use only if it is faster.
    If the labels run out, the answer is the fastest path.
    """
    search, graph = own.search, own.search.graph
    for link in range(graph.links):
        own.usable_delays[link ^ 1] = own.delays[link] if costs[link] < UNUSABLE else UNUSABLE
    shortest_path(search, target, NOWHERE, own.usable_delays, path, UNUSABLE)
    to_go = search.distance
    if to_go[source] > most_delay:
        return UNUSABLE
    own.least_delay[:] = UNUSABLE
    own.heap.size, own.delay[0], labels = 0, 0, 1
    push(own.heap, 0, 0)
    while labels + graph.links <= len(own.link):
        cost, label = pop(own.heap)
        node = graph.head[own.link[label]] if label else source
        if node == target:
            trace_label(own.link, own.parent, label, path)
            return cost
        if own.delay[label] >= own.least_delay[node]:
            continue
        own.least_delay[node] = own.delay[label]
        for link in members(graph.leaving, node):
            head, delay = graph.head[link], own.delay[label] + own.usable_delays[link ^ 1]
            if delay < own.least_delay[head] and delay + to_go[head] <= most_delay:
                own.link[labels], own.parent[labels], own.delay[labels] = link, label, delay
                push(own.heap, cost + costs[link], labels)
                labels += 1
    for link in range(graph.links):
        own.usable_delays[link] = own.delays[link] if costs[link] < UNUSABLE else UNUSABLE
    shortest_path(search, source, target, own.usable_delays, path, UNUSABLE)
    return path_cost(path, costs)
