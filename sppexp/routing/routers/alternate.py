"""Fixed-alternate shared protection: the first pair that fits, of k routes and k backups each."""

from sppexp import limits
from sppexp.jit.compiler import compiled
from sppexp.routing.answer import Answer, Routing, assign_whole_path
from sppexp.routing.constants import (
    ACCEPTED,
    BY_INDEX,
    DECLINED,
    NO_BACKUP,
    NO_WORKING,
    NOWHERE,
    UNPROTECTED,
)
from sppexp.routing.media import Medium, Prices, new_prices
from sppexp.routing.protection.protector import Protector
from sppexp.routing.routers.router import Option, Router, RouterContext
from sppexp.routing.search.fixed_routes import (
    FixedRoutes,
    backups_for,
    new_fixed_routes,
    routes_between,
    take_route,
)
from sppexp.routing.search.ordered import new_ordered


class Alternate(Routing):
    medium: Medium
    protector: Protector
    prices: Prices
    routes: FixedRoutes

    @compiled
    def route(self, answer: Answer) -> int:
        medium, routes, with_room = self.medium, self.routes, NOWHERE
        for working in routes_between(routes, medium.source, medium.target):
            take_route(routes, working, answer.working)
            if medium.fit_first(answer.working):
                if medium.protection == UNPROTECTED:
                    answer.count = 0
                    return ACCEPTED
                with_room = working
                risks = assign_whole_path(medium.graph, answer)
                for backup in backups_for(routes, working):
                    take_route(routes, backup, answer.backup)
                    is_in_time = self.protector.is_in_time(answer, answer.backup)
                    if is_in_time and medium.fit_last(risks, answer.backup):
                        return ACCEPTED
        if with_room != NOWHERE:
            take_route(routes, with_room, answer.working)  # the replay shows it
            return NO_BACKUP
        return DECLINED if medium.has_path(self.prices, answer.working) else NO_WORKING


def new_alternate(protector: Protector, k: int) -> Alternate:
    medium = protector.medium
    weighs_ties = medium.tie_break != BY_INDEX
    return Alternate(
        medium=medium,
        protector=protector,
        prices=new_prices(medium.graph, load_term=False),
        routes=new_fixed_routes(medium.search, k, new_ordered, weighs_ties, with_backups=True),
    )


def _build(protector: Protector, context: RouterContext) -> Alternate:
    return new_alternate(protector, context.options["k"])


ALTERNATE = Router(
    "alternate",
    "alternate",
    effort=0.3,
    builders={Medium: _build},
    options={"k": Option(5, 1, limits.ALTERNATE_K, "fixed routes, and of backups for each")},
    has_prices=False,
    gives_pub=False,
    has_whole_backups=True,
)
