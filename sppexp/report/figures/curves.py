"""Whole figures of metrics against a key: their panels, legend and size."""

import math
from collections.abc import Sequence

import numpy as np
import seaborn as sns
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sppexp.report.figures.axes import with_plain_exponents
from sppexp.report.figures.layout import Layout, plan_layout
from sppexp.report.figures.marks import LINES, Mark, undrawn
from sppexp.report.figures.panels import Legend, draw_panels
from sppexp.report.figures.style import Drawing, house_style, render
from sppexp.report.options import DEFAULT_PLOT, WIDTHS, PlotOptions
from sppexp.report.tables import Row, notes_on_controls
from sppexp.settings.key import dotted

_PANELS_OF_A_FIGURE, _MOST_FIGURES, _MOST_SERIES = 12, 4, 40
_LEAST_PANEL_INCHES = 1.7


def draw_curves(
    rows: Sequence[Row],
    metrics: Sequence[str],
    name: str,
    caption: str,
    plot: PlotOptions = DEFAULT_PLOT,
) -> list[Drawing]:
    """A panel for each metric and setting. Those that do not fit go on in NAME_2, and so on."""
    layout = plan_layout(rows, plot)
    if layout.along and layout.along != layout.axis:
        values = sorted({row[layout.along] for row in rows} - {None})
        caption += f" Marks grow with {dotted(layout.along)}, from {values[0]:g} to {values[-1]:g}."
    panels, most = list(layout.panels.items()), _PANELS_OF_A_FIGURE * _MOST_FIGURES
    if len(panels) > most or len(layout.series) > _MOST_SERIES:
        caption += (
            f" Of {len(panels)} settings and {len(layout.series)} series, at most {most} and "
            f"{_MOST_SERIES} are drawn. Choose others with the filters of `sppexp report`."
        )
    drawings = []
    for page, first in enumerate(range(0, len(panels[:most]), _PANELS_OF_A_FIGURE), 1):
        own = dict(panels[first : first + _PANELS_OF_A_FIGURE])
        part = layout._replace(panels=own, series=layout.series[:_MOST_SERIES])
        with house_style(sns.axes_style("ticks")):
            figure = Figure(layout="constrained")
            marks = fill_figure(figure, part, metrics, plot.width, has_caption=True)[1]
            with_plain_exponents(figure)
            whole = " ".join(
                [
                    caption,
                    *_on_intervals(rows, metrics),
                    *notes_on_controls(rows, metrics),
                    *(x.sentence for x in marks),
                    *undrawn(rows, metrics),
                ]
            )
            drawings.append(render(figure, f"{name}_{page}" if first else name, whole))
    return drawings


def _on_intervals(rows: Sequence[Row], metrics: Sequence[str]) -> list[str]:
    has_any = any(
        row[name] and row[f"{name}_hi"] != row[f"{name}_lo"] for row in rows for name in metrics
    )
    return ["Bars and bands are 95% intervals."] if has_any else []


def fill_figure(
    figure: Figure, layout: Layout, metrics: Sequence[str], width: float | None, has_caption: bool
) -> tuple[list[Axes], list[Mark]]:
    """Returns the last metric's axes, and the marks that a caption or the legend must explain."""
    count = len(layout.panels)
    scale = rcParams["font.size"] / 8  # larger text needs a larger figure
    if width is None:
        width = WIDTHS["column" if count == 1 else "page"] * scale
    fitting = 1 if width < 5 and count < 4 else max(1, int(width / _LEAST_PANEL_INCHES / scale))
    lines = math.ceil(count / min(fitting, 2 if count == 4 else 3 if count < 10 else 4))
    columns = math.ceil(count / lines)
    grid = figure.subplots(lines * len(metrics), columns, squeeze=False)
    legend: Legend = {}
    marks: dict[Mark, Line2D] = {}
    for metric, block in zip(metrics, np.split(grid, len(metrics)), strict=True):
        every_axes = list(block.flat[:count])
        for axes in every_axes[1:]:
            axes.sharey(every_axes[0])
        drawn = draw_panels(every_axes, layout, metric)
        legend, marks = legend | drawn.series, marks | drawn.marks
        for number, (axes, title) in enumerate(
            zip(every_axes, map(layout.titles.__getitem__, layout.panels), strict=True)
        ):
            if lines > 1 or metric == metrics[0]:
                axes.set_title(layout.text(title, int(14 * width / columns / scale)))
            if number + columns < count or (lines == 1 and metric != metrics[-1]):
                axes.set_xlabel("")
            if number % columns:
                axes.set_ylabel("")
                axes.tick_params(which="both", labelleft=False)
        for axes in block.flat[count:]:
            axes.remove()
    legend |= {x.label: line for x, line in marks.items() if x.label in LINES or not has_caption}
    legend_lines = _add_legend(figure, legend, width / scale)
    each = np.clip(0.62 * width / columns / scale, 1.75, 3 if len(grid) == 1 else 1.9)
    each = max(each, 2.2 if len(grid) == 1 else 0)
    figure.set_size_inches(width, (each * len(grid) + 0.16 * legend_lines) * scale)
    return every_axes, list(marks)


def _add_legend(figure: Figure, entries: Legend, inches: float) -> int:
    if not entries:
        return 0
    lengths = [max(map(len, name.split("\n"))) + 7 for name in entries]  # characters
    columns = len(entries)
    while columns > 1 and sum(map(max, np.array_split(lengths, columns))) > 18.5 * inches:
        columns -= 1
    figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=columns)
    return math.ceil(sum(1 + name.count("\n") for name in entries) / columns)
