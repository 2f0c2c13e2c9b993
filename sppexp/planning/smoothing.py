"""Takes a lightpath out, and puts it back at its cheapest pair under a smooth cost.

A link reserves the most that any risk needs, so most moves would change nothing. Here it costs
log(sum of exp(b * need)) / b instead, which tends to that maximum as the sharpness b grows.
"""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, Ints, IntTable, Longs, zeros
from sppexp.planning.arithmetic import Random, below, rough_log1p, uniform
from sppexp.planning.pair_search import (
    PairSearch,
    cheapest_backup,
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
    kept: int  # the first demands, whose working paths stay
    directions: int
    by_span: int  # whether only the busier direction of a span counts
    random: Random

    # By link.
    capacity: Longs
    firm: Longs = zeros("graph.links")  # working and dedicated channels
    shared: Longs = zeros("graph.links")  # the most that a risk needs
    needs: IntTable  # by row and link. `weights` has exp(b * (need - shared))
    rows: int = 0  # that are in use. The first is for the risks that no backup has guarded against
    weight_totals: Floats = zeros("graph.links")
    prices: Floats = zeros("graph.links")
    noisy_prices: Floats = zeros("graph.links")
    # What the weight of a backup's risks is multiplied by, inside the logarithm.
    gains: Floats = zeros("graph.links")

    sharpness: float = 0
    powers: Floats = zeros(_POWERS)  # exp(-b * n)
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
    smoother = Smoother(
        **search_fields(graph, np.zeros(by_row), np.zeros(graph.risks)),
        routes=routes,
        sources=demands.source,
        targets=demands.target,
        sizes=demands.size,
        backup_sizes=demands.backup_size,
        protections=demands.protection,
        order=np.arange(len(demands.size), dtype=np.int32),
        kept=problem.kept_count,
        directions=problem.directions,
        by_span=problem.goal == "by_span" and problem.directions == 1,
        random=Random(state=seed),
        capacity=problem.capacity,
        needs=np.zeros(by_row, np.int32),
        rows=1,
    )
    book_all(smoother)
    return smoother


@compiled
def book_all(smoother: Smoother) -> None:
    for demand in range(len(smoother.order)):
        _book(smoother, demand, 1)


@compiled
def begin_pass(smoother: Smoother, sharpness: float, factor: float) -> None:
    """`factor` is exp(-sharpness)."""
    smoother.sharpness, power = sharpness, 1.0
    for exponent in range(len(smoother.powers)):
        smoother.powers[exponent], power = power, max(power * factor, 1e-100)
    for link in range(smoother.graph.links):
        _weigh(smoother, link)
    for place in range(1, len(smoother.order)):
        other = below(smoother.random, place + 1)
        smoother.order[place], smoother.order[other] = smoother.order[other], smoother.order[place]


@compiled
def move(smoother: Smoother, first: int, stop: int, steps: int) -> None:
    """Move the demands at these places of the order. Each search may take so many steps."""
    for demand in smoother.order[first:stop]:
        _book(smoother, demand, -1)
        _price_links(smoother, demand)
        working, backup = route_in(smoother.routes, demand, 0), route_in(smoother.routes, demand, 1)
        present = cost_of_pair(smoother, working, backup)
        if demand < smoother.kept:
            least = cheapest_backup(smoother, working, present)
        else:
            least = cheapest_pair(smoother, present, steps)
        if least < present:
            store_route(smoother.routes, demand, WORKING_PATH, links_of(smoother.best.working))
            store_route(smoother.routes, demand, BACKUP_PATH, links_of(smoother.best.backup))
        _book(smoother, demand, 1)


@inlined
def _price_links(smoother: Smoother, demand: int) -> None:
    smoother.source, smoother.target = smoother.sources[demand], smoother.targets[demand]
    smoother.protection = smoother.protections[demand]
    smoother.backup_size = smoother.backup_sizes[demand]
    growth = 1 / _power(smoother, smoother.backup_size) - 1
    for link in range(smoother.graph.links):
        smoother.noisy_prices[link] = smoother.prices[link] * (
            1 + smoother.noise * uniform(smoother.random)
        )
        smoother.working_costs[link] = _firm_cost(smoother, link, smoother.sizes[demand])
        smoother.gains[link] = (
            growth * _share_of_span(smoother, link) / smoother.weight_totals[link]
        )


@inlined
def _power(smoother: Smoother, exponent: int) -> float:
    return smoother.powers[min(exponent, len(smoother.powers) - 1)]


@inlined
def _share_of_span(smoother: Smoother, link: int) -> float:
    """Return the link's part of the sum that its span's cost is the logarithm of."""
    if not smoother.by_span:
        return 1.0
    firm, shared = smoother.firm, smoother.shared
    lead = firm[link] + shared[link] - firm[link ^ 1] - shared[link ^ 1]
    mine = smoother.weight_totals[link] * _power(smoother, max(-lead, 0))
    return mine / (mine + smoother.weight_totals[link ^ 1] * _power(smoother, max(lead, 0)))


@inlined
def _firm_cost(smoother: Smoother, link: int, size: int) -> int:
    channels = float(size)
    if smoother.by_span:
        gain = (1 / _power(smoother, size) - 1) * _share_of_span(smoother, link)
        channels = rough_log1p(gain) / smoother.sharpness + _HOP_SHARE * size
    return int(smoother.noisy_prices[link] * channels + _overflow_cost(smoother, link, size)) + 1


@inlined
def _overflow_cost(smoother: Smoother, link: int, more: int) -> float:
    free = max(smoother.capacity[link] - smoother.firm[link] - smoother.shared[link], 0)
    return smoother.overflow_price * max(more - free, 0)


@compiled
def _book(smoother: Smoother, demand: int, sign: int) -> None:
    working = route_in(smoother.routes, demand, WORKING_PATH)
    size = sign * smoother.backup_sizes[demand]
    set_route(smoother.backup, working)
    risks = list_risks(smoother.graph, smoother.backup, smoother.targets[demand])
    for risk in risks[: len(risks) if smoother.protections[demand] == SHARED else 0]:
        if not smoother.row_of[risk]:
            for link in range(smoother.graph.links):
                smoother.weights[smoother.rows, link] = smoother.weights[0, link]
            smoother.row_of[risk], smoother.rows = smoother.rows, smoother.rows + 1
    for direction in range(smoother.directions):
        for link in working:
            smoother.firm[link ^ direction] += sign * smoother.sizes[demand]
        for link in route_in(smoother.routes, demand, BACKUP_PATH):
            if smoother.protections[demand] != SHARED:
                smoother.firm[link ^ direction] += size
                continue
            for risk in risks:
                smoother.needs[smoother.row_of[risk], link ^ direction] += size
            _weigh(smoother, link ^ direction)


@compiled
def _weigh(smoother: Smoother, link: int) -> None:
    most, total = 0, 0.0
    for row in range(smoother.rows):
        most = max(most, smoother.needs[row, link])
    for row in range(smoother.rows):
        smoother.weights[row, link] = _power(smoother, most - smoother.needs[row, link])
    for risk in range(smoother.graph.risks if most else 0):
        total += smoother.weights[smoother.row_of[risk], link]
    total = total if most else float(smoother.graph.risks)
    smoother.shared[link], smoother.weight_totals[link] = most, total
