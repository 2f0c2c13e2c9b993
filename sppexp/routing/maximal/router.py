"""Lets any router accept a pair that is not disjoint.

A candidate pair says which risks are to be exposed. They are taken out of the router's graph, and
it routes as ever. The same router in a second network, which stays empty, shows how much a request
may expose.
"""

from typing import Any, NamedTuple

import numpy as np

from sppexp.jit.compiler import Pointer, compiled, inlined, passed_on
from sppexp.jit.struct import Flags, IntTable, LongTable, Struct
from sppexp.routing.constants import (
    ACCEPTED,
    DECLINED,
    NO_BACKUP,
    NO_WORKING,
    UNPROTECTED,
    UNUSABLE,
    WORKING_PATH,
)
from sppexp.routing.graph import Graph, members
from sppexp.routing.maximal.candidates import (
    MOST_CANDIDATES,
    Candidates,
    candidates_between,
    take_candidate,
)
from sppexp.routing.maximal.exposure import (
    Overlapping,
    can_be_disjoint,
    exposure_of,
    risks_except,
)
from sppexp.routing.media import BookableMedium, Prices, new_prices
from sppexp.routing.media.booking import take_request
from sppexp.routing.paths import (
    Pair,
    Path,
    close_links_at_risk,
    copy_pair,
    copy_path,
    links_of,
    list_risks,
    new_pair,
    new_path,
    risks_of,
    same_route,
)

VARIANTS = 1 + MOST_CANDIDATES
_STRICT = -1  # in place of a candidate's rank. One beyond the last stands for no backup


class Network(Struct):
    medium: BookableMedium
    prices: Prices
    pair: Pair  # what the router answers with


class Limits(Struct):
    """What the empty network has shown, by source and target, for their latest kind of request."""

    candidates: Candidates
    request: LongTable  # its size and its class, or 0
    rank: IntTable  # of the first candidate with which it was accepted
    exposure: LongTable
    # Scratch.
    candidate: Pair
    is_exposed: Flags  # by risk
    is_common: Flags


class Maximal(NamedTuple):
    route: Any  # a `Pointer`
    router: Any
    network: Network
    router_alone: Any
    empty: Network
    limits: Limits


def new_maximal(
    route: Any, routers: tuple[Any, Any], media: tuple[Any, Any], candidates: Candidates
) -> Maximal:
    """Of the routers and their media, the second is for the empty network."""
    graph, (router, alone) = candidates.risks.graph, routers
    network, empty = (
        Network(medium=x, prices=new_prices(graph, load_term=False), pair=new_pair(graph))
        for x in media
    )
    limits = Limits(
        candidates=candidates,
        request=np.zeros((graph.nodes, graph.nodes), np.int64),
        rank=np.zeros((graph.nodes, graph.nodes), np.int32),
        exposure=np.zeros((graph.nodes, graph.nodes), np.int64),
        candidate=new_pair(graph),
        is_exposed=np.zeros(graph.risks, np.uint8),
        is_common=np.zeros(graph.risks, np.uint8),
    )
    pointer = Pointer(route, router, network.pair)
    return Maximal(pointer, passed_on(router), network, passed_on(alone), empty, limits)


def new_answer(graph: Graph) -> Overlapping:
    is_common = np.zeros(graph.risks, np.uint8)
    return Overlapping(working=new_path(graph), backup=new_path(graph), is_common=is_common)


@compiled
def route(own: Maximal, answer: Overlapping) -> int:
    network, limits, medium = own.network, own.limits, own.network.medium
    rank, network.pair.unproven = _STRICT, False
    if medium.protection != UNPROTECTED:
        rank = _rank_when_alone(own)
    outcome = own.route(own.router, network.pair) if rank == _STRICT else NO_BACKUP
    if rank != _STRICT:
        most = limits.exposure[medium.source, medium.target]
        for other, place in enumerate(_candidates(limits, medium)):
            if other == rank or _take(limits, place) <= most:
                outcome = _route_exposing(own.route, own.router, network, limits, other)
                if outcome == ACCEPTED and _exposure(limits, network.pair) > most:
                    outcome = NO_BACKUP
                if outcome != NO_BACKUP:
                    break
        if rank == len(_candidates(limits, medium)) and outcome == NO_BACKUP:
            is_found = _route_without_backup(network)
            outcome = ACCEPTED if is_found and _exposure(limits, network.pair) <= most else outcome
    copy_pair(network.pair, answer)
    answer.unproven = network.pair.unproven
    return outcome


@inlined
def _candidates(limits: Limits, medium: BookableMedium) -> Any:
    return candidates_between(limits.candidates, medium.source, medium.target)


@inlined
def _exposure(limits: Limits, pair: Pair) -> int:
    return exposure_of(limits.candidates.risks, pair, limits.is_common)


@inlined
def _take(limits: Limits, place: int) -> int:
    """Make a candidate the one in hand, and return its exposure."""
    take_candidate(limits.candidates, place, limits.candidate)
    return exposure_of(limits.candidates.risks, limits.candidate, limits.is_exposed)


