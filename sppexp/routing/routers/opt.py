"""OPT, Algorithm 2 of Ou et al.: refit each path to the other for as long as the cost falls."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs
from sppexp.jit.vectors import (
    LANES,
    Vector,
    count_from,
    gather,
    load,
    maximum,
    spread,
    store,
    total,
    where,
)
from sppexp.routing.atlas import distances_from
from sppexp.routing.constants import ACCEPTED, UNUSABLE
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
from sppexp.routing.search import offer_label, start_search, trace_back
from sppexp.routing.state import Prices, State
from sppexp.routing.steps import find_backup, find_working, price_working

_SPARE, _SHARED, _PRICE, _FREE = range(4)
_FAR = UNUSABLE // LANES  # an infinity that can be summed over a vector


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
    _note_hop_terms(state, prices, backup)
    # Labels that cannot end below the present cost are almost never needed, and leaving them out
    # changes no other label. If that finds nothing, search in full.
    for bound in (cost, UNUSABLE - 1):
        if _search_with_relax(state, costs, backup, bound, working):
            return True
    return False


@compiled
def _search_with_relax(state: State, costs: Longs, backup: Path, bound: int, working: Path) -> bool:
    """Dijkstra's search on working cost plus backup cost."""
    graph, search, scratch = state.graph, state.search, state.scratch
    to_go = distances_from(state.atlas, state.target)
    start_search(search, state.source)
    scratch.working_part[state.source] = 0
    for hop in range(0, backup.hops, LANES):
        store(scratch.hop_costs[state.source], hop, spread(0))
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
            if label + costs[link] <= ceiling:
                _relax(state, link, costs[link], backup, ceiling)
    return False


@inlined
def _relax(state: State, link: int, cost: int, backup: Path, ceiling: int) -> None:
    """The paper's RELAX, on eight backup hops at a time."""
    graph, scratch = state.graph, state.scratch
    node, head, offered = graph.tail[link], graph.head[link], scratch.hop_costs[graph.nodes]
    label = working_part = scratch.working_part[node] + cost
    for hop in range(0, backup.hops, LANES):
        hop_costs = _backup_hop_costs(state, link, backup, hop)
        hop_costs = maximum(hop_costs, load(scratch.hop_costs[node], hop))
        store(offered, hop, hop_costs)
        chunk_cost = total(hop_costs)
        label += chunk_cost
        if chunk_cost >= _FAR or label > ceiling:
            return
    if offer_label(state.search, link, label):
        scratch.working_part[head] = working_part
        for hop in range(0, backup.hops, LANES):
            store(scratch.hop_costs[head], hop, load(offered, hop))


@inlined
def _backup_hop_costs(state: State, working_link: int, backup: Path, hop: int) -> Vector:
    """The paper's B_e^h: what each backup hop costs if the working path uses `working_link`."""
    graph, terms, worst = state.graph, state.scratch.hop_terms, spread(0)
    for risk in members(graph.risks_of, working_link):
        if risk != graph.node_risk[state.target]:
            worst = maximum(worst, gather(state.channels.conflict[risk], backup.links, hop))
    extra = worst - load(terms[_SPARE], hop)
    cost = where(extra > 0, extra * load(terms[_PRICE], hop), load(terms[_SHARED], hop))
    return where(extra > load(terms[_FREE], hop), _FAR, cost)


@inlined
def _note_hop_terms(state: State, prices: Prices, backup: Path) -> None:
    channels, terms = state.channels, state.scratch.hop_terms
    for hop in range(0, backup.hops, LANES):
        is_hop = count_from(hop) < backup.hops
        spare = gather(channels.shareable, backup.links, hop) - state.size
        store(terms[_SPARE], hop, where(is_hop, spare, _FAR))
        store(terms[_SHARED], hop, where(is_hop, gather(prices.shared, backup.links, hop), 0))
        store(terms[_PRICE], hop, gather(prices.channel, backup.links, hop))
        store(terms[_FREE], hop, gather(channels.free, backup.links, hop))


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
