"""The decorators that compile the hot path."""

import functools
import sys
from collections.abc import Callable
from types import MethodType
from typing import Any, TypeVar, cast

from sppexp.jit.plain import IS_PLAIN
from sppexp.jit.struct import Struct

Function = TypeVar("Function", bound=Callable[..., Any])
ANY_STRUCT = Struct()


class Compiled:
    """Stands for Numba's dispatchers of a function, which are made on first use."""

    def __init__(self, function: Callable[..., Any], is_inlined: bool) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self.is_inlined = function, is_inlined

    @functools.cached_property
    def dispatcher(self) -> Any:
        """The one that Python calls."""
        from sppexp.jit import backend

        return backend.dispatcher(self, is_entry=True)

    @functools.cached_property
    def _numba_type_(self) -> Any:
        from sppexp.jit import backend

        return backend.dispatcher(self, is_entry=False)._numba_type_

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.dispatcher(*arguments, **named)

    def __get__(self, instance: Any, owner: Any) -> Any:
        return self if instance is None else MethodType(self, instance)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__


def compiled(function: Function) -> Function:
    """Compile `function` on first use, or load it from the cache.

    Indices never count from the end.
    """
    return function if IS_PLAIN else cast(Function, Compiled(function, is_inlined=False))


def inlined(function: Function) -> Function:
    """As `compiled`, for a helper of an inner loop, which becomes part of its callers."""
    return function if IS_PLAIN else cast(Function, Compiled(function, is_inlined=True))


def uncompiled(function: Function) -> Function:
    """Return the function as plain Python. What it calls stays compiled."""
    return getattr(function, "py_func", function)


def users_recipe(made: Any) -> Any:
    """If it has one of Numba's own decorators: a function and arguments that make it anew."""
    if "numba" not in sys.modules:
        return None
    from sppexp.jit.backend.internals import recipe_for

    return recipe_for(made)


def is_users_compiled(made: Any) -> bool:
    return users_recipe(made) is not None


class Pointer:
    """A compiled function as the argument of another, with examples of its own arguments.

    Passed as it is, a function becomes part of the signature, which defeats the cache. Callers see
    its first argument as `opaque` does, so one compiled caller serves all such functions.
    """

    def __init__(self, function: Any, first: Any, *others: Any) -> None:
        self._function = function.dispatcher if isinstance(function, Compiled) else function
        if IS_PLAIN:
            return
        from sppexp.jit import backend

        examples, declared = (first, *others), (opaque(first), *others)
        self.address, self._numba_type_ = backend.pointer_to(self._function, examples, declared)

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)


def opaque(example: Any) -> Any:
    """An example that stands for any struct. Compiled code can only pass such an argument on."""
    return ANY_STRUCT if isinstance(example, Struct) else example


def prepared(function: Function, *examples: Any) -> Function:
    """The entry point of `function` for arguments like these, compiled or loaded now."""
    if IS_PLAIN:
        return function
    from sppexp.jit import backend

    dispatcher = function.dispatcher if isinstance(function, Compiled) else function
    return cast(Function, backend.entry_point(dispatcher, examples))


def fits_one_register() -> bool:
    """Whether the processor that code is compiled for holds a whole vector in one register."""
    if IS_PLAIN:
        return False
    from sppexp.jit import backend

    return "+avx512f" in backend.cpu_features()
