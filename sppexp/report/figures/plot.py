"""`sppexp.plot`: the report's plots, in the user's axes and style."""

import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from sppexp.errors import InputError
from sppexp.report.figures.curves import fill_figure
from sppexp.report.figures.fonts import find_glyphs
from sppexp.report.figures.layout import Layout, plan_layout
from sppexp.report.figures.marks import undrawn
from sppexp.report.figures.panels import draw_panels
from sppexp.report.options import PlotOptions
from sppexp.report.tables import Row

log = logging.getLogger("sppexp")


def plot_rows(
    rows: Sequence[Row], plot: PlotOptions, ax: Any, hue_order: Sequence[str] | None, legend: bool
) -> Any:
    """`plot.y` is one of the rows' columns."""
    given = [] if ax is None else list(np.ravel(ax))
    if not all(isinstance(axes, Axes) for axes in given):
        raise InputError("ax must be Matplotlib axes, or a list of them with one for each panel")
    if given and plot.size:
        raise InputError("size cannot be used with ax, whose figure has its size")
    layout = _in_order(plan_layout(rows, plot, one_panel=len(given) == 1), hue_order)
    if given and len(given) != len(layout.panels):
        raise InputError(f"ax has {len(given)} axes, and there are {len(layout.panels)} panel(s)")
    metric, width = str(plot.y), plot.width
    for sentence in undrawn(rows, [metric]):
        log.warning("%s", sentence)
    if given:
        held = [_extent_of(axes) for axes in given if axes.has_data()]
        drawn = draw_panels(given, layout, metric)
        for extent in held:
            _keep_in_view(extent, plot)
        entries = drawn.series | {mark.label: line for mark, line in drawn.marks.items()}
        for axes, title in zip(given, layout.titles.values(), strict=True):
            if title:
                axes.set_title(layout.text(title))
        if legend and entries:
            given[0].legend(list(entries.values()), list(entries))
        for axes in given:
            find_glyphs(axes)
        return ax
    from matplotlib import pyplot

    figure = pyplot.figure(layout="constrained")
    made = fill_figure(figure, layout, [metric], width, has_caption=False)[0]
    if not legend:
        figure.legends.clear()
    find_glyphs(figure)
    return made[0] if len(made) == 1 else np.array(made)


class _Extent(NamedTuple):
    axes: Axes
    view: Bbox
    data: Bbox


def _extent_of(axes: Axes) -> _Extent:
    return _Extent(axes, axes.viewLim.frozen(), axes.dataLim.frozen())


def _keep_in_view(extent: _Extent, plot: PlotOptions) -> None:
    """Widen the limits again to what the axes showed before, unless they were given."""
    axes, view, data = extent
    for at, (axis, given) in enumerate(((axes.xaxis, plot.xlim), (axes.yaxis, plot.ylim))):
        low, high = sorted(view.get_points()[:, at])
        if axis.get_scale() == "log" and low <= 0:
            low = (data.minposy if at else data.minposx) / 1.4
        ours, (least, most) = axis.get_view_interval(), given or (None, None)
        ends = (
            min(low, ours[0]) if least is None else least,
            max(high, ours[1]) if most is None else most,
        )
        (axes.set_ylim if at else axes.set_xlim)(*ends)


def _in_order(layout: Layout, names: Sequence[str] | None) -> Layout:
    """The series named come first: by their legend's text, its value or their `algo`."""
    first = []
    for name in map(str, names or ()):
        own = [
            series
            for series, values in layout.values.items()
            if name in (series, *values, *(x.partition("=")[2] for x in values))
        ]
        if not own:
            raise InputError(f"hue_order: {name} is none of {'; '.join(layout.series)}")
        first += own
    series = list(dict.fromkeys([*first, *layout.series]))
    return layout._replace(series=series, styles={name: at for at, name in enumerate(series)})
