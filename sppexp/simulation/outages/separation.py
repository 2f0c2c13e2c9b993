"""When no path at all joins the ends of a lightpath, and which cut is to blame."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Floats, Ints, Longs, LongTable, Struct, zeros
from sppexp.routing.constants import NOWHERE
from sppexp.routing.graph import Graph
from sppexp.routing.media import Medium
from sppexp.routing.search.components import label_components
from sppexp.routing.search.layers import WORD

_MOST_CUTS = 200


class Separation(Struct):
    graph: Graph
    is_split: int = 0  # whether the network is in several components
    component: Ints = zeros("graph.nodes")
    is_no_bridge: Flags = zeros("graph.links")  # as far as is known

    # The sets of spans that have separated lightpaths, as bits, and for how long in all.
    count: int = 0
    cuts: LongTable = zeros(_MOST_CUTS, "words")
    time: Floats = zeros(_MOST_CUTS)
    pair: int = 0  # of components, that was last asked for
    row: int = 0  # of its cut

    # Scratch.
    spans: Longs = zeros("words")
    leaving: Ints = zeros("graph.links")
    side: Ints = zeros("graph.nodes")
    stack: Ints = zeros("graph.nodes")

    def listed(self) -> tuple[list[list[int]], Floats]:
        bits = np.unpackbits(self.cuts[: self.count].view(np.uint8), axis=1, bitorder="little")
        return [np.flatnonzero(row).tolist() for row in bits], self.time[: self.count]


def new_separation(graph: Graph) -> Separation:
    return Separation.sized(words=graph.links // 2 // WORD + 1)(graph=graph)


@compiled
def find_components(separation: Separation, medium: Medium) -> None:
    """Call it when a link that is down has changed, if any lightpath is down."""
    is_one_span = medium.down_count == 2
    if is_one_span and separation.is_no_bridge[medium.down_links[0]]:
        return
    label_components(medium.graph, medium.outages, separation.component, separation.stack)
    separation.pair = NOWHERE
    for component in separation.component:
        separation.is_split |= component > 0
    if is_one_span:
        separation.is_no_bridge[medium.down_links[0]] = not separation.is_split


@inlined
def are_separated(separation: Separation, source: int, target: int) -> bool:
    return separation.is_split > 0 and separation.component[source] != separation.component[target]


@compiled
def blame_cut(separation: Separation, source: int, target: int, elapsed: float) -> None:
    ends = separation.component[source], separation.component[target]
    if separation.pair != min(ends) * separation.graph.nodes + max(ends):
        separation.pair = min(ends) * separation.graph.nodes + max(ends)
        _find_cut(separation, min(ends), max(ends))
        separation.row = _row_of_cut(separation)
    separation.time[separation.row] += elapsed


@inlined
def _find_cut(separation: Separation, first: int, second: int) -> None:
    """Of the spans around the first component, it takes those that could lead to the second.

    So no span is idle in the cut. A component has the number of one of its nodes.
    """
    graph, component, side = separation.graph, separation.component, separation.side
    for link in range(graph.links):
        separation.leaving[link] = (
            component[graph.tail[link]] == first != component[graph.head[link]]
        )
    label_components(graph, separation.leaving, side, separation.stack)
    separation.spans[:] = 0
    for link in range(graph.links):
        if separation.leaving[link] and side[graph.head[link]] == side[second]:
            separation.spans[link >> 7] |= 1 << (link >> 1 & 63)


@inlined
def _row_of_cut(separation: Separation) -> int:
    """If the table is full, the cut that has done least harm gives way."""
    least = 0
    for row in range(separation.count):
        differences = 0
        for word, spans in enumerate(separation.spans):
            differences |= spans ^ separation.cuts[row, word]
        if not differences:
            return row
        least = row if separation.time[row] < separation.time[least] else least
    if separation.count < _MOST_CUTS:
        least, separation.count = separation.count, separation.count + 1
    separation.time[least] = 0
    for word, spans in enumerate(separation.spans):
        separation.cuts[least, word] = spans
    return least
