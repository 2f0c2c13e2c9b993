"""What does a disaster cost, and what does guarding against it give?"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence

import polars as pl

from sppexp.errors import listed
from sppexp.network.disks import unit_of_the_plane
from sppexp.network.model import Network
from sppexp.network.places import place_of_group
from sppexp.points.labels import Labels
from sppexp.points.parameters import is_planned
from sppexp.report.figures.spots import Spots, draw_spots
from sppexp.report.figures.style import Drawing
from sppexp.report.findings import Findings
from sppexp.report.questions.phrases import magnitude, stated
from sppexp.report.questions.question import Question
from sppexp.report.tables import Row, Table, labelled_table, rough, shown
from sppexp.report.views import nearest_to

EXPLANATION = (
    "Each risk group was failed in sampled states of the network. Its loss is the share of all "
    "lightpaths that are hit and not restored. The loss is unavoidable where it separates a "
    "lightpath's two ends."
)
_MOST_NETWORKS, _WORST_GROUPS, _WORST_PAIRS = 3, 10, 3
_LOSSES = {"Loss (%)": shown("loss", 100), "Unavoidable (%)": shown("unavoidable_loss", 100)}


def chosen_points(summary: Sequence[Row], target: float) -> list[Row]:
    """For each network, the point nearest the target, of those that guard against the widest."""
    by_network: dict[str, list[Row]] = {}
    for row in (row for row in summary if row.get("disaster_loss") is not None):
        by_network.setdefault(row["topology_digest"], []).append(row)

    def rank(row: Row) -> tuple[float, bool]:
        return row["disaster_radius"] or 0, row["failure"] == "srlg"

    return [
        nearest_to(target, [row for row in rows if rank(row) == max(map(rank, rows))])
        for rows in [*by_network.values()][:_MOST_NETWORKS]
    ]


def loss_tables(
    summary: pl.DataFrame, scenarios: pl.DataFrame, guarding: pl.DataFrame, labels: Labels
) -> Iterator[Table]:
    worst = {row["point"]: row for row in scenarios.unique("point", keep="first").to_dicts()}
    columns = {"Worst loss (%)": lambda row: _LOSSES["Loss (%)"](worst[row["point"]])}
    columns["Mean loss (%)"] = shown("disaster_loss", 100)
    columns["Unavoidable (%)"] = shown("unavoidable_disaster_loss", 100)
    note = "The mean and its unavoidable part are over all groups."
    if "expected_unavailability" in summary.columns:
        columns["Expected minutes down a year"] = shown("expected_minutes_per_year")
        note = (
            "The means weigh each group by its rate. The minutes are those from the groups alone."
        )
    columns["Blocked (%)"] = shown("blocking", 100)
    studied = summary.drop_nulls("disaster_loss")
    yield labelled_table("Loss in a disaster", studied, labels, columns, note)
    if len(guarding):
        points = {row["point"]: row for row in summary.to_dicts()}
        columns = {
            "Against": lambda row: unguarded_name(points[row["baseline_point"]], row),
            "Loss saved (%)": shown("loss_reduction", 100),
            "Carried load given up (%)": shown("carried_reduction", 100),
        }
        note = "Both are shares of the values without guarding, on the same requests."
        yield labelled_table(
            "What guarding against the groups gives", guarding, labels, columns, note
        )


def unguarded_name(baseline: Row, own: Row) -> str:
    kind = "" if baseline["disjoint"] == own["disjoint"] else f"{baseline['disjoint']}ly disjoint "
    return f"{kind}backups against {baseline['failure']} failures"


def scenario_views(found: Findings) -> Iterator[tuple[Drawing, Table]]:
    scenarios, labels = found["scenarios"], found.labels
    baselines = {row["point"]: row["baseline_point"] for row in found["guarding"].to_dicts()}
    for at, point in enumerate(chosen_points(found.rows, found.options.target_blocking)):
        network, title = found.network_of(point), labels.described(point)
        places = _by_place(scenarios, point["point"])
        panels = [_panel(network, "Highest loss (%)", places, _highest_loss)]
        kind = (
            f"disasters with {_radius(point, network)}"
            if point["disaster_radius"]
            else "risk groups"
        )
        caption = f"{title}. Each circle stands for the {kind} at one place; larger is more."
        if point.get("expected_unavailability") is not None:
            panels.append(_panel(network, "Expected minutes down a year", places, _minutes))
        elif baseline := baselines.get(point["point"]):
            others = _by_place(scenarios, baseline)
            panels.append(_panel(network, "The same without guarding (%)", others, _highest_loss))
            top = max(panel.top for panel in panels)
            panels = [panel._replace(top=top) for panel in panels]
            caption += " In the second map, the backups do not guard against the groups."
        name = labels.part(point, "topology_digest")
        yield (
            draw_spots(network, f"disasters_{at + 1}" if at else "disasters", caption, panels),
            _worst_table([own[0] for own in places[:_WORST_GROUPS]], name, title),
        )


def _by_place(scenarios: pl.DataFrame, point: str) -> list[list[Row]]:
    """The worst place comes first, and so does its worst group."""
    return [[*own.to_dicts()] for own in scenarios.filter(point=point).partition_by("place")]


def _highest_loss(groups: Sequence[Row]) -> float:
    return float(100 * groups[0]["loss"])


def _minutes(groups: Sequence[Row]) -> float:
    return float(sum(row["expected_minutes_per_year"] for row in groups))


def _panel(
    network: Network, title: str, places: list[list[Row]], value: Callable[[Sequence[Row]], float]
) -> Spots:
    nodes = [place_of_group(network, [*map(int, x[0]["spans"].split())]).nodes for x in places]
    values = [*map(value, places)]
    return Spots(title, nodes, values, max(values) or 1)


def _scenario_name(row: Row) -> str:
    """The name of a disk says nothing."""
    return str(row["place"] if row["disaster_radius"] else f"{row['group']}, {row['place']}")


def _radius(row: Row, network: Network) -> str:
    is_in_km = network.is_on_globe or "as km" in unit_of_the_plane(network)
    return f"a radius of {row['disaster_radius']:g}{' km' * is_in_km}"


def _worst_table(rows: Sequence[Row], network: str, title: str) -> Table:
    columns: dict[str, Callable[[Row], str]] = {
        "Place": _scenario_name,
        "Spans": lambda row: str(len(row["spans"].split())),
        **_LOSSES,
    }
    if rows[0].get(minutes := "expected_minutes_per_year") is not None:
        columns["Expected minutes down a year"] = lambda row: rough(row[minutes], 2)
    cells = [[cell(row) for cell in columns.values()] for row in rows]
    note = f"{title}. Each place has its worst group. scenarios.csv has all groups and points."
    return Table(f"The worst scenarios on {network}", [*columns], cells, 1, note)


def pair_tables(pairs: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    if len(pairs):
        worst = pairs.filter(pl.int_range(pl.len()).over("point") < _WORST_PAIRS)
        columns = {
            "One span": lambda row: row["first_span"],
            "The other": lambda row: row["second_span"],
        }
        note = "The share of all lightpaths that is lost if both fail. span_pairs.csv has more."
        yield labelled_table("The worst pairs of spans", worst, labels, columns | _LOSSES, note)


def of_disasters(found: Findings) -> Iterator[str]:
    points, labels = {row["point"]: row for row in found.rows}, found.labels
    scenarios, guarding = (
        found["scenarios"].unique("point", keep="first"),
        found["guarding"].to_dicts(),
    )
    for point in chosen_points(found.rows, found.options.target_blocking):
        worst, network = (
            scenarios.filter(point=point["point"]).row(0, named=True),
            found.network_of(point),
        )
        place = labels.place(point, "disaster_radius")
        where = f"On {place} under {labels.router(point)}"
        if not worst["loss"]:
            yield f"{where}, no disaster took down a lightpath in the sampled states."
            continue
        size = f" with {_radius(point, network)}" if point["disaster_radius"] else ""
        yield (
            f"{where}, the worst disaster{size} is {_scenario_name(worst)}: it takes down "
            f"{stated(worst, 'loss', True)} of the lightpaths, and separates the ends of "
            f"{stated(worst, 'unavoidable_loss', True)}."
        )
        smaller = [
            f"{stated(row, 'loss', True)} with {_radius(row, network)}"
            for row in scenarios.sort("disaster_radius", descending=True).to_dicts()
            if (row["disaster_radius"] or math.inf) < (point["disaster_radius"] or 0)
            if (labels.place(row, "disaster_radius"), labels.router(row))
            == (place, labels.router(point))
        ]
        if smaller:
            yield f"There, the worst takes down {listed(smaller[:_WORST_GROUPS])}."
        if point.get("expected_unavailability") is not None:
            minutes = stated(point, "expected_minutes_per_year")
            yield f"There, the expected downtime from all groups is {minutes} minutes a year."
        for row in guarding:
            if row["point"] == point["point"] and row["loss_reduction"] is not None:
                yield (
                    "There, guarding against the groups "
                    f"{_effect(row, 'loss_reduction', 'the mean loss')}, and "
                    f"{_effect(row, 'carried_reduction', 'the carried load')}, compared with "
                    f"{unguarded_name(points[row['baseline_point']], row)}."
                )


def _effect(row: Row, name: str, what: str) -> str:
    value, lo, hi = (row[name + end] for end in ("", "_lo", "_hi"))
    if not value:
        return f"leaves {what} as it is"
    size = stated(magnitude(row, name), name, True)
    doubt = " (which may be chance)" if lo is not None and lo <= 0 <= hi else ""
    return f"{'lowers' if value > 0 else 'raises'} {what} by {size}{doubt}"


def of_exposure(summary: Sequence[Row], labels: Labels, target: float) -> Iterator[str]:
    if rows := [row for row in summary if row.get("exposed_share") is not None]:
        guarding = [row for row in rows if row["failure"] == "srlg"] or rows
        row = nearest_to(target, [row for row in rows if row["exposed_share"]] or guarding)
        yield (
            f"On {labels.place(row)}, {labels.router(row)} leaves "
            f"{stated(row, 'exposed_share', True)} of its lightpaths exposed to a single failure "
            "that does not separate their ends."
        )


class Disasters(Question):
    title, heading = "What does a disaster cost on {}?", "Disasters"
    metric_figures = ("disaster_loss",)
    explanation, printed = EXPLANATION, 2

    def is_asked(self) -> bool:
        return self.has("disaster_loss")

    def sentences(self) -> Iterator[str]:
        return of_disasters(self.found)

    @functools.cached_property
    def _views(self) -> list[tuple[Drawing, Table]]:
        return [*scenario_views(self.found)]

    def drawings(self) -> list[Drawing]:
        return [*(drawing for drawing, _ in self._views), *super().drawings()]

    def tables(self) -> Iterator[Table]:
        if self.is_asked():
            yield from loss_tables(
                self.summary, self.found["scenarios"], self.found["guarding"], self.labels
            )
            yield from (table for _, table in self._views)


class Exposure(Question):
    """It explains what another question has found, and never leads."""

    heading, metric_tables = "Exposure", ("Exposure",)

    def is_asked(self) -> bool:
        return self.has("exposed_share")

    def gives_way(self) -> bool:
        return True

    def sentences(self) -> Iterator[str]:
        rows = [row for row in self.rows if not is_planned(row) or row["exposed_share"]]
        return of_exposure(rows, self.labels, self.target)
