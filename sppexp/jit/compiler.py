"""The decorators that compile the hot path, and the cache that they share."""

import contextlib
import functools
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.compiler import Compiler

from sppexp.jit.pipeline import CompactCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).resolve().parents[1]


@functools.cache
def cache_folder() -> Path | None:
    """A folder named after the engine's source, or None if nowhere is writable.

    Numba watches only the file that defines a function, so by itself it would keep running old
    code after a change to a function imported from another file.
    """
    digest = hashlib.sha256(f"{numba.__version__} {os.getenv('NUMBA_BOUNDSCHECK')}".encode())
    for part in ("jit", "routing", "simulation"):
        for source in sorted((_PACKAGE / part).rglob("*.py")):
            text = source.read_bytes()
            if part != "simulation" or b"sppexp.jit" in text:
                digest.update(text)
    user_cache = os.getenv("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = (
        os.getenv("SPPEXP_CACHE") or os.path.join(user_cache, "sppexp"),
        os.path.join(tempfile.gettempdir(), f"sppexp-cache-{os.getuid()}"),
    )
    for root in map(Path, roots):
        with contextlib.suppress(OSError):
            root.mkdir(parents=True, exist_ok=True, mode=0o700)
            folder = root / digest.hexdigest()[:16]
            # Cached code is executed, so another user's folder will not do.
            if root.stat().st_uid == os.getuid():
                folder.mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


@functools.cache
def _lock_file() -> FileLock | None:
    """One instance, so that a thread which holds the lock can take it again."""
    folder = cache_folder()
    return FileLock(folder / "lock") if folder else None


@contextlib.contextmanager
def compile_lock() -> Iterator[None]:
    """Let one process compile while the others wait, and then load its result."""
    with contextlib.ExitStack() as stack:
        if lock := _lock_file():
            # Some cluster file systems have no locks. Compiling twice is harmless.
            with contextlib.suppress(OSError, NotImplementedError):
                stack.enter_context(lock)
        yield


def _compile(function: Function, **options: Any) -> Function:
    defaults: dict[str, Any] = {
        "_nrt": False,
        "forceinline": False,
        "pipeline_class": CompactCompiler,
    }
    folder = cache_folder()
    config: Any = numba.config
    users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        dispatcher: Any = numba.jit(
            function, cache=bool(folder), nogil=True, error_model="numpy", **defaults | options
        )
    finally:
        config.CACHE_DIR = users_folder
    if not options.get("forceinline") and dispatcher is not function:
        # Left alone, Numba compiles a callee anew for each constant and integer width it is given.
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda given, named: resolve(_plain_types(given), named)
    return cast(Function, dispatcher)


def _plain_types(arguments: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(
        numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)
        for kind in arguments
    )


def compiled(function: Function) -> Function:
    """Compile `function` on first use, or load it from the cache. It may not create arrays.

    Python may call it only if it returns no array. See `pipeline` for how indices differ.
    """
    return _compile(function)


def inlined(function: Function) -> Function:
    """As `compiled`, for a helper of an inner loop. Only compiled code may call it."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def allocating(function: Function) -> Function:
    """As `compiled`, for a function that creates arrays."""
    return _compile(function, _nrt=True, pipeline_class=Compiler)


def specialise(function: Function, *argument_types: Any) -> Function:
    """The entry point of `function` for exactly these Numba types.

    A compiled function passed as an argument normally becomes part of the signature, which
    defeats the cache. Declaring it as a `FunctionType` here passes it as a plain pointer.
    """
    return cast(Function, cast(Any, function).compile(argument_types))
