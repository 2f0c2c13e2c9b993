"""The lightpaths that are up: their requests, their legs, and when each departs."""

import itertools
from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, Ints, IntTable, Longs, Struct
from sppexp.routing.constants import BACKUP_PATH, DEDICATED, UNPROTECTED
from sppexp.routing.graph import Graph
from sppexp.routing.legs import Legs, doubled_legs, new_legs, route_of, set_guarded
from sppexp.routing.media.booking import BookableMedium, book_backup, book_working, take_request
from sppexp.routing.paths import Leg, Pair, copy_hops
from sppexp.simulation.engine.event_queue import EventQueue, copy_times, new_event_queue

_NUMBERS = "size", "source", "target", "service", "protection", "leg_count"


class Lightpaths(Struct):
    """Arrays by lightpath. They grow with the load, never with the number of requests."""

    size: Ints  # as it was asked for; 0 at a vacant index
    source: Ints
    target: Ints
    service: Ints
    protection: Ints
    number: Longs  # of its request
    arrival: Floats
    leg_count: Ints
    leg_numbers: IntTable  # its places in `legs`, the working legs first
    vacant: Ints  # a stack
    vacancies: int
    indices_used: int = 0  # ever; the lowest are taken first
    departures: EventQueue
    legs: Legs


def new_lightpaths(graph: Graph, capacity: int, most_legs: int) -> Lightpaths:
    numbers: dict[str, Any] = {name: np.zeros(capacity, np.int32) for name in _NUMBERS}
    return Lightpaths(
        **numbers,
        number=np.zeros(capacity, np.int64),
        arrival=np.zeros(capacity),
        leg_numbers=np.zeros((capacity, most_legs), np.int32),
        vacant=np.arange(capacity, dtype=np.int32)[::-1],
        vacancies=capacity,
        departures=new_event_queue(capacity),
        legs=new_legs(graph, max(capacity, most_legs)),
    )


@inlined
def has_room(live: Lightpaths) -> bool:
    return live.vacancies > 0 and live.legs.vacancies >= live.leg_numbers.shape[1]


def enlarged(live: Lightpaths, capacity: int, legs: int) -> Lightpaths:
    """Double the room for lightpaths and for legs, until each has at least this much."""
    while len(live.legs.role) < legs:
        live = live.replaced(legs=doubled_legs(live.legs))
    while (full := len(live.size)) < capacity:
        departures = new_event_queue(2 * full)
        vacant = np.append(np.arange(full, 2 * full)[::-1], live.vacant)
        copy_times(live.departures, departures)
        larger = live.grown(2 * full, *_NUMBERS, "number", "arrival", "leg_numbers")
        live = larger.replaced(
            vacant=vacant, vacancies=full + live.vacancies, departures=departures
        )
    return live


@inlined
def legs_of(live: Lightpaths, index: int) -> Ints:
    return live.leg_numbers[index][: live.leg_count[index]]


def paths_of(live: Lightpaths, index: int) -> list[list[int]]:
    """Return the legs of a lightpath's working path, and then those of each backup."""
    legs, own = live.legs, live.leg_numbers[index, : live.leg_count[index]].tolist()
    paths = itertools.groupby(own, lambda leg: (legs.role[leg], legs.start[leg], legs.stop[leg]))
    return [list(path) for _, path in paths]


@inlined
def set_up(medium: BookableMedium, live: Lightpaths, pair: Pair, time: float) -> int:
    """Book a router's answer to the request in hand, and return its index. There must be room."""
    live.vacancies -= 1
    index = live.vacant[live.vacancies]
    live.size[index], live.indices_used = medium.asked, max(live.indices_used, index + 1)
    live.source[index], live.target[index] = medium.source, medium.target
    live.service[index] = medium.service
    live.number[index], live.arrival[index] = medium.number, medium.arrival
    store_legs(medium, live, index, pair)
    book(medium, live, index, 1, time)
    return index


