"""Writes everything that is derived from records: tables, figures and the page."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from sppexp.results import paper, sections
from sppexp.results.breakdown import blocking_by_rate, blocking_by_size, format_shares
from sppexp.results.capacity import capacity
from sppexp.results.claims import claims_table, judge
from sppexp.results.comparison import compare
from sppexp.results.downtime import downtime_by_span, worst_spans
from sppexp.results.hotspots import hotspots
from sppexp.results.labels import Labels
from sppexp.results.page import Section, render_page
from sppexp.results.plans import best_plans
from sppexp.results.samples import Sample
from sppexp.results.store import Store
from sppexp.results.tables import Table, to_csv, to_latex, to_markdown


class Report(NamedTuple):
    tables: list[Table]  # for the terminal
    warnings: list[str]
    paths: list[Path]


def write_report(
    store: Store, samples: Sequence[Sample], summary: pl.DataFrame, target: float, failed: int
) -> Report:
    """`failed` counts the replicas that are missing from `samples` because they failed."""
    labels = Labels(sample.parameters for sample in samples)
    warnings = [f"{failed} replica(s) failed and are left out, which may bias their points"] * bool(
        failed
    )
    warnings += sections.warnings(summary, labels)
    comparison, loads, by_size = (
        compare(samples, labels),
        capacity(samples, target),
        blocking_by_size(samples),
    )
    frames = {"summary.csv": summary, "comparison.csv": comparison, "capacity.csv": loads}
    frames |= {"blocking_by_size.csv": by_size, "blocking_by_rate.csv": blocking_by_rate(samples)}
    frames |= {"formats.csv": (formats := format_shares(samples))}
    frames |= {"downtime_by_span.csv": (by_span := downtime_by_span(samples))}
    frames |= dict(best_plans(store, samples))
    files: dict[str, str | bytes] = {
        name: to_csv(frame) for name, frame in frames.items() if len(frame)
    }

    main = sections.main_table(summary, labels)
    features = list(sections.feature_tables(summary, by_size, labels))
    planning = list(sections.capacity_tables(loads, labels, target))
    printed, page = [sections.short_table(summary, labels), *features, *planning], []
    files["summary.tex"] = to_latex(main)
    points = set(summary["point"])
    if study := paper.find_study(samples):
        claims = judge(study)
        table = claims_table(claims)
        files |= {"claims.csv": to_csv(claims), "claims.md": to_markdown(table, paper.CAVEAT)}
        *figures, audit = paper.draw_study(study)
        audits = [table for table in features if table.title == sections.AUDIT_TITLE]
        features = [table for table in features if table not in audits]
        page.append(Section("The study of Ou et al.", figures, [table], paper.CAVEAT))
        page.append(Section("How near is near-optimal?", [audit], audits))
        printed = [table.only("Claim", "Verdict", "Loads")]
        points -= {sample.parameters["point"] for run in study.values() for sample in run.values()}

    undrawn = [sample for sample in samples if sample.parameters["point"] in points]
    drawings = list(
        sections.figures(undrawn, summary.filter(pl.col("point").is_in(points)).to_dicts())
    )
    bands = blocking_by_rate(samples, in_bands=True)
    spots = list(hotspots(samples, labels, target))
    page += [
        Section("Figures", drawings, []),
        Section("Comparison", [], [*planning, *sections.comparison_tables(comparison, labels)]),
        Section("All points", [], [main, sections.usage_table(summary, labels), *features]),
        Section(
            "Downtime",
            [],
            [*sections.outage_tables(summary, labels), *worst_spans(by_span, labels)],
        ),
        Section("Rates and formats", [], [*sections.spectrum_tables(bands, formats, labels)]),
        Section("Where the load falls", [spot[0] for spot in spots], [spot[1] for spot in spots]),
    ]
    for drawing in (drawing for section in page for drawing in section.drawings):
        files[f"figures/{drawing.name}.png"] = drawing.png
        files[f"figures/{drawing.name}.pdf"] = drawing.pdf
    files["report.html"] = render_page(samples, page, warnings)
    return Report(printed, warnings, store.replace_report(files))
