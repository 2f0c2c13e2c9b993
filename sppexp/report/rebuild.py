"""A report from what a folder holds: all of it, one sweep, or the points that pass filters."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from sppexp.errors import InputError
from sppexp.report.filters import selected
from sppexp.report.notices import diluted, lost_rounds, unfinished
from sppexp.report.options import CrossTable, PlotOptions, ReportOptions
from sppexp.report.publish import Published, publish
from sppexp.report.warnings import failure_warnings
from sppexp.settings.options import read_options
from sppexp.stats.controls import for_estimator
from sppexp.stats.samples import Samples
from sppexp.stats.stored import read_rounds, read_stored
from sppexp.stats.summary import summarise
from sppexp.store.folder import Store
from sppexp.store.history import (
    PastSweep,
    as_named_by,
    find_sweep,
    latest_first,
    missing_rounds,
    order_in,
    past_sweeps,
    progress_of,
    records_of,
    with_first_runs,
    with_notes_of,
)


def rebuild(
    folder: str,
    filters: Mapping[str, Sequence[Any]],
    plot: PlotOptions,
    cross: CrossTable | None,
    sweep: str | None,
    out: str | None,
    **chosen: object,
) -> Published:
    """`chosen` has `target_blocking`, `baseline`, `estimator` and `fibre_channels`."""
    store, written = Store(folder), Store(out or folder)
    sweeps = past_sweeps(store)
    own = find_sweep(sweeps, sweep) if sweep else None
    given = {name: value for name, value in chosen.items() if value is not None}
    usual = own.options if own else _usual_options(latest_first(sweeps), bool(filters))
    checked = read_options([usual | given])
    firsts, stored = read_stored(store)
    stored = for_estimator(stored, checked.estimator)
    written.require_writable()
    shown, records = [own] if own else sweeps, stored
    if own:
        records = records_of(own, stored)
        firsts = as_named_by(
            own, firsts.filter(pl.col("point").is_in(records["point"].unique().implode()))
        )
    firsts = with_notes_of(shown, with_first_runs(store, selected(firsts, filters), shown))
    samples, points = (
        Samples.joined(firsts, records, read_rounds(store.rare, own.rounds if own else None)),
        set(firsts["point"]),
    )
    planned_for = {point["fibre_channels"] for point in samples.points}
    if "fibre_channels" in given and not planned_for & {None, checked.fibre_channels}:
        raise InputError(
            "fibre_channels cannot be changed in a report, as these plans were made for their "
            "fibres. Repeat the sweep with the new value"
        )
    failed = [
        len(causes)
        for point, causes in store.failures().items()
        if point in points or not filters and (own is None or point in own.points)
    ]
    order = order_in(latest_first(shown), firsts)
    options = ReportOptions(
        checked.target_blocking, checked.baseline, plot, cross, checked.fibre_channels
    )
    notices, caveats = diluted(shown, points)
    involved = [past for past in shown if not filters or points & past.points.keys()]
    shortfalls = [text for past in involved for text in past.shortfalls]
    lost = {key: count for key, count in missing_rounds(store, shown).items() if key in points}
    notices = [*unfinished(*progress_of(involved, stored)), *lost_rounds(lost), *notices]
    goals = {key: x for past in latest_first(shown)[::-1] for key, x in past.precision.items()}
    summary = summarise(samples, {key: goal for key, goal in goals.items() if key in points})
    warnings = [*failure_warnings(sum(failed)), *dict.fromkeys(shortfalls), *caveats]
    return publish(written, samples, summary, options, order, warnings, notices, own)


def _usual_options(sweeps: Sequence[PastSweep], has_filters: bool) -> dict[str, Any]:
    """Those of the folder's sweeps, if they agree. The latest comes first."""
    latest = sweeps[0].options if sweeps else {}
    if all(sweep.options.get(key) == x for sweep in sweeps for key, x in latest.items()):
        # The baseline may not pass the filters.
        return latest | {"baseline": None} if has_filters else latest
    # The points of load=auto lie around its own target, and would tell nothing of another.
    return latest | {"baseline": None} if sweeps[0].is_search else {}
