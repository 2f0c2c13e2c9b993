"""The search for any pair that is in reach: the routers' last resort, and the test of sites."""

from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Flags, Ints, Longs
from sppexp.routing.constants import BACKUP_PATH, UNPROTECTED, UNUSABLE
from sppexp.routing.media.booking import take_request
from sppexp.routing.media.regenerated.routes import find_route
from sppexp.routing.paths import Pair, close_links_at_risk, copy_path, links_of, list_risks
from sppexp.routing.search.disjoint import cheapest_disjoint_pair

_ATTEMPTS = 10


@compiled
def find_any_pair(medium: Any, pair: Pair) -> bool:
    """It tries short working paths, and shuns the links of those that leave no backup."""
    graph, costs = medium.graph, medium.shunned
    source, target, lengths = medium.source, medium.target, medium.lengths
    for link in range(graph.links):
        costs[link] = UNUSABLE if medium.outages[link] else lengths[link]
    for attempt in range(_ATTEMPTS):
        if not medium.route_over_sites(costs, pair.working):
            return False
        if _has_backup(medium, pair):
            return True
        for link in links_of(pair.working):
            costs[link] = costs[link ^ 1] = 2 * costs[link] + lengths[link]
        if attempt == 0 and cheapest_disjoint_pair(
            medium.search, source, target, lengths, medium.backup_costs, medium.disjoint
        ):
            for path in (medium.disjoint.working, medium.disjoint.backup):
                copy_path(path, pair.working)
                if _has_backup(medium, pair):
                    return True
    return False


@compiled
def _has_backup(medium: Any, pair: Pair) -> bool:
    if not medium.fit_first(pair.working):
        return False
    graph, costs = medium.graph, medium.backup_costs
    risks = list_risks(graph, pair.working, medium.target)
    for link in range(graph.links):
        costs[link] = UNUSABLE if medium.outages[link] else medium.lengths[link]
    close_links_at_risk(graph, risks, costs)
    medium.open_backup_slots(risks)
    ends = medium.source, medium.target
    is_found = find_route(medium.routes, BACKUP_PATH, *ends, costs, medium.usable, pair.backup)
    return is_found and medium.fit_last(risks, pair.backup)


@compiled
def try_requests(
    medium: Any, sources: Ints, targets: Ints, mbps: int, service: int, passes: Longs
) -> Flags:
    """Say which requests have any pair in reach. Count the paths through each node in `passes`."""
    pair, is_served = medium.any_pair, np.zeros(len(sources), np.uint8)
    for at in range(len(sources)):
        take_request(medium, sources[at], targets[at], mbps, service)
        pair.backup.hops = 0
        if medium.protection == UNPROTECTED:
            is_served[at] = medium.route_over_sites(medium.lengths, pair.working)
        else:
            is_served[at] = find_any_pair(medium, pair)
        for path in (pair.working, pair.backup):
            for hop in range(1, path.hops if is_served[at] else 0):
                passes[medium.graph.tail[path.links[hop]]] += 1
    return is_served
