"""The statistics of a sweep, worked out once for all parts of its report."""

from collections.abc import Sequence

import polars as pl

from sppexp.points.order import ORDERED_BY, in_order_of
from sppexp.points.parameters import router_key
from sppexp.report import paper, tables_by_topic
from sppexp.report.claims import judge
from sppexp.report.cross_table import cross_table
from sppexp.report.dimensions import dimension_tables
from sppexp.report.disasters import loss_tables
from sppexp.report.downtime import demand_tables
from sppexp.report.new_spans import ranking_tables
from sppexp.report.options import PlotOptions, ReportOptions
from sppexp.report.plans import plans_and_demands
from sppexp.report.prices import price_tables
from sppexp.report.steps import step_tables
from sppexp.report.tables import Row, Table
from sppexp.report.views import leading_metrics, rows_with
from sppexp.report.years import year_views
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
        self.summary = summary = self["summary"]
        is_plain = options == ReportOptions(
            target, plot=PlotOptions(size=plot.size, math=plot.math)
        )
        routers = [*dict.fromkeys(map(router_key, summary.iter_rows(named=True)))]
        self.options = options._replace(plot=plot._replace(routers=routers))
        self.study = paper.find_study(samples) if is_plain else None
        self.claims = judge(samples, self.study) if self.study else pl.DataFrame()

        # The tables that are both printed and on the page.
        labels = self.labels
        self.by_title = {x.title: x for x in tables_by_topic.metric_tables(summary, labels)}
        self.of_sizes = [*tables_by_topic.size_tables(summary, self["blocking_by_size"], labels)]
        self.of_classes = [*tables_by_topic.class_tables(self["by_class"], labels)]
        self.of_capacity = [*tables_by_topic.capacity_tables(self["capacity"], labels, target)]
        self.of_dimensions = [*dimension_tables(self["dimensions"], labels)]
        self.of_prices = [*price_tables(summary, self["bill"], self["bill_by_protection"], labels)]
        self.of_demands = [*demand_tables(summary, demands, labels)]
        self.of_new_spans = [*ranking_tables(self.frames["new_spans"], labels)]
        self.of_steps = [*step_tables(summary, labels)]
        self.year_views = [*year_views(summary, self["years"], self["spans"], labels)]
        self.of_disasters = [*loss_tables(summary, self["guarding"], labels)]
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
