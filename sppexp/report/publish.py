"""Puts a report into its folder, unless the one that is there was built from the same."""

import hashlib
import logging
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, NotRequired, TypedDict

import polars as pl

from sppexp.points.order import order_of
from sppexp.report.notices import Notice
from sppexp.report.options import ReportOptions
from sppexp.report.tables import Row, Table
from sppexp.stats.samples import Samples
from sppexp.store.folder import Store
from sppexp.store.history import PastSweep, latest_first
from sppexp.store.outputs import write_outputs
from sppexp.store.schema import FILE
from sppexp.system.files import despite_stale_handles
from sppexp.version import code_version

log = logging.getLogger("sppexp")


class _Memo(TypedDict):
    """What the present report was built from, and what it printed."""

    inputs: str
    states: list[list[int]]
    files: list[str]
    sweep: NotRequired[str | None]
    headline: list[str]
    tables: list[Table]
    warnings: list[str]
    notes: NotRequired[list[str]]


class Published(NamedTuple):
    headline: list[str]
    tables: list[Table]
    warnings: list[str]
    notes: list[str]
    paths: list[Path]


def publish(
    store: Store,
    samples: Samples,
    summary: pl.DataFrame,
    options: ReportOptions,
    order: Sequence[Row],
    warnings: Sequence[str],
    notices: Sequence[Notice],
    sweep: PastSweep | None,
    replaced: Sequence[PastSweep] = (),
) -> Published:
    """`sweep` is the one that the report is about. A note says if it replaces one of `replaced`."""
    records = _states(samples.records[FILE].unique().sort())
    inputs = (
        code_version(),
        records,
        summary.write_csv(),
        options,
        order_of(order),
        warnings,
        notices,
        sorted(samples.notes.items()),
    )
    digest = hashlib.sha256(repr(inputs).encode()).hexdigest()
    memo = store.read_json(store.report_memo, _Memo)
    paths = [store.report_file(name) for name in (memo["files"] if memo else ())]
    if not memo or memo["inputs"] != digest or memo["states"] != _states(paths):
        # Where nothing says whose report the folder holds, it is taken to be the latest sweep's.
        others = [x for x in latest_first(replaced) if sweep and x.name != sweep.name]
        former = (
            [x for x in others if x.name == memo["sweep"]] if memo and "sweep" in memo else others
        )
        from sppexp.report.build import build_report

        report = build_report(samples, summary, options, order, warnings, notices)
        paths = write_outputs(store, report.files, is_report=True)
        memo = _Memo(
            inputs=digest,
            states=_states(paths),
            files=[path.relative_to(store.folder).as_posix() for path in paths],
            sweep=sweep.name if sweep else None,
            headline=report.headline,
            tables=report.tables,
            warnings=report.warnings,
            notes=report.notes,
        )
        store.save_json(store.report_memo, memo)
        if former:
            command = shlex.join(
                ["sppexp", "report", str(store.folder), f"sweep={former[0].number}"]
            )
            log.warning(
                "another sweep's tables and figures were replaced; `%s` rebuilds them", command
            )
    return Published(
        memo["headline"], memo["tables"], memo["warnings"], memo.get("notes", []), paths
    )


def _states(paths: Iterable[str | Path]) -> list[list[int]]:
    found = (despite_stale_handles(path.stat) for path in map(Path, paths) if path.exists())
    return [[state.st_size, state.st_mtime_ns] for state in found]
