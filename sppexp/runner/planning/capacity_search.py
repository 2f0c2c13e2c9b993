"""wavelengths=auto and by_span for random traffic: the rounds that find the least capacity.

Pilots find it. Replicas that played no part in that must then show that it meets the target.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from sppexp import limits
from sppexp.planning.bisection import Bisection
from sppexp.points.digests import digest_of
from sppexp.points.dimensioning import capacity_limits, least_by_span, with_capacities
from sppexp.points.point import Point
from sppexp.runner.planning.jobs import ReplicaRequest, Results
from sppexp.settings.kinds import BY_SPAN
from sppexp.stats.estimates import Interval
from sppexp.stats.samples import Samples
from sppexp.stats.steps import target_intervals

Value = TypeVar("Value")
Steps = Generator[list[ReplicaRequest], None, Value]
Capacities = tuple[int, ...]

_FIRST_PILOT = limits.REPLICAS // 2  # no result has so high a number
_SHORT_PILOTS, _PILOT_EVENTS = 2, 300
_SHAPES_TRIED, _CLEARLY_LESS = 3, 0.92
_PATIENCE = 8  # levels
_RESOLUTION = 1 / 300  # of the total, by span


class _Ladder(NamedTuple):
    """Capacities that grow with one number, which is their level."""

    at: Callable[[int], Capacities]
    least: int
    most: int
    step: int = 1
    # One more on every span is dear, so a doubt about such a level is worth more replicas.
    is_even: bool = False


class _Stopped(Exception):
    """Says why the search cannot go on."""


class CapacitySearch:
    def __init__(self, point: Point, target: float) -> None:
        settings, self._target = point.settings, target
        parameters = point.parameters | {"dimensioning_target": target}
        self._point = dataclasses.replace(point, parameters=parameters)
        self.points, self.shortfalls = [point], dict[Point, str]()
        self.key = digest_of((point.key, target, settings.replicas, settings.max_replicas))
        self._short = min(
            settings.requests,
            math.ceil(max(point.steps * _PILOT_EVENTS / target, 20 * settings.load)),
        )
        self._seen: dict[tuple[Capacities, int, range], Samples] = {}

    def rounds(self, results: Results) -> Iterator[list[ReplicaRequest]]:
        self._results = results
        try:
            found = []
            for ladder, level in (yield from self._roughly()):
                passes = functools.partial(self._passes_at_length, ladder.is_even)
                found.append((ladder, (yield from self._least(ladder, level, passes))))
            yield [(yield from self._confirmed(*min(found, key=_total)))]
        except _Stopped as cause:
            self.shortfalls[self.points[0]] = str(cause)

    def _roughly(self) -> Steps[list[tuple[_Ladder, int]]]:
        """Return the ladders that are worth a closer look, each with its level so far."""
        equipped, (least, most) = self._point.equipped, capacity_limits(self._point)
        spans, nodes = len(equipped.capacities), len(equipped.network.nodes)
        lowest = least_by_span(self._point)
        ladder = _Ladder(lambda count: (count,) * spans, max(lowest), most, is_even=True)
        guess = self._point.settings.load * least * nodes**0.5 / 2 / spans
        level = yield from self._least(ladder, math.ceil(guess), self._passes_briefly)
        even, shapes, capacities = (ladder, level), [], ladder.at(level)
        for _ in range(_SHAPES_TRIED if self._point.settings.dimensioning == BY_SPAN else 0):
            use = _use_by_span((yield from self._short_run(capacities)))
            step = max(1, round(_RESOLUTION * sum(capacities)))
            at = functools.partial(shaped, use, least=lowest, most=most)
            ladder = _Ladder(at, sum(lowest), most * spans, step)
            level = yield from self._least(
                ladder, sum(capacities) - 8 * step, self._passes_briefly, 2
            )
            capacities = ladder.at(level)
            shapes.append((ladder, level))
        best = [min(reversed(shapes), key=_total)] if shapes else []
        # Without conversion, uneven spans may well need more than even ones.
        return best if best and _total(best[0]) < _CLEARLY_LESS * _total(even) else [*best, even]

    def _least(
        self,
        ladder: _Ladder,
        start: int,
        passes: Callable[[Capacities], Steps[bool]],
        coarseness: int = 1,
    ) -> Steps[int]:
        search = Bisection(start, ladder.least, ladder.most, coarseness * ladder.step)
        for level in search:
            search.note(level, (yield from passes(ladder.at(level))))
        if search.answer is None:
            raise self._out_of_reach()
        return search.answer

    def _passes_briefly(self, capacities: Capacities) -> Steps[bool]:
        return (_blocking((yield from self._short_run(capacities))).value or 0) <= self._target

    def _passes_at_length(self, is_even: bool, capacities: Capacities) -> Steps[bool]:
        settings, first = self._point.settings, _FIRST_PILOT + _SHORT_PILOTS
        sample = yield from self._run(
            capacities, settings.requests, range(first, first + settings.replicas)
        )
        _, lo, hi = _blocking(sample)
        return ((lo if is_even else hi) or 0) <= self._target

    def _confirmed(self, ladder: _Ladder, start: int) -> Steps[ReplicaRequest]:
        """The replicas of the first level from this one on that is shown to meet the target."""
        for tried, level in enumerate(range(start, ladder.most + 1, ladder.step)):
            if count := (yield from self._confirming(ladder.is_even, ladder.at(level))):
                return ReplicaRequest(with_capacities(self._point, ladder.at(level)), range(count))
            # If no capacity narrows the interval enough, thousands of levels would follow.
            if tried == _PATIENCE and not (
                yield from self._confirming(ladder.is_even, ladder.at(ladder.most))
            ):
                break
        raise self._out_of_reach()

    def _confirming(self, is_even: bool, capacities: Capacities) -> Steps[int]:
        """Return how many replicas put the whole interval within the target, or 0 if none do."""
        settings = self._point.settings
        count = settings.replicas
        while True:
            value, lo, hi = _blocking(
                (yield from self._run(capacities, settings.requests, range(count)))
            )
            if hi is not None and hi <= self._target:
                return count
            is_clear = (lo if is_even else value) or 0
            if is_clear > self._target or count == settings.max_replicas:
                return 0
            count = min(2 * count, settings.max_replicas)

    def _short_run(self, capacities: Capacities) -> Steps[Samples]:
        return self._run(capacities, self._short, range(_FIRST_PILOT, _FIRST_PILOT + _SHORT_PILOTS))

    def _run(self, capacities: Capacities, requests: int, replicas: range) -> Steps[Samples]:
        if (key := (capacities, requests, replicas)) not in self._seen:
            point = with_capacities(self._point, capacities)
            settings = dataclasses.replace(point.settings, requests=requests, record=False)
            point = dataclasses.replace(
                point, settings=settings, parameters=point.parameters | {"requests": requests}
            )
            yield [request := ReplicaRequest(point, replicas, is_pilot=True)]
            if (sample := self._results.sample_of(request)) is None:
                raise _Stopped("a replica failed")
            own = pl.col("replica").is_between(replicas.start, replicas.stop, "left")
            self._seen[key] = Samples(sample.points, sample.records.filter(own))
        return self._seen[key]

    def _out_of_reach(self) -> _Stopped:
        most = capacity_limits(self._point)[1]
        return _Stopped(
            f"even {most:,} channels on every span do not meet target_blocking={self._target:g}. "
            "Outages or the router may block more at any capacity, or requests is too low to tell"
        )


def _total(found: tuple[_Ladder, int]) -> int:
    return sum(found[0].at(found[1]))


def _blocking(sample: Samples) -> Interval:
    return target_intervals(sample)[0]


def _use_by_span(sample: Samples) -> NDArray[np.float64]:
    """The mean channels in use, in the busier direction."""
    details = sample.details(sample.records, ["link_working", "link_reserved"])
    use = np.array(details.rows(), float).sum(axis=1).mean(axis=0)
    return use.reshape(-1, 2).max(axis=1).round(3)


def shaped(use: NDArray[Any], total: int, least: ArrayLike, most: int) -> Capacities:
    """Give each span u + z * sqrt(u) channels, with the least z that reaches the total.

    >>> shaped(np.array([1.0, 4.0, 16.0]), 35, 1, 100)
    (3, 8, 24)
    """
    use = np.maximum(use, 0.05) + 1e-7 * np.arange(len(use))  # no two spans rise at once

    def at(z: float) -> NDArray[Any]:
        return np.clip(np.floor(use + z * np.sqrt(use) + 0.5), least, most)

    low, high = -1000.0, 5.0 * most
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if at(middle).sum() >= total else (middle, high)
    return tuple(at(high).astype(int).tolist())
