"""Checks what a replay is asked to show, records it and builds the page."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network.geometry import node_places, span_lines
from sppexp.network.plant import Plant
from sppexp.pages.assembly import assemble
from sppexp.replay.recording import record
from sppexp.results.labels import Labels
from sppexp.routing.constants import OUTCOMES
from sppexp.settings.key import dotted
from sppexp.settings.kinds import AUTO, Whole
from sppexp.settings.point import Point, build_points
from sppexp.simulation.memory import require_memory

_MAP_SIZE = 1000


def replay_points(given: Sequence[Mapping[str, Any]], first: int) -> list[Point]:
    for values in given:
        if values.get("traffic") == "static":
            raise InputError("traffic=static cannot be replayed: it has no arrivals")
        if values.get("load") == AUTO:
            raise InputError("load=auto cannot be replayed: give the load that it found")
        for key in filter(values.get, ("record", "failure_samples")):
            raise InputError(f"{key} cannot be used: a replay stores only its page")
    points = build_points(given)
    labels = Labels(point.parameters for point in points)
    for key in labels.setting_keys():
        name = dotted(key.removesuffix("_digest"))
        raise InputError(f"{name} takes one value: a replay shows routers on the same requests")
    if len(points) > 2:
        raise InputError(f"a replay shows one or two routers, and not {len(points)}")
    for point in points:
        plant, settings = point.plant, point.settings
        limits.require_at_most(len(plant.network.spans), limits.REPLAY_SPANS, "spans in a replay")
        up = min(settings.load or _most_at_once(point), 2 * sum(plant.capacities))
        limits.require_at_most(up, limits.REPLAY_LIGHTPATHS, "lightpaths at once in a replay")
        require_memory(point)
    if (listed := points[0].listed) is not None:
        counted = int((listed.arrival >= points[0].settings.warmup).sum())
        Whole(0, counted - 1).check("--first", first)
    return points


def _most_at_once(point: Point) -> int:
    assert point.listed is not None
    arrival, departure = point.listed.arrival, np.sort(point.listed.departure)
    return int((np.arange(len(arrival)) + 1 - np.searchsorted(departure, arrival, "right")).max())


def replay_page(points: Sequence[Point], replica: int, first: int, count: int, command: str) -> str:
    labels, plant = Labels(point.parameters for point in points), points[0].plant
    runs = [
        {
            "name": labels.router(point.parameters),
            "shares": point.router.sharing,
            "cost": point.settings.cost,
            **vars(record(point, replica, first, count)),
        }
        for point in points
    ]
    data = {
        "first": first,
        "outcomes": OUTCOMES,
        "medium": "flex" if plant.grid else "pooled" if plant.converters is None else "planes",
        "formats": [format.name for format in plant.grid.formats] if plant.grid else [],
        "bidirectional": plant.bidirectional,
        "risks": _risks(plant, points[0].settings.failure),
        "runs": runs,
        **_map(plant),
    }
    load = points[0].settings.load
    return assemble(
        "replay",
        data=data,
        routers=" and ".join(run["name"] for run in runs),
        setting=plant.network.name + (f" at {load:g} Erlangs" if load else ""),
        replica=replica,
        command=command,
    )


def _map(plant: Plant) -> dict[str, Any]:
    network, places = plant.network, node_places(plant.network)
    corner, extent = places.min(axis=0), np.ptp(places, axis=0)

    def scaled(points: Any) -> Any:
        """With y downwards."""
        inside = (points - corner) * (1, -1) + (0, extent[1])
        return np.round(inside * _MAP_SIZE / extent.max(), 1).tolist()

    nodes = zip(network.nodes, network.labels, scaled(places), strict=True)
    spans = zip(network.spans, plant.capacities, span_lines(network, places), strict=True)
    return {
        "nodes": [{"name": name, "label": label, "at": at} for name, label, at in nodes],
        "spans": [
            {
                "ends": span[:2],
                "km": span.km,
                "capacity": capacity,
                "line": scaled(line if span[0] < span[1] else line[::-1]),
            }
            for span, capacity, line in spans
        ],
    }


def _risks(plant: Plant, failure: str) -> list[dict[str, Any]]:
    singles = len(plant.network.links if failure == "link" else plant.network.spans)
    return [
        {
            "links": risk.links,
            "node": risk.node,
            "is_group": number >= singles and risk.node is None,
        }
        for number, risk in enumerate(plant.risks)
    ]
