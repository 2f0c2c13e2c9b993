"""The backup that exposes least, for a given working path.

The problem is NP-hard. This is Dijkstra's search, whose labels carry the risks that they have met.
Each node keeps only a few, so it can miss the best path.
"""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable, Longs, LongTable, Struct
from sppexp.jit.vectors import lowest_bit
from sppexp.routing.graph import members
from sppexp.routing.maximal.exposure import Risks, is_avoidable
from sppexp.routing.paths import Path, list_risks, reverse_route
from sppexp.routing.search.heap import Heap, new_heap, pop, push
from sppexp.routing.search.layers import WORD

_LABELS_OF_A_NODE, _LABEL_BITS = 4, 17


class BackupSearch(Struct):
    risks: Risks
    # The avoidable risks of the working path are numbered, and sets of them are bits.
    words: int = 0
    weight: Longs
    met_by_link: LongTable
    heap: Heap  # of the exposure, and of the cost with the label in its low bits
    # By node.
    settled_count: Ints
    settled: IntTable
    # By label.
    link: Ints
    parent: Ints
    met: LongTable


def new_backup_search(risks: Risks) -> BackupSearch:
    graph = risks.graph
    labels, words = _LABELS_OF_A_NODE * graph.links + 2, graph.risks // WORD + 1
    return BackupSearch(
        risks=risks,
        weight=np.zeros(graph.risks, np.int64),
        met_by_link=np.zeros((graph.links, words), np.int64),
        heap=new_heap(labels),
        settled_count=np.zeros(graph.nodes, np.int32),
        settled=np.zeros((graph.nodes, _LABELS_OF_A_NODE), np.int32),
        link=np.zeros(labels, np.int32),
        parent=np.zeros(labels, np.int32),
        met=np.zeros((labels, words), np.int64),
    )


@compiled
def find_least_exposed(own: BackupSearch, working: Path, costs: Longs, backup: Path) -> None:
    """Of the paths that expose least, it takes the cheapest. That may be `working` itself."""
    graph, new = own.risks.graph, 1
    source, target = graph.tail[working.links[0]], graph.head[working.links[working.hops - 1]]
    _number_risks(own, working, source, target)
    own.settled_count[:] = 0
    own.heap.size = 0
    push(own.heap, 0, 0)
    while True:
        exposure, item = pop(own.heap)
        cost, label = item >> _LABEL_BITS, item & (1 << _LABEL_BITS) - 1
        node = graph.head[own.link[label]] if label else source
        if node == target:
            break
        if _is_needless(own, node, label):
            continue
        own.settled[node, own.settled_count[node]] = label
        own.settled_count[node] += 1
        for link in members(graph.leaving, node):
            more = _extend(own, label, link, new)
            if not _is_needless(own, graph.head[link], new):
                push(own.heap, exposure + more, cost + costs[link] << _LABEL_BITS | new)
                new += 1
    backup.hops = 0
    while label:
        backup.links[backup.hops], label = own.link[label], own.parent[label]
        backup.hops += 1
    reverse_route(backup)


@inlined
def _number_risks(own: BackupSearch, working: Path, source: int, target: int) -> None:
    graph, count = own.risks.graph, 0
    for link in range(graph.links):
        own.met_by_link[link, : own.words] = 0
    for risk in list_risks(graph, working, target):
        if is_avoidable(own.risks, risk, source, target):
            own.weight[count] = own.risks.weight[risk]
            for link in members(graph.links_of, risk):
                own.met_by_link[link, count >> 6] |= 1 << (count & 63)
            count += 1
    own.words = count // WORD + 1


@inlined
def _extend(own: BackupSearch, label: int, link: int, new: int) -> int:
    """Return the weight of the risks that the link adds."""
    own.link[new], own.parent[new], more = link, label, 0
    for word in range(own.words):
        added = own.met_by_link[link, word] & ~own.met[label, word]
        own.met[new, word] = own.met[label, word] | added
        while added:
            more, added = more + own.weight[WORD * word + lowest_bit(added)], added & added - 1
    return more


@inlined
def _is_needless(own: BackupSearch, node: int, label: int) -> bool:
    """Say whether an earlier label has met none but this one's risks, or the node has enough."""
    for other in own.settled[node, : own.settled_count[node]]:
        others = 0
        for word in range(own.words):
            others |= own.met[other, word] & ~own.met[label, word]
        if not others:
            return True
    return own.settled_count[node] == _LABELS_OF_A_NODE
