"""Backups for a given working path that leave some of its risks unguarded."""

from sppexp.jit.compiler import compiled
from sppexp.routing.answer import Answer
from sppexp.routing.constants import NOWHERE, PATH, UNUSABLE
from sppexp.routing.graph import members, waive_nothing
from sppexp.routing.media import Prices
from sppexp.routing.protection.exposure import Risks, guard_what_is_avoided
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
