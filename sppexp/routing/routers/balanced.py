"""Congestion-aware routing: prices rise as a link runs out of room, now or after a failure."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs
from sppexp.routing.constants import ACCEPTED, DECLINED, NO_WORKING, UNUSABLE
from sppexp.routing.paths import (
    Pair,
    close_links_at_risk,
    copy_pair,
    links_of,
    list_risks,
    path_cost,
    risks_of,
    same_route,
)
from sppexp.routing.routers.cafes import cafes
from sppexp.routing.search import shortest_path
from sppexp.routing.state import State
from sppexp.routing.steps import find_working, price_working
from sppexp.routing.tariff import SCALE_BITS


@compiled
def route(state: State, pair: Pair) -> int:
    prices, tariff, trial = state.prices, state.tariff, state.scratch.trial
    _price_congestion(state)
    if state.channels.continuous:
        return cafes(state, prices, 1, pair)[0]
    costs = price_working(state, prices)
    if not find_working(state, costs, pair.working):
        return NO_WORKING
    cost = _find_backup(state, pair, UNUSABLE)
    if cost == UNUSABLE:
        outcome, _ = cafes(state, prices, 1, pair)
        if outcome != ACCEPTED:
            return outcome
        cost = _find_backup(state, pair, UNUSABLE)
    elif cost << SCALE_BITS > tariff.retry * path_cost(pair.working, state.graph.cost):
        for link in links_of(pair.working):
            costs[link] += (costs[link] - state.graph.cost[link]) * tariff.penalty >> SCALE_BITS
        find_working(state, costs, trial.working)
        if not same_route(trial.working, pair.working):
            other = _find_backup(state, trial, cost)
            if other < cost:
                cost = other
                copy_pair(trial, pair)
    if tariff.refuse and cost > tariff.refuse:
        return DECLINED
    return ACCEPTED


@inlined
def _price_congestion(state: State) -> None:
    graph, prices, tariff = state.graph, state.prices, state.tariff
    for link in range(graph.links):
        price = graph.cost[link] * tariff.working[state.channels.free[link]] >> SCALE_BITS
        prices.channel[link], prices.shared[link] = price, price // 8 + 1


@compiled
def _find_backup(state: State, pair: Pair, limit: int) -> int:
    working_cost = state.size * path_cost(pair.working, state.prices.channel)
    costs = _price_backup(state, pair)
    cost = shortest_path(
        state.search,
        state.source,
        state.target,
        costs,
        pair.backup,
        min(limit - working_cost, UNUSABLE),
    )
    return min(working_cost + cost, UNUSABLE)


@inlined
def _price_backup(state: State, pair: Pair) -> Longs:
    graph, channels, tariff = state.graph, state.channels, state.tariff
    costs, size = state.scratch.backup_costs, state.size
    list_risks(graph, pair.working, state.target)
    costs[:] = 0
    for risk in risks_of(pair.working):
        for link in range(graph.links):
            costs[link] = max(costs[link], channels.conflict[risk, link])
    for link in range(graph.links):
        extra = costs[link] + size - channels.reserved[link]
        slack = channels.free[link] - extra
        price = (
            size * tariff.slack[max(slack, 0)] + max(extra, 0) * tariff.fresh[channels.free[link]]
        )
        costs[link] = UNUSABLE if slack < 0 else (graph.cost[link] * price >> SCALE_BITS) + 1
    close_links_at_risk(graph, pair.working, costs)
    return costs
