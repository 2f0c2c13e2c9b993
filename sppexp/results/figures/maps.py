"""The network as a map, plain or with a value on each span."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from sppexp.network.model import Network
from sppexp.results.choices import WIDTHS
from sppexp.results.figures.style import Drawing, house_style, literal, render

_NAMED_UP_TO = 60  # nodes
_PLACED_BY_DISTANCE_UP_TO = 150


def draw_map(
    network: Network,
    name: str,
    caption: str,
    shares: Mapping[str, NDArray[np.float64]] | None = None,
    marked: Sequence[int] = (),
) -> Drawing:
    """A panel for each of `shares`, which are by span; or one, with the `marked` spans dashed."""
    places = _places(network)
    width, height = np.ptp(places, axis=0) + 1e-9
    panels = len(shares or [None])
    inches = WIDTHS["column"] * np.clip(0.95 * height / width, 0.4, 1.15) + (
        0.6 if shares else 0.15
    )
    with house_style():
        figure = Figure((WIDTHS["column"] * panels, inches), layout="constrained")
        segments = _segments(network, places)
        for number, axes in enumerate(figure.subplots(1, panels, squeeze=False)[0]):
            if shares:
                title, values = list(shares.items())[number]
                lines = LineCollection(segments, cmap="viridis_r")
                lines.set(array=values, clim=(0, 1), linewidths=0.5 + 3 * values)
                figure.colorbar(
                    lines, ax=axes, location="bottom", shrink=0.7, aspect=35, pad=0.01, label=title
                )
            else:
                lines = LineCollection(segments, linewidths=0.9)
                is_marked = np.isin(np.arange(len(segments)), marked)
                lines.set_color(["#d55e00" if mark else "0.45" for mark in is_marked])
                lines.set_linestyle(["--" if mark else "-" for mark in is_marked])
            axes.add_collection(lines)
            _draw_nodes(axes, network, places)
        return render(figure, name, caption)


def _draw_nodes(axes: Axes, network: Network, places: NDArray[np.float64]) -> None:
    is_named = len(places) <= _NAMED_UP_TO
    is_short = max(map(len, network.nodes)) <= 2
    area = (70 if len(places) <= 35 else 45) if is_named and is_short else 8
    axes.scatter(
        places[:, 0], places[:, 1], s=area, c="white", edgecolors="0.2", linewidths=0.6, zorder=3
    )
    for name, place in zip(network.nodes, places if is_named else [], strict=False):
        offset, size = (-0.2, 5.5 if area == 70 else 4.5) if is_short else (4.5, 5)
        text = axes.annotate(
            literal(name, 18), place, (0, offset), textcoords="offset points", zorder=4
        )
        text.set(ha="center", va="center", fontsize=size)
    axes.margins(0.05)
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()


def _places(network: Network) -> NDArray[np.float64]:
    known = {node: np.array(at) for node, at in enumerate(network.positions) if at}
    nodes = len(network.nodes)
    if len({tuple(at) for at in known.values()}) < max(2, nodes / 2):
        import networkx as nx

        graph = nx.empty_graph(nodes)
        graph.add_edges_from(span[:2] for span in network.spans)
        is_small = nodes <= _PLACED_BY_DISTANCE_UP_TO and nx.is_connected(graph)
        found = (
            nx.kamada_kawai_layout(graph)
            if is_small
            else nx.spring_layout(graph, seed=1, iterations=20)
        )
        return np.array([found[node] for node in range(nodes)])
    given = np.array(list(known.values()))
    places = np.array([known.get(node, given.mean(axis=0)) for node in range(nodes)])
    for turn, node in enumerate(node for node in range(nodes) if node not in known):
        # Beside its neighbours, and off the line between them.
        near = [head for tail, head in network.links if tail == node and head in known]
        aside = (
            0.06
            * np.ptp(given, axis=0).max()
            * np.array([math.cos(2.4 * turn), math.sin(2.4 * turn)])
        )
        places[node] = places[near or [node]].mean(axis=0) + aside
    if (np.abs(given) <= (360, 85)).all():
        places[:, 0] *= math.cos(math.radians(given[:, 1].mean()))
    return places


def _segments(network: Network, places: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    """Parallel spans bow out to alternate sides, and a span bows around a node in its way."""
    seen: Counter[tuple[int, ...]] = Counter()
    along, segments = np.linspace(0, 1, 13)[:, None], []
    points, clearance = places @ (1, 1j), 0.022 * np.ptp(places, axis=0).max()
    for span in network.spans:
        ends = tuple(sorted(span[:2]))
        start, step = places[ends[0]], places[ends[1]] - places[ends[0]]
        bow = (seen[ends] + 1) // 2 * (-1) ** seen[ends] * 0.4
        if step.any() and len(places) <= _NAMED_UP_TO:
            # The real part is the way along the span, and the imaginary part the way across it.
            seen_from = (points - points[ends[0]]) / complex(*step)
            room = clearance / abs(complex(*step))
            for node in seen_from[(abs(seen_from.real - 0.5) < 0.4) & (abs(seen_from.imag) < room)][
                :1
            ]:
                aside = node.imag - math.copysign(room, node.imag)
                bow += np.clip(aside / node.real / (1 - node.real), -1, 1)
        segments.append(start + along * step + bow * along * (1 - along) * (-step[1], step[0]))
        seen[ends] += 1
    return segments
