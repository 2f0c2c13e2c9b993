"""The results folder. This class owns every path in it, and every write is atomic."""

import contextlib
import hashlib
import json
import logging
import os
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import polars as pl

from sppexp.errors import InputError, StoreError
from sppexp.store.migration import current_decisions
from sppexp.store.parquet import has_footer, read_in_parts, read_unsealed, until_settled
from sppexp.store.schema import RECORD
from sppexp.system.files import despite_stale_handles, read_if_there, write_atomically

log = logging.getLogger("sppexp")

Content = TypeVar("Content")
FileState = tuple[int, int, int]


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
    def pilots(self) -> "Store":
        """For the short runs that guide a search, and are no results."""
        return Store(self.folder / "scouts")

    @property
    def rare(self) -> "Store":
        """For rounds of weighted episodes, which no program may take for counts."""
        return Store(self.folder / "rare")

    @property
    def parts(self) -> list["Store"]:
        """All that hold records."""
        return [self, self.pilots, self.rare, self.rare.pilots]

    @property
    def latest_study(self) -> Path:
        return self.folder / "study.yaml"

    @property
    def outputs_list(self) -> Path:
        return self.folder / ".outputs.json"

    @property
    def report_memo(self) -> Path:
        """What the present report was built from."""
        return self.folder / ".report.json"

    @property
    def sweeps_folder(self) -> Path:
        return self.folder / "sweeps"

    @property
    def jobs_folder(self) -> Path:
        return self.folder / "jobs"

    def report_file(self, name: str) -> Path:
        return self.folder / name

    def point_folder(self, point: str) -> Path:
        return self.folder / "replicas" / point

    def new_records_path(self, point: str, first_replica: int) -> Path:
        """For a file of many replicas. No other writer chooses the same name."""
        return self.point_folder(point) / f"{first_replica:06d}-{secrets.token_hex(6)}.parquet"

    def record_path(self, point: str, replica: int) -> Path:
        """For a replica with decisions, whose two files have one name."""
        return self.point_folder(point) / f"{_name(point, replica)}.parquet"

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

    def write(self, path: Path, content: str | bytes | Iterable[bytes], sync: bool = False) -> Path:
        """Replace a file in one step."""
        if isinstance(content, str):
            content = content.encode(errors="replace")
        try:
            write_atomically(path, [content] if isinstance(content, bytes) else content, sync)
        except OSError as error:
            raise StoreError(f"{path} cannot be written: {error.strerror or error}") from None
        return path

    def has_decisions(self, point: str, replica: int) -> bool:
        """A damaged file is set aside, so that its replica runs again."""
        path = self.decisions_path(point, replica)
        if path.exists() and not has_footer(path):
            self.set_aside(path)
        return path.exists()

    def with_decisions(self, point: str, replicas: Iterable[int]) -> list[int]:
        if not self.decisions_path(point, 0).parent.is_dir():
            return []
        return [replica for replica in replicas if self.decisions_path(point, replica).exists()]

    def set_aside(self, path: Path) -> None:
        aside = self.folder / "damaged" / f"{path.stem}-{secrets.token_hex(3)}.{path.parts[-3]}"
        # Another sweep may have been quicker.
        with contextlib.suppress(FileNotFoundError):
            aside.parent.mkdir(exist_ok=True)
            shutil.move(path, aside)
        log.warning(
            "%s is damaged. It was moved to %s, and its replicas will be run again",
            path,
            aside.parent,
        )

    def save_json(self, path: Path, content: object) -> None:
        self.write(path, json.dumps(content))

    def read_json(self, path: Path, kind: type[Content]) -> Content | None:
        """Return None if the file is missing, or is damaged, which a warning then says."""
        with contextlib.suppress(OSError, ValueError, RecursionError, msgspec.ValidationError):
            if (data := read_if_there(path)) is None:
                return None
            return msgspec.convert(json.loads(data), kind)
        log.warning("%s is damaged, and is left out", path)
        return None

    def record_states(self, point: str) -> dict[Path, FileState]:
        """The point's files of records, each with a state that changes when it is replaced."""
        folder, former = self.point_folder(point), None
        while True:
            states = {}
            names = despite_stale_handles(lambda: os.listdir(folder) if folder.is_dir() else [])
            paths = [folder / x for x in sorted(names) if x[0] != "." and x.endswith(".parquet")]
            for path in paths:
                with contextlib.suppress(FileNotFoundError):
                    states[path] = state_of(path)
            if len(states) == len(paths) or paths == former:
                return states
            former = paths  # the replicas of a file that has just gone are in another

    def read(
        self,
        columns: Iterable[str],
        points: Iterable[str] | None = None,
        each: Callable[[pl.DataFrame], Any] = lambda part: part,
    ) -> list[Any]:
        """The records of all points or of some, in parts. `each` is applied to a part at once.

        A damaged file is named, and left where it is.
        """

        def attempt() -> list[Any]:
            found = self.folder.glob("replicas/**/[!.]*.parquet")
            paths = (
                sorted(found)
                if points is None
                else [x for key in points for x in self.record_states(key)]
            )
            return [*map(each, read_in_parts(paths, columns, _warn_of_damage))]

        return until_settled(attempt)

    def require_some(self, parts: Sequence[object]) -> None:
        if not parts:
            cause = "holds no results" if self.folder.is_dir() else "is not a folder"
            raise InputError(f"{self.folder} {cause}")

    def load(self) -> pl.DataFrame:
        self.require_some(parts := self.read(RECORD))
        return self.each_once(pl.concat(parts))

    def each_once(self, records: pl.DataFrame) -> pl.DataFrame:
        """In order. A copy of a file is no second sample."""
        identity = ["point", "model_version", "replica"]
        keys = records.select(identity).with_row_index("row")
        order = keys.unique(identity, keep="first", maintain_order=True).sort(identity)["row"]
        if copies := len(records) - len(order):
            log.warning(
                "%s has %s second copies of replicas. They are left out here, but other programs "
                "would count them. `sppexp compact` removes those within a point's folder",
                self.folder,
                f"{copies:,}",
            )
        return records if not copies and order.is_sorted() else records[order]


def state_of(path: Path) -> FileState:
    found = despite_stale_handles(path.stat)
    return found.st_ino, found.st_size, found.st_mtime_ns


def _warn_of_damage(path: Path) -> None:
    log.warning("%s is damaged and is left out. Repeat its sweep to run it again", path)


def _name(point: str, replica: int) -> str:
    return hashlib.sha256(f"{point} {replica}".encode()).hexdigest()[:24]


def read_decisions(record_file: str, point: str, replica: int) -> pl.DataFrame | None:
    """Those that are stored beside a record, if any are."""
    path = Store(Path(record_file).parents[2]).decisions_path(point, replica)
    if not (data := read_if_there(path)):
        return None
    if (decisions := read_unsealed(data)) is None:
        _warn_of_damage(path)
        return None
    return current_decisions(decisions)
