"""A point and a replica number in, one record out."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sppexp.points.point import Point
from sppexp.simulation.dynamic import run_dynamic
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.engine.stepper import Stepper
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
) -> Record:
    """`check` is called often, and may raise."""
    run = RUNS[point.run]
    engine = run.engine(point, replica, check)
    collectors = [kind(engine, keep) for kind in run.collectors if kind.applies_to(point)]
    measurements = run.drive(engine, collectors)
    measurements |= measurements_of(collectors, point)
    measurements |= {"replica": replica, "verified": point.settings.verify}
    measurements |= {"cut_bound": point.cut_bound, "network": point.network_json}
    return Record(point.key, point.parameters, measurements)
