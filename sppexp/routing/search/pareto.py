"""Dijkstra's search for a path that must be more than cheap.

A label is a route from the source. A node keeps each label that no earlier one beats, up to a
fixed number. A subclass says what else a label carries, and when one beats another.
"""

from abc import abstractmethod
from typing import Any

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs, Struct, zeros
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.graph import Graph, members
from sppexp.routing.paths import Path, trace_label
from sppexp.routing.search.heap import Heap, new_heap, pop, push

LABEL_BITS = 22


class ParetoSearch(Struct):
    graph: Graph
    heap: Heap
    labels: int
    labels_of_a_node: int
    turn: int = 0
    # By node.
    settled_count: Ints = zeros("graph.nodes")
    newest: Ints = zeros("graph.nodes")  # of its settled labels
    on_route: Longs = zeros("graph.nodes")  # the turn at which it was last on the route in hand
    # By label. Label 0 is the source.
    link: Ints = zeros("labels")
    parent: Ints = zeros("labels")
    older: Ints = zeros("labels")  # the one that was settled at its node before it
    cost: Longs = zeros("labels")

    @abstractmethod
    def extend(self, label: int, link: int, new: int) -> bool:
        """Write what `new` carries if it follows `label` over `link`. Say whether it may."""

    @abstractmethod
    def beats(self, rival: int, label: int) -> bool:
        """Say whether an earlier label of the same node can do all that `label` can."""

    @inlined
    def enqueue(self, label: int, is_at_target: bool) -> bool:
        """Queue a label by its cost. Say whether dearer labels are of no use from now on."""
        push(self.heap, self.cost[label], label)
        return is_at_target


def pareto_fields(graph: Graph, labels_of_a_node: int) -> dict[str, Any]:
    labels = labels_of_a_node * graph.links + 2
    return {
        "graph": graph,
        "heap": new_heap(labels),
        "labels": labels,
        "labels_of_a_node": labels_of_a_node,
    }


@compiled
def find_best(search: ParetoSearch, source: int, target: int, costs: Longs, path: Path) -> int:
    """Write the route of the target's first label to `path`. Return its cost, or UNUSABLE."""
    graph, new, to_beat = search.graph, 1, UNUSABLE
    search.settled_count[:] = 0
    search.newest[:] = NOWHERE
    search.heap.size = 0
    push(search.heap, 0, 0)
    while search.heap.size:
        label = pop(search.heap)[1] & (1 << LABEL_BITS) - 1
        node = graph.head[search.link[label]] if label else source
        if node == target:
            trace_label(search.link, search.parent, label, path)
            return search.cost[label]
        if _is_needless(search, node, label):
            continue
        search.older[label], search.newest[node] = search.newest[node], label
        search.settled_count[node] += 1
        _mark_route(search, source, label)
        for link in members(graph.leaving, node):
            head, cost = graph.head[link], search.cost[label] + costs[link]
            if cost >= to_beat or search.on_route[head] == search.turn:
                continue
            if search.extend(label, link, new) and not _is_needless(search, head, new):
                search.link[new], search.parent[new], search.cost[new] = link, label, cost
                to_beat = cost if search.enqueue(new, head == target) else to_beat
                new += 1
    return UNUSABLE


@inlined
def _mark_route(search: ParetoSearch, source: int, label: int) -> None:
    search.turn += 1
    search.on_route[source] = search.turn
    while label:
        search.on_route[search.graph.head[search.link[label]]] = search.turn
        label = search.parent[label]


@inlined
def _is_needless(search: ParetoSearch, node: int, label: int) -> bool:
    rival = search.newest[node]
    while rival != NOWHERE and not search.beats(rival, label):
        rival = search.older[rival]
    return rival != NOWHERE or search.settled_count[node] == search.labels_of_a_node
