"""A record as the bytes of a Parquet file, sealed with a checksum."""

import functools
import io
import platform
import re
import zlib
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl

from sppexp.errors import InputError
from sppexp.results.schema import LATER_RESULTS, RECORD
from sppexp.settings.keys import KEYS
from sppexp.version import FORMAT_VERSION, __version__

_BLANK_SEAL = b"sppexp-format-%d-crc32-00000000" % FORMAT_VERSION
_SEAL = re.compile(rb"sppexp-format-(\d+)-crc32-([0-9a-f]{8})")


@functools.cache
def provenance() -> dict[str, Any]:
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "numba", "scipy", "polars", "topohub")
    )
    versions = f"Python {platform.python_version()}, {libraries}"
    return {"sppexp_version": __version__, "versions": versions, "format_version": FORMAT_VERSION}


@functools.cache
def _arrow_schema() -> Any:
    return pl.DataFrame(schema=RECORD).to_arrow().schema


def encode(record: dict[str, Any]) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    table = pa.Table.from_pylist([record | provenance()], _arrow_schema())
    file, options = io.BytesIO(), {"use_dictionary": False, "write_statistics": False}
    with pq.ParquetWriter(file, table.schema, store_schema=False, **options) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({"sppexp": _BLANK_SEAL})
    data = file.getvalue()
    end = data.rindex(_BLANK_SEAL) + len(_BLANK_SEAL)
    return data[: end - 8] + b"%08x" % zlib.crc32(data) + data[end:]


def is_whole(path: Path) -> bool:
    """Whether the file is an undamaged record. One in a newer format is refused."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    seal = _SEAL.match(data, max(0, data.rfind(b"sppexp-format-")))
    if seal and zlib.crc32(data[: seal.start(2)] + b"0" * 8 + data[seal.end() :]) == int(
        seal[2], 16
    ):
        _require_known_format(path, int(seal[1]))
        return True
    # Another program may have saved the record again, without the seal.
    try:
        frame = pl.read_parquet(data)
        format_version = int(frame["format_version"].item())
    except (Exception, pl.exceptions.PanicException):
        return False
    _require_known_format(path, format_version)
    expected = (
        name for name in RECORD if name in frame.schema or name not in (*KEYS, *LATER_RESULTS)
    )
    return not seal and all(frame.schema.get(name) == RECORD[name] for name in expected)


def _require_known_format(path: Path, format_version: int) -> None:
    if format_version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {format_version}, and sppexp {__version__} reads up to "
            f"version {FORMAT_VERSION}: upgrade sppexp"
        )
