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
from sppexp.routing.constants import ACCEPTED
from sppexp.routing.paths import Pair
from sppexp.routing.routers.custom import (
    CustomState,
    as_array,
    show_request,
    take_answer,
    take_backups,
)
from sppexp.simulation.engine import loop
from sppexp.simulation.engine.loop import BoundRouter, Callback
from sppexp.usercode.router import CustomRouter

_NOTHING = np.zeros(0, np.int32)


def bind_compiled(
    target: Any,
    instance: Any,
    arguments: dict[str, Any],
    own: CustomState,
    pair: Pair,
    router: CustomRouter,
) -> BoundRouter:
    """The arguments are part of the memory, so that other values need no other code."""
    memory = own, instance, tuple(arguments.values())
    route = Pointer(_route_with(target, tuple(arguments)), memory, pair)
    if router.hears_departures:
        departed = Callback(Pointer(_hear, memory, pair, ACCEPTED), memory)
    else:
        departed = loop.unused_callback(pair)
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
    def route(memory: tuple[CustomState, Any, Any], pair: Pair) -> int:
        own, instance, values = memory
        show_request(own)
        medium = own.net._workspace.medium
        return _take(own, call(instance, values, own.net, medium.source, medium.target), pair)

    return route


@numba.njit(nogil=True)
def _hear(memory: tuple[CustomState, Any, Any], pair: Pair, outcome: int) -> None:
    own, instance, _ = memory
    show_request(own)
    instance.departed(own.net, as_array(pair.working), as_array(pair.backup))


def _take(own: CustomState, answer: Any, pair: Pair) -> Any:
    """`take_answer` for each type of answer."""


def _ints(part: Any) -> Any:
    """A part of an answer as an array."""


@overload(_take)
def _take_by_type(own: Any, answer: Any, pair: Any) -> Any:
    parts = answer.type if isinstance(answer, types.Optional) else answer

    def blocked(own: Any, answer: Any, pair: Any) -> int:
        return take_answer(own, _NOTHING, _NOTHING, _NOTHING, _NOTHING, pair)

    def routes(own: Any, answer: Any, pair: Any) -> int:
        if answer is None:
            return _take(own, None, pair)
        working, backup = answer
        return take_answer(own, _ints(working), _ints(backup), _NOTHING, _NOTHING, pair)

    def with_planes(own: Any, answer: Any, pair: Any) -> int:
        if answer is None:
            return _take(own, None, pair)
        working, backup, first, second = answer
        return take_answer(own, _ints(working), _ints(backup), _ints(first), _ints(second), pair)

    def with_backups(own: Any, answer: Any, pair: Any) -> int:
        if answer is None:
            return _take(own, None, pair)
        working, backups = answer
        hops = np.zeros(len(backups), np.int32)
        for at, backup in enumerate(backups):
            hops[at] = len(backup)
        links, first = np.zeros(hops.sum(), np.int64), 0
        for backup in backups:
            for link in backup:
                links[first], first = link, first + 1
        return take_backups(own, _ints(working), links, hops, pair)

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
