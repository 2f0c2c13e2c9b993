"""Maps with circles: values at places, and the disks that give risk groups."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection

from sppexp.network.disks import Disk
from sppexp.network.geometry import disk_outline, node_places, span_lines, true_lines, true_places
from sppexp.network.model import Network
from sppexp.report.figures.maps import draw_nodes, map_figure
from sppexp.report.figures.style import Drawing, house_style, render

_LARGEST_AREA = 520  # square points


class Spot(NamedTuple):
    nodes: Sequence[int]  # it lies in their middle
    value: float


def draw_spots(
    network: Network, name: str, caption: str, panels: Mapping[str, Sequence[Spot]]
) -> Drawing:
    places = node_places(network)
    with house_style():
        figure, every_axes = map_figure(places, len(panels), has_scale=True)
        for axes, (title, spots) in zip(every_axes, panels.items(), strict=True):
            axes.add_collection(LineCollection(span_lines(network, places), color="0.6", lw=0.7))
            spots = sorted(spots, key=lambda spot: -spot.value)
            values = np.array([spot.value for spot in spots])
            top = values.max() or 1
            x, y = np.transpose([places[[*spot.nodes]].mean(axis=0) for spot in spots])
            circles = axes.scatter(x, y, _LARGEST_AREA * values / top, values, cmap="YlOrRd")
            circles.set(clim=(0, top), edgecolor="0.3", linewidth=0.4, zorder=2.5)
            figure.colorbar(
                circles, location="bottom", shrink=0.7, aspect=35, pad=0.01, label=title
            )
            draw_nodes(axes, network, places, {})
            axes.margins(0.09)
        return render(figure, name, caption)


def draw_disks(network: Network, disks: Sequence[Disk], radius: float) -> Drawing:
    """One disk for each group, on a map that has every node at its true place."""
    places = true_places(network)
    with house_style():
        figure, (axes,) = map_figure(places, 1, has_scale=False)
        outlines = [disk_outline(network, disk.centre, radius) for disk in disks]
        colours = {"facecolor": "#d55e0020", "edgecolor": "#d55e00a0"}
        axes.add_collection(PolyCollection(outlines, linewidth=0.4, **colours))
        axes.add_collection(LineCollection(true_lines(network), color="0.45", linewidth=0.9))
        draw_nodes(axes, network, places, {})
        return render(figure, "map", "")
