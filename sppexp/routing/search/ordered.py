"""Candidates in an order that leaves no ties: cost, length, hops, nodes, and then spans."""

from sppexp.jit.arrays import fill_vectors
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs, Struct
from sppexp.jit.vectors import choose, padded_zeros
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.graph import Graph, members
from sppexp.routing.search.candidates import Candidates, candidate, candidate_fields
from sppexp.routing.search.heap import pop, push
from sppexp.routing.search.shortest import Search, shortest_path, start_search


class ToGo(Struct):
    """By node: the cost and the extent of its first path to the target."""

    cost: Longs
    extent: Longs


class Ordered(Candidates):
    whole: ToGo  # with every link of the list in hand
    narrowed: ToGo  # on the cheapest paths of one spur; UNUSABLE elsewhere
    backward: Longs  # by link; scratch

    @inlined
    def aim(self, target: int, costs: Longs) -> None:
        self._measure(target, costs)

    @compiled
    def find_spur(self, node: int, target: int, costs: Longs, rival_cost: int) -> int:
        """Closing a few links seldom changes the way on from the first hop."""
        cost = self._follow(self.whole, node, target, costs, rival_cost)
        if cost == NOWHERE:
            cost = self._search_ahead(node, target, costs, rival_cost)
            if cost < UNUSABLE:
                self._measure_cheapest(target, costs)
                self._follow(self.narrowed, node, target, costs, rival_cost)
        return cost

    @compiled
    def precedes(self, rank: int, other: int) -> bool:
        if self.costs[rank] != self.costs[other]:
            return self.costs[rank] < self.costs[other]
        graph, mine, theirs = self.search.graph, candidate(self, rank), candidate(self, other)
        lead = 0
        for link in mine:
            lead += extent_of(graph, link)
        for link in theirs:
            lead -= extent_of(graph, link)
        for hop in range(0 if lead else len(mine)):
            lead = lead or graph.head[mine[hop]] - graph.head[theirs[hop]]
        for hop in range(0 if lead else len(mine)):
            lead = lead or mine[hop] - theirs[hop]
        return lead < 0

    @compiled
    def _measure(self, target: int, costs: Longs) -> None:
        search, graph, backward, whole = self.search, self.search.graph, self.backward, self.whole
        for link in range(0, graph.links, 2):
            backward[link], backward[link + 1] = costs[link + 1], costs[link]
        shortest_path(search, target, NOWHERE, backward, self.spur, UNUSABLE)
        reached = 0
        for node, cost in enumerate(search.distance):
            whole.cost[node] = cost
            reached += cost < UNUSABLE
        whole.extent[target] = 0
        for node in search.settled[1:reached]:
            shortest = UNUSABLE
            for link in members(graph.leaving, node):
                head = graph.head[link]
                is_cheapest = costs[link] + whole.cost[head] == whole.cost[node]
                extent = extent_of(graph, link) + whole.extent[head]
                shortest = min(shortest, choose(is_cheapest, extent, UNUSABLE))
            whole.extent[node] = shortest

    @compiled
    def _search_ahead(self, start: int, target: int, costs: Longs, most: int) -> int:
        """A* search, which leaves `search.distance` right on all cheapest paths."""
        search, graph, to_go = self.search, self.search.graph, self.whole.cost
        distance, heap, most = search.distance, search.heap, min(most, UNUSABLE - 1)
        start_search(search, start)
        while heap.size and heap.keys[0] <= min(most, distance[target]):
            estimate, node = pop(heap)
            if estimate <= distance[node] + to_go[node]:
                for link in members(graph.leaving, node):
                    head, cost = graph.head[link], distance[node] + costs[link]
                    if cost < distance[head] and cost + to_go[head] <= most:
                        distance[head] = cost
                        push(heap, cost + to_go[head], head)
        return distance[target]

    @compiled
    def _measure_cheapest(self, target: int, costs: Longs) -> None:
        """Dijkstra's search by extent, back along the cheapest paths of `_search_ahead`."""
        graph, distance, heap = self.search.graph, self.search.distance, self.search.heap
        to_go = self.narrowed
        fill_vectors(to_go.cost, UNUSABLE)
        to_go.cost[target] = to_go.extent[target] = heap.size = 0
        push(heap, 0, target)
        while heap.size:
            extent, node = pop(heap)
            if extent == to_go.extent[node]:
                for back in members(graph.leaving, node):
                    tail, longer = graph.head[back], extent + extent_of(graph, back)
                    is_better = to_go.cost[tail] == UNUSABLE or longer < to_go.extent[tail]
                    if is_better and distance[tail] + costs[back ^ 1] == distance[node]:
                        to_go.cost[tail], to_go.extent[tail] = (
                            distance[target] - distance[tail],
                            longer,
                        )
                        push(heap, longer, tail)

    @compiled
    def _follow(self, to_go: ToGo, start: int, target: int, costs: Longs, most: int) -> int:
        """Do as `find_spur` does. Return NOWHERE if `to_go` rests on a link that is closed now."""
        graph, spur, node, total = self.search.graph, self.spur, start, 0
        spur.hops = 0
        while node != target:
            cost, extent, link = _first_step(graph, to_go, node, costs)
            if node == start:
                if cost > min(most, UNUSABLE - 1):
                    return UNUSABLE
                total = cost
            elif cost != to_go.cost[node] or extent != to_go.extent[node]:
                return NOWHERE
            spur.links[spur.hops] = link
            node, spur.hops = graph.head[link], spur.hops + 1
            if node == start:
                return NOWHERE
        return total


@inlined
def extent_of(graph: Graph, link: int) -> int:
    """Summed over a path, this orders by length and then by hops. It is never 0."""
    return graph.metres[link] * graph.nodes + 1


@inlined
def _first_step(graph: Graph, to_go: ToGo, node: int, costs: Longs) -> tuple[int, int, int]:
    least, shortest, first = UNUSABLE, 0, 0
    for link in members(graph.leaving, node):
        head = graph.head[link]
        cost, extent = costs[link] + to_go.cost[head], extent_of(graph, link) + to_go.extent[head]
        if cost < least or cost == least and extent < shortest + (head < graph.head[first]):
            least, shortest, first = cost, extent, link
    return least, shortest, first


def new_ordered(search: Search, k: int) -> Ordered:
    whole, narrowed = (
        ToGo(cost=padded_zeros(search.graph.nodes), extent=padded_zeros(search.graph.nodes))
        for _ in range(2)
    )
    backward = padded_zeros(search.graph.links)
    return Ordered(**candidate_fields(search, k), whole=whole, narrowed=narrowed, backward=backward)
