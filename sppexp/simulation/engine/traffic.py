"""Random requests. They depend on the seed, the replica and the traffic's parameters alone."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sppexp.network.requests import Requests
from sppexp.points.holding import needs_steady_start
from sppexp.points.point import Point
from sppexp.settings.keys import Settings
from sppexp.simulation.engine.day import Day

ARRIVALS, HOLDING, PAIRS, SIZES, TIES, ORDER, FAILURES, OUTAGES, ROUTER = range(9)
EPISODES, TUNING, CLASSES, ROUTES, REMAINING = range(9, 14)


def random_stream(settings: Settings, replica: int, purpose: int) -> np.random.Generator:
    """Return the generator for a purpose. Loads have their own requests, but the same outages."""
    load = 0 if purpose == OUTAGES else settings.load or 0
    load_bits = int(np.float64(load).view(np.uint64))
    key = replica, purpose, *divmod(load_bits, 2**32)
    return np.random.Generator(
        np.random.PCG64(np.random.SeedSequence(settings.seed, spawn_key=key))
    )


class RandomRequests:
    """Only uniform numbers are drawn: NumPy may change its other distributions between versions."""

    def __init__(self, point: Point, replica: int) -> None:
        settings, weights = self._settings, self._weights = point.settings, point.weights
        self._nodes, self._profile = len(point.equipped.network.nodes), point.profile
        self._day = point.profile and Day(point.profile, settings)
        self._streams = [random_stream(settings, replica, purpose) for purpose in range(SIZES + 1)]
        sizes, shares = np.array(settings.mix).T
        self._sizes, self._size_limits = sizes.astype(np.int32), _limits(shares)
        self._is_even_range = bool(settings.traffic_rates) and len(set(shares)) == 1
        self._pair_limits = _limits(np.ones(1) if weights is None else weights.weight)
        self._now, self._remaining = self._day.start if self._day else 0.0, None
        if needs_steady_start(vars(settings)):
            self._remaining = random_stream(settings, replica, REMAINING)

    def take(self, count: int) -> Requests:
        """The next requests. They are the same however the stream is divided."""
        arrival = self._steady_arrivals(count)
        if self._day:
            arrival = self._day.times_of(arrival)
        draw = self._streams[PAIRS].random(count)
        if self._weights is None:
            draw *= self._nodes * (self._nodes - 1)
            target = draw.astype(np.int32)
            source = target // (self._nodes - 1)
            target -= source * (self._nodes - 1)
            target += target >= source
        else:
            row = self._pairs_for(arrival, draw, len(self._weights.weight))
            source, target = self._weights.source[row], self._weights.target[row]
        departure = self._holding_times(count)
        departure += arrival
        if self._remaining and (early := int(np.searchsorted(arrival, self._settings.warmup))):
            departure[:early] = self._towards_steady_state(arrival[:early], self._remaining)
        sizes = self._draw_sizes(count)
        return Requests(arrival, departure, source, target, sizes, np.zeros_like(sizes))

    def _steady_arrivals(self, count: int) -> NDArray[np.float64]:
        arrival = _exponential(self._streams[ARRIVALS], count)
        arrival /= self._settings.load
        arrival[0] += self._now
        self._now = np.cumsum(arrival, out=arrival)[-1]
        return arrival

    def count_in_whole_days(self, days: int) -> int:
        """Count the arrivals in so many days after the warm-up. This uses them up."""
        assert self._day is not None
        count, end = 0, days * self._day.length
        batch = int(min(65_536, 1.1 * self._settings.load * (end - self._now) + 100))
        while self._now < end:
            first, stop = np.searchsorted(self._steady_arrivals(batch), (0, end)).tolist()
            count += stop - first
        return count

    def _pairs_for(self, arrival: Any, draw: Any, pairs: int) -> NDArray[np.intp]:
        if not self._day or not self._profile or self._profile.pair_limits is None:
            return np.searchsorted(self._pair_limits, draw, side="right")
        steps = self._day.steps_of(arrival)
        rows = np.searchsorted(self._profile.pair_limits, steps + draw, side="right")
        return np.minimum(rows - steps * pairs, pairs - 1)

    def _towards_steady_state(
        self, arrival: NDArray[np.float64], stream: np.random.Generator
    ) -> NDArray[np.float64]:
        """Return departures for requests of the warm-up, which heavy tails would never settle.

        In a loss system, the steady state depends only on the mean holding time. So exponential
        ones reach it, and whatever is up at the end gets the time that it would have left.
        """
        settings, (brief, long, part) = self._settings, 1 - stream.random((len(arrival), 3)).T
        departure, shape = arrival - np.log(brief), settings.traffic_shape
        # The holding time of a lightpath that is up is drawn in proportion to its length.
        if settings.traffic_holding == "pareto":
            logarithm = np.log((shape - 1) / shape) - np.log(long) / (shape - 1)
        else:
            from scipy.special import ndtri

            logarithm = shape**2 / 2 - shape * ndtri(long)
        left = part * np.exp(np.minimum(logarithm, 200))
        return np.where(departure > settings.warmup, settings.warmup + left, departure)

    def _draw_sizes(self, count: int) -> NDArray[np.int32]:
        if len(self._sizes) == 1:
            return self._sizes.repeat(count)
        draw = self._streams[SIZES].random(count)
        if self._is_even_range:  # ten times as quick as a search
            draw *= len(self._sizes)
            return self._sizes.take(draw.astype(np.intp), mode="clip")
        return self._sizes[np.searchsorted(self._size_limits, draw, side="right")]

    def _holding_times(self, count: int) -> NDArray[np.float64]:
        """Draw holding times with the mean 1."""
        kind, shape = self._settings.traffic_holding, self._settings.traffic_shape
        if kind == "deterministic":
            return np.ones(count)
        if kind == "exponential":
            return _exponential(self._streams[HOLDING], count)
        survival = 1 - self._streams[HOLDING].random(count)
        if kind == "pareto":
            return (shape - 1) / shape * survival ** (-1 / shape)
        from scipy.special import ndtri

        return np.exp(-shape * ndtri(survival) - shape**2 / 2)


class ClassDraws:
    """A stream of its own, so that the requests are those of a run without classes."""

    def __init__(self, point: Point, replica: int) -> None:
        shares = [own.share for own in point.classes if own.share is not None]
        self._limits = _limits(np.array(shares or [1]))
        self._stream = random_stream(point.settings, replica, CLASSES) if shares else None

    def given_to(self, requests: Requests) -> Requests:
        if self._stream is None:
            return requests
        draw = self._stream.random(len(requests.size))
        service = np.zeros(len(draw), np.int32)
        for limit in self._limits:  # a few comparisons are quicker than a search
            service += draw >= limit
        return requests._replace(service=service)


def _exponential(stream: np.random.Generator, count: int) -> NDArray[np.float64]:
    times = stream.random(count)
    return np.negative(np.log(np.subtract(1, times, out=times), out=times), out=times)


def _limits(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    running = np.cumsum(weights)
    return running[:-1] / running[-1]
