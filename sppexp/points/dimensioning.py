"""Points whose capacities are to be found, and the same points with capacities to try."""

import dataclasses

from sppexp import limits
from sppexp.network.equipped import EquippedNetwork
from sppexp.points.digests import digest_of
from sppexp.points.parameters import CHOSEN_CAPACITIES
from sppexp.points.point import Point


def widest_request(equipped: EquippedNetwork, largest: int) -> int:
    """In channels."""
    return min(equipped.grid.widest(largest), limits.WAVELENGTHS) if equipped.grid else largest


def capacity_limits(point: Point) -> tuple[int, int]:
    """Return the least and the most channels that a search gives a span."""
    equipped, largest, most = point.equipped, int(point.sizes[-1]), limits.WAVELENGTHS
    if equipped.converters is not None:
        most = min(
            most, limits.CONTINUITY_CELLS // len(equipped.risks) // len(equipped.network.links)
        )
    return equipped.grid.widths(largest)[0] if equipped.grid else largest, most


def with_capacities(point: Point, capacities: tuple[int, ...]) -> Point:
    equipped, precompute = point.equipped._replace(capacities=capacities), point.router.precompute
    return dataclasses.replace(
        point,
        parameters=point.parameters | {CHOSEN_CAPACITIES: digest_of(capacities)},
        equipped=equipped,
        precomputed=precompute and precompute(equipped),
    )
