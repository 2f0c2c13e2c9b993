"""`disjoint=maximal`: which risks a request may leave unguarded.

A proposed pair says which risks are to be waived, and the router then works as ever. A router in a
second network, which stays empty and has no time limit, shows how much a request may expose. So
neither load nor a limit weakens protection.
"""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable, LongTable, Struct, zeros
from sppexp.routing.answer import Answer, Routing, has_whole_backup
from sppexp.routing.constants import (
    ACCEPTED,
    DECLINED,
    NO_BACKUP,
    NO_WORKING,
    PATH,
    UNPROTECTED,
    UNUSABLE,
)
from sppexp.routing.graph import Graph, waive_nothing
from sppexp.routing.media import Medium, Prices, new_prices
from sppexp.routing.media.booking import take_request
from sppexp.routing.paths import copy_path, links_of, same_route
from sppexp.routing.protection.exposure import can_be_disjoint, exposure_of, guard_what_is_avoided
from sppexp.routing.protection.partial import protect_overlapping, protect_some_hops
from sppexp.routing.protection.proposals import (
    MOST_PROPOSALS,
    Proposals,
    proposals_between,
    take_proposal,
)
from sppexp.routing.protection.protector import (
    Protector,
    Tolerance,
    find_beside,
    fit_in_turn,
)

VARIANTS = 2 + MOST_PROPOSALS
_STRICT = -1  # in place of a proposal's rank. One beyond the last stands for `_protect_in_part`


class Waiving(Struct):
    """A router, to be run with some risks waived."""

    router: Routing
    protector: Protector
    prices: Prices
    proposals: Proposals


class LeastExposure(Tolerance):
    alone: Waiving  # in the empty network
    answer: Answer  # its latest
    # By source and target, for their latest kind of request.
    request: LongTable = zeros("nodes", "nodes")  # its size and its class, or 0
    rank: IntTable = zeros("nodes", "nodes")  # of the first proposal with which it was accepted
    exposure: LongTable = zeros("nodes", "nodes")
    most: int = 0  # that the request in hand may expose, after `waive`

    @compiled
    def rank_of(self, medium: Medium) -> int:
        alone, answer, source, target = self.alone, self.answer, medium.source, medium.target
        if self.request[source, target] != medium.asked << 8 | medium.service:
            take_request(alone.protector.medium, source, target, medium.asked, medium.service)
            rank = _STRICT
            is_possible = can_be_disjoint(alone.proposals.risks, source, target)
            if not is_possible or alone.router.route(answer) != ACCEPTED:
                rank, count = 0, len(_places(alone))
                while rank < count and _route_exposing(alone, rank, answer) != ACCEPTED:
                    rank += 1
                if rank < count or _protect_in_part(alone, answer):
                    self.exposure[source, target] = exposure_of(alone.proposals.risks, answer)
                else:
                    rank = _STRICT  # so that the router says why it blocks the request
                waive_nothing(alone.protector.medium.graph)
            self.request[source, target] = medium.asked << 8 | medium.service
            self.rank[source, target] = rank
        return self.rank[source, target]

    @compiled
    def waive(self, medium: Medium) -> None:
        alone, pair, self.most = self.alone, self.alone.proposals.pair, 0
        waive_nothing(medium.graph)
        rank = _STRICT if medium.protection == UNPROTECTED else self.rank_of(medium)
        if rank == _STRICT:
            return
        take_request(
            alone.protector.medium, medium.source, medium.target, medium.asked, medium.service
        )
        if rank < len(_places(alone)):
            self.most = take_proposal(alone.proposals, _places(alone)[rank])
            has_backup = not same_route(pair.working, pair.backup)
        else:
            _protect_in_part(alone, self.answer)
            waive_nothing(alone.protector.medium.graph)
            self.most = exposure_of(alone.proposals.risks, self.answer)
            has_backup = self.answer.count > 0
        _waive_unguarded(alone.proposals, medium.graph, rank)
        if not has_backup:
            medium.set_protection(UNPROTECTED)

    @inlined
    def waive_as_in(self, medium: Medium, answer: Answer) -> None:
        self.most = exposure_of(self.alone.proposals.risks, answer)
        _waive_unguarded(self.alone.proposals, medium.graph, _STRICT)

    @inlined
    def protect(self, protector: Protector, prices: Prices, answer: Answer) -> bool:
        return protect_overlapping(self.alone.proposals.risks, protector, prices, answer)

    @inlined
    def allows_overlap(self) -> bool:
        return True

    @compiled
    def admits(self, medium: Medium, answer: Answer) -> bool:
        guard_what_is_avoided(self.alone.proposals.risks.graph, answer)
        exposure = exposure_of(self.alone.proposals.risks, answer)
        answer.is_exposed = exposure > 0
        return exposure <= self.most or medium.protection == UNPROTECTED


