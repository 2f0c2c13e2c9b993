"""The k cheapest loopless paths, by Yen's algorithm with Lawler's shortcut."""

from typing import Any

from sppexp.jit.arrays import copy_vectors
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable, Longs, Struct, zeros
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.paths import Path, links_of, new_path, path_cost
from sppexp.routing.search.shortest import Search, shortest_path


class Candidates(Struct):
    """By rank, cheapest first. Of equals, the one that was found first leads.

    The row after the last is for the path that is being inserted.
    """

    search: Search
    k: int
    ranks: int  # that there is room for
    count: int = 0
    links: IntTable = zeros("ranks", "search.graph.nodes")
    hops: Ints = zeros("ranks")
    costs: Longs = zeros("ranks")
    branch_hop: Ints = zeros("ranks")  # where each left the path that it was derived from
    spur: Path
    spur_costs: Longs = zeros("search.graph.links")

    @inlined
    def aim(self, target: int, costs: Longs) -> None:
        """Called before the searches for one list."""

    @inlined
    def find_spur(self, node: int, target: int, costs: Longs, rival_cost: int) -> int:
        """Write the first path to `spur`, and return its cost. UNUSABLE if a rival must lead."""
        return shortest_path(self.search, node, target, costs, self.spur, rival_cost)

    @inlined
    def precedes(self, rank: int, other: int) -> bool:
        return self.costs[rank] < self.costs[other]


def candidate_fields(search: Search, k: int) -> dict[str, Any]:
    graph = search.graph
    return {
        "search": search,
        "k": k,
        "ranks": k + 1,
        "spur": new_path(graph),
    }


def new_candidates(search: Search, k: int) -> Candidates:
    return Candidates(**candidate_fields(search, k))


@inlined
def candidate(candidates: Candidates, rank: int) -> Ints:
    return candidates.links[rank][: candidates.hops[rank]]


@compiled
def list_cheapest(found: Candidates, source: int, target: int, costs: Longs) -> None:
    found.count = 0
    found.aim(target, costs)
    if found.find_spur(source, target, costs, UNUSABLE) < UNUSABLE:
        list_candidates(found, target, costs, found.spur)


@compiled
def list_candidates(found: Candidates, target: int, costs: Longs, first: Path) -> None:
    """Fill `found` with `first` and the k - 1 cheapest other paths."""
    graph = found.search.graph
    found.count = 0
    _insert(found, -1, 0, first, path_cost(first, costs))
    for rank in range(found.k - 1):
        if rank == found.count:
            break
        route, open_costs = candidate(found, rank), found.spur_costs
        copy_vectors(costs, open_costs)
        root_cost = 0
        for hop, link in enumerate(route):
            node = graph.tail[link]
            if hop >= found.branch_hop[rank]:
                for earlier in range(rank + 1):
                    if _share_root(candidate(found, earlier), route, hop):
                        open_costs[found.links[earlier, hop]] = UNUSABLE
                to_beat = found.costs[found.k - 1] if found.count == found.k else UNUSABLE
                spur_cost = found.find_spur(node, target, open_costs, to_beat - root_cost)
                if spur_cost < UNUSABLE:
                    _insert(found, rank, hop, found.spur, root_cost + spur_cost)
            for leaving in members(graph.leaving, node):
                open_costs[leaving ^ 1] = UNUSABLE
            root_cost += costs[link]


@inlined
def _share_root(first: Ints, second: Ints, hops: int) -> bool:
    if len(first) <= hops:
        return False
    for hop in range(hops):  # noqa: SIM110
        if first[hop] != second[hop]:
            return False
    return True


@compiled
def _insert(found: Candidates, parent: int, root_hops: int, spur: Path, cost: int) -> None:
    """Insert the first `root_hops` of `parent` followed by `spur`, if it is among the first k."""
    new, at = found.k, found.count
    for hop in range(root_hops):
        found.links[new, hop] = found.links[parent, hop]
    for hop, link in enumerate(links_of(spur)):
        found.links[new, root_hops + hop] = link
    found.hops[new], found.costs[new] = root_hops + spur.hops, cost
    found.branch_hop[new] = root_hops
    while at > parent + 1 and found.precedes(new, at - 1):
        if at < new:
            _move(found, at - 1, at)
        at -= 1
    _move(found, new, at)
    found.count = min(found.count + 1, found.k)


@inlined
def _move(found: Candidates, rank: int, to: int) -> None:
    for hop, link in enumerate(candidate(found, rank)):
        found.links[to, hop] = link
    found.hops[to], found.costs[to] = found.hops[rank], found.costs[rank]
    found.branch_hop[to] = found.branch_hop[rank]
