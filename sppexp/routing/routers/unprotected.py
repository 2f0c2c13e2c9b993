"""No backup: the cheapest path that has room or, given k, the first of k fixed routes that has."""

import functools
from collections.abc import Callable
from typing import Any

from sppexp import limits
from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Struct
from sppexp.routing.constants import ACCEPTED, BY_INDEX, DECLINED, NO_WORKING
from sppexp.routing.media import Flex, Medium, Prices, Regenerated, new_prices
from sppexp.routing.paths import Pair
from sppexp.routing.routers.router import Implementation, Option, Router, RouterContext
from sppexp.routing.search.candidates import new_candidates
from sppexp.routing.search.fixed_routes import (
    FixedRoutes,
    new_fixed_routes,
    routes_between,
    take_route,
)
from sppexp.routing.search.ordered import new_ordered


class Unprotected(Struct):
    medium: Medium
    prices: Prices
    k: int
    routes: FixedRoutes


@compiled
def route(router: Unprotected, pair: Pair) -> int:
    medium, working = router.medium, pair.working
    pair.backup.hops = 0
    if not router.k:
        return ACCEPTED if medium.find_cheapest(router.prices, working) else NO_WORKING
    for choice in routes_between(router.routes, medium.source, medium.target):
        take_route(router.routes, choice, working)
        if medium.fit_first(working):
            return ACCEPTED
    return DECLINED if medium.has_path(router.prices, working) else NO_WORKING


@compiled
def route_by_longest_reach(router: Unprotected, pair: Pair) -> int:
    """A route that the search has found is cut by the same rule as a fixed one."""
    outcome = route(router, pair)
    if outcome == ACCEPTED and not router.k:
        router.medium.fit_first(pair.working)
    return outcome


def _build(order: Callable[..., Any], medium: Medium, context: RouterContext) -> Unprotected:
    k = context.options["k"]
    return Unprotected(
        medium=medium,
        prices=new_prices(medium.graph, load_term=False),
        k=k,
        routes=new_fixed_routes(medium.search, k, order, medium.tie_break != BY_INDEX),
    )


UNPROTECTED_ROUTER = Router(
    "unprotected",
    "unprotected",
    effort=0.5,
    implementations={
        Regenerated: Implementation(functools.partial(_build, new_ordered), route_by_longest_reach),
        Flex: Implementation(functools.partial(_build, new_ordered), route),
        Medium: Implementation(functools.partial(_build, new_candidates), route),
    },
    options={"k": Option(0, 0, limits.ALGO_K, "fixed routes")},
    sharing=False,
    protected=False,
    has_prices=False,
)
