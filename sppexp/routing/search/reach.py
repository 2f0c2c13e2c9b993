"""The cheapest route over all planes that is within reach: whose weight is within a limit.

Each band has a limit of its own, and there may be one on the delay. A dearer route to a node is
kept for the planes in which it is lighter, or faster, than each cheaper one.
"""

import numpy as np

from sppexp.jit.arrays import copy_vectors
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Longs, LongTable, Struct, zeros
from sppexp.jit.vectors import LANES, leading_zeros, padded_zeros, rounded_up
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.paths import Path, trace_label
from sppexp.routing.search.delays import DelayLimit, delay_after
from sppexp.routing.search.heap import pop, push
from sppexp.routing.search.labels import ROOT, Labels, visits
from sppexp.routing.search.shortest import Search, shortest_path

_OUT_OF_ROOM = -2


class Reach(Struct):
    labels: Labels
    search: Search
    band_slots: LongTable  # by band and word
    limits: Longs  # by band; negative if it is closed
    least: int = 0  # of the limits of the open bands
    most: int = 0
    delay_limit: DelayLimit
    weight: Longs = zeros("labels.room")
    delay: Longs = zeros("labels.room")
    to_go: Longs = zeros("labels.graph.nodes")  # the least weight of a way to the target
    whole_to_go: LongTable  # by target and node: the same with no link closed
    is_remembered: Flags = zeros("labels.graph.nodes")  # by target
    backward: Longs = zeros("labels.graph.links")  # scratch


def new_reach(labels: Labels, search: Search, band_slots: LongTable, limit: DelayLimit) -> Reach:
    """No weight is out of reach until the limits of the bands are set."""
    nodes = search.graph.nodes
    return Reach(
        labels=labels,
        search=search,
        band_slots=band_slots,
        limits=np.zeros(len(band_slots), np.int64),
        least=UNUSABLE,
        most=UNUSABLE,
        delay_limit=limit,
        whole_to_go=padded_zeros((nodes, rounded_up(nodes, LANES))),
    )


@compiled
def measure_to_go(reach: Reach, target: int, costs: Longs, unused: Path) -> None:
    """Find each node's least weight to the target, over the links that `costs` leaves open."""
    search, graph, is_whole = reach.search, reach.search.graph, True
    # A search needs positive costs. The hops of a path add up to less than 1 << bits.
    bits = 64 - leading_zeros(graph.nodes)
    for link in range(graph.links):
        is_open = costs[link] < UNUSABLE
        reach.backward[link ^ 1] = (graph.weight[link] << bits) + 1 if is_open else UNUSABLE
        is_whole &= is_open
    if is_whole and reach.is_remembered[target]:
        copy_vectors(reach.whole_to_go[target], reach.to_go)
        return
    shortest_path(search, target, NOWHERE, reach.backward, unused, UNUSABLE)
    for node, extent in enumerate(search.distance):
        reach.to_go[node] = extent >> bits if extent < UNUSABLE else UNUSABLE
    if is_whole:
        copy_vectors(reach.to_go, reach.whole_to_go[target])
        reach.is_remembered[target] = True


@inlined
def keep_in_reach(reach: Reach, planes: Longs, weight: int) -> bool:
    """Keep those of `planes` where a path may weigh so much, and say whether any is left."""
    if weight <= reach.least:
        return True
    left = 0
    for word in range(len(planes)):
        for band, limit in enumerate(reach.limits):
            if weight > limit:
                planes[word] &= ~reach.band_slots[band, word]
        left |= planes[word]
    return left != 0


@compiled
def cheapest_within(reach: Reach, distances: Longs, factor: int, limit: int, path: Path) -> int:
    """Write the route to `path`, and return its cost, or UNUSABLE if none costs `limit` or less.

    `distances` and `factor` are those of `cheapest_route`. If the labels run out, the shortest
    route stands in, which needs one for each link and plane at most.
    """
    labels = reach.labels
    best = _search(reach, distances, factor, limit, False)
    if best == _OUT_OF_ROOM:
        best = _search(reach, distances, 0, UNUSABLE - 1, True)
    if best == NOWHERE or labels.cost[best] > limit:
        return UNUSABLE
    trace_label(labels.via, labels.parent, best, path)
    return labels.cost[best]


