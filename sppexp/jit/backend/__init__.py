"""Everything that needs Numba. Importing it teaches Numba about structs and vectors."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numba
from llvmlite import binding

from sppexp.jit.backend import internals, vectors  # noqa: F401
from sppexp.jit.backend.structs import struct_type
from sppexp.jit.cache import cache_folder, compile_lock

__all__ = ["cpu_features", "dispatcher", "entry_point", "pointer_type", "struct_type"]


def dispatcher(function: Callable[..., Any], is_inlined: bool) -> Any:
    folder = cache_folder()
    options: dict[str, Any] = {"cache": bool(folder), "nogil": True, "error_model": "numpy"}
    config: Any = numba.config
    users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return internals.tuned_jit(function, is_inlined, options)
    finally:
        config.CACHE_DIR = users_folder


@functools.cache
def _compile(function: Any, kinds: tuple[Any, ...]) -> Any:
    with compile_lock():
        return function.compile(kinds)


def entry_point(function: Any, examples: Sequence[Any]) -> Any:
    return _compile(function, tuple(map(numba.typeof, examples)))


def pointer_type(function: Any, examples: Sequence[Any]) -> Any:
    kinds = tuple(map(numba.typeof, examples))
    _compile(function, kinds)
    return internals.pointer_type(next(s for s in function.nopython_signatures if s.args == kinds))


@functools.cache
def cpu_features() -> str:
    """Those that code is compiled for."""
    config: Any = numba.config
    chosen = config.CPU_FEATURES
    return str(binding.get_host_cpu_features().flatten() if chosen is None else chosen)
