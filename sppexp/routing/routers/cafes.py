"""CAFES, Algorithm 1 of Ou et al.: two-step routing that backtracks out of traps."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs
from sppexp.routing.constants import ACCEPTED, NO_BACKUP, NO_WORKING, REPEATED_WORKING, UNUSABLE
from sppexp.routing.continuity import vertex_of
from sppexp.routing.graph import members
from sppexp.routing.paths import Pair, copy_path, same_route
from sppexp.routing.state import Prices, State
from sppexp.routing.steps import find_backup, find_working, price_working


@compiled
def cafes(state: State, prices: Prices, k: int, pair: Pair) -> tuple[int, int]:
    """Returns the outcome and the cost of the pair."""
    costs = price_working(state, prices)
    last_working = state.scratch.last_working
    last_working.hops = 0  # step 1
    while True:
        if not find_working(state, costs, pair.working):  # step 2
            return NO_WORKING, UNUSABLE
        if same_route(pair.working, last_working):
            return REPEATED_WORKING, UNUSABLE
        cost = find_backup(state, prices, pair)  # step 3
        if cost < UNUSABLE:
            return ACCEPTED, cost
        if k == 0:
            return NO_BACKUP, UNUSABLE
        _raise_trap_links(state, prices, costs)  # steps 4 and 5
        k -= 1  # step 6
        copy_path(pair.working, last_working)


@compiled
def route(state: State, pair: Pair) -> int:
    return cafes(state, state.prices, state.k, pair)[0]


@compiled
def _raise_trap_links(state: State, prices: Prices, costs: Longs) -> None:
    """Raise the backhaul and conflicting links of the cut that stopped the backup search."""
    graph, distance, conflicting = state.graph, state.search.distance, state.scratch.conflicting
    dearest = 0
    for price in prices.channel:
        dearest = max(dearest, price)
    large = graph.nodes * state.size * dearest
    conflicting[:] = 0
    for link in range(graph.links):
        from_inside = distance[graph.tail[link]] < UNUSABLE
        to_inside = distance[graph.head[link]] < UNUSABLE
        if to_inside and not from_inside:
            costs[link] = max(costs[link], large)
        elif from_inside and not to_inside:
            for risk in range(graph.risks):
                conflicting[risk] |= _shuts_out(state, risk, link)
    for risk in range(graph.risks):
        if conflicting[risk] and risk != graph.node_risk[state.target]:
            for link in members(graph.links_of, risk):
                costs[link] = max(costs[link], large)


@inlined
def _shuts_out(state: State, risk: int, link: int) -> bool:
    """Whether `link` has no room to protect one more working path that meets `risk`."""
    channels = state.channels
    if not channels.continuous:
        room = channels.shareable[link] + channels.free[link]
        return channels.conflict[risk, link] + state.size > room
    for wavelength, holders in enumerate(channels.holders[link]):
        arrived = state.layers.distance[vertex_of(state, state.graph.tail[link], wavelength)]
        can_share = (
            holders > 0 and channels.sharing and not channels.protects[risk, link, wavelength]
        )
        if arrived < UNUSABLE and (holders == 0 or can_share):
            return False
    return True
