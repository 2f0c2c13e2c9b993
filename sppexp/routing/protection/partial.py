"""Backups for a given working path that leave some of its risks unguarded."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs, Struct, zeros
from sppexp.routing.answer import Answer
from sppexp.routing.constants import NOWHERE, PATH, UNUSABLE
from sppexp.routing.graph import members, waive_nothing
from sppexp.routing.media import Prices, new_prices
from sppexp.routing.paths import Path, list_risks, new_path
from sppexp.routing.protection.exposure import Risks, guard_what_is_avoided
from sppexp.routing.protection.least_exposed import (
    ExposureSearch,
    find_least_exposed,
    new_exposure_search,
)
from sppexp.routing.protection.protector import Protector, fit_in_turn, hold_working


@compiled
def protect_overlapping(risks: Risks, protector: Protector, prices: Prices, answer: Answer) -> bool:
    """The backups guard against every risk that they avoid, even one that is waived."""
    hold_working(protector, answer, 1)
    fits = protector.protect(prices, answer, UNUSABLE) < UNUSABLE
    if fits:
        guard_what_is_avoided(risks.graph, answer)
        fits = fit_in_turn(protector, prices, answer)
    hold_working(protector, answer, -1)
    return fits


@compiled
def protect_some_hops(risks: Risks, protector: Protector, prices: Prices, answer: Answer) -> None:
    """Give up each hop that finds no backup. Under `scheme=path`, that is all of them."""
    graph = protector.medium.graph
    waive_nothing(graph)
    for _ in range(0 if protector.scheme() == PATH else answer.working.hops):
        if protect_overlapping(risks, protector, prices, answer):
            return
        link = answer.working.links[protector.stuck]
        for risk in members(graph.risks_of, link):
            graph.is_waived[risk] = True
        if graph.node_risk[graph.tail[link]] != NOWHERE:
            graph.is_waived[graph.node_risk[graph.tail[link]]] = True
    answer.count = 0


class NewBackups(Struct):
    """The search for the backups of a lightpath whose working path is settled, during a cut."""

    protector: Protector
    prices: Prices
    search: ExposureSearch
    route: Path
    costs: Longs = zeros("protector.medium.graph.links")


def new_backups(protector: Protector, risks: Risks) -> NewBackups:
    graph = protector.medium.graph
    prices, search = new_prices(graph, load_term=True), new_exposure_search(risks)
    return NewBackups(protector=protector, prices=prices, search=search, route=new_path(graph))


@compiled
def protect_all(backups: NewBackups, answer: Answer, may_overlap: bool) -> bool:
    """Say whether all risks get a guard. If not, the answer has partial backups or none."""
    protector, graph = backups.protector, backups.protector.medium.graph
    waive_nothing(graph)
    if protector.protect(backups.prices, answer, UNUSABLE) < UNUSABLE:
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
