"""The k cheapest loopless paths, by Yen's algorithm with Lawler's shortcut."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.paths import Path, links_of, path_cost
from sppexp.routing.search import shortest_path
from sppexp.routing.state import Candidates, State


@inlined
def candidate(candidates: Candidates, rank: int) -> Ints:
    return candidates.links[rank, : candidates.hops[rank]]


@compiled
def list_candidates(state: State, costs: Longs, first: Path) -> None:
    """Fill `state.candidates` with `first` and the k - 1 cheapest other paths."""
    graph, found = state.graph, state.candidates
    found.count = 0
    _insert(found, -1, 0, first, path_cost(first, costs))
    for rank in range(state.k - 1):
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
                to_beat = found.costs[state.k - 1] if found.count == state.k else UNUSABLE
                spur_cost = shortest_path(
                    state.search, node, state.target, open_costs, found.spur, to_beat - root_cost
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
    found.count = min(found.count + 1, len(found.hops))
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
