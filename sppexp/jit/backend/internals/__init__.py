"""The only use of names that Numba does not publish. Check this folder when Numba is upgraded.

docs/architecture.md says what each adjustment earns. None of them reaches a user's own Numba code.
"""

import functools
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
        return functools.partial(numba.jit, locals=made.locals, **made.targetoptions), (
            made.py_func,
        )
    return None