@inlined
def store_legs(medium: BookableMedium, live: Lightpaths, index: int, pair: Pair) -> None:
    """Turn a router's answer into the legs of a lightpath that has none."""
    live.leg_count[index], live.protection[index] = pair.leg_count(), UNPROTECTED
    live.leg_numbers[index, 0] = _store_leg(medium, live.legs, pair.leg(medium.graph, 0))
    for number in range(1, pair.leg_count()):
        leg = pair.leg(medium.graph, number)
        live.leg_numbers[index, number] = _store_leg(medium, live.legs, leg)
        if leg.role == BACKUP_PATH:
            live.protection[index] = medium.protection


@inlined
def _store_leg(medium: BookableMedium, legs: Legs, given: Leg) -> int:
    legs.vacancies -= 1
    leg, path = legs.vacant[legs.vacancies], given.path
    legs.role[leg], legs.start[leg], legs.stop[leg] = given.role, given.start, given.stop
    legs.hops[leg], legs.mode[leg] = path.hops, path.mode
    legs.width[leg] = medium.width_on(path, given.role)
    copy_hops(path.links, legs.links[leg], path.hops)
    medium.copy_planes(path.wavelengths, legs.wavelengths[leg], path.hops)
    if given.role == BACKUP_PATH:
        set_guarded(legs, leg, given.risks)
    return leg


@inlined
def book(medium: BookableMedium, live: Lightpaths, index: int, sign: int, time: float) -> None:
    """Take a lightpath's channels at `time`, or give them back if `sign` is -1."""
    # The first leg is a working one. Taking it apart saves 3% of the quickest runs.
    book_working(medium, live.legs, live.leg_numbers[index, 0], sign, time)
    for number in range(1, live.leg_count[index]):
        leg = live.leg_numbers[index, number]
        if live.legs.role[leg] == BACKUP_PATH:
            book_backup(medium, live.legs, leg, live.protection[index] == DEDICATED, sign, time)
        else:
            book_working(medium, live.legs, leg, sign, time)
    is_dedicated = live.protection[index] == DEDICATED
    medium.book_regenerators(live.legs, legs_of(live, index), is_dedicated, sign, time)


@inlined
def drop_legs(live: Lightpaths, index: int) -> None:
    """They must not be booked. They can still be read until the next legs are stored."""
    legs, first = live.legs, live.legs.vacancies
    for number in range(live.leg_count[index]):
        legs.vacant[first + number] = live.leg_numbers[index, number]
    legs.vacancies = first + live.leg_count[index]


@inlined
def vacate(live: Lightpaths, index: int) -> None:
    """Forget a lightpath that is not booked."""
    drop_legs(live, index)
    live.size[index] = 0
    live.vacant[live.vacancies] = index
    live.vacancies += 1


@inlined
def recall(medium: BookableMedium, live: Lightpaths, index: int) -> None:
    """Make a lightpath the request in hand again."""
    take_request(
        medium, live.source[index], live.target[index], live.size[index], live.service[index]
    )
    medium.number, medium.arrival = live.number[index], live.arrival[index]


@compiled
def recall_routes(live: Lightpaths, index: int, pair: Pair) -> None:
    """Copy a lightpath's routes, to tell its router of them. Its backups follow each other."""
    pair.working.hops = pair.backup.hops = 0
    for leg in legs_of(live, index):
        path = pair.backup if live.legs.role[leg] == BACKUP_PATH else pair.working
        for link in route_of(live.legs, leg):
            path.links[path.hops], path.hops = link, path.hops + 1


@inlined
def recovery_of(medium: BookableMedium, live: Lightpaths, index: int) -> int:
    """Return the longest time that a lightpath takes to recover, or 0 if it has no backup."""
    is_dedicated = medium.is_dedicated(live.protection[index])
    return medium.recovery_of(live.legs, legs_of(live, index), is_dedicated)
