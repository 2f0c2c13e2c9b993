"""Takes a lightpath out, and puts it back at its cheapest pair under a smooth cost.

A link reserves the most that any risk needs, so most moves would change nothing. Here it costs
log(sum of exp(b * need)) / b instead, which tends to that maximum as the sharpness b grows.
"""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, Ints, IntTable, Longs
from sppexp.planning.arithmetic import Random, below, rough_log1p, uniform
from sppexp.planning.pair_search import (
    PairSearch,
    cheapest_pair,
    cost_of_pair,
    risks_met,
    search_fields,
)
from sppexp.planning.problem import Problem, Routes, route_in, store_route
from sppexp.routing.constants import BACKUP_PATH, SHARED, WORKING_PATH
from sppexp.routing.paths import links_of, list_risks, set_route

SCALE = 1024  # the cost of a channel on an average link
_POWERS = 4096
_HOP_SHARE = 0.02  # by span, a hop in the emptier direction would be free, and paths would wander


class Smoother(PairSearch):
    routes: Routes
    sources: Ints
    targets: Ints
    sizes: Ints
    backup_sizes: Ints
    protections: Ints
    order: Ints
    directions: int
    by_span: int  # whether only the busier direction of a span counts
    random: Random

    # By link.
    capacity: Longs
    firm: Longs  # working and dedicated channels
    shared: Longs  # the most that a risk needs
    needs: IntTable  # by row and link. `weights` has exp(b * (need - shared))
    rows: int = 0  # that are in use. The first is for the risks that no backup has guarded against
    weight_totals: Floats
    prices: Floats
    noisy_prices: Floats
    gains: Floats  # what the weight of a backup's risks is multiplied by, inside the logarithm

    sharpness: float = 0
    powers: Floats  # exp(-b * n)
    noise: float = 0
    overflow_price: float = 0  # of a channel beyond the capacity
    backup_size: int = 0

    @inlined
    def backup_cost(self, link: int, weight: float) -> int:
        if self.protection != SHARED:
            return _firm_cost(self, link, self.backup_size)
        cost = (
            self.noisy_prices[link] * rough_log1p(self.gains[link] * weight) * (1 / self.sharpness)
        )
        if self.firm[link] + self.shared[link] + self.backup_size > self.capacity[link]:
            most = 0
            for risk in risks_met(self):
                most = max(most, self.needs[self.row_of[risk], link])
            cost += _overflow_cost(self, link, most + self.backup_size - self.shared[link])
        return int(cost) + 1


def new_smoother(problem: Problem, routes: Routes, seed: int) -> Smoother:
    """It books the routes, and goes on to change them."""
    graph, demands = problem.graph, problem.demands
    by_row = graph.risks + 1, graph.links  # rows that are never used take no memory
    by_link = "firm", "shared", "weight_totals", "prices", "noisy_prices", "gains"
    smoother = Smoother(
        **search_fields(graph, np.zeros(by_row), np.zeros(graph.risks)),
        **{name: np.zeros(graph.links) for name in by_link},  # type: ignore[arg-type]
        routes=routes,
        sources=demands.source,
        targets=demands.target,
        sizes=demands.size,
        backup_sizes=demands.backup_size,
        protections=demands.protection,
        order=np.arange(len(demands.size), dtype=np.int32),
        directions=problem.directions,
        by_span=problem.goal == "by_span" and problem.directions == 1,
        random=Random(state=seed),
        capacity=problem.capacity,
        needs=np.zeros(by_row, np.int32),
        rows=1,
        powers=np.zeros(_POWERS),
    )
    book_all(smoother)
    return smoother


@compiled
def book_all(own: Smoother) -> None:
    for demand in range(len(own.order)):
        _book(own, demand, 1)


@compiled
def begin_pass(own: Smoother, sharpness: float, factor: float) -> None:
    """`factor` is exp(-sharpness)."""
    own.sharpness, power = sharpness, 1.0
    for exponent in range(len(own.powers)):
        own.powers[exponent], power = power, max(power * factor, 1e-100)
    for link in range(own.graph.links):
        _weigh(own, link)
    for place in range(1, len(own.order)):
        other = below(own.random, place + 1)
        own.order[place], own.order[other] = own.order[other], own.order[place]


