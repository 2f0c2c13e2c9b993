"""The lightpaths that are up, and when each departs."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import IntCube, Ints, IntTable, Struct
from sppexp.routing.media import Medium
from sppexp.routing.paths import Pair, Path
from sppexp.routing.search.heap import Heap, new_heap, pop, push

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
    departures: Heap  # keyed by the bits of the time, which sort as times that are not negative do


def new_lightpaths(medium: Medium, slots: int) -> Lightpaths:
    nodes = medium.graph.nodes
    return Lightpaths(
        size=np.zeros(slots, np.int32),
        source=np.zeros(slots, np.int32),
        target=np.zeros(slots, np.int32),
        hops=np.zeros((slots, 2), np.int32),
        formats=np.zeros((slots, 2), np.int32),
        links=np.zeros((slots, 2, nodes), np.int32),
        wavelengths=np.zeros((slots, 2, nodes), np.int32),
        vacant=np.arange(slots, dtype=np.int32)[::-1],
        vacancies=slots,
        departures=new_heap(slots),
    )


def doubled(medium: Medium, full: Lightpaths) -> Lightpaths:
    slots = len(full.size)
    larger = new_lightpaths(medium, 2 * slots)
    for name in ("size", "source", "target", "hops", "formats", "links", "wavelengths"):
        getattr(larger, name)[:slots] = getattr(full, name)
    larger.vacancies = slots
    larger.departures.size = full.departures.size
    larger.departures.keys[: slots + 1] = full.departures.keys
    larger.departures.items[: slots + 1] = full.departures.items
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
def save_path(medium: Medium, path: Path, links: Ints, wavelengths: Ints) -> int:
    for hop in range(path.hops):
        links[hop] = path.links[hop]
    medium.copy_planes(path.wavelengths, wavelengths, path.hops)
    return path.hops


@inlined
def load_pair(medium: Medium, live: Lightpaths, slot: int, pair: Pair) -> None:
    for which, path in enumerate((pair.working, pair.backup)):
        path.hops, path.format = live.hops[slot, which], live.formats[slot, which]
        for hop in range(path.hops):
            path.links[hop] = live.links[slot, which, hop]
        medium.copy_planes(live.wavelengths[slot, which], path.wavelengths, path.hops)


@compiled
def set_up(medium: Medium, live: Lightpaths, pair: Pair, time: float) -> int:
    """Book `pair` for the request in hand, and return its slot. One must be vacant."""
    medium.book(pair, medium.asked, 1, time)
    live.vacancies -= 1
    slot = live.vacant[live.vacancies]
    live.size[slot], live.source[slot], live.target[slot] = (
        medium.asked,
        medium.source,
        medium.target,
    )
    for which, path in enumerate((pair.working, pair.backup)):
        live.formats[slot, which] = path.format
        live.hops[slot, which] = save_path(
            medium, path, live.links[slot, which], live.wavelengths[slot, which]
        )
    return slot


@compiled
def tear_down(medium: Medium, live: Lightpaths, slot: int, pair: Pair, time: float) -> None:
    """Release a lightpath. Its paths are left in `pair`."""
    load_pair(medium, live, slot, pair)
    medium.book(pair, live.size[slot], -1, time)
    live.size[slot] = 0
    live.vacant[live.vacancies] = slot
    live.vacancies += 1


@inlined
def schedule_departure(live: Lightpaths, slot: int, time: float) -> None:
    push(live.departures, int(np.float64(time).view(np.int64)), slot)


@inlined
def release_until(medium: Medium, live: Lightpaths, pair: Pair, now: float) -> None:
    departures = live.departures
    while departures.size and np.int64(departures.keys[0]).view(np.float64) <= now:
        bits, slot = pop(departures)
        tear_down(medium, live, slot, pair, np.int64(bits).view(np.float64))
