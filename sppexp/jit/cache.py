"""Where compiled code is kept."""

import contextlib
import functools
import hashlib
import os
import tempfile
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock

_PACKAGE = Path(__file__).resolve().parents[1]


@functools.cache
def cache_folder() -> Path | None:
    """A folder named after the engine's source, or None if nowhere is writable.

    Numba watches only the file that defines a function, so by itself it would keep running old
    code after a change to a function imported from another file.
    """
    digest = hashlib.sha256(f"{version('numba')} {os.getenv('NUMBA_BOUNDSCHECK')}".encode())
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
