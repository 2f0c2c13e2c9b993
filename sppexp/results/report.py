"""Builds everything that is derived from records: tables, figures and the page."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from sppexp.results import paper, sections
from sppexp.results.breakdown import blocking_by_rate, blocking_by_size, format_shares
from sppexp.results.capacity import capacity
from sppexp.results.choices import Choices, Look
from sppexp.results.claims import claims_table, judge
from sppexp.results.comparison import compare, require_baseline
from sppexp.results.downtime import downtime_by_span, worst_spans
from sppexp.results.finding import finding, of_claims
from sppexp.results.hotspots import hotspots
from sppexp.results.labels import Labels
from sppexp.results.latex import to_latex
from sppexp.results.order import in_order_of
from sppexp.results.page import Section, render_page
from sppexp.results.plans import best_plans
from sppexp.results.samples import Sample
from sppexp.results.tables import Row, Table, to_csv, to_markdown


class Report(NamedTuple):
    finding: list[str]
    tables: list[Table]  # for the terminal
    warnings: list[str]
    files: dict[str, str | bytes]


def build_report(
    samples: Sequence[Sample],
    summary: pl.DataFrame,
    choices: Choices,
    order: Sequence[Row],
    warnings: Sequence[str],
) -> Report:
    """CSV files have one order of rows. What people read has that of the points in `order`."""

    def ordered(frame: pl.DataFrame) -> pl.DataFrame:
        rows = frame.with_row_index().to_dicts()
        return frame[[row["index"] for row in in_order_of(order, rows)]] if rows else frame

    target, baseline, look = choices
    labels = Labels(sample.parameters for sample in samples)
    require_baseline(baseline, [sample.parameters for sample in samples], labels)
    frames = {
        "summary": summary,
        "comparison": compare(samples, labels, baseline),
        "capacity": capacity(samples, labels, target, baseline),
        "blocking_by_size": blocking_by_size(samples),
        "blocking_by_rate": blocking_by_rate(samples),
        "formats": format_shares(samples),
        "downtime_by_span": downtime_by_span(samples),
    }
    files: dict[str, str | bytes] = {
        f"{name}.csv": to_csv(x) for name, x in frames.items() if len(x)
    }
    files |= {name: to_csv(plan) for name, plan in best_plans(samples)}
    summary, comparison, loads, by_size, _, formats, by_span = map(ordered, frames.values())
    said = finding(summary, comparison, loads, labels, target)

    features = list(sections.feature_tables(summary, by_size, labels))
    planning = list(sections.capacity_tables(loads, labels, target))
    printed, page = [sections.short_table(summary, labels), *features, *planning], []
    is_narrow = look.size == "column"
    files["summary.tex"] = to_latex(sections.main_table(summary, labels, look), is_narrow)
    if planning:
        files["capacity.tex"] = "\n".join(
            to_latex(sections.narrowed(x, look), is_narrow) for x in planning
        )
    points = set(summary["point"])
    if choices == Choices(target, look=Look(size=look.size)) and (
        study := paper.find_study(samples)
    ):
        claims = judge(study)
        table = claims_table(claims)
        files |= {"claims.csv": to_csv(claims), "claims.md": to_markdown(table, paper.CAVEAT)}
        *figures, audit = paper.draw_study(study, look)
        figures.sort(key=lambda drawing: drawing.name != "fig5_blocking")
        audits = [table for table in features if table.title == sections.AUDIT_TITLE]
        features = [table for table in features if table not in audits]
        page.append(Section("The study of Ou et al.", figures, [table], paper.CAVEAT))
        page.append(Section("How near is near-optimal?", [audit], audits))
        printed, said = [table.only("Claim", "Verdict", "Loads")], [of_claims(claims)]
        points -= {sample.parameters["point"] for run in study.values() for sample in run.values()}

    undrawn = [sample for sample in samples if sample.parameters["point"] in points]
    rows = summary.filter(pl.col("point").is_in(points)).to_dicts()
    bands = ordered(blocking_by_rate(samples, in_bands=True))
    by_point = {sample.parameters["point"]: sample for sample in samples}
    spots = list(hotspots([by_point[key] for key in summary["point"]], labels, target))
    every_point = sections.main_table(summary, labels), sections.usage_table(summary, labels)
    downtime = [*sections.outage_tables(summary, labels), *worst_spans(by_span, labels)]
    page += [
        Section("Comparison", [], [*planning, *sections.comparison_tables(comparison, labels)]),
        Section("More figures", list(sections.figures(undrawn, rows, choices)) if rows else [], []),
        Section("All points", [], [*every_point, *features]),
        Section("Downtime", [], downtime),
        Section("Rates and formats", [], [*sections.spectrum_tables(bands, formats, labels)]),
        Section("Where the load falls", [spot[0] for spot in spots], [spot[1] for spot in spots]),
    ]
    for drawing in (drawing for section in page for drawing in section.drawings):
        files[f"figures/{drawing.name}.png"] = drawing.png
        files[f"figures/{drawing.name}.pdf"] = drawing.pdf
    warnings = [*warnings, *sections.warnings(summary, labels)]
    files["report.html"] = render_page(samples, said, page, warnings)
    return Report(said, printed, warnings, files)
