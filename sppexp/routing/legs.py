"""The legs of the lightpaths that are up.

A leg is a path with one width and one format. The working legs of a lightpath lead from its source
to its target. A backup is one leg, or several in a row, between the ends of a stretch of that path.
"""

import numpy as np

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Ints, IntTable, Longs, Struct, zeros
from sppexp.jit.vectors import LANES, rounded_up
from sppexp.routing.graph import Graph
from sppexp.routing.paths import copy_hops, hop_room


class Legs(Struct):
    """Arrays by leg. `paths.Path` explains them."""

    role: Ints = zeros("capacity")  # WORKING_PATH or BACKUP_PATH
    is_regenerated: Ints = zeros("capacity")  # whether it continues the path of the leg before it
    start: Ints = zeros("capacity")
    stop: Ints = zeros("capacity")
    hops: Ints = zeros("capacity")
    width: Ints = zeros("capacity")
    mode: Ints = zeros("capacity")
    metres: Longs = zeros("capacity")  # once it is booked
    links: IntTable = zeros("capacity", "hop_room")  # and by hop
    wavelengths: IntTable = zeros("capacity", "hop_room")
    guarded: IntTable = zeros("capacity", "risk_room")  # the risks that a backup guards against
    risk_count: Ints = zeros("capacity")
    vacant: Ints  # a stack
    vacancies: int


def new_legs(graph: Graph, capacity: int) -> Legs:
    most_risks = min(graph.risks, graph.nodes * int(np.diff(graph.risks_of.starts).max()))
    return Legs.sized(
        capacity=capacity, hop_room=hop_room(graph), risk_room=rounded_up(most_risks, LANES)
    )(
        vacant=np.arange(capacity, dtype=np.int32)[::-1],
        vacancies=capacity,
    )


def with_room(legs: Legs, capacity: int) -> Legs:
    full = len(legs.role)
    vacant = np.append(np.arange(full, capacity)[::-1], legs.vacant)
    larger = legs.resized("capacity", capacity)
    return larger.replaced(vacant=vacant, vacancies=capacity - full + legs.vacancies)


@inlined
def route_of(legs: Legs, leg: int) -> Ints:
    return legs.links[leg][: legs.hops[leg]]  # only a slice of a row is compiled without clamping


@inlined
def in_a_row(legs: Legs, some: Ints) -> Ints:
    """Return the first of these legs, and those after it that continue the same path."""
    count = 1
    while count < len(some) and legs.is_regenerated[some[count]]:
        count += 1
    return some[:count]


@inlined
def set_guarded(legs: Legs, leg: int, risks: Ints) -> None:
    legs.risk_count[leg] = len(risks)
    copy_hops(risks, legs.guarded[leg], len(risks))


@inlined
def guarded_risks(legs: Legs, leg: int) -> Ints:
    return legs.guarded[leg][: legs.risk_count[leg]]


@inlined
def guards(legs: Legs, leg: int, risk: int) -> bool:
    is_guarded = False
    for guarded in guarded_risks(legs, leg):
        is_guarded |= guarded == risk
    return is_guarded
