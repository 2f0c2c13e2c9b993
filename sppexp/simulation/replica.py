"""A point and a replica number in, one record out."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sppexp.errors import ConstraintError, RouterError
from sppexp.jit.plain import IS_PLAIN
from sppexp.points.point import Point
from sppexp.simulation.controls.collector import Controls
from sppexp.simulation.controls.outages import OutageControls
from sppexp.simulation.dynamic import run_dynamic
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.floor.measure import Floor, floor_of
from sppexp.simulation.metrics.audit import Auditor
from sppexp.simulation.metrics.availability import Availability
from sppexp.simulation.metrics.collector import Collector, Keep, discard, measurements_of
from sppexp.simulation.metrics.decisions import DowntimeRecorder, Recorder
from sppexp.simulation.metrics.failure_study import FailureStudy
from sppexp.simulation.metrics.quality import Quality
from sppexp.simulation.metrics.regenerators import RegeneratorUsage
from sppexp.simulation.metrics.scenarios import GroupStudy, SpanPairStudy
from sppexp.simulation.metrics.steps import ByStep, for_whole_days
from sppexp.simulation.metrics.tally import Tally
from sppexp.simulation.metrics.usage import Built, FinalUsage, MeanUsage, SpectrumUsage
from sppexp.simulation.record import Measurements, Record
from sppexp.simulation.static.availability import PlanAvailability
from sppexp.simulation.static.recorder import PlanRecorder
from sppexp.simulation.static.reroute import run_static

Check = Callable[..., None]  # is called often, and may raise. A planner gives it the gap so far


class Run(NamedTuple):
    engine: Callable[..., Engine]
    drive: Callable[[Any, Sequence[Collector]], Measurements]
    collectors: Sequence[type[Collector]] = ()  # it gets those that apply to its point


def _run_round(engine: Engine, collectors: Sequence[Collector]) -> Measurements:
    from sppexp.simulation.rare.rounds import run_round  # SciPy is slow to import

    return run_round(engine)


def _planned_engine(point: Point, replica: int, check: Check) -> Engine:
    from sppexp.simulation.static.planned import planned_engine  # no other run needs HiGHS

    return planned_engine(point, replica, check)


def _run_planned(engine: Any, collectors: Sequence[Collector]) -> Measurements:
    from sppexp.simulation.static.planned import run_planned

    return run_planned(engine, collectors)


_STUDIES = FailureStudy, SpanPairStudy, GroupStudy
_USUAL = Tally, Quality, RegeneratorUsage, SpectrumUsage, *_STUDIES, Built
_CONTROLS = Controls, OutageControls
RUNS = {
    "dynamic": Run(
        Engine,
        run_dynamic,
        (*_USUAL, ByStep, Recorder, MeanUsage, Availability, DowntimeRecorder, Auditor, *_CONTROLS),
    ),
    "static": Run(Stepper, run_static, (*_USUAL, PlanRecorder, PlanAvailability, FinalUsage)),
    "planned": Run(
        _planned_engine, _run_planned, (*_USUAL, PlanRecorder, PlanAvailability, FinalUsage)
    ),
    "rare": Run(Engine, _run_round),
}


def run_replica(
    point: Point,
    replica: int,
    keep: Keep = discard,
    check: Check = lambda *_: None,
    with_floor: bool = False,
) -> Record:
    measurements = _measure(point, replica, keep, check)
    measurements |= {"replica": replica, "verified": point.settings.verify}
    measurements |= {"cut_bound": point.cut_bound, "network": point.network_json}
    measurements["notes"] = list(point.notes)
    if point.settings.is_optimised and not measurements["blocked"]:
        measurements["blocking_floor"] = 0.0  # the planner also finds what a router misses
    elif with_floor and point.chances is None and (floor := blocking_floor(point, check)):
        measurements |= floor.columns
        for own, share in zip(measurements.get("by_class", ()), floor.by_class, strict=False):
            own["blocking_floor"] = share
    return Record(point.key, point.parameters, measurements)


def _measure(point: Point, replica: int, keep: Keep, check: Check) -> Measurements:
    run = RUNS[point.run]
    own = _split(point, check) if point.run == "static" else point
    engine = run.engine(for_whole_days(own, replica) if own.profile else own, replica, check)
    collectors = [kind(engine, keep) for kind in run.collectors if kind.applies_to(point)]
    measured = run.drive(engine, collectors) | measurements_of(collectors, point)
    if engine.point.is_split or engine.point.settings.requests != point.settings.requests:
        measured["offered_lightpaths"] = engine.point.settings.requests
    return measured


def _split(point: Point, check: Check) -> Point:
    if not point.splits_demands:
        return point
    from sppexp.simulation.static.wanted import with_split_demands

    return with_split_demands(point, check)


def blocking_floor(point: Point, check: Check = lambda *_: None) -> Floor | None:
    """Return None in plain Python, where it takes minutes, or if a user's router fails on it."""
    engine = Engine if point.settings.traffic_kind.has_arrivals else Stepper
    try:
        return None if IS_PLAIN else floor_of(_split(point, check), engine, check)
    except (ConstraintError, RouterError):
        if point.custom is None:
            raise
        return None
