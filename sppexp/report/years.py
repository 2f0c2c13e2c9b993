"""A plan through the years: what it costs, and when each fibre is lit."""

import functools
from collections.abc import Iterator, Sequence

import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sppexp.points.labels import Labels
from sppexp.report.dimensions import most_telling, telling_prices
from sppexp.report.figures.style import Drawing, house_style, render, series_style
from sppexp.report.options import WIDTHS
from sppexp.report.prices import PROTECTION_TITLES, money
from sppexp.report.tables import PARTIAL_MARK, PARTIAL_NOTE, Row, Table
from sppexp.stats.bills import protection_of

# The first that a point has is drawn.
_SIZES = {
    "price": "Price",
    "fibres": "Fibre pairs",
    "capacity": "Channels of all spans",
    "channels": "Channels in use",
}
_COLUMNS = {"gbps": "Gb/s", "lightpaths": "Lightpaths", "transponders": "Transponders"}
_COLUMNS |= {"regenerators": "Regenerators", **dict(reversed(_SIZES.items()))}


def telling_years(summary: Sequence[Row]) -> list[Row]:
    """One point for each network: the one that the bill and the map are about."""
    rows = [row for row in summary if row.get("last_year") is not None]
    return telling_prices(rows) or most_telling(rows, "channels", ["topology_digest"])


def size_of(years: pl.DataFrame) -> str:
    return next(name for name in _SIZES if name in years.columns and years[name].count())


def lit_later(spans: pl.DataFrame) -> pl.DataFrame:
    """The rows of one point's spans.csv in which a span gains fibres after the first year."""
    return spans.with_columns(added=pl.col("fibres").diff().over("span")).filter(
        pl.col("added") > 0
    )


def year_views(
    summary: pl.DataFrame, years: pl.DataFrame, spans: pl.DataFrame, labels: Labels
) -> Iterator[tuple[list[Drawing], list[Table]]]:
    for place, row in enumerate(telling_years(summary.to_dicts())):
        own, title = years.filter(point=row["point"]), labels.point(row)
        network, name = (
            labels.part(row, "topology_digest"),
            f"years_{place + 1}" if place else "years",
        )
        tables = [
            _year_table(f"Years on {network}", title, own),
            _fibre_table(
                f"When to light each fibre on {network}", title, spans.filter(point=row["point"])
            ),
        ]
        yield [_figure(own, name, title, protection_of(row))] if len(own) > 1 else [], tables


def _year_table(title: str, point: str, years: pl.DataFrame) -> Table:
    def cell(name: str, left_out: str, row: Row) -> str:
        text = money(row[name]) if "price" in name or row[name] is None else f"{row[name]:,.0f}"
        return text + f" {PARTIAL_MARK}" * bool(row[left_out] and name.endswith(size))

    size = size_of(years)
    titles = {name: text for name, text in _COLUMNS.items() if name != "capacity" or size == name}
    titles |= {"left_out": "Left out"} if years["left_out"].sum() else {}
    titles |= {"added_price": "Added price", f"dedicated_{size}": f"{_SIZES[size]}, dedicated"}
    columns = {
        text: functools.partial(
            cell, name, "dedicated_" * name.startswith("dedicated") + "left_out"
        )
        for name, text in titles.items()
        if name in years.columns and years[name].count()
    }
    rows = [[str(x["year"]), *(cell(x) for cell in columns.values())] for x in years.to_dicts()]
    note = f"{point}. Each row has all that was bought up to that year."
    footnote = PARTIAL_NOTE if any(PARTIAL_MARK in x for row in rows for x in row) else ""
    return Table(title, ["Year", *columns], rows, 1, note, footnote)


def _fibre_table(title: str, point: str, spans: pl.DataFrame) -> Table:
    added = {(x["span"], x["year"]): f" (+{x['added']})" for x in lit_later(spans).to_dicts()}
    rows = [
        [
            f"{own['source'][0]} – {own['target'][0]}",
            *(
                f"{count}{added.get((span, year), '')}"
                for year, count in own.select("year", "fibres").rows()
            ),
        ]
        for (span,), own in spans.group_by("span", maintain_order=True)
    ]
    note = (
        f"{point}. The pairs of fibres that are lit in each year, with the new ones in brackets. "
        f"A fibre has {spans['fibre_channels'][0]:,} channels."
    )
    return Table(title, ["Span", *map(str, spans["year"].unique().sort())], rows, 1, note)


def _figure(years: pl.DataFrame, name: str, point: str, protection: str) -> Drawing:
    size, is_cut_short = size_of(years), False
    with house_style():
        figure = Figure((WIDTHS["column"], 2.4), layout="constrained")
        axes = figure.subplots()
        for number, (kind, prefix) in enumerate(
            {"dedicated": "dedicated_", protection: ""}.items()
        ):
            if f"{prefix}{size}" in years.columns:
                whole = years.filter(pl.col(f"{prefix}left_out") <= pl.col("left_out").first())
                is_cut_short |= len(whole) < len(years)
                style = series_style(1 - number)
                axes.plot(
                    whole["year"], whole[prefix + size], label=PROTECTION_TITLES[kind], **style
                )
        axes.set(xlabel="Year", ylabel=_SIZES[size], ylim=(0, None))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.yaxis.set_major_formatter("{x:,.10g}")
        figure.legend(loc="outside upper center", ncols=2, reverse=True)
        caption = f"{point}. Each year is planned on top of the last, and nothing is taken down."
        caption += " A curve ends where its demands no longer fit." * is_cut_short
        return render(figure, name, caption)
