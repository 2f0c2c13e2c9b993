"""Path search and wavelength choice where only some nodes, or none, convert wavelengths.

A path is made of segments that end at converters, and keeps one wavelength on each. The search
runs over (node, wavelength) vertices; a converter, like either end of the request, is one vertex.
"""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs
from sppexp.routing.channels import WORKING
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.heap import pop, push
from sppexp.routing.paths import Path, reverse_route, risks_of
from sppexp.routing.state import Prices, State


@compiled
def price_free_wavelengths(state: State, costs: Longs) -> None:
    holders, layer_costs = state.channels.holders, state.layers.costs
    for link in range(state.graph.links):
        for wavelength in range(holders.shape[1]):
            is_free = holders[link, wavelength] == 0
            layer_costs[link, wavelength] = costs[link] if is_free else UNUSABLE


@compiled
def price_backup_wavelengths(state: State, prices: Prices, working: Path) -> None:
    """The paper's C1 for each wavelength. `working` must have its risks listed."""
    graph, channels, costs = state.graph, state.channels, state.layers.costs
    wavelengths = costs.shape[1]
    for link in range(graph.links):
        in_use = graph.capacity[link] - channels.free[link]
        fresh = prices.channel[link] + prices.load_weight * in_use
        shared = prices.shared[link] if channels.sharing else UNUSABLE
        for wavelength in range(wavelengths):
            holders = channels.holders[link, wavelength]
            taken = UNUSABLE if holders == WORKING else shared
            costs[link, wavelength] = fresh if holders == 0 else taken
    for risk in risks_of(working):
        for link in range(graph.links):
            for wavelength in range(wavelengths):
                clash = channels.protects[risk, link, wavelength] * UNUSABLE
                costs[link, wavelength] = max(costs[link, wavelength], clash)
        for link in members(graph.links_of, risk):
            costs[link] = UNUSABLE


@inlined
def vertex_of(state: State, node: int, wavelength: int) -> int:
    merged = state.graph.converts[node] or node == state.source or node == state.target
    return node * state.layers.costs.shape[1] + (0 if merged else wavelength)


@compiled
def search_layers(state: State, path: Path) -> bool:
    """The cheapest route under `layers.costs`. As in `shortest_path`, failure marks the reach."""
    graph, layers, search = state.graph, state.layers, state.search
    wavelengths = layers.costs.shape[1]
    start = vertex_of(state, state.source, 0)
    layers.distance[:] = UNUSABLE
    search.distance[:] = UNUSABLE
    layers.distance[start] = layers.tie_total[start] = layers.heap.size = 0
    layers.previous[start] = NOWHERE
    push(layers.heap, 0, start)
    while layers.heap.size:
        cost, vertex = pop(layers.heap)
        if cost > layers.distance[vertex]:
            continue
        node, layer = divmod(vertex, wavelengths)
        search.distance[node] = min(search.distance[node], cost)
        if node == state.target:
            path.hops = 0
            while vertex != start:
                path.links[path.hops] = layers.via[vertex]
                path.hops += 1
                vertex = layers.previous[vertex]
            reverse_route(path)
            return True
        may_choose = graph.converts[node] or vertex == start
        for link in members(graph.leaving, node):
            for wavelength in range(layer, wavelengths if may_choose else layer + 1):
                if layers.costs[link, wavelength] < UNUSABLE:
                    _offer_vertex(state, vertex, link, wavelength)
    return False


@inlined
def _offer_vertex(state: State, vertex: int, link: int, wavelength: int) -> None:
    layers, head = state.layers, state.graph.head[link]
    reached = vertex_of(state, head, wavelength)
    cost = layers.distance[vertex] + layers.costs[link, wavelength]
    tie_total = layers.tie_total[vertex] + state.search.tie_weight[link]
    if (cost, tie_total) >= (layers.distance[reached], layers.tie_total[reached]):
        return
    # A detour to a converter and back would visit a node twice.
    if state.search.distance[head] < UNUSABLE:
        earlier = vertex
        while layers.previous[earlier] != NOWHERE:
            if state.graph.tail[layers.via[earlier]] == head:
                return
            earlier = layers.previous[earlier]
    if cost < layers.distance[reached]:
        push(layers.heap, cost, reached)
    layers.distance[reached], layers.tie_total[reached] = cost, tie_total
    layers.via[reached], layers.previous[reached] = link, vertex


@inlined
def _segment_end(state: State, path: Path, first: int) -> int:
    end = first + 1
    while end < path.hops and not state.graph.converts[state.graph.tail[path.links[end]]]:
        end += 1
    return end


@compiled
def assign_first_fit(state: State, working: Path) -> bool:
    """Give each segment its lowest free wavelength."""
    holders, first = state.channels.holders, 0
    while first < working.hops:
        end = _segment_end(state, working, first)
        for wavelength in range(holders.shape[1]):
            taken = 0
            for link in working.links[first:end]:
                taken |= holders[link, wavelength]
            if not taken:
                working.wavelengths[first:end] = wavelength
                break
        else:
            return False
        first = end
    return True


@compiled
def assign_most_shared(state: State, backup: Path) -> bool:
    """Give each segment the wavelength that shares most, the highest on ties.

    `price_backup_wavelengths` must have marked those that are unusable.
    """
    costs, first = state.layers.costs, 0
    while first < backup.hops:
        end = _segment_end(state, backup, first)
        least = UNUSABLE - 1
        for wavelength in range(costs.shape[1]):
            fresh = 0
            for link in backup.links[first:end]:
                if costs[link, wavelength] >= UNUSABLE:
                    fresh = UNUSABLE
                    break
                if state.channels.holders[link, wavelength] == 0:
                    fresh += state.graph.cost[link]
            if fresh <= least:
                least = fresh
                backup.wavelengths[first:end] = wavelength
        if least == UNUSABLE - 1:
            return False
        first = end
    return True
