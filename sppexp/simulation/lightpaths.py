"""The lightpaths that are up, and when each departs."""

import numpy as np

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import IntCube, Ints, IntTable, Struct
from sppexp.routing.media import Medium
from sppexp.routing.paths import Pair, Path, copy_hops, hop_room
from sppexp.simulation.timetable import (
    Timetable,
    copy_times,
    first_entry,
    first_time,
    new_timetable,
    set_time,
)

WORKING_PATH, BACKUP_PATH = 0, 1


class Lightpaths(Struct):
    """One slot a lightpath. The slots grow with the load, never with the number of requests."""

    size: Ints  # as it was asked for; 0 in a vacant slot
    source: Ints
    target: Ints
    hops: IntTable  # by slot and path
    formats: IntTable
    links: IntCube  # by slot, path and hop
    wavelengths: IntCube
    vacant: Ints  # a stack
    vacancies: int
    departures: Timetable  # by slot


def new_lightpaths(medium: Medium, slots: int) -> Lightpaths:
    room = hop_room(medium.graph)
    return Lightpaths(
        size=np.zeros(slots, np.int32),
        source=np.zeros(slots, np.int32),
        target=np.zeros(slots, np.int32),
        hops=np.zeros((slots, 2), np.int32),
        formats=np.zeros((slots, 2), np.int32),
        links=np.zeros((slots, 2, room), np.int32),
        wavelengths=np.zeros((slots, 2, room), np.int32),
        vacant=np.arange(slots, dtype=np.int32)[::-1],
        vacancies=slots,
        departures=new_timetable(slots),
    )


def doubled(medium: Medium, full: Lightpaths) -> Lightpaths:
    slots = len(full.size)
    larger = new_lightpaths(medium, 2 * slots)
    for name in ("size", "source", "target", "hops", "formats", "links", "wavelengths"):
        getattr(larger, name)[:slots] = getattr(full, name)
    larger.vacancies = slots
    copy_times(full.departures, larger.departures)
    return larger


@inlined
def route_in(live: Lightpaths, slot: int, which: int) -> Ints:
    return live.links[slot, which, : live.hops[slot, which]]


@inlined
def window_in(medium: Medium, live: Lightpaths, slot: int, which: int) -> tuple[int, int]:
    """The adjacent planes that each hop of a path takes, and its channels in each of them."""
    width = medium.width_of(live.size[slot], live.formats[slot, which])
    return medium.planes_taken(width), width // medium.planes_taken(width)


@inlined
def save_path(medium: Medium, path: Path, links: Ints, wavelengths: Ints) -> None:
    copy_hops(path.links, links, path.hops)
    medium.copy_planes(path.wavelengths, wavelengths, path.hops)


@inlined
def _keep_path(medium: Medium, live: Lightpaths, slot: int, which: int, path: Path) -> None:
    live.hops[slot, which], live.formats[slot, which] = path.hops, path.format
    if path.hops:
        save_path(medium, path, live.links[slot, which], live.wavelengths[slot, which])


@inlined
def _load_path(medium: Medium, live: Lightpaths, slot: int, which: int, path: Path) -> None:
    path.hops, path.format = live.hops[slot, which], live.formats[slot, which]
    if path.hops:
        copy_hops(live.links[slot, which], path.links, path.hops)
        medium.copy_planes(live.wavelengths[slot, which], path.wavelengths, path.hops)


@inlined
def load_pair(medium: Medium, live: Lightpaths, slot: int, pair: Pair) -> None:
    _load_path(medium, live, slot, WORKING_PATH, pair.working)
    _load_path(medium, live, slot, BACKUP_PATH, pair.backup)


@inlined
def set_up(medium: Medium, live: Lightpaths, pair: Pair, time: float) -> int:
    """Book `pair` for the request in hand, and return its slot. One must be vacant."""
    medium.book(pair, medium.asked, 1, time)
    live.vacancies -= 1
    slot = live.vacant[live.vacancies]
    live.size[slot] = medium.asked
    live.source[slot], live.target[slot] = medium.source, medium.target
    _keep_path(medium, live, slot, WORKING_PATH, pair.working)
    _keep_path(medium, live, slot, BACKUP_PATH, pair.backup)
    return slot


@inlined
def tear_down(medium: Medium, live: Lightpaths, slot: int, pair: Pair, time: float) -> None:
    """Release a lightpath. Its paths are left in `pair`."""
    load_pair(medium, live, slot, pair)
    medium.book(pair, live.size[slot], -1, time)
    live.size[slot] = 0
    live.vacant[live.vacancies] = slot
    live.vacancies += 1


@inlined
def release_until(medium: Medium, live: Lightpaths, pair: Pair, now: float) -> None:
    while first_time(live.departures) <= now:
        slot, time = first_entry(live.departures), first_time(live.departures)
        set_time(live.departures, slot, np.inf)
        tear_down(medium, live, slot, pair, time)
