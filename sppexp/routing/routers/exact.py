"""The pair of least cost in the present state, by branch and bound.

The working path's last link is chosen first, and the rest grows depth-first from the source. More
working links can only raise the backup's cost, so the cost so far, plus the distance to go, plus
the cheapest backup so far, bounds every completion.
"""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs
from sppexp.routing.atlas import distances_from
from sppexp.routing.constants import ACCEPTED, NO_BACKUP, NO_PAIR, NO_WORKING, NOWHERE, UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.paths import Pair, copy_path, links_of, path_cost, set_route
from sppexp.routing.routers.opt import cafes_opt
from sppexp.routing.search import shortest_path
from sppexp.routing.state import Prices, State
from sppexp.routing.steps import price_backup, price_working


@compiled
def route(state: State, pair: Pair) -> int:
    outcome, cost = cafes_opt(state, state.prices, 1, pair)
    if outcome == NO_WORKING:
        return outcome
    return improve_to_optimum(state, state.prices, pair, cost)


@compiled
def improve_to_optimum(state: State, prices: Prices, pair: Pair, cost: int) -> int:
    """Replace `pair`, which costs `cost`, by any cheaper one. UNUSABLE stands for no pair yet.

    One step of the budget is one link tried in the working path. If the budget runs out,
    `state.branches.exhausted` is set and the best pair so far stands, unproven.
    """
    graph, tree = state.graph, state.branches
    tree.best, tree.steps_left = cost, tree.budget
    for leaving in members(graph.leaving, state.target):
        costs, last = price_working(state, prices), leaving ^ 1
        if not _start_from_last_link(state, prices, costs, last, pair):
            continue
        # Most requests are settled sooner than it takes to test every link.
        if not _explore(state, prices, costs, pair, graph.links):
            _close_hopeless_links(state, prices, costs)
            if not _explore(state, prices, costs, pair, tree.budget):
                tree.exhausted = True
                break
    if tree.best < UNUSABLE:
        return ACCEPTED
    return NO_BACKUP if tree.exhausted else NO_PAIR


@inlined
def _start_from_last_link(
    state: State, prices: Prices, costs: Longs, last: int, pair: Pair
) -> bool:
    """Make `last` the root of the tree. Returns whether there is anything to explore."""
    graph, tree, trial = state.graph, state.branches, state.scratch.trial
    distance = distances_from(state.atlas, state.source)[graph.tail[last]]
    allowance = tree.best - costs[last] - state.size * distance
    if allowance <= 0:
        return False
    trial.working.links[0], trial.working.hops = last, 1
    backup_costs = price_backup(state, prices, trial.working)
    backup_cost = shortest_path(
        state.search, state.source, state.target, backup_costs, trial.backup, allowance
    )
    if backup_cost >= allowance:
        return False
    if graph.tail[last] == state.source:
        _keep(state, pair, costs[last] + backup_cost)
        return False
    _note_level(state, 0, costs[last], backup_cost)
    for leaving in members(graph.leaving, state.target):
        costs[leaving] = UNUSABLE
    return True


@compiled
def _explore(state: State, prices: Prices, costs: Longs, pair: Pair, steps: int) -> bool:
    """Try every way from the source to the last link. Returns False if the steps ran out."""
    graph, tree, links = state.graph, state.branches, state.scratch.trial.working.links
    goal = graph.tail[links[0]]
    _measure_distance_to_go(state, costs, goal)
    tree.visited[:] = 0
    tree.visited[state.source] = 1
    depth = tree.next_choice[0] = 0
    while depth >= 0:
        node = graph.head[links[depth]] if depth else state.source
        choices = members(graph.leaving, node)
        if tree.next_choice[depth] == len(choices):
            tree.visited[node] = 0
            depth -= 1
            continue
        link = choices[tree.next_choice[depth]]
        tree.next_choice[depth] += 1
        head = graph.head[link]
        working_cost = tree.working_cost[depth] + costs[link]
        allowance = tree.best - working_cost - tree.to_go[head]
        if tree.visited[head] or tree.backup_cost[depth] >= allowance:
            continue
        if steps == 0 or tree.steps_left == 0:
            return False
        steps, tree.steps_left = steps - 1, tree.steps_left - 1
        backup_cost = _backup_with(state, prices, depth, link, allowance)
        if backup_cost < allowance and head == goal:
            _keep(state, pair, working_cost + backup_cost)
        elif backup_cost < allowance:
            depth += 1
            tree.visited[head] = 1
            _note_level(state, depth, working_cost, backup_cost)
    return True


@compiled
def _close_hopeless_links(state: State, prices: Prices, costs: Longs) -> None:
    """Close each link that, with the last link alone, already rules out a cheaper pair."""
    graph, tree = state.graph, state.branches
    from_source = distances_from(state.atlas, state.source)
    for link in range(graph.links):
        allowance = tree.best - tree.working_cost[0] - costs[link] - tree.to_go[graph.head[link]]
        if allowance > 0:
            allowance -= state.size * from_source[graph.tail[link]]
        if allowance <= 0 or _backup_with(state, prices, 0, link, allowance) >= allowance:
            costs[link] = UNUSABLE


@inlined
def _measure_distance_to_go(state: State, costs: Longs, goal: int) -> None:
    reversed_costs = state.scratch.backup_costs
    for link in range(len(costs)):
        reversed_costs[link] = costs[link ^ 1]
    shortest_path(state.search, goal, NOWHERE, reversed_costs, state.atlas.unused, UNUSABLE)
    for node in range(state.graph.nodes):
        state.branches.to_go[node] = state.search.distance[node]


@compiled
def _backup_with(state: State, prices: Prices, depth: int, link: int, limit: int) -> int:
    """The cost of the cheapest backup once `link` extends the path at `depth`."""
    tree, trial = state.branches, state.scratch.trial
    trial.working.links[depth + 1], trial.working.hops = link, depth + 2
    costs = price_backup(state, prices, trial.working)
    set_route(trial.backup, tree.backup_links[depth][: tree.backup_hops[depth]])
    # No link got cheaper, so the last backup is still the best if its cost has not moved.
    if path_cost(trial.backup, costs) == tree.backup_cost[depth]:
        return tree.backup_cost[depth]
    return shortest_path(state.search, state.source, state.target, costs, trial.backup, limit)


@inlined
def _note_level(state: State, depth: int, working_cost: int, backup_cost: int) -> None:
    tree, backup = state.branches, state.scratch.trial.backup
    tree.working_cost[depth], tree.backup_cost[depth] = working_cost, backup_cost
    tree.next_choice[depth], tree.backup_hops[depth] = 0, backup.hops
    for hop, link in enumerate(links_of(backup)):
        tree.backup_links[depth, hop] = link


@compiled
def _keep(state: State, pair: Pair, cost: int) -> None:
    trial = state.scratch.trial
    state.branches.best = cost
    set_route(pair.working, links_of(trial.working)[1:])
    pair.working.links[pair.working.hops] = trial.working.links[0]
    pair.working.hops += 1
    copy_path(trial.backup, pair.backup)
