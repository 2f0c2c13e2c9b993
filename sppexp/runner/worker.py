"""Runs batches of replicas, in a thread or in an actor, and hands back their records as bytes."""

import contextlib
import errno
import io
import statistics
import tempfile
import threading
import time
import traceback
from collections.abc import Iterable, Sequence
from typing import IO, Any, NamedTuple

import polars as pl

from sppexp.errors import SppexpError
from sppexp.jit.clock import compiler_clock
from sppexp.points.point import Point
from sppexp.simulation.record import Record
from sppexp.simulation.replica import run_replica
from sppexp.store.parquet import as_frame

_CHUNK_BYTES = 8_000_000
_LONGEST_BATCH_SECONDS = 5


class Stopped(Exception):
    """The sweep was stopped in the middle of a replica."""


class Result(NamedTuple):
    """Of the first replicas of a batch."""

    done: list[int]
    records: bytes  # for `unpack`
    errors: dict[int, str]  # by replica. The first line is for the terminal
    seconds: float
    replica_seconds: float  # on average, without compiling
    gap: float | None = None  # of a plan


def pack(records: pl.DataFrame) -> bytes:
    file = io.BytesIO()
    records.write_ipc_stream(file)
    return file.getvalue()


def unpack(parts: Iterable[bytes]) -> pl.DataFrame:
    return pl.concat(map(pl.read_ipc_stream, parts), rechunk=True)


class Worker:
    def __init__(self, stop: threading.Event | None = None) -> None:
        self._stop = stop or threading.Event()
        self.gap: float | None = None  # of the plan in hand, so far
        self._decisions: IO[bytes] | None = None
        self._writer: Any = None

    def run(self, point: Point, replicas: Sequence[int], command: str) -> Result:
        """It returns early if the batch is slower or larger than planned, or the sweep stops."""
        started, compiled_before, size = time.monotonic(), compiler_clock.seconds, 0
        records: dict[int, Record] = {}
        errors: dict[int, str] = {}
        with contextlib.suppress(Stopped):
            for replica in replicas:
                if isinstance(outcome := self._run_one(point, replica), str):
                    errors[replica] = outcome
                else:
                    records[replica], size = outcome, size + outcome.rough_size
                if time.monotonic() - started > _LONGEST_BATCH_SECONDS or size > _CHUNK_BYTES:
                    break
        each = (time.monotonic() - started) / max(1, len(records) + len(errors))
        if records and compiler_clock.seconds != compiled_before:
            # Compiling, importing and waiting for others say nothing of the replicas to come.
            each = statistics.fmean(x.measurements["sim_seconds"] for x in records.values())
        packed = pack(as_frame(list(records.values()), command)) if records else b""
        return Result(list(records), packed, errors, time.monotonic() - started, each, self.gap)

    def _run_one(self, point: Point, replica: int) -> Record | str:
        self.close()
        self.gap = None
        try:
            try:
                record = run_replica(point, replica, self._keep, self._check, with_floor=True)
            finally:
                if self._writer:
                    self._writer.close()
            if self._decisions:
                self._decisions.seek(0)
            return record
        except Stopped:
            raise
        except SppexpError as error:
            return str(error)
        except MemoryError as error:
            return f"it ran out of memory ({error}); lower workers or load"
        except Exception as error:
            is_full = isinstance(error, OSError) and error.errno == errno.ENOSPC
            cause = "the disk of TMPDIR is full" if is_full else repr(error)
            return f"{cause}\n{traceback.format_exc()}"

    def next_chunk(self) -> bytes:
        """The next part of the last replica's decisions; empty at their end."""
        return self._decisions.read(_CHUNK_BYTES) if self._decisions else b""

    def close(self) -> None:
        if self._decisions:
            self._decisions.close()
        self._decisions = self._writer = None

    def _keep(self, decisions: Any) -> None:
        import pyarrow.parquet as pq

        if self._writer is None:
            self._decisions = tempfile.TemporaryFile()  # noqa: SIM115
            self._writer = pq.ParquetWriter(self._decisions, decisions.schema, compression="zstd")
        self._writer.write_table(decisions)

    def _check(self, gap: float | None = None) -> None:
        self.gap = self.gap if gap is None else gap
        if self._stop.is_set():
            raise Stopped
