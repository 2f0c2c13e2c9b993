"""Calling a user's own router, from Python or from the compiled loop."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sppexp.errors import ConstraintError, RouterError
from sppexp.jit.compiler import is_users_compiled, uncompiled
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
from sppexp.usercode import loader
from sppexp.usercode.router import CustomRouter

_NOTHING = np.zeros(0, np.int32)


def bind(router: CustomRouter, state: CustomState, answer: Answer) -> BoundRouter:
    """Make a user's router ready for one replica. A class gets a new instance."""
    loaded, instance = loader.load(router.code), None
    arguments = router.arguments("route")
    with loaded.active(), _explained(loaded):
        if isinstance(loaded.function, type):
            net = [state.net] if router.is_made_with_net else []
            instance = loaded.function(*net, **router.arguments("__init__"))
        if is_users_compiled(loaded.function):
            from sppexp.simulation.custom.compiled import bind_compiled

            return bind_compiled(loaded.function, instance, arguments, state, answer, router)
    function = loaded.function if instance is None else instance.route
    route = functools.partial(_route, loaded, functools.partial(function, **arguments))
    hear = functools.partial(_hear, loaded, instance)
    # Plain Python runs in the same loop, uncompiled.
    event_loop = uncompiled(loop.offer_requests)
    return BoundRouter(
        Callback(route, state), Callback(hear, state), event_loop, loaded.active, instance
    )


@contextlib.contextmanager
def _explained(loaded: loader.Loaded) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise _blamed(loaded, error) from None


def _blamed(loaded: loader.Loaded, error: BaseException) -> BaseException:
    if isinstance(error, ConstraintError | RouterError):
        return error
    if type(error).__module__.startswith("numba."):
        return RouterError(f"Numba cannot compile the router: {str(error):.1500}")
    return RouterError(f"the router raised {loaded.explain(error)}")


def _route(
    loaded: loader.Loaded, function: Callable[..., Any], state: CustomState, answer: Answer
) -> int:
    show_request(state, True)
    net, medium = state.net, state.net._workspace.medium
    try:
        reply = function(net, medium.source, medium.target)
    except (Exception, SystemExit) as error:
        raise _blamed(loaded, error) from None
    try:
        working, backup, *planes = (None, None) if reply is None else reply
        first, second = (_as_ints(x, 0) for x in planes) if planes else (_NOTHING, _NOTHING)
        is_list = isinstance(backup, list | tuple) and len(backup) and np.ndim(backup[0])
        backups = [_as_ints(x, 1) for x in (backup if is_list else [backup])]  # type: ignore[union-attr]
        working = _as_ints(working, 1)
        if len(backups) > 1 and planes:
            raise ValueError
    except (TypeError, ValueError):
        cause = "return (working, backup), each a list of link numbers, or None"
        raise RouterError(f"the router returned {reply!r:.80}; {cause}") from None
    hops = np.array([*map(len, backups)], np.int32) if len(backups) > 1 else _NOTHING
    links = np.concatenate(backups) if len(hops) else backups[0]
    return take_reply(state, Reply(working, links, hops, first, second), answer)


def _hear(
    loaded: loader.Loaded, instance: Any, state: CustomState, answer: Answer, _: int = ACCEPTED
) -> None:
    show_request(state, False)
    with _explained(loaded):
        instance.departed(state.net, as_array(answer.working), all_backup_links(answer))


def _as_ints(given: Any, least_dimensions: int) -> Any:
    if type(given) is np.ndarray and given.dtype == np.int32 and given.ndim == 1:
        return given.copy()
    numbers = np.asarray(_NOTHING if given is None or np.size(given) == 0 else given)
    if not least_dimensions <= numbers.ndim <= 1 or numbers.dtype.kind not in "iu":
        raise TypeError
    return np.clip(numbers.astype(np.int64), -2, 2**31 - 1).astype(np.int32).reshape(-1)
