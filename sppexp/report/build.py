"""Builds everything that is derived from records: tables, figures and the page."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import polars as pl

from sppexp.errors import some
from sppexp.report.claims import claims_table
from sppexp.report.findings import Findings
from sppexp.report.latex import to_latex
from sppexp.report.notices import Notice, assumptions, notes_by_point
from sppexp.report.options import ReportOptions
from sppexp.report.page import Opening, Section, render_page
from sppexp.report.plans import sized_networks
from sppexp.report.questions import paper
from sppexp.report.questions.blocking import of_floors
from sppexp.report.questions.choice import caveats, in_order
from sppexp.report.questions.plans import dimension_tables
from sppexp.report.questions.price import price_table
from sppexp.report.questions.question import Question
from sppexp.report.tables import Row, Table, to_csv, to_markdown, without_blanks
from sppexp.report.tables_by_topic import (
    AUDIT,
    FAILURE_STUDY,
    capacity_tables,
    class_tables,
    main_table,
    narrowed,
)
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
    questions = in_order(found)
    chosen, page = found.chosen_figures, [*map(_section, questions)]
    page[0].sentences[:0] = of_floors(found.rows, found.labels, options.target_blocking)
    page[0].drawings[:0] = chosen
    page[0].tables.extend(found.crossed)
    said = [sentence for section in page for sentence in section.sentences]
    title = questions[0].title.format(some([*dict.fromkeys(found.summary["topology"])], 4))
    opening = Opening(title, [x.sentence for x in notices], [*caveats(found, said)])
    rare = set(samples.rounds["point"])
    warnings = [*warnings, *warnings_about(found.summary, found.labels, rare)]
    warnings += band_warnings(found["bands"], found.labels)
    warnings += of_old_records(samples)
    files: dict[str, str | bytes] = dict(_text_files(found, feet))
    for drawing in (drawing for section in page for drawing in section.drawings):
        files[f"figures/{drawing.name}.png"] = drawing.png
        files[f"figures/{drawing.name}.pdf"] = drawing.pdf
        files[f"figures/{drawing.name}.txt"] = " ".join([drawing.caption, *feet]) + "\n"
    if notes := assumptions(samples):
        files["notes.csv"] = to_csv(notes_by_point(samples))
    files["report.html"] = render_page(samples, opening, page, warnings, notes, feet, options.plot)
    sentences = [*opening.notices, *said, *opening.caveats]
    return Report(sentences, _printed(found, questions[0], page[0]), warnings, notes, files)


def _section(question: Question) -> Section:
    is_said = question.is_asked() and (
        isinstance(question, paper.Paper) or not question.found.study
    )
    every = (without_blanks(x, is_said and not at) for at, x in enumerate(question.tables()))
    tables = [table for table in every if table.rows]
    sentences = [*question.sentences()] if is_said else []
    return Section(
        question.heading, sentences, [*question.drawings()], tables, question.explanation
    )


def _printed(found: Findings, question: Question, section: Section) -> list[Table]:
    if found.study:
        return [claims_table(found.claims).only("Claim", "Verdict", "Loads")]
    own = [table for table in section.tables if table not in found.crossed][: question.printed]
    networks = some([*dict.fromkeys(found.summary["topology"])])
    if own and networks not in own[0].title:
        has_intervals = any(row["blocking_lo"] != row["blocking_hi"] for row in found.rows)
        title = f"{own[0].title} on {networks}{', with 95% intervals' * has_intervals}"
        own[0] = own[0]._replace(title=title)
    switched_on = found.titled(AUDIT, *[FAILURE_STUDY] * found.frames["scenarios"].is_empty())
    return [*own, *(without_blanks(x, is_answer=True) for x in switched_on), *found.crossed]


def _text_files(found: Findings, feet: list[str]) -> Iterator[tuple[str, str]]:
    plot, labels = found.options.plot, found.labels

    def latex(table: Table, *first_feet: str) -> str:
        is_narrow = plot.size == "column"
        return to_latex(
            without_blanks(table, is_answer=True), is_narrow, [*first_feet, *feet], plot.math
        )

    yield from ((f"{name}.csv", to_csv(x)) for name, x in found.frames.items() if len(x))
    yield from ((name, to_csv(plan)) for name, plan in found.plans.items())
    yield from sized_networks(found.samples)
    yield from (("dimensions.tex", latex(x)) for x in dimension_tables(found["dimensions"], labels))
    if len(found["bill"]):
        yield "price.tex", latex(price_table(found.summary, labels))
    yield "summary.tex", latex(main_table(found.summary, labels, plot))
    loads = capacity_tables(found["capacity"], labels, found.options.target_blocking)
    if tables := [latex(narrowed(table, plot), f"{table.title}.") for table in loads]:
        yield "capacity.tex", "\n".join(tables)
    yield from (("by_class.tex", latex(x)) for x in [*class_tables(found["by_class"], labels)][:1])
    yield from (("table.tex", latex(table, table.title)) for table in found.crossed)
    if found.study:
        yield "claims.csv", to_csv(found.claims)
        yield "claims.md", to_markdown(claims_table(found.claims), paper.CAVEAT)
