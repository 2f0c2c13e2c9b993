"""One time for each of a fixed number of entries, and the earliest of them: a tournament tree.

Unlike in a heap, an update's way to the root does not depend on the times, so the processor neither
waits for comparisons nor mispredicts them. Of equal times, the lowest entry is first.
"""

import numpy as np

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Longs, Struct
from sppexp.jit.vectors import choose

_NEVER = int(np.float64(np.inf).view(np.int64))


class EventQueue(Struct):
    """By node of the tree. Node 1 is the root, and the second half are the entries."""

    times: Longs  # as bits, which sort as times that are not negative do
    entries: Longs


def new_event_queue(entries: int) -> EventQueue:
    """`entries` must be a power of two."""
    return EventQueue(times=np.full(2 * entries, _NEVER), entries=np.arange(-entries, entries))


def copy_times(small: EventQueue, doubled: EventQueue) -> None:
    """The small tree becomes the left half of the other."""
    for old, new in ((small.times, doubled.times), (small.entries, doubled.entries)):
        new[1], first = old[1], 1
        while first < len(old):
            new[2 * first : 3 * first] = old[first : 2 * first]
            first *= 2


@inlined
def set_time(table: EventQueue, entry: int, time: float) -> None:
    times, entries = table.times, table.entries
    at, bits = len(times) // 2 + entry, int(np.float64(time).view(np.int64))
    times[at] = bits
    while at > 1:
        other_bits, other = times[at ^ 1], entries[at ^ 1]
        entry = choose(other_bits < bits + (at & 1), other, entry)
        at, bits = at >> 1, min(bits, other_bits)
        times[at], entries[at] = bits, entry


@inlined
def time_at(table: EventQueue, entry: int) -> float:
    return np.int64(table.times[len(table.times) // 2 + entry]).view(np.float64)


@inlined
def first_time(table: EventQueue) -> float:
    return np.int64(table.times[1]).view(np.float64)


@inlined
def first_entry(table: EventQueue) -> int:
    return table.entries[1]
