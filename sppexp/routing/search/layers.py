"""The cost of each link in each plane. A plane is one wavelength, or one window of slots.

A link has few distinct costs, such as one for shared and one for new channels. A tier is one such
cost with the set of planes that have it. A set of planes is a row of 64-bit words.
"""

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import LongCube, Longs, LongTable, Struct
from sppexp.jit.vectors import LANES, lowest_bit, padded_zeros, rounded_up
from sppexp.routing.constants import NOWHERE
from sppexp.routing.graph import Graph

WORD = 64


class Layers(Struct):
    graph: Graph
    planes: int
    words: int
    tiers: int = 0  # in use
    first: int = 0  # no plane below this one is open
    end: int  # and none from this one on
    open: LongCube  # by tier, word and link. A last word of zeros lets bits shift in
    price: LongTable  # by tier and link


def new_layers(graph: Graph, planes: int, most_tiers: int) -> Layers:
    words, links = rounded_up(planes, WORD) // WORD, rounded_up(graph.links, LANES)
    return Layers(
        graph=graph,
        planes=planes,
        words=words,
        end=planes,
        open=padded_zeros((most_tiers, words + 1, links)),
        price=padded_zeros((most_tiers, links)),
    )


@inlined
def open_planes(layers: Layers, word: int, link: int) -> int:
    planes = 0
    for tier in range(layers.tiers):
        planes |= layers.open[tier, word, link]
    return planes


@inlined
def tier_of(layers: Layers, link: int, plane: int) -> int:
    """Return the tier that has this plane, which must be open on the link."""
    found = 0
    for tier in range(1, layers.tiers):
        found += tier * (layers.open[tier, plane >> 6, link] >> (plane & 63) & 1)
    return found


@inlined
def lowest_plane(planes: Longs) -> int:
    for word in range(len(planes)):
        if planes[word]:
            return WORD * word + lowest_bit(planes[word])
    return NOWHERE
