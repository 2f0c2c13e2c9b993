"""The lightpaths that are up: their requests, their legs, and when each departs."""

import numpy as np

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Floats, Ints, IntTable, Longs, Struct, zeros
from sppexp.routing.answer import Answer
from sppexp.routing.constants import BACKUP_PATH, DEDICATED, UNPROTECTED, WORKING_PATH
from sppexp.routing.graph import Graph
from sppexp.routing.legs import (
    Legs,
    guarded_risks,
    in_a_row,
    new_legs,
    route_of,
    set_guarded,
    with_room,
)
from sppexp.routing.media.booking import BookableMedium, book_backup, book_working, take_request
from sppexp.routing.paths import Path, copy_hops, guarded_by
from sppexp.routing.protection.recovery import Timing, time_to_recover
from sppexp.simulation.engine.event_queue import EventQueue, copy_times, new_event_queue, time_at


class Lightpaths(Struct):
    """Arrays by lightpath. They grow with the load, never with the number of requests."""

    size: Ints = zeros("capacity")  # as it was asked for; 0 at a vacant index
    source: Ints = zeros("capacity")
    target: Ints = zeros("capacity")
    service: Ints = zeros("capacity")
    protection: Ints = zeros("capacity")
    is_exposed: Ints = zeros("capacity")
    is_short: Flags = zeros("capacity")  # whether a cut has left it less protection than is due
    number: Longs = zeros("capacity")  # of its request
    arrival: Floats = zeros("capacity")
    leg_count: Ints = zeros("capacity")
    # Its places in `legs`, the working legs first.
    leg_numbers: IntTable = zeros("capacity", "most_legs")
    vacant: Ints  # a stack
    vacancies: int
    indices_used: int = 0  # ever; the lowest are taken first
    departures: EventQueue
    legs: Legs
    timing: Timing

    @inlined
    def departure_of(self, index: int) -> float:
        return time_at(self.departures, index)


def new_lightpaths(graph: Graph, timing: Timing, capacity: int, most_legs: int) -> Lightpaths:
    return Lightpaths.sized(capacity=capacity, most_legs=most_legs)(
        vacant=np.arange(capacity, dtype=np.int32)[::-1],
        vacancies=capacity,
        departures=new_event_queue(capacity),
        legs=new_legs(graph, max(2 * capacity, most_legs)),
        timing=timing,
    )


@inlined
def has_room(live: Lightpaths) -> bool:
    return live.vacancies > 0 and live.legs.vacancies >= live.leg_numbers.shape[1]


