"""Sentences on how much to build, what sharing saves, and how sure that is."""

from collections.abc import Iterator, Sequence

from sppexp.points.labels import Labels
from sppexp.points.parameters import is_baseline, is_users
from sppexp.report.dimensions import gap_text
from sppexp.report.headline.phrases import MOST_NAMED, blocked_share, place_of
from sppexp.report.tables import Row
from sppexp.settings.grids import GRIDS
from sppexp.settings.kinds import AUTO


def of_optimised(summary: Sequence[Row], labels: Labels) -> Iterator[str]:
    rows = [x for x in summary if x.get("plan_cost") is not None and not x["dimensioning"]]
    for row in _most_telling(rows, "plan_cost", ["topology_digest"]):
        start = f"On {place_of(row, labels)}, the optimised plan {_protection(row, labels)}"
        if row["blocking"]:
            yield f"{start} cannot be compared with others. {row['shortage']}."
            continue
        unit = "channel-km" if row["cost"] == "km" else "channels"
        yield f"{start} places every demand on {row['plan_cost']:,.0f} {unit}."
        if row["plan_gap"] == 0:
            yield "That is proven to be the least possible."
        elif row["plan_gap"] is not None:
            least = f"No plan needs fewer than {int(row['plan_bound']):,}"
            yield f"{least}, so it is at most {gap_text(row['plan_gap'])} above the least possible."
        if row["algo"] != "dedicated" and row["dedicated_blocking"]:
            yield f"Dedicated protection leaves {row['dedicated_blocking']:.1%} of the demands out."
        elif row["algo"] != "dedicated":
            yield _saving(row["dedicated_cost"], 1 - row["plan_cost"] / row["dedicated_cost"], "")


def of_dimensions(rows: Sequence[Row], labels: Labels) -> Iterator[str]:
    for row in _most_telling(rows, "total", ["topology_digest", "dimensioning"]):
        unit, most, total = GRIDS[row["grid"]].channels, row["wavelengths"], row["total"]
        amount = f"{total:,} {unit} over all spans, with at most {most:,} on one"
        if row["dimensioning"] == AUTO:
            amount = f"{most:,} {unit} on every span, or {total:,} in all"
        start = f"On {place_of(row, labels)},"
        if row["load"]:
            target = f"{100 * row['dimensioning_target']:g}% blocking"
            yield f"{start} {labels.router(row)} stays within {target} with {amount}."
            fresh = f"{row['replicas']:,} replicas that played no part in the search"
            yield f"In {fresh}, it blocks {blocked_share(row)}."
        else:
            yield f"{start} all demands fit {_protection(row, labels)} in {amount}."
        if row["proven"]:
            yield "That is proven to be the least possible."
        elif row["gap"] is not None:
            least = f"No plan needs fewer than {row['bound']:,}"
            where = " on its busiest span" if row["dimensioning"] == AUTO else " in all"
            gap = gap_text(row["gap"])
            yield f"{least}{where}, so that is at most {gap} above the least possible."
        if row["saving"] is not None and row["algo"] != "dedicated":
            yield _saving(row["dedicated_total"], row["saving"], " in all")


def _most_telling(rows: Sequence[Row], size: str, keys: Sequence[str]) -> list[Row]:
    """Of each group: a user's router or one that shares, with the most traffic that it places."""
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)

    def rank(row: Row) -> tuple[object, ...]:
        traffic = row["load"] or row["traffic_scale"]
        return (
            is_users(row),
            not is_baseline(row),
            not row["blocking"] or bool(row["load"]),
            traffic,
            -row[size],
        )

    return [max(own, key=rank) for own in groups.values()][:MOST_NAMED]


def _protection(row: Row, labels: Labels) -> str:
    if is_baseline(row):
        return "with dedicated protection" if row["algo"] == "dedicated" else "without protection"
    if row["planner"] != "optimise":
        return f"under {labels.router(row)}"
    return (
        "with the protection of each class" if row["traffic_classes"] else "with shared protection"
    )


def _saving(dedicated: float, saving: float, where: str) -> str:
    change = f"saves {saving:.1%}" if saving >= 0 else f"takes {-saving:.1%} more"
    return f"Dedicated protection needs {dedicated:,.0f}{where}, so this {change}."
