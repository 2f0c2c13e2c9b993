"""Dijkstra's search, with the tie rule of docs/model.md.

Nodes are settled in order of (cost, index), and a label gives way only to a strictly lower one.
Small networks are searched as a cost matrix in vector registers, the others with a queue and a
heap. Both return the same path.
"""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable, Longs, LongTable, Struct
from sppexp.jit.vectors import (
    LANES,
    count_from,
    fits_one_register,
    least,
    load,
    minimum,
    padded,
    rounded_up,
    scatter,
    spread,
    store,
    where,
)
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.graph import Graph, members
from sppexp.routing.paths import Path, reverse_route
from sppexp.routing.search.heap import Heap, new_heap, pop, push

# The matrix search packs (cost, node, when its predecessor was settled, predecessor) into one
# integer. The least of those is both the label to keep and the node to settle next.
_BITS = 7
_MATRIX_NODES = 1 << _BITS
_NODE_MASK = _MATRIX_NODES - 1
_ORDER_SHIFT, _NODE_SHIFT, _COST_SHIFT = _BITS, 2 * _BITS, 3 * _BITS
_FAR = 1 << (61 - _COST_SHIFT)
_MATRIX_COST_LIMIT = _FAR // _MATRIX_NODES
# With narrower registers, the queue overtakes the matrix sooner.
_NARROW_MATRIX_NODES = 56


class Search(Struct):
    graph: Graph
    distance: Longs  # by node; UNUSABLE where a failed search did not reach
    via: Ints  # by node
    heap: Heap
    queue: Ints
    postponed_node: Ints
    postponed_cost: Longs
    tie_weight: Longs  # by link; of two paths of equal cost, the one with the lower sum wins
    tie_total: Longs  # by node
    use_matrix: int
    matrix: LongTable  # by tail and head, and a last row for the labels
    cells: Longs  # the same memory, flat
    cell_of: Ints  # by link
    link_between: IntTable


def new_search(graph: Graph, ties_by_index: bool) -> Search:
    has_parallel_spans = len({*zip(graph.tail, graph.head, strict=True)}) < graph.links
    most_nodes = _MATRIX_NODES if fits_one_register() else _NARROW_MATRIX_NODES
    suits_matrix = graph.nodes <= most_nodes and graph.links >= LANES
    use_matrix = ties_by_index and suits_matrix and not has_parallel_spans
    side = graph.nodes if use_matrix else 1
    matrix = padded(np.full((side + 1, rounded_up(side, LANES)), _FAR << _COST_SHIFT))
    link_between = np.zeros((side, side), np.int32)
    if use_matrix:
        link_between[graph.tail, graph.head] = np.arange(graph.links)
    return Search(
        graph=graph,
        distance=np.zeros(graph.nodes, np.int64),
        via=np.zeros(graph.nodes, np.int32),
        heap=new_heap(graph.links + 1),
        queue=np.zeros(graph.nodes + 1, np.int32),
        postponed_node=np.zeros(graph.links + 1, np.int32),
        postponed_cost=np.zeros(graph.links + 1, np.int64),
        tie_weight=np.zeros(graph.links, np.int64),
        tie_total=np.zeros(graph.nodes, np.int64),
        use_matrix=use_matrix,
        matrix=matrix,
        cells=matrix.reshape(-1),
        cell_of=graph.tail * matrix.shape[1] + graph.head,
        link_between=link_between,
    )


@compiled
def shortest_path(
    search: Search, source: int, target: int, costs: Longs, path: Path, limit: int
) -> int:
    """Write the cheapest path to `path` and return its cost, or UNUSABLE if none is below `limit`.

    Costs must be positive. A search without a limit that finds nothing, as with the target
    NOWHERE, leaves the distance to every node in `search.distance`.
    """
    if search.use_matrix and _fill_matrix(search, costs):
        return _search_matrix(search, source, target, costs, path, min(limit, _FAR))
    return _search_queues(search, source, target, costs, path, limit)


@inlined
def _fill_matrix(search: Search, costs: Longs) -> bool:
    """Returns False if some cost is too large to pack."""
    cells, cell_of, head = search.cells, search.cell_of, search.graph.head
    links, combined = search.graph.links, spread(0)
    for at in range(0, links, LANES):
        link = min(at, links - LANES)  # the last vector overlaps, so `costs` needs no padding
        cost = load(costs, link)
        combined = combined | cost
        packed = minimum(cost, _FAR) << _COST_SHIFT | load(head, link) << _NODE_SHIFT
        scatter(cells, cell_of, link, packed)
    return least(where(combined & ~UNUSABLE < _MATRIX_COST_LIMIT, 1, 0)) == 1


@inlined
def _cheapest_last_hop(graph: Graph, costs: Longs, target: int) -> int:
    """Once the search is this near the target's label, no node left can lower it."""
    cheapest = _MATRIX_COST_LIMIT
    if target != NOWHERE:
        for link in members(graph.leaving, target):
            cheapest = min(cheapest, costs[link ^ 1])
    return cheapest


