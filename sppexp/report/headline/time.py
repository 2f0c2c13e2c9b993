"""Sentences on the years of a plan, and on the worst step of a day."""

from collections.abc import Iterator, Sequence

import polars as pl

from sppexp.errors import some
from sppexp.points.labels import Labels
from sppexp.points.parameters import leading_metric
from sppexp.report.headline.phrases import blocked_share, place_of, saves, stated
from sppexp.report.headline.plans import protection_text
from sppexp.report.prices import money
from sppexp.report.steps import WORST, telling_steps
from sppexp.report.tables import Row
from sppexp.report.years import lit_later, size_of, telling_years
from sppexp.settings.grids import GRIDS


def of_years(
    summary: Sequence[Row], years: pl.DataFrame, spans: pl.DataFrame, labels: Labels
) -> Iterator[str]:
    for row in telling_years(summary):
        own, start = years.filter(point=row["point"]), f"On {place_of(row, labels)},"
        plan, last = f"the plan {protection_text(row, labels)}", row["last_year"]
        if row["runs_out"]:
            yield f"{start} {plan} runs out of capacity in year {last}. {row['shortage']}."
        elif not row["dimensioning"]:
            yield f"{start} the capacity is enough for {plan} up to year {last}, the last one."
        else:
            yield f"{start} {plan} {_next_fibre(spans.filter(point=row['point']), last)}."
        if row["blocking"] and not row["runs_out"]:
            yield f"No capacity would give all demands their paths. {row['shortage']}."
        if row["algo"] != "dedicated" and row.get("dedicated_runs_out") and not row["dimensioning"]:
            yield f"With dedicated protection, it runs out in year {row['dedicated_last_year']}."
        if not row["blocking"] and len(own) > 1:
            yield from _growth(own, row)


def _next_fibre(spans: pl.DataFrame, last: int) -> str:
    fibre = f"fibre of {spans['fibre_channels'][0]:,} {GRIDS[spans['grid'][0]].channels}"
    if (lit := lit_later(spans)).is_empty():
        return f"needs no further {fibre} up to year {last}"
    first = lit.filter(pl.col("year") == pl.col("year").min())
    names = some([f"{a} – {b}" for a, b in first.select("source", "target").rows()], 3)
    return f"needs its next {fibre} in year {first['year'][0]}, on {names}"


def _growth(years: pl.DataFrame, row: Row) -> Iterator[str]:
    size, unit = size_of(years), GRIDS[row["grid"]].channels
    what = {"price": "price grows", "fibres": "pairs of fibres grow"}.get(size)
    what = what or f"{unit} {'over all spans' if size == 'capacity' else 'in use'} grow"
    first, last = years.row(0, named=True), years.row(-1, named=True)
    amount = money if size == "price" else "{:,}".format
    yield (
        f"Its {what} from {amount(first[size])} in year {first['year']} "
        f"to {amount(last[size])} in year {last['year']}."
    )
    dedicated = last.get(f"dedicated_{size}")
    if dedicated and row["algo"] != "dedicated" and not last["dedicated_left_out"]:
        change = saves(1 - last[size] / dedicated)
        yield f"Dedicated protection comes to {amount(dedicated)}, so this {change}."


def of_steps(summary: Sequence[Row], labels: Labels, target: float) -> Iterator[str]:
    for row in telling_steps(summary, labels, target)[:2]:
        if row[leading_metric(row)] and not row["dimensioning"]:
            yield (
                f"On {place_of(row, labels)}, {labels.router(row)} blocks {blocked_share(row)} "
                f"over the day, and {stated(row, WORST, True)} in its worst step, which is step "
                f"{row['worst_step']}."
            )
