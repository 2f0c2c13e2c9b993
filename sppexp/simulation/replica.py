"""A point and a replica number in, one record out."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sppexp.errors import ConstraintError, RouterError
from sppexp.jit.plain import IS_PLAIN
from sppexp.points.point import Point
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
from sppexp.simulation.metrics.tally import Tally
from sppexp.simulation.metrics.usage import FinalUsage, MeanUsage, SpectrumUsage
from sppexp.simulation.record import Measurements, Record
from sppexp.simulation.static import run_static


class Run(NamedTuple):
    engine: type[Engine]
    drive: Callable[[Any, Sequence[Collector]], Measurements]
    collectors: Sequence[type[Collector]] = ()  # it gets those that apply to its point


def _run_round(engine: Engine, collectors: Sequence[Collector]) -> Measurements:
    from sppexp.simulation.rare.rounds import run_round  # SciPy is slow to import

    return run_round(engine)


_USUAL = Tally, Quality, SpectrumUsage, FailureStudy, Recorder
RUNS = {
    "dynamic": Run(
        Engine, run_dynamic, (*_USUAL, MeanUsage, Availability, DowntimeRecorder, Auditor)
    ),
    "static": Run(Stepper, run_static, (*_USUAL, FinalUsage)),
    "rare": Run(Engine, _run_round),
}


def run_replica(
    point: Point,
    replica: int,
    keep: Keep = discard,
    check: Callable[[], None] = lambda: None,
    with_floor: bool = False,
) -> Record:
    """`check` is called often, and may raise."""
    measurements = _measure(point, replica, keep, check)
    measurements |= {"replica": replica, "verified": point.settings.verify}
    measurements |= {"cut_bound": point.cut_bound, "network": point.network_json}
    if with_floor and point.chances is None and (floor := blocking_floor(point, check)):
        measurements |= {"blocking_floor": floor.share, "floor_cause": floor.cause}
        measurements["floor_sample"] = floor.sampled or None
        for own, share in zip(measurements.get("by_class", ()), floor.by_class, strict=False):
            own["blocking_floor"] = share
    return Record(point.key, point.parameters, measurements)


def _measure(point: Point, replica: int, keep: Keep, check: Callable[[], None]) -> Measurements:
    run = RUNS[point.run]
    engine = run.engine(point, replica, check)
    collectors = [kind(engine, keep) for kind in run.collectors if kind.applies_to(point)]
    return run.drive(engine, collectors) | measurements_of(collectors, point)


def blocking_floor(point: Point, check: Callable[[], None] = lambda: None) -> Floor | None:
    """Return None in plain Python, where it takes minutes, or if a user's router fails on it."""
    try:
        return None if IS_PLAIN else floor_of(point, RUNS[point.run].engine, check)
    except (ConstraintError, RouterError):
        if point.custom is None:
            raise
        return None
