"""Jobs, their rough cost, their split into shards, and how many replicas a precision needs."""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

from sppexp.settings.point import Point

_FIR_SECONDS_PER_LINK = 1.6e-8
_SECONDS_PER_OUTAGE_AND_LIGHTPATH = 1e-8
_SECONDS_TO_START = 0.005


class Job(NamedTuple):
    point: Point
    replica: int
    attempts: int = 0


def estimated_seconds(point: Point) -> float:
    """For one replica. It depends on the settings alone, so that all shards agree on it."""
    settings, plant = point.settings, point.plant
    effort = point.router.effort + 20 * settings.audit + 30 * settings.verify
    effort *= point.medium.effort(plant)
    if settings.traffic == "static":
        effort = 8 * (effort + 10)
    requests = settings.requests + (settings.load or 0) * (settings.warmup or 0)
    seconds = requests * effort * len(plant.network.links) * _FIR_SECONDS_PER_LINK
    if point.outages and settings.load:
        seconds += point.outages.rate * requests * _SECONDS_PER_OUTAGE_AND_LIGHTPATH
    return float(_SECONDS_TO_START + seconds)


def first_replicas(
    points: Sequence[Point], shard: tuple[int, int] | None
) -> dict[Point, list[int]]:
    """The replicas to start with. Shards take the longest first, each time to the least loaded.

    Under `precision` a point stays whole, as its later replicas depend on its earlier ones.
    """
    if shard is None:
        return {point: list(range(point.settings.replicas)) for point in points}
    mine, count = shard
    units: list[tuple[float, str, int, int, Point]] = []
    for point in points:
        replicas = point.settings.replicas
        size = replicas if point.settings.precision else 1
        seconds = size * estimated_seconds(point)
        units += [(-seconds, point.key, first, size, point) for first in range(0, replicas, size)]
    loads = [(0.0, number) for number in range(min(count, len(units)))]
    own: dict[Point, list[int]] = {}
    for negative_seconds, _, first, size, point in sorted(units):
        load, number = loads[0]
        heapq.heapreplace(loads, (load - negative_seconds, number))
        if number == mine:
            own.setdefault(point, []).extend(range(first, first + size))
    return own


def replicas_needed(count: int, relative_margin: float, precision: float, cap: int) -> int:
    """The size of the next round, or the present count if there is to be none."""
    excess = relative_margin / precision
    return count if excess <= 1 else min(cap, math.ceil(count * min(2, excess**2)))
