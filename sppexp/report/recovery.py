"""The tables of recovery times, and the figure of their distribution."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from sppexp.points.labels import Labels
from sppexp.points.parameters import CLASS
from sppexp.report.figures.distribution import Histogram, draw_distribution
from sppexp.report.figures.layout import style_numbers
from sppexp.report.figures.style import Drawing
from sppexp.report.headline.phrases import by_setting, place_of, setting_of
from sppexp.report.options import ReportOptions
from sppexp.report.tables import Row, Table, labelled_table, shown
from sppexp.report.views import nearest_to
from sppexp.simulation.metrics.counts import LONGEST_MS
from sppexp.stats.samples import SAMPLE, Samples

CAVEAT = (
    "A lightpath's recovery time is that after the worst cut of its working path. The times come "
    "from a model of signalling and switching. They are not measured, and are no part of downtime."
)
_MOST_CURVES = 8


def recovery_tables(
    summary: pl.DataFrame, classes: pl.DataFrame, labels: Labels
) -> Iterator[Table]:
    columns = {
        "Mean (ms)": shown("recovery_ms"),
        "Longest (ms)": lambda row: f"{row['longest_recovery_ms']:.2f}",
        "Over 50 ms (%)": shown("share_over_50_ms", 100),
    }
    note = "Only lightpaths that have a backup are counted."
    if len(own := _timed(summary)):
        yield labelled_table("Recovery times", own, labels, columns, note)
    if len(own := _timed(classes)):
        named = {"Class": lambda row: row[CLASS]} | columns
        yield labelled_table("Recovery times by class", own, labels, named, note)


def _timed(frame: pl.DataFrame) -> pl.DataFrame:
    is_timed = {"recovery_ms", "longest_recovery_ms"} <= {*frame.columns}
    return frame.drop_nulls(["recovery_ms", "longest_recovery_ms"]) if is_timed else frame.clear()


def distribution(
    samples: Samples, summary: pl.DataFrame, options: ReportOptions
) -> Iterator[Drawing]:
    labels, timed = samples.labels, _timed(summary).to_dicts()
    settings = [
        _one_for_each_router(own, labels, options.target_blocking)
        for own in by_setting(timed, labels)
    ]
    rows = [row for own in settings for row in own]
    if is_cut_short := len(rows) > _MOST_CURVES:
        rows = (
            max(settings, key=len)[:_MOST_CURVES] if len(settings[0]) > 1 else rows[:_MOST_CURVES]
        )
    if not rows:
        return
    places = {place_of(row, labels) for row in rows}
    caption = "Of the accepted requests with a backup, the share that recovers within a time"
    caption += f", on {min(places)}." if len(places) == 1 else "."
    if len(places) > 1 and len({setting_of(row, labels) for row in rows}) == 1:
        caption = f"{caption[:-1]}, on {setting_of(rows[0], labels)}."
    caption += " The tables have the other points." if is_cut_short or timed[len(rows) :] else ""
    caption += " The times are those of the model, rounded up to whole ms."
    if max(row["longest_recovery_ms"] for row in rows) > LONGEST_MS:
        caption += f" Longer times than {LONGEST_MS:,} ms are drawn there."
    styles = style_numbers(rows, options.plot, are_routers=True)
    series = [
        Histogram(name, style, *_counts(samples, row["point"]))
        for row, name, style in zip(rows, _names(rows, labels), styles, strict=True)
    ]
    yield draw_distribution(series, "recovery_times", caption, "Recovery time (ms)", options.plot)


def _one_for_each_router(rows: Sequence[Row], labels: Labels, target: float) -> list[Row]:
    """At one load near the target if they all have it, and else each at its own."""
    by_router: dict[str, list[Row]] = {}
    for row in rows:
        by_router.setdefault(labels.router(row), []).append(row)
    load = nearest_to(target, rows)["load"]
    alike = [row for row in rows if row["load"] == load]
    if len(alike) == len(by_router):
        return alike
    return [nearest_to(target, own) for own in by_router.values()]


def _names(rows: Sequence[Row], labels: Labels) -> Iterator[str]:
    keys = [x for x in labels.setting_keys() if len({labels.part(row, x) for row in rows}) > 1]
    for row in rows:
        yield ", ".join(filter(None, (labels.router(row), labels.setting(row, keys))))


def _counts(samples: Samples, point: str) -> tuple[np.ndarray, np.ndarray]:
    number = [own["point"] for own in samples.points].index(point)
    columns = ["recovery_bins_ms", "recovery_counts"]
    lists = samples.details(samples.records.filter(pl.col(SAMPLE) == number), columns)
    totals = lists.explode(columns).drop_nulls().group_by(columns[0]).sum().sort(columns[0])
    return totals[columns[0]].to_numpy(), totals[columns[1]].to_numpy()
