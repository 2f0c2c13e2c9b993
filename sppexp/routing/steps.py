"""The steps that routers are made of: price the links, then find a working or a backup path."""

from sppexp.jit.compiler import compiled, inlined, vectorised
from sppexp.jit.struct import Ints, Longs
from sppexp.routing import continuity
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.paths import (
    Pair,
    Path,
    close_links_at_risk,
    links_of,
    list_risks,
    path_cost,
    risks_of,
)
from sppexp.routing.search import shortest_path
from sppexp.routing.state import Prices, State


@vectorised
def price_working(state: State, prices: Prices) -> Longs:
    """The working cost of each link: its price where the request fits."""
    costs, free, size = state.scratch.working_costs, state.channels.free, state.size
    for link in range(len(costs)):
        price = size * prices.channel[link]
        costs[link] = price if free[link] >= size else UNUSABLE
    return costs


@vectorised
def worst_conflicts(state: State, working: Path) -> Ints:
    """For each link, the most channels that any one risk of `working` already claims there."""
    worst = state.scratch.worst_conflict
    worst[:] = 0
    for risk in risks_of(working):
        claimed = state.channels.conflict[risk]
        for link in range(len(worst)):
            worst[link] = max(worst[link], claimed[link])
    return worst


@compiled
def price_backup(state: State, prices: Prices, working: Path) -> Longs:
    """The paper's C1: the backup cost of each link, given the working path."""
    list_risks(state.graph, working, state.target)
    costs = _price_extra_channels(state, prices, worst_conflicts(state, working))
    close_links_at_risk(state.graph, working, costs)
    return costs


@vectorised
def _price_extra_channels(state: State, prices: Prices, worst: Ints) -> Longs:
    graph, channels, costs = state.graph, state.channels, state.scratch.backup_costs
    size, load_weight = state.size, prices.load_weight
    for link in range(len(costs)):
        free, shared = channels.free[link], prices.shared[link]
        # For one channel this is 1 if a risk of the working path is tight, else 0 or less.
        extra = worst[link] + size - channels.shareable[link]
        fresh = extra * prices.channel[link] + load_weight * (graph.capacity[link] - free)
        costs[link] = UNUSABLE if extra > free else fresh if extra > 0 else shared
    return costs


@compiled
def find_working(state: State, costs: Longs, working: Path) -> bool:
    if state.channels.continuous:
        continuity.price_free_wavelengths(state, costs)
        return continuity.search_layers(state, working) and fit_working(state, working)
    cost = shortest_path(state.search, state.source, state.target, costs, working, UNUSABLE)
    return cost < UNUSABLE


@inlined
def fit_working(state: State, working: Path) -> bool:
    """Choose wavelengths, if they matter, for a route whose links all have room."""
    return not state.channels.continuous or continuity.assign_first_fit(state, working)


@compiled
def find_backup(state: State, prices: Prices, pair: Pair) -> int:
    """Give `pair.working` its cheapest backup. Returns the cost of the pair, or UNUSABLE."""
    backup = pair.backup
    if state.channels.continuous:
        list_risks(state.graph, pair.working, state.target)
        continuity.price_backup_wavelengths(state, prices, pair.working)
        if not continuity.search_layers(state, backup):
            return UNUSABLE
        cost = _fit_priced_backup(state, backup)
    else:
        costs = price_backup(state, prices, pair.working)
        cost = shortest_path(state.search, state.source, state.target, costs, backup, UNUSABLE)
    return min(cost + state.size * path_cost(pair.working, prices.channel), UNUSABLE)


@compiled
def fit_backup(state: State, prices: Prices, pair: Pair) -> int:
    """As `find_backup`, for a backup whose route is given."""
    if state.channels.continuous:
        list_risks(state.graph, pair.working, state.target)
        continuity.price_backup_wavelengths(state, prices, pair.working)
        cost = _fit_priced_backup(state, pair.backup)
    else:
        cost = path_cost(pair.backup, price_backup(state, prices, pair.working))
    return min(cost + state.size * path_cost(pair.working, prices.channel), UNUSABLE)


@inlined
def _fit_priced_backup(state: State, backup: Path) -> int:
    if not continuity.assign_most_shared(state, backup):
        return UNUSABLE
    cost = 0
    for hop, link in enumerate(links_of(backup)):
        cost += state.layers.costs[link, backup.wavelengths[hop]]
    return cost