@compiled
def _rank_when_alone(own: Maximal) -> int:
    medium, empty, limits = own.network.medium, own.empty, own.limits
    source, target, request = medium.source, medium.target, medium.asked << 8 | medium.service
    if limits.request[source, target] != request:
        take_request(empty.medium, source, target, medium.asked, medium.service)
        rank = _STRICT
        is_possible = can_be_disjoint(limits.candidates.risks, source, target)
        if not is_possible or own.route(own.router_alone, empty.pair) != ACCEPTED:
            rank, count = 0, len(_candidates(limits, medium))
            while rank < count and _route_exposing(
                own.route, own.router_alone, empty, limits, rank
            ):
                rank += 1
            if rank < count or _route_without_backup(empty):
                limits.exposure[source, target] = _exposure(limits, empty.pair)
            else:
                rank = _STRICT  # so that the router says why it blocks the request
        limits.request[source, target], limits.rank[source, target] = request, rank
    return limits.rank[source, target]


@inlined
def _route_without_backup(network: Network) -> bool:
    network.pair.backup.hops = 0
    return network.medium.find_cheapest(network.prices, network.pair.working)


@compiled
def _route_exposing(route: Any, router: Any, network: Network, limits: Limits, rank: int) -> int:
    """Route so that at most a candidate's risks are exposed. Its own paths are the last resort."""
    medium, pair, candidate = network.medium, network.pair, limits.candidate
    _take(limits, _candidates(limits, medium)[rank])
    if not same_route(candidate.working, candidate.backup):
        _leave_out(limits.candidates.risks.graph, limits.is_exposed, medium.graph)
        medium.graph.variant = 1 + rank
        outcome = route(router, pair)
        limits.is_common[:] = 0
        _leave_out(limits.candidates.risks.graph, limits.is_common, medium.graph)
        medium.graph.variant = 0
        if outcome in (NO_WORKING, DECLINED):
            return outcome
        if outcome == ACCEPTED and (_stands(limits, pair) or _protect(network, limits)):
            return ACCEPTED
    for path in (candidate.working, candidate.backup):
        copy_path(path, pair.working)
        medium.weigh(pair.working)
        pair.backup.hops = 0
        if medium.fit_working(pair.working) and _protect(network, limits):
            return ACCEPTED
    for path in (candidate.backup, candidate.working):  # a working path that has room beside it
        costs = medium.price_working(network.prices)
        list_risks(medium.graph, path, medium.target)
        close_links_at_risk(medium.graph, risks_except(path, limits.is_exposed), costs)
        pair.backup.hops = 0
        if medium.find_working(costs, pair.working) and _protect(network, limits):
            return ACCEPTED
    return NO_BACKUP if medium.has_path(network.prices, pair.backup) else NO_WORKING


@compiled
def _leave_out(whole: Graph, is_left_out: Flags, graph: Graph) -> None:
    count = 0
    for link in range(graph.links):
        for risk in members(whole.risks_of, link):
            graph.risks_of.items[count] = risk
            count += 0 if is_left_out[risk] else 1
        graph.risks_of.starts[link + 1] = count
    count = 0
    for risk in range(graph.risks):
        for link in members(whole.links_of, risk):
            graph.links_of.items[count] = link
            count += 0 if is_left_out[risk] else 1
        graph.links_of.starts[risk + 1] = count


@inlined
def _stands(limits: Limits, pair: Pair) -> bool:
    """The router has assumed that its paths share no span, and expose all the risks left out."""
    _exposure(limits, pair)
    stands = True
    for risk in risks_of(pair.working):
        stands &= limits.is_common[risk] == limits.is_exposed[risk]
    for link in links_of(pair.working):
        for other in links_of(pair.backup):
            stands &= link >> 1 != other >> 1
    return stands


@compiled
def _protect(network: Network, limits: Limits) -> bool:
    """Fit the pair's backup, or find one, while the working path holds its own channels."""
    medium, pair = network.medium, network.pair
    _hold(medium, pair.working, 1)
    fits = pair.backup.hops > 0 and _fit_backup(network, limits)
    if not fits:
        list_risks(medium.graph, pair.working, medium.target)
        guarded, pair.backup.hops = risks_except(pair.working, limits.is_exposed), 0
        ends = medium.source, medium.target
        if not len(guarded):
            fits = True
        elif medium.search_backup(network.prices, *ends, guarded, pair.backup) < UNUSABLE:
            fits = _fit_backup(network, limits)
    _hold(medium, pair.working, -1)
    return fits


@compiled
def _fit_backup(network: Network, limits: Limits) -> bool:
    """It guards against every risk that it avoids, even one that may be exposed."""
    _exposure(limits, network.pair)
    guarded = risks_except(network.pair.working, limits.is_common)
    cost = network.medium.fit_cheapest(network.prices, guarded, network.pair.backup)
    return len(guarded) > 0 and cost < UNUSABLE


@inlined
def _hold(medium: BookableMedium, working: Path, sign: int) -> None:
    size = sign * medium.width_on(working, WORKING_PATH)
    for direction in range(medium.directions):
        for hop, link in enumerate(links_of(working)):
            medium.occupy(link ^ direction, working.wavelengths[hop], size)
            medium.free[link ^ direction] -= size
