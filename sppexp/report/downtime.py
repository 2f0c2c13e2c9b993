"""Tables of where downtime comes from, and of the demands that have too much of it."""

from collections.abc import Iterator

import polars as pl

from sppexp.points.labels import Labels
from sppexp.report.tables import Row, Table, labelled_table, rough, shown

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
                f"{which} that miss their target: {labels.point(point)}",
                ["Demand", "Minutes down a year", "Floor", "Allowed"],
                rows,
                1,
                "The floor is the part in which no path was left. by_demand.csv has all.",
            )
