"""How much is blocked through the day?"""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from sppexp.points.labels import Labels
from sppexp.points.parameters import leading_metric
from sppexp.report.figures.curves import draw_curves
from sppexp.report.figures.layout import style_numbers
from sppexp.report.figures.style import Drawing, house_style, literal, render, series_style
from sppexp.report.options import WIDTHS, PlotOptions
from sppexp.report.questions.phrases import blocked_share, stated
from sppexp.report.questions.question import Question
from sppexp.report.tables import Row, Table, labelled_table, shown
from sppexp.report.views import nearest_to

WORST = "worst_step_blocking"
WORST_NOTE = (
    "The worst step is the one that blocked most. Picking it overstates its blocking, and the "
    "interval allows for that."
)
_MOST_ROUTERS = 6


def telling_steps(summary: Sequence[Row], labels: Labels, target: float) -> list[Row]:
    """The point that is nearest to the target, and the other routers at its setting and load."""
    if not (rows := [row for row in summary if row.get(WORST) is not None]):
        return []
    nearest, keys = nearest_to(target, rows), labels.setting_keys()

    def setting(row: Row) -> tuple[object, ...]:
        return labels.setting(row, keys), row["load"], row["topology_digest"]

    return [row for row in rows if setting(row) == setting(nearest)][:_MOST_ROUTERS]


def step_tables(summary: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    if WORST in summary.columns:
        columns = {
            "Whole day": lambda row: shown(leading_metric(row))(row),
            "Worst step": lambda row: str(row["worst_step"]),
            "In that step": shown(WORST),
        }
        note = f"Steps count from 0. {WORST_NOTE} On the flexible grid, these are of bandwidth."
        yield labelled_table(
            "Blocking through the day", summary.drop_nulls(WORST), labels, columns, note
        )


def step_figures(
    summary: pl.DataFrame, by_step: pl.DataFrame, labels: Labels, target: float, plot: PlotOptions
) -> Iterator[Drawing]:
    if not (rows := telling_steps(summary.to_dicts(), labels, target)):
        return
    metric = leading_metric(rows[0])
    with house_style():
        figure = Figure((WIDTHS["column"], 3.3), layout="constrained")
        of_load, of_blocking = figure.subplots(2, sharex=True, height_ratios=(1, 2))
        for number, row in zip(style_numbers(rows, plot, are_routers=True), rows, strict=True):
            own, style = by_step.filter(point=row["point"]), series_style(number)
            steps = np.arange(int(own["step"].to_numpy().max()) + 2)
            load, value, lo, hi = np.zeros((4, len(steps) - 1)) * [[1], *[[np.nan]] * 3]
            columns = own.select("step_load", f"^{metric}(_lo|_hi)?$").cast(pl.Float64).to_numpy()
            load[own["step"]], value[own["step"]], lo[own["step"]], hi[own["step"]] = columns.T
            look = {"color": style["color"], "linestyle": style["linestyle"]}
            of_blocking.stairs(
                value, steps, baseline=None, label=literal(labels.router(row)), **look
            )
            of_blocking.stairs(
                hi, steps, baseline=lo, fill=True, color=style["color"], alpha=0.2, linewidth=0
            )
        of_load.stairs(load, steps, fill=True, color="0.6")
        of_load.set(ylabel="Load (Erlangs)")
        most = max(row[f"{WORST}_hi"] or row[WORST] for row in rows) or target
        title = metric.replace("_", " ").capitalize()
        of_blocking.set(
            xlabel="Step of the day", ylabel=title, xlim=(0, steps[-1]), ylim=(0, 1.1 * most)
        )
        of_blocking.yaxis.set_major_formatter(PercentFormatter(1))
        of_blocking.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 3, 5, 6, 10], integer=True))
        figure.legend(loc="outside upper center", ncols=3)
        place = (
            f"{labels.part(rows[0], 'topology_digest')} at a mean of {rows[0]['load']:g} Erlangs"
        )
        caption = f"The load that was offered in each step, and what it blocked, on {place}."
        caption += " Bands are 95% intervals of each step by itself." * (rows[0]["replicas"] > 1)
        yield render(figure, "by_step", caption)


def of_steps(summary: Sequence[Row], labels: Labels, target: float) -> Iterator[str]:
    for row in telling_steps(summary, labels, target)[:2]:
        if row[leading_metric(row)] and not row["dimensioning"]:
            yield (
                f"On {labels.place(row)}, {labels.router(row)} blocks {blocked_share(row)} "
                f"over the day, and {stated(row, WORST, True)} in its worst step, which is step "
                f"{row['worst_step']}."
            )


class Day(Question):
    title, heading = "How much is blocked through the day on {}?", "Through the day"

    def is_asked(self) -> bool:
        return self.has(WORST)

    def sentences(self) -> Iterator[str]:
        return of_steps(self.rows, self.labels, self.target)

    def drawings(self) -> Iterator[Drawing]:
        plot = self.found.options.plot.looks._replace(target=self.target)
        yield from step_figures(self.summary, self.found["by_step"], self.labels, self.target, plot)
        if len(rows := [row for row in self.rows if row.get(WORST) is not None]) > 1:
            yield from draw_curves(rows, [WORST], WORST, WORST_NOTE, plot)

    def tables(self) -> Iterator[Table]:
        return step_tables(self.summary, self.labels)
