"""Candidates in an order that leaves no ties: cost, length, hops, nodes, and then spans."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs, Struct
from sppexp.jit.vectors import padded_zeros
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.graph import Graph, members
from sppexp.routing.search.candidates import Candidates, candidate, candidate_fields
from sppexp.routing.search.shortest import Search, shortest_path


class ToGo(Struct):
    """By node: the cost and the extent of its first path to the target."""

    cost: Longs
    extent: Longs


class Ordered(Candidates):
    whole: ToGo  # with every link of the list in hand
    narrowed: ToGo  # with those that one spur may use
    backward: Longs  # by link; scratch

    @inlined
    def aim(self, target: int, costs: Longs) -> None:
        self._measure(self.whole, target, costs)

    @compiled
    def find_spur(self, node: int, target: int, costs: Longs, rival_cost: int) -> int:
        """Closing a few links seldom changes the way on from the first hop."""
        cost = self._follow(self.whole, node, target, costs, rival_cost)
        if cost == NOWHERE:
            self._measure(self.narrowed, target, costs)
            cost = self._follow(self.narrowed, node, target, costs, rival_cost)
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
    def _measure(self, to_go: ToGo, target: int, costs: Longs) -> None:
        search, graph, backward = self.search, self.search.graph, self.backward
        for link in range(graph.links):
            backward[link ^ 1] = costs[link]
        shortest_path(search, target, NOWHERE, backward, self.spur, UNUSABLE)
        for node in range(graph.nodes):
            to_go.cost[node] = search.distance[node]
        for link in range(graph.links):
            is_tight = costs[link] + to_go.cost[graph.head[link]] == to_go.cost[graph.tail[link]]
            is_open = costs[link] < UNUSABLE
            backward[link ^ 1] = extent_of(graph, link) if is_tight & is_open else UNUSABLE
        shortest_path(search, target, NOWHERE, backward, self.spur, UNUSABLE)
        for node in range(graph.nodes):
            to_go.extent[node] = search.distance[node]

    @compiled
    def _follow(self, to_go: ToGo, start: int, target: int, costs: Longs, most: int) -> int:
        """As `find_spur`, or NOWHERE if `to_go` rests on a link that is closed now."""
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
        ToGo(cost=cost, extent=extent)
        for cost, extent in np.zeros((2, 2, search.graph.nodes), np.int64)
    )
    backward = padded_zeros(search.graph.links)
    return Ordered(**candidate_fields(search, k), whole=whole, narrowed=narrowed, backward=backward)
