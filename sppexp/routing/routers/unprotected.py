"""No backup: the cheapest path that has room or, given k, the first of k fixed routes that has."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.routing.candidates import candidate, list_candidates
from sppexp.routing.constants import ACCEPTED, BY_INDEX, DECLINED, NO_WORKING, UNUSABLE
from sppexp.routing.paths import Pair, Path, copy_path, path_cost, set_route
from sppexp.routing.search import shortest_path
from sppexp.routing.state import State
from sppexp.routing.steps import find_working, fit_working, price_working


@compiled
def route(state: State, pair: Pair) -> int:
    pair.backup.hops = 0
    if state.k and _take_fixed_route(state, pair.working):
        return ACCEPTED
    if not find_working(state, price_working(state, state.prices), pair.working):
        return NO_WORKING
    return DECLINED if state.k else ACCEPTED


@inlined
def _take_fixed_route(state: State, working: Path) -> bool:
    memo, trial = state.candidates.memo, state.scratch.trial.working
    costs = price_working(state, state.prices)
    start = _fixed_routes(state)
    best, at = (UNUSABLE, 0), start + 1
    for _ in range(memo[start]):
        set_route(trial, memo[at + 1 : at + 1 + memo[at]])
        at += 1 + trial.hops
        rank = path_cost(trial, costs), path_cost(trial, state.search.tie_weight)
        if rank < best and fit_working(state, trial):
            best = rank
            copy_path(trial, working)
            if state.tie_break == BY_INDEX:
                break
    return best[0] < UNUSABLE


@compiled
def _fixed_routes(state: State) -> int:
    """Where the memo holds the k cheapest routes of the empty network for this request."""
    found, source, target = state.candidates, state.source, state.target
    if found.memo_start[source, target]:
        return found.memo_start[source, target]
    if found.memo_used + 1 + state.k * state.graph.nodes > len(found.memo):
        found.memo_start[:] = 0
        found.memo_used = 1
    # Fixed routes must not depend on the ties of the request that happened to come first.
    weights, saved = state.search.tie_weight, state.scratch.backup_costs
    for link in range(len(weights)):
        saved[link], weights[link] = weights[link], 0
    first, found.count = state.scratch.trial.backup, 0
    if shortest_path(state.search, source, target, state.graph.cost, first, UNUSABLE) < UNUSABLE:
        list_candidates(state, state.graph.cost, first)
    for link in range(len(weights)):
        weights[link] = saved[link]

    start = at = found.memo_start[source, target] = found.memo_used
    found.memo[at] = found.count
    for rank in range(found.count):
        at += 1
        found.memo[at] = found.hops[rank]
        for link in candidate(found, rank):
            at += 1
            found.memo[at] = link
    found.memo_used = at + 1
    return start