def enlarged(live: Lightpaths, capacity: int, legs: int) -> Lightpaths:
    """Double the room for lightpaths and for legs, until each has at least this much."""
    if (full := len(live.legs.role)) < legs:
        live = live.replaced(legs=with_room(live.legs, full << ((legs - 1) // full).bit_length()))
    while (full := len(live.size)) < capacity:
        departures = new_event_queue(2 * full)
        vacant = np.append(np.arange(full, 2 * full)[::-1], live.vacant)
        copy_times(live.departures, departures)
        larger = live.resized("capacity", 2 * full)
        live = larger.replaced(
            vacant=vacant, vacancies=full + live.vacancies, departures=departures
        )
    return live


@inlined
def legs_of(live: Lightpaths, index: int) -> Ints:
    return live.leg_numbers[index][: live.leg_count[index]]


def paths_of(live: Lightpaths, index: int) -> list[list[int]]:
    """Return the legs of a lightpath's working path, and then those of each backup."""
    paths: list[list[int]] = []
    for leg in live.leg_numbers[index, : live.leg_count[index]].tolist():
        paths += [] if live.legs.is_regenerated[leg] else [[]]
        paths[-1].append(leg)
    return paths


@inlined
def set_up(medium: BookableMedium, live: Lightpaths, answer: Answer, time: float) -> int:
    """Book a router's answer to the request in hand, and return its index. There must be room."""
    index = store_lightpath(medium, live, answer)
    book(medium, live, index, 1, time)
    return index


@inlined
def store_lightpath(medium: BookableMedium, live: Lightpaths, answer: Answer) -> int:
    """Do the same, but book nothing."""
    live.vacancies -= 1
    index = live.vacant[live.vacancies]
    live.size[index], live.indices_used = medium.asked, max(live.indices_used, index + 1)
    live.source[index], live.target[index] = medium.source, medium.target
    live.service[index] = medium.service
    live.number[index], live.arrival[index] = medium.number, medium.arrival
    store_answer(medium, live, index, answer)
    return index


@inlined
def store_answer(medium: BookableMedium, live: Lightpaths, index: int, answer: Answer) -> None:
    """Turn an answer into the legs of a lightpath that has none."""
    live.protection[index] = medium.protection if answer.count else UNPROTECTED
    live.is_exposed[index], numbers = answer.is_exposed, live.leg_numbers[index]
    count = _store_path(medium, live.legs, answer.working, WORKING_PATH, numbers, 0)
    for at in range(answer.count):
        count = _store_path(medium, live.legs, answer.backups[at], BACKUP_PATH, numbers, count)
    live.leg_count[index] = count


@inlined
def _store_path(
    medium: BookableMedium, legs: Legs, path: Path, role: int, numbers: Ints, count: int
) -> int:
    """Add its legs after the first `count` of `numbers`, and return the new count."""
    hop, hops = 0, path.hops
    start, stop = (path.start, path.stop) if role == BACKUP_PATH else (0, hops)
    while hop < hops:
        if count == len(numbers):
            raise ConstraintError("a lightpath has more legs than can be stored: use fewer sites")
        legs.vacancies -= 1
        leg, piece = legs.vacant[legs.vacancies], medium.leg_at(path, role, hop)
        numbers[count], legs.is_regenerated[leg] = leg, hop > 0
        count, hop = count + 1, hop + piece.hops
        legs.role[leg], legs.start[leg], legs.stop[leg] = role, start, stop
        legs.hops[leg], legs.mode[leg] = piece.hops, piece.mode
        legs.width[leg] = medium.width_on(piece, role)
        copy_hops(piece.links, legs.links[leg], piece.hops)
        medium.copy_planes(piece.wavelengths, legs.wavelengths[leg], piece.hops)
        if role == BACKUP_PATH:
            set_guarded(legs, leg, guarded_by(path))
    return count


@compiled
def recall_answer(live: Lightpaths, index: int, answer: Answer) -> None:
    """Write the answer that a lightpath stands for. It undoes `store_answer`."""
    legs, path, answer.count = live.legs, answer.working, 0
    answer.is_exposed = live.is_exposed[index]
    for leg in legs_of(live, index):
        if not legs.is_regenerated[leg]:
            if legs.role[leg] == BACKUP_PATH:
                path, answer.count = answer.backups[answer.count], answer.count + 1
                path.start, path.stop = legs.start[leg], legs.stop[leg]
                path.guarded_count = legs.risk_count[leg]
                copy_hops(legs.guarded[leg], path.guarded, legs.risk_count[leg])
            path.hops, path.width, path.mode = 0, legs.width[leg], legs.mode[leg]
        for hop, link in enumerate(route_of(legs, leg)):
            path.links[path.hops], path.wavelengths[path.hops] = link, legs.wavelengths[leg, hop]
            path.is_regenerated[path.hops] = hop == 0 and path.hops > 0
            path.hops += 1


@inlined
def book(medium: BookableMedium, live: Lightpaths, index: int, sign: int, time: float) -> None:
    """Take a lightpath's channels at `time`, or give them back if `sign` is -1."""
    # The first leg is a working one. Taking it apart saves 3% of the quickest runs.
    _book_working_leg(medium, live.legs, live.leg_numbers[index, 0], sign, time)
    is_dedicated = live.protection[index] == DEDICATED
    for number in range(1, live.leg_count[index]):
        _book_leg(medium, live.legs, live.leg_numbers[index, number], is_dedicated, sign, time)
    medium.book_regenerators(live.legs, legs_of(live, index), is_dedicated, sign, time)


@inlined
def _book_working_leg(medium: BookableMedium, legs: Legs, leg: int, sign: int, time: float) -> None:
    links, size = route_of(legs, leg), sign * legs.width[leg]
    legs.metres[leg] = book_working(medium, links, legs.wavelengths[leg], size, time)


@compiled
def _book_leg(
    medium: BookableMedium, legs: Legs, leg: int, is_dedicated: bool, sign: int, time: float
) -> None:
    if legs.role[leg] == WORKING_PATH:
        _book_working_leg(medium, legs, leg, sign, time)
        return
    links, planes, risks = route_of(legs, leg), legs.wavelengths[leg], guarded_risks(legs, leg)
    size = sign * legs.width[leg]
    legs.metres[leg] = book_backup(medium, links, planes, risks, is_dedicated, size, time)


@inlined
def drop_legs(live: Lightpaths, index: int) -> None:
    """Free the room of legs that are not booked. They can be read until others are stored."""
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
    medium.departure = live.departure_of(index)
    if live.protection[index] != UNPROTECTED:  # a router may have chosen it
        medium.set_protection(live.protection[index])


@compiled
def copy_lightpaths(
    original: Lightpaths, medium: BookableMedium, live: Lightpaths, answer: Answer
) -> None:
    """Book all lightpaths of another engine, with their planes. There must be room."""
    for index in range(original.indices_used):
        if original.size[index]:
            recall(medium, original, index)
            recall_answer(original, index, answer)
            live.is_short[set_up(medium, live, answer, 0.0)] = original.is_short[index]


@inlined
def recovery_of(medium: BookableMedium, live: Lightpaths, index: int) -> int:
    """Return the longest time that a booked lightpath takes to recover, or 0 without a backup."""
    legs, working, longest = live.legs, in_a_row(live.legs, legs_of(live, index)), 0
    rest = legs_of(live, index)[len(working) :]
    is_dedicated = medium.is_dedicated(live.protection[index])
    while len(rest):
        backup, start, stop = in_a_row(legs, rest), legs.start[rest[0]], legs.stop[rest[0]]
        rest, hops, metres = rest[len(backup) :], 0, 0
        for leg in backup:
            hops, metres = hops + legs.hops[leg], metres + legs.metres[leg]
        before = _metres_of_hops(medium.graph, legs, working, start, stop - 1)
        time = time_to_recover(live.timing, stop - start, before, hops, metres, is_dedicated)
        longest = max(longest, time)
    return longest


@inlined
def _metres_of_hops(graph: Graph, legs: Legs, path: Ints, start: int, stop: int) -> int:
    if start == 0 and stop + 1 == legs.hops[path[0]]:  # the usual case needs no loop
        return legs.metres[path[0]] - graph.metres[legs.links[path[0], stop]]
    metres = hop = 0
    for leg in path:
        for link in route_of(legs, leg):
            metres, hop = metres + (graph.metres[link] if start <= hop < stop else 0), hop + 1
    return metres
