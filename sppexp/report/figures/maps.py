"""The network as a map, plain or with a value on each span."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from sppexp.network.geometry import NAMED_UP_TO, node_places, span_lines
from sppexp.network.model import Network
from sppexp.report.figures.style import Drawing, house_style, literal, render
from sppexp.report.options import WIDTHS

_BEHIND_TEXT = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.3}


def draw_map(
    network: Network,
    name: str,
    caption: str,
    shares: Mapping[str, NDArray[np.float64]] | None = None,
    marked: Sequence[int] = (),
    top: float | None = 1,
    node_texts: Mapping[int, str] | None = None,
) -> Drawing:
    """A panel for each of `shares`, which are by span, or else one. `marked` spans are broken.

    Colours run from 0 to `top`, or else to each panel's highest value. A node that has a text
    is drawn as a square.
    """
    places = node_places(network)
    with house_style():
        figure, every_axes = map_figure(places, len(shares or [None]), has_scale=bool(shares))
        segments = span_lines(network, places)
        is_marked = np.isin(np.arange(len(segments)), marked)
        for number, axes in enumerate(every_axes):
            if shares:
                title, values = list(shares.items())[number]
                lines = LineCollection(segments, cmap="viridis_r")
                highest = top or max(values.max(), 1)
                widths = (0.5 + 3 * values / highest) * ~is_marked
                lines.set(array=values, clim=(0, highest), linewidths=widths)
                scale = figure.colorbar(
                    lines, ax=axes, location="bottom", shrink=0.7, aspect=35, pad=0.01, label=title
                )
                if top is None and not (values % 1).any():
                    scale.locator = MaxNLocator(6, integer=True)
                if marked:
                    dotted = [segments[span] for span in marked]
                    axes.add_collection(
                        LineCollection(dotted, colors="0.55", linewidths=0.6, linestyles=":")
                    )
            else:
                lines = LineCollection(segments, linewidths=0.9)
                lines.set_color(["#d55e00" if mark else "0.45" for mark in is_marked])
                lines.set_linestyle(["--" if mark else "-" for mark in is_marked])
            axes.add_collection(lines)
            draw_nodes(axes, network, places, node_texts or {})
        return render(figure, name, caption)


def map_figure(
    places: NDArray[np.float64], panels: int, has_scale: bool
) -> tuple[Figure, list[Axes]]:
    width, height = np.ptp(places, axis=0) + 1e-9
    inches = WIDTHS["column"] * np.clip(0.95 * height / width, 0.4, 1.15)
    inches += 0.6 if has_scale else 0.15
    columns, rows = min(panels, 2), math.ceil(panels / 2)
    figure = Figure((WIDTHS["column"] * columns, inches * rows), layout="constrained")
    return figure, [*figure.subplots(rows, columns, squeeze=False).flat]


def draw_nodes(
    axes: Axes, network: Network, places: NDArray[np.float64], texts: Mapping[int, str]
) -> None:
    is_named = len(places) <= NAMED_UP_TO
    is_short = max(map(len, network.labels)) <= 2
    area = (70 if len(places) <= 35 else 45) if is_named and is_short else 8
    axes.scatter(
        places[:, 0], places[:, 1], s=area, c="white", edgecolors="0.2", linewidths=0.6, zorder=3
    )
    names = (
        [literal(re.sub(r"(?<=\w) \(.*\)$", "", label), 30) for label in network.labels]
        if is_named
        else []
    )
    if texts:
        x, y = places[[*texts]].T
        squares = axes.scatter(x, y, s=1.5 * area, c="#f0c060", marker="s")
        squares.set(edgecolor="0.2", linewidth=0.6, zorder=3)
    for node, text in texts.items():
        if names and not is_short:
            names[node] = f"{names[node]}: {text}"
        else:
            label = axes.annotate(text, places[node], (0, 7), textcoords="offset points", zorder=5)
            label.set(ha="center", fontsize=6, fontweight="bold", bbox=_BEHIND_TEXT)
    size = 5 if not is_short else 5.5 if area == 70 else 4.5
    offsets = [(0, -0.2)] * len(names) if is_short else _beside(places, names, size)
    for name, place, offset in zip(names, places, offsets, strict=False):
        label = axes.annotate(name, place, offset, textcoords="offset points", zorder=4)
        label.set(ha="center", va="center", fontsize=size)
        if not is_short:
            label.set_bbox(_BEHIND_TEXT)
    axes.margins(0.05)
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()


def _beside(
    places: NDArray[np.float64], names: Sequence[str], size: float
) -> list[tuple[float, float]]:
    """Return, in points, where each name covers least of the nodes and of the earlier names."""
    width, height = np.ptp(places, axis=0) + 1e-9
    points = places * 72 * WIDTHS["column"] * min(0.85 / width, 1 / height)
    centres, halves, offsets = [*points], [np.array([2.0, 2.0])] * len(points), []
    for name, point in zip(names, points, strict=False):
        half = np.array([0.28 * size * len(name), 0.6 * size])
        ways = np.array(
            [(0, 1), (0, -1), (1, 0), (-1, 0), (0.7, 1), (-0.7, 1), (0.7, -1), (-0.7, -1)]
        )
        tried = ways * (half + 2.2)
        apart = np.abs(point + tried[:, None] - np.array(centres))
        covered = np.maximum(half + np.array(halves) - apart, 0).prod(axis=2).sum(axis=1)
        x, y = tried[covered.argmin()]
        centres, halves = [*centres, point + (x, y)], [*halves, half]
        offsets.append((x, y))
    return offsets
