"""Which requests the controls are offered, and how many channels each takes there."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp.jit.vectors import NARROW_LANES
from sppexp.network import cuts
from sppexp.points.point import Point

STREAMS = NARROW_LANES  # the first has all requests, each as wide as it has hops
_MOST_AMOUNT, _MOST_HOPS = 128, 255
_BLOCKING_BEGINS = 0.8  # the share of the narrowest cut's room at which cuts are ranked


class Streams(NamedTuple):
    """A request's amount is its size in units, rounded up."""

    unit: int
    # By source and target, as one number.
    members: NDArray[np.int32]  # a bit for each stream that has the pair
    hops: NDArray[np.int32]
    reach: NDArray[np.int32]  # its row of `widths`
    widths: NDArray[np.int32]  # and by amount
    # By stream and the channels that a request takes there.
    shares: NDArray[np.float64]  # of all requests
    amounts: NDArray[np.float64]  # the same, with each weighed by its amount


def streams_of(point: Point) -> Streams:
    network = point.equipped.network
    traffic = cuts.shares_by_pair(len(network.nodes), point.weights)
    sizes, by_size = np.array(point.settings.mix).T
    unit = max(int(np.gcd.reduce(point.sizes)), math.ceil(point.sizes[-1] / _MOST_AMOUNT))
    by_amount = np.bincount(np.ceil(sizes / unit).astype(int), by_size / by_size.sum())
    reach, widths = _widths(point, np.minimum(np.arange(len(by_amount)) * unit, point.sizes[-1]))
    hops = np.minimum(cuts.distances(network, np.ones(len(network.spans))), _MOST_HOPS).astype(
        np.int32
    )
    crossing = _narrowest_cuts(point, traffic, (widths @ by_amount)[reach])

    factors = [hops, *crossing]
    shares, amounts = np.zeros((2, STREAMS, int(hops.max() * widths.max()) + 1))
    members = np.zeros(hops.size, np.int32)
    for stream, factor in enumerate(own.ravel().astype(np.int32) for own in factors):
        members |= (factor > 0) << stream
        kinds = np.bincount(factor * len(widths) + reach.ravel(), traffic.ravel())
        for kind in np.flatnonzero(kinds[len(widths) :]) + len(widths):
            channels = kind // len(widths) * widths[kind % len(widths)]
            np.add.at(shares[stream], channels, kinds[kind] * by_amount)
            np.add.at(amounts[stream], channels, kinds[kind] * by_amount * range(len(by_amount)))
    return Streams(unit, members, hops.ravel(), reach.ravel(), widths, shares, amounts)


def _widths(point: Point, sizes: NDArray[Any]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """On the flexible grid, a request is as wide as on its shortest route."""
    grid, nodes = point.equipped.grid, len(point.equipped.network.nodes)
    if not grid:
        return np.zeros((nodes, nodes), np.int32), sizes[None].astype(np.int32)
    limits = sorted({x for own in grid.options for of_band in own.reach for x in of_band})
    rows = np.searchsorted(limits[:-1], cuts.distances(point.equipped.network, grid.weights))
    widths = [
        [size and (grid.narrowest(size, limit) or grid.widths(size)[-1]) for size in sizes.tolist()]
        for limit in limits
    ]
    return rows.astype(np.int32), np.minimum(widths, max(point.equipped.capacities)).astype(
        np.int32
    )


def _narrowest_cuts(point: Point, traffic: Any, widths: Any) -> list[NDArray[np.bool_]]:
    """Return, for each, which pairs cross it. They leave least room, in standard deviations."""
    equipped = point.equipped
    sides, room = cuts.distinct_cuts(equipped.network, equipped.capacities, point.router.protected)
    offered = traffic * widths
    if equipped.bidirectional:
        offered = offered + offered.T
    else:
        sides, room = np.vstack([sides, ~sides]), np.tile(room, 2)
    across = ((sides @ offered) * ~sides).sum(axis=1)
    sides, room, across = (x[across > 0] for x in (sides, room, across))
    across *= _BLOCKING_BEGINS * (room / across).min(initial=np.inf)
    # Rounded, so that all machines agree on the order.
    order = np.argsort(((room - across) / np.sqrt(across)).round(6), kind="stable")
    crossing = (side[:, None] & ~side for side in sides[order[: STREAMS - 1]])
    return [own | own.T if equipped.bidirectional else own for own in crossing]
