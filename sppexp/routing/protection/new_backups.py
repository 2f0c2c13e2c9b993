"""New backups for a lightpath during a cut: as disjoint as they can be."""

import functools

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs, Struct, zeros
from sppexp.routing.answer import Answer, assign_whole_path
from sppexp.routing.constants import PATH, UNPROTECTED, UNUSABLE
from sppexp.routing.graph import members, waive_nothing
from sppexp.routing.media import Prices, new_prices
from sppexp.routing.paths import Path, list_risks, new_path
from sppexp.routing.protection.exposure import Risks
from sppexp.routing.protection.least_exposed import (
    ExposureSearch,
    find_least_exposed,
    new_exposure_search,
)
from sppexp.routing.protection.partial import protect_overlapping, protect_some_hops
from sppexp.routing.protection.protector import Protector
from sppexp.routing.search.fixed_routes import FixedRoutes, backups_for, remembered, take_route


class NewBackups(Struct):
    """The search for the backups of a lightpath whose working path is settled, during a cut."""

    protector: Protector
    prices: Prices
    search: ExposureSearch
    route: Path
    costs: Longs = zeros("protector.medium.graph.links")

    @inlined
    def protect(self, answer: Answer) -> bool:
        """Give `answer.working` backups against all its risks. Say whether there are any."""
        return self.protector.protect(self.prices, answer, UNUSABLE) < UNUSABLE


class FixedBackups(NewBackups):
    """For a router with fixed routes. It searches only if none of those will do."""

    routes: FixedRoutes

    @inlined
    def protect(self, answer: Answer) -> bool:
        protector, medium = self.protector, self.protector.medium
        if medium.protection != UNPROTECTED:
            medium.claim_sites(answer.working)
            risks = assign_whole_path(medium.graph, answer)
            for backup in backups_for(self.routes, remembered(self.routes, answer.working)):
                take_route(self.routes, backup, answer.backup)
                if protector.is_in_time(answer, answer.backup) and medium.fit_last(
                    risks, answer.backup
                ):
                    return True
        return protector.protect(self.prices, answer, UNUSABLE) < UNUSABLE


def new_backups(protector: Protector, risks: Risks, routes: FixedRoutes | None) -> NewBackups:
    graph = protector.medium.graph
    kind = functools.partial(FixedBackups, routes=routes) if routes else NewBackups
    prices, search = new_prices(graph, load_term=True), new_exposure_search(risks)
    return kind(protector=protector, prices=prices, search=search, route=new_path(graph))


@compiled
def protect_all(backups: NewBackups, answer: Answer, may_overlap: bool) -> bool:
    """Say whether all risks get a guard. If not, the answer has partial backups or none."""
    protector, graph = backups.protector, backups.protector.medium.graph
    waive_nothing(graph)
    if backups.protect(answer):
        return True
    answer.count = 0
    if may_overlap:
        has_plain_risks, graph.has_plain_risks = graph.has_plain_risks, False
        if protector.scheme() == PATH:
            _protect_most(backups, answer)
        else:
            protect_some_hops(backups.search.risks, protector, backups.prices, answer)
        waive_nothing(graph)
        graph.has_plain_risks = has_plain_risks
    return False


@inlined
def _protect_most(backups: NewBackups, answer: Answer) -> None:
    """Waive what the least exposed route meets. The room of a link is only a guess on planes."""
    medium, risks = backups.protector.medium, backups.search.risks
    for attempt in range(2 if medium.plane_count() else 1):
        waive_nothing(medium.graph)
        _open_links(backups, answer.working, minds_room=attempt == 0)
        find_least_exposed(backups.search, answer.working, backups.costs, backups.route)
        for risk in list_risks(risks.graph, backups.route, medium.target):
            medium.graph.is_waived[risk] = True
        if protect_overlapping(risks, backups.protector, backups.prices, answer) and answer.count:
            return
    answer.count = 0


@inlined
def _open_links(backups: NewBackups, working: Path, minds_room: bool) -> None:
    medium, graph, costs = backups.protector.medium, backups.protector.medium.graph, backups.costs
    for link, price in enumerate(medium.price_backup(backups.prices, working)):
        costs[link] = UNUSABLE if minds_room and price == UNUSABLE else graph.cost[link]
    for risk in list_risks(graph, working, medium.target):
        for link in members(graph.links_of, risk):
            costs[link] = graph.cost[link]
    medium.close_down_links(costs, UNUSABLE)
