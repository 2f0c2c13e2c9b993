"""The share of a quantity that lies below each value."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import seaborn as sns
from matplotlib.figure import Figure
from numpy.typing import NDArray

from sppexp.report.figures.style import Drawing, house_style, literal, render, series_style
from sppexp.report.options import WIDTHS, PlotOptions


class Histogram(NamedTuple):
    name: str
    style: int  # see `series_style`
    values: NDArray[Any]
    counts: NDArray[Any]


def draw_distribution(
    series: Sequence[Histogram], name: str, caption: str, xlabel: str, plot: PlotOptions
) -> Drawing:
    with house_style(sns.axes_style("ticks")):
        size = plot.width or WIDTHS["column"], 2.2 + 0.16 * len(series)
        figure = Figure(size, layout="constrained")
        axes = figure.subplots()
        for own in series:
            style = {x: series_style(own.style)[x] for x in ("color", "linestyle")}
            sns.ecdfplot(x=own.values, weights=own.counts, ax=axes, **style)
            axes.lines[-1].set_label(f" {literal(own.name, math=plot.math)}")
        axes.set(xlabel=xlabel, ylabel="Share of lightpaths", ylim=(0, 1.02))
        axes.set_xlim(left=0)
        figure.legend(loc="outside upper center")
        return render(figure, name, caption)
