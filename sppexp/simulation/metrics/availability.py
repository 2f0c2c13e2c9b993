"""What outages cost a replica's counted lightpaths."""

from typing import cast

import numpy as np

from sppexp.points.outages import OutagePlan
from sppexp.points.point import Point
from sppexp.simulation.metrics.collector import TimeAverage
from sppexp.simulation.outages.events import Outages
from sppexp.simulation.record import ClassTotals, Measurements, OfLightpaths


class Availability(TimeAverage):
    """The level that it averages is the number of lightpaths."""

    @staticmethod
    def applies_to(point: Point) -> bool:
        return point.outages is not None

    @property
    def _events(self) -> Outages:
        return cast(Outages, self.engine.events)

    @property
    def _plan(self) -> OutagePlan:
        return cast(OutagePlan, self.point.outages)

    def begin(self) -> None:
        super().begin()
        tracker, first = self._events.tracker, self.engine.offered
        tracker.first_counted, tracker.end_counted = first, first + self.point.settings.requests

    def integral(self, now: float) -> float:
        live = self.engine.live
        return (len(live.size) - live.vacancies) * now - self._events.live_moment

    def end_time(self) -> float:
        """A lightpath's downtime is known once it has departed."""
        return float(np.nextafter(max(self._events.last_departure, self._seen[-1][0]), np.inf))

    def metrics(self) -> Measurements:
        tracker, holding = self._events.tracker, float(self._events.holding.sum())
        measured: Measurements = {
            **self._downtime(slice(None)),
            "unavailability": float(tracker.by_cause.sum()) / holding if holding else None,
            "span_down_hours": (tracker.by_span * self._plan.hours).tolist(),
            "harmful_outages": tracker.harmful_outages,
            "most_lightpaths": self.engine.live.indices_used,
            "longest_repair_hours": self._plan.longest_repair * self._plan.hours,
        }
        return measured if self.mean() is None else measured | {"lightpaths": self.mean()}

    def class_metrics(self, service: int) -> ClassTotals:
        harmful = int(self._events.tracker.harmful[service])
        return {**self._downtime(slice(service, service + 1)), "harmful_outages": harmful}

    def _downtime(self, classes: slice) -> OfLightpaths:
        events, tracker, hours = self._events, self._events.tracker, self._plan.hours
        by_cause = tracker.by_cause[classes].sum(axis=0)
        no_backup, backup_broken, backup_taken = (by_cause * hours).tolist()
        measured: OfLightpaths = {
            "holding_hours": float(events.holding[classes].sum()) * hours,
            "down_hours": float(by_cause.sum()) * hours,
            "down_hours_no_backup": no_backup,
            "down_hours_backup_broken": backup_broken,
            "down_hours_backup_taken": backup_taken,
            "interruptions": int(tracker.interruptions[classes].sum()),
            "missed_target": int(events.missed[classes].sum()),
        }
        if any(own.backup_share < 1 for own in self.point.served[classes]):
            measured["degraded_hours"] = float(tracker.degraded[classes].sum()) * hours
        return measured
