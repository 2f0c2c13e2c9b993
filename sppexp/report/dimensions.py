"""The planner's tables and map: how much to build, and where."""

import math
from collections.abc import Iterator
from typing import Any

import polars as pl

from sppexp.points.labels import Labels
from sppexp.points.parameters import is_baseline, leading_metric
from sppexp.report.figures.maps import draw_map
from sppexp.report.figures.style import Drawing
from sppexp.report.tables import Row, Table, labelled_table, shown
from sppexp.settings.grids import GRIDS
from sppexp.stats.samples import Samples

_MOST_MAPS = 3


def gap_text(gap: float) -> str:
    """Rounded up, so that "at most" stays true.

    >>> gap_text(0.00791), gap_text(0.123), gap_text(0)
    ('0.8%', '12.3%', '0.0%')
    """
    return f"{math.ceil(1000 * gap - 1e-9) / 10:.1f}%"


def dimension_tables(frame: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    if frame.is_empty():
        return
    columns = {
        "Most on a span": lambda row: f"{row['wavelengths']:,}",
        "Sum over spans": lambda row: f"{row['total']:,}",
    }
    notes = ["Each span has its channels in both directions."]
    if frame["bound"].count():
        columns["Lower bound"] = lambda row: "–" if row["bound"] is None else f"{row['bound']:,}"
        columns["Gap"] = _gap
        notes.append("The bound is on the most for auto, and on the sum for by_span.")
    if frame["saving"].count():
        columns["Saving"] = lambda row: "–" if row["saving"] is None else f"{row['saving']:.1%}"
        notes.append("The saving is that of the sum, against dedicated protection.")
    if frame["load"].count():
        columns["Blocking"] = lambda row: shown(leading_metric(row))(row)
        notes.append("Blocking was measured on replicas that played no part in the search.")
    yield labelled_table("The least capacity", frame, labels, columns, " ".join(notes))


def _gap(row: Row) -> str:
    return "proven" if row["proven"] else "–" if row["gap"] is None else gap_text(row["gap"])


def span_views(samples: Samples, spans: pl.DataFrame) -> Iterator[tuple[Drawing, Table]]:
    """For each network, its largest plan with sharing, if there is one."""
    numbers = {point["point"]: number for number, point in enumerate(samples.points)}
    networks = spans.partition_by("topology_digest") if len(spans) else []
    for place, of_network in enumerate(networks[:_MOST_MAPS]):
        own = max(of_network.partition_by("point"), key=_telling)
        point = own.row(0, named=True)
        network, title = samples.network(numbers[point["point"]]), samples.labels.point(point)
        unit, is_sized = GRIDS[point["grid"]].channels, bool(point["dimensioning"])
        first = (
            ("to build", "capacity")
            if is_sized
            else ("in use, busier direction", "busier_direction")
        )
        panels = {
            f"{unit.capitalize()} {first[0]}": first[1],
            f"Working {unit}, both directions": "working",
            f"Reserved {unit}, both directions": "reserved",
            f"Spare {unit}, both directions": "spare",
        }
        values = {name: own[column].to_numpy().astype(float) for name, column in panels.items()}
        means = " Those in use are time averages." if point["load"] else ""
        caption = f"{title}. The {unit} of each span; wider is more.{means}"
        drawing = draw_map(
            network, f"spans_{place + 1}" if place else "spans", caption, values, top=None
        )
        digits, header = (
            1 if point["load"] else 0,
            ["Span", "Capacity", "Working", "Reserved", "Spare", "Fibre pairs"],
        )
        rows = [
            [
                network.span_name(span),
                f"{capacity:,}",
                *(f"{x:,.{digits}f}" for x in use),
                str(fibres),
            ]
            for span, capacity, *use, fibres in own.select(
                "span", "capacity", "working", "reserved", "spare", "fibres"
            ).rows()
        ]
        note = (
            f"{title}. The capacity is that of one direction, and the next three are sums over "
            f"both.{means} A fibre has {point['fibre_channels']:,} {unit}."
        )
        yield (
            drawing,
            Table(
                f"Spans of {samples.labels.part(point, 'topology_digest')}", header, rows, 1, note
            ),
        )


def _telling(own: pl.DataFrame) -> tuple[bool, bool, Any]:
    point = own.row(0, named=True)
    return not is_baseline(point), point["dimensioning"] == "by_span", own["working"].sum()
