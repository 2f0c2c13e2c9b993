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
from sppexp.simulation.record import Measurements, YearRow
from sppexp.simulation.static.bill import equipment_of
from sppexp.simulation.static.bounds import Proof
from sppexp.simulation.static.existing import verified_existing
from sppexp.simulation.static.installed import installed_in, on_top_of
from sppexp.simulation.static.layout import Layout, empty_layout, lay_out
from sppexp.simulation.static.planners import plan
from sppexp.simulation.static.relaxation import capacity_objective, relaxed
from sppexp.simulation.static.reroute import Rerouter, show_plan, with_router
from sppexp.simulation.static.years import year_row


class PlannedEngine(Stepper):
    """It makes its plan first, as that may decide the capacities, the lightpaths and the sites."""

    whole: Point  # with all its years
    earlier: list[YearRow]
    year: int

    def __init__(
        self, point: Point, replica: int, check: Progress, proves: bool, is_early: bool
    ) -> None:
        started, self.given = running_seconds(), point
        self.planned = planned = plan(point, replica, check, proves, is_early)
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

    @property
    def runs_out(self) -> bool:
        """What has no paths at all does not lack capacity, unless that is to be chosen."""
        hopeless = 0 if self.point.settings.dimensioning else self.planned.hopeless
        return self.planned.fitted.left_out > hopeless


def planned_engine(
    point: Point, replica: int, check: Progress, proves: bool = True
) -> PlannedEngine:
    """Return that of the last year, or of the first in which the network runs out."""
    assert point.listed is not None
    installed, earlier, seconds = verified_existing(point, check), list[YearRow](), 0.0
    for demands in (years := point.by_year or (point.listed,)):
        own, is_last = on_top_of(point, installed, demands), demands is years[-1]
        engine = PlannedEngine(own, replica, check, proves, is_early=not is_last)
        if engine.runs_out and not is_last and point.settings.is_optimised:
            engine = PlannedEngine(own, replica, check, proves, is_early=False)
        seconds = engine.seconds = seconds + engine.seconds
        engine.whole, engine.earlier, engine.year = point, earlier, int(demands.arrival[0])
        if is_last or engine.runs_out:
            break
        _, layout, measured = _booked(engine)
        earlier.append(year_row(engine, layout, engine.year, measured))
        assert engine.point.listed is not None
        installed = installed_in(engine, layout, engine.point.listed)
    return engine


def run_planned(engine: PlannedEngine, collectors: Sequence[Collector]) -> Measurements:
    point, planned = engine.given, engine.planned
    for collector in collectors:
        collector.begin()
    rerouter, measured = _finished(engine)
    if point.settings.dimensioning and planned.fitted.left_out:
        advice = advice_on_bridges(point) if planned.hopeless else ""
        when = f"in year {engine.year}, " * bool(point.by_year)
        raise SppexpError(f"{when}{_why_nothing_is_enough(engine)}. {_left_out(rerouter)}{advice}")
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
        cause = cuts.shortage(planned.capacities) or point.by_year and _full_spans(engine)
        parts = _left_out(rerouter), cause or None
        measured["shortage"] = ". ".join(filter(None, parts))
    if point.existing:  # what exists cannot be built in another way
        return measured
    return measured | _of_baselines(engine, rerouter, measured)


def _why_nothing_is_enough(engine: PlannedEngine) -> str:
    point, sites = engine.given, engine.given.equipped.regenerators
    if engine.planned.hopeless:
        return "no capacity is enough, as no pair of paths was found"
    if sites and sites.is_limited:
        return "no capacity was enough, as the sites have too few regenerators"
    return beyond_the_limit(point)


def _finished(engine: PlannedEngine) -> tuple[Rerouter, Measurements]:
    rerouter, layout, measured = _booked(engine)
    if engine.point.by_year:
        measured["by_year"] = [*engine.earlier, year_row(engine, layout, engine.year, measured)]
        measured |= {"last_year": engine.year, "runs_out": engine.runs_out}
    return rerouter, measured


def _booked(engine: PlannedEngine) -> tuple[Rerouter, Layout, Measurements]:
    """Book and verify its plan. Also return what that costs."""
    point, graph = engine.point, engine.medium.graph
    assert point.listed is not None
    rerouter, layout = Rerouter(engine), empty_layout(engine, point.listed)
    lay_out(layout, engine.stored)
    rerouter.indices[:] = layout.index
    rerouter.note_outcomes()
    engine.verify()
    in_use = channel_levels(engine.medium).sum(axis=0).astype(np.int64)
    measured: Measurements = {"plan_cost": int(graph.cost[: graph.links] @ in_use) / UNIT}
    if point.settings.cost == "km" and point.settings.dimensioning not in (None, AUTO):
        objective = capacity_objective(point)
        measured["capacity_km"] = objective.unit * objective.value_of(point.equipped.capacities)
    return rerouter, layout, measured | equipment_of(point, layout)


def _of_baselines(engine: PlannedEngine, rerouter: Rerouter, own: Measurements) -> Measurements:
    """A plan for fewer demands would pass for a cheap one, so it has no cost here."""
    point, measured = engine.whole, Measurements()
    has_both = bool(point.prices) and not point.by_year
    for router in (DEDICATED_ROUTER, UNPROTECTED_ROUTER)[: 1 + has_both]:
        baseline, found = rerouter, own
        if (other := with_router(point, router)) is not point:
            baseline, found = _finished(
                planned_engine(other, engine.replica, lambda *_: engine.check(), False)
            )
        serves_as_much = baseline.left_out() <= rerouter.left_out()
        if point.by_year:
            serves_as_much &= found["last_year"] == own["last_year"]
            measured["dedicated_by_year"] = found["by_year"]
            measured["dedicated_last_year"] = found["last_year"]
            measured["dedicated_runs_out"] = found["runs_out"]
        if router is UNPROTECTED_ROUTER:
            if serves_as_much:
                measured |= {"unprotected_price": found["price"], "unprotected_bill": found["bill"]}
            continue
        if found.get("last_year") == own.get("last_year"):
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


def _full_spans(engine: PlannedEngine) -> str:
    """On planes, a span may lack a window although it has channels left."""
    network, capacities = engine.point.equipped.network, np.array(engine.point.equipped.capacities)
    in_use = channel_levels(engine.medium).sum(axis=0).reshape(-1, 2).max(axis=1) / capacities
    if (full := np.flatnonzero(in_use == 1)).size:
        return f"These spans are full: {some([*map(network.span_name, full.tolist())], 6)}"
    fullest = np.argsort(-in_use, kind="stable")[:3].tolist()
    shares = (f"{network.span_name(span)} ({in_use[span]:.0%})" for span in fullest)
    return f"The fullest spans are {', '.join(shares)}"


def _left_out(rerouter: Rerouter) -> str:
    point, block = rerouter.engine.point, rerouter.plan
    labels, rows = point.equipped.network.labels, np.flatnonzero(rerouter.indices == NOWHERE)
    pairs = dict.fromkeys(f"{labels[block.source[x]]} to {labels[block.target[x]]}" for x in rows)
    what = "lightpath(s)" if point.is_split else "demand(s)"
    return f"{len(rows):,} {what} are left out: {some([*pairs])}"
