"""Calling a user's own router, from Python or from the compiled loop."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from sppexp.errors import ConstraintError, RouterError
from sppexp.jit.compiler import Pointer
from sppexp.routing.paths import Pair
from sppexp.routing.routers.custom import View, take_answer
from sppexp.settings.loader import Loaded

_NO_PATH = np.zeros(0, np.int32)


def call_from_python(router: Loaded, net: View, pair: Pair) -> int:
    try:
        answer = router.function(net, net._medium.source, net._medium.target)
    except ConstraintError:
        raise
    except (Exception, SystemExit) as error:
        raise RouterError(f"the router raised {router.explain(error)}") from None
    try:
        working, backup = (None, None) if answer is None else answer
        paths = [_as_links(path) for path in (working, backup)]
    except (TypeError, ValueError):
        cause = "return (working, backup), each a list of link numbers, or None"
        raise RouterError(f"the router returned {answer!r:.80}; {cause}") from None
    return take_answer(net, paths[0], paths[1], pair)


def _as_links(path: Any) -> Any:
    links = np.asarray(_NO_PATH if path is None or len(path) == 0 else path)
    if links.ndim != 1 or links.dtype.kind not in "iu":
        raise TypeError
    return np.clip(links.astype(np.int64), -1, 2**31 - 1).astype(np.int32)


def compiled_call(router: Loaded, net: View, pair: Pair) -> Pointer:
    from numba import NumbaError

    try:
        with router.active():
            return Pointer(_checked(router.function), net, pair)
    except NumbaError as error:
        raise RouterError(f"Numba cannot compile the router: {str(error):.1500}") from None


@functools.cache
def _checked(function: Callable[..., Any]) -> Callable[[View, Pair], int]:
    import numba

    @numba.njit(nogil=True)
    def call(net: View, pair: Pair) -> int:
        answer = function(net, net._medium.source, net._medium.target)
        if answer is None:
            return take_answer(net, _NO_PATH.copy(), _NO_PATH.copy(), pair)
        working, backup = answer
        return take_answer(net, np.asarray(working), np.asarray(backup), pair)

    return call