@compiled
def _search(reach: Reach, distances: Longs, factor: int, limit: int, by_length: bool) -> int:
    labels, graph, layers, best = reach.labels, reach.labels.graph, reach.labels.layers, NOWHERE
    labels.newest[:] = NOWHERE
    labels.planes[ROOT][:] = -1
    labels.node[ROOT], labels.count, labels.heap.size = labels.source, 1, 0
    push(labels.heap, 0, ROOT)
    while labels.heap.size and labels.heap.keys[0] <= limit:
        label = pop(labels.heap)[1]
        node = labels.node[label]
        if node == labels.target:
            if best == NOWHERE or labels.tie_total[label] < labels.tie_total[best]:
                best = label
            continue
        if not _keep_unbeaten(reach, label, by_length):
            continue
        labels.older[label], labels.newest[node] = labels.newest[node], label
        for link in members(graph.leaving, node):
            head, weight = graph.head[link], reach.weight[label] + graph.weight[link]
            for tier in range(layers.tiers if weight + reach.to_go[head] <= reach.most else 0):
                cost = labels.cost[label] + layers.price[tier, link]
                key = weight if by_length else cost + factor * distances[head]
                if cost < UNUSABLE and key <= limit and _draft(reach, label, link, tier, by_length):
                    push(labels.heap, key, labels.count)
                    labels.count += 1
                    limit = key if head == labels.target else limit
                    if labels.count >= labels.room and not by_length:
                        return _OUT_OF_ROOM
    return best


@inlined
def _draft(reach: Reach, label: int, link: int, tier: int, by_length: bool) -> bool:
    """Write the next label. Is it of use in any plane?"""
    labels, layers, new, crossing = reach.labels, reach.labels.layers, reach.labels.count, 0
    for word in range(layers.words):
        labels.planes[new, word] = labels.planes[label, word] & layers.open[tier, word, link]
        crossing |= labels.planes[new, word]
    reach.weight[new] = reach.weight[label] + labels.graph.weight[link]
    head = labels.graph.head[link]
    at_least = reach.weight[new] + reach.to_go[head]
    if not crossing or not keep_in_reach(reach, labels.planes[new], at_least):
        return False
    reach.delay[new] = delay_after(reach.delay_limit, reach.delay[label], link, head)
    if reach.delay[new] == UNUSABLE or labels.has_converters and visits(labels, label, head):
        return False
    if labels.graph.converts[head]:
        labels.planes[new][:] = -1
    labels.node[new], labels.parent[new], labels.via[new] = head, label, link
    labels.cost[new] = labels.cost[label] + layers.price[tier, link]
    labels.tie_total[new] = labels.tie_total[label] + labels.tie_weight[link]
    return _keep_unbeaten(reach, new, by_length)


@compiled
def _keep_unbeaten(reach: Reach, label: int, by_length: bool) -> bool:
    """Drop the planes in which a settled label does as well. Are any left?"""
    labels, planes = reach.labels, reach.labels.planes[label]
    rival, left = labels.newest[labels.node[label]], -1
    while rival != NOWHERE and left:
        is_cheaper = labels.cost[rival] < labels.cost[label]
        is_ahead = by_length | is_cheaper | (labels.tie_total[rival] <= labels.tie_total[label])
        is_no_slower = by_length | (reach.delay[rival] <= reach.delay[label])
        if is_ahead & is_no_slower & (reach.weight[rival] <= reach.weight[label]):
            left = 0
            for word in range(len(planes)):
                planes[word] &= ~labels.planes[rival, word]
                left |= planes[word]
        rival = labels.older[rival]
    return left != 0
