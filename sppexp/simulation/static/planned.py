"""One replica whose plan is made first, and is then booked and verified in the engine."""

from collections.abc import Sequence

import numpy as np

from sppexp.errors import SppexpError, some
from sppexp.jit.clock import running_seconds
from sppexp.planning.optimiser import Progress
from sppexp.planning.shortage import narrowest_cut
from sppexp.points.dimensioning import beyond_the_limit, with_capacities
from sppexp.points.point import Point
from sppexp.routing.constants import NOWHERE
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.metrics.collector import Collector
from sppexp.simulation.record import Measurements
from sppexp.simulation.static.fitting import snapshot
from sppexp.simulation.static.layout import empty_layout, lay_out
from sppexp.simulation.static.planners import Planned, plan
from sppexp.simulation.static.relaxation import relaxed
from sppexp.simulation.static.reroute import Rerouter, show_plan, with_dedicated_protection


class PlannedEngine(Stepper):
    """It makes its plan first, as that may decide the capacities."""

    def __init__(self, point: Point, replica: int, check: Progress) -> None:
        started, self.given = running_seconds(), point
        self.planned = plan(point, replica, check)
        self.seconds = running_seconds() - started
        if point.settings.dimensioning:
            point = with_capacities(point, self.planned.capacities)
        super().__init__(point, replica, check)


def run_planned(engine: PlannedEngine, collectors: Sequence[Collector]) -> Measurements:
    point, planned = engine.given, engine.planned
    for collector in collectors:
        collector.begin()
    rerouter, cost = _booked(engine)
    if point.settings.dimensioning and planned.fitted.left_out:
        cause = "no capacity is enough, as no pair of paths was found"
        if not planned.is_hopeless:
            cause = beyond_the_limit(point)
        raise SppexpError(f"{cause}. {_left_out(rerouter)}")
    show_plan(rerouter, collectors)
    measured: Measurements = {"plan_cost": cost, "sim_seconds": engine.seconds}
    measured |= _proof(point, planned)
    if planned.first_pass_channels is not None:
        measured["first_pass_channels"] = planned.first_pass_channels
    if (rerouter.indices == NOWHERE).any():
        cut = narrowest_cut(point.equipped.network, planned.capacities, relaxed(point))
        measured["shortage"] = ". ".join(filter(None, (_left_out(rerouter), cut)))

    baseline = rerouter
    if (dedicated := with_dedicated_protection(point)) is not point:
        baseline, cost = _booked(
            PlannedEngine(dedicated, engine.replica, lambda *_: engine.check())
        )
    measured |= baseline.as_baseline()
    if measured["dedicated_blocked"] > planned.fitted.left_out:
        return measured  # a plan for fewer demands would pass for a cheap one
    measured["dedicated_cost"] = cost
    if point.settings.dimensioning:
        measured["dedicated_capacity"] = sum(baseline.engine.point.equipped.capacities)
    return measured


def _booked(engine: PlannedEngine) -> tuple[Rerouter, float]:
    """Also return the plan's cost."""
    assert engine.point.listed is not None
    rerouter, layout = Rerouter(engine), empty_layout(engine, engine.point.listed)
    lay_out(layout, engine.planned.fitted.plan)
    rerouter.indices[:] = layout.index
    rerouter.note_outcomes()
    engine.verify()
    return rerouter, snapshot(layout).cost


def _proof(point: Point, planned: Planned) -> Measurements:
    if planned.bound is None or planned.prices is None:
        return {}
    channel, risks, by_risk = planned.prices
    places, links = np.nonzero(by_risk)
    measured: Measurements = {
        "channel_prices": channel.tolist(),
        "price_risk": risks[places].tolist(),
        "price_link": links.tolist(),
        "risk_prices": by_risk[places, links].tolist(),
    }
    measured["capacity_bound" if point.settings.dimensioning else "plan_bound"] = planned.bound
    return measured


def _left_out(rerouter: Rerouter) -> str:
    labels, block = rerouter.engine.point.equipped.network.labels, rerouter.plan
    demands = np.flatnonzero(rerouter.indices == NOWHERE)
    pairs = dict.fromkeys(
        f"{labels[block.source[x]]} to {labels[block.target[x]]}" for x in demands
    )
    return f"{len(demands):,} demand(s) are left out: {some([*pairs])}"
