"""Points whose capacities are to be found, and the same points with capacities to try."""

import dataclasses

import numpy as np

from sppexp import limits
from sppexp.network.equipped import EquippedNetwork
from sppexp.network.requests import Requests
from sppexp.points.digests import digest_of
from sppexp.points.parameters import CHOSEN_CAPACITIES
from sppexp.points.point import Point
from sppexp.settings.combinations import obstacle_to


def widest_request(equipped: EquippedNetwork, largest: int) -> int:
    """In channels."""
    return min(equipped.grid.widest(largest), limits.WAVELENGTHS) if equipped.grid else largest


def with_room_for_one(equipped: EquippedNetwork, largest: int, paths: int) -> EquippedNetwork:
    """Only the floor is then blocked in the empty network. So many paths may share a link."""
    enough = min(paths * widest_request(equipped, largest), limits.WAVELENGTHS)
    if equipped.grid and (fibre := equipped.grid.fibre_slots):  # a window lies in one fibre
        windows = max(1, fibre // widest_request(equipped, largest))
        enough = fibre * min(-(-paths // windows), limits.WAVELENGTHS // fibre)
    return equipped._replace(capacities=(enough,) * len(equipped.network.spans))


def least_by_span(point: Point) -> list[int]:
    """Under disjoint=maximal, a span that is too small would pass by costing traffic its backup."""
    network = point.equipped.network
    if not point.settings.is_maximal:
        return [capacity_limits(point)[0]] * len(network.spans)
    from sppexp.network.facts import bridges  # networkx is slow to import

    one = widest_request(point.equipped, int(point.sizes[-1]))
    weak = set(map(frozenset, bridges(network)))
    # Both paths cross a bridge. Where more than a span fails at once, they may share any span.
    shares_any = point.settings.failure in ("node", "srlg") or point.equipped.grid
    paths = (2 if shares_any or frozenset(x[:2]) in weak else 1 for x in network.spans)
    return [min(count * one, limits.WAVELENGTHS) for count in paths]


def capacity_limits(point: Point) -> tuple[int, int]:
    """Return the least and the most channels that a search gives a span."""
    equipped, largest, most = point.equipped, int(point.sizes[-1]), limits.WAVELENGTHS
    if equipped.converters is not None:
        most = min(
            most, limits.CONTINUITY_CELLS // len(equipped.risks) // len(equipped.network.links)
        )
    if grid := equipped.grid:
        return grid.widths(grid.rates[0] if point.splits_demands else largest)[0], most
    return largest, most


def beyond_the_limit(point: Point) -> str:
    most = f"{capacity_limits(point)[1]:,} {point.settings.grid_kind.channels}"
    return (
        f"the demands do not fit in {most} on a span, which is the most that sppexp can plan here. "
        "Check their unit, or lower traffic.scale"
    )


def advice_on_bridges(point: Point) -> str:
    """For the end of a message about demands that have no two disjoint paths."""
    if point.settings.is_maximal or obstacle_to({"disjoint": "maximal"}, vars(point.settings).get):
        return ""
    return ". With disjoint=maximal, such pairs are protected as far as they can be"


def with_lightpaths(point: Point, lightpaths: Requests) -> Point:
    """Return a static point with the lightpaths that its demands were split into."""
    limits.require_at_most(
        len(lightpaths.size), limits.STATIC_LIGHTPATHS, "lightpaths to provision"
    )
    settings = dataclasses.replace(point.settings, requests=len(lightpaths.size))
    sizes = np.unique(lightpaths.size)
    return dataclasses.replace(
        point, settings=settings, listed=lightpaths, sizes=sizes, is_split=True
    )


def with_capacities(point: Point, capacities: tuple[int, ...]) -> Point:
    equipped, precompute = point.equipped._replace(capacities=capacities), point.router.precompute
    return dataclasses.replace(
        point,
        parameters=point.parameters | {CHOSEN_CAPACITIES: digest_of(capacities)},
        equipped=equipped,
        precomputed=precompute and precompute(equipped),
    )
