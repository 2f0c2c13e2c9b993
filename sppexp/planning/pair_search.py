"""The cheapest pair of paths, where a backup hop costs more the more risks its working path has.

It is a depth-first search over working paths. The cheapest backup for the risks met so far is a
lower bound for every longer path, so most branches end early.
"""

from abc import abstractmethod
from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, FloatTable, Ints, Longs, Struct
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
    route: Ints
    cost_so_far: Longs
    least_backup: Longs
    risk_count: Ints
    weight_sums: FloatTable  # and by link: over the risks met so far
    depth: int = 0

    risks: Ints  # those met so far
    is_met: Flags  # by risk
    at_risk: Ints  # by link: how many of those risks it has
    is_tried: Flags  # by link
    is_visited: Flags  # by node
    to_go: Longs  # by node
    costs: Longs  # by link; scratch
    backup: Path
    last_backup: Path  # the last that was found

    @abstractmethod
    def backup_cost(self, link: int, weight: float) -> int:
        """Price a backup hop above 0. The price must not fall as the weight or `risks` grow."""


def search_fields(graph: Graph, weights: Any, row_of: Any) -> dict[str, Any]:
    nodes, links = graph.nodes + 1, graph.links
    return {
        "graph": graph,
        "search": new_search(graph, ties_by_index=True),
        "weights": weights,
        "row_of": row_of,
        "working_costs": padded([1] * links),
        "best": new_answer(graph),
        "route": np.zeros(nodes),
        "cost_so_far": np.zeros(nodes),
        "least_backup": np.zeros(nodes),
        "risk_count": np.zeros(nodes),
        "weight_sums": np.zeros((nodes, links)),
        "risks": np.zeros(graph.risks),
        "is_met": np.zeros(graph.risks),
        "at_risk": np.zeros(links),
        "is_tried": np.zeros(links),
        "is_visited": np.zeros(nodes),
        "to_go": np.zeros(nodes),
        "costs": padded([1] * links),
        "backup": new_path(graph),
        "last_backup": new_path(graph),
    }


@compiled
def cheapest_pair(own: PairSearch, to_beat: int, steps: int) -> int:
    """Return the least cost, which is `to_beat` unless a cheaper pair is now in `own.best`."""
    graph = own.graph
    _measure_to_go(own)
    own.left_open, own.last_backup.hops = UNUSABLE, 0
    _visit(own, own.source)
    while True:
        link, estimate = _most_hopeful(own, to_beat - own.least_backup[own.depth])
        if link == NOWHERE:
            own.is_visited[_node_in_hand(own)] = 0
            if not own.depth:
                return to_beat
            _retreat(own)
            continue
        own.is_tried[link], steps = 1, steps - 1
        _advance(own, link)
        limit, is_whole = to_beat - estimate, graph.head[link] == own.target
        # If the last backup is still cheap enough, no search could end this branch.
        if is_whole or _cost_of_backup(own, links_of(own.last_backup)) >= limit:
            own.least_backup[own.depth] = _search_backup(own, limit)
        cost = estimate + own.least_backup[own.depth]
        if cost < to_beat and not is_whole and steps > 0:
            _visit(own, graph.head[link])
            continue
        if cost < to_beat and is_whole:
            to_beat = cost
            set_route(own.best.working, own.route[: own.depth])
            copy_path(own.last_backup, own.best.backup)
        elif cost < to_beat:
            own.left_open = min(own.left_open, cost)
        _retreat(own)


@compiled
def cost_of_pair(own: PairSearch, working: Ints, backup: Ints) -> int:
    if not len(working):
        return UNUSABLE
    for link in working:
        _advance(own, link)
    cost = own.cost_so_far[own.depth] + _cost_of_backup(own, backup)
    while own.depth:
        _retreat(own)
    return min(cost, UNUSABLE)


@inlined
def risks_met(own: PairSearch) -> Ints:
    return own.risks[: own.risk_count[own.depth]]


@inlined
def _measure_to_go(own: PairSearch) -> None:
    for link in range(own.graph.links):
        own.costs[link] = own.working_costs[link ^ 1]
    shortest_path(own.search, own.target, NOWHERE, own.costs, own.backup, UNUSABLE)
    for node in range(own.graph.nodes):
        own.to_go[node] = own.search.distance[node]


@inlined
def _node_in_hand(own: PairSearch) -> int:
    return own.graph.head[own.route[own.depth - 1]] if own.depth else own.source


@inlined
def _visit(own: PairSearch, node: int) -> None:
    own.is_visited[node] = 1
    for link in members(own.graph.leaving, node):
        own.is_tried[link] = 0


@inlined
def _most_hopeful(own: PairSearch, limit: int) -> tuple[int, int]:
    """Return the next link to try, and the least cost of a working path over it."""
    graph, chosen = own.graph, NOWHERE
    for link in members(graph.leaving, _node_in_hand(own)):
        estimate = (
            own.cost_so_far[own.depth] + own.working_costs[link] + own.to_go[graph.head[link]]
        )
        if estimate < limit and not own.is_tried[link] and not own.is_visited[graph.head[link]]:
            chosen, limit = link, estimate
    return chosen, limit


@compiled
def _advance(own: PairSearch, link: int) -> None:
    graph, depth, count = own.graph, own.depth, own.risk_count[own.depth]
    own.route[depth], own.depth = link, depth + 1
    own.cost_so_far[depth + 1] = own.cost_so_far[depth] + own.working_costs[link]
    own.least_backup[depth + 1] = own.least_backup[depth]
    before, after = own.weight_sums[depth], own.weight_sums[depth + 1]
    for risk in members(graph.risks_of, link):
        if own.is_met[risk] or risk == graph.node_risk[own.target]:
            continue
        own.is_met[risk], own.risks[count], count = 1, risk, count + 1
        for other in members(graph.links_of, risk):
            own.at_risk[other] += 1
        weights = own.weights[own.row_of[risk]]
        for other in range(graph.links if own.protection == SHARED else 0):
            after[other] = before[other] + weights[other]
        before = after
    own.risk_count[depth + 1] = count
    for other in range(graph.links if count == own.risk_count[depth] else 0):
        after[other] = before[other]


@inlined
def _retreat(own: PairSearch) -> None:
    own.depth -= 1
    for risk in own.risks[own.risk_count[own.depth] : own.risk_count[own.depth + 1]]:
        own.is_met[risk] = 0
        for link in members(own.graph.links_of, risk):
            own.at_risk[link] -= 1


@inlined
def _hop_cost(own: PairSearch, link: int) -> int:
    return (
        UNUSABLE if own.at_risk[link] else own.backup_cost(link, own.weight_sums[own.depth, link])
    )


@compiled
def _cost_of_backup(own: PairSearch, links: Ints) -> int:
    cost = 0 if len(links) or own.protection == UNPROTECTED else UNUSABLE
    for link in links:
        cost = min(cost + _hop_cost(own, link), UNUSABLE)
    return cost


@compiled
def _search_backup(own: PairSearch, limit: int) -> int:
    if own.protection == UNPROTECTED:
        return 0
    for link in range(own.graph.links):
        own.costs[link] = _hop_cost(own, link)
    cost = shortest_path(own.search, own.source, own.target, own.costs, own.backup, limit)
    if cost < limit:
        copy_path(own.backup, own.last_backup)
    return cost
