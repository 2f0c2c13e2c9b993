"""Passes over all demands, in which the cost gets sharper and the noise fades."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp.jit.compiler import prepared
from sppexp.planning.any_pair import any_pair
from sppexp.planning.arithmetic import rough_exp
from sppexp.planning.problem import Problem, Routes, new_routes
from sppexp.planning.smoothing import SCALE, Smoother, begin_pass, move, new_smoother

# Up to so many lightpaths on a link, the noise starts at 1 and the sharpness rises from 1 to 16.
# With more, each move matters less, and less of both gives better plans.
_FEW_LIGHTPATHS, _LOG_OF_LAST_SHARPNESS = 20, 2.77
_MOVES_AT_ONCE = 200  # compiled code cannot be interrupted
_STEPS_OF_A_MOVE, _STEPS_TO_PLACE = 100, 20_000
_CONGESTION_STEP, _DISCOUNT_STEP = 0.02, 0.05


class Plan(NamedTuple):
    routes: Routes
    load: NDArray[np.int64]  # channels by link
    overflow: int  # channels beyond the capacities
    value: float  # of the problem's goal

    @property
    def rank(self) -> tuple[int, int, float, int]:
        """The lower is the better."""
        return -int(self.routes.is_placed.sum()), self.overflow, self.value, int(self.load.sum())


def evaluated(problem: Problem, routes: Routes) -> Plan:
    return _plan_of(problem, new_smoother(problem, routes, 0))


def first_plan(
    problem: Problem, may_have_pair: NDArray[np.bool_], check: Callable[[], None]
) -> Plan:
    """Give each demand its cheapest pair in turn. It leaves out only those that have none."""
    graph, demands = problem.graph, problem.demands
    smoother = new_smoother(problem, new_routes(graph, len(demands.size), problem.kept), 0)
    smoother.prices[:], smoother.overflow_price = _base_prices(problem), 4 * SCALE
    _run_pass(smoother, rough_exp(_LOG_OF_LAST_SHARPNESS), _STEPS_TO_PLACE, check)
    routes, decide = smoother.routes, functools.cache(functools.partial(any_pair, graph))
    for demand in np.flatnonzero(may_have_pair & ~routes.is_placed).tolist():
        check()
        if pair := decide(int(demands.source[demand]), int(demands.target[demand])):
            routes.set_pairs([(demand, pair)])
    return evaluated(problem, routes)


def anneal(
    problem: Problem,
    start: Plan,
    passes: int,
    seed: int,
    enough: float,
    observe: Callable[[Plan], None],
) -> Plan:
    """Return the best plan that a pass ends with. It stops at one whose value is `enough`."""
    smoother, best = new_smoother(problem, start.routes.copy(), seed), start
    base, congestion = _base_prices(problem), np.zeros(problem.graph.links)
    discount = np.zeros(len(base))
    lightpaths = int(start.load.sum()) / len(base) * len(smoother.sizes) / int(smoother.sizes.sum())
    coarseness = min(1.0, max(0.25, _FEW_LIGHTPATHS / lightpaths))
    for number in range(passes):
        if not best.overflow and best.value <= enough:
            break
        progress = (number + 1) / passes
        smoother.prices[:] = base * (1 - discount) + SCALE * congestion
        smoother.noise = coarseness * (1 - progress)
        smoother.overflow_price = SCALE * 2 * progress * progress
        sharpness = math.sqrt(coarseness) * rough_exp(progress * _LOG_OF_LAST_SHARPNESS)
        _run_pass(smoother, sharpness, _STEPS_OF_A_MOVE, functools.partial(observe, best))
        plan = _plan_of(problem, smoother)
        if plan.rank < best.rank:
            best = plan._replace(routes=plan.routes.copy())
        # A link gets dearer while it is too full, and cheaper again while it has room.
        congestion = np.maximum(
            congestion + _CONGESTION_STEP * np.sign(plan.load - problem.capacity), 0
        )
        # It gets cheaper while channels that are paid for stay idle.
        if problem.goal == "by_span" and np.any(problem.bought):
            idle = np.sign(problem.bought - plan.load.reshape(-1, 2).max(axis=1)).repeat(2)
            discount = np.clip(discount + _DISCOUNT_STEP * idle, 0, 0.95)
    return best


def _base_prices(problem: Problem) -> NDArray[np.float64]:
    costs = problem.objective.prices.repeat(2)
    if problem.objective.is_money:  # a span may be free, but a search needs costs above 0
        costs = costs + (costs.mean() or 1) / 100
    return costs * (SCALE * len(costs) / math.fsum(costs))


def _run_pass(smoother: Smoother, sharpness: float, steps: int, check: Callable[[], None]) -> None:
    # The sharpness is meant for a demand of the usual size.
    sharpness *= len(smoother.sizes) / int(smoother.backup_sizes.sum())
    prepared(begin_pass, smoother, 0.0, 0.0)(smoother, sharpness, 1 / rough_exp(sharpness))
    run = prepared(move, smoother, 0, 0, 0)
    for first in range(0, count := len(smoother.order), _MOVES_AT_ONCE):
        run(smoother, first, min(first + _MOVES_AT_ONCE, count), steps)
        check()


def _plan_of(problem: Problem, smoother: Smoother) -> Plan:
    load = smoother.firm + smoother.shared
    overflow = int(np.maximum(load - problem.capacity, 0).sum())
    return Plan(smoother.routes, load, overflow, problem.value_of(load))
