"""What will it cost, with each kind of protection?"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sppexp.points.labels import Labels
from sppexp.report.figures.style import Drawing, house_style, render, series_style
from sppexp.report.options import WIDTHS
from sppexp.report.questions.phrases import saves
from sppexp.report.questions.plans import (
    OF_THE_LAST_YEAR,
    gap_text,
    protection_text,
    telling_prices,
)
from sppexp.report.questions.question import Question
from sppexp.report.tables import PARTIAL_MARK, Row, Table, labelled_table
from sppexp.settings.grids import GRIDS

ITEM_TITLES = {
    "transponder": "Transponders",
    "regenerator": "Regenerators",
    "fibre_km": "Fibre pairs (km)",
    "amplifier": "Amplifiers",
    "degree": "Node degrees",
}
PROTECTION_TITLES = {
    "none": "No protection",
    "shared": "Shared",
    "classes": "By class",
    "router": "Your router",
    "dedicated": "Dedicated",
}
_HATCHES = "", "////", "", "\\\\\\\\", "...."
_EACH_BY_ITSELF = "Each kind of protection has its own plan for the same demands."


def money(amount: float | None) -> str:
    """
    >>> money(12345.678), money(54.5), money(0.12), money(None)
    ('12,346', '54.5', '0.12', '–')
    """
    if amount is None:
        return "–"
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:.4g}"


def rounded_down(bound: float | None) -> float | None:
    """To the digits of `money`, so that it stays a bound.

    >>> rounded_down(12345.678), rounded_down(54.567)
    (12345.0, 54.56)
    """
    if not bound:
        return bound
    scale = 10.0 ** max(3 - math.floor(math.log10(bound)), 0)
    return math.floor(bound * scale + 1e-7) / scale


def price_table(summary: pl.DataFrame, labels: Labels) -> Table:
    columns = {
        "Price": lambda row: money(row["price"]) + f" {PARTIAL_MARK}" * bool(row["blocking"]),
        "Lower bound": lambda row: money(
            rounded_down(row["price_bound"]) if row["price_gap"] else row["price_bound"]
        ),
        "Gap": lambda row: "–" if row["price_gap"] is None else gap_text(row["price_gap"]),
        "Fibre pairs": lambda row: f"{row['fibres']:,.0f}",
        "Transponders": lambda row: f"{row['transponders']:,.0f}",
    }
    note = "No plan costs less than the lower bound. The gap is the price over the bound, less 1."
    note += OF_THE_LAST_YEAR * bool(summary["traffic_years"].count())
    return labelled_table("Price", summary.drop_nulls("price"), labels, columns, note)


def _bill_table(title: str, point: str, bill: pl.DataFrame) -> Table:
    rows = [
        [
            ", ".join(filter(None, (ITEM_TITLES[item], mode))),
            money(count),
            money(each),
            money(price),
        ]
        for item, mode, count, each, price in bill.select(
            "item", "mode", "count", "unit_price", "price"
        ).rows()
    ]
    rows.append(["Total", "", "", money(float(bill["price"].sum()))])
    note = f"{point}. A fibre has {bill['fibre_channels'][0]:,} {GRIDS[bill['grid'][0]].channels}."
    if (bill["unit_price"] == 0).any():
        note += " An item that has no price costs nothing."
    return Table(title, ["Item", "Count", "Unit price", "Price"], rows, 1, note)


def _by_item(compared: pl.DataFrame) -> pl.DataFrame:
    """A row for each item, and a column for each kind of protection."""
    return compared.pivot("protection", index="item", values="price")


def _compared_table(title: str, point: str, compared: pl.DataFrame) -> Table:
    prices = _by_item(compared)
    rows = [
        [ITEM_TITLES[item].removesuffix(" (km)"), *map(money, each)]
        for item, *each in prices.rows()
    ]
    rows.append(["Total", *map(money, prices.drop("item").sum().row(0))])
    header = ["Item", *(PROTECTION_TITLES[kind] for kind in prices.columns[1:])]
    return Table(title, header, rows, 1, f"{point}. {_EACH_BY_ITSELF}")


def price_figures(
    summary: pl.DataFrame, compared: pl.DataFrame, labels: Labels
) -> Iterator[Drawing]:
    for place, row in enumerate(telling_prices(summary.to_dicts())):
        prices = _by_item(compared.filter(point=row["point"]))
        if len(prices.columns) > 2 and row["price"]:
            caption = f"{labels.described(row)}. The price of each item. {_EACH_BY_ITSELF}"
            yield _stacked_bars(prices, f"bill_{place + 1}" if place else "bill", caption)


def _stacked_bars(prices: pl.DataFrame, name: str, caption: str) -> Drawing:
    kinds = [PROTECTION_TITLES[kind] for kind in prices.columns[1:]]
    with house_style():
        figure = Figure((WIDTHS["column"], 1.05 + 0.3 * len(kinds)), layout="constrained")
        axes, left = figure.subplots(), np.zeros(len(kinds))
        for item, *each in (row for row in prices.rows() if any(row[1:])):
            number = [*ITEM_TITLES].index(item)
            bars = axes.barh(
                kinds, each, 0.65, left, label=ITEM_TITLES[item].removesuffix(" (km)"), zorder=2
            )
            for bar in bars:
                bar.set(
                    facecolor=series_style(number)["color"],
                    edgecolor="white",
                    linewidth=0,
                    hatch=_HATCHES[number],
                )
            left += each
        for place, total in enumerate(left):
            axes.annotate(
                money(total), (total, place), (3, 0), textcoords="offset points", va="center"
            )
        axes.set(xlabel="Price", xlim=(0, 1.22 * left.max()))
        axes.xaxis.set(major_locator=MaxNLocator(4), major_formatter="{x:,.10g}")
        axes.invert_yaxis()
        axes.grid(False, axis="y")
        figure.legend(loc="outside upper center", ncols=3, handlelength=1.4)
        return render(figure, name, caption)


def of_prices(summary: Sequence[Row], labels: Labels) -> Iterator[str]:
    for row in telling_prices(summary):
        start, price = (
            f"On {labels.place(row)}, the plan {protection_text(row, labels)}",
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


class Price(Question):
    title, heading = "What will it cost to build {}?", "What it costs"
    metric_figures = ("price",)
    printed = 3

    def is_asked(self) -> bool:
        return self.has("price")

    def sentences(self) -> Iterator[str]:
        return of_prices([row for row in self.rows if row["traffic_years"] is None], self.labels)

    def drawings(self) -> Iterator[Drawing]:
        yield from super().drawings()
        yield from price_figures(self.summary, self.found["bill_by_protection"], self.labels)

    def tables(self) -> Iterator[Table]:
        bills, compared = self.found["bill"], self.found["bill_by_protection"]
        yield from [price_table(self.summary, self.labels)] if len(bills) else ()
        for row in telling_prices(self.rows):
            name, title = self.labels.part(row, "topology_digest"), self.labels.described(row)
            yield _bill_table(f"Bill for {name}", title, bills.filter(point=row["point"]))
            if (own := compared.filter(point=row["point"]))["protection"].n_unique() > 1:
                yield _compared_table(f"Price by protection on {name}", title, own)
