"""Fixed-alternate shared protection: the first pair that fits, of k routes and k backups each."""

from sppexp import limits
from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Struct
from sppexp.routing.constants import (
    ACCEPTED,
    BY_INDEX,
    DECLINED,
    NO_BACKUP,
    NO_WORKING,
    UNPROTECTED,
)
from sppexp.routing.media import Medium, Prices, new_prices
from sppexp.routing.paths import Pair, list_risks
from sppexp.routing.routers.router import Implementation, Option, Router, RouterContext
from sppexp.routing.search.fixed_routes import (
    FixedRoutes,
    backups_for,
    new_fixed_routes,
    routes_between,
    take_route,
)
from sppexp.routing.search.ordered import new_ordered


class Alternate(Struct):
    medium: Medium
    prices: Prices
    routes: FixedRoutes


@compiled
def route(router: Alternate, pair: Pair) -> int:
    medium, routes, has_working = router.medium, router.routes, False
    for working in routes_between(routes, medium.source, medium.target):
        take_route(routes, working, pair.working)
        if medium.fit_first(pair.working):
            if medium.protection == UNPROTECTED:
                pair.backup.hops = 0
                return ACCEPTED
            has_working = True
            risks = list_risks(medium.graph, pair.working, medium.target)
            for backup in backups_for(routes, working):
                take_route(routes, backup, pair.backup)
                if medium.fit_last(risks, pair.backup):
                    return ACCEPTED
    if has_working:
        return NO_BACKUP
    return DECLINED if medium.has_path(router.prices, pair.working) else NO_WORKING


def new_alternate(medium: Medium, k: int) -> Alternate:
    weighs_ties = medium.tie_break != BY_INDEX
    return Alternate(
        medium=medium,
        prices=new_prices(medium.graph, load_term=False),
        routes=new_fixed_routes(medium.search, k, new_ordered, weighs_ties, with_backups=True),
    )


def _build(medium: Medium, context: RouterContext) -> Alternate:
    return new_alternate(medium, context.options["k"])


ALTERNATE = Router(
    "alternate",
    "alternate",
    effort=0.3,
    implementations={Medium: Implementation(_build, route)},
    options={"k": Option(5, 1, limits.ALTERNATE_K, "fixed routes, and of backups for each")},
    has_prices=False,
)
