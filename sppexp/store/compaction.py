"""Merges the small files of a folder, and brings old ones to the present format."""

import functools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from sppexp.errors import StoreError
from sppexp.store.folder import Store
from sppexp.store.parquet import RecordFile, decode, encode, open_file, until_settled
from sppexp.store.removal import is_in_place, remove_copies
from sppexp.store.schema import FILE, RECORD
from sppexp.store.writer import LOCK_PATIENCE
from sppexp.system.files import remove_abandoned
from sppexp.system.locks import lock_if_possible
from sppexp.version import STORE_VERSION

_FULL_BYTES = 64_000_000  # in memory
_SMALL_BYTES = 4_000_000  # on the disk
_FILES_AT_ONCE = 200


class Compaction(NamedTuple):
    files_before: int
    files_after: int
    left_alone: list[str]  # each with its reason


def compact(store: Store) -> Compaction:
    """Nothing is lost if this is killed, and sweeps may run meanwhile."""
    points = [(own, x.name) for own in store.parts for x in sorted(own.folder.glob("replicas/*/"))]
    store.require_some(points)
    store.require_writable()
    before = after = 0
    left_alone: list[str] = []
    for own, point in points:
        try:
            with lock_if_possible(own.point_folder(point), LOCK_PATIENCE):
                before += len(own.record_states(point))
                left_alone += until_settled(functools.partial(_compact_point, own, point))
                remove_abandoned(own.point_folder(point))
                after += len(own.record_states(point))
        except OSError as error:
            cause = f"{own.point_folder(point)} cannot be compacted: {error.strerror}"
            raise StoreError(cause) from None
    return Compaction(before, after, left_alone)


def _compact_point(store: Store, point: str) -> list[str]:
    """Return what was left alone, and why."""
    files, left_alone = [], []
    for path in store.record_states(point):
        if not (file := open_file(path)):
            left_alone.append(f"{path} is damaged. Repeat its sweep to run it again")
        elif unknown := pl.read_parquet_schema(file.data).keys() - RECORD.keys():
            cause = f"has the column {min(unknown)}, which this release does not know"
            left_alone.append(f"{path} {cause}")
        else:
            files.append(file)
    if not files:
        return left_alone
    rows = pl.concat(_in_parts(files, [FILE, "point", "replica", "verified"]))
    rows = rows.with_columns(row=pl.int_range(pl.len()).over(FILE))
    if rows["point"].n_unique() > 1 or rows["point"][0] != point:
        return [*left_alone, f"{store.point_folder(point)} has replicas of another point"]
    best = rows.sort("verified", descending=True, maintain_order=True).unique(
        "replica", keep="first"
    )
    recorded = store.with_decisions(point, best["replica"])
    homes = {replica: store.record_path(point, replica) for replica in recorded}
    files = _to_merge(files, rows, best, homes)
    new = []
    try:
        for path, records in _merged(store, point, files, best, homes):
            new.append(store.write(path, encode(records), sync=True))
    except StoreError:
        remove_copies(store, point, set(new) - set(homes.values()))
        raise
    # Until then some replicas stand twice, which every reader of sppexp allows for.
    remove_copies(store, point, (file.path for file in files if file.path not in new))
    return left_alone


def _in_parts(files: Sequence[RecordFile], columns: Sequence[str]) -> Iterator[pl.DataFrame]:
    group: list[RecordFile] = []
    for file in files:
        group.append(file)
        if len(group) == _FILES_AT_ONCE or file.rows > _FILES_AT_ONCE or file is files[-1]:
            yield decode(group, columns)
            group = []


def _to_merge(
    files: Sequence[RecordFile], rows: pl.DataFrame, best: pl.DataFrame, homes: dict[int, Path]
) -> list[RecordFile]:
    """Those that are old, small or hold copies. A record stays beside its decisions."""
    with_copies = set(rows.join(best, [FILE, "row"], "anti")[FILE])
    paired = set(homes.values())
    with_copies |= {str(file.path) for file in files if not is_in_place(file.path)}
    needy = [x for x in files if x.store_version < STORE_VERSION or str(x.path) in with_copies]
    small = [x for x in files if len(x.data) < _SMALL_BYTES and x.path not in paired]
    chosen = {file.path for file in needy + (small if needy or len(small) > 1 else [])}
    return [file for file in files if file.path in chosen]


def _merged(
    store: Store,
    point: str,
    files: Sequence[RecordFile],
    best: pl.DataFrame,
    homes: dict[int, Path],
) -> Iterator[tuple[Path, pl.DataFrame]]:
    """The paths and the content of the new files."""
    waiting: list[pl.DataFrame] = []

    def flush() -> Iterator[tuple[Path, pl.DataFrame]]:
        if len(records := pl.concat(waiting).sort("replica")):
            yield store.new_records_path(point, records["replica"][0]), records
        waiting.clear()

    for part in _in_parts(files, [*RECORD, FILE]):
        part = part.with_columns(row=pl.int_range(pl.len()).over(FILE))
        part = part.join(best, [FILE, "row"], "semi").drop(FILE, "row")
        for place, replica in enumerate(part["replica"] if homes else ()):
            if replica in homes:
                yield homes[replica], part.slice(place, 1)
        waiting.append(part.filter(~pl.col("replica").is_in(list(homes))) if homes else part)
        if sum(frame.estimated_size() for frame in waiting) > _FULL_BYTES:
            yield from flush()
    if waiting:
        yield from flush()
