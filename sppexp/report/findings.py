"""The statistics of a sweep, worked out once for all parts of its report."""

import functools
from collections.abc import Sequence

import polars as pl

from sppexp.network.model import Network
from sppexp.points.order import ORDERED_BY, in_order_of
from sppexp.points.parameters import gives_pub, router_key
from sppexp.report import gallery, tables_by_topic
from sppexp.report.claims import find_study, judge
from sppexp.report.cross_table import cross_table
from sppexp.report.figures.style import Drawing
from sppexp.report.options import PlotOptions, ReportOptions
from sppexp.report.plans import plans_and_demands
from sppexp.report.tables import Row, Table
from sppexp.report.views import leading_metrics, rows_with
from sppexp.stats import bills, disasters
from sppexp.stats.breakdown import blocking_by_rate, blocking_by_size, path_shares
from sppexp.stats.by_class import by_class
from sppexp.stats.capacity import capacity
from sppexp.stats.comparison import compare
from sppexp.stats.dimensions import dimensions, spans
from sppexp.stats.downtime import downtime_by_span, floor_by_cut
from sppexp.stats.new_spans import new_spans
from sppexp.stats.samples import Samples
from sppexp.stats.sites import regenerators_by_site
from sppexp.stats.steps import by_step
from sppexp.stats.years import years


class Findings:
    """`frames` are the CSV files. Indexing gives one in the order in which people read it."""

    def __init__(
        self, samples: Samples, summary: pl.DataFrame, options: ReportOptions, order: Sequence[Row]
    ) -> None:
        target, baseline, plot, cross, fibre_channels = options
        self.samples, self.labels, self.options, self.order = (
            samples,
            samples.labels,
            options,
            order,
        )
        self.plans, demands = plans_and_demands(samples)
        self.frames = {
            "summary": summary,
            "comparison": compare(samples, baseline),
            "capacity": capacity(samples, target, baseline),
            "blocking_by_size": blocking_by_size(samples),
            "blocking_by_rate": blocking_by_rate(samples),
            "formats": path_shares(samples, "format"),
            "bands": path_shares(samples, "band"),
            "by_class": by_class(samples),
            "downtime_by_span": downtime_by_span(samples),
            "floor_by_cut": floor_by_cut(samples),
            "new_spans": new_spans(samples),
            "regenerators": regenerators_by_site(samples),
            "scenarios": disasters.scenarios(samples),
            "span_pairs": disasters.span_pairs(samples),
            "guarding": disasters.guarding(samples),
            "dimensions": dimensions(samples, summary),
            "bill": bills.bill(samples),
            "bill_by_protection": bills.bill_by_protection(samples),
            "spans": spans(samples, fibre_channels),
            "years": years(samples),
            "by_step": by_step(samples),
            "by_demand": demands,
        }
        has_pub = pl.Series([*map(gives_pub, samples.points)])
        self.shown = summary.with_columns(pl.when(has_pub).then(pl.col("^pub(_lo|_hi)?$")))
        self.summary = summary = self.ordered(self.shown)
        self.rows: Sequence[Row] = summary.to_dicts()
        is_plain = options == ReportOptions(
            target, plot=PlotOptions(size=plot.size, math=plot.math)
        )
        routers = [*dict.fromkeys(map(router_key, summary.iter_rows(named=True)))]
        self.options = options._replace(plot=plot._replace(routers=routers))
        self.study = find_study(samples) if is_plain else None
        self.claims = judge(samples, self.study) if self.study else pl.DataFrame()
        self.by_title = {x.title: x for x in tables_by_topic.metric_tables(summary, self.labels)}
        self.crossed: list[Table] = []
        if cross:
            name = plot.y or leading_metrics(summary.to_dicts())[0]
            rows = in_order_of(order, rows_with(name, summary.to_dicts(), samples, options))
            self.crossed.append(cross_table(rows, name, cross))

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.ordered(self.frames[name])

    def ordered(self, frame: pl.DataFrame) -> pl.DataFrame:
        if frame.is_empty():
            return frame
        rows = frame.select(*ORDERED_BY, "scheme").with_row_index().to_dicts()
        return frame[[row["index"] for row in in_order_of(self.order, rows)]]

    def titled(self, *titles: str) -> list[Table]:
        return [self.by_title[title] for title in titles if title in self.by_title]

    @functools.cached_property
    def figures(self) -> dict[str, list[Drawing]]:
        """Those of the metrics, for the points that the paper's study does not draw."""
        drawn = {number for run in (self.study or {}).values() for number in run.values()}
        if not (others := sorted(set(range(len(self.samples.points))) - drawn)):
            return {}
        rows = in_order_of(self.order, self.shown[others].to_dicts())
        samples = self.samples.only(others) if drawn else self.samples
        return dict(gallery.figures(samples, rows, self.options))

    def drawn(self, *names: str) -> list[Drawing]:
        return [drawing for name in names for drawing in self.figures.get(name, ())]

    @functools.cached_property
    def chosen_figures(self) -> list[Drawing]:
        """Those of the reader's own choice."""
        return self.figures.pop(gallery.CHOSEN, [])

    def network_of(self, row: Row) -> Network:
        return self.samples.network([x["point"] for x in self.samples.points].index(row["point"]))
