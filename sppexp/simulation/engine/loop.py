"""The event loop."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

from sppexp.jit.compiler import ANY_STRUCT, Pointer, compiled, inlined, opaque
from sppexp.jit.struct import Struct
from sppexp.routing.answer import Answer
from sppexp.routing.constants import ACCEPTED, DECLINED, NEW_REQUEST
from sppexp.routing.media.booking import BookableMedium, begin_request
from sppexp.simulation.engine.block import Block, count_lightpath
from sppexp.simulation.engine.event_queue import set_time
from sppexp.simulation.engine.events import ARRIVAL, DEPARTURE, PAUSE, REROUTE, SETTLED, Events
from sppexp.simulation.engine.lightpaths import Lightpaths, has_room, set_up


class Callback(NamedTuple):
    """A function that the loop calls with a memory of its own.

    A compiled one arrives as a pointer, so that it is compiled once, and only if a run needs it.
    """

    function: Any
    memory: Any
    is_on: bool = True


class Callbacks(NamedTuple):
    route: Callback  # (memory, answer) routes the request in hand, and returns the outcome
    # These three take (memory, answer, outcome).
    departed: Callback
    audit: Callback
    verify: Callback


@compiled
def do_nothing(idle: Struct, answer: Answer, outcome: int) -> None:
    pass


def unused_callback(answer: Answer) -> Callback:
    return Callback(Pointer(do_nothing, ANY_STRUCT, answer, ACCEPTED), ANY_STRUCT, is_on=False)


@compiled
def _decline(idle: Struct, answer: Answer) -> int:
    return DECLINED


def idle_callbacks(answer: Answer) -> Callbacks:
    """Return callbacks of the usual types, with which the loop can be compiled before a router."""
    unused = unused_callback(answer)
    route = Callback(Pointer(_decline, unused.memory, answer), unused.memory)
    return Callbacks(route, unused, unused, unused)


@compiled
def offer_requests(
    medium: BookableMedium,
    live: Lightpaths,
    events: Events,
    answer: Answer,
    block: Block,
    callbacks: Callbacks,
) -> None:
    """Offer the block's requests in turn. Return early if `live` has no more room."""
    route, departed, audit, verify = callbacks
    while block.done < len(block.arrival) and has_room(live):
        task = take_next_task(medium, live, events, answer, block)
        if task == PAUSE:
            return
        if task == DEPARTURE:
            departed.function(departed.memory, answer, ACCEPTED)
            continue
        if task == SETTLED:
            verify.function(verify.memory, answer, ACCEPTED)
            continue
        outcome = route.function(route.memory, answer)
        if outcome != ACCEPTED and task == ARRIVAL and medium.lacked_regenerator:
            medium.count_shortage(route.function, route.memory, answer)
        if audit.is_on and task == ARRIVAL:
            audit.function(audit.memory, answer, outcome)
        carry_out(medium, live, events, answer, block, task, outcome)
        if verify.is_on:
            verify.function(verify.memory, answer, outcome)
        if task == ARRIVAL:
            block.done += 1


@inlined
def take_next_task(
    medium: BookableMedium, live: Lightpaths, events: Events, answer: Answer, block: Block
) -> int:
    """Return the next task. The medium then has the request to route, or the one that left."""
    task, at = events.run_until_arrival(medium, live, answer, block), block.done
    block.task = task
    if task == ARRIVAL:
        medium.time = medium.arrival = block.arrival[at]
        medium.number, medium.reason = block.first + at, NEW_REQUEST
        medium.departure = block.departure[at]
        medium.note_arrival()
        begin_request(
            medium, block.source[at], block.target[at], block.size[at], block.service[at], answer
        )
    return task


@inlined
def carry_out(
    medium: BookableMedium,
    live: Lightpaths,
    events: Events,
    answer: Answer,
    block: Block,
    task: int,
    outcome: int,
) -> None:
    if task == REROUTE:
        events.finish_reroute(medium, live, answer, outcome)
        return
    request = block.done
    block.outcome[request], block.unproven[request] = outcome, answer.unproven
    if outcome == ACCEPTED:
        index = set_up(medium, live, answer, block.arrival[request])
        set_time(live.departures, index, block.departure[request])
        events.note_lightpath(medium, live, index)
        count_lightpath(block, request, medium, live, index)


class BoundRouter(NamedTuple):
    """A router as the event loop takes it, for one replica."""

    route: Callback
    departed: Callback
    event_loop: Any = offer_requests
    imports: Callable[[], contextlib.AbstractContextManager[None]] = contextlib.nullcontext
    instance: object = None  # of a user's class


def as_examples(callbacks: Callbacks) -> Callbacks:
    """Hide the types of the memories, so that all routers of a medium share one compiled loop."""
    return Callbacks._make(x._replace(memory=opaque(x.memory)) for x in callbacks)
