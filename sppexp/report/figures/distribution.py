"""The share of a quantity that lies below each value."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import seaborn as sns
from matplotlib.figure import Figure
from numpy.typing import NDArray

from sppexp.points.parameters import router_key
from sppexp.report.figures.style import Drawing, house_style, literal, render, series_style
from sppexp.report.options import WIDTHS, PlotOptions
from sppexp.report.tables import Row


class Histogram(NamedTuple):
    name: str
    point: Row
    values: NDArray[Any]
    counts: NDArray[Any]


def draw_distribution(
    series: Sequence[Histogram], name: str, caption: str, xlabel: str, of: str, plot: PlotOptions
) -> Drawing:
    with house_style(sns.axes_style("ticks")):
        size = plot.width or WIDTHS["column"], 2.2 + 0.16 * len(series)
        figure = Figure(size, layout="constrained")
        axes = figure.subplots()
        for own, style in zip(series, _styles([x.point for x in series], plot), strict=True):
            sns.ecdfplot(x=own.values, weights=own.counts, ax=axes, **style)
            axes.lines[-1].set_label(f" {literal(own.name, math=plot.math)}")
        axes.set(xlabel=xlabel, ylabel=f"Share of {of}", ylim=(0, 1.02))
        axes.set_xlim(left=0)
        figure.legend(loc="outside upper center")
        return render(figure, name, caption)


def _styles(points: Sequence[Row], plot: PlotOptions) -> Iterator[dict[str, Any]]:
    """A router keeps its colour. Its further settings differ in their dashes."""
    routers = [*map(router_key, points)]
    for at, router in enumerate(routers):
        number = plot.routers.index(router) if plot.routers[1:] else at
        dashes = number + routers[:at].count(router) * bool(plot.routers[1:])
        yield {
            "color": series_style(number)["color"],
            "linestyle": series_style(dashes)["linestyle"],
        }
