"""The legs of the lightpaths that are up.

A leg is a path with one width and one format. The working legs of a lightpath lead from its source
to its target. A backup is one leg, or several in a row, between the ends of a stretch of that path.
"""

import numpy as np

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Ints, IntTable, LongTable, Struct
from sppexp.jit.vectors import lowest_bit, rounded_up
from sppexp.routing.graph import Graph
from sppexp.routing.paths import hop_room
from sppexp.routing.search.layers import WORD

_NUMBERS = "role", "start", "stop", "hops", "width", "mode"


class Legs(Struct):
    """Arrays by leg. `paths.Leg` and `paths.Path` explain them."""

    role: Ints
    start: Ints
    stop: Ints
    hops: Ints
    width: Ints
    mode: Ints
    links: IntTable  # and by hop
    wavelengths: IntTable
    guarded: LongTable  # and by word: a bit for each risk that a backup guards against
    vacant: Ints  # a stack
    vacancies: int
    risks: Ints  # scratch


def new_legs(graph: Graph, capacity: int) -> Legs:
    return Legs(
        **{name: np.zeros(capacity, np.int32) for name in _NUMBERS},
        links=np.zeros((capacity, hop_room(graph)), np.int32),
        wavelengths=np.zeros((capacity, hop_room(graph)), np.int32),
        guarded=np.zeros((capacity, rounded_up(graph.risks, WORD) // WORD), np.int64),
        vacant=np.arange(capacity, dtype=np.int32)[::-1],
        vacancies=capacity,
        risks=np.zeros(graph.risks, np.int32),
    )


def doubled_legs(legs: Legs) -> Legs:
    capacity = len(legs.role)
    larger = legs.grown(2 * capacity, *_NUMBERS, "links", "wavelengths", "guarded")
    vacant = np.append(np.arange(capacity, 2 * capacity)[::-1], legs.vacant)
    return larger.replaced(vacant=vacant, vacancies=capacity + legs.vacancies)


@inlined
def route_of(legs: Legs, leg: int) -> Ints:
    return legs.links[leg, : legs.hops[leg]]


@inlined
def in_a_row(legs: Legs, some: Ints) -> Ints:
    """Return the first of these legs, and those after it that continue the same path."""
    first, count = some[0], 1
    for leg in some[1:]:
        is_same = legs.start[leg] == legs.start[first] and legs.stop[leg] == legs.stop[first]
        if legs.role[leg] != legs.role[first] or not is_same:
            break
        count += 1
    return some[:count]


@inlined
def set_guarded(legs: Legs, leg: int, risks: Ints) -> None:
    guarded = legs.guarded[leg]
    for word in range(len(guarded)):
        guarded[word] = 0
    for risk in risks:
        guarded[risk >> 6] |= 1 << (risk & 63)


@inlined
def guards(legs: Legs, leg: int, risk: int) -> bool:
    return legs.guarded[leg, risk >> 6] >> (risk & 63) & 1 == 1


@inlined
def guarded_risks(legs: Legs, leg: int) -> Ints:
    """List the risks that a backup leg guards against. The next call overwrites the list."""
    count = 0
    for word, bits in enumerate(legs.guarded[leg]):
        while bits:
            legs.risks[count] = WORD * word + lowest_bit(bits)
            count, bits = count + 1, bits & bits - 1
    return legs.risks[:count]
