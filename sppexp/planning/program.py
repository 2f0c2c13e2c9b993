"""The linear or integer program that has a column for each known pair of paths. HiGHS solves it.

A fibre is a link or, where lightpaths are two-way, both links of a span. The rows say:

- each kind of demand gets as many pairs as it has demands
- a fibre's shared channels are at least what each risk needs there
- a fibre's working, dedicated and shared channels are at most what is built on it

The second kind of row is needed only where a known pair has its backup on that fibre, and its
working path in that risk. So the program grows with the demands, and not with the network.
"""

from collections import Counter
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from sppexp.planning.problem import Demands, LinkPair, Problem, Routes
from sppexp.planning.solver import Status, new_solver, run
from sppexp.routing.constants import DEDICATED, SHARED

_OVERFLOW_COST = 100  # of a channel beyond the capacity, in average links
# With all rows from the start, prices settle sooner. That pays if there are few of them, or if
# there are not too many and the first plan uses a fair share.
_FEW_NEEDS, _MANY_NEEDS, _FAIR_SHARE = 10_000, 50_000, 0.05


class DualPrices(NamedTuple):
    """By link. The prices of a link's risks add up to at most that of its channels."""

    channel: NDArray[np.float64]
    risks: NDArray[np.int64]  # those that have prices
    risk: NDArray[np.float64]  # by each of those, and link


class Solution(NamedTuple):
    value: float
    prices: DualPrices
    of_kinds: NDArray[np.float64]  # what a demand of each kind pays
    use: NDArray[np.float64]  # by pair


class Building(NamedTuple):
    """What can be built: channels on each fibre, on each span, or on all spans alike."""

    of_fibre: NDArray[np.int64]
    cost: NDArray[np.float64]
    least: int
    most: NDArray[np.float64]
    size: int = 1  # the channels of each unit that is built


