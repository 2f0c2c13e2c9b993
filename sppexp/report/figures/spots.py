"""Maps with circles: values at places, and the disks that give risk groups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection

from sppexp.network.disks import Disk
from sppexp.network.geometry import disk_outline, node_places, span_lines, true_lines, true_places
from sppexp.network.model import Network
from sppexp.report.figures.maps import draw_nodes, map_figure
from sppexp.report.figures.style import Drawing, house_style, render

_LARGEST_AREA = 330  # square points


class Spots(NamedTuple):
    title: str
    nodes: Sequence[Sequence[int]]  # by spot: it lies in their middle
    values: Sequence[float]
    top: float  # of the scale


def draw_spots(network: Network, name: str, caption: str, panels: Sequence[Spots]) -> Drawing:
    places = node_places(network)
    with house_style():
        figure, every_axes = map_figure(places, len(panels), has_scale=True)
        for axes, spots in zip(every_axes, panels, strict=True):
            axes.add_collection(LineCollection(span_lines(network, places), color="0.6", lw=0.7))
            order = np.argsort(spots.values, kind="stable")  # the highest lie on top
            values = np.array(spots.values)[order]
            x, y = np.transpose([places[[*spots.nodes[at]]].mean(axis=0) for at in order])
            circles = axes.scatter(x, y, _LARGEST_AREA * values / spots.top, values, cmap="YlOrRd")
            circles.set(clim=(0, spots.top), edgecolor="0.3", linewidth=0.4, zorder=2.5)
            scale = figure.colorbar(circles, location="bottom", shrink=0.7, aspect=35, pad=0.01)
            scale.set_label(spots.title)
            draw_nodes(axes, network, places, {})
            axes.margins(0.09)
        return render(figure, name, caption)


def draw_disks(network: Network, disks: Sequence[Disk], radius: float) -> Drawing:
    """One disk for each group, on a map that has every node at its true place."""
    places = true_places(network)
    with house_style():
        figure, (axes,) = map_figure(places, 1, has_scale=False)
        outlines = [disk_outline(network, disk.centre, radius) for disk in disks]
        axes.add_collection(PolyCollection(outlines, lw=0.4, fc="#d55e0020", ec="#d55e00a0"))
        axes.add_collection(LineCollection(true_lines(network), color="0.45", linewidth=0.9))
        draw_nodes(axes, network, places, {})
        return render(figure, "map", "")
