"""Takes a user's compiled functions and classes apart, so that they can be hashed and sent."""

from typing import Any, cast

import numba
from numba.experimental import jitclass
from numba.experimental.jitclass.base import JitClassType
from numba.extending import is_jitted


def recipe_for(made: Any) -> tuple[Any, tuple[Any, ...]] | None:
    """How to make a user's compiled function or class anew, without the code that it has so far."""
    if isinstance(made, JitClassType):
        return jitclass, (made.__bases__[0], dict(cast(Any, made).class_type.struct))
    if is_jitted(made):
        return _jit_again, (made.py_func, made.targetoptions, made.locals)
    return None


def _jit_again(function: Any, options: dict[str, Any], local_types: dict[str, Any]) -> Any:
    return numba.jit(function, locals=local_types, **options)
