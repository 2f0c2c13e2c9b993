"""For two nodes, a few pairs of paths that expose little, the least exposed first.

They depend on the network alone, so they are found on first use and then remembered.
"""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, IntTable, Longs, Struct
from sppexp.jit.vectors import padded_zeros
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import weight_along
from sppexp.routing.maximal.exposure import Risks, exposure_of
from sppexp.routing.maximal.least_exposed import (
    BackupSearch,
    find_least_exposed,
    new_backup_search,
)
from sppexp.routing.paths import Pair, copy_path, links_of, new_pair, path_cost, risks_of, set_route
from sppexp.routing.search.shortest import Search, new_search, shortest_path
from sppexp.routing.splitmix import advanced, top_bits

MOST_CANDIDATES = 10
_BY_EXPOSURE = 5  # the others are kept for being shorter
_TURNS, _DETOURS = 6, (1.2, 1.6, 2.5, 5.0)
_MEMO_ENTRIES = 16_000_000  # pages that are never touched take no memory


class Candidates(Struct):
    risks: Risks
    search: Search
    backups: BackupSearch
    starts: int  # of the local search
    has_reach: int
    place: IntTable  # by source and target: that of their list in `memo`, or 0 until known
    # A list is its length and the places of its pairs. A pair is its two lengths and its links.
    memo: Ints
    used: int
    room_for_a_list: int

    # The pairs that the search in hand has met.
    count: int = 0
    exposure: Longs
    cost: Longs
    weight: Longs  # of the heavier path
    risk_hash: Longs
    routes: IntTable  # as in `memo`
    # Scratch.
    pair: Pair
    costs: Longs
    is_common: Flags


def new_candidates(risks: Risks, has_reach: bool) -> Candidates:
    graph = risks.graph
    starts = min(max(2000 // graph.nodes, 4), 40)
    found, room = starts * _TURNS + len(_DETOURS), MOST_CANDIDATES * (2 * graph.nodes + 3) + 1
    return Candidates(
        risks=risks,
        search=new_search(graph, ties_by_index=True),
        backups=new_backup_search(risks),
        starts=starts,
        has_reach=has_reach,
        place=np.zeros((graph.nodes, graph.nodes), np.int32),
        memo=np.zeros(min(graph.nodes**2 * room, _MEMO_ENTRIES) + room + 1, np.int32),
        used=1,
        room_for_a_list=room,
        exposure=np.zeros(found, np.int64),
        cost=np.zeros(found, np.int64),
        weight=np.zeros(found, np.int64),
        risk_hash=np.zeros(found, np.int64),
        routes=np.zeros((found, 2 * graph.nodes + 2), np.int32),
        pair=new_pair(graph),
        costs=padded_zeros(graph.links),
        is_common=np.zeros(graph.risks, np.uint8),
    )


@inlined
def candidates_between(own: Candidates, source: int, target: int) -> Ints:
    """Return the places of the pairs, for `take_candidate`. Earlier ones may become void."""
    if not own.place[source, target]:
        _search(own, source, target)
        _remember(own, source, target)
    place = own.place[source, target]
    return own.memo[place + 1 : place + 1 + own.memo[place]]


@compiled
def take_candidate(own: Candidates, place: int, pair: Pair) -> None:
    middle = place + 2 + own.memo[place]
    set_route(pair.working, own.memo[place + 2 : middle])
    set_route(pair.backup, own.memo[middle : middle + own.memo[place + 1]])


@compiled
def _search(own: Candidates, source: int, target: int) -> None:
    """From each start, the two paths take turns to avoid each other, while that helps."""
    graph, pair, random = own.risks.graph, own.pair, source * own.risks.graph.nodes + target
    own.count = 0
    for start in range(own.starts):
        for link in range(graph.links):
            random = advanced(random)
            factor = 1 + top_bits(random, 4) ** 3 if start > 1 else 1
            own.costs[link] = graph.weight[link] + 1 if start == 1 else factor * graph.cost[link]
        if shortest_path(own.search, source, target, own.costs, pair.working, UNUSABLE) == UNUSABLE:
            return
        if start == 1 and own.has_reach:
            _note_short_detours(own, source, target)
        least = cheapest = UNUSABLE
        for _ in range(_TURNS):
            find_least_exposed(own.backups, pair.working, graph.cost, pair.backup)
            exposure, cost = _note(own)
            if (exposure, cost) >= (least, cheapest):
                break
            least, cheapest = exposure, cost
            copy_path(pair.backup, pair.working)
        if start > 2 and least == 0:
            return


@inlined
def _note_short_detours(own: Candidates, source: int, target: int) -> None:
    """The pairs that expose least may all be beyond reach."""
    graph, pair = own.risks.graph, own.pair
    for factor in _DETOURS:
        for link in links_of(pair.working):
            own.costs[link] = int(factor * graph.weight[link]) + 1
        shortest_path(own.search, source, target, own.costs, pair.backup, UNUSABLE)
        _note(own)


@compiled
def _note(own: Candidates) -> tuple[int, int]:
    """Keep the pair in hand, with its cheaper path first. Return its exposure and its cost."""
    graph, at, first, second = own.risks.graph, own.count, own.pair.working, own.pair.backup
    own.exposure[at], own.risk_hash[at] = exposure_of(own.risks, own.pair, own.is_common), 0
    for risk in risks_of(first):
        own.risk_hash[at] ^= top_bits(advanced(risk), 63) if own.is_common[risk] else 0
    if path_cost(second, graph.cost) < path_cost(first, graph.cost):
        first, second = second, first
    own.cost[at] = 2 * path_cost(first, graph.cost) + path_cost(second, graph.cost)
    weight = max(weight_along(graph, links_of(first)), weight_along(graph, links_of(second)))
    own.weight[at] = weight if own.has_reach else 0
    row = own.routes[at]
    row[0], row[1], own.count = first.hops, second.hops, at + 1
    for hop in range(first.hops + second.hops):
        row[2 + hop] = first.links[hop] if hop < first.hops else second.links[hop - first.hops]
    return own.exposure[at], own.cost[at]


@compiled
def _remember(own: Candidates, source: int, target: int) -> None:
    if own.used + own.room_for_a_list > len(own.memo):
        own.place[:] = 0
        own.used = 1
    memo, place, lightest = own.memo, own.used, UNUSABLE
    own.place[source, target], memo[place], own.used = place, 0, place + 1 + MOST_CANDIDATES
    for _ in range(own.count):
        best = 0
        for at in range(own.count):
            if (own.exposure[at], own.cost[at]) < (own.exposure[best], own.cost[best]):
                best = at
        is_new = own.risk_hash[best] >= 0 and memo[place] < _BY_EXPOSURE
        if (is_new or own.weight[best] < lightest) and memo[place] < MOST_CANDIDATES:
            memo[place] += 1
            memo[place + memo[place]], row = own.used, own.routes[best]
            for entry in row[: 2 + row[0] + row[1]]:
                memo[own.used], own.used = entry, own.used + 1
            lightest, taken = min(lightest, own.weight[best]), own.risk_hash[best]
            for at in range(own.count):  # those that expose the same risks are no longer new
                own.risk_hash[at] = -1 if own.risk_hash[at] == taken else own.risk_hash[at]
        own.exposure[best] = UNUSABLE
