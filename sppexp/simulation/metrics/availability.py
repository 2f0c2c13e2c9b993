"""What outages cost a replica's counted lightpaths."""

from typing import Any, cast

import numpy as np

from sppexp.points.outages import OutagePlan
from sppexp.points.point import Point
from sppexp.routing.constants import CAUSES
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.metrics.collector import TimeAverage
from sppexp.simulation.outages.reactions import Reactions
from sppexp.simulation.record import ClassTotals, Downtime, Measurements

ALL_CLASSES = -1


class Availability(TimeAverage):
    """The level that it averages is the number of lightpaths."""

    @staticmethod
    def applies_to(point: Point) -> bool:
        return point.outages is not None

    def begin(self) -> None:
        super().begin()
        tracker, first = self.engine.outages.tracker, self.engine.offered
        tracker.first_counted, tracker.end_counted = first, first + self.point.settings.requests
        self._changes: list[dict[int, Downtime]] = []

    def integral(self, now: float) -> float:
        live = self.engine.live
        return (len(live.size) - live.vacancies) * now - self.engine.outages.live_moment

    def look(self, now: float) -> None:
        super().look(now)
        services = range(ALL_CLASSES, len(self.point.classes))
        self._changes.append({x: changes_so_far(self.engine, x) for x in services})

    def end_time(self) -> float:
        """A lightpath's downtime is known once it has departed."""
        last = max(self.engine.outages.last_departure, self._seen[-1][0])
        return float(np.nextafter(last, np.inf))

    def metrics(self) -> Measurements:
        holding = float(self.engine.outages.holding.sum())
        measured: Measurements = {
            **self._totals(ALL_CLASSES),
            **of_the_network(self.engine, holding),
        }
        return measured if self.mean() is None else measured | {"lightpaths": self.mean()}

    def class_metrics(self, service: int) -> ClassTotals:
        return {**self._totals(service)}

    def _totals(self, service: int) -> Any:
        outages, classes = self.engine.outages, _classes(service)
        totals = downtime_so_far(self.engine, service, float(outages.holding[classes].sum()))
        changes = growth(self._changes[0][service], self._changes[-1][service])
        return {**totals, **changes, "missed_target": int(outages.missed[classes].sum())}


def _classes(service: int) -> slice:
    return slice(None) if service == ALL_CLASSES else slice(service, service + 1)


def growth(early: Any, late: Any) -> Any:
    return {name: late[name] - early[name] for name in late}


def downtime_so_far(engine: Engine, service: int, holding: float) -> Downtime:
    tracker, classes = engine.outages.tracker, _classes(service)
    hours, served = cast(OutagePlan, engine.point.outages).hours, engine.point.served
    by_cause = tracker.by_cause[classes].sum(axis=0)
    causes = zip(CAUSES, (by_cause * hours).tolist(), strict=True)
    measured: Any = {f"down_hours_{cause}": own for cause, own in causes}
    if not any(own.reroute for own in served):
        del measured["down_hours_restoring"]
    if any(own.backup_share < 1 for own in served[classes]):
        measured["degraded_hours"] = float(tracker.degraded[classes].sum()) * hours
    return cast(Downtime, measured) | {
        "holding_hours": holding * hours,
        "down_hours": float(by_cause.sum()) * hours,
        "floor_hours": float(tracker.floor[classes].sum()) * hours,
        "interruptions": int(tracker.interruptions[classes].sum()),
        "harmful_outages": int(tracker.harmful.count[service]),
        "separating_outages": int(tracker.separating.count[service]),
    }


def changes_so_far(engine: Engine, service: int) -> Downtime:
    """They are those of all lightpaths, counted or not."""
    if not isinstance(events := engine.events, Reactions):
        return {}
    changes, returns = (int(x[_classes(service)].sum()) for x in (events.changes, events.returns))
    return {"cuts": events.processes.cuts, "changes": changes, "returns": returns}


def of_the_network(engine: Engine, holding: float) -> Measurements:
    tracker, plan = engine.outages.tracker, cast(OutagePlan, engine.point.outages)
    cuts, time = tracker.separation.listed()
    return {
        "unavailability": float(tracker.by_cause.sum()) / holding if holding else None,
        "unavailability_floor": float(tracker.floor.sum()) / holding if holding else None,
        "span_down_hours": (tracker.by_span * plan.hours).tolist(),
        "floor_cuts": cuts,
        "floor_cut_hours": (time * plan.hours).tolist(),
        "most_lightpaths": engine.live.indices_used,
        "longest_repair_hours": plan.longest_repair * plan.hours,
    }
