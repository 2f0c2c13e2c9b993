"""The pair of least cost in the present state, by branch and bound.

The working path's last link is chosen first, and the rest grows depth-first from the source. More
working links can only raise the backup's cost, so the cost so far, plus the distance to go, plus
the cheapest backup so far, bounds every completion.
"""

from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, Longs, Struct, zeros
from sppexp.routing.answer import Answer, Routing, assign_whole_path
from sppexp.routing.constants import ACCEPTED, NO_BACKUP, NO_PAIR, NO_WORKING, NOWHERE, UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.media import Pooled, Prices
from sppexp.routing.media.pooled.prefixes import (
    Prefixes,
    cheapest_backup,
    extend,
    forget_request,
    has_backup,
    new_prefixes,
)
from sppexp.routing.paths import set_route
from sppexp.routing.protection.protector import Protector
from sppexp.routing.routers.cafes import new_cafes
from sppexp.routing.routers.opt import Opt, cafes_opt, new_opt
from sppexp.routing.routers.router import Option, Router, RouterContext
from sppexp.routing.search.distance_cache import distances_from
from sppexp.routing.search.shortest import shortest_path


class Tree(Struct):
    medium: Pooled
    prices: Prices
    budget: int
    steps_left: int = 0
    best: int = 0  # the cost of the cheapest pair so far
    backups: Prefixes
    to_go: Longs = zeros("medium.graph.nodes")
    visited: Flags = zeros("medium.graph.nodes")

    # By depth.
    links: Ints  # the last link, and then the others from the source on
    next_choice: Ints = zeros("medium.graph.nodes")
    working_cost: Longs = zeros("medium.graph.nodes")


class Exact(Routing):
    start: Opt
    tree: Tree

    @compiled
    def route(self, answer: Answer) -> int:
        outcome, cost = cafes_opt(self.start, answer)
        return outcome if outcome == NO_WORKING else improve_to_optimum(self.tree, answer, cost)


@compiled
def improve_to_optimum(tree: Tree, answer: Answer, cost: int) -> int:
    """Replace `answer`, which costs `cost`, by any cheaper one. UNUSABLE stands for no pair yet.

    One step of the budget is one link tried in the working path. If the budget runs out,
    `answer.unproven` is set and the best pair so far stands, unproven.
    """
    medium, graph = tree.medium, tree.medium.graph
    tree.best, tree.steps_left = cost, tree.budget
    forget_request(tree.backups)
    for leaving in members(graph.leaving, medium.target):
        costs, last = medium.price_working(tree.prices), leaving ^ 1
        if not _start_from_last_link(tree, costs, last, answer):
            continue
        # Most requests are settled sooner than it takes to test every link.
        if not _explore(tree, costs, answer, graph.links):
            _close_hopeless_links(tree, costs)
            if not _explore(tree, costs, answer, tree.budget):
                answer.unproven = True
                break
    if tree.best < UNUSABLE:
        return ACCEPTED
    return NO_BACKUP if answer.unproven else NO_PAIR


@inlined
def _start_from_last_link(tree: Tree, costs: Longs, last: int, answer: Answer) -> bool:
    """Make `last` the root of the tree. Returns whether there is anything to explore."""
    medium, graph = tree.medium, tree.medium.graph
    distance = distances_from(medium.distance_cache, medium.source)[graph.tail[last]]
    allowance = tree.best - costs[last] - medium.size * distance
    if allowance <= 0:
        return False
    tree.links[0] = last
    extend(tree.backups, 0, last)
    backup_cost = cheapest_backup(tree.backups, 0, allowance)
    if backup_cost >= allowance:
        return False
    if graph.tail[last] == medium.source:
        _keep(tree, answer, 0, costs[last] + backup_cost)
        return False
    tree.working_cost[0] = costs[last]
    for leaving in members(graph.leaving, medium.target):
        costs[leaving] = UNUSABLE
    return True


