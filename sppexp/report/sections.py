"""The sections of the report's page. A section without tables or figures is left out."""

from collections.abc import Callable, Iterable, Iterator

import polars as pl

from sppexp.points.order import in_order_of
from sppexp.report import disasters, paper, tables_by_topic
from sppexp.report.claims import claims_table
from sppexp.report.dimensions import span_views
from sppexp.report.downtime import cause_tables
from sppexp.report.figures.curves import draw_curves
from sppexp.report.findings import Findings
from sppexp.report.gallery import figures, load_figures
from sppexp.report.hotspots import hotspots
from sppexp.report.new_spans import ranking_figures
from sppexp.report.page import Section
from sppexp.report.prices import price_figures
from sppexp.report.recovery import CAVEAT, distribution, recovery_tables
from sppexp.report.sites import site_views
from sppexp.report.steps import WORST, WORST_NOTE, step_figures
from sppexp.report.tables_by_topic import OPTIMISED
from sppexp.stats.breakdown import blocking_by_rate

AUDIT, REGENERATORS, EXPOSURE = "Against the exact optimum", "Regenerators", "Exposure"
_OF_DOWNTIME = "What a lightpath meets", "Unavailability by cause", "After a cut"
_QUALITY = "Signal quality"


def _paper(found: Findings) -> Iterator[Section]:
    if found.study:
        summary, plot = found.frames["summary"], found.options.plot
        *drawings, audit = paper.draw_study(found.samples, summary, found.study, plot)
        drawings.sort(key=lambda drawing: drawing.name != "fig5_blocking")
        yield Section(
            "The study of Ou et al.", drawings, [claims_table(found.claims)], paper.CAVEAT
        )
        yield Section("How near is near-optimal?", [audit], found.titled(AUDIT))


def _new_spans(found: Findings) -> Iterator[Section]:
    drawings = ranking_figures(found.frames["new_spans"], found.labels)
    yield Section("Where to add a span", [*drawings], found.of_new_spans, is_main=True)


def _years(found: Findings) -> Iterator[Section]:
    drawings = [drawing for own, _ in found.year_views for drawing in own]
    tables = [table for _, own in found.year_views for table in own]
    yield Section("Year by year", drawings, tables, is_main=True)


def _steps(found: Findings) -> Iterator[Section]:
    target, rows = found.options.target_blocking, found.summary.to_dicts()
    drawings = [*step_figures(found.summary, found["by_step"], found.labels, target)]
    if len(rows := [row for row in rows if row.get(WORST) is not None]) > 1:
        plot = found.options.plot.looks._replace(target=target)
        drawings += draw_curves(rows, [WORST], WORST, WORST_NOTE, plot)
    yield Section("Through the day", drawings, found.of_steps, is_main=True)


def _prices(found: Findings) -> Iterator[Section]:
    drawings = price_figures(found.summary, found["bill_by_protection"], found.labels)
    yield Section("What it costs", [*drawings], found.of_prices, is_main=True)


def _building(found: Findings) -> Iterator[Section]:
    views = list(span_views(found.samples, found["spans"], found.summary))
    tables = [*found.of_dimensions, *found.titled(OPTIMISED), *(table for _, table in views)]
    yield Section("What to build", [drawing for drawing, _ in views], tables)


def _comparison(found: Findings) -> Iterator[Section]:
    paired = tables_by_topic.comparison_tables(found["comparison"], found.labels)
    drawings = [*load_figures(found["capacity"].to_dicts(), found.options.plot)]
    yield Section("Comparison", drawings, [*found.crossed, *found.of_capacity, *paired])


def _classes(found: Findings) -> Iterator[Section]:
    yield Section("Service classes", [], found.of_classes, is_main=True)


def _figures(found: Findings) -> Iterator[Section]:
    drawn = {number for run in (found.study or {}).values() for number in run.values()}
    if others := sorted(set(range(len(found.samples.points))) - drawn):
        rows = in_order_of(found.order, found.frames["summary"][others].to_dicts())
        yield Section(
            "More figures", [*figures(found.samples.only(others), rows, found.options)], []
        )


def _all_points(found: Findings) -> Iterator[Section]:
    elsewhere = {*_OF_DOWNTIME, _QUALITY, OPTIMISED, REGENERATORS, EXPOSURE}
    elsewhere |= {AUDIT} if found.study else set()
    others = [table for title, table in found.by_title.items() if title not in elsewhere]
    main = tables_by_topic.main_table(found.summary, found.labels)
    pairs = disasters.pair_tables(found["span_pairs"], found.labels)
    yield Section("All points", [], [main, *others, *pairs, *found.of_sizes], is_main=True)


def _downtime(found: Findings) -> Iterator[Section]:
    causes = cause_tables(found["downtime_by_span"], found["floor_by_cut"], found.labels)
    yield Section("Downtime", [], [*found.of_demands, *found.titled(*_OF_DOWNTIME), *causes])


def _regenerators(found: Findings) -> Iterator[Section]:
    target = found.options.target_blocking
    views = list(site_views(found.samples, found.summary, found["regenerators"], target))
    tables = [*found.titled(REGENERATORS), *(table for _, table in views)]
    yield Section(REGENERATORS, [drawing for drawing, _ in views], tables)


def _disasters(found: Findings) -> Iterator[Section]:
    target = found.options.target_blocking
    frames = found.summary, found["scenarios"], found["guarding"]
    views = list(disasters.scenario_views(found.samples, *frames, target))
    tables = [*found.of_disasters, *(table for _, table in views), *found.titled(EXPOSURE)]
    yield Section("Disasters", [x for x, _ in views], tables, disasters.EXPLANATION * bool(views))


def _recovery(found: Findings) -> Iterator[Section]:
    drawings = [*distribution(found.samples, found.summary, found.options)]
    tables = [*recovery_tables(found.summary, found["by_class"], found.labels)]
    yield Section("Recovery", drawings, tables, CAVEAT)


def _spectrum(found: Findings) -> Iterator[Section]:
    by_rate = found.ordered(blocking_by_rate(found.samples, in_ranges=True))
    tables = tables_by_topic.spectrum_tables(
        by_rate, found["formats"], found["bands"], found.labels
    )
    yield Section("Rates and formats", [], [*tables, *found.titled(_QUALITY)])


def _hotspots(found: Findings) -> Iterator[Section]:
    planned = set(found.frames["spans"]["point"]) if len(found.frames["spans"]) else ()
    others = found.summary.filter(~pl.col("point").is_in([*planned]) | (pl.col("blocked") > 0))
    spots = list(hotspots(found.samples, others, found.options.target_blocking))
    yield Section("Where the load falls", [x for x, _ in spots], [x for _, x in spots])


SECTIONS: list[Callable[[Findings], Iterable[Section]]] = [
    _paper,
    _new_spans,
    _years,
    _steps,
    _prices,
    _building,
    _disasters,
    _comparison,
    _classes,
    _figures,
    _all_points,
    _regenerators,
    _recovery,
    _downtime,
    _spectrum,
    _hotspots,
]
