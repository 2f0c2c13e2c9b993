"""Everything that needs Numba. Importing it teaches Numba about structs and vectors."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, cast

import numba
from llvmlite import binding
from numba import types

from sppexp.jit import fingerprint
from sppexp.jit.backend import vectors  # noqa: F401
from sppexp.jit.backend.internals import caching, compiling, events, functions
from sppexp.jit.backend.structs import StructType, struct_type
from sppexp.jit.cache import CodeFiles, cache_folder, compile_lock
from sppexp.jit.clock import compilations, compiler_clock
from sppexp.jit.fingerprint import Compiled

__all__ = ["cpu_features", "dispatcher", "entry_point", "pointer_to", "struct_type"]

# Both only listen to Numba's events. A user's router takes time to compile too.
events.watch_compilations(compilations)
events.time_compiler(compiler_clock)

_DISPATCHERS: dict[tuple[Compiled, bool], Any] = {}


def dispatcher(function: Compiled, is_entry: bool) -> Any:
    """Return Numba's dispatcher for calls from Python, or the one for calls from compiled code."""
    folder, jit = cache_folder(), compiling.entry_jit if is_entry else compiling.callee_jit
    is_inlined = function.is_inlined and not is_entry
    options = {"nogil": True, "error_model": "numpy", "forceinline": is_inlined}
    made = jit(function.py_func, options)
    if folder:
        name = f"{function.__module__}.{function.py_func.__qualname__}"
        files = CodeFiles(folder / jit.__name__ / name)
        caching.keep_in(files, made, functools.partial(_key_of, function))
    return _DISPATCHERS.setdefault((function, is_entry), made)


def _key_of(function: Compiled, kinds: Sequence[Any]) -> object:
    """Numba's own key would miss a change to a helper, a constant or a struct."""
    parts = list(_types_within(kinds))
    classes = [part.owner for part in parts if isinstance(part, StructType)]
    tuple_fields = [getattr(part, "fields", ()) for part in parts]
    return kinds, tuple_fields, fingerprint.of_code([function, *classes])


def _types_within(kinds: Iterable[Any]) -> Iterator[Any]:
    for kind in kinds:
        yield kind
        if isinstance(kind, StructType):
            yield from _types_within(kind.kinds.values())
        elif isinstance(kind, types.BaseTuple):
            yield from _types_within(cast(Any, kind))


@functools.cache
def _compile(function: Any, kinds: tuple[Any, ...]) -> Any:
    with compile_lock(f"{function.__module__} {function.__name__} {kinds}"):
        return function.compile(kinds)


def _types_of(examples: Sequence[Any]) -> tuple[Any, ...]:
    return tuple([getattr(x, "_numba_type_", None) or _type_of(x) for x in examples])


def _type_of(example: Any) -> Any:
    """Numba is slow to find the type of a named tuple, and every replica asks for several."""
    if isinstance(example, tuple):
        return _tuple_type(_types_of(example), type(example))
    return numba.typeof(example)


_tuple_type = functools.cache(types.BaseTuple.from_types)


def entry_point(function: Any, examples: Sequence[Any]) -> Any:
    return _compile(function, _types_of(examples))


def pointer_to(function: Any, examples: Sequence[Any], declared: Sequence[Any]) -> tuple[int, Any]:
    return _pointer_to(function, _types_of(examples), _types_of(declared))


@functools.cache
def _pointer_to(
    function: Any, kinds: tuple[Any, ...], declared: tuple[Any, ...]
) -> tuple[int, Any]:
    _compile(function, kinds)
    return functions.pointer_to(function, kinds, declared)


@functools.cache
def cpu_features() -> str:
    """Those that code is compiled for."""
    config: Any = numba.config
    chosen = config.CPU_FEATURES
    return str(binding.get_host_cpu_features().flatten() if chosen is None else chosen)
