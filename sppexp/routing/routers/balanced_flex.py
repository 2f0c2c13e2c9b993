"""`balanced` on the flexible grid: the cheapest of many fixed pairs, each in its best windows."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs, Struct
from sppexp.jit.vectors import choose
from sppexp.routing.constants import (
    ACCEPTED,
    BY_INDEX,
    NOWHERE,
    UNPROTECTED,
    UNUSABLE,
    WORKING_PATH,
)
from sppexp.routing.media import Flex
from sppexp.routing.paths import Pair, copy_pair, new_pair
from sppexp.routing.routers.cafes import Cafes, cafes, new_cafes
from sppexp.routing.routers.router import Implementation, RouterContext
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


class BalancedFlex(Struct):
    medium: Flex
    fallback: Cafes
    routes: FixedRoutes
    prices: WindowPrices
    trial: Pair
    # By working route. Its cost is only a lower bound until it has a window.
    costs: Longs
    windows: Longs


@compiled
def route(router: BalancedFlex, pair: Pair) -> int:
    routes, prices, trial, best = router.routes, router.prices, router.trial, UNUSABLE
    price_links(prices)
    candidates = routes_between(routes, router.medium.source, router.medium.target)
    costs, turn = router.costs[: len(candidates)], 0
    for rank, working in enumerate(candidates):
        take_route(routes, working, trial.working)
        costs[rank], router.windows[rank] = least_working(prices, trial.working), NOWHERE
    while len(costs) and (turn < _PROTECTED or best == UNUSABLE):
        rank = _place_of_least(costs)
        if costs[rank] >= best:
            break
        take_route(routes, candidates[rank], trial.working)
        if router.windows[rank] == NOWHERE:
            costs[rank] = fit_working(prices, trial.working)
            router.windows[rank] = trial.working.wavelengths[0]
            continue
        cost, costs[rank], turn = costs[rank], UNUSABLE, turn + 1
        router.medium.place(trial.working, WORKING_PATH, router.windows[rank])
        if router.medium.protection == UNPROTECTED:
            trial.backup.hops = 0
            copy_pair(trial, pair)
            return ACCEPTED
        price_protection(prices, trial.working)
        for backup in backups_for(routes, candidates[rank]):
            take_route(routes, backup, trial.backup)
            pair_cost = cost + fit_backup(prices, trial.backup, best - cost)
            if pair_cost < best:
                best = pair_cost
                copy_pair(trial, pair)
    return ACCEPTED if best < UNUSABLE else cafes(router.fallback, pair)[0]


@inlined
def _place_of_least(costs: Longs) -> int:
    place, least = 0, UNUSABLE
    for other, cost in enumerate(costs):
        place, least = choose(cost < least, other, place), min(cost, least)
    return place


def _build(medium: Flex, context: RouterContext) -> BalancedFlex:
    # A large network seldom meets the same pair twice, so listing its routes is most of the work.
    k = min(max(800 // medium.graph.nodes, 4), 16)
    return BalancedFlex(
        medium=medium,
        fallback=new_cafes(medium, 1),
        routes=new_fixed_routes(medium.search, k, new_ordered, medium.tie_break != BY_INDEX, True),
        prices=new_window_prices(medium, context.penalties),
        trial=new_pair(medium.graph),
        costs=np.zeros(k, np.int64),
        windows=np.zeros(k, np.int64),
    )


ON_FLEX = Implementation(_build, route)
