"""`audit=true`: solve each request exactly as well, and compare. The run itself is untouched."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Struct
from sppexp.routing.constants import ACCEPTED, NO_WORKING, UNUSABLE
from sppexp.routing.paths import Pair, copy_pair, links_of, new_pair, path_cost, risks_of
from sppexp.routing.routers.exact import improve_to_optimum
from sppexp.routing.state import Prices, State, new_prices
from sppexp.routing.steps import fit_backup

COUNTERS = ("infeasible", "compared", "optimal", "unproven", "optimum_cost", "excess_cost")


class Audit(Struct):
    prices: Prices  # the paper's, whatever the router's are
    budget: int
    optimum: Pair
    infeasible: int = 0  # blocked requests that provably had no pair
    compared: int = 0  # accepted requests whose optimum was proven
    optimal: int = 0  # of those, the ones whose new channels cost no more than the optimum's
    unproven: int = 0  # requests on which the budget ran out first
    optimum_cost: int = 0
    excess_cost: int = 0


def new_audit(state: State, budget: int) -> Audit:
    graph = state.graph
    return Audit(prices=new_prices(graph, load_term=True), budget=budget, optimum=new_pair(graph))


@compiled
def audit_request(state: State, audit: Audit, pair: Pair, outcome: int) -> None:
    if outcome == NO_WORKING:
        audit.infeasible += 1
        return
    cost, tree = UNUSABLE, state.branches
    if outcome == ACCEPTED:
        cost = fit_backup(state, audit.prices, pair)
        copy_pair(pair, audit.optimum)
    routers_budget, tree.budget, tree.exhausted = tree.budget, audit.budget, False
    has_pair = improve_to_optimum(state, audit.prices, audit.optimum, cost) == ACCEPTED
    tree.budget = routers_budget
    if outcome != ACCEPTED:
        audit.infeasible += not has_pair and not tree.exhausted
        audit.unproven += not has_pair and tree.exhausted
    elif tree.exhausted:
        audit.unproven += 1
    else:
        mine = _new_channel_cost(state, audit.prices, pair)
        least = fit_backup(state, audit.prices, audit.optimum)
        audit.compared += 1
        audit.optimal += mine <= _new_channel_cost(state, audit.prices, audit.optimum)
        audit.optimum_cost += least
        audit.excess_cost += cost - least


@inlined
def _new_channel_cost(state: State, prices: Prices, pair: Pair) -> int:
    """`pair.working` must have its risks listed."""
    channels = state.channels
    cost = state.size * path_cost(pair.working, prices.channel)
    for link in links_of(pair.backup):
        extra = 0
        for risk in risks_of(pair.working):
            extra = max(extra, channels.conflict[risk, link] + state.size - channels.reserved[link])
        cost += extra * prices.channel[link]
    return cost
