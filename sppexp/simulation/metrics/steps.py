"""The offered and the blocked traffic of each step of the day."""

import dataclasses

import numpy as np

from sppexp.network.grid import MBPS_PER_GBPS
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED
from sppexp.simulation.engine.block import Block
from sppexp.simulation.engine.day import Day
from sppexp.simulation.engine.traffic import RandomRequests
from sppexp.simulation.metrics.collector import Collector
from sppexp.simulation.record import Measurements


def for_whole_days(point: Point, replica: int) -> Point:
    """Return the point whose `requests` are those that arrive in this replica's whole days."""
    assert point.profile is not None
    days = point.profile.days_for(point.settings)
    count = max(1, RandomRequests(point, replica).count_in_whole_days(days))
    return dataclasses.replace(point, settings=dataclasses.replace(point.settings, requests=count))


class ByStep(Collector):
    @staticmethod
    def applies_to(point: Point) -> bool:
        return point.profile is not None

    def begin(self) -> None:
        assert self.point.profile is not None
        self._day = Day(self.point.profile, self.point.settings)
        self._counts = np.zeros((4, len(self.point.profile.factors)))

    def add(self, block: Block, first: int) -> None:
        steps, count = self._day.steps_of(block.arrival), self._counts.shape[1]
        blocked = np.flatnonzero(block.outcome != ACCEPTED)
        self._counts[:2] += [np.bincount(x, minlength=count) for x in (steps, steps[blocked])]
        if self.point.equipped.grid:
            self._counts[2] += np.bincount(steps, block.size, count)
            self._counts[3] += np.bincount(steps[blocked], block.size[blocked], count)

    def metrics(self) -> Measurements:
        offered, blocked = self._counts[:2].astype(np.int64).tolist()
        measured: Measurements = {"offered_by_step": offered, "blocked_by_step": blocked}
        if self.point.equipped.grid:
            offered, blocked = (self._counts[2:] / MBPS_PER_GBPS).tolist()
            measured |= {"offered_gbps_by_step": offered, "blocked_gbps_by_step": blocked}
        return measured
