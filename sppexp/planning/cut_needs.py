"""The channels that must cross each of many cuts, whatever the plan, its scheme and its medium.

They name a shortage, rule out capacities before a planner tries them, and give a lower bound.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import highspy
import networkx as nx
import numpy as np
from numpy.typing import NDArray

from sppexp.errors import some
from sppexp.network.cuts import node_sets
from sppexp.network.facts import bridges
from sppexp.network.model import Network
from sppexp.planning.objective import Objective
from sppexp.planning.problem import Problem
from sppexp.planning.solver import Status, new_solver, run
from sppexp.routing.constants import DEDICATED, UNPROTECTED

_MOST_NODES, _TIGHTEST = 500, 100
_ROUNDS, _INTEGER_ROUNDS, _ROWS_AT_ONCE, _INTEGER_NODES, _INTEGER_SPANS = 40, 12, 60, 200, 150


class CutNeeds:
    def __init__(self, network: Network, problem: Problem, is_maximal: bool = False) -> None:
        """Under `is_maximal`, no plan is expected to survive the cut of a bridge."""
        nodes, (source, target, size, backup_size, protection) = len(network.nodes), problem.demands
        self._network, self._ends = network, np.array([span[:2] for span in network.spans]).T
        weak = set(map(frozenset, bridges(network))) if is_maximal else set()
        self._may_fail = np.array([frozenset(span[:2]) not in weak for span in network.spans])
        # All channels that are booked apart must fit. So must the backups, after any span fails.
        firm = size + backup_size * (protection == DEDICATED) * (not is_maximal)
        self._traffic = np.zeros((2, nodes, nodes))
        for table, amounts in zip(
            self._traffic, (firm, backup_size * (protection != UNPROTECTED)), strict=True
        ):
            np.add.at(table, (source, target), amounts)
            table += table.T * (problem.directions - 1)
        self._known: set[bytes] = set()
        self._tightest: dict[int, NDArray[np.int64]] = {}  # by span
        self._crossing = np.zeros((0, len(network.spans)), bool)  # by cut and span
        self._need = np.zeros((2, 0))  # in the busier direction: as it is, and after a failure
        if nodes <= _MOST_NODES:
            self._add(np.vstack([*node_sets(nodes, self._ends, problem.capacity[::2])]))

    def _add(self, sets: NDArray[np.bool_]) -> None:
        sets, new = sets ^ sets[:, :1], []
        for number, side in enumerate(map(bytes, sets)):
            new += [] if side in self._known else [number]
            self._known.add(side)
        if len(sets := sets[new]):
            ways = (((x @ self._traffic) * ~x).sum(axis=2) for x in (sets, ~sets))
            self._tightest.clear()
            self._need = np.hstack([self._need, np.maximum(*ways)])
            self._crossing = np.vstack(
                [self._crossing, sets[:, self._ends[0]] != sets[:, self._ends[1]]]
            )

    def add_weak_cuts(self, is_lit: NDArray[np.bool_]) -> None:
        """Add those around the parts that one span, or none, joins to the rest."""
        graph = nx.empty_graph(len(self._network.nodes))
        graph.add_edges_from(self._ends.T[is_lit].tolist())
        parts, weak = [*nx.connected_components(graph)], [*nx.bridges(graph)]
        for ends in weak:
            graph.remove_edge(*ends)
            parts.append(nx.node_connected_component(graph, ends[0]))
            graph.add_edge(*ends)
        self._add(np.array([[node in part for node in graph] for part in parts]))

    def _room(self, amounts: Any, cuts: Any = slice(None)) -> NDArray[Any]:
        """Return what each cut has, as it is and after its widest span fails."""
        across = self._crossing[cuts] * np.asarray(amounts)
        return across.sum(axis=1) - [[0], [1]] * (across * self._may_fail).max(axis=1)

    def allows(self, capacities: NDArray[np.int64], span: int) -> bool:
        """Say whether the tightest cuts through one span have room."""
        if span not in self._tightest:
            cuts = np.flatnonzero(self._crossing[:, span])
            tightness = self._need[:, cuts].max(axis=0) / self._crossing[cuts].sum(axis=1) ** 2
            self._tightest[span] = cuts[np.argsort(-tightness, kind="stable")[:_TIGHTEST]]
        cuts = self._tightest[span]
        return bool((self._need[:, cuts] <= self._room(capacities, cuts)).all())

    def shortage(self, capacities: Sequence[int]) -> str | None:
        """Describe the cut that lacks most channels, if one lacks any."""
        lack = self._need - (room := self._room(capacities))
        if lack.max(initial=0) <= 0:
            return None
        after_a_cut, cut = place = np.unravel_index(lack.argmax(), lack.shape)
        spans = np.flatnonzero(self._crossing[cut]).tolist()
        names = some([self._network.span_name(span) for span in spans], 6) or "no span"
        when = " once the widest of them is cut" if after_a_cut and spans else ""
        return (
            f"The cut of {names} is too narrow: {self._need[place]:,.0f} channels must cross it in "
            f"one direction, and it has {room[place]:,}{when}"
        )

    def least_price(self, objective: Objective, check: Callable[[], None]) -> float:
        """Return a lower bound on what the spans cost, from an integer program over whole units.

        It starts without rows, and gains those of the cuts that its solution leaves too narrow.
        """
        spans, scale, model = len(objective.prices), objective.prices.max() or 1, highspy.HighsLp()
        model.col_cost_ = objective.prices / scale
        model.col_lower_, model.col_upper_ = (
            np.full(spans, float(objective.least)),
            np.full(spans, np.inf),
        )
        solver = new_solver(
            model, [((), ())] * spans, mip_max_nodes=_INTEGER_NODES, mip_rel_gap=0.0
        )
        units, bound = np.full(spans, float(objective.least)), 0.0
        for is_whole in (False, True)[: 1 + (spans <= _INTEGER_SPANS)]:
            solver.changeColsIntegrality(
                spans, np.arange(spans), np.full(spans, is_whole, np.uint8)
            )
            for number in range(_INTEGER_ROUNDS if is_whole else _ROUNDS):
                check()
                if not self._add_rows(solver, units, objective.unit) and number:
                    break
                status = run(solver, Status.kSolutionLimit, Status.kInfeasible)
                if status == Status.kInfeasible or not solver.getSolution().value_valid:
                    break
                units, info = np.array(solver.getSolution().col_value), solver.getInfo()
                bound = max(
                    bound, info.mip_dual_bound if is_whole else info.objective_function_value
                )
        return scale * bound

    def _add_rows(self, solver: highspy.Highs, units: NDArray[np.float64], unit: int) -> bool:
        self.add_weak_cuts(units > 0.3)
        needed = np.ceil(self._need / unit)
        lack = (needed - self._room(units)) / np.sqrt(self._crossing.sum(axis=1) + 1)
        order = np.argsort(-lack.round(6), axis=None, kind="stable")[:_ROWS_AT_ONCE].tolist()
        worst = [*itertools.takewhile(lambda place: lack.flat[place] > 1e-5, order)]
        for after_a_cut, cut in (divmod(place, lack.shape[1]) for place in worst):
            spans = np.flatnonzero(self._crossing[cut])
            for failed in spans[self._may_fail[spans]].tolist() or [-1] if after_a_cut else [-1]:
                others = spans[spans != failed]
                if units[others].sum() < (need := needed[after_a_cut, cut]):
                    solver.addRow(need, np.inf, len(others), others, np.ones(len(others)))
        return bool(worst)
