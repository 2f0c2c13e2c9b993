"""The cheapest pair of paths, where a backup hop costs more the more risks its working path has.

It is a depth-first search over working paths. The cheapest backup for the risks met so far is a
lower bound for every longer path, so most branches end early.
"""

from abc import abstractmethod
from typing import Any

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, FloatTable, Ints, Longs, Struct, zeros
from sppexp.jit.vectors import padded
from sppexp.routing.answer import Answer, new_answer
from sppexp.routing.constants import NOWHERE, SHARED, UNPROTECTED, UNUSABLE
from sppexp.routing.graph import Graph, members
from sppexp.routing.paths import Path, copy_path, links_of, new_path, set_route
from sppexp.routing.search.shortest import Search, new_search, shortest_path


class PairSearch(Struct):
    graph: Graph
    search: Search
    weights: FloatTable  # by row and link
    row_of: Ints  # by risk. Those that are alike share a row, so that few demands need few rows

    # The demand in hand.
    source: int = 0
    target: int = 0
    protection: int = 0
    working_costs: Longs  # by link, above 0
    best: Answer
    left_open: int = 0  # the least that a pair may cost in the branches that the steps ran out on

    # By depth, which is the number of working hops.
    depths: int
    route: Ints = zeros("depths")
    cost_so_far: Longs = zeros("depths")
    least_backup: Longs = zeros("depths")
    risk_count: Ints = zeros("depths")
    weight_sums: FloatTable = zeros("depths", "graph.links")  # over the risks met so far
    depth: int = 0

    risks: Ints = zeros("graph.risks")  # those met so far
    is_met: Flags = zeros("graph.risks")
    at_risk: Ints = zeros("graph.links")  # how many of those risks it has
    is_tried: Flags = zeros("graph.links")
    is_visited: Flags = zeros("graph.nodes")
    to_go: Longs = zeros("graph.nodes")
    costs: Longs  # by link; scratch
    backup: Path
    last_backup: Path  # the last that was found

    @abstractmethod
    def backup_cost(self, link: int, weight: float) -> int:
        """Price a backup hop above 0. The price must not fall as the weight or `risks` grow."""


def search_fields(graph: Graph, weights: Any, row_of: Any) -> dict[str, Any]:
    depths, links = graph.nodes + 1, graph.links
    return {
        "graph": graph,
        "depths": depths,
        "search": new_search(graph, ties_by_index=True),
        "weights": weights,
        "row_of": row_of,
        "working_costs": padded([1] * links),
        "best": new_answer(graph),
        "costs": padded([1] * links),
        "backup": new_path(graph),
        "last_backup": new_path(graph),
    }


@compiled
def cheapest_pair(pairs: PairSearch, to_beat: int, steps: int) -> int:
    """Return the least cost, which is `to_beat` unless a cheaper pair is now in `pairs.best`."""
    graph = pairs.graph
    _measure_to_go(pairs)
    pairs.left_open, pairs.last_backup.hops = UNUSABLE, 0
    _visit(pairs, pairs.source)
    while True:
        link, estimate = _most_hopeful(pairs, to_beat - pairs.least_backup[pairs.depth])
        if link == NOWHERE:
            pairs.is_visited[_node_in_hand(pairs)] = 0
            if not pairs.depth:
                return to_beat
            _retreat(pairs)
            continue
        pairs.is_tried[link], steps = 1, steps - 1
        _advance(pairs, link)
        limit, is_whole = to_beat - estimate, graph.head[link] == pairs.target
        # If the last backup is still cheap enough, no search could end this branch.
        if is_whole or _cost_of_backup(pairs, links_of(pairs.last_backup)) >= limit:
            pairs.least_backup[pairs.depth] = _search_backup(pairs, limit)
        cost = estimate + pairs.least_backup[pairs.depth]
        if cost < to_beat and not is_whole and steps > 0:
            _visit(pairs, graph.head[link])
            continue
        if cost < to_beat and is_whole:
            to_beat = cost
            set_route(pairs.best.working, pairs.route[: pairs.depth])
            copy_path(pairs.last_backup, pairs.best.backup)
        elif cost < to_beat:
            pairs.left_open = min(pairs.left_open, cost)
        _retreat(pairs)


@compiled
def cheapest_backup(pairs: PairSearch, working: Ints, to_beat: int) -> int:
    """As `cheapest_pair`, for one working path."""
    for link in working:
        _advance(pairs, link)
    cost = pairs.cost_so_far[pairs.depth]
    pairs.last_backup.hops = 0
    cost = min(cost + _search_backup(pairs, to_beat - cost), to_beat)
    set_route(pairs.best.working, working)
    copy_path(pairs.last_backup, pairs.best.backup)
    while pairs.depth:
        _retreat(pairs)
    return cost