@compiled
def move(own: Smoother, first: int, stop: int, steps: int) -> None:
    """Move the demands at these places of the order. Each search may take so many steps."""
    for demand in own.order[first:stop]:
        _book(own, demand, -1)
        _price_links(own, demand)
        working, backup = route_in(own.routes, demand, 0), route_in(own.routes, demand, 1)
        present = cost_of_pair(own, working, backup)
        if cheapest_pair(own, present, steps) < present:
            store_route(own.routes, demand, WORKING_PATH, links_of(own.best.working))
            store_route(own.routes, demand, BACKUP_PATH, links_of(own.best.backup))
        _book(own, demand, 1)


@inlined
def _price_links(own: Smoother, demand: int) -> None:
    own.source, own.target = own.sources[demand], own.targets[demand]
    own.protection, own.backup_size = own.protections[demand], own.backup_sizes[demand]
    growth = 1 / _power(own, own.backup_size) - 1
    for link in range(own.graph.links):
        own.noisy_prices[link] = own.prices[link] * (1 + own.noise * uniform(own.random))
        own.working_costs[link] = _firm_cost(own, link, own.sizes[demand])
        own.gains[link] = growth * _share_of_span(own, link) / own.weight_totals[link]


@inlined
def _power(own: Smoother, exponent: int) -> float:
    return own.powers[min(exponent, len(own.powers) - 1)]


@inlined
def _share_of_span(own: Smoother, link: int) -> float:
    """Return the link's part of the sum that its span's cost is the logarithm of."""
    if not own.by_span:
        return 1.0
    lead = own.firm[link] + own.shared[link] - own.firm[link ^ 1] - own.shared[link ^ 1]
    mine = own.weight_totals[link] * _power(own, max(-lead, 0))
    return mine / (mine + own.weight_totals[link ^ 1] * _power(own, max(lead, 0)))


@inlined
def _firm_cost(own: Smoother, link: int, size: int) -> int:
    channels = float(size)
    if own.by_span:
        gain = (1 / _power(own, size) - 1) * _share_of_span(own, link)
        channels = rough_log1p(gain) / own.sharpness + _HOP_SHARE * size
    return int(own.noisy_prices[link] * channels + _overflow_cost(own, link, size)) + 1


@inlined
def _overflow_cost(own: Smoother, link: int, more: int) -> float:
    free = max(own.capacity[link] - own.firm[link] - own.shared[link], 0)
    return own.overflow_price * max(more - free, 0)


@compiled
def _book(own: Smoother, demand: int, sign: int) -> None:
    working, size = route_in(own.routes, demand, WORKING_PATH), sign * own.backup_sizes[demand]
    set_route(own.backup, working)
    risks = list_risks(own.graph, own.backup, own.targets[demand])
    for risk in risks[: len(risks) if own.protections[demand] == SHARED else 0]:
        if not own.row_of[risk]:
            for link in range(own.graph.links):
                own.weights[own.rows, link] = own.weights[0, link]
            own.row_of[risk], own.rows = own.rows, own.rows + 1
    for direction in range(own.directions):
        for link in working:
            own.firm[link ^ direction] += sign * own.sizes[demand]
        for link in route_in(own.routes, demand, BACKUP_PATH):
            if own.protections[demand] != SHARED:
                own.firm[link ^ direction] += size
                continue
            for risk in risks:
                own.needs[own.row_of[risk], link ^ direction] += size
            _weigh(own, link ^ direction)


@compiled
def _weigh(own: Smoother, link: int) -> None:
    most, total = 0, 0.0
    for row in range(own.rows):
        most = max(most, own.needs[row, link])
    for row in range(own.rows):
        own.weights[row, link] = _power(own, most - own.needs[row, link])
    for risk in range(own.graph.risks if most else 0):
        total += own.weights[own.row_of[risk], link]
    total = total if most else float(own.graph.risks)
    own.shared[link], own.weight_totals[link] = most, total
