"""No backup: the cheapest path that has room or, given k, the first of k fixed routes that has."""

from sppexp import limits
from sppexp.jit.compiler import compiled
from sppexp.routing.answer import Answer, Routing
from sppexp.routing.constants import ACCEPTED, BY_INDEX, DECLINED, NO_WORKING
from sppexp.routing.media import Flex, Medium, Prices, Regenerated, new_prices
from sppexp.routing.protection.protector import Protector
from sppexp.routing.routers.router import Option, Router, RouterContext
from sppexp.routing.search.candidates import new_candidates
from sppexp.routing.search.fixed_routes import (
    FixedRoutes,
    new_fixed_routes,
    routes_between,
    take_route,
)
from sppexp.routing.search.ordered import new_ordered


class Unprotected(Routing):
    medium: Medium
    prices: Prices
    k: int
    has_sites: int
    routes: FixedRoutes

    @compiled
    def route(self, answer: Answer) -> int:
        medium, working = self.medium, answer.working
        answer.count = 0
        if not self.k:
            if not medium.find_cheapest(self.prices, working):
                return NO_WORKING
            if self.has_sites:  # it is cut by the same rule as a fixed route
                medium.fit_first(working)
            return ACCEPTED
        for choice in routes_between(self.routes, medium.source, medium.target):
            take_route(self.routes, choice, working)
            if medium.fit_first(working):
                return ACCEPTED
        return DECLINED if medium.has_path(self.prices, working) else NO_WORKING


def _build(protector: Protector, context: RouterContext) -> Unprotected:
    medium, k = protector.medium, context.options["k"]
    order = new_ordered if isinstance(medium, Flex) else new_candidates
    return Unprotected(
        medium=medium,
        prices=new_prices(medium.graph, load_term=False),
        k=k,
        has_sites=isinstance(medium, Regenerated),
        routes=new_fixed_routes(medium.search, k, order, medium.tie_break != BY_INDEX),
    )


UNPROTECTED_ROUTER = Router(
    "unprotected",
    "unprotected",
    effort=0.5,
    builders={Medium: _build},
    options={"k": Option(0, 0, limits.ALGO_K, "fixed routes")},
    sharing=False,
    protected=False,
    gives_pub=False,
    has_prices=False,
)
