"""The only use of names that Numba does not publish. Check this folder when Numba is upgraded.

docs/architecture.md says what each adjustment earns. None of them reaches a user's own Numba code.
"""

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
    """Its name and its module are part of the digests in stored results, so it must stay here."""
    return numba.jit(function, locals=local_types, **options)
