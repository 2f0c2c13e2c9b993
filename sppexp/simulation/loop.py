"""The event loop."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Flags, Floats, IntCube, Ints, IntTable, Struct
from sppexp.network.traffic_files import Requests
from sppexp.routing.constants import ACCEPTED
from sppexp.routing.media import Medium
from sppexp.routing.paths import Pair
from sppexp.simulation.lightpaths import (
    Lightpaths,
    release_until,
    save_path,
    set_up,
)
from sppexp.simulation.timetable import set_time


class Block(Struct):
    """Consecutive requests, and the decisions on them."""

    arrival: Floats
    departure: Floats
    source: Ints
    target: Ints
    size: Ints
    done: int = 0
    outcome: Flags
    unproven: Flags
    hops: IntTable  # by request and path; 0 if blocked
    formats: IntTable
    links: IntCube  # by request, path and hop; empty unless recording
    wavelengths: IntCube


class Idle(Struct):
    """With `do_nothing`, fills the loop's arguments for a probe that a run does not use."""


IDLE = Idle()


@compiled
def do_nothing(idle: Idle, pair: Pair, outcome: int) -> None:
    pass


def new_block(requests: Requests, room: int) -> Block:
    """`room` is for the hops of a path, and 0 unless they are to be recorded."""
    count = len(requests.arrival)
    return Block(
        **requests._asdict(),
        outcome=np.zeros(count, np.uint8),
        unproven=np.zeros(count, np.uint8),
        hops=np.zeros((count, 2), np.int32),
        formats=np.zeros((count, 2), np.int32),
        links=np.zeros((count, 2, room), np.int32),
        wavelengths=np.zeros((count, 2, room), np.int32),
    )


def example_block() -> Block:
    """To compile with."""
    return new_block(Requests.at_once([], []), 0)


@compiled
def offer_requests(
    medium: Medium,
    live: Lightpaths,
    pair: Pair,
    block: Block,
    route: Callable[[Any, Pair], int],
    router: Any,
    auditing: bool,
    audit: Callable[[Any, Pair, int], None],
    auditor: Any,
    verifying: bool,
    verify: Callable[[Any, Pair, int], None],
    verifier: Any,
) -> None:
    """Offer the block's requests in turn, until it is done or `live` has no vacant slot.

    The functions arrive as pointers, each with its own memory, so that each is compiled once and
    only if a run needs it.
    """
    while block.done < len(block.arrival) and live.vacancies:
        _take_next_request(medium, live, pair, block)
        outcome = route(router, pair)
        if auditing:
            audit(auditor, pair, outcome)
        _carry_out(medium, live, pair, block, outcome)
        if verifying:
            verify(verifier, pair, outcome)
        block.done += 1


@compiled
def _take_next_request(medium: Medium, live: Lightpaths, pair: Pair, block: Block) -> None:
    request = block.done
    release_until(medium, live, pair, block.arrival[request])
    medium.note_arrival()
    medium.begin_request(block.source[request], block.target[request], block.size[request], pair)


@compiled
def _carry_out(medium: Medium, live: Lightpaths, pair: Pair, block: Block, outcome: int) -> None:
    request = block.done
    block.outcome[request], block.unproven[request] = outcome, pair.unproven
    if outcome == ACCEPTED:
        slot = set_up(medium, live, pair, block.arrival[request])
        set_time(live.departures, slot, block.departure[request])
        block.hops[request, 0], block.formats[request, 0] = pair.working.hops, pair.working.format
        block.hops[request, 1], block.formats[request, 1] = pair.backup.hops, pair.backup.format
        if block.links.shape[2]:
            _record_paths(medium, pair, block)


@compiled
def _record_paths(medium: Medium, pair: Pair, block: Block) -> None:
    for which, path in enumerate((pair.working, pair.backup)):
        links, wavelengths = block.links[block.done, which], block.wavelengths[block.done, which]
        save_path(medium, path, links, wavelengths)
