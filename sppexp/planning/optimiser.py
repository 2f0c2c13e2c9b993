"""A plan for pooled channels, with its bound: anneal briefly, find prices, anneal, and polish."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp.planning.annealing import Plan, anneal, evaluated, first_plan
from sppexp.planning.bisection import Bisection
from sppexp.planning.bound import Bound, bound_from, generate_columns
from sppexp.planning.problem import Problem, Routes
from sppexp.planning.program import DualPrices, Program, Solution

Progress = Callable[..., None]  # is called often, with the gap so far if there is one. It may raise

# What an effort of 1 allows.
_MOVES, _MOST_PASSES = 500_000, 2000
_PROGRAM_CELLS = 1.6e9  # rows times pairs, over all rounds
_ROWS, _ROWS_FOR_EACH_KIND = 300_000, 1000  # over all rounds of a program that gains rows
_ROUNDS, _INTEGER_PAIRS, _INTEGER_NODES = 60, 600, 10
_FIBRE_CELLS, _FIBRE_NODES = 3e6, 200
_SHORT = 0.15  # of the passes


class Optimum(NamedTuple):
    """The routes may overfill links. They leave out the demands that have no pair at all."""

    routes: Routes
    bound: float | None  # for plans that place the same demands
    prices: DualPrices | None


def optimise(
    problem: Problem,
    may_have_pair: NDArray[np.bool_],
    effort: float,
    seed: int,
    progress: Progress,
    needs_plan: bool = True,
    is_rough: bool = False,
) -> Optimum:
    """`may_have_pair` is false for the demands that are known to have none.

    Without `needs_plan`, it stops once it has the bound. That bound ignores what is kept.
    A plan that `is_rough` will be changed later, and gets only a weak bound.
    """
    first = first_plan(problem, may_have_pair, progress)
    if not (possible := first.routes.is_placed).any():
        return Optimum(first.routes, None, None)
    problem = problem._replace(demands=problem.demands.only(possible))
    search = _Search(
        problem, first._replace(routes=first.routes.only(possible)), effort, seed, progress
    )
    search.run(needs_plan, is_rough)
    return Optimum(search.best.routes.spread_over(possible), search.least, search.bound.prices)


class _Search:
    def __init__(
        self, problem: Problem, first: Plan, effort: float, seed: int, progress: Progress
    ) -> None:
        self._problem, self._effort, self._seed, self._progress = problem, effort, seed, progress
        self._program, demands = Program(problem, first.routes), len(problem.demands.size)
        free = max(_SHORT, 1 - problem.kept_count / demands)  # backups alone settle sooner
        self._passes = math.ceil(free * effort * min(_MOVES / demands, _MOST_PASSES, 20 * demands))
        self.best = first
        self.bound: Bound = bound_from(self._program, self._program.even_prices(), progress)[0]

    @property
    def least(self) -> float:
        return self._problem.objective.rounded_up(self.bound.value, self._problem.directions)

    @property
    def _is_proven(self) -> bool:
        return not self.best.overflow and self.best.value <= self.least

    def run(self, needs_plan: bool, is_rough: bool) -> None:
        self._anneal(math.ceil(_SHORT * self._passes))
        solution = None if is_rough else self._raise_bound()
        is_roughly_done = self._problem.objective.unit == 1 and self._problem.goal != "auto"
        if not needs_plan or (is_rough and is_roughly_done and not self.best.overflow):
            return
        if self._problem.goal == "auto":
            self._lower_the_busiest_link()
        else:
            self._anneal(self._passes)
        if self._problem.objective.unit > 1:
            self._buy_whole_fibres()
        elif solution and not (self._is_proven or self._problem.kept):
            self._program.keep_those_used(solution)
            if len(self._program.pairs) <= _INTEGER_PAIRS * self._effort:
                nodes = math.ceil(_INTEGER_NODES * self._effort)
                self._consider(self._program.solve(self.best.routes, mip_max_nodes=nodes))

    def _tell(self, plan: Plan | None = None) -> None:
        plan = min(self.best, plan or self.best, key=lambda plan: plan.rank)
        self._progress(
            plan.value / self.least - 1 if self.least > 0 and not plan.overflow else None
        )

    def _consider(self, routes: Routes) -> None:
        self.best = min(self.best, evaluated(self._problem, routes), key=lambda plan: plan.rank)

    def _anneal(self, passes: int) -> None:
        self._seed += 1
        self.best = anneal(self._problem, self.best, passes, self._seed, self.least, self._tell)
        self._program.add_routes(self.best.routes)

    def _raise_bound(self) -> Solution | None:
        """Return the program's last solution."""
        program, cells, solution = self._program, _PROGRAM_CELLS * self._effort, None
        rounds = generate_columns(program, self._tell)
        rows = self._effort * (_ROWS + _ROWS_FOR_EACH_KIND * len(program.counts))
        for _ in range(math.ceil(_ROUNDS * self._effort)):
            cells -= program.rows * len(program.pairs)
            rows -= 0 if program.is_whole else program.rows
            if self._is_proven or min(cells, rows) < 0 or not (found := next(rounds, None)):
                break
            bound, solution = found
            self.bound = max(self.bound, bound, key=lambda bound: bound.value)
            if self.least >= solution.value * (1 - 1e-5):
                break
        return solution

    def _lower_the_busiest_link(self) -> None:
        least = max(int(self.least), int(np.max(self._problem.bought)))
        search = Bisection(least, least, int(self.best.value))
        for count in search:
            search.note(count, self._fits(np.full(self._problem.graph.links, count)))

    def _buy_whole_fibres(self) -> None:
        program, unit = self._program, self._problem.objective.unit
        if program.rows * len(program.pairs) > _FIBRE_CELLS * self._effort:
            return
        fibres = program.whole_units(math.ceil(_FIBRE_NODES * self._effort))
        if fibres is not None:
            channels = np.maximum(unit * fibres, unit * -(-self._problem.bought // unit))
            self._fits(np.minimum(channels.repeat(2), self._problem.capacity))

    def _fits(self, capacity: NDArray[np.int64]) -> bool:
        """Look for the cheapest plan within so many channels on each link."""
        limited = self._problem.within(capacity)
        start = evaluated(limited, self.best.routes)
        plan = anneal(limited, start, self._passes, self._seed, 0, lambda _: self._tell())
        self._consider(plan.routes)
        return not plan.overflow
