"""Everything that needs Numba. Importing it teaches Numba about structs and vectors."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numba
from llvmlite import binding

from sppexp.jit.backend import internals, vectors  # noqa: F401
from sppexp.jit.backend.structs import struct_type
from sppexp.jit.cache import cache_folder, compile_lock
from sppexp.jit.clock import compilations, compiler_clock

__all__ = ["cpu_features", "dispatcher", "entry_point", "pointer_to", "struct_type"]

internals.speed_up_flags()
internals.stop_timing_llvm()
internals.watch_compilations(compilations)
internals.time_compiler(compiler_clock)


_DISPATCHERS: dict[tuple[Any, bool], Any] = {}


def dispatcher(function: Callable[..., Any], is_entry: bool, is_inlined: bool) -> Any:
    """One for calls from Python, or for those from compiled code. Their caches are apart."""
    folder, jit = cache_folder(), internals.entry_jit if is_entry else internals.callee_jit
    options = {"nogil": True, "error_model": "numpy", "forceinline": is_inlined}
    made = jit(function, options, folder and folder / jit.__name__)
    return _DISPATCHERS.setdefault((function, is_entry), made)


@functools.cache
def _compile(function: Any, kinds: tuple[Any, ...]) -> Any:
    with compile_lock(f"{function.__module__} {function.__name__} {kinds}"):
        return function.compile(kinds)


def _types_of(examples: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(getattr(x, "_numba_type_", None) or numba.typeof(x) for x in examples)


def entry_point(function: Any, examples: Sequence[Any]) -> Any:
    return _compile(function, _types_of(examples))


def pointer_to(function: Any, examples: Sequence[Any], declared: Sequence[Any]) -> tuple[int, Any]:
    return _pointer_to(function, _types_of(examples), _types_of(declared))


@functools.cache
def _pointer_to(
    function: Any, kinds: tuple[Any, ...], declared: tuple[Any, ...]
) -> tuple[int, Any]:
    _compile(function, kinds)
    return internals.pointer_to(function, kinds, declared)


@functools.cache
def cpu_features() -> str:
    """Those that code is compiled for."""
    config: Any = numba.config
    chosen = config.CPU_FEATURES
    return str(binding.get_host_cpu_features().flatten() if chosen is None else chosen)
