"""A lower bound on every plan, which follows from prices and from the cheapest pairs under them.

It holds for any prices. The linear program only serves to find good ones.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp.jit.compiler import inlined, prepared, uncompiled
from sppexp.jit.struct import Floats
from sppexp.planning.pair_search import PairSearch, cheapest_pair, search_fields
from sppexp.planning.problem import LinkPair, Problem
from sppexp.planning.program import DualPrices, Program, Solution, building_of
from sppexp.routing.constants import SHARED, UNUSABLE
from sppexp.routing.paths import links_of

_SCALE = 2**26  # of the dearest link's price
_STEPS = 20_000  # for one pair


class Bound(NamedTuple):
    value: float
    prices: DualPrices


class _Pricer(PairSearch):
    channel: Floats  # by link
    factor: float = 0  # from a price to a cost of the backup in hand

    @inlined
    def backup_cost(self, link: int, weight: float) -> int:
        return int(self.factor * (weight if self.protection == SHARED else self.channel[link])) + 1


def bound_from(
    program: Program, prices: DualPrices, check: Callable[[], None]
) -> tuple[Bound, list[tuple[float, LinkPair]]]:
    """Also return the cheapest pair of each kind of demand, with its price."""
    problem = program.problem
    prices, rest = _made_valid(problem, prices)
    cheapest = [*_cheapest_pairs(program, prices, check)]
    paid = math.fsum(program.counts * [least for least, *_ in cheapest])
    return Bound(paid + rest, prices), [(price, pair) for _, price, pair in cheapest]


def _made_valid(problem: Problem, prices: DualPrices) -> tuple[DualPrices, float]:
    """Return prices that meet the conditions, and the part of the bound that no demand pays."""
    building, step = building_of(problem), problem.directions

    def paid_for(channel: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.bincount(building.of_fibre.repeat(step), channel).astype(float)

    channel = prices.channel
    if problem.goal == "cost":
        channel = np.maximum(channel, problem.link_costs)
        rest = -math.fsum((channel - problem.link_costs) * problem.capacity)
    else:
        excess = building.size * paid_for(channel) / np.maximum(building.cost, 1e-200)
        channel = channel / np.maximum(excess, 1)[building.of_fibre.repeat(step)]
        rest = building.least * math.fsum(building.cost - building.size * paid_for(channel))
    totals = np.maximum(prices.risk.sum(axis=0), 1e-30)
    return prices._replace(channel=channel, risk=prices.risk * (channel / totals)), rest


def _cheapest_pairs(
    program: Program, prices: DualPrices, check: Callable[[], None]
) -> Iterator[tuple[float, float, LinkPair]]:
    """For each kind: what any pair costs at least, and the cheapest found, with its cost."""
    graph, step = program.problem.graph, program.problem.directions
    row_of = np.full(graph.risks, len(prices.risks))  # the last row is for those without prices
    row_of[prices.risks] = np.arange(len(prices.risks))
    weights = np.vstack([prices.risk, np.zeros(graph.links)])
    pricer = _Pricer(**search_fields(graph, weights, row_of), channel=prices.channel)
    search, scale = prepared(cheapest_pair, pricer, 0, 0), _SCALE / max(prices.channel.max(), 1e-9)
    for source, target, size, backup_size, protection in np.transpose(program.kinds).tolist():
        check()
        pricer.source, pricer.target, pricer.protection = source, target, protection
        pricer.working_costs[:] = np.floor(scale * size * prices.channel) + 1
        pricer.factor = scale * backup_size
        cost = search(pricer, UNUSABLE, _STEPS)
        # Each hop was rounded up, by at most 1.
        least = max(min(cost, pricer.left_open) - 2 * graph.nodes, 0)
        working, backup = (
            tuple(uncompiled(links_of)(x).tolist())
            for x in (pricer.best.working, pricer.best.backup)
        )
        yield step * least / scale, step * cost / scale, (working, backup)


def generate_columns(
    program: Program, check: Callable[[], None]
) -> Iterator[tuple[Bound, Solution]]:
    """Yield each round's bound, and the program's solution, whose value no bound can exceed."""
    while solution := program.relax():
        bound, cheapest = bound_from(program, solution.prices, check)
        yield bound, solution
        offers = enumerate(zip(cheapest, solution.of_kinds, strict=True))
        if not [
            kind
            for kind, ((price, pair), paid) in offers
            if price < paid and program.add(kind, pair)
        ]:
            return