def building_of(problem: Problem) -> Building:
    step = problem.directions
    fibres = np.arange(problem.graph.links // step)
    if problem.goal == "cost":
        return Building(
            fibres, step * problem.link_costs[::step], 0, problem.capacity[::step].astype(float)
        )
    of_fibre = fibres * step // 2 if problem.goal == "by_span" else 0 * fibres
    _, prices, unit, least, _ = problem.objective
    count = int(of_fibre[-1]) + 1
    return Building(of_fibre, prices[:count], least, np.full(count, np.inf), unit)


class Program:
    def __init__(self, problem: Problem, first: Routes) -> None:
        graph, self.problem, self._building = problem.graph, problem, building_of(problem)
        kinds, of_demand, self.counts = np.unique(
            np.array(problem.demands), axis=1, return_inverse=True, return_counts=True
        )
        self.kinds, self.kind_of = Demands(*kinds), of_demand.ravel()
        # The rows and values of each. Rows are numbered as if every one were there.
        self.pairs: dict[tuple[int, LinkPair], tuple[list[int], list[int]]] = {}
        self._risks_of = [
            x.tolist() for x in np.split(graph.risks_of.items, graph.risks_of.starts[1:-1])
        ]
        self._fibres = graph.links // problem.directions
        self._risks = graph.risks if SHARED in self.kinds.protection else 0
        self._first_need = len(self.counts) + self._fibres
        self._needs: set[int] = set()  # the rows that are there: fibre * risks + risk
        self.add_routes(first)
        every = self._fibres * self._risks
        self.is_whole = every <= max(_FEW_NEEDS, min(len(self._needs) / _FAIR_SHARE, _MANY_NEEDS))
        if self.is_whole:
            self._needs.update(range(every))

    @property
    def rows(self) -> int:
        return self._first_need + len(self._needs)

    def _needs_in_order(self) -> NDArray[np.int64]:
        return np.array(sorted(self._needs), np.int64)

    def even_prices(self) -> DualPrices:
        problem, links = self.problem, self.problem.graph.links
        channel = problem.objective.prices.repeat(2)
        risks = np.unique(self._needs_in_order() % max(self._risks, 1))
        return DualPrices(channel, risks, np.ones((len(risks), links)))

    def add_routes(self, routes: Routes) -> None:
        for demand, kind in enumerate(self.kind_of.tolist()):
            self.add(kind, routes.pair(demand))

    def add(self, kind: int, pair: LinkPair) -> bool:
        """Return whether the pair is new."""
        if (kind, pair) in self.pairs:
            return False
        working, backup = ([link // self.problem.directions for link in path] for path in pair)
        _, target, size, backup_size, protection = (int(column[kind]) for column in self.kinds)
        entries = Counter({kind: 1} | {len(self.counts) + fibre: size for fibre in working})
        risks = {risk for link in pair[0] for risk in self._risks_of[link]}
        risks.discard(int(self.problem.graph.node_risk[target]))
        for fibre in backup:
            if protection == DEDICATED:
                entries[len(self.counts) + fibre] += backup_size
            else:
                needs = [fibre * self._risks + risk for risk in sorted(risks)]
                entries.update({self._first_need + need: backup_size for need in needs})
                self._needs.update(needs)
        self.pairs[kind, pair] = [*entries], [*entries.values()]
        return True

    def keep_those_used(self, solution: Solution) -> None:
        """Later pairs than the solution's are dropped too."""
        uses = zip(self.pairs.items(), solution.use, strict=False)
        self.pairs = dict(item for item, use in uses if use > 1e-3)

    def relax(self) -> Solution | None:
        """Solve it in fractions. Interior prices need far fewer rounds than those of a vertex."""
        solver = self._solver(
            solver="ipx", run_crossover="off", presolve="off", ipm_optimality_tolerance=1e-6
        )
        # Prices that are not quite the best still give a bound.
        run(solver, Status.kUnknown, Status.kIterationLimit)
        found = solver.getSolution()
        if not found.dual_valid or not np.isfinite(duals := np.array(found.row_dual)).all():
            return None
        of_kinds, channel, of_needs = np.split(duals, [len(self.counts), self._first_need])
        channel, step = np.maximum(-channel, 0), self.problem.directions
        fibres, of_rows = np.divmod(self._needs_in_order(), max(self._risks, 1))
        risks, places = np.unique(of_rows, return_inverse=True)
        # What a fibre's rows leave of its price goes evenly to the risks that have no row there.
        left = channel - np.bincount(fibres, np.maximum(-of_needs, 0), self._fibres)
        lacking = len(risks) - np.bincount(fibres, minlength=self._fibres)
        by_risk = np.tile(np.maximum(left, 0) / np.maximum(lacking, 1), (len(risks), 1))
        by_risk[places, fibres] = np.maximum(-of_needs, 0)
        prices = DualPrices(channel.repeat(step) / step, risks, by_risk.repeat(step, 1) / step)
        use = np.array(found.col_value[: len(self.pairs)])
        return Solution(solver.getObjectiveValue(), prices, of_kinds, use)

    def solve(self, start: Routes, **limits: float) -> Routes:
        """Solve it in whole numbers. As it knows only some pairs, it proves nothing."""
        self.add_routes(start)
        solver = self._solver(mip_rel_gap=0.0, **limits)
        columns = solver.getNumCol()
        solver.changeColsIntegrality(columns, np.arange(columns), np.ones(columns, np.uint8))
        used = Counter((kind, start.pair(x)) for x, kind in enumerate(self.kind_of.tolist()))
        solver.setSolution(
            len(self.pairs), np.arange(len(self.pairs)), [float(used[x]) for x in self.pairs]
        )
        run(solver, Status.kSolutionLimit, Status.kTimeLimit)
        routes, found = start.copy(), solver.getSolution()
        if found.value_valid:
            uses = zip(self.pairs, found.col_value, strict=False)
            chosen = sorted(key for key, use in uses for _ in range(round(use)))
            demands = np.argsort(self.kind_of, kind="stable").tolist()
            routes.set_pairs(zip(demands, (pair for _, pair in chosen), strict=True))
        return routes

    def whole_units(self, nodes: int) -> NDArray[np.int64] | None:
        """Choose whole fibres for each span, while a demand may still be split over its pairs."""
        solver, spans = (
            self._solver(mip_rel_gap=1e-3, mip_max_nodes=nodes),
            len(self._building.cost),
        )
        built = len(self.pairs) + self._fibres + np.arange(spans)
        solver.changeColsIntegrality(spans, built, np.ones(spans, np.uint8))
        run(solver, Status.kSolutionLimit)
        found = solver.getSolution()
        return np.rint(found.col_value)[built].astype(np.int64) if found.value_valid else None

    def _solver(self, **options: Any) -> highspy.Highs:
        building, kinds, fibres = self._building, len(self.counts), np.arange(self._fibres)
        needs = self._needs_in_order()
        row_of = {
            self._first_need + x: self._first_need + at for at, x in enumerate(needs.tolist())
        }
        columns = [([row_of.get(x, x) for x in rows], own) for rows, own in self.pairs.values()]
        starts = self._first_need + np.searchsorted(
            needs, np.arange(self._fibres + 1) * self._risks
        )
        for fibre in fibres.tolist():  # its shared channels
            rows = range(starts[fibre], starts[fibre + 1])
            columns.append(([kinds + fibre, *rows], [1] + [-1] * len(rows)))
        free = len(columns)
        built = [
            (kinds + fibres[building.of_fibre == x]).tolist() for x in range(len(building.cost))
        ]
        columns += [(rows, [-building.size] * len(rows)) for rows in built * 2]  # within and beyond
        beyond = np.full(len(built), _OVERFLOW_COST * building.cost.mean()) + building.cost

        model = highspy.HighsLp()
        model.col_cost_ = np.concatenate([np.zeros(free), building.cost, beyond])
        model.col_lower_ = np.repeat([0.0, building.least, 0], [free, len(built), len(built)])
        model.col_upper_ = np.concatenate([np.full(free, np.inf), building.most, np.inf * beyond])
        model.row_lower_ = np.append(self.counts, np.full(self.rows - kinds, -np.inf))
        model.row_upper_ = np.append(self.counts, np.zeros(self.rows - kinds))
        return new_solver(model, columns, **options)
