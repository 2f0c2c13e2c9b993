"""The cheapest route over all planes.

Leaving out what must cost more than some limit changes no route within that limit. So the search
starts with the lowest limit that could do, where little is left to search.
"""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.paths import Path, trace_label
from sppexp.routing.search.bounds import Bounds, bound_each_plane, keep_within
from sppexp.routing.search.labels import (
    Labels,
    carry_over,
    flood,
    offer_draft,
    settle_next,
    start_labels,
)


@compiled
def cheapest_route(
    labels: Labels, bounds: Bounds, distances: Longs, factor: int, step: int, path: Path
) -> bool:
    """Write the cheapest route between the ends of `labels` to `path`.

    No route to the target may cost less than `factor` times `distances`, which is by node. `step`
    is about the cost of a link. If there is no route, `labels.reached` has all that is in reach.
    """
    source, bounds.horizon = labels.source, 0
    if distances[source] == UNUSABLE:
        factor = 0
    if factor and _search_within(
        labels, bounds, distances, factor, factor * distances[source], path
    ):
        return True
    # With converters the bounds may rest on a loop, and the true route lie a little beyond.
    margin = step if labels.has_converters else 0
    least = bound_each_plane(bounds, source, labels.target, step, margin)
    if least < UNUSABLE:
        for steps in (0, 1, 3):
            if _search_within(labels, bounds, distances, factor, least + steps * step, path):
                return True
    elif not labels.has_converters and not flood(labels):
        return False
    return _search_within(labels, bounds, distances, factor, UNUSABLE - 1, path)


@compiled
def _search_within(
    labels: Labels, bounds: Bounds, distances: Longs, factor: int, limit: int, path: Path
) -> bool:
    start_labels(labels)
    while True:
        label = settle_next(labels)
        if label == NOWHERE:
            return False
        if labels.node[label] == labels.target:
            trace_label(labels.via, labels.parent, label, path)
            return True
        _extend(labels, bounds, distances, factor, min(limit, labels.ceiling[labels.target]), label)


@inlined
def _extend(
    labels: Labels, bounds: Bounds, distances: Longs, factor: int, limit: int, label: int
) -> None:
    graph, layers = labels.graph, labels.layers
    so_far, of_label = labels.cost[label], labels.planes[label]
    is_bounded = limit < bounds.horizon
    planes = labels.kept if is_bounded else of_label
    for link in members(graph.leaving, labels.node[label]):
        if is_bounded and not keep_within(bounds, link, limit - so_far, of_label, planes):
            continue
        for tier in range(layers.tiers):
            cost = so_far + layers.price[tier, link]
            is_within = cost + factor * distances[graph.head[link]] <= limit
            if is_within and carry_over(labels, planes, link, tier):
                offer_draft(labels, label, link, cost)
