"""Sentences on how much to build, what sharing saves, and how sure that is."""

from collections.abc import Iterator, Sequence

from sppexp.points.labels import Labels
from sppexp.points.parameters import is_baseline
from sppexp.report.dimensions import gap_text, most_telling, telling_prices
from sppexp.report.headline.phrases import blocked_share, place_of, saves, stated
from sppexp.report.prices import money, rounded_down
from sppexp.report.tables import Row
from sppexp.settings.grids import GRIDS
from sppexp.settings.kinds import AUTO, BY_FIBRE


def of_optimised(summary: Sequence[Row], labels: Labels) -> Iterator[str]:
    rows = [
        x
        for x in summary
        if x.get("plan_cost") is not None and not (x["dimensioning"] or x["prices"])
    ]
    for row in most_telling(rows, "plan_cost", ["topology_digest"]):
        kind = "optimised " * (row["planner"] == "optimise")
        start = f"On {place_of(row, labels)}, the {kind}plan {protection_text(row, labels)}"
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
        elif row["algo"] != "dedicated" and row["dedicated_cost"]:
            yield _saving(row["dedicated_cost"], 1 - row["plan_cost"] / row["dedicated_cost"], "")


def of_dimensions(rows: Sequence[Row], labels: Labels) -> Iterator[str]:
    for row in most_telling(rows, "total", ["topology_digest", "dimensioning"]):
        unit, most, total = GRIDS[row["grid"]].channels, row["wavelengths"], row["total"]
        amount = f"{total:,} {unit} over all spans, with at most {most:,} on one"
        if row["dimensioning"] == AUTO:
            amount = f"{most:,} {unit} on every span, or {total:,} in all"
        if row["dimensioning"] == BY_FIBRE:
            most //= row["fibre_channels"]
            amount = f"{row['fibres']:,} pairs of fibres, with at most {most:,} on one span"
        start = f"On {place_of(row, labels)},"
        if row["load"]:
            has_steps = row.get("worst_step_blocking") is not None
            target = f"{100 * row['dimensioning_target']:g}% blocking{' in every step' * has_steps}"
            yield f"{start} {labels.router(row)} stays within {target} with {amount}."
            fresh = f"{row['replicas']:,} replicas that played no part in the search"
            worst = (
                has_steps and f", and {stated(row, 'worst_step_blocking', True)} in the worst step"
            )
            yield f"In {fresh}, it blocks {blocked_share(row)}{worst or ''}."
        else:
            yield f"{start} all demands fit {protection_text(row, labels)} in {amount}."
        if not row["prices"]:
            yield from _against_others(row)


def _against_others(row: Row) -> Iterator[str]:
    """The least that any plan needs, and what dedicated protection needs."""
    each, km = row["fibre_channels"] or 1, row.get("total_km")
    where = " on its busiest span" if row["dimensioning"] == AUTO else " in all"
    if km:
        where = " km of fibre pairs" if row["fibre_channels"] else " channel-km"
        yield f"With their lengths, that is {km / each:,.0f}{where}."
    if row["proven"]:
        yield "That is proven to be the least possible."
    elif row["gap"] is not None:
        least, gap = f"No plan needs fewer than {row['bound'] // each:,}", gap_text(row["gap"])
        yield f"{least}{where}, so that is at most {gap} above the least possible."
    if row["saving"] is not None and row["algo"] != "dedicated":
        dedicated = km / (1 - row["saving"]) if km else row["dedicated_total"]
        yield _saving(dedicated / each, row["saving"], where if km else " in all")


def of_prices(summary: Sequence[Row], labels: Labels) -> Iterator[str]:
    for row in telling_prices(summary):
        start, price = (
            f"On {place_of(row, labels)}, the plan {protection_text(row, labels)}",
            row["price"],
        )
        if row["blocking"]:
            yield f"{start} cannot be compared with others. {row['shortage']}."
            continue
        yield f"{start} serves every demand at a price of {money(price)}."
        others = []
        if (dedicated := row["dedicated_price"]) and row["algo"] != "dedicated":
            change = saves(1 - price / dedicated, "costs")
            others.append(f"dedicated protection costs {money(dedicated)}, so this {change}")
        if row["unprotected_price"] and row["algo"] != "unprotected":
            others.append(f"without protection, the price is {money(row['unprotected_price'])}")
        if text := "; ".join(others):
            yield f"{text[0].upper()}{text[1:]}."
        if row.get("unguarded"):
            yield f"{row['unguarded']}."
        if row["price_gap"] == 0:
            yield f"It is proven that no plan costs less than {money(price)}."
        elif row["price_gap"] is not None:
            least, gap = money(rounded_down(row["price_bound"])), gap_text(row["price_gap"])
            yield f"No plan costs less than {least}, so the price is at most {gap} above the least."


def of_unguarded(summary: Sequence[Row], labels: Labels) -> Iterator[str]:
    rows = [
        row
        for row in summary
        if row.get("unguarded") and (not row["prices"] or row["traffic_years"] is not None)
    ]
    for row in most_telling(rows, "channels", ["topology_digest"]):
        yield f"On {place_of(row, labels)}, {row['unguarded']}."


def protection_text(row: Row, labels: Labels) -> str:
    if is_baseline(row):
        return "with dedicated protection" if row["algo"] == "dedicated" else "without protection"
    if row["planner"] != "optimise":
        return f"under {labels.router(row)}"
    return (
        "with the protection of each class" if row["traffic_classes"] else "with shared protection"
    )


def _saving(dedicated: float, saving: float, where: str) -> str:
    return f"Dedicated protection needs {dedicated:,.0f}{where}, so this {saves(saving)}."
