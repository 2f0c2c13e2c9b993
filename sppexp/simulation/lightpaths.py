"""The lightpaths that are up, and when each departs."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import IntCube, Ints, IntTable, LongTable, Struct
from sppexp.routing.media import Medium
from sppexp.routing.paths import Pair, Path, copy_hops, hop_room
from sppexp.simulation.timetable import (
    Timetable,
    copy_times,
    new_timetable,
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
    slots_used: int = 0  # ever; the lowest are taken first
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


def doubled(full: Lightpaths) -> Lightpaths:
    slots, departures = len(full.size), new_timetable(2 * len(full.size))
    copy_times(full.departures, departures)
    by_slot = "size", "source", "target", "hops", "formats", "links", "wavelengths"
    vacant = np.arange(2 * slots)[::-1]
    larger = full.grown(2 * slots, *by_slot)
    return larger.replaced(vacant=vacant, vacancies=slots, departures=departures)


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
    live.size[slot], live.slots_used = medium.asked, max(live.slots_used, slot + 1)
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


@compiled
def claim_backup(medium: Medium, live: Lightpaths, slot: int, switched: LongTable) -> bool:
    """Switch to the backup, if others have left it its reserved channels."""
    width = medium.width_of(live.size[slot], live.formats[slot, BACKUP_PATH])
    for hop, link in enumerate(route_in(live, slot, BACKUP_PATH)):
        if not medium.can_switch(switched, link, live.wavelengths[slot, BACKUP_PATH, hop], width):
            return False
    for direction in range(medium.directions):
        for hop, link in enumerate(route_in(live, slot, BACKUP_PATH)):
            medium.switch(
                switched, link ^ direction, live.wavelengths[slot, BACKUP_PATH, hop], width
            )
    return True