@inlined
def _search_matrix(
    search: Search, source: int, target: int, costs: Longs, path: Path, limit: int
) -> int:
    nodes, last_hop = search.graph.nodes, _cheapest_last_hop(search.graph, costs, target)
    labels = search.matrix[nodes]
    label = source << _NODE_SHIFT
    for at in range(0, nodes, LANES):
        store(labels, at, where(count_from(at) == source, label, _FAR << _COST_SHIFT))
    node, cost, order, best = source, 0, 0, limit
    while cost + last_hop < best:
        offset = cost << _COST_SHIFT | order << _ORDER_SHIFT | node
        row, open_labels = search.matrix[node], spread(_FAR << _COST_SHIFT)
        for at in range(0, nodes, LANES):
            lowered = minimum(load(labels, at), load(row, at) + offset)
            store(labels, at, lowered)
            open_labels = where(lowered > label, minimum(open_labels, lowered), open_labels)
        label = least(open_labels)
        node, cost, order = label >> _NODE_SHIFT & _NODE_MASK, label >> _COST_SHIFT, order + 1
        if target != NOWHERE:
            best = min(limit, labels[target] >> _COST_SHIFT)
    if best == limit:
        for node in range(nodes):
            cost = labels[node] >> _COST_SHIFT
            search.distance[node] = cost if cost < _FAR else UNUSABLE
        return UNUSABLE
    node, hops = target, 0
    while node != source:
        previous = labels[node] & _NODE_MASK
        path.links[hops] = search.link_between[previous, node]
        node, hops = previous, hops + 1
    path.hops = hops
    reverse_route(path)
    return best


@inlined
def _search_queues(
    search: Search, source: int, target: int, costs: Longs, path: Path, limit: int
) -> int:
    """Most links have the least cost of all, and nodes reached over one come in order of cost.

    They wait in a plain queue. Other labels are set aside, and enter the heap only if they still
    stand when the search gets that far.
    """
    graph, heap, queue, distance = search.graph, search.heap, search.queue, search.distance
    step = UNUSABLE
    for cost in costs:
        step = min(step, cost)
    start_search(search, source)
    first = last = postponed = 0
    soonest = UNUSABLE
    while True:
        queued = distance[queue[first]] if first < last else UNUSABLE
        heaped = heap.keys[0] if heap.size else UNUSABLE
        if min(queued, heaped, soonest) >= limit:
            return UNUSABLE
        if soonest < min(queued, heaped):
            for at in range(postponed):
                if search.postponed_cost[at] == distance[search.postponed_node[at]]:
                    push(heap, search.postponed_cost[at], search.postponed_node[at])
            postponed, soonest = 0, UNUSABLE
            continue
        if queued <= heaped:
            cost, node, first = queued, queue[first], first + 1
        else:
            cost, node = pop(heap)
            if cost > distance[node]:
                continue
        if node == target:
            trace_back(search, source, target, path)
            return cost
        for link in members(graph.leaving, node):
            head, label = graph.head[link], cost + costs[link]
            if label < distance[head]:
                distance[head], search.via[head] = label, link
                search.tie_total[head] = search.tie_total[node] + search.tie_weight[link]
                # Both entries are written and one is kept, which saves a branch.
                queue[last] = search.postponed_node[postponed] = head
                search.postponed_cost[postponed] = label
                is_next = costs[link] == step
                last, postponed = last + is_next, postponed + (not is_next)
                soonest = min(soonest, UNUSABLE if is_next else label)
            elif label == distance[head] and label < UNUSABLE:
                _break_tie(search, link)


@inlined
def _break_tie(search: Search, link: int) -> None:
    """Nodes of equal cost leave the queue in any order, so the index decides here."""
    node, head = search.graph.tail[link], search.graph.head[link]
    rival, tie_total = (
        search.graph.tail[search.via[head]],
        search.tie_total[node] + search.tie_weight[link],
    )
    is_earlier = (search.distance[node] == search.distance[rival]) & (node < rival)
    if tie_total < search.tie_total[head] + is_earlier:
        search.tie_total[head], search.via[head] = tie_total, link


@inlined
def start_search(search: Search, source: int) -> None:
    search.distance[:] = UNUSABLE
    search.distance[source] = search.tie_total[source] = search.heap.size = 0
    push(search.heap, 0, source)


@inlined
def offer_label(search: Search, link: int, cost: int) -> bool:
    """Label the link's head with `cost` if that improves on its label."""
    node = search.graph.head[link]
    if cost > search.distance[node] or cost >= UNUSABLE:
        return False
    tie_total = search.tie_total[search.graph.tail[link]] + search.tie_weight[link]
    if cost < search.distance[node]:
        push(search.heap, cost, node)
    elif tie_total >= search.tie_total[node]:
        return False
    search.distance[node], search.tie_total[node], search.via[node] = cost, tie_total, link
    return True


@inlined
def trace_back(search: Search, source: int, target: int, path: Path) -> None:
    node, hops = target, 0
    while node != source:
        path.links[hops] = search.via[node]
        node, hops = search.graph.tail[search.via[node]], hops + 1
    path.hops = hops
    reverse_route(path)
