"""The event loop."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

from sppexp.jit.compiler import Pointer, compiled, inlined, opaque
from sppexp.jit.struct import Struct
from sppexp.routing.constants import ACCEPTED, DECLINED
from sppexp.routing.media.booking import BookableMedium, begin_request
from sppexp.routing.paths import Pair
from sppexp.simulation.engine.block import Block, count_lightpath
from sppexp.simulation.engine.event_queue import set_time
from sppexp.simulation.engine.events import ARRIVAL, DEPARTURE, PAUSE, REROUTE, Events
from sppexp.simulation.engine.lightpaths import Lightpaths, has_room, set_up


class Callback(NamedTuple):
    """A function that the loop calls with a memory of its own.

    A compiled one arrives as a pointer, so that it is compiled once, and only if a run needs it.
    """

    function: Any
    memory: Any
    is_on: bool = True


class Callbacks(NamedTuple):
    route: Callback  # (memory, pair) routes the request in hand, and returns the outcome
    # These three take (memory, pair, outcome).
    departed: Callback
    audit: Callback
    verify: Callback


@compiled
def do_nothing(idle: Struct, pair: Pair, outcome: int) -> None:
    pass


def unused_callback(pair: Pair) -> Callback:
    idle = Struct()
    return Callback(Pointer(do_nothing, idle, pair, ACCEPTED), idle, is_on=False)


@compiled
def _decline(idle: Struct, pair: Pair) -> int:
    return DECLINED


def idle_callbacks(pair: Pair) -> Callbacks:
    """Return callbacks of the usual types, with which the loop can be compiled before a router."""
    unused = unused_callback(pair)
    route = Callback(Pointer(_decline, unused.memory, pair), unused.memory)
    return Callbacks(route, unused, unused, unused)


@compiled
def offer_requests(
    medium: BookableMedium,
    live: Lightpaths,
    events: Events,
    pair: Pair,
    block: Block,
    callbacks: Callbacks,
) -> None:
    """Offer the block's requests in turn. Return early if `live` has no more room."""
    route, departed, audit, verify = callbacks
    while block.done < len(block.arrival) and has_room(live):
        task = take_next_task(medium, live, events, pair, block)
        if task == PAUSE:
            return
        if task == DEPARTURE:
            departed.function(departed.memory, pair, ACCEPTED)
            continue
        outcome = route.function(route.memory, pair)
        if outcome != ACCEPTED and task == ARRIVAL and medium.lacked_regenerator:
            medium.count_shortage(route.function, route.memory, pair)
        if audit.is_on and task == ARRIVAL:
            audit.function(audit.memory, pair, outcome)
        carry_out(medium, live, events, pair, block, task, outcome)
        if verify.is_on:
            verify.function(verify.memory, pair, outcome)
        if task == ARRIVAL:
            block.done += 1


@inlined
def take_next_task(
    medium: BookableMedium, live: Lightpaths, events: Events, pair: Pair, block: Block
) -> int:
    """Return the next task. The medium then has the request to route, or the one that left."""
    task, at = events.run_until_arrival(medium, live, pair, block), block.done
    block.task = task
    if task == ARRIVAL:
        medium.time = medium.arrival = block.arrival[at]
        medium.number, medium.is_reroute = block.first + at, False
        medium.note_arrival()
        begin_request(
            medium, block.source[at], block.target[at], block.size[at], block.service[at], pair
        )
    return task


@inlined
def carry_out(
    medium: BookableMedium,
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
        index = set_up(medium, live, pair, block.arrival[request])
        set_time(live.departures, index, block.departure[request])
        events.note_lightpath(medium, live, block, index)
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
    return Callbacks._make(own._replace(memory=opaque(own.memory)) for own in callbacks)
