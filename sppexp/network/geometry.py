"""Where a map draws nodes and spans."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sppexp.network.disks import surface_of
from sppexp.network.facts import as_graph
from sppexp.network.model import Network
from sppexp.network.surfaces import EARTH_RADIUS_KM

NAMED_UP_TO = 60  # nodes
_PLACED_BY_DISTANCE_UP_TO, _KEPT_APART_UP_TO = 150, 500
_PIVOTS = 30


def node_places(network: Network) -> NDArray[np.float64]:
    """By node, x and y. Those that would touch are moved apart."""
    places = _places(network) @ (1, 1j)
    count = len(places)
    least = min(0.1, 0.5 / math.sqrt(count)) * max(np.ptp(places.real), np.ptp(places.imag))
    places = places + 1e-4 * least * np.exp(2.4j * np.arange(count))  # some are at one place
    for _ in range(60 if count <= _KEPT_APART_UP_TO else 0):
        apart = places[:, None] - places
        distance = np.abs(apart) + np.eye(count) * least
        places = places + 0.4 * (apart / distance * np.maximum(least - distance, 0)).sum(axis=1)
    return np.column_stack([places.real, places.imag])


def _places(network: Network) -> NDArray[np.float64]:
    known = {node: np.array(at) for node, at in enumerate(network.positions) if at}
    nodes = len(network.nodes)
    if len({tuple(at) for at in known.values()}) < max(2, nodes / 2):
        return _by_hops(network)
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


def _by_hops(network: Network) -> NDArray[np.float64]:
    import networkx as nx

    graph, nodes = as_graph(network), len(network.nodes)
    if nodes <= _PLACED_BY_DISTANCE_UP_TO and nx.is_connected(graph):
        found = nx.kamada_kawai_layout(graph)
        return np.array([found[node] for node in range(nodes)])
    # The two main directions of the distances to a few nodes that lie far apart.
    hops, pivot = np.zeros((min(nodes, _PIVOTS), nodes)), 0
    for row, own in enumerate(hops, 1):
        reached = nx.single_source_shortest_path_length(graph, pivot)
        own[:] = 2 + max(reached.values())
        own[list(reached)] = list(reached.values())
        pivot = int(hops[:row].min(axis=0).argmax())
    _, weights, directions = np.linalg.svd(hops - hops.mean(axis=1)[:, None], full_matrices=False)
    return np.asarray(directions[:2].T * weights[:2])


def span_lines(network: Network, places: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    """Parallel spans bow out to alternate sides, and a span bows around a node in its way."""
    seen: Counter[tuple[int, ...]] = Counter()
    along, segments = np.linspace(0, 1, 13)[:, None], []
    points, clearance = places @ (1, 1j), 0.035 * np.ptp(places, axis=0).max()
    for span in network.spans:
        ends = tuple(sorted(span[:2]))
        start, step = places[ends[0]], places[ends[1]] - places[ends[0]]
        bow = (seen[ends] + 1) // 2 * (-1) ** seen[ends] * 0.4
        if step.any() and len(places) <= NAMED_UP_TO:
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


def longitude_scale(network: Network) -> float:
    """By this, a true map shrinks the first coordinate. All nodes must have a position."""
    middle = np.array(network.positions)[:, 1].mean()
    return math.cos(math.radians(middle)) if network.is_on_globe else 1


def true_places(network: Network) -> NDArray[np.float64]:
    """By node, x and y, with none moved."""
    return _projected(network, np.array(network.positions))


def _projected(network: Network, positions: NDArray[np.float64]) -> NDArray[np.float64]:
    x, y = positions.T
    if network.is_on_globe:  # so that the map does not break at 180 degrees
        first = np.array(network.positions)[0, 0]
        x = first + (x - first + 180) % 360 - 180
    return np.column_stack([x * longitude_scale(network), y])


def true_lines(network: Network) -> list[NDArray[np.float64]]:
    """By span, from its source: the line on which a disk cuts it."""
    surface, along = surface_of(network), np.linspace(0, 1, 13)[:, None]
    points = (a + along * (b - a) for a, b in zip(surface.start, surface.end, strict=True))
    return [_projected(network, surface.as_positions(own)) for own in points]


def disk_outline(network: Network, centre: Sequence[float], radius: float) -> NDArray[np.float64]:
    turn = np.linspace(0, 2 * np.pi, 49)
    if not network.is_on_globe:
        return centre + radius * np.column_stack([np.cos(turn), np.sin(turn)])
    (lon, lat), angle = np.radians(centre), radius / EARTH_RADIUS_KM
    north = np.sin(lat) * np.cos(angle) + np.cos(lat) * np.sin(angle) * np.cos(turn)
    east = np.sin(turn) * np.sin(angle) * np.cos(lat), np.cos(angle) - np.sin(lat) * north
    return _projected(network, np.degrees([lon + np.arctan2(*east), np.arcsin(north)]).T)
