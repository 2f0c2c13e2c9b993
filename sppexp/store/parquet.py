"""Records as Parquet files, each sealed with a checksum."""

import contextlib
import errno
import functools
import io
import itertools
import platform
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import polars as pl

from sppexp.errors import InputError
from sppexp.simulation.record import Record
from sppexp.store.migration import brought_up_to_date
from sppexp.store.schema import (
    FILE,
    RECORD,
    REQUIRED,
    Provenance,
    fits,
    with_worst_link,
)
from sppexp.system.files import despite_stale_handles
from sppexp.version import STORE_VERSION, __version__

_FILES_AT_ONCE, _BYTES_AT_ONCE = 200, 16_000_000
_ANY_RELEASE: dict[str, Any] = {"missing_columns": "insert", "extra_columns": "ignore"}
_ANY_RELEASE["cast_options"] = pl.ScanCastOptions(
    missing_struct_fields="insert", extra_struct_fields="ignore"
)
_ATTEMPTS = 50  # to read files that others keep merging
Value = TypeVar("Value")
# Before format 3 a file had one row, and did not say so.
_SEAL = re.compile(rb"sppexp-format-(\d+)-crc32-([0-9a-f]{8})(?:-rows-(\d+)-)?")


class Vanished(InputError):
    """A file was merged into another between being listed and being read."""


def until_settled(action: Callable[[], Value]) -> Value:
    """Repeat an action that lists and reads files, until none has vanished in between."""
    for _ in range(_ATTEMPTS - 1):
        with contextlib.suppress(Vanished):
            return action()
    return action()


class RecordFile(NamedTuple):
    path: Path
    data: bytes
    rows: int
    store_version: int


@functools.cache
def _library_versions() -> str:
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "numba", "scipy", "polars", "topohub")
    )
    return f"Python {platform.python_version()}, {libraries}"


def as_frame(records: Sequence[Record], command: str) -> pl.DataFrame:
    """Of one point."""
    provenance = Provenance(
        command=command,
        sppexp_version=__version__,
        versions=_library_versions(),
        format_version=STORE_VERSION,
    )
    shared = {**records[0].parameters, "point": records[0].point, **provenance}
    rows = [shared | record.measurements for record in records]
    return with_worst_link(pl.DataFrame({x: [row.get(x) for row in rows] for x in RECORD}, RECORD))


def encode(records: pl.DataFrame) -> bytes:
    import pyarrow.parquet as pq

    table, file = records.to_arrow(), io.BytesIO()
    start = b"sppexp-format-%d-crc32-" % STORE_VERSION
    blank = start + b"00000000-rows-%d-" % len(records)
    options = {"compression": "zstd", "write_statistics": False, "store_schema": False}
    with pq.ParquetWriter(file, table.schema, **options) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({"sppexp": blank})
    data = file.getvalue()
    place = data.rindex(blank) + len(start)
    return data[:place] + b"%08x" % zlib.crc32(data) + data[place + 8 :]


def open_file(path: Path) -> RecordFile | None:
    """None if it is damaged. A file in a newer format is refused."""
    try:
        data = despite_stale_handles(path.read_bytes)
    except OSError as error:
        kind = Vanished if error.errno in (errno.ENOENT, errno.ESTALE) else InputError
        raise kind(f"{path} cannot be read: {error.strerror}") from None
    seal = _SEAL.match(data, max(0, data.rfind(b"sppexp-format-")))
    if seal and _checksum(data, seal.start(2)) == int(seal[2], 16):
        return _if_known(RecordFile(path, data, int(seal[3] or 1), int(seal[1])))
    # Another program may have saved the records again, without the seal.
    if (frame := read_unsealed(data)) is None or "format_version" not in frame.schema:
        return None
    if not frame.schema["format_version"].is_integer() or not frame["format_version"].count():
        return None
    found = RecordFile(path, data, len(frame), max(frame["format_version"].drop_nulls()))
    _if_known(found)
    expected = (name for name in RECORD if name in frame.schema or name in REQUIRED)
    is_whole = not seal and all(fits(frame.schema.get(name), RECORD[name]) for name in expected)
    if not is_whole:
        return None
    frame.write_parquet(checked := io.BytesIO())
    return found._replace(data=checked.getvalue(), store_version=0)


def read_unsealed(data: bytes) -> pl.DataFrame | None:
    """Return None for a damaged file. Arrow raises an error there, where Polars may panic."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        table = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
        table.validate(full=True)
        return pl.DataFrame(table)
    except (pa.ArrowException, OSError, ValueError, pl.exceptions.PolarsError):
        return None


def _checksum(data: bytes, place: int) -> int:
    """With zeros where the checksum itself stands."""
    before = zlib.crc32(b"0" * 8, zlib.crc32(memoryview(data)[:place]))
    return zlib.crc32(data[place + 8 :], before)


def _if_known(file: RecordFile) -> RecordFile:
    if file.store_version > STORE_VERSION:
        raise InputError(
            f"{file.path} has format version {file.store_version}, and sppexp {__version__} reads "
            f"up to version {STORE_VERSION}: upgrade sppexp"
        )
    return file


def _refuse(path: Path) -> None:
    raise InputError(f"{path} was damaged while it was being read")


def read_in_parts(
    paths: Iterable[Path], columns: Iterable[str], on_damage: Callable[[Path], None] = _refuse
) -> Iterator[pl.DataFrame]:
    """These columns of the files' records, a few files at a time. `file` is a row's path."""
    columns, group, size = list(columns), list[RecordFile](), 0
    for path in paths:
        if not (file := open_file(path)):
            on_damage(path)
            continue
        group.append(file)
        size += len(file.data)
        if len(group) == _FILES_AT_ONCE or size > _BYTES_AT_ONCE:
            yield decode(group, columns)
            group, size = [], 0
    if group:
        yield decode(group, columns)


def read_records(
    paths: Iterable[Path], columns: Iterable[str], on_damage: Callable[[Path], None] = _refuse
) -> pl.DataFrame:
    schema = {name: RECORD.get(name, pl.String()) for name in columns}
    return pl.concat([pl.DataFrame(schema=schema), *read_in_parts(paths, schema, on_damage)])


def decode(files: Sequence[RecordFile], columns: Sequence[str]) -> pl.DataFrame:
    parts = []
    for is_old, own in itertools.groupby(files, lambda file: file.store_version < 3):
        # Most files are small, so sharing their columns among threads only costs time.
        sources = [file.data for file in own]
        rows = pl.scan_parquet(sources, parallel="none", schema=RECORD, **_ANY_RELEASE)
        rows = with_worst_link(brought_up_to_date(rows)) if is_old else brought_up_to_date(rows)
        parts.append(rows.select(name for name in columns if name != FILE).collect().rechunk())
    frame = pl.concat(parts)
    if FILE in columns:
        places = [number for number, file in enumerate(files) for _ in range(file.rows)]
        frame = frame.with_columns(pl.Series(FILE, [str(x.path) for x in files]).gather(places))
    return frame.select(columns)


def has_footer(path: Path) -> bool:
    import pyarrow.parquet as pq

    def rows() -> int:
        with path.open("rb") as file:
            return pq.read_metadata(file).num_rows

    with contextlib.suppress(OSError, ValueError):
        return bool(despite_stale_handles(rows))
    return False
