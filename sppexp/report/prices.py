"""The bill, and the same demands in money with each kind of protection."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sppexp.points.labels import Labels
from sppexp.report.dimensions import OF_THE_LAST_YEAR, gap_text, telling_prices
from sppexp.report.figures.style import Drawing, house_style, render, series_style
from sppexp.report.options import WIDTHS
from sppexp.report.tables import PARTIAL_MARK, Table, labelled_table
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


def price_tables(
    summary: pl.DataFrame, bills: pl.DataFrame, compared: pl.DataFrame, labels: Labels
) -> Iterator[Table]:
    if bills.is_empty():
        return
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
    yield labelled_table("Price", summary.drop_nulls("price"), labels, columns, note)
    for row in telling_prices(summary.to_dicts()):
        name, title = labels.part(row, "topology_digest"), labels.point(row)
        yield _bill_table(f"Bill for {name}", title, bills.filter(point=row["point"]))
        if (own := compared.filter(point=row["point"]))["protection"].n_unique() > 1:
            yield _compared_table(f"Price by protection on {name}", title, own)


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
            caption = f"{labels.point(row)}. The price of each item. {_EACH_BY_ITSELF}"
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