class Maximal(Routing):
    """A built-in router, which is given each proposal in turn."""

    loaded: Waiving
    least: LeastExposure

    @compiled
    def route(self, answer: Answer) -> int:
        loaded, medium = self.loaded, self.loaded.protector.medium
        risks = loaded.proposals.risks
        waive_nothing(medium.graph)
        rank = _STRICT if medium.protection == UNPROTECTED else self.least.rank_of(medium)
        outcome = loaded.router.route(answer) if rank == _STRICT else NO_BACKUP
        if rank != _STRICT:
            most, places = self.least.exposure[medium.source, medium.target], _places(loaded)
            for other in range(len(places) + (rank == len(places))):
                if other == len(places):
                    outcome = ACCEPTED if _protect_in_part(loaded, answer) else outcome
                elif other == rank or take_proposal(loaded.proposals, places[other]) <= most:
                    outcome = _route_exposing(loaded, other, answer)
                if outcome == ACCEPTED and exposure_of(risks, answer) > most:
                    outcome = NO_BACKUP
                if outcome != NO_BACKUP:
                    break
        may_be_exposed = outcome == ACCEPTED and (rank != _STRICT or not answer.count)
        answer.is_exposed = may_be_exposed and exposure_of(risks, answer) > 0
        return outcome


def new_waiving(router: Routing, protector: Protector, proposals: Proposals) -> Waiving:
    prices = new_prices(protector.medium.graph, load_term=False)
    return Waiving(router=router, protector=protector, prices=prices, proposals=proposals)


def new_least_exposure(alone: Waiving) -> LeastExposure:
    nodes = alone.protector.medium.graph.nodes
    return LeastExposure.sized(nodes=nodes)(alone=alone, answer=alone.protector.new_answer())


@inlined
def _places(waiving: Waiving) -> Ints:
    medium = waiving.protector.medium
    return proposals_between(waiving.proposals, medium.source, medium.target)


@inlined
def _waive_unguarded(proposals: Proposals, graph: Graph, rank: int) -> None:
    """Waive what `exposure_of` has marked."""
    for risk, is_unguarded in enumerate(proposals.risks.is_unguarded):
        graph.is_waived[risk] = is_unguarded
    graph.variant = 1 + rank


@compiled
def _route_exposing(waiving: Waiving, rank: int, answer: Answer) -> int:
    """Route so that at most a proposal's risks are exposed. Its own paths are the last resort."""
    proposals, protector, prices = waiving.proposals, waiving.protector, waiving.prices
    medium, pair = protector.medium, proposals.pair
    take_proposal(proposals, _places(waiving)[rank])
    _waive_unguarded(proposals, medium.graph, rank)
    if not same_route(pair.working, pair.backup):
        outcome = waiving.router.route(answer)
        if outcome in (NO_WORKING, DECLINED):
            return outcome
        if outcome == ACCEPTED:
            # The router has assumed that what is waived is exposed, and that its paths never meet.
            stands = not guard_what_is_avoided(proposals.risks.graph, answer) and _is_apart(answer)
            if stands or fit_in_turn(protector, prices, answer):
                return ACCEPTED
            if protect_overlapping(proposals.risks, protector, prices, answer):
                return ACCEPTED
    for path in (pair.working, pair.backup):
        copy_path(path, answer.working)
        if medium.fit_working(answer.working) and protect_overlapping(
            proposals.risks, protector, prices, answer
        ):
            return ACCEPTED
    for path in (pair.backup, pair.working):
        is_found = find_beside(medium, medium.price_working(prices), path, answer.working)
        if is_found and protect_overlapping(proposals.risks, protector, prices, answer):
            return ACCEPTED
    is_found = medium.find_cheapest(prices, answer.working) if protector.scheme() != PATH else False
    if is_found and protector.complete(prices, answer, UNUSABLE) == UNUSABLE:
        is_found = protector.avoid_stuck_hops(prices, answer) < UNUSABLE
    if is_found and protect_overlapping(proposals.risks, protector, prices, answer):
        return ACCEPTED
    return NO_BACKUP if medium.has_path(prices, answer.backup) else NO_WORKING


@inlined
def _is_apart(answer: Answer) -> bool:
    """Segments are chosen beside a working path that is held, so only a whole backup can clash."""
    is_apart = True
    for link in links_of(answer.working):
        for other in links_of(answer.backup):
            is_apart &= link >> 1 != other >> 1
    return is_apart or not has_whole_backup(answer)


@inlined
def _protect_in_part(waiving: Waiving, answer: Answer) -> bool:
    """Take the cheapest path, and give up each hop that finds no backup. Say whether it exists."""
    exists = waiving.protector.medium.find_cheapest(waiving.prices, answer.working)
    if exists:
        protect_some_hops(waiving.proposals.risks, waiving.protector, waiving.prices, answer)
    return exists
