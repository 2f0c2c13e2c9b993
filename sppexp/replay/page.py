"""Checks what a replay is asked to show, records it and builds the page."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network.disks import checked_surface, surface_of, unit_of_the_plane, why_no_map
from sppexp.network.equipped import EquippedNetwork
from sppexp.network.geometry import (
    longitude_scale,
    node_places,
    span_lines,
    true_lines,
    true_places,
)
from sppexp.network.model import Network
from sppexp.pages.assembly import assemble
from sppexp.points.build import build_points
from sppexp.points.labels import Labels
from sppexp.points.point import Point
from sppexp.replay.recording import record
from sppexp.routing.constants import OUTCOMES
from sppexp.routing.media import medium_for
from sppexp.settings.key import Given, dotted
from sppexp.settings.keys import KEYS
from sppexp.settings.kinds import Integer
from sppexp.simulation.memory import require_memory


def replay_points(given: Sequence[Given], first: int) -> list[Point]:
    if len({values.get("disaster_radius") for values in given}) > 1:
        raise InputError("disaster.radius takes one value in a replay. The page can change it")
    points = build_points([_without_idle_radius(values) for values in given], in_replay=True)
    points = [_with_radius(point, given[0].get("disaster_radius")) for point in points]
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


def _without_idle_radius(given: Given) -> Given:
    """The page drops disks of this radius, even if no backup guards against them."""
    return given if given.get("failure") == "srlg" else {**given, "disaster_radius": None}


def _with_radius(point: Point, radius: Any) -> Point:
    if radius is None or point.settings.disaster_radius:
        return point
    radius = KEYS["disaster_radius"].kind.check("disaster.radius", radius)
    checked_surface(point.equipped.network, radius)
    settings = dataclasses.replace(point.settings, disaster_radius=radius)
    return dataclasses.replace(point, settings=settings)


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
        "geography": _geography(equipped.network, points[0].settings.disaster_radius),
        **_map(equipped),
    }
    load = points[0].settings.load
    return assemble(
        "replay",
        data=data,
        routers=" and ".join(run["name"] for run in runs),
        setting=equipped.network.name + (f" at {load:g} Erlangs" if load else ""),
        notes=[*dict.fromkeys(note for point in points for note in point.notes)],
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
    lines = zip(network.spans, span_lines(network, places), strict=True)
    nodes = zip(network.nodes, network.labels, strict=True)
    spans = zip(network.spans, equipped.capacities, strict=True)
    return {
        "nodes": [{"name": name, "label": label} for name, label in nodes],
        "spans": [{"ends": span[:2], "km": span.km, "capacity": count} for span, count in spans],
        "layout": _layout(places, [x if span[0] < span[1] else x[::-1] for span, x in lines]),
    }


def _geography(network: Network, radius: float | None) -> dict[str, Any] | None:
    """What the page needs to drop a disk."""
    if why_no_map(network):
        return None
    surface = surface_of(network)
    usual = 0.4 * surface.unit * float(np.median(2 * surface.half_length))
    return {
        "layout": _layout(true_places(network), true_lines(network)),
        "positions": network.positions,
        "earth_radius": surface.unit if network.is_on_globe else None,
        "longitude_scale": longitude_scale(network),
        "radius": radius or float(f"{usual:.1g}"),
        "unit": None if network.is_on_globe else unit_of_the_plane(network),
    }


def _layout(places: NDArray[np.float64], lines: Sequence[NDArray[np.float64]]) -> dict[str, Any]:
    digits = 4 - math.floor(math.log10(np.ptp(places, axis=0).max()))
    return {"nodes": places.round(digits).tolist(), "lines": np.round(lines, digits).tolist()}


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
