"""Puts a report into its folder, unless the one that is there was built from the same."""

import hashlib
import logging
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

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
_TABLE = str, [str], [[str]], int, str, str
_MEMO = {"inputs": str, "states": list, "files": [str], "sweep?": str | None}
_MEMO |= {"tables": [_TABLE], "headline": [str], "warnings": [str], "notes?": [str]}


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
    memo = store.read_json(store.report_memo, _MEMO) or {}
    paths = [store.report_file(name) for name in memo.get("files", ())]
    if memo.get("inputs") != digest or memo["states"] != _states(paths):
        # Folders of release 1.0 do not say whose report they hold.
        others = [x for x in latest_first(replaced) if sweep and x.name != sweep.name]
        former = [x for x in others if x.name == memo.get("sweep", others[0].name)]
        from sppexp.report.build import build_report

        report = build_report(samples, summary, options, order, warnings, notices)
        paths = write_outputs(store, report.files, is_report=True)
        memo = {"inputs": digest, "states": _states(paths), **report._asdict()}
        names = [path.relative_to(store.folder).as_posix() for path in paths]
        memo |= {"files": names, "sweep": sweep and sweep.name}
        store.save_json(store.report_memo, memo)
        if former:
            command = shlex.join(
                ["sppexp", "report", str(store.folder), f"sweep={former[0].number}"]
            )
            log.warning(
                "another sweep's tables and figures were replaced; `%s` rebuilds them", command
            )
    tables = [Table(*table) for table in memo["tables"]]
    return Published(memo["headline"], tables, memo["warnings"], memo["notes"], paths)


def _states(paths: Iterable[str | Path]) -> list[list[int]]:
    found = (despite_stale_handles(path.stat) for path in map(Path, paths) if path.exists())
    return [[state.st_size, state.st_mtime_ns] for state in found]
