"""The search for any pair that regenerators bring within reach: a last resort, and a test."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, Longs, zeros
from sppexp.routing.answer import Answer, assign_whole_path, copy_answer, new_answer
from sppexp.routing.constants import BACKUP_PATH, UNPROTECTED, UNUSABLE
from sppexp.routing.media import Prices, Regenerated
from sppexp.routing.media.booking import take_request
from sppexp.routing.paths import Path, copy_path, links_of, list_risks, new_path
from sppexp.routing.protection.protector import LastResort, fit_whole_backup
from sppexp.routing.search.disjoint import cheapest_disjoint_pair
from sppexp.routing.search.pareto import find_best

_ATTEMPTS = 10


class InReach(LastResort):
    medium: Regenerated
    found: Answer
    costs: Longs = zeros("medium.graph.links")
    first: Path  # of the shortest disjoint pair
    second: Path

    @inlined
    def find_pair(self, prices: Prices, answer: Answer) -> int:
        medium = self.medium
        risks = list_risks(medium.graph, answer.working, medium.target)
        if medium.would_have_backup(prices, risks) or not _find_any_pair(self):
            return UNUSABLE
        copy_answer(self.found, answer)
        return fit_whole_backup(medium, prices, answer)


def new_in_reach(medium: Regenerated) -> InReach:
    graph = medium.graph
    first, second = new_path(graph), new_path(graph)
    return InReach(medium=medium, found=new_answer(graph), first=first, second=second)


@compiled
def _find_any_pair(search: InReach) -> bool:
    """It tries short working paths, and shuns the links of those that leave no backup."""
    medium, costs, working = search.medium, search.costs, search.found.working
    source, target, lengths = medium.source, medium.target, medium.lengths
    for link in range(medium.graph.links):
        costs[link] = UNUSABLE if medium.outages[link] else lengths[link]
    for attempt in range(_ATTEMPTS):
        if not medium.route_over_sites(costs, working):
            return False
        if _has_backup(medium, search.found):
            return True
        for link in links_of(working):
            costs[link] = costs[link ^ 1] = 2 * costs[link] + lengths[link]
        if attempt == 0 and cheapest_disjoint_pair(
            medium.search, source, target, lengths, medium.backup_costs, search.first, search.second
        ):
            for path in (search.first, search.second):
                copy_path(path, working)
                if _has_backup(medium, search.found):
                    return True
    return False


@compiled
def _has_backup(medium: Regenerated, answer: Answer) -> bool:
    if not medium.fit_first(answer.working):
        return False
    risks = assign_whole_path(medium.graph, answer)
    medium.open_routes(BACKUP_PATH, risks)
    costs = medium.costs_avoiding(medium.lengths, risks)
    cost = find_best(medium.routes, medium.source, medium.target, costs, answer.backup)
    return cost < UNUSABLE and medium.fit_last(risks, answer.backup)


@compiled
def try_requests(
    search: InReach, sources: Ints, targets: Ints, mbps: int, service: int, passes: Longs
) -> Flags:
    """Say which requests have any pair in reach. Count the paths through each node in `passes`."""
    medium, found, is_served = search.medium, search.found, np.zeros(len(sources), np.uint8)
    for at in range(len(sources)):
        take_request(medium, sources[at], targets[at], mbps, service)
        found.backup.hops = 0
        if medium.protection == UNPROTECTED:
            is_served[at] = medium.route_over_sites(medium.lengths, found.working)
        else:
            is_served[at] = _find_any_pair(search)
        for path in (found.working, found.backup):
            for hop in range(1, path.hops if is_served[at] else 0):
                passes[medium.graph.tail[path.links[hop]]] += 1
    return is_served
