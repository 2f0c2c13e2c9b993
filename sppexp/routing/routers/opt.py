"""OPT, Algorithm 2 of Ou et al.: refit each path to the other for as long as the cost falls."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs
from sppexp.routing.constants import ACCEPTED, NOWHERE, UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.heap import pop
from sppexp.routing.paths import (
    Pair,
    Path,
    close_links_at_risk,
    copy_pair,
    links_of,
    list_risks,
    same_route,
)
from sppexp.routing.routers.cafes import cafes
from sppexp.routing.search import offer_label, shortest_path, start_search, trace_back
from sppexp.routing.state import Prices, State
from sppexp.routing.steps import find_backup, find_working, price_working


@compiled
def opt(state: State, prices: Prices, pair: Pair, cost: int, backup_is_cheapest: bool) -> int:
    """Improve a feasible pair that costs `cost`, and return its new cost."""
    refitted = state.scratch.refitted
    while _refit_working(state, prices, pair.backup, cost, refitted.working):  # steps 1 to 3
        if backup_is_cheapest and same_route(refitted.working, pair.working):
            break
        new_cost = find_backup(state, prices, refitted)  # step 4
        if new_cost >= cost:  # step 5
            break
        copy_pair(refitted, pair)
        cost, backup_is_cheapest = new_cost, True
    return cost


@inlined
def cafes_opt(state: State, prices: Prices, k: int, pair: Pair) -> tuple[int, int]:
    outcome, cost = cafes(state, prices, k, pair)
    if outcome == ACCEPTED:
        cost = opt(state, prices, pair, cost, True)
    return outcome, cost


@compiled
def route(state: State, pair: Pair) -> int:
    """CAFES and then OPT. With k = 0 and no load term, CAFES is FIR."""
    return cafes_opt(state, state.prices, state.k, pair)[0]


@inlined
def _refit_working(state: State, prices: Prices, backup: Path, cost: int, working: Path) -> bool:
    costs = price_working(state, prices)  # the paper's C2
    list_risks(state.graph, backup, state.target)
    close_links_at_risk(state.graph, backup, costs)
    if state.channels.continuous:
        _close_conflicting_links(state, backup, costs)
        return find_working(state, costs, working)
    # Labels that cannot end below the present cost are almost never needed, and leaving them out
    # changes no other label. If that finds nothing, search in full.
    for bound in (cost, UNUSABLE - 1):  # noqa: SIM110
        if _search_with_relax(state, prices, costs, backup, bound, working):
            return True
    return False


@compiled
def _search_with_relax(
    state: State, prices: Prices, costs: Longs, backup: Path, bound: int, working: Path
) -> bool:
    """Dijkstra's search on working cost plus backup cost, with the paper's RELAX."""
    graph, search, scratch = state.graph, state.search, state.scratch
    to_go = _distances_to_target(state, working)
    hop_costs, offered = scratch.hop_costs, scratch.hop_costs[graph.nodes]
    start_search(search, state.source)
    scratch.working_part[state.source] = 0
    hop_costs[state.source, : backup.hops] = 0
    while search.heap.size:
        label, node = pop(search.heap)
        if label > search.distance[node]:
            continue
        if node == state.target:
            trace_back(search, state.source, state.target, working)
            return True
        for link in members(graph.leaving, node):
            head = graph.head[link]
            ceiling = min(search.distance[head], bound - state.size * to_go[head])
            if label + costs[link] > ceiling:
                continue
            total = working_part = scratch.working_part[node] + costs[link]
            for hop, backup_link in enumerate(links_of(backup)):
                hop_cost = _backup_hop_cost(state, prices, link, backup_link)
                offered[hop] = max(hop_costs[node, hop], hop_cost)
                total = min(total + offered[hop], UNUSABLE)
            if total <= ceiling and offer_label(search, link, total):
                scratch.working_part[head] = working_part
                for hop in range(backup.hops):
                    hop_costs[head, hop] = offered[hop]
    return False


@inlined
def _backup_hop_cost(state: State, prices: Prices, working_link: int, backup_link: int) -> int:
    """The paper's B_e^h: what a backup hop costs if the working path uses `working_link`."""
    graph, channels = state.graph, state.channels
    worst = 0
    for risk in members(graph.risks_of, working_link):
        if risk != graph.node_risk[state.target]:
            worst = max(worst, channels.conflict[risk, backup_link])
    extra = worst + state.size - channels.shareable[backup_link]
    fresh, shared = extra * prices.channel[backup_link], prices.shared[backup_link]
    return UNUSABLE if extra > channels.free[backup_link] else fresh if extra > 0 else shared


@inlined
def _distances_to_target(state: State, unused: Path) -> Longs:
    distances = state.scratch.distances[state.target]
    if distances[state.source] == 0:
        shortest_path(state.search, state.target, NOWHERE, state.graph.cost, unused, UNUSABLE)
        for node in range(len(distances)):
            distances[node] = state.search.distance[node]
    return distances


@compiled
def _close_conflicting_links(state: State, backup: Path, costs: Longs) -> None:
    """A backup tied to its wavelengths has a fixed cost, so RELAX only rules links out."""
    graph = state.graph
    for hop, backup_link in enumerate(links_of(backup)):
        for risk in range(graph.risks):
            in_conflict = state.channels.protects[risk, backup_link, backup.wavelengths[hop]]
            if in_conflict and risk != graph.node_risk[state.target]:
                for link in members(graph.links_of, risk):
                    costs[link] = UNUSABLE
