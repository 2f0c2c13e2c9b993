"""The loss systems of the controls: their sizes, their mean blocking, and their simulation."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, FloatTable, Ints, IntTable, Longs, Struct, zeros
from sppexp.jit.vectors import (
    Vector,
    from_bits,
    load_narrow,
    padded,
    spread_narrow,
    store,
    to_bits,
    where,
)
from sppexp.routing.constants import NOWHERE
from sppexp.simulation.controls.streams import STREAMS, Streams
from sppexp.simulation.engine.block import Block

_BLOCKING = np.array([0.1, 0.02, 0.003])  # of a stream's systems
_LEVELS = len(_BLOCKING)
CONTROLS = _LEVELS * STREAMS
_STAYS = -2  # in `following`, for a request that outlasts its block


class Systems(Struct):
    """There is a vector for each level of blocking, with a lane for each stream."""

    nodes: int
    unit: int
    members: Ints
    hops: Ints
    reach: Ints
    widths: IntTable
    channels: Ints  # by system
    busy: Ints = zeros(CONTROLS)


class Calls(Struct):
    """The requests that are in the systems from earlier blocks, and then those of one block."""

    departure: Floats
    holders: Longs  # a bit for each system that has accepted it
    width: Ints
    hops: Ints
    following: Ints  # the next that leaves before the same arrival
    # By arrival, and once more for all later ones.
    first_to_leave: Ints
    after: Ints  # by part of the block's time: an arrival that is no later than its first


def size_systems(streams: Streams, load: float) -> tuple[Ints, Floats]:
    """Return the channels of each, and the mean amount that it blocks for a request."""
    channels, means = np.zeros((_LEVELS, STREAMS), np.int32), np.zeros((_LEVELS, STREAMS))
    _size_all(load * streams.shares, streams.amounts, channels, means)
    return padded(channels.ravel(), np.int32), means.ravel()


@compiled
def _size_all(
    loads: FloatTable, amounts: FloatTable, channels: IntTable, means: FloatTable
) -> None:
    """Add channels until blocking falls to each level. The recursion is Kaufman's and Roberts's."""
    for stream in range(STREAMS):
        widest, offered = 0, 0.0
        for width, amount in enumerate(amounts[stream]):
            widest, offered = width if amount else widest, offered + amount
        # By number: the chance that so many channels are free.
        free, count, level = np.zeros(widest + 1), 0, 0
        free[0] = 1
        while level < _LEVELS and widest:
            count, full = count + 1, 0.0
            for width in range(1, widest + 1):
                full += loads[stream, width] * width * free[width - 1] / count
            for number in range(widest, 0, -1):
                free[number] = free[number - 1] / (1 + full)
            free[0], blocked, too_few = full / (1 + full), 0.0, 0.0
            for width in range(1, widest + 1):
                too_few += free[width - 1]
                blocked += amounts[stream, width] * too_few
            if blocked <= _BLOCKING[level] * offered:
                channels[level, stream], means[level, stream] = count, blocked
                level += 1


def new_calls(earlier: Calls | None, block: Block) -> Calls:
    count, arrays = len(block.arrival), {}
    left = np.flatnonzero(earlier.following == _STAYS) if earlier else np.zeros(0, int)
    for name, kind in (
        ("departure", float),
        ("holders", int),
        ("width", np.int32),
        ("hops", np.int32),
    ):
        arrays[name] = np.empty(len(left) + count, kind)
        arrays[name][: len(left)] = getattr(earlier, name)[left] if earlier else 0
    arrays["departure"][len(left) :] = block.departure
    return Calls(
        **arrays,
        following=np.empty(len(left) + count, np.int32),
        first_to_leave=np.full(count + 1, NOWHERE, np.int32),
        after=np.empty(count + 1, np.int32),
    )


@compiled
def offer_block(
    systems: Systems, calls: Calls, block: Block, ends: Longs, blocked: IntTable
) -> None:
    """Add up the amounts that each system blocks. A row of `blocked` ends at each of `ends`."""
    _list_departures(calls, block.arrival)
    earlier, row = len(calls.departure) - len(block.arrival), 0
    for request in range(len(block.arrival)):
        call = calls.first_to_leave[request]
        while call != NOWHERE:
            taken = _channels_of(calls, call)
            for first in range(0, CONTROLS, STREAMS):
                freed = where(from_bits(calls.holders[call] >> first), taken, 0)
                store(systems.busy, first, load_narrow(systems.busy, first) - freed)
            call = calls.following[call]
        while request >= ends[row]:
            row += 1
        call, pair = (
            earlier + request,
            block.source[request] * systems.nodes + block.target[request],
        )
        amount = np.uint32(block.size[request] - 1) // np.uint32(systems.unit) + 1
        calls.width[call], calls.hops[call] = (
            systems.widths[systems.reach[pair], amount],
            systems.hops[pair],
        )
        taken, holders = _channels_of(calls, call), 0
        for first in range(0, CONTROLS, STREAMS):
            busy = load_narrow(systems.busy, first)
            refusing = (
                to_bits(busy + taken > load_narrow(systems.channels, first)) & systems.members[pair]
            )
            holders |= (systems.members[pair] ^ refusing) << first
            store(systems.busy, first, busy + where(from_bits(holders >> first), taken, 0))
            lost = where(from_bits(refusing), spread_narrow(int(amount)), 0)
            store(blocked[row], first, load_narrow(blocked[row], first) + lost)
        calls.holders[call] = holders


@inlined
def _channels_of(calls: Calls, call: int) -> Vector:
    return where(
        from_bits(1), spread_narrow(calls.width[call] * calls.hops[call]), calls.width[call]
    )


@inlined
def _list_departures(calls: Calls, arrival: Floats) -> None:
    """Arrivals are spread evenly, so a table by time finds the next one without a search."""
    count, start, end = len(arrival), arrival[0], arrival[len(arrival) - 1]
    earlier, parts = len(calls.departure) - count, count / (end - start) if end > start else 0.0
    calls.after[:] = count - 1
    for request in range(count - 1, -1, -1):
        calls.after[int((arrival[request] - start) * parts)] = request
    for part in range(count - 1, -1, -1):
        calls.after[part] = min(calls.after[part], calls.after[part + 1])
    for call, departure in enumerate(calls.departure):
        request = count
        if departure <= end:
            request = calls.after[int(max(departure - start, 0.0) * parts)]
            request += arrival[request] < departure  # most need at most this step, without a branch
            while arrival[request] < departure:
                request += 1
            request = max(request, call - earlier + 1)
        calls.following[call] = calls.first_to_leave[request] if request < count else _STAYS
        calls.first_to_leave[request] = call
