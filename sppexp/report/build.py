"""Builds everything that is derived from records: tables, figures and the page."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import polars as pl

from sppexp.points.parameters import is_planned
from sppexp.report import paper
from sppexp.report.assumptions import assumptions, notes_by_point
from sppexp.report.claims import claims_table
from sppexp.report.findings import Findings
from sppexp.report.headline.compose import Headline, headline, of_claims
from sppexp.report.headline.disasters import of_disasters
from sppexp.report.headline.protection import of_availability
from sppexp.report.headline.time import of_years
from sppexp.report.latex import to_latex
from sppexp.report.new_spans import of_new_spans
from sppexp.report.notices import Notice
from sppexp.report.options import ReportOptions
from sppexp.report.page import render_page
from sppexp.report.plans import sized_networks
from sppexp.report.sections import AUDIT, EXPOSURE, SECTIONS
from sppexp.report.tables import Row, Table, to_csv, to_markdown
from sppexp.report.tables_by_topic import OPTIMISED, main_table, narrowed, short_table
from sppexp.report.warnings import band_warnings, of_old_records, warnings_about
from sppexp.stats.samples import Samples


class Report(NamedTuple):
    headline: list[str]
    tables: list[Table]  # for the terminal
    warnings: list[str]
    notes: list[str]
    files: dict[str, str | bytes]


def build_report(
    samples: Samples,
    summary: pl.DataFrame,
    options: ReportOptions,
    order: Sequence[Row],
    warnings: Sequence[str],
    notices: Sequence[Notice],
) -> Report:
    """CSV files have one order of rows. What people read has that of the points in `order`."""
    found, feet = Findings(samples, summary, options, order), [x.short for x in notices]
    page = [section for builder in SECTIONS for section in builder(found)]
    noticed, said = [notice.sentence for notice in notices], _headline(found)
    rare = set(samples.rounds["point"])
    warnings = [*warnings, *warnings_about(found.summary, found.labels, rare)]
    warnings += band_warnings(found["bands"], found.labels)
    warnings += of_old_records(samples)
    files: dict[str, str | bytes] = dict(_text_files(found, feet))
    for drawing in (drawing for section in page for drawing in section.drawings):
        files[f"figures/{drawing.name}.png"] = drawing.png
        files[f"figures/{drawing.name}.pdf"] = drawing.pdf
        files[f"figures/{drawing.name}.txt"] = " ".join([drawing.caption, *feet]) + "\n"
    notes, sentences = assumptions(samples), [*noticed, *said.findings, *said.caveats]
    if notes:
        files["notes.csv"] = to_csv(notes_by_point(samples))
    files["report.html"] = render_page(
        samples, noticed, said, page, warnings, notes, feet, options.plot
    )
    return Report(sentences, _printed(found), warnings, notes, files)


def _headline(found: Findings) -> Headline:
    if found.study:
        return Headline([of_claims(found.claims)], [])
    paired, loads, classes = found["comparison"], found["capacity"], found["by_class"]
    target = found.options.target_blocking
    rows, labels = found.summary.to_dicts(), found.labels
    first = [*of_disasters(rows, found["scenarios"], found["guarding"].to_dicts(), labels, target)]
    years = [*of_new_spans(found.frames["new_spans"], labels)]
    years += of_years(rows, found["years"], found["spans"], labels)
    downtime = [*of_availability(rows, found["floor_by_cut"], found.frames["by_demand"], labels)]
    return headline(
        found.summary,
        paired,
        loads,
        classes,
        labels,
        target,
        found["dimensions"],
        first,
        years,
        downtime,
    )


def _printed(found: Findings) -> list[Table]:
    if found.study:
        return [claims_table(found.claims).only("Claim", "Verdict", "Loads")]
    main = short_table(found.summary, found.labels)
    all_planned = all(map(is_planned, found.samples.points))
    static = [OPTIMISED] if all_planned else ["Static plan", OPTIMISED]
    static = [] if all(point["prices"] for point in found.samples.points) else static
    more = found.titled(AUDIT, "Failure study", "Availability", EXPOSURE, *static)
    return [
        main,
        *more,
        *found.of_classes[:1],
        *found.of_demands[:1],
        *found.of_steps,
        *found.of_disasters,
        *found.of_sizes,
        *found.of_capacity,
        *(found.of_prices or found.of_dimensions),
        *(tables[0] for _, tables in found.year_views),
        *found.crossed,
        *found.of_new_spans,
    ]


def _text_files(found: Findings, feet: list[str]) -> Iterator[tuple[str, str]]:
    plot = found.options.plot

    def latex(table: Table, *first_feet: str) -> str:
        return to_latex(table, plot.size == "column", [*first_feet, *feet], plot.math)

    yield from ((f"{name}.csv", to_csv(x)) for name, x in found.frames.items() if len(x))
    yield from ((name, to_csv(plan)) for name, plan in found.plans.items())
    yield from sized_networks(found.samples)
    yield from (("dimensions.tex", latex(table)) for table in found.of_dimensions)
    yield from (("price.tex", latex(table)) for table in found.of_prices[:1])
    yield "summary.tex", latex(main_table(found.summary, found.labels, plot))
    if tables := [latex(narrowed(table, plot), f"{table.title}.") for table in found.of_capacity]:
        yield "capacity.tex", "\n".join(tables)
    yield from (("by_class.tex", latex(table)) for table in found.of_classes[:1])
    yield from (("table.tex", latex(table, table.title)) for table in found.crossed)
    if found.study:
        yield "claims.csv", to_csv(found.claims)
        yield "claims.md", to_markdown(claims_table(found.claims), paper.CAVEAT)
