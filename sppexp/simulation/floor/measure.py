"""Offers each kind of request to the empty network, and adds up what is blocked."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp.network.requests import Requests
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.floor.probes import Offers, probes_of
from sppexp.simulation.record import Measurements

_MOST_REMEMBERED = 1000


class Floor(NamedTuple):
    share: float  # of the requests or, on the flexible grid, of the bandwidth
    by_class: list[float | None]
    cause: str | None
    sampled: int  # the pairs or requests that were tried, or 0 if all were

    @property
    def columns(self) -> Measurements:
        sample = self.sampled or None
        return {"blocking_floor": self.share, "floor_cause": self.cause, "floor_sample": sample}

    @property
    def at_least(self) -> float:
        """Allow three standard errors for a sample."""
        return self.share - 3 * math.sqrt(
            self.share * (1 - self.share) / (self.sampled or math.inf)
        )


_known: dict[str, Floor] = {}


def floor_of(point: Point, engine: type[Engine], check: Callable[[], None] = lambda: None) -> Floor:
    """All loads and replicas of a point have the same, so each process measures it once."""
    free = ("load", "point", *(("requests", "warmup") if point.listed is None else ()))
    key = repr([x for x in point.parameters.items() if x[0] not in free]) + point.network_json
    if (floor := _known.get(key)) is None:
        if len(_known) > _MOST_REMEMBERED:
            _known.clear()
        settings = dataclasses.replace(point.settings, verify=False, load=point.settings.load and 1)
        floor = _known[key] = _measure(dataclasses.replace(point, settings=settings), engine, check)
    return floor


def _measure(point: Point, engine: type[Engine], check: Callable[[], None]) -> Floor:
    offers, below, class_shares, sampled = probes_of(point)
    least_blocked = _least_blocked(engine(point, 0, check), offers)
    offered = offers.weight * (below[offers.stop] - below[offers.first])
    lost = offers.weight * (below[offers.stop] - below[least_blocked])
    by_class = [np.bincount(offers.service, x, len(class_shares)).tolist() for x in (lost, offered)]
    share_of_class = np.array(class_shares)[offers.service]
    total, cause = (offered * share_of_class).sum(), None
    shares = lost * share_of_class / total
    if (rows := np.flatnonzero(shares)).size:
        from sppexp.simulation.floor.causes import explain  # it imports networkx, for 0.15 s

        blocked = _requests(point, offers, rows, least_blocked[rows])
        cause = explain(
            point, blocked, shares[rows], lambda x, y: engine(x, 0, check).outcomes_alone(y)
        )
    return Floor(
        float((lost * share_of_class).sum() / total),
        [own / whole if whole else None for own, whole in zip(*by_class, strict=True)],
        cause,
        sampled,
    )


def _least_blocked(engine: Engine, offers: Offers) -> NDArray[Any]:
    """By row, the place of the smallest size that is blocked, or else `stop`."""
    low, high = offers.first.copy(), offers.stop.copy()
    tried = high - 1  # nearly always the largest is accepted, which settles the row
    while (rows := np.flatnonzero(low < high)).size:
        outcomes = engine.outcomes_alone(_requests(engine.point, offers, rows, tried[rows]))
        accepted, blocked = rows[outcomes == ACCEPTED], rows[outcomes != ACCEPTED]
        low[accepted], high[blocked] = tried[accepted] + 1, tried[blocked]
        tried = np.where(low == offers.first, low, (low + high) // 2)
    return high


def _requests(point: Point, offers: Offers, rows: NDArray[Any], places: NDArray[Any]) -> Requests:
    size, service = (x.astype(np.int32) for x in (point.sizes[places], offers.service[rows]))
    ends = Requests.at_once(offers.source[rows], offers.target[rows])
    return ends._replace(size=size, service=service)