@compiled
def cost_of_pair(pairs: PairSearch, working: Ints, backup: Ints) -> int:
    if not len(working):
        return UNUSABLE
    for link in working:
        _advance(pairs, link)
    cost = pairs.cost_so_far[pairs.depth] + _cost_of_backup(pairs, backup)
    while pairs.depth:
        _retreat(pairs)
    return min(cost, UNUSABLE)


@inlined
def risks_met(pairs: PairSearch) -> Ints:
    return pairs.risks[: pairs.risk_count[pairs.depth]]


@inlined
def _measure_to_go(pairs: PairSearch) -> None:
    for link in range(pairs.graph.links):
        pairs.costs[link] = pairs.working_costs[link ^ 1]
    shortest_path(pairs.search, pairs.target, NOWHERE, pairs.costs, pairs.backup, UNUSABLE)
    for node in range(pairs.graph.nodes):
        pairs.to_go[node] = pairs.search.distance[node]


@inlined
def _node_in_hand(pairs: PairSearch) -> int:
    return pairs.graph.head[pairs.route[pairs.depth - 1]] if pairs.depth else pairs.source


@inlined
def _visit(pairs: PairSearch, node: int) -> None:
    pairs.is_visited[node] = 1
    for link in members(pairs.graph.leaving, node):
        pairs.is_tried[link] = 0


@inlined
def _most_hopeful(pairs: PairSearch, limit: int) -> tuple[int, int]:
    """Return the next link to try, and the least cost of a working path over it."""
    graph, chosen = pairs.graph, NOWHERE
    for link in members(graph.leaving, _node_in_hand(pairs)):
        estimate = (
            pairs.cost_so_far[pairs.depth]
            + pairs.working_costs[link]
            + pairs.to_go[graph.head[link]]
        )
        if estimate < limit and not pairs.is_tried[link] and not pairs.is_visited[graph.head[link]]:
            chosen, limit = link, estimate
    return chosen, limit


@compiled
def _advance(pairs: PairSearch, link: int) -> None:
    graph, depth, count = pairs.graph, pairs.depth, pairs.risk_count[pairs.depth]
    pairs.route[depth], pairs.depth = link, depth + 1
    pairs.cost_so_far[depth + 1] = pairs.cost_so_far[depth] + pairs.working_costs[link]
    pairs.least_backup[depth + 1] = pairs.least_backup[depth]
    before, after = pairs.weight_sums[depth], pairs.weight_sums[depth + 1]
    for risk in members(graph.risks_of, link):
        if pairs.is_met[risk] or risk == graph.node_risk[pairs.target]:
            continue
        pairs.is_met[risk], pairs.risks[count], count = 1, risk, count + 1
        for other in members(graph.links_of, risk):
            pairs.at_risk[other] += 1
        weights = pairs.weights[pairs.row_of[risk]]
        for other in range(graph.links if pairs.protection == SHARED else 0):
            after[other] = before[other] + weights[other]
        before = after
    pairs.risk_count[depth + 1] = count
    for other in range(graph.links if count == pairs.risk_count[depth] else 0):
        after[other] = before[other]


@inlined
def _retreat(pairs: PairSearch) -> None:
    pairs.depth -= 1
    for risk in pairs.risks[pairs.risk_count[pairs.depth] : pairs.risk_count[pairs.depth + 1]]:
        pairs.is_met[risk] = 0
        for link in members(pairs.graph.links_of, risk):
            pairs.at_risk[link] -= 1


@inlined
def _hop_cost(pairs: PairSearch, link: int) -> int:
    return (
        UNUSABLE
        if pairs.at_risk[link]
        else pairs.backup_cost(link, pairs.weight_sums[pairs.depth, link])
    )


@compiled
def _cost_of_backup(pairs: PairSearch, links: Ints) -> int:
    cost = 0 if len(links) or pairs.protection == UNPROTECTED else UNUSABLE
    for link in links:
        cost = min(cost + _hop_cost(pairs, link), UNUSABLE)
    return cost


@compiled
def _search_backup(pairs: PairSearch, limit: int) -> int:
    if pairs.protection == UNPROTECTED:
        return 0
    for link in range(pairs.graph.links):
        pairs.costs[link] = _hop_cost(pairs, link)
    cost = shortest_path(pairs.search, pairs.source, pairs.target, pairs.costs, pairs.backup, limit)
    if cost < limit:
        copy_path(pairs.backup, pairs.last_backup)
    return cost
