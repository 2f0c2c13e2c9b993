"""The event loop."""

from collections.abc import Callable
from typing import Any

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Struct
from sppexp.routing.constants import ACCEPTED
from sppexp.routing.media import Medium
from sppexp.routing.paths import Pair
from sppexp.simulation.block import Block
from sppexp.simulation.events import ARRIVAL, DEPARTURE, PAUSE, REROUTE, Events
from sppexp.simulation.lightpaths import Lightpaths, save_path, set_up
from sppexp.simulation.timetable import set_time


class Idle(Struct):
    """With `do_nothing`, fills the loop's arguments for a probe that a run does not use."""


IDLE = Idle()


@compiled
def do_nothing(idle: Idle, pair: Pair, outcome: int) -> None:
    pass


@compiled
def offer_requests(
    medium: Medium,
    live: Lightpaths,
    events: Events,
    pair: Pair,
    block: Block,
    route: Callable[[Any, Pair], int],
    router: Any,
    hear: Callable[[Any, Pair, int], None],
    listener: Any,
    auditing: bool,
    audit: Callable[[Any, Pair, int], None],
    auditor: Any,
    verifying: bool,
    verify: Callable[[Any, Pair, int], None],
    verifier: Any,
) -> None:
    """Offer the block's requests in turn. It returns early if `live` has no vacant slot.

    The functions arrive as pointers, each with its own memory, so that each is compiled once and
    only if a run needs it.
    """
    while block.done < len(block.arrival) and live.vacancies:
        task = take_next_task(medium, live, events, pair, block)
        if task == PAUSE:
            return
        if task == DEPARTURE:
            hear(listener, pair, ACCEPTED)
            continue
        outcome = route(router, pair)
        if auditing and task == ARRIVAL:
            audit(auditor, pair, outcome)
        carry_out(medium, live, events, pair, block, task, outcome)
        if verifying:
            verify(verifier, pair, outcome)
        block.done += task == ARRIVAL


@compiled
def take_next_task(
    medium: Medium, live: Lightpaths, events: Events, pair: Pair, block: Block
) -> int:
    """Unless it is a pause, the medium then has the request to route, or the one that left."""
    task, at = events.run_until_arrival(medium, live, pair, block), block.done
    block.task = task
    if task == ARRIVAL:
        medium.time = block.arrival[at]
        medium.note_arrival()
        medium.begin_request(block.source[at], block.target[at], block.size[at], pair)
    return task


@compiled
def carry_out(
    medium: Medium,
    live: Lightpaths,
    events: Events,
    pair: Pair,
    block: Block,
    task: int,
    outcome: int,
) -> None:
    if task == REROUTE:
        events.finish_reroute(medium, live, pair, outcome)
        return
    request = block.done
    block.outcome[request], block.unproven[request] = outcome, pair.unproven
    if outcome == ACCEPTED:
        slot = set_up(medium, live, pair, block.arrival[request])
        set_time(live.departures, slot, block.departure[request])
        events.note_lightpath(medium, live, pair, block, slot)
        block.hops[request, 0], block.formats[request, 0] = pair.working.hops, pair.working.format
        block.hops[request, 1], block.formats[request, 1] = pair.backup.hops, pair.backup.format
        if block.links.shape[2]:
            _record_paths(medium, pair, block)


@compiled
def _record_paths(medium: Medium, pair: Pair, block: Block) -> None:
    for which, path in enumerate((pair.working, pair.backup)):
        links, wavelengths = block.links[block.done, which], block.wavelengths[block.done, which]
        save_path(medium, path, links, wavelengths)