@compiled
def _explore(tree: Tree, costs: Longs, answer: Answer, steps: int) -> bool:
    """Try every way from the source to the last link. Returns False if the steps ran out."""
    medium, graph, links = tree.medium, tree.medium.graph, tree.links
    goal, backups = graph.tail[links[0]], tree.backups
    _measure_distance_to_go(tree, costs, goal)
    tree.visited[:] = 0
    tree.visited[medium.source] = 1
    depth = tree.next_choice[0] = 0
    while depth >= 0:
        node = graph.head[links[depth]] if depth else medium.source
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
        if tree.visited[head] or backups.cost[depth] >= allowance:
            continue
        if steps == 0 or tree.steps_left == 0:
            return False
        steps, tree.steps_left = steps - 1, tree.steps_left - 1
        links[depth + 1] = link
        extend(backups, depth + 1, link)
        if tree.best == UNUSABLE:
            # Until there is a pair to beat, any backup will do.
            if not has_backup(backups, depth + 1):
                continue
            for earlier in range(1, depth + 1 if head == goal else 0):
                cheapest_backup(backups, earlier, allowance)
        is_priced = tree.best < UNUSABLE or head == goal
        if is_priced and cheapest_backup(backups, depth + 1, allowance) >= allowance:
            continue
        if head == goal:
            _keep(tree, answer, depth + 1, working_cost + backups.cost[depth + 1])
        else:
            depth += 1
            tree.visited[head], tree.next_choice[depth] = 1, 0
            tree.working_cost[depth] = working_cost
    return True


@compiled
def _close_hopeless_links(tree: Tree, costs: Longs) -> None:
    """Close each link that, with the last link alone, already rules out a cheaper pair."""
    medium, graph = tree.medium, tree.medium.graph
    from_source = distances_from(medium.distance_cache, medium.source)
    for link in range(graph.links):
        allowance = tree.best - tree.working_cost[0] - costs[link] - tree.to_go[graph.head[link]]
        if allowance > 0:
            allowance -= medium.size * from_source[graph.tail[link]]
        if allowance > 0:
            extend(tree.backups, 1, link)
        if allowance <= 0 or cheapest_backup(tree.backups, 1, allowance) >= allowance:
            costs[link] = UNUSABLE


@inlined
def _measure_distance_to_go(tree: Tree, costs: Longs, goal: int) -> None:
    medium, reversed_costs = tree.medium, tree.medium.backup_costs
    for link in range(len(costs)):
        reversed_costs[link] = costs[link ^ 1]
    shortest_path(
        medium.search, goal, NOWHERE, reversed_costs, medium.distance_cache.unused, UNUSABLE
    )
    for node in range(medium.graph.nodes):
        tree.to_go[node] = medium.search.distance[node]


@compiled
def _keep(tree: Tree, answer: Answer, depth: int, cost: int) -> None:
    tree.best = cost
    set_route(answer.working, tree.links[1 : depth + 1])
    answer.working.links[depth], answer.working.hops = tree.links[0], depth + 1
    set_route(answer.backup, tree.backups.backup[depth, : tree.backups.hops[depth]])
    assign_whole_path(tree.medium.graph, answer)


def new_tree(medium: Any, prices: Prices, budget: int) -> Tree:
    nodes = medium.graph.nodes
    return Tree(
        medium=medium,
        prices=prices,
        budget=budget,
        backups=new_prefixes(medium, prices),
        links=np.zeros(nodes + 1, np.int32),
    )


def _build(protector: Protector, context: RouterContext) -> Exact:
    start = new_opt(new_cafes(protector, 1))
    return Exact(
        start=start, tree=new_tree(protector.medium, start.base.prices, context.options["budget"])
    )


BUDGET = Option(
    1_000_000, 1, 10**15, "search steps for one request", "varying", axis="Search budget (steps)"
)
EXACT = Router(
    "exact",
    "exact",
    effort=20,
    builders={Pooled: _build},
    options={"budget": BUDGET},
    is_exact=True,
    has_whole_backups=True,
)
