"""The kinds of request that a point's traffic has, each with its share."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp.network.requests import TO_BE_DRAWN
from sppexp.points.point import Point

_MOST_PROBES, _SAMPLED_PROBES = 12_000, 2_000


class Offers(NamedTuple):
    """A row stands for a pair of nodes with a run of `Point.sizes`, from `first` up to `stop`."""

    source: NDArray[Any]
    target: NDArray[Any]
    service: NDArray[Any]  # or TO_BE_DRAWN
    first: NDArray[Any]
    stop: NDArray[Any]
    weight: NDArray[Any]


class Probes(NamedTuple):
    offers: Offers  # each with a class
    below: NDArray[Any]  # by place in `Point.sizes`: the weight of all smaller ones
    class_shares: list[float]
    sampled: int  # the number of pairs or requests that were drawn, or 0 if all are here


def probes_of(point: Point) -> Probes:
    shares = [1.0 if own.share is None else own.share for own in point.served]
    by_size = point.sizes.astype(float) if point.equipped.grid else np.ones(len(point.sizes))
    if point.listed is None:
        by_size = by_size * [share for _, share in point.settings.mix]
        # What a large request can do, a smaller one can too, unless each rate has its own formats.
        is_by_rate = point.equipped.grid and point.equipped.grid.rates
        runs = np.arange(len(by_size) + 1) if is_by_rate else np.array([0, len(by_size)])
        source, target, weight, sampled = _pairs(point, len(shares) * (len(runs) - 1))
        pair, run = np.indices((len(source), len(runs) - 1)).reshape(2, -1)
        service = np.full(len(pair), TO_BE_DRAWN)
        offers = Offers(source[pair], target[pair], service, runs[run], runs[run + 1], weight[pair])
    else:
        offers, sampled = _listed(point, len(shares))
    if not point.classes or offers.service[0] == TO_BE_DRAWN:
        row, service = np.indices((len(offers.source), len(shares))).reshape(2, -1)
        offers = Offers._make(column[row] for column in offers)._replace(service=service)
    else:
        shares = [1.0] * len(shares)
    return Probes(offers, np.concatenate([[0], np.cumsum(by_size)]), shares, sampled)


def _pairs(point: Point, each: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], int]:
    if point.weights is not None:
        chosen, weight, sampled = _all_or_some(point.weights.weight, each)
        return point.weights.source[chosen], point.weights.target[chosen], weight, sampled
    nodes = len(point.equipped.network.nodes)
    count, sampled = nodes * (nodes - 1), 0
    if count * each > _MOST_PROBES:
        sampled = min(count, max(200, _SAMPLED_PROBES // each))
    chosen = (
        (_spread(sampled) * count).astype(np.int64) if 0 < sampled < count else np.arange(count)
    )
    source, target = np.divmod(chosen, nodes - 1)
    return source, target + (target >= source), np.ones(len(chosen)), sampled * (sampled < count)


def _listed(point: Point, classes: int) -> tuple[Offers, int]:
    assert point.listed is not None
    first = int(np.searchsorted(point.listed.arrival, point.settings.warmup or 0))
    counted = point.listed.part(first, first + point.settings.requests)
    kinds, counts = np.unique(np.array(counted[2:]), axis=1, return_counts=True)
    chosen, weight, sampled = _all_or_some(counts, classes)
    source, target, size, service = kinds[:, chosen]
    place = np.asarray(np.searchsorted(point.sizes, size))
    return Offers(source, target, service, place, place + 1, weight), sampled


def _all_or_some(weights: NDArray[Any], each: int) -> tuple[NDArray[Any], NDArray[Any], int]:
    """Return the chosen rows, their new weights, and the size of the sample if there is one."""
    sampled = max(200, _SAMPLED_PROBES // each)
    if len(weights) * each <= _MOST_PROBES or len(weights) <= sampled:
        return np.arange(len(weights)), weights / weights.max(), 0
    running = np.cumsum(weights)
    drawn = np.searchsorted(running / running[-1], _spread(sampled), side="right")
    return *np.unique(drawn, return_counts=True), sampled


def _spread(count: int) -> NDArray[np.float64]:
    """Draw one number from each of so many equal parts of 0 to 1, the same for all routers."""
    return (np.arange(count) + np.random.Generator(np.random.PCG64(0)).random(count)) / count
