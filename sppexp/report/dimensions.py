"""The planner's tables and map: how much to build, and where."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from sppexp.points.labels import Labels
from sppexp.points.parameters import is_baseline, is_users, leading_metric
from sppexp.report.figures.maps import draw_map
from sppexp.report.figures.style import Drawing
from sppexp.report.tables import Row, Table, interval_text, labelled_table, shown
from sppexp.settings.grids import GRIDS
from sppexp.stats.samples import Samples

_MOST_MAPS = 3
OF_THE_LAST_YEAR = " These are of the last year, and a bound takes the earlier lightpaths as given."


def gap_text(gap: float) -> str:
    """Rounded up, so that "at most" stays true.

    >>> gap_text(0.00791), gap_text(0.123), gap_text(0)
    ('0.8%', '12.3%', '0.0%')
    """
    return f"{math.ceil(1000 * gap - 1e-9) / 10:.1f}%"


def most_telling(rows: Sequence[Row], size: str, keys: Sequence[str]) -> list[Row]:
    """Of each group: a user's router or one that shares, with the most traffic that it places."""
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)

    def rank(row: Row) -> tuple[object, ...]:
        traffic = row["load"] or row["traffic_scale"], row["traffic_growth"] or 0
        return (
            is_users(row),
            not is_baseline(row),
            not row["blocking"] or bool(row["load"] or row["traffic_years"]),
            traffic,
            -row[size],
        )

    return [max(own, key=rank) for own in groups.values()][:_MOST_MAPS]


def telling_prices(summary: Sequence[Row]) -> list[Row]:
    """One priced point for each network. The headline, the bill and the map are about these."""
    priced = [row for row in summary if row.get("price") is not None]
    return most_telling(priced, "price", ["topology_digest"])


def dimension_tables(frame: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    if frame.is_empty():
        return
    columns = {
        "Most on a span": lambda row: f"{row['wavelengths']:,}",
        "Sum over spans": lambda row: f"{row['total']:,}",
    }
    notes = ["Each span has its channels in both directions."]
    for name, title in (("fibres", "Fibre pairs"), ("total_km", "Channel-km")):
        if name in frame.columns:
            columns[title] = functools.partial(_count, name)
    if frame["bound"].count():
        columns["Lower bound"] = functools.partial(_count, "bound")
        columns["Gap"] = _gap
        notes.append("The bound is on the most for auto, and else on the sum.")
    if "total_km" in frame.columns:
        notes.append("Under cost=km, the bound and the saving are on the channel-km.")
    if frame["saving"].count():
        columns["Saving"] = lambda row: "–" if row["saving"] is None else f"{row['saving']:.1%}"
        notes.append("The saving is that of the sum, against dedicated protection.")
    if frame["load"].count():
        columns["Blocking"] = lambda row: shown(leading_metric(row))(row)
        notes.append("Blocking was measured on replicas that played no part in the search.")
    if "worst_step_blocking" in frame.columns:
        columns["In the worst step"] = lambda row: interval_text(row, "worst_step_blocking")
    note = " ".join(notes) + OF_THE_LAST_YEAR * bool(frame["traffic_years"].count())
    yield labelled_table("The least capacity", frame, labels, columns, note)


def _count(name: str, row: Row) -> str:
    return "–" if row[name] is None else f"{row[name]:,.0f}"


def _gap(row: Row) -> str:
    return "proven" if row["proven"] else "–" if row["gap"] is None else gap_text(row["gap"])


def span_views(
    samples: Samples, spans: pl.DataFrame, summary: pl.DataFrame
) -> Iterator[tuple[Drawing, Table]]:
    """For each network, the plan that the bill is for, or else its largest with sharing."""
    billed = {row["point"] for row in telling_prices(summary.to_dicts())}
    numbers = {point["point"]: number for number, point in enumerate(samples.points)}
    if "year" in spans.columns:
        spans = spans.filter(pl.col("year").eq_missing(pl.col("year").max().over("point")))
    networks = spans.partition_by("topology_digest") if len(spans) else []
    for place, of_network in enumerate(networks[:_MOST_MAPS]):
        own = max(
            of_network.partition_by("point"), key=lambda x: (x["point"][0] in billed, *_telling(x))
        )
        point = own.row(0, named=True)
        network, title = samples.network(numbers[point["point"]]), samples.labels.point(point)
        title += "" if point.get("year") is None else f", in year {point['year']}"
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
        name, dark = f"spans_{place + 1}" if place else "spans", []
        if samples.points[numbers[point["point"]]]["fibre_channels"]:
            dark = own.filter(fibres=0)["span"].to_list()
            values = {
                "Fibre pairs to light": own["fibres"].to_numpy().astype(float),
                **dict([*values.items()][1:]),
            }
            caption = f"{title}. The fibres and the {unit} of each span; wider is more."
            caption += " A dotted span gets no fibre." * bool(dark)
        drawing = draw_map(network, name, caption, values, dark, top=None)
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
        if "bands" in own.columns and own["bands"].count():
            header.append("Bands of each fibre")
            rows = [[*row, bands or "–"] for row, bands in zip(rows, own["bands"], strict=True)]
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
