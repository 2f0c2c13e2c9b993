"""The sets of spans that one disk can cut.

The centres that cut a set form a region. Its corners lie where the borders of two spans'
neighbourhoods cross, and a region without corners holds a node. So those points find every set.
"""

import functools
import operator
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sppexp import limits
from sppexp.errors import InputError, some
from sppexp.network.model import Network
from sppexp.network.surfaces import (
    EARTH_RADIUS_KM,
    LEAST_DETOUR,
    MOST_DETOUR,
    Array,
    Circles,
    Globe,
    Plane,
    crossings,
)

_LARGEST_KM = 5_000  # the neighbourhoods of long spans stop being convex soon after
_SMALLEST = 1e-5  # of the Earth's radius, or of the network's size
_UNEVEN_SCALE = 1.6  # between the quartiles of a span's length over its distance on the map


class Disk(NamedTuple):
    name: str
    spans: tuple[int, ...]
    centre: tuple[float, float]  # one of those that cut them


def has_positions(network: Network) -> bool:
    return all(network.positions) and len(set(network.positions)) > 1


def surface_of(network: Network, radius: float = 0) -> Globe | Plane:
    positions, ends = np.array(network.positions), np.array([x[:2] for x in network.spans])
    if network.is_on_globe:
        return Globe(positions, ends, network.earth_radius_km)
    return Plane(positions, ends, radius)


def disk_groups(network: Network, radius: float) -> list[Disk]:
    """Return the sets that lie inside no other. The radius is in km, or the plane's own unit."""
    surface = checked_surface(network, radius)
    radius /= surface.unit
    # A disk that only touches a span cuts it, so rounding must never move a corner outside.
    slack = radius * (1e-9 + 1e-14 / radius**2)
    borders, every = surface.borders(radius + slack), np.arange(len(network.spans))
    centres: dict[int, Array] = {}
    for span in every:
        reach = surface.half_length[span] + 2 * radius + 4 * slack
        near = every[surface.distances(surface.middle[span], every) <= reach]
        later = near[near > span]
        own = Circles(borders.normal[span, :, None, None], borders.offset[span, :, None, None])
        points = surface.from_sphere(crossings(own, Circles(*(x[later] for x in borders))))
        is_corner = np.abs(surface.distances(points, span) - radius) <= 2 * slack
        is_corner &= np.abs(surface.distances(points, later[:, None]) - radius) <= 2 * slack
        points = np.vstack([surface.start[span], surface.end[span], points[is_corner]])
        cuts = np.zeros((len(points), len(every)), bool)
        cuts[:, near] = surface.distances(points[:, None], near) <= radius + 2 * slack
        sets = [int.from_bytes(row, "little") for row in np.packbits(cuts, 1, "little")]
        for bits in _largest(sets):
            centres.setdefault(bits, points[[x == bits for x in sets]].mean(axis=0))
    found = sorted((tuple(_members(bits)), bits) for bits in _largest(centres))
    limits.require_at_most(len(found), limits.RISK_GROUPS, "disaster.radius: groups")
    positions = surface.as_positions(np.array([centres[bits] for _, bits in found])).tolist()
    return [Disk(f"disk{at + 1}", found[at][0], (x, y)) for at, (x, y) in enumerate(positions)]


def checked_surface(network: Network, radius: float) -> Globe | Plane:
    if cause := why_no_map(network):
        raise InputError(
            f"disaster.radius cannot be used on {network.name}: {cause}. Give its nodes their "
            "longitude and latitude, or list the groups in srlg=FILE"
        )
    surface = surface_of(network, radius)
    least, most = _SMALLEST * surface.unit, np.inf
    if network.is_on_globe:
        most = round(_LARGEST_KM * surface.unit / EARTH_RADIUS_KM)
    if not least <= radius <= most:
        allowed = f"from {least:.2g} to {most:,} km" if most < np.inf else f"at least {least:.2g}"
        raise InputError(f"disaster.radius={radius:g}: on {network.name}, it must be {allowed}")
    return surface


def _members(bits: int) -> Iterator[int]:
    while bits:
        yield (bits & -bits).bit_length() - 1
        bits &= bits - 1


def _largest(sets: Iterable[int]) -> list[int]:
    """
    >>> _largest([0b001, 0b011, 0b110, 0b011])
    [3, 6]
    """
    kept: list[int] = []
    holders: dict[int, int] = {}  # by member: a bit for each kept set that has it
    for bits in sorted(dict.fromkeys(sets), key=int.bit_count, reverse=True):
        members = [*_members(bits)]
        if not functools.reduce(operator.and_, (holders.get(x, 0) for x in members)):
            holders |= {x: holders.get(x, 0) | 1 << len(kept) for x in members}
            kept.append(bits)
    return kept


def _detours(network: Network) -> list[float]:
    """The length of each span that has one, over its distance on the map."""
    surface = surface_of(network)
    distances = (2 * surface.unit * surface.half_length).tolist()
    return [x.km / d for x, d in zip(network.spans, distances, strict=True) if x.km and d]


def why_no_map(network: Network) -> str | None:
    """Say why a disk on its positions would stand for no real event."""
    if not has_positions(network):
        lacking = [x for x, at in zip(network.labels, network.positions, strict=True) if not at]
        is_partly = 0 < len(lacking) < len(network.nodes)
        return f"there is no position for {some(lacking)}" if is_partly else "it has no positions"
    least, low, middle, high = np.quantile(_detours(network) or [1], [0.1, 0.25, 0.5, 0.75])
    is_in_km = LEAST_DETOUR <= middle <= MOST_DETOUR
    # Real fibres make uneven detours too, but none is shorter than the straight line.
    if high > _UNEVEN_SCALE * low and not (is_in_km and least > 0.95):
        return "its positions are only for drawing, as the lengths of its spans do not fit them"
    if network.is_on_globe and not is_in_km:
        return f"its spans are {middle:.2g} times as long as its positions say"
    return dict(network.doubts).get("positions")


def unit_of_the_plane(network: Network) -> str:
    if (detours := _detours(network)) and LEAST_DETOUR <= np.median(detours) <= MOST_DETOUR:
        return "its positions are taken as km on a plane, as its lengths agree with that"
    return "its positions are not on the globe, so the radius is in their unit, and not in km"
