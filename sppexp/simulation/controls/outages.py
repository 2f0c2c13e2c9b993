"""Controls for downtime: for how long one, two or three things were down together."""

from typing import Any, cast

import numpy as np

from sppexp.jit.compiler import prepared
from sppexp.network.lifetimes import SECONDS_PER_HOUR
from sppexp.points.outages import OutagePlan
from sppexp.points.point import Point
from sppexp.simulation.controls.collector import BATCHES, is_long_enough
from sppexp.simulation.engine.traffic import OUTAGES, random_stream
from sppexp.simulation.metrics.collector import Collector
from sppexp.simulation.outages.processes import new_processes, start_processes, time_with_failures
from sppexp.simulation.record import ClassTotals, Measurements

_SIZES = 3
_REPAIRS_TO_SETTLE = 20  # all is up at first, and the means are those of the steady state


class OutageControls(Collector):
    @staticmethod
    def applies_to(point: Point) -> bool:
        """A network that reacts is down in few of the outages, which these do not tell apart."""
        settings = point.settings
        if settings.outages != "random" or point.reacts or not is_long_enough(point):
            return False
        return (
            _REPAIRS_TO_SETTLE * cast(OutagePlan, point.outages).longest_repair <= settings.warmup
        )

    def begin(self) -> None:
        self.stops = {*(np.arange(1, BATCHES) * self.point.settings.requests // BATCHES).tolist()}
        self._times, self._so_far = list[float](), list[Any]()

    def look(self, now: float) -> None:
        self._times.append(now)
        self._so_far.append(self.engine.outages.tracker.by_cause.sum(axis=1))

    def metrics(self) -> Measurements:
        settings, plan = self.point.settings, cast(OutagePlan, self.point.outages)
        # The ends are fixed, so that the means are known. Lightpaths stay for one unit of time.
        start, length = settings.warmup + 1, settings.requests / settings.load
        edges = np.clip([0, *self._times, np.inf], start, start + length)
        same = new_processes(plan.processes, random_stream(settings, self.engine.replica, OUTAGES))
        totals, seconds = np.zeros((BATCHES, _SIZES)), plan.hours * SECONDS_PER_HOUR
        prepared(start_processes, same, False)(same, False)
        prepared(time_with_failures, same, edges, totals)(same, edges, totals)
        shares = np.zeros(_SIZES + 1)
        shares[0] = 1
        for own in plan.processes:
            shares[1:] += shares[:-1] * own.mean_down / (own.mean_up + own.mean_down)
        return {
            "down_hours_by_batch": self._by_batch(slice(None)),
            "controls_by_batch": (totals * seconds).round().astype(int).ravel().tolist(),
            "control_means": (shares[1:] * length * seconds).tolist(),
        }

    def class_metrics(self, service: int) -> ClassTotals:
        return {"down_hours_by_batch": self._by_batch(slice(service, service + 1))}

    def _by_batch(self, classes: slice) -> list[float]:
        so_far = np.array([*self._so_far, self.engine.outages.tracker.by_cause.sum(axis=1)])
        hours = cast(OutagePlan, self.point.outages).hours
        return list((np.diff(so_far[:, classes].sum(axis=1), prepend=0) * hours).tolist())
