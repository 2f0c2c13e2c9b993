"""Jobs, their rough cost, and how many replicas a precision needs."""

import math
from typing import NamedTuple, Protocol

from sppexp.points.point import Point
from sppexp.simulation.record import Round
from sppexp.stats.samples import Samples

_FIR_SECONDS_PER_LINK = 1.6e-8
_SECONDS_PER_OUTAGE_AND_LIGHTPATH = 1e-8
_REQUESTS_PER_OUTAGE_AND_LIGHTPATH = 0.2
_REQUESTS_OF_A_ROUND = 3000  # for each Erlang
_SECONDS_TO_START = 0.005
_OPTIMISER_SECONDS = 2e-4  # for each demand and link


class ReplicaRequest(NamedTuple):
    point: Point
    replicas: range  # beyond those of earlier rounds
    is_pilot: bool = False  # a short run that only guides others, and is no result

    @property
    def kind(self) -> "Kind":
        return Kind(self.point.chances is not None, self.is_pilot)


class Kind(NamedTuple):
    """Each kind of replica has a folder of its own."""

    is_weighted: bool = False
    is_pilot: bool = False


class Results(Protocol):
    """What a task can learn about a request that has run. It is None if a replica failed."""

    def sample_of(self, request: ReplicaRequest) -> Samples | None:
        """All replicas of its point so far, with its rounds."""

    def pilot_of(self, request: ReplicaRequest) -> Round | None:
        """For a pilot of importance sampling."""


class Job(NamedTuple):
    """A batch of one point's replicas, for one worker."""

    point: Point
    replicas: tuple[int, ...]
    attempts: int = 0


def estimated_seconds(point: Point) -> float:
    """For one replica. It depends on the settings alone, so that all shards agree on it."""
    settings, equipped = point.settings, point.equipped
    effort = point.router.effort
    if settings.audit:
        effort += 20
    if settings.verify:
        effort += 30
    effort *= point.medium.footprint(equipped).effort
    per_request = effort * len(equipped.network.links) * _FIR_SECONDS_PER_LINK
    if not settings.traffic_kind.has_arrivals:
        effort = 8 * (effort + 10)
    requests = settings.requests + (settings.load or 0) * (settings.warmup or 0)
    if point.chances is not None:
        requests = (
            _REQUESTS_OF_A_ROUND if point.chances else 5 * _REQUESTS_OF_A_ROUND
        ) * settings.load
    seconds = requests * effort * len(equipped.network.links) * _FIR_SECONDS_PER_LINK
    if settings.is_optimised:
        seconds += (
            settings.planner_effort * _OPTIMISER_SECONDS * requests * len(equipped.network.links)
        )
    if point.outages and (settings.load or settings.outages_years):
        each = _SECONDS_PER_OUTAGE_AND_LIGHTPATH
        if point.reacts:
            each += _REQUESTS_PER_OUTAGE_AND_LIGHTPATH * per_request
        seconds += point.outages.rate * requests * (settings.outages_years or 1) * each
    return float(_SECONDS_TO_START + seconds)


def replicas_needed(count: int, relative_margin: float, precision: float, cap: int) -> int:
    """The size of the next round, or the present count if there is to be none."""
    excess = relative_margin / precision
    return count if excess <= 1 else min(cap, math.ceil(count * min(2, excess**2)))
