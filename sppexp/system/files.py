"""Files that other processes, on other hosts too, may replace at any time."""

import contextlib
import errno
import os
import secrets
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

Value = TypeVar("Value")
_PAUSES = (0, 0.01, 0.1, 0.5, 2)  # seconds


def despite_stale_handles(action: Callable[[], Value]) -> Value:
    """NFS answers ESTALE for a file that another host replaced. Opening it again gives the new."""
    for pause in _PAUSES:
        try:
            return action()
        except OSError as error:
            if error.errno != errno.ESTALE:
                raise
        time.sleep(pause)
    return action()


def read_if_there(path: Path) -> bytes | None:
    with contextlib.suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return despite_stale_handles(path.read_bytes)
    return None


def write_atomically(path: Path, chunks: Iterable[bytes], sync: bool = False) -> None:
    """A reader sees the old content or the new, and never a part. Missing folders are made.

    With `sync`, the content is on the disk when this returns.
    """
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(partial, "xb") as file:
            file.writelines(chunks)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        os.replace(partial, path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def remove_abandoned(folder: Path) -> None:
    """Remove the hidden files that killed processes had begun to write over a day ago."""
    for path in folder.glob(".*.partial"):
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > 86_400:
                path.unlink()
