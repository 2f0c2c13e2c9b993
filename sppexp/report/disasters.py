"""The tables and the maps of what disasters cost."""

from collections.abc import Iterator, Sequence

import polars as pl

from sppexp.network.places import place_of_group
from sppexp.points.labels import Labels
from sppexp.report.figures.spots import Spot, draw_spots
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
    samples: Samples, summary: pl.DataFrame, scenarios: pl.DataFrame, target: float
) -> Iterator[tuple[Drawing, Table]]:
    numbers = {point["point"]: number for number, point in enumerate(samples.points)}
    for place, point in enumerate(chosen_points(summary.to_dicts(), target)):
        rows, title = scenarios.filter(point=point["point"]).to_dicts(), samples.labels.point(point)
        network, at_places = samples.network(numbers[point["point"]]), dict[str, list[Row]]()
        for row in rows:
            at_places.setdefault(row["place"], []).append(row)
        worst = [own[0] for own in at_places.values()]
        nodes = [place_of_group(network, [*map(int, x["spans"].split())]).nodes for x in worst]
        values = {"Highest loss (%)": [100 * row["loss"] for row in worst]}
        caption = f"{title}. Each circle is a place at which risk groups lie, and larger is more."
        if has_rates := point.get("expected_unavailability") is not None:
            minutes = "expected_minutes_per_year"
            values["Expected minutes down a year"] = [
                sum(row[minutes] for row in own) for own in at_places.values()
            ]
        else:
            values["Highest avoidable loss (%)"] = [
                100 * max(x["loss"] - x["unavoidable_loss"] for x in own)
                for own in at_places.values()
            ]
        panels = {name: [*map(Spot, nodes, own)] for name, own in values.items()}
        name = f"disasters_{place + 1}" if place else "disasters"
        header = ["Group", "Place", "Spans", *_LOSSES] + [
            "Expected minutes down a year"
        ] * has_rates
        cells = [
            [row["group"], row["place"], str(len(row["spans"].split()))]
            + [cell(row) for cell in _LOSSES.values()]
            + ([rough(row["expected_minutes_per_year"], 2)] if has_rates else [])
            for row in worst[:_WORST_GROUPS]
        ]
        note = f"{title}. Each place has its worst group. scenarios.csv has all groups and points."
        network_name = samples.labels.part(point, "topology_digest")
        table = Table(f"The worst scenarios on {network_name}", header, cells, 2, note)
        yield draw_spots(network, name, caption, panels), table


def pair_tables(pairs: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    if len(pairs):
        worst = pairs.filter(pl.int_range(pl.len()).over("point") < _WORST_PAIRS)
        columns = {
            "One span": lambda row: row["first_span"],
            "The other": lambda row: row["second_span"],
        }
        note = "The share of all lightpaths that is lost if both fail. span_pairs.csv has more."
        yield labelled_table("The worst pairs of spans", worst, labels, columns | _LOSSES, note)
