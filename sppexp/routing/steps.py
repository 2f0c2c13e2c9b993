"""The steps that routers are made of: price the links, then find a working or a backup path."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs
from sppexp.jit.vectors import LANES, load, maximum, spread, store, where
from sppexp.routing import continuity
from sppexp.routing.atlas import direct_path
from sppexp.routing.constants import BY_INDEX, UNUSABLE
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


@compiled
def price_working(state: State, prices: Prices) -> Longs:
    """The working cost of each link: its price where the request fits."""
    costs, size = state.scratch.working_costs, state.size
    for link in range(0, len(costs), LANES):
        is_full = load(state.channels.free, link) < size
        store(costs, link, where(is_full, UNUSABLE, size * load(prices.channel, link)))
    return costs


@compiled
def price_backup(state: State, prices: Prices, working: Path) -> Longs:
    """The paper's C1: the backup cost of each link, given the working path."""
    graph, channels, costs = state.graph, state.channels, state.scratch.backup_costs
    size, load_weight = state.size, prices.load_weight
    list_risks(graph, working, state.target)
    risks = risks_of(working)
    for link in range(0, len(costs), LANES):
        worst = spread(0)
        for risk in risks:
            worst = maximum(worst, load(channels.conflict[risk], link))
        # For one channel this is 1 if a risk of the working path is tight, else 0 or less.
        extra = worst + size - load(channels.shareable, link)
        free = load(channels.free, link)
        load_term = load_weight * (load(graph.capacity, link) - free)
        fresh = extra * load(prices.channel, link) + load_term
        cost = where(extra > 0, fresh, load(prices.shared, link))
        store(costs, link, where(extra > free, UNUSABLE, cost))
    close_links_at_risk(graph, working, costs)
    return costs


@compiled
def find_working(state: State, costs: Longs, working: Path) -> bool:
    """The cheapest path under `costs`, none of which may be below the request's size times C(e)."""
    search, source, target = state.search, state.source, state.target
    if state.channels.continuous:
        continuity.price_free_wavelengths(state, costs)
        return continuity.search_layers(state, working) and fit_working(state, working)
    if state.tie_break == BY_INDEX:
        # The empty network's path is still the answer if none of its links got dearer.
        least = state.size * direct_path(state.atlas, source, target, working)
        if least > 0 and path_cost(working, costs) == least:
            return True
    return shortest_path(search, source, target, costs, working, UNUSABLE) < UNUSABLE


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
