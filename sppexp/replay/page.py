"""Checks what a replay is asked to show, records it and builds the page."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network.equipped import EquippedNetwork
from sppexp.network.geometry import node_places, span_lines
from sppexp.pages.assembly import assemble
from sppexp.points.build import build_points
from sppexp.points.labels import Labels
from sppexp.points.point import Point
from sppexp.replay.recording import record
from sppexp.routing.constants import OUTCOMES
from sppexp.routing.media import medium_for
from sppexp.settings.key import Given, dotted
from sppexp.settings.kinds import Integer
from sppexp.simulation.memory import require_memory

_MAP_SIZE = 1000


def replay_points(given: Sequence[Given], first: int) -> list[Point]:
    points = build_points(given, in_replay=True)
    labels = Labels(point.parameters for point in points)
    if varying := labels.setting_keys():
        name = dotted(varying[0].removesuffix("_digest"))
        raise InputError(f"{name} takes one value: a replay shows routers on the same requests")
    if len(points) > 2:
        raise InputError(f"a replay shows one or two routers, and not {len(points)}")
    for point in points:
        equipped, settings = point.equipped, point.settings
        limits.require_at_most(
            len(equipped.network.spans), limits.REPLAY_SPANS, "spans in a replay"
        )
        offered = settings.load if point.listed is None else point.listed.most_at_once()
        up = min(offered, 2 * sum(equipped.capacities))
        limits.require_at_most(up, limits.REPLAY_LIGHTPATHS, "lightpaths at once in a replay")
        require_memory(point)
    if (listed := points[0].listed) is not None:
        counted = int((listed.arrival >= points[0].settings.warmup).sum())
        Integer(0, counted - 1).check("--first", first)
    return points


def replay_page(points: Sequence[Point], replica: int, first: int, count: int, command: str) -> str:
    labels, equipped = Labels(point.parameters for point in points), points[0].equipped
    runs = [
        {
            "name": labels.router(point.parameters),
            "shares": point.router.sharing,
            "protections": point.protections,
            "backup_shares": [own.backup_share for own in point.served],
            "cost": point.settings.cost,
            **vars(record(point, replica, first, count)),
        }
        for point in points
    ]
    data = {
        "first": first,
        "outcomes": OUTCOMES,
        "medium": medium_for(equipped._replace(regenerators=None)).__name__.lower(),
        "formats": _mode_names(equipped),
        "classes": [own.name for own in points[0].classes],
        "band_edges": [*itertools.accumulate(x.slots for x in equipped.grid.bands)]
        if equipped.grid
        else [],
        "bidirectional": equipped.bidirectional,
        "risks": _risks(equipped, points[0].settings.failure),
        "runs": runs,
        **_map(equipped),
    }
    load = points[0].settings.load
    return assemble(
        "replay",
        data=data,
        routers=" and ".join(run["name"] for run in runs),
        setting=equipped.network.name + (f" at {load:g} Erlangs" if load else ""),
        replica=replica,
        command=command,
    )


def _mode_names(equipped: EquippedNetwork) -> list[str]:
    if not (grid := equipped.grid):
        return []
    bands = [f" in the band {band.name}" for band in grid.bands] or [""]
    return [format + band for band in bands for format in grid.formats]


def _map(equipped: EquippedNetwork) -> dict[str, Any]:
    network, places = equipped.network, node_places(equipped.network)
    corner, extent = places.min(axis=0), np.ptp(places, axis=0)

    def scaled(points: Any) -> Any:
        """With y downwards."""
        inside = (points - corner) * (1, -1) + (0, extent[1])
        return np.round(inside * _MAP_SIZE / extent.max(), 1).tolist()

    nodes = zip(network.nodes, network.labels, scaled(places), strict=True)
    spans = zip(network.spans, equipped.capacities, span_lines(network, places), strict=True)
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


def _risks(equipped: EquippedNetwork, failure: str) -> list[dict[str, Any]]:
    singles = len(equipped.network.links if failure == "link" else equipped.network.spans)
    return [
        {
            "links": risk.links,
            "node": risk.node,
            "is_group": number >= singles and risk.node is None,
        }
        for number, risk in enumerate(equipped.risks)
    ]
