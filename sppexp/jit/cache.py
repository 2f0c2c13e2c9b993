"""Where compiled code is kept."""

import contextlib
import functools
import hashlib
import os
import re
import shutil
import socket
import tempfile
import threading
import time
import zlib
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

from sppexp.jit import fingerprint
from sppexp.system.cpu import cpu_description
from sppexp.system.files import write_atomically
from sppexp.system.locks import lock_if_possible
from sppexp.version import __version__

_PATIENCE = 120  # seconds; compiling takes some 10
_KEPT_SECONDS = 30 * 24 * 3600
_thread = threading.local()
_asked: set[str] = set()


@functools.cache
def cache_folder() -> Path | None:
    """Return the folder for this release, compiler and processor, or None if none is writable."""
    variables = [os.getenv(f"NUMBA_{name}") for name in ("BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES")]
    compiler = __version__, version("numba"), fingerprint.of_compiler()
    digest = hashlib.sha256(repr((compiler, variables, cpu_description())).encode())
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
                os.utime(folder)
                _prune(root)
                return folder
    return None


def _prune(root: Path) -> None:
    """Remove what other versions of the engine left, once they have not run for a month."""
    for folder in root.iterdir():
        with contextlib.suppress(OSError):
            is_ours = re.fullmatch("[0-9a-f]{16}", folder.name)
            if is_ours and time.time() - folder.stat().st_mtime > _KEPT_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def compile_lock(name: str = "") -> Iterator[None]:
    """Let one process of this machine compile `name` while its others wait to load it.

    The cache is safe without it.
    """
    folder, may_wait = cache_folder(), getattr(_thread, "may_wait", True)
    if folder is None or not may_wait:
        yield
        return
    path = folder / f"lock-{socket.gethostname()}-{zlib.crc32(name.encode()):x}"
    with lock_if_possible(path, _PATIENCE) as is_held:
        # Neither a nested call nor, after one wait in vain, a later one waits again.
        _thread.may_wait = False
        try:
            yield
        finally:
            _thread.may_wait = is_held


@contextlib.contextmanager
def first_to_compile(name: str) -> Iterator[bool]:
    """Yield whether no other process of this machine is in such a block. Nobody waits for it."""
    folder = cache_folder()
    if folder is None or name in _asked:  # only a process's first replica has much to compile
        yield True
        return
    _asked.add(name)
    with lock_if_possible(folder / f"lock-{socket.gethostname()}-{name}", 0) as is_held:
        yield is_held


class CodeFiles:
    """A function's versions, each in a file that is named by a key.

    Numba's own files are numbered through an index, so two processes that save different versions
    at once can each be given the other's code.
    """

    def __init__(self, stem: Path) -> None:
        self._stem = stem

    def _path(self, key: object) -> Path:
        return Path(f"{self._stem}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.nbc")

    def load(self, key: object) -> bytes | None:
        with contextlib.suppress(OSError):
            content = self._path(key).read_bytes()
            if zlib.crc32(content[4:]).to_bytes(4) == content[:4]:
                return content[4:]
        return None

    def save(self, key: object, code: bytes) -> None:
        # A full or read-only disk only means compiling again.
        with contextlib.suppress(OSError):
            write_atomically(self._path(key), [zlib.crc32(code).to_bytes(4), code])
