"""How long is a lightpath down, why, and which demands miss their target?"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from sppexp.errors import listed, some
from sppexp.points.labels import Labels
from sppexp.points.parameters import has_arrivals, leading_metric
from sppexp.report.figures.distribution import Histogram, draw_distribution
from sppexp.report.figures.style import Drawing
from sppexp.report.questions.phrases import (
    MOST_NAMED,
    blocked_share,
    by_setting,
    distinct,
    stated,
    users_own,
)
from sppexp.report.questions.question import Question
from sppexp.report.tables import Row, Table, labelled_table, metric_table, rough, shown
from sppexp.report.tables_by_topic import comparison_tables, notes_on
from sppexp.report.views import leading_metrics

_CAUSES_SHOWN, _DEMANDS_SHOWN = 3, 10


def cause_tables(by_span: pl.DataFrame, by_cut: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    is_shown = pl.int_range(pl.len()).over("point") < _CAUSES_SHOWN
    if len(by_span):
        columns = {"Span": lambda row: row["span"], "Of downtime (%)": shown("downtime_share", 100)}
        note = "Where several spans of a lightpath are down, they take equal parts."
        yield labelled_table(
            "Spans that cause most downtime", by_span.filter(is_shown), labels, columns, note
        )
    if len(by_cut):
        columns = {"Spans": lambda row: row["spans"], "Cuts off": lambda row: row["cuts_off"]}
        columns["Of the floor (%)"] = shown("floor_share", 100)
        note = (
            "While all these spans are down, no path is left. Only a new span can cure that, "
            "unless the node itself has failed. floor_by_cut.csv has more."
        )
        yield labelled_table(
            "Cuts behind the floor", by_cut.filter(is_shown), labels, columns, note
        )


def worst_first(demands: pl.DataFrame) -> list[Row]:
    excess = pl.col("down_minutes_per_year") - pl.col("allowed_minutes_per_year")
    return [*demands.sort(-excess, maintain_order=True).to_dicts()]


def demand_name(demand: Row) -> str:
    name = f"{demand['source']} to {demand['target']}"
    return f"{name} ({demand['class']})" if demand.get("class") else name


def demand_tables(summary: pl.DataFrame, demands: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    """One for each plan in which demands miss their target."""
    for point in summary.to_dicts() if "verdict" in demands.columns else ():
        if missing := worst_first(demands.filter(point=point["point"], verdict="missed")):
            rows = [
                [
                    demand_name(row),
                    shown("down_minutes_per_year")(row),
                    rough(row["floor_minutes_per_year"]),
                    rough(row["allowed_minutes_per_year"]),
                ]
                for row in missing[:_DEMANDS_SHOWN]
            ]
            which = (
                f"The worst {len(rows)} of {len(missing):,} demands"
                if missing[len(rows) :]
                else "Demands"
            )
            yield Table(
                f"{which} that miss their target: {labels.described(point)}",
                ["Demand", "Minutes down a year", "Floor", "Allowed"],
                rows,
                1,
                "The floor is the part in which no path was left. by_demand.csv has all.",
            )


_WORTH_SAYING = 0.01  # a router that refuses requests spares itself their downtime


def of_availability(
    summary: Sequence[Row], cuts: pl.DataFrame, demands: pl.DataFrame, labels: Labels
) -> Iterator[str]:
    """At the first setting, and there at the highest of the loads that most routers ran."""
    metric = "down_minutes_per_year"
    for setting in by_setting((x for x in summary if x.get(metric) is not None), labels)[:1]:
        loads = [row["load"] for row in setting]
        load = max(loads, key=lambda load: (loads.count(load), load or 0))
        rows = sorted((x for x in setting if x["load"] == load), key=lambda x: x[metric])
        named = distinct([rows[0], *users_own(rows), rows[-1]]) if rows[MOST_NAMED:] else rows
        named.sort(key=lambda x: x[metric])
        if not rows[0]["traffic_classes"]:  # a mean over classes describes none of them
            parts = [f"{stated(x, metric)} minutes a year under {labels.router(x)}" for x in named]
            yield f"On {labels.place(rows[0])}, a lightpath is down for {', and '.join(parts)}."
            for row in (row for row in named if row[leading_metric(row)] > _WORTH_SAYING):
                yield f"There, {labels.router(row)} blocks {blocked_share(row)}."
        yield from _of_demands(rows[0], demands, labels)
        if rows[0].get("floor_minutes_per_year"):
            yield _of_floor(rows[0], cuts.filter(point=rows[0]["point"]).row(0, named=True), labels)
        for row in [row for row in named if row.get("changes_per_cut")][:1]:
            changes = f"{stated(row, 'changes_per_cut')} changes to lightpaths"
            yield f"Under {labels.router(row)}, a cut and its repair bring {changes}."


def _of_floor(row: Row, worst: Row, labels: Labels) -> str:
    minutes, spans = stated(row, "floor_minutes_per_year"), listed(worst["spans"].split("; "))
    return (
        f"On {labels.place(row)}, no path at all is left for {minutes} minutes a year, "
        f"which no scheme can avoid. Losing {spans} together causes "
        f"{stated(worst, 'floor_share', in_percent=True)} of that."
    )


def _of_demands(row: Row, demands: pl.DataFrame, labels: Labels) -> Iterator[str]:
    if "verdict" not in demands.columns or not row["outages_years"]:
        return
    own = demands.filter(point=row["point"])
    counts, missing = Counter(own["verdict"]), worst_first(own.filter(verdict="missed"))
    start = f"In the plan of {labels.router(row)}, "
    if missing:
        verb = "misses its" if len(missing) == 1 else "miss their"
        names = some([*map(demand_name, missing)], 3)
        text = f"{start}{len(missing):,} of the {len(own):,} demands {verb} target: {names}"
    else:
        text = f"{start}{counts['met']:,} of the {len(own):,} demands meet their target"
    if counts["inconclusive"]:
        text += f". For {counts['inconclusive']:,}, more outages.years are needed to tell"
    yield f"{text}."


class Downtime(Question):
    title, heading = "How long is a lightpath down on {}?", "Downtime"
    metric_figures = "cost_of_availability", "unavailability"
    metric_tables = (
        "Availability",
        "What a lightpath meets",
        "Unavailability by cause",
        "After a cut",
    )

    def is_asked(self) -> bool:
        return self.has("unavailability")

    def sentences(self) -> Iterator[str]:
        demands = self.found.frames["by_demand"]
        return of_availability(self.rows, self.found["floor_by_cut"], demands, self.labels)

    def drawings(self) -> Iterator[Drawing]:
        demands, plot = self.found.frames["by_demand"], self.found.options.plot
        if "verdict" in demands.columns:
            rows = [row for row in self.rows if row["outages_years"]][:_DEMANDS_SHOWN]
            series = []
            for row in rows:
                minutes = demands.filter(point=row["point"])["down_minutes_per_year"].drop_nulls()
                name = self.labels.among(row, rows)
                series.append(Histogram(name, row, minutes.to_numpy(), np.ones(len(minutes))))
            caption = "The share of a plan's demands that are down for at most so long."
            yield draw_distribution(
                series, "by_demand", caption, "Minutes down a year", "demands", plot
            )
        yield from super().drawings()

    def tables(self) -> Iterator[Table]:
        if not self.is_asked():
            return
        found, labels = self.found, self.labels
        metrics = ["down_minutes_per_year", "floor_minutes_per_year"]
        metrics += leading_metrics(self.rows)[: any(map(has_arrivals, self.rows))]
        metrics = [name for name in metrics if name in self.summary.columns]
        failing = self.summary.filter(pl.col("outages") != "none")
        yield metric_table("Downtime", failing, labels, metrics, notes_on(metrics))
        yield from demand_tables(self.summary, found.frames["by_demand"], labels)
        yield from comparison_tables(found["comparison"], labels, "unavailability")
        yield from super().tables()
        yield from cause_tables(found["downtime_by_span"], found["floor_by_cut"], labels)
