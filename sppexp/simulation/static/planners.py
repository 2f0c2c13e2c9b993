"""The plan of a static point that is optimised, priced, built on, or given the least capacity."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp.network.requests import Requests
from sppexp.planning.bisection import Bisection
from sppexp.planning.cut_needs import CutNeeds
from sppexp.planning.objective import Objective
from sppexp.planning.optimiser import Optimum, Progress, optimise
from sppexp.points.dimensioning import capacity_limits, with_capacities, with_lightpaths
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED, NOWHERE
from sppexp.settings.kinds import AUTO
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.engine.traffic import ORDER, random_stream
from sppexp.simulation.static.bounds import Proof, proof_of
from sppexp.simulation.static.descent import Descent
from sppexp.simulation.static.fitting import UNFIT, Fitted, Fitter, snapshot
from sppexp.simulation.static.layout import empty_layout, lay_out
from sppexp.simulation.static.relaxation import (
    capacity_objective,
    may_have_paths,
    objective_of,
    relaxed,
)
from sppexp.simulation.static.reroute import Rerouter
from sppexp.simulation.static.wanted import Wanted, as_suggested, tried_alone

# What an effort of 1 allows.
_STEPS_FOR_EACH_DEMAND, _MOST_STEPS = 200, 60_000
_ROUTINGS_FOR_EACH, _MOST_ROUTINGS = 200, 1_000_000  # the first is for each lightpath and span
_EARLY_EFFORT = 0.3


class Planned(NamedTuple):
    fitted: Fitted
    rows: Requests  # those of `fitted.plan`, which has their sizes
    capacities: tuple[int, ...]
    proof: Proof | None = None  # for what `objective_of` gives
    capacity_proof: Proof | None = None  # if that is money, and the capacity is `auto`
    first_pass_channels: float | None = None
    hopeless: int = 0  # the rows that find no paths even in the empty network


def plan(point: Point, replica: int, progress: Progress, proves: bool, is_early: bool) -> Planned:
    """A year that `is_early` gets less effort, as later years move its backups anyway."""
    if is_early and point.settings.is_optimised:
        effort = _EARLY_EFFORT * point.settings.planner_effort
        settings = dataclasses.replace(point.settings, planner_effort=effort)
        point = dataclasses.replace(point, settings=settings)
    return _Planner(point, replica, progress, proves and not is_early, is_early).run()


class _Planner:
    def __init__(
        self, point: Point, replica: int, progress: Progress, proves: bool, is_early: bool
    ) -> None:
        assert point.listed is not None
        self._is_early = is_early
        settings, self._proves = point.settings, proves and point.settings.is_optimised
        self._point, self._replica, self._progress, self._demands = (
            point,
            replica,
            progress,
            point.listed,
        )
        self._seed = int(random_stream(settings, replica, ORDER).random() * 2**53)
        self._proofs: dict[object, Proof] = {}
        self._installed = installed = point.installed
        spans = len(point.equipped.capacities)
        self._floor = np.array(installed.fitted.needed if installed else [0] * spans)
        self._objective, self._is_pooled = objective_of(point), point.equipped.converters is None
        # The same capacity on all spans comes before the price.
        self._first = (
            capacity_objective(point) if settings.dimensioning == AUTO else self._objective
        )
        # The optimiser knows one path and one whole, disjoint backup, and plans them in a pool.
        is_plain = not (point.has_schemes or settings.is_maximal or point.equipped.regenerators)
        is_plain &= not point.splits_demands and (self._is_pooled or not installed)
        is_guided = (
            is_plain and settings.is_optimised and (self._is_pooled or self._first.unit == 1)
        )
        self._optimum = self._guide(self._first) if is_guided else None
        self._wanted = self._what_is_wanted()
        self._fitter = Fitter(point, replica, self._wanted, self._seed, progress, is_guided)
        steps = min(
            _STEPS_FOR_EACH_DEMAND * int(np.count_nonzero(self._wanted.rows.size)), _MOST_STEPS
        )
        self._steps = math.ceil((settings.planner_effort or 1) * steps)

    def _guide(self, objective: Objective) -> Optimum:
        point, problem = self._point, relaxed(self._point, objective)
        if self._installed:
            problem = problem._replace(kept=self._installed.routes, bought=self._floor)
        chosen = np.ones(len(self._demands.size), bool)
        if point.equipped.grid:  # pooled channels know nothing of reach
            chosen = (
                Stepper(point, self._replica, self._progress).outcomes_alone(self._demands)
                == ACCEPTED
            )
            chosen |= not chosen.any()
        # The gap of this stage says nothing of a plan that has yet to get its planes or its bill.
        is_final = self._is_pooled and not objective.is_money
        optimum = optimise(
            problem._replace(demands=problem.demands.only(chosen)),
            may_have_paths(point)[chosen],
            point.settings.planner_effort,
            self._seed,
            self._progress if is_final else lambda *_: self._progress(),
            is_rough=self._is_early,
        )
        routes = optimum.routes.spread_over(chosen)
        routes.widths[:] = np.column_stack(
            [problem.demands.size, problem.demands.backup_size]
        ).ravel()
        return optimum._replace(routes=routes)

    def _what_is_wanted(self) -> Wanted:
        if self._optimum:
            return as_suggested(self._demands, self._optimum.routes)
        return tried_alone(self._point, self._progress)

    def run(self) -> Planned:
        point, first_pass, goal = self._point, None, self._first.goal
        if self._installed and point.kept == len(self._demands.size):
            fitted = self._installed.fitted
        elif point.settings.dimensioning and self._wanted.hopeless:
            ample = (capacity_limits(point)[1],) * len(self._floor) if self._is_pooled else ()
            fitted = self._fitter.fit(None, 0, ample)
            fitted = fitted._replace(left_out=self._wanted.hopeless)
        elif not point.settings.is_optimised:
            fitted, first_pass = self._by_rerouting()
        elif goal == "cost":
            fitted, first_pass = self._cheapest()
        elif self._optimum and self._is_pooled and self._first.counts_channels:
            fitted = self._fitter.fit(None, 0, (capacity_limits(point)[1],) * len(self._floor))
        else:
            fitted = self._least_even() if goal == "auto" else self._least_bought()
        if fitted.left_out >= UNFIT:
            fitted = self._rerouted()[0]
        capacities = tuple(point.equipped.capacities)
        if point.settings.dimensioning and any(fitted.needed):
            capacities = capacity_objective(point).capacities_for(fitted.needed)
        if (
            self._first is not self._objective
            and point.prices
            and point.settings.is_optimised
            and not fitted.left_out
        ):
            fitted = self._descend(fitted, capacities)
        planned = Planned(
            fitted, self._wanted.rows, capacities, None, None, first_pass, self._wanted.hopeless
        )
        if not self._proves:
            return planned
        if point.prices and self._first is not self._objective:
            planned = planned._replace(capacity_proof=self._proof(self._first, fitted))
        return planned._replace(
            proof=self._proof(self._objective if point.prices else self._first, fitted)
        )

    def _proof(self, objective: Objective, fitted: Fitted) -> Proof | None:
        optimum = self._optimum if objective is self._first else None
        if (
            optimum
            and objective.unit == 1
            and not objective.is_money
            and (self._is_pooled or objective.goal != "by_span")
        ):
            places_the_same = ((fitted.plan.index != NOWHERE) == optimum.routes.is_placed).all()
            return (
                Proof(optimum.bound, optimum.prices)
                if places_the_same and optimum.bound is not None
                else None
            )
        if fitted.left_out:
            return None
        key = id(objective), (is_exposed := self._exposed_in(fitted)).tobytes()
        if key not in self._proofs:
            self._proofs[key] = proof_of(
                self._point, objective, is_exposed, optimum, self._seed, self._progress
            )
        return self._proofs[key]

    def _exposed_in(self, fitted: Fitted) -> NDArray[np.bool_]:
        """By demand."""
        index = fitted.plan.index
        by_row = (fitted.plan.live.is_exposed[index] > 0) & (index != NOWHERE)
        return np.bincount(self._wanted.splits.demand, by_row) > 0

    def _rerouted(self, capacities: tuple[int, ...] = ()) -> tuple[Fitted, float]:
        """The router's own plan, and its channels after the first pass."""
        point, is_used = self._point, self._wanted.rows.size > 0
        if point.splits_demands:
            point = with_lightpaths(point, self._wanted.rows.only(is_used))
        point = with_capacities(point, capacities) if capacities else point
        rerouter = Rerouter(Stepper(point, self._replica, self._progress))
        if self._installed:
            layout = empty_layout(rerouter.engine, self._wanted.rows)
            lay_out(layout, self._installed.fitted.plan)
            rerouter.indices[: point.kept] = layout.index[: point.kept]
        first_pass = rerouter.provision()
        layout = empty_layout(rerouter.engine, self._wanted.rows)
        layout.index[is_used] = rerouter.indices
        return snapshot(layout), first_pass

    def _by_rerouting(self) -> tuple[Fitted, float | None]:
        if not self._point.settings.dimensioning:
            return self._rerouted()
        objective, (least, most) = capacity_objective(self._point), capacity_limits(self._point)
        unit, spans = objective.unit, len(self._floor)

        def attempt(units: int) -> Fitted:
            return self._rerouted((unit * units,) * spans)[0]

        plans = [_fewest(attempt, math.ceil(max(least, self._floor.max()) / unit), most // unit)]
        if objective.goal == "by_span":  # with room to spare, paths are shorter
            plans.append(
                attempt(min(2 * int(objective.units_for(plans[0].needed).max()), most // unit))
            )
        return min(plans, key=lambda x: (x.left_out, self._first.value_of(x.needed))), None

    def _cheapest(self) -> tuple[Fitted, float]:
        (rerouted, first_pass), fitter = self._rerouted(), self._fitter
        best = min(fitter.fit(None, 0), rerouted, key=lambda fitted: fitted.rank)
        if best.left_out > self._wanted.hopeless or not (self._is_pooled and self._optimum):
            found = fitter.fit(best, self._steps, enough=self._optimum and self._optimum.bound or 0)
            best = min(best, found, key=lambda fitted: fitted.rank)
        return best, first_pass

    def _least_even(self) -> Fitted:
        attempt = functools.partial(self._with_even_capacity, steps=self._steps)
        least, most = capacity_limits(self._point)
        if self._optimum:
            best = _fewest(attempt, math.ceil(self._optimum.bound or 1), most)
        else:
            usual = math.ceil(self._usual_load())
            best = _fewest(attempt, max(least, self._floor.max()), most, usual)
        if best.left_out:
            return best
        capacities = self._first.capacities_for(best.needed)
        return self._fitter.fit(best, self._steps, capacities, enough=0)

    def _with_even_capacity(self, count: int, steps: int) -> Fitted:
        self._fitter.point = with_capacities(self._point, (int(count),) * len(self._floor))
        return self._fitter.fit(None, steps)

    def _usual_load(self) -> float:
        """Guess the channels of a link, from the suggested routes."""
        routes, is_used = self._wanted.suggested, self._wanted.rows.size > 0
        working, backup = (routes.hops * routes.widths).reshape(-1, 2)[is_used].sum(axis=0)
        share = 0.5 if self._point.router.sharing else 1
        return (
            (working + share * backup)
            / len(self._floor)
            / (1 if self._point.equipped.bidirectional else 2)
        )

    def _least_bought(self) -> Fitted:
        """Find some plan with few channels on any span, and then descend from it."""
        point, fitter = self._point, self._fitter
        if not point.settings.dimensioning:
            first = fitter.fit(None, self._steps)
            return first if first.left_out else self._descend(first)
        unit, step = capacity_objective(point).unit, self._objective.unit
        most, widest = capacity_limits(point)[1] // unit * unit, self._wanted.suggested.widths.max()
        usual = max(self._usual_load(), self._floor.max(), widest)
        is_exact = self._optimum and self._is_pooled
        first = self._first_that_fits(most if is_exact else usual, unit, most)
        if first.left_out:
            return first
        room = min(step * math.ceil((1.4 * max(first.needed) + 2 * widest) / step), most)
        fitter.point = with_capacities(point, (room,) * len(self._floor))
        best = self._descend(first)
        if not self._optimum or self._is_pooled:
            return best
        # The same capacity on all spans must not do better.
        even = max(
            int(self._objective.value_of(best.needed) / self._objective.prices.sum()), widest
        )
        cuts = CutNeeds(point.equipped.network, relaxed(point, self._objective))
        if cuts.shortage((even,) * len(self._floor)):
            return best
        changes: dict[str, Any] = {point.settings.grid_kind.capacity_key: AUTO}
        evenly = dataclasses.replace(point, settings=dataclasses.replace(point.settings, **changes))
        other = plan(evenly, self._replica, self._progress, False, False).fitted
        if other.left_out or max(other.needed) > room:
            return best
        plans = best, self._descend(other)
        return min(plans, key=lambda fitted: self._objective.value_of(fitted.needed))

    def _first_that_fits(self, level: float, unit: int, most: int) -> Fitted:
        """Raise all spans from this level, until all fits or more is of no use."""
        fewest, idle = math.inf, 0
        while True:
            level = min(unit * math.ceil(level / unit), most)
            found = self._with_even_capacity(level, self._steps // 50)
            fewest, idle = min(fewest, found.left_out), (idle + 1) * (found.left_out >= fewest)
            if not found.left_out or level == most or idle == 4:
                return found
            level *= 1.25 * 2**idle

    def _descend(self, start: Fitted, capacities: tuple[int, ...] = ()) -> Fitted:
        point, moving = self._point, int(np.count_nonzero(start.plan.size[self._point.kept :]))
        if not moving:
            return start
        shop = self._fitter.workshop(capacities)
        lay_out(shop.layout, start.plan)
        problem = relaxed(point, self._objective, self._exposed_in(start))
        cuts = CutNeeds(point.equipped.network, problem, point.settings.is_maximal)
        descent = Descent(shop, self._objective, cuts, self._seed)
        moving += point.kept // 4
        routings = min(_ROUTINGS_FOR_EACH * (moving + 20) * (len(self._floor) + 10), _MOST_ROUTINGS)
        proof = self._proof(self._objective, start) if self._proves else None
        return descent.run(point.settings.planner_effort * routings, proof.bound if proof else 0)


def _fewest(attempt: Callable[[int], Fitted], least: int, most: int, start: int = 0) -> Fitted:
    """Return the whole plan with the fewest channels on every span, or else the last tried."""
    search, plans = Bisection(start, int(least), most), {}
    for count in search:
        plans[count] = attempt(count)
        search.note(count, not plans[count].left_out)
    return plans[search.answer or count]
