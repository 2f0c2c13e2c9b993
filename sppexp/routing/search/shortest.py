"""Dijkstra's search, with the tie rule of docs/model.md.

Nodes are settled in order of (cost, index), and a label gives way only to a strictly lower one.
Small networks are searched as a cost matrix in vector registers, the others with a queue and a
heap. Both return the same path.
"""

import numpy as np

from sppexp.jit.arrays import fill_vectors
from sppexp.jit.compiler import compiled, fits_one_register, inlined
from sppexp.jit.struct import Ints, Longs, Struct, zeros
from sppexp.jit.vectors import LANES, choose, least, load, minimum, spread
from sppexp.routing.constants import NOWHERE, UNIT, UNUSABLE
from sppexp.routing.graph import Graph, members
from sppexp.routing.paths import Path, reverse_route
from sppexp.routing.search.heap import Heap, new_heap, pop, push
from sppexp.routing.search.matrix import (
    TOO_DEAR,
    Narrow,
    Wide,
    cheapest_last_hop,
    new_matrix,
    search_matrix,
)

# Beyond these the queue is quicker, and sooner where vector registers are short.
_NARROW_NODES, _WIDE_NODES, _WIDE_NODES_IN_HALVES = 64, 128, 56


class Search(Struct):
    graph: Graph
    distance: Longs = zeros("graph.nodes")  # UNUSABLE where a failed search did not reach
    via: Ints = zeros("graph.nodes")  # for `offer_label`
    settled: Ints  # the nodes in order of their distance
    heap: Heap
    queue: Ints
    postponed_node: Ints
    postponed_cost: Longs
    weighs_ties: int
    # Of two paths of equal cost, the one with the lower sum wins.
    tie_weight: Longs = zeros("graph.links")
    tie_total: Longs = zeros("graph.nodes")
    narrow: Narrow
    wide: Wide


def new_search(graph: Graph, ties_by_index: bool) -> Search:
    has_parallel_spans = len(set((graph.tail * graph.nodes + graph.head).tolist())) < graph.links
    suits = ties_by_index and graph.links >= LANES and not has_parallel_spans
    is_narrow = graph.nodes <= _NARROW_NODES and graph.cost.max() <= UNIT
    is_wide = graph.nodes <= (_WIDE_NODES if fits_one_register() else _WIDE_NODES_IN_HALVES)
    settled = np.zeros(graph.nodes, np.int32)
    return Search(
        graph=graph,
        settled=settled,
        weighs_ties=not ties_by_index,
        heap=new_heap(graph.links + 1),
        queue=np.zeros(graph.nodes + 1, np.int32),
        postponed_node=np.zeros(graph.links + 1, np.int32),
        postponed_cost=np.zeros(graph.links + 1, np.int64),
        narrow=new_matrix(Narrow, graph, settled, suits and bool(is_narrow)),
        wide=new_matrix(Wide, graph, settled, suits and is_wide),
    )


@compiled
def shortest_path(
    search: Search, source: int, target: int, costs: Longs, path: Path, limit: int
) -> int:
    """Write the cheapest path to `path` and return its cost, or UNUSABLE if none is below `limit`.

    Costs must be positive. A search without a limit that finds nothing, as with the target
    NOWHERE, fills `search.distance`, and `search.settled` with the nodes that it reached.
    """
    cost, distance = TOO_DEAR, search.distance
    if search.narrow.far:
        cost = search_matrix(search.narrow, source, target, costs, path, limit, distance)
    if cost == TOO_DEAR and search.wide.far:
        cost = search_matrix(search.wide, source, target, costs, path, limit, distance)
    return _search_queues(search, source, target, costs, path, limit) if cost == TOO_DEAR else cost


@compiled
def _search_queues(
    search: Search, source: int, target: int, costs: Longs, path: Path, limit: int
) -> int:
    """Most links have the least cost of all, and nodes reached over one come in order of cost.

    They wait in a plain queue. Other labels are set aside, and enter the heap only if they still
    stand when the search gets that far. Only distances are found; ties are broken afterwards.
    """
    graph, heap, queue, distance = search.graph, search.heap, search.queue, search.distance
    postponed_node, postponed_cost = search.postponed_node, search.postponed_cost
    step = _least_cost(costs)
    last_hop = 0 if search.weighs_ties else cheapest_last_hop(graph, costs, target)
    start_search(search, source)
    first = last = postponed = settled = 0
    soonest, best = UNUSABLE, limit
    while True:
        queued = distance[queue[first]] if first < last else UNUSABLE
        heaped = heap.keys[0] if heap.size else UNUSABLE
        if min(queued, heaped, soonest) + last_hop >= best:
            break
        if soonest < min(queued, heaped):
            for at in range(postponed):
                if postponed_cost[at] == distance[postponed_node[at]]:
                    push(heap, postponed_cost[at], postponed_node[at])
            postponed, soonest = 0, UNUSABLE
            continue
        if queued <= heaped:
            cost, node, first = queued, queue[first], first + 1
        else:
            cost, node = pop(heap)
            if cost > distance[node]:
                continue
        search.settled[settled], settled = node, settled + 1
        # Both entries are written and at most one is kept. With an `if` this takes twice as long.
        for link in members(graph.leaving, node):
            head, label = graph.head[link], cost + costs[link]
            is_lower, is_next = label < distance[head], costs[link] == step
            distance[head] = min(label, distance[head])
            queue[last] = postponed_node[postponed] = head
            postponed_cost[postponed] = label
            last, postponed = last + (is_lower & is_next), postponed + (is_lower > is_next)
            soonest = min(soonest, choose(is_lower > is_next, label, UNUSABLE))
        if target != NOWHERE:
            best = min(best, distance[target])
    if best == limit:
        return UNUSABLE
    for node in search.settled[1 : settled if search.weighs_ties else 1]:
        link = _link_into(search, distance, costs, node)
        search.tie_total[node] = search.tie_total[graph.tail[link]] + search.tie_weight[link]
    trace_by_distance(search, distance, costs, source, target, path)
    return best


@inlined
def _least_cost(costs: Longs) -> int:
    lowest, whole = spread(UNUSABLE), len(costs) & -LANES
    for link in range(0, whole, LANES):
        lowest = minimum(lowest, load(costs, link))
    cheapest = least(lowest)
    for cost in costs[whole:]:
        cheapest = min(cheapest, cost)
    return cheapest


@inlined
def _link_into(search: Search, distance: Longs, costs: Longs, node: int) -> int:
    """The last link of the node's path under the tie rule."""
    graph, best, best_rank = search.graph, NOWHERE, (UNUSABLE, UNUSABLE, 0)
    for back in members(graph.leaving, node):
        link, tail = back ^ 1, int(graph.head[back])
        if distance[tail] + costs[link] == distance[node]:
            rank = search.tie_total[tail] + search.tie_weight[link], distance[tail], tail
            if rank < best_rank:
                best, best_rank = link, rank
    return best


@compiled
def trace_by_distance(
    search: Search, distance: Longs, costs: Longs, source: int, target: int, path: Path
) -> None:
    """Write the cheapest path, given the distances from its source."""
    node, hops = target, 0
    while node != source:
        link = path.links[hops] = _link_into(search, distance, costs, node)
        node, hops = search.graph.tail[link], hops + 1
    path.hops = hops
    reverse_route(path)


@inlined
def start_search(search: Search, source: int) -> None:
    fill_vectors(search.distance, UNUSABLE)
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
