"""The tables and the maps of what disasters cost."""

from collections.abc import Callable, Iterator, Sequence

import polars as pl

from sppexp.network.model import Network
from sppexp.network.places import place_of_group
from sppexp.points.labels import Labels
from sppexp.report.figures.spots import Spots, draw_spots
from sppexp.report.figures.style import Drawing
from sppexp.report.tables import Row, Table, labelled_table, rough, shown
from sppexp.report.views import nearest_to
from sppexp.stats.samples import Samples

EXPLANATION = (
    "Each risk group was failed in sampled states of the network. Its loss is the share of all "
    "lightpaths that are hit and not restored. The loss is unavoidable where it separates a "
    "lightpath's two ends."
)
_MOST_NETWORKS, _WORST_GROUPS, _WORST_PAIRS = 3, 10, 3
_LOSSES = {"Loss (%)": shown("loss", 100), "Unavoidable (%)": shown("unavoidable_loss", 100)}


def chosen_points(summary: Sequence[Row], target: float) -> list[Row]:
    """For each network, the point nearest the target, of those that guard most."""
    by_network: dict[str, list[Row]] = {}
    for row in (row for row in summary if row.get("disaster_loss") is not None):
        by_network.setdefault(row["topology_digest"], []).append(row)
    return [
        nearest_to(target, [row for row in rows if row["failure"] == "srlg"] or rows)
        for rows in [*by_network.values()][:_MOST_NETWORKS]
    ]


def loss_tables(summary: pl.DataFrame, guarding: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    if "disaster_loss" not in summary.columns or not summary["disaster_loss"].count():
        return
    columns = {"Mean loss (%)": shown("disaster_loss", 100)}
    columns["Unavoidable (%)"] = shown("unavoidable_disaster_loss", 100)
    note = "These are means over the groups."
    if "expected_unavailability" in summary.columns:
        columns["Expected minutes down a year"] = shown("expected_minutes_per_year")
        note = (
            "The means weigh each group by its rate. The minutes are those from the groups alone."
        )
    columns["Blocking (%)"] = shown("blocking", 100)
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


def scenario_views(
    samples: Samples,
    summary: pl.DataFrame,
    scenarios: pl.DataFrame,
    guarding: pl.DataFrame,
    target: float,
) -> Iterator[tuple[Drawing, Table]]:
    numbers = {point["point"]: number for number, point in enumerate(samples.points)}
    baselines = {row["point"]: row["baseline_point"] for row in guarding.to_dicts()}
    for at, point in enumerate(chosen_points(summary.to_dicts(), target)):
        network, title = samples.network(numbers[point["point"]]), samples.labels.point(point)
        places = _by_place(scenarios, point["point"])
        panels = [_panel(network, "Highest loss (%)", places, _highest_loss)]
        caption = f"{title}. Each circle stands for the risk groups at one place; larger is more."
        if point.get("expected_unavailability") is not None:
            panels.append(_panel(network, "Expected minutes down a year", places, _minutes))
        elif baseline := baselines.get(point["point"]):
            others = _by_place(scenarios, baseline)
            panels.append(_panel(network, "The same without guarding (%)", others, _highest_loss))
            top = max(panel.top for panel in panels)
            panels = [panel._replace(top=top) for panel in panels]
            caption += " In the second map, the backups do not guard against the groups."
        name = samples.labels.part(point, "topology_digest")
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


def _worst_table(rows: Sequence[Row], network: str, title: str) -> Table:
    columns: dict[str, Callable[[Row], str]] = {
        "Group": lambda row: row["group"],
        "Place": lambda row: row["place"],
        "Spans": lambda row: str(len(row["spans"].split())),
        **_LOSSES,
    }
    if rows[0].get(minutes := "expected_minutes_per_year") is not None:
        columns["Expected minutes down a year"] = lambda row: rough(row[minutes], 2)
    cells = [[cell(row) for cell in columns.values()] for row in rows]
    note = f"{title}. Each place has its worst group. scenarios.csv has all groups and points."
    return Table(f"The worst scenarios on {network}", [*columns], cells, 2, note)


def pair_tables(pairs: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    if len(pairs):
        worst = pairs.filter(pl.int_range(pl.len()).over("point") < _WORST_PAIRS)
        columns = {
            "One span": lambda row: row["first_span"],
            "The other": lambda row: row["second_span"],
        }
        note = "The share of all lightpaths that is lost if both fail. span_pairs.csv has more."
        yield labelled_table("The worst pairs of spans", worst, labels, columns | _LOSSES, note)
