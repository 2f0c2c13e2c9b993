"""One replica of static provisioning: place every demand, then reroute until nothing is gained."""

import dataclasses
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from sppexp.errors import ConstraintError, RouterError
from sppexp.network.traffic_files import Requests
from sppexp.routing.constants import ACCEPTED, NOWHERE
from sppexp.routing.paths import new_pair
from sppexp.routing.state import begin_request
from sppexp.simulation.engine import Engine, compile_single_steps
from sppexp.simulation.failures import FailureStudy
from sppexp.simulation.lightpaths import set_up, tear_down
from sppexp.simulation.loop import Block, new_block
from sppexp.simulation.point import Point
from sppexp.simulation.settings import DEFAULT_BUDGET
from sppexp.simulation.tally import Tally, channel_levels, usage_metrics
from sppexp.simulation.traffic import FAILURES, ORDER, random_stream


class _Planner:
    def __init__(
        self, point: Point, replica: int, demands: Requests, check: Callable[[], None]
    ) -> None:
        self.engine, self._check = Engine(point, replica), check
        self.plan = new_block(self.engine.state, demands, recording=True)
        self._slots = np.full(len(demands.source), NOWHERE)
        self._former = new_pair(self.engine.state.graph)
        draws = random_stream(point.settings, replica, ORDER).random(len(self._slots))
        self._order = np.argsort(draws, kind="stable").tolist()
        compile_single_steps()

    def provision(self) -> float:
        """Returns the channels in use after the first pass, before any rerouting."""
        gained = self._pass()
        first_channels = float(channel_levels(self.engine.state).sum())
        while gained:
            gained = self._pass()
        live, placed = self.engine.live, self._slots != NOWHERE
        for name in ("hops", "links", "wavelengths"):
            getattr(self.plan, name)[placed] = getattr(live, name)[self._slots[placed]]
        return first_channels

    def _pass(self) -> bool:
        gains = 0
        for demand in self._order:
            self._check()
            try:
                gains += self._reroute(demand)
                if self.engine.point.settings.verify:
                    self.engine.verify()
            except (ConstraintError, RouterError) as error:
                nodes, state = self.engine.point.plant.network.nodes, self.engine.state
                ends = f"{nodes[state.source]} to {nodes[state.target]}"
                raise type(error)(f"request {demand} ({ends}): {error}") from None
        return gains > 0

    def _cost(self) -> int:
        graph = self.engine.state.graph
        return int(graph.cost @ (graph.capacity - self.engine.state.channels.free))

    def _reroute(self, demand: int) -> bool:
        """Route the demand afresh. Keep the result if it was blocked, or if channels are saved."""
        engine, state, plan = self.engine, self.engine.state, self.plan
        was_placed, before = self._slots[demand] != NOWHERE, self._cost()
        if was_placed:
            tear_down(state, engine.live, self._slots[demand], self._former, 0.0)
        engine.make_room()
        begin_request(state, int(plan.source[demand]), int(plan.target[demand]), 1)
        outcome = engine.route()
        plan.unproven[demand] = state.branches.exhausted
        if outcome == ACCEPTED:
            self._slots[demand] = set_up(state, engine.live, engine.pair, 0.0)
            if not was_placed or self._cost() < before:
                plan.outcome[demand] = ACCEPTED
                return True
            tear_down(state, engine.live, self._slots[demand], engine.pair, 0.0)
        if was_placed:
            self._slots[demand] = set_up(state, engine.live, self._former, 0.0)
        else:
            plan.outcome[demand] = outcome
        return False


def run_static(
    point: Point, replica: int, keep: Callable[[Block, int], None], check: Callable[[], None]
) -> dict[str, Any]:
    assert point.weights is not None
    counts = point.weights.weight.astype(int)
    demands = Requests.at_once(
        point.weights.source.repeat(counts), point.weights.target.repeat(counts)
    )
    planner = _Planner(point, replica, demands, check)
    started = time.thread_time()
    metrics: dict[str, Any] = {"first_pass_channels": planner.provision()}
    metrics["sim_seconds"] = time.thread_time() - started
    state, tally = planner.engine.state, Tally(planner.engine.state)
    tally.add(planner.plan)
    keep(planner.plan, 0)
    metrics |= tally.metrics() | usage_metrics(state, channel_levels(state))
    if point.settings.failure_samples:
        study = FailureStudy(planner.engine, random_stream(point.settings, replica, FAILURES))
        study.sample()
        metrics |= study.counts

    settings = dataclasses.replace(
        point.settings, algo="dedicated", algo_k=None, algo_budget=DEFAULT_BUDGET
    )
    if point.settings.algo != "dedicated":
        planner = _Planner(
            dataclasses.replace(point, settings=settings, custom=None), replica, demands, check
        )
        planner.provision()
    working, reserved = channel_levels(planner.engine.state).sum(axis=1).tolist()
    return metrics | {
        "dedicated_blocked": int(np.count_nonzero(planner.plan.outcome)),
        "dedicated_working_channels": working,
        "dedicated_reserved_channels": reserved,
    }
