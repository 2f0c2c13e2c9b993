"""Dijkstra's search on a cost matrix in vector registers, for small networks.

A label packs its cost, its node and the turn at which its predecessor was settled into one integer.
The least of those is both the label to keep and the node to settle next. Labels of 32 bits are the
quicker, and hold costs in hops; those of 64 bits hold costs in km.
"""

from abc import abstractmethod
from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable, Longs, Struct
from sppexp.jit.vectors import (
    LANES,
    NARROW_LANES,
    Vector,
    least,
    load,
    load_narrow,
    minimum,
    padded,
    rounded_up,
    scatter,
    spread,
    spread_narrow,
    store,
    where,
)
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.graph import Graph, members
from sppexp.routing.paths import Path, reverse_route

TOO_DEAR = -1  # the costs do not fit in a label


class Matrix(Struct):
    graph: Graph
    bits: int  # of a node's number
    far: int  # the cost that stands for infinity
    row_length: int
    cell_of: Ints  # by link
    link_between: IntTable
    settled: Ints  # by turn

    @abstractmethod
    def lanes(self) -> int: ...

    @abstractmethod
    def vector_at(self, cell: int) -> Vector: ...

    @abstractmethod
    def vector_of(self, value: int) -> Vector: ...


class Wide(Matrix):
    cells: Longs  # a row for each tail, and one for the labels

    @inlined
    def lanes(self) -> int:
        return LANES

    @inlined
    def vector_at(self, cell: int) -> Vector:
        return load(self.cells, cell)

    @inlined
    def vector_of(self, value: int) -> Vector:
        return spread(value)


class Narrow(Matrix):
    cells: Ints

    @inlined
    def lanes(self) -> int:
        return NARROW_LANES

    @inlined
    def vector_at(self, cell: int) -> Vector:
        return load_narrow(self.cells, cell)

    @inlined
    def vector_of(self, value: int) -> Vector:
        return spread_narrow(value)


def new_matrix(kind: Any, graph: Graph, settled: Ints, is_used: bool) -> Any:
    side = graph.nodes if is_used else 1
    dtype, room, lanes = (np.int64, 61, LANES) if kind is Wide else (np.int32, 30, NARROW_LANES)
    bits, row_length = (side - 1).bit_length(), rounded_up(side, lanes)
    link_between = np.zeros((side, side), np.int32)
    if is_used:
        link_between[graph.tail, graph.head] = np.arange(graph.links)
    cells = np.full((side + 1, row_length), (1 << room) - 1)
    cells[range(side), range(side)] = np.arange(side) << bits  # gives the source its label
    return kind(
        graph=graph,
        bits=bits,
        far=(1 << min(room - 2 * bits, 50)) - 1 if is_used else 0,
        row_length=row_length,
        cell_of=graph.tail * row_length + graph.head,
        link_between=link_between,
        settled=settled,
        cells=padded(cells.reshape(-1), dtype),
    )


@compiled
def search_matrix(
    matrix: Any, source: int, target: int, costs: Longs, path: Path, limit: int, distance: Longs
) -> int:
    """Find the path that `shortest_path` finds, or return TOO_DEAR."""
    nodes, cells, bits, far = matrix.graph.nodes, matrix.cells, matrix.bits, matrix.far
    dearest = _fill(matrix, costs)
    if dearest >= far:
        return TOO_DEAR
    last_hop, labels = cheapest_last_hop(matrix.graph, costs, target), nodes * matrix.row_length
    unset = matrix.vector_of(far << 2 * bits)
    node, cost, reached, turn, label = source, 0, 0, 0, source << bits
    bound = best = min(limit, far)
    while cost + last_hop < best:
        matrix.settled[turn], reached = node, cost
        offset, row, waiting = cost << 2 * bits | turn, node * matrix.row_length, unset
        for at in range(0, nodes, matrix.lanes()):
            known = matrix.vector_at(labels + at) if turn else unset
            lowered = minimum(known, matrix.vector_at(row + at) + offset)
            store(cells, labels + at, lowered)
            waiting = minimum(waiting, where(lowered > label, lowered, unset))
        label = least(waiting)
        node, cost, turn = label >> bits & (1 << bits) - 1, label >> 2 * bits, turn + 1
        if target != NOWHERE:
            best = min(bound, cells[labels + target] >> 2 * bits)
    if best < bound:
        _trace_back(matrix, source, target, path)
        return best
    if limit > far and reached + 2 * dearest >= far:
        return TOO_DEAR
    for node in range(nodes):
        first_cost = 0 if node == source else far
        cost = cells[labels + node] >> 2 * bits if turn else first_cost
        distance[node] = cost if cost < far else UNUSABLE
    return UNUSABLE


@inlined
def _fill(matrix: Any, costs: Longs) -> int:
    """Returns a bound on the dearest usable link."""
    links, bits, combined = matrix.graph.links, matrix.bits, spread(0)
    for at in range(0, links, LANES):
        link = min(at, links - LANES)  # the last vector overlaps, so `costs` needs no padding
        cost = load(costs, link)
        combined = combined | cost
        packed = minimum(cost, matrix.far) << 2 * bits | load(matrix.graph.head, link) << bits
        scatter(matrix.cells, matrix.cell_of, link, packed)
    return int(-least(0 - (combined & ~UNUSABLE)))


@inlined
def cheapest_last_hop(graph: Graph, costs: Longs, target: int) -> int:
    """Once the search is this near the target's label, no node left can lower it."""
    if target == NOWHERE:
        return 0
    cheapest = UNUSABLE
    for link in members(graph.leaving, target):
        cheapest = min(cheapest, costs[link ^ 1])
    # If the target cannot be entered, the search must still mark all that it reaches.
    return cheapest if cheapest < UNUSABLE else 0


@inlined
def _trace_back(matrix: Any, source: int, target: int, path: Path) -> None:
    node, hops, labels = target, 0, matrix.graph.nodes * matrix.row_length
    while node != source:
        previous = matrix.settled[matrix.cells[labels + node] & (1 << matrix.bits) - 1]
        path.links[hops] = matrix.link_between[previous, node]
        node, hops = previous, hops + 1
    path.hops = hops
    reverse_route(path)
