"""`balanced` on the flexible grid: the cheapest of many fixed pairs, each in its best windows."""

from typing import cast

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs, zeros
from sppexp.jit.vectors import choose
from sppexp.routing.answer import Answer, Routing, assign_whole_path, copy_answer
from sppexp.routing.constants import (
    ACCEPTED,
    BY_INDEX,
    NOWHERE,
    UNPROTECTED,
    UNUSABLE,
    WORKING_PATH,
)
from sppexp.routing.media import Flex
from sppexp.routing.protection.protector import Protector
from sppexp.routing.routers.cafes import Cafes, cafes, new_cafes
from sppexp.routing.routers.router import RouterContext
from sppexp.routing.routers.window_prices import (
    WindowPrices,
    fit_backup,
    fit_working,
    least_working,
    new_window_prices,
    price_links,
    price_protection,
)
from sppexp.routing.search.fixed_routes import (
    FixedRoutes,
    backups_for,
    new_fixed_routes,
    routes_between,
    take_route,
)
from sppexp.routing.search.ordered import new_ordered

_PROTECTED = 6  # of the cheapest working routes have their backups priced, or more if none has one


class BalancedFlex(Routing):
    medium: Flex
    fallback: Cafes
    routes: FixedRoutes
    prices: WindowPrices
    trial: Answer
    # By working route. Its cost is only a lower bound until it has a window.
    costs: Longs = zeros("routes.wanted")
    windows: Longs = zeros("routes.wanted")

    @compiled
    def route(self, answer: Answer) -> int:
        routes, prices, trial, best = self.routes, self.prices, self.trial, UNUSABLE
        price_links(prices)
        candidates = routes_between(routes, self.medium.source, self.medium.target)
        costs, turn = self.costs[: len(candidates)], 0
        for rank, working in enumerate(candidates):
            take_route(routes, working, trial.working)
            costs[rank], self.windows[rank] = least_working(prices, trial.working), NOWHERE
        while len(costs) and (turn < _PROTECTED or best == UNUSABLE):
            rank = _place_of_least(costs)
            if costs[rank] >= best:
                break
            take_route(routes, candidates[rank], trial.working)
            if self.windows[rank] == NOWHERE:
                costs[rank] = fit_working(prices, trial.working)
                self.windows[rank] = trial.working.wavelengths[0]
                continue
            cost, costs[rank], turn = costs[rank], UNUSABLE, turn + 1
            self.medium.place(trial.working, WORKING_PATH, self.windows[rank])
            if self.medium.protection == UNPROTECTED:
                trial.count = 0
                copy_answer(trial, answer)
                return ACCEPTED
            price_protection(
                prices, assign_whole_path(self.medium.graph, trial), trial.working.hops
            )
            for backup in backups_for(routes, candidates[rank]):
                take_route(routes, backup, trial.backup)
                if not self.fallback.protector.is_in_time(trial, trial.backup):
                    continue
                pair_cost = cost + fit_backup(prices, trial.backup, best - cost)
                if pair_cost < best:
                    best = pair_cost
                    copy_answer(trial, answer)
        return ACCEPTED if best < UNUSABLE else cafes(self.fallback, answer)[0]


@inlined
def _place_of_least(costs: Longs) -> int:
    place, least = 0, UNUSABLE
    for other, cost in enumerate(costs):
        place, least = choose(cost < least, other, place), min(cost, least)
    return place


def new_balanced_flex(protector: Protector, context: RouterContext) -> BalancedFlex:
    medium = cast(Flex, protector.medium)
    # A large network seldom meets the same pair twice, so listing its routes is most of the work.
    k = min(max(800 // medium.graph.nodes, 4), 16)
    return BalancedFlex(
        medium=medium,
        fallback=new_cafes(protector, 1),
        routes=new_fixed_routes(medium.search, k, new_ordered, medium.tie_break != BY_INDEX, True),
        prices=new_window_prices(medium, context.penalties),
        trial=protector.new_answer(),
    )
