"""The plan of a static point under planner=optimise, or with the least capacity."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sppexp.planning.bisection import Bisection
from sppexp.planning.optimiser import Optimum, Progress, optimise
from sppexp.planning.problem import Problem
from sppexp.planning.program import DualPrices
from sppexp.points.dimensioning import capacity_limits, with_capacities
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED, NOWHERE
from sppexp.settings.kinds import AUTO, BY_SPAN
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.engine.traffic import ORDER, random_stream
from sppexp.simulation.static.fitting import Fitted, Fitter, snapshot
from sppexp.simulation.static.layout import empty_layout
from sppexp.simulation.static.relaxation import may_have_paths, relaxed
from sppexp.simulation.static.reroute import Rerouter

# What an effort of 1 allows.
_STEPS_FOR_EACH_DEMAND, _MOST_STEPS = 200, 60_000
_STEPS_TO_NARROW_A_SPAN = 400


class Planned(NamedTuple):
    fitted: Fitted
    capacities: tuple[int, ...]
    bound: float | None = None  # on the cost or, if capacities are chosen, on what is built
    prices: DualPrices | None = None
    first_pass_channels: float | None = None
    is_hopeless: bool = False  # whether some demand finds no paths even in the empty network


def plan(point: Point, replica: int, progress: Progress) -> Planned:
    if not point.settings.is_optimised:
        return _dimension_by_rerouting(point, replica, progress)
    seed = int(random_stream(point.settings, replica, ORDER).random() * 2**53)
    optimum = guide = _optimum(point, relaxed(point), replica, seed, progress)
    if point.settings.dimensioning == BY_SPAN and point.equipped.converters is not None:
        # Planes are first made as few as can be, and only then taken off single spans.
        guide = _optimum(point, relaxed(point)._replace(goal="auto"), replica, seed, progress)
    fitter, effort = (
        Fitter(point, replica, guide.routes, seed, progress),
        point.settings.planner_effort,
    )
    steps = math.ceil(effort * min(_STEPS_FOR_EACH_DEMAND * point.settings.requests, _MOST_STEPS))
    if point.settings.dimensioning:
        planned = _dimension(fitter, guide, steps)._replace(is_hopeless=fitter.hopeless > 0)
    else:
        planned = _cheapest(fitter, optimum, steps, *_rerouted(point, replica, progress))
    if ((planned.fitted.plan.index != NOWHERE) != optimum.routes.is_placed).any():
        return planned
    return planned._replace(bound=optimum.bound, prices=optimum.prices)


def _optimum(
    point: Point, problem: Problem, replica: int, seed: int, progress: Progress
) -> Optimum:
    assert point.listed is not None
    chosen = np.ones(point.settings.requests, bool)
    if point.equipped.grid:  # pooled channels know nothing of reach
        chosen = Stepper(point, replica, progress).outcomes_alone(point.listed) == ACCEPTED
        chosen |= not chosen.any()
    own = problem._replace(demands=problem.demands.only(chosen))
    # The gap of this stage says nothing of a plan that has yet to get its planes.
    told = progress if point.equipped.converters is None else lambda *_: progress()
    optimum = optimise(
        own, may_have_paths(point)[chosen], point.settings.planner_effort, seed, told
    )
    routes = optimum.routes.spread_over(chosen)
    routes.widths[:] = np.column_stack([problem.demands.size, problem.demands.backup_size]).ravel()
    return optimum._replace(routes=routes)


def _rerouted(point: Point, replica: int, progress: Progress) -> tuple[Fitted, float]:
    """The router's own plan, and its channels after the first pass."""
    assert point.listed is not None
    rerouter = Rerouter(Stepper(point, replica, progress))
    first_pass = rerouter.provision()
    layout = empty_layout(rerouter.engine, point.listed)
    layout.index[:] = rerouter.indices
    return snapshot(layout), first_pass


def _cheapest(
    fitter: Fitter, optimum: Optimum, steps: int, rerouted: Fitted, first_pass: float
) -> Planned:
    best = min(fitter.fit(None, 0), rerouted, key=lambda fitted: fitted.rank)
    if best.left_out > fitter.hopeless or fitter.point.equipped.converters is not None:
        found = fitter.fit(best, steps, enough=optimum.bound or 0)
        best = min(best, found, key=lambda fitted: fitted.rank)
    return Planned(best, tuple(fitter.point.equipped.capacities), first_pass_channels=first_pass)


def _dimension(fitter: Fitter, optimum: Optimum, steps: int) -> Planned:
    point, spans = fitter.point, len(fitter.point.equipped.capacities)
    most = capacity_limits(point)[1]
    if point.equipped.converters is None or fitter.hopeless:
        ample = most if point.equipped.converters is None else point.equipped.capacities[0]
        return _with_what_it_needs(point, fitter.fit(None, 0, (ample,) * spans))

    def attempt(count: int) -> Fitted:
        fitter.point = with_capacities(point, (count,) * spans)
        return fitter.fit(None, steps)

    best = _fewest(attempt, math.ceil(optimum.bound or 1), most)
    if not best.left_out and point.settings.dimensioning == BY_SPAN:
        best = _narrowed(fitter, best)
    capacities = _with_what_it_needs(point, best).capacities
    if not best.left_out:
        best = fitter.fit(best, steps, capacities, enough=0)
    return _with_what_it_needs(point, best)


def _fewest(attempt: Callable[[int], Fitted], least: int, most: int) -> Fitted:
    """Return the whole plan with the fewest channels on every span, or else the last tried."""
    search, plans = Bisection(least, least, most), {}
    for count in search:
        plans[count] = attempt(count)
        search.note(count, not plans[count].left_out)
    return plans[search.answer or count]


def _narrowed(fitter: Fitter, best: Fitted) -> Fitted:
    """Take channels off one span after the other, in ever smaller bites."""
    steps = math.ceil(_STEPS_TO_NARROW_A_SPAN * fitter.point.settings.planner_effort)
    bites = {span: max(1, count // 8) for span, count in enumerate(best.needed)}
    while bites:
        for span, bite in list(bites.items()):
            capacities = [*best.needed]
            capacities[span] -= bite
            found = fitter.fit(best, steps, tuple(capacities)) if capacities[span] > 0 else None
            if found and not found.left_out:
                best = found
            elif bite > 1:
                bites[span] //= 2
            else:
                del bites[span]
    return best


def _dimension_by_rerouting(point: Point, replica: int, progress: Progress) -> Planned:
    assert point.listed is not None
    spans, (least, most) = len(point.equipped.capacities), capacity_limits(point)

    def attempt(count: int) -> Fitted:
        return _rerouted(with_capacities(point, (count,) * spans), replica, progress)[0]

    if Stepper(point, replica, progress).outcomes_alone(point.listed).any():
        return _with_what_it_needs(point, attempt(least))._replace(is_hopeless=True)
    plans = [_fewest(attempt, least, most)]
    if point.settings.dimensioning == BY_SPAN:  # with room to spare, paths are shorter
        plans.append(attempt(min(2 * max(plans[0].needed), most)))
    return _with_what_it_needs(point, min(plans, key=lambda x: (x.left_out, sum(x.needed))))


def _with_what_it_needs(point: Point, fitted: Fitted) -> Planned:
    uniform = (max(fitted.needed),) * len(fitted.needed)
    return Planned(fitted, uniform if point.settings.dimensioning == AUTO else fitted.needed)
