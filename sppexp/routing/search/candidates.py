"""The k cheapest loopless paths, by Yen's algorithm with Lawler's shortcut."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable, Longs, Struct
from sppexp.jit.vectors import padded_zeros
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.paths import Path, links_of, new_path, path_cost
from sppexp.routing.search.shortest import Search, shortest_path


class Candidates(Struct):
    """By rank, cheapest first."""

    search: Search
    k: int
    count: int = 0
    links: IntTable
    hops: Ints
    costs: Longs
    branch_hop: Ints  # where each left the path that it was derived from
    spur: Path
    spur_costs: Longs


def new_candidates(search: Search, k: int) -> Candidates:
    graph = search.graph
    return Candidates(
        search=search,
        k=k,
        links=np.zeros((k, graph.nodes), np.int32),
        hops=np.zeros(k, np.int32),
        costs=np.zeros(k, np.int64),
        branch_hop=np.zeros(k, np.int32),
        spur=new_path(graph),
        spur_costs=padded_zeros(graph.links),
    )


@inlined
def candidate(candidates: Candidates, rank: int) -> Ints:
    return candidates.links[rank, : candidates.hops[rank]]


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
        for link in range(graph.links):
            open_costs[link] = costs[link]
        root_cost = 0
        for hop, link in enumerate(route):
            node = graph.tail[link]
            if hop >= found.branch_hop[rank]:
                for earlier in range(rank + 1):
                    if _share_root(candidate(found, earlier), route, hop):
                        open_costs[found.links[earlier, hop]] = UNUSABLE
                to_beat = found.costs[found.k - 1] if found.count == found.k else UNUSABLE
                spur_cost = shortest_path(
                    found.search, node, target, open_costs, found.spur, to_beat - root_cost
                )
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
    """Insert the first `root_hops` of `parent` followed by `spur`, in order of cost."""
    found.count = min(found.count + 1, found.k)
    at = found.count - 1
    while at > parent + 1 and found.costs[at - 1] > cost:
        for hop, link in enumerate(candidate(found, at - 1)):
            found.links[at, hop] = link
        found.hops[at], found.costs[at] = found.hops[at - 1], found.costs[at - 1]
        found.branch_hop[at] = found.branch_hop[at - 1]
        at -= 1
    for hop in range(root_hops):
        found.links[at, hop] = found.links[parent, hop]
    for hop, link in enumerate(links_of(spur)):
        found.links[at, root_hops + hop] = link
    found.hops[at], found.costs[at], found.branch_hop[at] = root_hops + spur.hops, cost, root_hops
