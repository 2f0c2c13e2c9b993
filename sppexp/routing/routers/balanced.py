"""Congestion-aware routing: prices rise as a link runs out of room, now or after a failure."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs
from sppexp.jit.vectors import LANES, load, maximum, spread, store
from sppexp.routing.constants import ACCEPTED, DECLINED, NO_WORKING, UNUSABLE
from sppexp.routing.paths import (
    Pair,
    Path,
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
from sppexp.routing.tariff import ONE, SCALE_BITS

_ROUNDS = 3  # of backtracking: prices lead into other traps than hop counts do
_DEAR = 4  # a pair that costs this many times its working path's length gets a second candidate


@compiled
def route(state: State, pair: Pair) -> int:
    prices, trial = state.prices, state.scratch.trial
    crowding = _price_congestion(state)
    if state.channels.continuous:
        return cafes(state, prices, _ROUNDS, pair)[0]
    costs = price_working(state, prices)
    if not find_working(state, costs, pair.working):
        return NO_WORKING
    cost = _find_backup(state, pair, UNUSABLE)
    if cost == UNUSABLE:
        outcome, _ = cafes(state, prices, _ROUNDS, pair)
        if outcome != ACCEPTED:
            return outcome
        _find_backup(state, pair, UNUSABLE)
    elif _is_dear(state, pair.working, cost):
        for link in links_of(pair.working):
            costs[link] += (costs[link] - state.size * state.graph.cost[link]) * 3 // 5
        find_working(state, costs, trial.working)
        if not same_route(trial.working, pair.working) and _find_backup(state, trial, cost) < cost:
            copy_pair(trial, pair)
    tolerance = state.tariff.tolerance << SCALE_BITS
    return (
        DECLINED if tolerance and _scarcity_taken(state, pair) * crowding > tolerance else ACCEPTED
    )


@inlined
def _price_congestion(state: State) -> int:
    """Set the prices, and return the mean scarcity of the network's links."""
    graph, prices, tariff, scarcity = state.graph, state.prices, state.tariff, 0
    _price_bottlenecks(state)
    for link in range(graph.links):
        free = state.channels.free[link]
        price = graph.cost[link] * (tariff.working[free] + tariff.surcharge[link]) >> SCALE_BITS
        prices.channel[link], prices.shared[link] = price, (price >> 3) + 1
        scarcity += tariff.scarcity[free]
    return scarcity // graph.links


@inlined
def _price_bottlenecks(state: State) -> None:
    """A link with free channels may still be part of a cut that is nearly full."""
    channels, tariff = state.channels, state.tariff
    links, starts, surcharge = tariff.cuts.items, tariff.cuts.starts, tariff.surcharge
    running, cut_price, cut_of, total = tariff.running, tariff.cut_price, tariff.cut_of, 0
    working = surcharge
    for link in range(0, len(working), LANES):
        in_use = load(state.graph.capacity, link) - load(channels.free, link)
        store(working, link, in_use - load(channels.reserved, link))
    # One pass over the links of all cuts: a short loop for each cut takes three times as long.
    for at in range(len(links)):
        total += working[links[at]]
        running[at + 1] = total
    for cut in range(len(cut_price)):
        left = tariff.cut_room[cut] - running[starts[cut + 1]] + running[starts[cut]]
        cut_price[cut] = tariff.crossing[max(left, 0)] * tariff.cut_weight[cut] >> SCALE_BITS
    surcharge[:] = 0
    for at in range(len(links)):
        surcharge[links[at]] = max(surcharge[links[at]], cut_price[cut_of[at]])


@inlined
def _is_dear(state: State, working: Path, cost: int) -> bool:
    """Whether a second candidate is worth its time. Cuts are seldom avoidable, so do not count."""
    usual = 0
    for link in links_of(working):
        usual += state.graph.cost[link] * (_DEAR * ONE + state.tariff.surcharge[link]) >> SCALE_BITS
    return cost > state.size * usual


@compiled
def _find_backup(state: State, pair: Pair, limit: int) -> int:
    """Returns the cost of the pair, or UNUSABLE if it would not be below `limit`."""
    working_cost = state.size * path_cost(pair.working, state.prices.channel)
    costs, allowance = _price_backup(state, pair.working), limit - working_cost
    cost = shortest_path(state.search, state.source, state.target, costs, pair.backup, allowance)
    return min(working_cost + cost, UNUSABLE)


@inlined
def _price_backup(state: State, working: Path) -> Longs:
    graph, channels, tariff, size = state.graph, state.channels, state.tariff, state.size
    list_risks(graph, working, state.target)
    worst = costs = state.scratch.backup_costs
    for link in range(0, len(worst), LANES):
        most = spread(0)
        for risk in risks_of(working):
            most = maximum(most, load(channels.conflict[risk], link))
        store(worst, link, most)
    for link in range(graph.links):
        extra, free = worst[link] + size - channels.reserved[link], channels.free[link]
        price = (
            size * tariff.protecting[max(free - extra, 0)] + max(extra, 0) * tariff.reserving[free]
        )
        costs[link] = UNUSABLE if extra > free else (graph.cost[link] * price >> SCALE_BITS) + 1
    close_links_at_risk(graph, working, costs)
    return costs


@inlined
def _scarcity_taken(state: State, pair: Pair) -> int:
    channels, scarcity, taken = state.channels, state.tariff.scarcity, 0
    list_risks(state.graph, pair.working, state.target)
    for link in links_of(pair.working):
        taken += scarcity[channels.free[link]]
    for link in links_of(pair.backup):
        worst = 0
        for risk in risks_of(pair.working):
            worst = max(worst, channels.conflict[risk, link])
        taken += scarcity[channels.free[link]] * (worst + state.size > channels.reserved[link])
    return taken
