"""The pair of least cost in the present state, by branch and bound.

The working path grows depth-first. More working links can only raise the backup's cost, so the
cost so far, plus the distance to go, plus the cheapest backup so far, bounds every completion.
"""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs
from sppexp.routing.constants import ACCEPTED, NO_BACKUP, NO_PAIR, NO_WORKING, NOWHERE, UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.paths import Pair, Path, copy_pair, links_of, path_cost, set_route
from sppexp.routing.routers.opt import cafes_opt
from sppexp.routing.search import shortest_path
from sppexp.routing.state import Prices, State
from sppexp.routing.steps import price_backup, price_working


@compiled
def route(state: State, pair: Pair) -> int:
    return solve(state, state.prices, pair)


@inlined
def solve(state: State, prices: Prices, pair: Pair) -> int:
    outcome, cost = cafes_opt(state, prices, 1, pair)
    return outcome if outcome == NO_WORKING else improve_to_optimum(state, prices, pair, cost)


@compiled
def improve_to_optimum(state: State, prices: Prices, pair: Pair, best: int) -> int:
    """Replace `pair`, which costs `best`, by any cheaper one. UNUSABLE stands for no pair yet.

    One step of the budget is one link added to the working path. If the budget runs out,
    `state.branches.exhausted` is set and the best pair so far stands, unproven.
    """
    graph, tree, trial = state.graph, state.branches, state.scratch.trial
    costs = price_working(state, prices)
    _measure_distance_to_go(state, costs, trial.working)
    tree.visited[:] = 0
    tree.visited[state.source] = 1
    tree.next_choice[0] = tree.working_cost[0] = tree.backup_cost[0] = tree.backup_hops[0] = 0
    depth, steps = 0, 0
    while depth >= 0:
        node = graph.head[trial.working.links[depth - 1]] if depth else state.source
        choices = members(graph.leaving, node)
        if tree.next_choice[depth] == len(choices):
            tree.visited[node] = 0
            depth -= 1
            continue
        link = choices[tree.next_choice[depth]]
        tree.next_choice[depth] += 1
        head = graph.head[link]
        working_cost = tree.working_cost[depth] + costs[link]
        allowance = best - working_cost - tree.to_go[head]
        if tree.visited[head] or tree.backup_cost[depth] >= allowance:
            continue
        if steps == tree.budget:
            tree.exhausted = True
            break
        steps += 1
        trial.working.links[depth], trial.working.hops = link, depth + 1
        backup_cost = _cheapest_backup(state, prices, depth, allowance)
        if backup_cost >= allowance:
            continue
        if head == state.target:
            best = working_cost + backup_cost
            copy_pair(trial, pair)
            continue
        depth += 1
        tree.visited[head], tree.next_choice[depth] = 1, 0
        tree.working_cost[depth], tree.backup_cost[depth] = working_cost, backup_cost
        tree.backup_hops[depth] = trial.backup.hops
        for hop, backup_link in enumerate(links_of(trial.backup)):
            tree.backup_links[depth, hop] = backup_link
    if best < UNUSABLE:
        return ACCEPTED
    return NO_BACKUP if tree.exhausted else NO_PAIR


@inlined
def _measure_distance_to_go(state: State, costs: Longs, unused: Path) -> None:
    reversed_costs = state.scratch.backup_costs
    for link in range(len(costs)):
        reversed_costs[link] = costs[link ^ 1]
    shortest_path(state.search, state.target, NOWHERE, reversed_costs, unused, UNUSABLE)
    for node in range(state.graph.nodes):
        state.branches.to_go[node] = state.search.distance[node]


@inlined
def _cheapest_backup(state: State, prices: Prices, depth: int, limit: int) -> int:
    tree, trial = state.branches, state.scratch.trial
    costs = price_backup(state, prices, trial.working)
    set_route(trial.backup, tree.backup_links[depth, : tree.backup_hops[depth]])
    # No link got cheaper, so the last backup is still the best if its cost has not moved.
    if depth and path_cost(trial.backup, costs) == tree.backup_cost[depth]:
        return tree.backup_cost[depth]
    return shortest_path(state.search, state.source, state.target, costs, trial.backup, limit)
