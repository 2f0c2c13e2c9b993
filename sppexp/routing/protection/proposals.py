"""For two nodes, a few pairs of paths that expose little, the least exposed first.

They depend on the network alone, so they are found on first use and then remembered.
"""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable, Longs, Struct, zeros
from sppexp.routing.answer import Answer, new_answer
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import total_along
from sppexp.routing.paths import copy_path, links_of, path_cost, set_route
from sppexp.routing.protection.exposure import Risks, exposure_of, guard_what_is_avoided
from sppexp.routing.protection.least_exposed import (
    ExposureSearch,
    find_least_exposed,
    new_exposure_search,
)
from sppexp.routing.search.shortest import Search, new_search, shortest_path
from sppexp.routing.splitmix import advanced, top_bits

MOST_PROPOSALS = 10
_BY_EXPOSURE = 5  # the others are kept for being shorter
_TURNS, _DETOURS = 6, (1.2, 1.6, 2.5, 5.0)
_MEMO_ENTRIES = 16_000_000  # pages that are never touched take no memory


class Proposals(Struct):
    risks: Risks
    search: Search
    backups: ExposureSearch
    starts: int  # of the local search
    has_reach: int
    # By source and target: that of their list in `memo`, or 0 until known.
    place: IntTable = zeros("risks.graph.nodes", "risks.graph.nodes")
    # A list is its length and the places of its pairs. A pair is its two lengths and its links.
    memo: Ints
    used: int
    room_for_a_list: int

    # The pairs that the search in hand has met.
    count: int = 0
    exposure: Longs = zeros("found")
    cost: Longs = zeros("found")
    weight: Longs = zeros("found")  # of the heavier path
    risk_hash: Longs = zeros("found")
    routes: IntTable  # as in `memo`
    # Scratch.
    pair: Answer
    costs: Longs = zeros("risks.graph.links")


