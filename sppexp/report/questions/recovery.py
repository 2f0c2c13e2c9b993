"""How fast does a lightpath recover?"""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from sppexp.points.labels import Labels
from sppexp.points.parameters import CLASS, has_arrivals, leading_metric
from sppexp.report.figures.distribution import Histogram, draw_distribution
from sppexp.report.figures.style import Drawing
from sppexp.report.options import ReportOptions
from sppexp.report.questions.phrases import MOST_NAMED, blocked_share, by_setting, stated
from sppexp.report.questions.question import Question
from sppexp.report.tables import Row, Table, labelled_table, shown
from sppexp.report.views import nearest_to
from sppexp.settings.keys import KEYS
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
        price = {"Blocked (%)": lambda row: shown(leading_metric(row), 100)(row)}
        price = price if any(map(has_arrivals, own.to_dicts())) else {}
        yield labelled_table("Recovery times", own, labels, columns | price, note)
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
    places = {labels.place(row) for row in rows}
    caption = "Of the accepted requests with a backup, the share that recovers within a time"
    caption += f", on {min(places)}." if len(places) == 1 else "."
    if len(places) > 1 and len({labels.place(row, "load") for row in rows}) == 1:
        caption = f"{caption[:-1]}, on {labels.place(rows[0], 'load')}."
    caption += " The tables have the other points." if is_cut_short or timed[len(rows) :] else ""
    caption += " The times are those of the model, rounded up to whole ms."
    if max(row["longest_recovery_ms"] for row in rows) > LONGEST_MS:
        caption += f" Longer times than {LONGEST_MS:,} ms are drawn there."
    series = [Histogram(labels.among(x, rows), x, *_counts(samples, x["point"])) for x in rows]
    yield draw_distribution(
        series, "recovery_times", caption, "Recovery time (ms)", "lightpaths", options.plot
    )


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


def _counts(samples: Samples, point: str) -> tuple[np.ndarray, np.ndarray]:
    number = [own["point"] for own in samples.points].index(point)
    columns = ["recovery_bins_ms", "recovery_counts"]
    lists = samples.details(samples.records.filter(pl.col(SAMPLE) == number), columns)
    totals = lists.explode(columns).drop_nulls().group_by(columns[0]).sum().sort(columns[0])
    return totals[columns[0]].to_numpy(), totals[columns[1]].to_numpy()


_KEYS = [name for name in KEYS if name == "scheme" or name.startswith("recovery_")]


def of_recovery(timed: Sequence[Row], labels: Labels, target: float) -> Iterator[str]:
    by_place: dict[str, list[Row]] = {}
    for row in timed:
        by_place.setdefault(labels.place(row), []).append(row)
    most = max(map(len, by_place.values()))
    fullest = [row for own in by_place.values() if len(own) == most for row in own]
    rows = by_place[place := labels.place(nearest_to(target, fullest))]
    first, *others = sorted(rows, key=lambda row: row["recovery_ms"])
    most = first["recovery_ms_hi"] or first["recovery_ms"]
    is_clear = bool(others) and all(
        most < (x["recovery_ms_lo"] or x["recovery_ms"]) for x in others
    )
    yield (
        f"On {place}, a lightpath recovers {'fastest ' * is_clear}under "
        f"{labels.router(first)}: in {_times(first)}."
    )
    if others := [*others[: MOST_NAMED - 2], *others[MOST_NAMED - 2 :][-1:]]:
        times = (f"{_times(row)} under {labels.router(row)}" for row in others)
        yield f"There, it takes {', and '.join(times)}."
    if is_clear and first[leading_metric(first)] > min(row[leading_metric(row)] for row in others):
        least = min(others, key=lambda row: row[leading_metric(row)])
        yield (
            f"There, the fastest blocks {blocked_share(first)}, and {labels.router(least)} blocks "
            f"{stated(least, leading_metric(least), True)}."
        )


def _times(row: Row) -> str:
    slowest = f"the slowest in {row['longest_recovery_ms']:.2f} ms"
    return f"{stated(row, 'recovery_ms')} ms on average ({slowest})"


class Recovery(Question):
    title, heading = "How fast does a lightpath recover on {}?", "Recovery"
    explanation = CAVEAT

    def is_asked(self) -> bool:
        rows = _timed(self.summary).to_dicts()
        return any(row[name] != KEYS[name].default for row in rows for name in _KEYS)

    def sentences(self) -> Iterator[str]:
        return of_recovery(_timed(self.summary).to_dicts(), self.labels, self.target)

    def drawings(self) -> Iterator[Drawing]:
        return distribution(self.found.samples, self.summary, self.found.options)

    def tables(self) -> Iterator[Table]:
        return recovery_tables(self.summary, self.found["by_class"], self.labels)
