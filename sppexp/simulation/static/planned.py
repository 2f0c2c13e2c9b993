"""One replica whose plan is made first, and is then booked and verified in the engine."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from sppexp.errors import SppexpError, some
from sppexp.jit.clock import running_seconds
from sppexp.planning.cut_needs import CutNeeds
from sppexp.planning.optimiser import Progress
from sppexp.points.dimensioning import (
    advice_on_bridges,
    beyond_the_limit,
    with_capacities,
    with_lightpaths,
)
from sppexp.points.point import Point
from sppexp.routing.constants import NOWHERE, UNIT
from sppexp.routing.routers.dedicated import DEDICATED_ROUTER
from sppexp.routing.routers.unprotected import UNPROTECTED_ROUTER
from sppexp.settings.kinds import AUTO
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.metrics.collector import Collector
from sppexp.simulation.metrics.usage import channel_levels
from sppexp.simulation.record import Measurements
from sppexp.simulation.static.bill import equipment_of
from sppexp.simulation.static.bounds import Proof
from sppexp.simulation.static.layout import empty_layout, lay_out
from sppexp.simulation.static.planners import plan
from sppexp.simulation.static.relaxation import capacity_objective, relaxed
from sppexp.simulation.static.reroute import Rerouter, show_plan, with_router


class PlannedEngine(Stepper):
    """It makes its plan first, as that may decide the capacities, the lightpaths and the sites."""

    def __init__(self, point: Point, replica: int, check: Progress, proves: bool = True) -> None:
        started, self.given = running_seconds(), point
        self.planned = planned = plan(point, replica, check, proves)
        self.seconds = running_seconds() - started
        stored, is_used = planned.fitted.plan, planned.fitted.plan.size > 0
        self.stored = stored.replaced(index=stored.index[is_used], size=stored.size[is_used])
        if point.splits_demands:
            point = with_lightpaths(point, planned.rows._replace(size=stored.size).only(is_used))
        if point.settings.dimensioning:
            point = with_capacities(point, planned.capacities)
        if point.settings.plans_sites and (sites := point.equipped.regenerators):
            both = zip(sites.counts, planned.fitted.regenerators, strict=True)
            sites = sites._replace(counts=tuple(count if used else None for count, used in both))
            point = dataclasses.replace(point, equipped=point.equipped._replace(regenerators=sites))
        super().__init__(point, replica, check)


def run_planned(engine: PlannedEngine, collectors: Sequence[Collector]) -> Measurements:
    point, planned = engine.given, engine.planned
    for collector in collectors:
        collector.begin()
    rerouter, measured = _booked(engine)
    if point.settings.dimensioning and planned.fitted.left_out:
        advice = advice_on_bridges(point) if planned.is_hopeless else ""
        raise SppexpError(f"{_why_nothing_is_enough(engine)}. {_left_out(rerouter)}{advice}")
    show_plan(rerouter, collectors)
    measured["sim_seconds"] = engine.seconds
    if planned.proof and point.prices:
        measured["price_bound"] = planned.proof.bound
    if proof := planned.capacity_proof if point.prices else planned.proof:
        measured |= _as_measured(point, proof)
    if planned.first_pass_channels is not None:
        measured["first_pass_channels"] = planned.first_pass_channels
    if (rerouter.indices == NOWHERE).any():
        cuts = CutNeeds(
            point.equipped.network, relaxed(point, is_exposed=point.settings.is_maximal)
        )
        parts = _left_out(rerouter), cuts.shortage(planned.capacities)
        measured["shortage"] = ". ".join(filter(None, parts))
    if point.kept:  # what exists cannot be built in another way
        return measured
    return measured | _of_baselines(engine, rerouter, measured)


def _why_nothing_is_enough(engine: PlannedEngine) -> str:
    point, sites = engine.given, engine.given.equipped.regenerators
    if engine.planned.is_hopeless:
        return "no capacity is enough, as no pair of paths was found"
    if sites and sites.is_limited:
        return "no capacity was enough, as the sites have too few regenerators"
    return beyond_the_limit(point)


def _booked(engine: PlannedEngine) -> tuple[Rerouter, Measurements]:
    """Also return what the plan costs."""
    point, graph = engine.point, engine.medium.graph
    assert point.listed is not None
    rerouter, layout = Rerouter(engine), empty_layout(engine, point.listed, point.kept)
    lay_out(layout, engine.stored)
    rerouter.indices[:] = layout.index
    rerouter.note_outcomes()
    engine.verify()
    in_use = channel_levels(engine.medium).sum(axis=0).astype(np.int64)
    measured: Measurements = {"plan_cost": int(graph.cost[: graph.links] @ in_use) / UNIT}
    if point.settings.cost == "km" and point.settings.dimensioning not in (None, AUTO):
        objective = capacity_objective(point)
        measured["capacity_km"] = objective.unit * objective.value_of(point.equipped.capacities)
    return rerouter, measured | equipment_of(point, layout)


def _of_baselines(engine: PlannedEngine, rerouter: Rerouter, own: Measurements) -> Measurements:
    """A plan for fewer demands would pass for a cheap one, so it has no cost here."""
    point, measured = engine.given, Measurements()
    for router in (DEDICATED_ROUTER, UNPROTECTED_ROUTER)[: 1 + bool(point.prices)]:
        baseline, found = rerouter, own
        if (other := with_router(point, router)) is not point:
            baseline, found = _booked(
                PlannedEngine(other, engine.replica, lambda *_: engine.check(), False)
            )
        serves_as_much = baseline.left_out() <= rerouter.left_out()
        if router is UNPROTECTED_ROUTER:
            if serves_as_much:
                measured |= {"unprotected_price": found["price"], "unprotected_bill": found["bill"]}
            continue
        measured |= baseline.as_baseline(len(rerouter.indices))
        if not serves_as_much:
            continue
        measured["dedicated_cost"] = found["plan_cost"]
        if point.prices:
            measured |= {"dedicated_price": found["price"], "dedicated_bill": found["bill"]}
        if point.settings.dimensioning:
            measured["dedicated_capacity"] = sum(baseline.engine.point.equipped.capacities)
        if "capacity_km" in found:
            measured["dedicated_capacity_km"] = found["capacity_km"]
    return measured


def _as_measured(point: Point, proof: Proof) -> Measurements:
    measured: Measurements = {}
    if proof.prices:
        channel, risks, by_risk = proof.prices
        places, links = np.nonzero(by_risk)
        measured = {
            "channel_prices": channel.tolist(),
            "price_risk": risks[places].tolist(),
            "price_link": links.tolist(),
            "risk_prices": by_risk[places, links].tolist(),
        }
    if point.settings.dimensioning:
        return measured | {"capacity_bound": proof.bound * capacity_objective(point).unit}
    return measured | {"plan_bound": proof.bound}


def _left_out(rerouter: Rerouter) -> str:
    point, block = rerouter.engine.point, rerouter.plan
    labels, rows = point.equipped.network.labels, np.flatnonzero(rerouter.indices == NOWHERE)
    pairs = dict.fromkeys(f"{labels[block.source[x]]} to {labels[block.target[x]]}" for x in rows)
    what = "lightpath(s)" if point.is_split else "demand(s)"
    return f"{len(rows):,} {what} are left out: {some([*pairs])}"
