"""The event loop."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Flags, Floats, IntCube, Ints, IntTable, Struct
from sppexp.network.traffic_files import Requests
from sppexp.routing.constants import ACCEPTED
from sppexp.routing.paths import Pair
from sppexp.routing.state import State, begin_request
from sppexp.simulation.audit import Audit
from sppexp.simulation.lightpaths import (
    Lightpaths,
    release_until,
    save_path,
    schedule_departure,
    set_up,
)
from sppexp.simulation.verify import Recount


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
    links: IntCube  # by request, path and hop; empty unless recording
    wavelengths: IntCube


class Probes(Struct):
    auditing: int = 0
    audit: Audit
    verifying: int
    recount: Recount


def new_block(state: State, requests: Requests, recording: bool) -> Block:
    count = len(requests.arrival)
    room = state.graph.nodes if recording else 0
    return Block(
        **requests._asdict(),
        outcome=np.zeros(count, np.uint8),
        unproven=np.zeros(count, np.uint8),
        hops=np.zeros((count, 2), np.int32),
        links=np.zeros((count, 2, room), np.int32),
        wavelengths=np.zeros((count, 2, room if state.channels.continuous else 0), np.int32),
    )


@compiled
def offer_requests(
    state: State,
    live: Lightpaths,
    pair: Pair,
    block: Block,
    probes: Probes,
    routers_view: Any,
    route: Callable[[Any, Pair], int],
    audit: Callable[[State, Audit, Pair, int], None],
    verify: Callable[[State, Lightpaths, Recount], None],
) -> None:
    """Offer the block's requests in turn, until it is done or `live` has no vacant slot.

    The three functions arrive as pointers, so each is compiled only if a run needs it.
    """
    while block.done < len(block.arrival) and live.vacancies:
        _take_next_request(state, live, pair, block)
        outcome = route(routers_view, pair)
        block.unproven[block.done] = state.branches.exhausted
        if probes.auditing:
            audit(state, probes.audit, pair, outcome)
        _carry_out(state, live, pair, block, outcome)
        if probes.verifying:
            verify(state, live, probes.recount)
        block.done += 1


@compiled
def _take_next_request(state: State, live: Lightpaths, pair: Pair, block: Block) -> None:
    request = block.done
    release_until(state, live, pair, block.arrival[request])
    begin_request(state, block.source[request], block.target[request], block.size[request])


@compiled
def _carry_out(state: State, live: Lightpaths, pair: Pair, block: Block, outcome: int) -> None:
    request = block.done
    block.outcome[request] = outcome
    if outcome == ACCEPTED:
        slot = set_up(state, live, pair, block.arrival[request])
        schedule_departure(live, slot, block.departure[request])
        for which, path in enumerate((pair.working, pair.backup)):
            block.hops[request, which] = path.hops
            if block.links.shape[2]:
                save_path(path, block.links[request, which], block.wavelengths[request, which])


@compiled
def no_audit(state: State, audit: Audit, pair: Pair, outcome: int) -> None:
    """Fills the loop's argument, uncalled, when nothing is audited."""


@compiled
def no_verify(state: State, live: Lightpaths, recount: Recount) -> None:
    """Fills the loop's argument, uncalled, when nothing is verified."""
