"""Adds replicas to a folder, so that each stands in exactly one file.

A writer keeps a file of its own for each point, and replaces it with a longer one until it is full.
A lock saves work where it holds. Without one, no replica is lost either: see `removal`.
"""

import contextlib
import random
import time
from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

import polars as pl

from sppexp.store.folder import FileState, Store, state_of
from sppexp.store.parquet import encode, read_records, until_settled
from sppexp.store.removal import is_in_place, remove_copies
from sppexp.store.schema import FILE, RECORD
from sppexp.system.locks import lock_if_possible

LOCK_PATIENCE = 10  # seconds
_FULL_BYTES = 4_000_000  # in memory; a fuller file would take too long to write again
_ATTEMPTS = 10  # to remove copies; any that are left do no harm
_REPLICA = pl.col("replica")


class _Content(NamedTuple):
    state: FileState
    verified: dict[int, bool]  # by replica


class RecordWriter:
    """For one thread."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._files: dict[str, dict[Path, _Content]] = {}  # by point
        self._open: dict[str, Path] = {}  # by point: the own file that is not full

    def refresh(self, points: Collection[str]) -> None:
        """Read the files that have changed. Damaged ones are set aside, to run again."""
        until_settled(lambda: self._read_changes(points))

    def _read_changes(self, points: Collection[str]) -> None:
        changed: dict[Path, FileState] = {}
        for point in points:
            states, known = self.store.record_states(point), self._files.get(point, {})
            known = {path: x for path, x in known.items() if states.get(path) == x.state}
            self._files[point] = known
            changed |= {path: state for path, state in states.items() if path not in known}
        if not changed:
            return
        # Every file is checked before any is moved, in case one is refused.
        damaged: list[Path] = []
        rows = read_records(changed, [FILE, "point", "replica", "verified"], damaged.append)
        for path in damaged:
            self.store.set_aside(path)
        for file, point, replicas, verified in rows.group_by(FILE, "point").all().iter_rows():
            if (path := Path(file)).parent.name == point:
                content = _Content(changed[path], dict(zip(replicas, verified, strict=True)))
                self._files[point][path] = content

    def stored(self, point: str, replicas: Iterable[int], verified: bool) -> set[int]:
        """Those of the replicas that the last refresh saw, verified if that is asked for."""
        wanted = set(replicas)
        return {
            replica
            for content in self._files[point].values()
            for replica in content.verified.keys() & wanted
            if content.verified[replica] or not verified
        }

    def save(self, point: str, records: pl.DataFrame) -> None:
        """A stored replica is replaced only to verify it, or to put it beside its decisions."""
        folder = self.store.point_folder(point)
        with contextlib.suppress(OSError):  # a write names the cause
            folder.mkdir(parents=True, exist_ok=True)
        with lock_if_possible(folder, LOCK_PATIENCE):
            written = set(records["replica"])
            until_settled(lambda: self._add(point, records, written))
            for attempt in range(_ATTEMPTS):
                time.sleep(attempt * random.random() / 20)  # two writers should not stay in step
                if not until_settled(lambda: self._remove_copies(point, written)):
                    break

    def _add(self, point: str, records: pl.DataFrame, written: set[int]) -> None:
        self.refresh([point])
        verified = bool(records["verified"].all())
        at_home = self.store.with_decisions(point, records["replica"])
        for replica in at_home:
            own = self._files[point].get(path := self.store.record_path(point, replica))
            if not own or (verified and not own.verified.get(replica)):
                self._write(point, path, records.filter(replica == _REPLICA))
        if present := [*at_home, *self.stored(point, records["replica"], verified)]:
            records = records.filter(~_REPLICA.is_in(present))
        if records.is_empty():
            return
        records, own_file = records.sort("replica"), self._open.pop(point, None)
        if own_file and own_file in self._files[point]:
            earlier = read_records([own_file], RECORD)
            records = pl.concat(
                [earlier.join(records, "replica", "anti", maintain_order="left"), records]
            )
        else:
            own_file = self.store.new_records_path(point, records["replica"][0])
        self._write(point, own_file, records)
        written.update(records["replica"])
        if records.estimated_size() < _FULL_BYTES:
            self._open[point] = own_file

    def _remove_copies(self, point: str, written: set[int]) -> bool:
        """Leave each of these replicas in one file, and return whether there was work to do."""
        self.refresh([point])
        files, holders = self._files[point], defaultdict[int, list[Path]](list)
        for path, content in files.items():
            for replica in content.verified.keys() & written:
                holders[replica].append(path)
        copied = [replica for replica, paths in holders.items() if paths[1:]]
        homes = {self.store.record_path(point, x) for x in self.store.with_decisions(point, copied)}
        surplus = defaultdict[Path, list[int]](list)
        for replica in copied:
            # All writers rank the files alike, so that they keep the same one.
            ranks = [
                (x in homes, files[x].verified[replica], is_in_place(x), len(files[x].verified), x)
                for x in holders[replica]
            ]
            for *_, path in sorted(ranks)[:-1]:
                surplus[path].append(replica)
        for path, replicas in surplus.items():
            if len(kept := read_records([path], RECORD).filter(~_REPLICA.is_in(replicas))):
                self._write(point, self.store.new_records_path(point, kept["replica"][0]), kept)
                written.update(kept["replica"])
        remove_copies(self.store, point, surplus)
        return bool(surplus)

    def _write(self, point: str, path: Path, records: pl.DataFrame) -> None:
        """The records include every replica that the file had."""
        self._files[point].pop(path, None)
        self.store.write(path, encode(records))
        with contextlib.suppress(FileNotFoundError):
            verified = dict(records.select("replica", "verified").iter_rows())
            self._files[point][path] = _Content(state_of(path), verified)
