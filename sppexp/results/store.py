"""The results folder. This class owns every path in it, and every write is atomic."""

import contextlib
import hashlib
import json
import logging
import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from sppexp.errors import InputError, StoreError
from sppexp.locks import lock_if_possible
from sppexp.results.records import is_whole
from sppexp.results.schema import RECORD, brought_up_to_date, with_worst_link

log = logging.getLogger("sppexp")
_FILES_AT_ONCE = 200
_REPORT_PATIENCE = 30  # seconds
_ANY_RELEASE: dict[str, Any] = {"missing_columns": "insert", "extra_columns": "ignore"}


class Store:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
            raise InputError(f"out={folder}: use the name of a folder")
        self.folder = Path(os.path.expanduser(folder))

    def require_writable(self) -> None:
        """Check without creating anything."""
        try:
            for folder in (self.folder, self.folder / "replicas"):
                nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
                with contextlib.suppress(FileNotFoundError):
                    folder.stat()
                tempfile.TemporaryFile(dir=nearest).close()
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"out={self.folder} cannot be written to: {cause}") from None

    @property
    def scouts(self) -> "Store":
        """For the short runs that guide load=auto, and are no results."""
        return Store(self.folder / "scouts")

    def record_path(self, point: str, replica: int) -> Path:
        return self.folder / "replicas" / point / f"{_name(point, replica)}.parquet"

    def decisions_path(self, point: str, replica: int) -> Path:
        return self.folder / "decisions" / point / f"{_name(point, replica)}.parquet"

    def failure_path(self, point: str, replica: int) -> Path:
        return self.folder / "failures" / f"{point}-{replica}.txt"

    def failures(self) -> dict[str, dict[int, str]]:
        """The cause of each failure, by point and replica."""
        causes: dict[str, dict[int, str]] = {}
        for path in self.folder.glob("failures/*-*.txt"):
            point, _, replica = path.stem.partition("-")
            with contextlib.suppress(OSError, ValueError):
                causes.setdefault(point, {})[int(replica)] = path.read_text(errors="replace")
        return causes

    def write(self, path: str | Path, content: str | bytes | Iterable[bytes]) -> Path:
        """Replace a file in one step. A name given as text is relative to the folder."""
        path = self.folder / path if isinstance(path, str) else path
        partial = path.with_name(f".{secrets.token_hex(8)}.partial")
        if isinstance(content, str | bytes):
            content = [content if isinstance(content, bytes) else content.encode(errors="replace")]
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with open(partial, "xb") as file:
                file.writelines(content)
            os.replace(partial, path)
        except OSError as error:
            raise StoreError(f"{path} cannot be written: {error.strerror or error}") from None
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()
        return path

    def set_aside(self, path: Path) -> None:
        aside = self.folder / "damaged" / f"{path.stem}-{secrets.token_hex(3)}.{path.parts[-3]}"
        # Another sweep may have been quicker.
        with contextlib.suppress(FileNotFoundError):
            self.write(aside, path.read_bytes())
            path.unlink()
        log.warning("%s is damaged. It was moved to %s, and will be run again", path, aside.parent)

    def save_json(self, name: str, content: Any) -> None:
        self.write(name, json.dumps(content))

    def read_json(self, pattern: str) -> Iterator[tuple[Path, dict[str, Any]]]:
        for path in sorted(self.folder.glob(pattern)):
            try:
                yield path, dict(json.loads(path.read_bytes()))
            except (OSError, ValueError, TypeError):
                log.warning("%s is damaged, and is left out", path)

    def all_records(self) -> list[Path]:
        """Every undamaged record. The others are named, and left where they are."""
        paths = sorted(self.folder.glob("replicas/**/[!.]*.parquet"))
        damaged = {path for path in paths if not is_whole(path)}
        for path in sorted(damaged):
            log.warning("%s is damaged and is left out. Repeat its sweep to run it again", path)
        return [path for path in paths if path not in damaged]

    def load(self, columns: Iterable[str] = RECORD) -> pl.DataFrame:
        paths = self.all_records()
        if not paths:
            cause = "holds no results" if self.folder.is_dir() else "is not a folder"
            raise InputError(f"{self.folder} {cause}")
        frame = read_records(paths, columns)
        # A copy of a file is no second sample.
        identity = ["point", "model_version", "replica"]
        return frame.unique(identity, keep="first", maintain_order=True).sort(identity)

    def replace_report(self, files: Mapping[str, str | bytes]) -> list[Path]:
        """Write the files, and remove the last report's others, which would pass for this one's."""
        listing = self.folder / ".report"
        # Two sweeps should not mix their files.
        with lock_if_possible(self.folder / ".report.lock", _REPORT_PATIENCE):
            former = set(listing.read_text().splitlines()) if listing.is_file() else set()
            paths = [self.write(name, content) for name, content in files.items()]
            for path in (*self.folder.glob("*.*"), *self.folder.glob("figures/*")):
                if path.relative_to(self.folder).as_posix() in former - files.keys():
                    path.unlink(missing_ok=True)
            self.write(listing, "\n".join(files))
        return paths


def _name(point: str, replica: int) -> str:
    return hashlib.sha256(f"{point} {replica}".encode()).hexdigest()[:24]


def read_records(paths: Sequence[Path], columns: Iterable[str]) -> pl.DataFrame:
    """The columns of these records. `file`, if asked for, is the path of each."""
    names = [name for name in columns if name != "file"]
    parts = [pl.DataFrame(schema={name: RECORD.get(name, pl.Float64()) for name in names})]
    for start in range(0, len(paths), _FILES_AT_ONCE):
        batch = [path.absolute() for path in paths[start : start + _FILES_AT_ONCE]]
        # A file holds one row, so sharing its columns among threads only costs time.
        rows = pl.scan_parquet(batch, glob=False, parallel="none", schema=RECORD, **_ANY_RELEASE)
        parts.append(with_worst_link(brought_up_to_date(rows)).select(names).collect().rechunk())
    frame = pl.concat(parts, rechunk=True)
    return (
        frame.with_columns(file=pl.Series(map(str, paths), dtype=pl.String))
        if "file" in columns
        else frame
    )
