"""When must the next fibre be lit, and what does each year cost?"""

import functools
from collections.abc import Iterator, Sequence

import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sppexp.errors import some
from sppexp.points.labels import Labels
from sppexp.report.figures.style import Drawing, house_style, render, series_style
from sppexp.report.options import WIDTHS
from sppexp.report.questions.phrases import saves
from sppexp.report.questions.plans import most_telling, protection_text, telling_prices
from sppexp.report.questions.price import PROTECTION_TITLES, money
from sppexp.report.questions.question import Question
from sppexp.report.tables import PARTIAL_MARK, PARTIAL_NOTE, Row, Table
from sppexp.settings.grids import GRIDS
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


def of_years(
    summary: Sequence[Row], years: pl.DataFrame, spans: pl.DataFrame, labels: Labels
) -> Iterator[str]:
    for row in telling_years(summary):
        own, start = years.filter(point=row["point"]), f"On {labels.place(row)},"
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


class Growth(Question):
    title, heading = "When must the next fibre be lit on {}?", "Year by year"

    def is_asked(self) -> bool:
        return self.has("last_year")

    def sentences(self) -> Iterator[str]:
        return of_years(self.rows, self.found["years"], self.found["spans"], self.labels)

    def drawings(self) -> Iterator[Drawing]:
        for place, row in enumerate(telling_years(self.rows), 1):
            if len(own := self.found["years"].filter(point=row["point"])) > 1:
                name = "years" + f"_{place}" * (place > 1)
                yield _figure(own, name, self.labels.described(row), protection_of(row))

    def tables(self) -> Iterator[Table]:
        for row in telling_years(self.rows):
            network, title = self.labels.part(row, "topology_digest"), self.labels.described(row)
            years, spans = (self.found[x].filter(point=row["point"]) for x in ("years", "spans"))
            yield _year_table(f"Years on {network}", title, years)
            yield _fibre_table(f"When to light each fibre on {network}", title, spans)
