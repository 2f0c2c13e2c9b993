"""planner=reroute: place every demand, then reroute one at a time until nothing is gained."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from sppexp.errors import ConstraintError, RouterError
from sppexp.jit.clock import running_seconds
from sppexp.jit.compiler import prepared
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED, DECLINED, NOWHERE
from sppexp.routing.routers.dedicated import DEDICATED_ROUTER
from sppexp.routing.routers.router import Router
from sppexp.simulation.engine.block import Block, count_lightpath
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.engine.traffic import ORDER, random_stream
from sppexp.simulation.metrics.collector import Collector
from sppexp.simulation.metrics.usage import channel_levels
from sppexp.simulation.record import Measurements


class Rerouter:
    def __init__(self, engine: Stepper) -> None:
        point, self.engine = engine.point, engine
        assert point.listed is not None
        self.plan = engine.empty_block(point.listed, legs=0)
        self.indices = np.full(len(self.plan.source), NOWHERE)
        draws = random_stream(point.settings, engine.replica, ORDER).random(len(self.indices))
        self._order = [
            row for row in np.argsort(draws, kind="stable").tolist() if row >= point.kept
        ]

    def provision(self) -> float:
        """Return the channels in use after the first pass, before any rerouting."""
        gained = self._pass()
        first_channels = float(channel_levels(self.engine.medium).sum())
        while gained:
            gained = self._pass()
        return first_channels

    def note_outcomes(self) -> None:
        """For a plan that was made elsewhere: let the router say why a demand is left out."""
        for demand in np.flatnonzero(self.indices == NOWHERE).tolist():
            outcome = self._route(demand)
            self.plan.outcome[demand] = DECLINED if outcome == ACCEPTED else outcome

    def counted_plan(self) -> Block:
        medium, live = self.engine.medium, self.engine.live
        assert self.engine.point.listed is not None
        plan = self.engine.empty_block(self.engine.point.listed, len(live.legs.role))
        plan.outcome[:], plan.unproven[:] = self.plan.outcome, self.plan.unproven
        count = prepared(count_lightpath, plan, 0, medium, live, 0)
        for demand in np.flatnonzero(self.indices != NOWHERE).tolist():
            count(plan, demand, medium, live, int(self.indices[demand]))
        return plan

    def left_out(self) -> int:
        """Count the lightpaths that are left out or, if demands were split, their Mb/s."""
        sizes = self.plan.size[self.indices == NOWHERE]
        return int(sizes.sum()) if self.engine.point.is_split else len(sizes)

    def as_baseline(self, lightpaths: int) -> Measurements:
        """What it leaves out is given as that share of so many, as its own splits may differ."""
        blocked = int(np.count_nonzero(self.indices == NOWHERE))
        working, reserved = channel_levels(self.engine.medium).sum(axis=1).tolist()
        return {
            "dedicated_blocked": -(-blocked * lightpaths // len(self.indices)),
            "dedicated_working_channels": working,
            "dedicated_reserved_channels": reserved,
        }

    def _pass(self) -> bool:
        gains = 0
        for demand in self._order:
            self.engine.check()
            try:
                gains += self._reroute(demand)
                if self.engine.point.settings.verify:
                    self.engine.verify()
            except (ConstraintError, RouterError) as error:
                nodes, medium = self.engine.point.equipped.network.nodes, self.engine.medium
                ends = f"{nodes[medium.source]} to {nodes[medium.target]}"
                raise type(error)(f"request {demand} ({ends}): {error}") from None
        return gains > 0

    def _route(self, demand: int) -> int:
        request = self.plan.source, self.plan.target, self.plan.size, self.plan.service
        self.engine.begin(demand, *(int(column[demand]) for column in request))
        return self.engine.route()

    def _reroute(self, demand: int) -> bool:
        """Route the demand afresh. Keep the result if it was blocked, or if channels are saved."""
        engine, plan = self.engine, self.plan
        former, before = int(self.indices[demand]), engine.medium.cost_in_use()
        if former != NOWHERE:
            engine.book(former, -1)
        outcome = self._route(demand)
        plan.unproven[demand] = engine.answer.unproven
        new = engine.set_up() if outcome == ACCEPTED else NOWHERE
        if former == NOWHERE:
            self.indices[demand], plan.outcome[demand] = new, outcome
            return new != NOWHERE
        if new != NOWHERE and engine.medium.cost_in_use() < before:
            # It keeps its index, which decides its turn in the failure study.
            live = engine.live
            for column in (live.leg_numbers, live.leg_count, live.protection, live.is_exposed):
                column[[former, new]] = column[[new, former]]
            engine.vacate(new)
            return True
        if new != NOWHERE:
            engine.book(new, -1)
            engine.vacate(new)
        engine.book(former, 1)
        return False


def with_router(point: Point, router: Router) -> Point:
    if point.router is router:
        return point
    options = {name: option.default for name, option in router.options.items()}
    disjoint = point.settings.disjoint if router.protected else "strict"
    settings = dataclasses.replace(
        point.settings, algo=router.name, router_options=options, disjoint=disjoint
    )
    return dataclasses.replace(point, settings=settings, custom=None)


def run_static(engine: Stepper, collectors: Sequence[Collector]) -> Measurements:
    for collector in collectors:
        collector.begin()
    planner, started = Rerouter(engine), running_seconds()
    metrics: Measurements = {"first_pass_channels": planner.provision()}
    metrics["sim_seconds"] = running_seconds() - started
    show_plan(planner, collectors)
    lightpaths = len(planner.indices)
    if (dedicated := with_router(engine.point, DEDICATED_ROUTER)) is not engine.point:
        planner = Rerouter(Stepper(dedicated, engine.replica, engine.check))
        planner.provision()
    return metrics | planner.as_baseline(lightpaths)


def show_plan(planner: Rerouter, collectors: Sequence[Collector]) -> None:
    plan = planner.counted_plan()
    for collector in collectors:
        collector.add(plan, 0)
        collector.look(0.0)
