"""The only use of names that Numba does not publish. Check this folder when Numba is upgraded.

It provides methods on structs, function pointers, and cache files that need no lock. It also
adjusts the compiler, but never for a user's own code. Measured on usnet, by taking each out:

- Indices are never negative, or a run takes 12% to 18% more time.
- Slices are not clamped, or a run takes 1% to 7% more time.
- Loops are kept as they are written, or compiling takes 10% more time.
- A helper is optimised only within its entry point, or compiling planes takes 1.6 times as long.
- A helper is kept as bitcode, with short indices and ranges, or compiling takes 1.4 times as long.
- A helper has one version for all integer types, or compiling takes 10% more time.
- Unused passes and timers are left out, and LLVM optimises in full only once, or compiling takes
  at least 30% more time.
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
