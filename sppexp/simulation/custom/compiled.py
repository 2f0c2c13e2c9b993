"""The compiled glue between the event loop and a user's compiled function or class."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload

from sppexp.jit.compiler import Pointer, uncompiled
from sppexp.routing.answer import Answer
from sppexp.routing.constants import ACCEPTED
from sppexp.routing.routers.custom import (
    CustomState,
    all_backup_links,
    as_array,
    show_request,
    take_reply,
)
from sppexp.routing.routers.workspace import Reply
from sppexp.simulation.engine import loop
from sppexp.simulation.engine.loop import BoundRouter, Callback
from sppexp.usercode.router import CustomRouter

_NOTHING = np.zeros(0, np.int32)


def bind_compiled(
    target: Any,
    instance: Any,
    arguments: dict[str, Any],
    state: CustomState,
    answer: Answer,
    router: CustomRouter,
) -> BoundRouter:
    """The arguments are part of the memory, so that other values need no other code."""
    memory = state, instance, tuple(arguments.values())
    route = Pointer(_route_with(target, tuple(arguments)), memory, answer)
    if router.hears_departures:
        departed = Callback(Pointer(_hear, memory, answer, ACCEPTED), memory)
    else:
        departed = loop.unused_callback(answer)
    event_loop = loop.offer_requests if instance is None else _uncached_loop
    return BoundRouter(Callback(route, memory), departed, event_loop, instance=instance)


# The type of a user's class lasts only as long as this process.
_uncached_loop = numba.njit(uncompiled(loop.offer_requests), nogil=True)


@functools.cache
def _route_with(target: Any, names: tuple[str, ...]) -> Callable[..., int]:
    # Numba cannot unpack keywords, and binds keyword-only parameters by their position.
    is_class, scope = isinstance(target, type), {"target": target, "__name__": __name__}
    function = target.class_type.jit_methods["route"] if is_class else target
    rest = [*inspect.signature(function.py_func).parameters.values()][4 if is_class else 3 :]
    scope |= {f"default_{p.name}": p.default for p in rest}
    more = "".join(
        f", values[{names.index(p.name)}]" if p.name in names else f", default_{p.name}"
        for p in rest
        if p.kind != p.VAR_POSITIONAL
    )
    callee = "instance.route" if is_class else "target"
    call = numba.njit(eval(f"lambda instance, values, net, a, b: {callee}(net, a, b{more})", scope))

    @numba.njit(nogil=True)
    def route(memory: tuple[CustomState, Any, Any], answer: Answer) -> int:
        state, instance, values = memory
        show_request(state, True)
        medium = state.net._workspace.medium
        returned = call(instance, values, state.net, medium.source, medium.target)
        if returned is None:
            return take_reply(state, _as_reply(None), answer)
        return take_reply(state, _as_reply(returned), answer)

    return route


@numba.njit(nogil=True)
def _hear(memory: tuple[CustomState, Any, Any], answer: Answer, outcome: int) -> None:
    state, instance, _ = memory
    show_request(state, False)
    instance.departed(state.net, as_array(answer.working), all_backup_links(answer))


def _as_reply(returned: Any) -> Any:
    """Whatever a router returns as a `Reply`."""


def _ints(part: Any) -> Any:
    """A part of a reply as an array."""


@overload(_as_reply)
def _reply_by_type(returned: Any) -> Any:
    parts = returned.type if isinstance(returned, types.Optional) else returned

    def blocked(returned: Any) -> Reply:
        return Reply(_NOTHING, _NOTHING, _NOTHING, _NOTHING, _NOTHING)

    def routes(returned: Any) -> Reply:
        working, backup = returned
        return Reply(_ints(working), _ints(backup), _NOTHING, _NOTHING, _NOTHING)

    def with_planes(returned: Any) -> Reply:
        working, backup, first, second = returned
        return Reply(_ints(working), _ints(backup), _NOTHING, _ints(first), _ints(second))

    def with_backups(returned: Any) -> Reply:
        working, backups = returned
        hops = np.zeros(len(backups), np.int32)
        for at, backup in enumerate(backups):
            hops[at] = len(backup)
        links, first = np.zeros(hops.sum(), np.int64), 0
        for backup in backups:
            for link in backup:
                links[first], first = link, first + 1
        return Reply(_ints(working), links, hops[: len(hops) * (len(hops) > 1)], _NOTHING, _NOTHING)

    if isinstance(parts, types.NoneType):
        return blocked
    members: Any = getattr(parts, "types", ())  # of a tuple
    if len(members) == 2 and isinstance(getattr(members[1], "dtype", None), types.IterableType):
        return with_backups
    return with_planes if len(members) == 4 else routes


@overload(_ints, strict=False)
def _ints_by_type(part: Any) -> Any:
    if isinstance(part, types.NoneType):
        return lambda part: _NOTHING
    if isinstance(part, types.Integer):
        return lambda part: np.full(1, part)
    if isinstance(part, types.Optional):
        if isinstance(part.type, types.Integer):
            return lambda part: np.full(1, -1 if part is None else part + 0)
        return lambda part: np.zeros(0, np.int64) if part is None else part[:] + np.int64(0)
    return lambda part: np.asarray(part)