def new_proposals(risks: Risks, has_reach: bool) -> Proposals:
    graph = risks.graph
    starts = min(max(2000 // graph.nodes, 4), 40)
    found, room = starts * _TURNS + len(_DETOURS), MOST_PROPOSALS * (2 * graph.nodes + 3) + 1
    return Proposals.sized(found=found)(
        risks=risks,
        search=new_search(graph, ties_by_index=True),
        backups=new_exposure_search(risks),
        starts=starts,
        has_reach=has_reach,
        memo=np.zeros(min(graph.nodes**2 * room, _MEMO_ENTRIES) + room + 1, np.int32),
        used=1,
        room_for_a_list=room,
        routes=np.zeros((found, 2 * graph.nodes + 2), np.int32),
        pair=new_answer(graph),
    )


@inlined
def proposals_between(proposals: Proposals, source: int, target: int) -> Ints:
    """Return the places of the pairs, for `take_proposal`. Earlier ones may become void."""
    if not proposals.place[source, target]:
        _search(proposals, source, target)
        _remember(proposals, source, target)
    place = proposals.place[source, target]
    return proposals.memo[place + 1 : place + 1 + proposals.memo[place]]


@compiled
def take_proposal(proposals: Proposals, place: int) -> int:
    """Put a pair into `proposals.pair`, and return what `exposure_of` says of it."""
    pair = proposals.pair
    middle = place + 2 + proposals.memo[place]
    set_route(pair.working, proposals.memo[place + 2 : middle])
    set_route(pair.backup, proposals.memo[middle : middle + proposals.memo[place + 1]])
    return _exposure_of_pair(proposals)


@inlined
def _exposure_of_pair(proposals: Proposals) -> int:
    pair = proposals.pair
    pair.count, pair.backup.stop = 1, pair.working.hops
    guard_what_is_avoided(proposals.risks.graph, pair)
    return exposure_of(proposals.risks, pair)


@compiled
def _search(proposals: Proposals, source: int, target: int) -> None:
    """From each start, the two paths take turns to avoid each other, while that helps."""
    graph, pair, costs = proposals.risks.graph, proposals.pair, proposals.costs
    random = source * graph.nodes + target
    proposals.count = 0
    for start in range(proposals.starts):
        for link in range(graph.links):
            random = advanced(random)
            factor = 1 + top_bits(random, 4) ** 3 if start > 1 else 1
            costs[link] = graph.weight[link] + 1 if start == 1 else factor * graph.cost[link]
        cost = shortest_path(proposals.search, source, target, costs, pair.working, UNUSABLE)
        if cost == UNUSABLE:
            return
        if start == 1 and proposals.has_reach:
            _note_short_detours(proposals, source, target)
        least = cheapest = UNUSABLE
        for _ in range(_TURNS):
            find_least_exposed(proposals.backups, pair.working, graph.cost, pair.backup)
            exposure, cost = _note(proposals)
            if (exposure, cost) >= (least, cheapest):
                break
            least, cheapest = exposure, cost
            copy_path(pair.backup, pair.working)
        if start > 2 and least == 0:
            return


@inlined
def _note_short_detours(proposals: Proposals, source: int, target: int) -> None:
    """The pairs that expose least may all be beyond reach."""
    graph, pair = proposals.risks.graph, proposals.pair
    for factor in _DETOURS:
        for link in links_of(pair.working):
            proposals.costs[link] = int(factor * graph.weight[link]) + 1
        shortest_path(proposals.search, source, target, proposals.costs, pair.backup, UNUSABLE)
        _note(proposals)


@compiled
def _note(proposals: Proposals) -> tuple[int, int]:
    """Keep the pair in hand, with its cheaper path first. Return its exposure and its cost."""
    graph, at = proposals.risks.graph, proposals.count
    first, second = proposals.pair.working, proposals.pair.backup
    proposals.exposure[at], proposals.risk_hash[at] = _exposure_of_pair(proposals), 0
    for risk, is_unguarded in enumerate(proposals.risks.is_unguarded):
        proposals.risk_hash[at] ^= top_bits(advanced(risk), 63) if is_unguarded else 0
    if path_cost(second, graph.cost) < path_cost(first, graph.cost):
        first, second = second, first
    proposals.cost[at] = 2 * path_cost(first, graph.cost) + path_cost(second, graph.cost)
    weight = max(
        total_along(graph.weight, links_of(first)), total_along(graph.weight, links_of(second))
    )
    proposals.weight[at] = weight if proposals.has_reach else 0
    row = proposals.routes[at]
    row[0], row[1], proposals.count = first.hops, second.hops, at + 1
    for hop in range(first.hops + second.hops):
        row[2 + hop] = first.links[hop] if hop < first.hops else second.links[hop - first.hops]
    return proposals.exposure[at], proposals.cost[at]


@compiled
def _remember(proposals: Proposals, source: int, target: int) -> None:
    if proposals.used + proposals.room_for_a_list > len(proposals.memo):
        proposals.place[:] = 0
        proposals.used = 1
    memo, place, lightest = proposals.memo, proposals.used, UNUSABLE
    proposals.place[source, target], memo[place] = place, 0
    proposals.used = place + 1 + MOST_PROPOSALS
    for _ in range(proposals.count):
        best = 0
        for at in range(proposals.count):
            if (proposals.exposure[at], proposals.cost[at]) < (
                proposals.exposure[best],
                proposals.cost[best],
            ):
                best = at
        is_new = proposals.risk_hash[best] >= 0 and memo[place] < _BY_EXPOSURE
        if (is_new or proposals.weight[best] < lightest) and memo[place] < MOST_PROPOSALS:
            memo[place] += 1
            memo[place + memo[place]], row = proposals.used, proposals.routes[best]
            for entry in row[: 2 + row[0] + row[1]]:
                memo[proposals.used], proposals.used = entry, proposals.used + 1
            lightest, taken = min(lightest, proposals.weight[best]), proposals.risk_hash[best]
            for at in range(proposals.count):  # those that expose the same risks are no longer new
                if proposals.risk_hash[at] == taken:
                    proposals.risk_hash[at] = -1
        proposals.exposure[best] = UNUSABLE
