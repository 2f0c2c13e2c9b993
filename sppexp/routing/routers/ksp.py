"""Path enumeration (section I of Ou et al.): the cheapest pair over k working candidates."""

from sppexp.jit.compiler import compiled
from sppexp.routing.candidates import candidate, list_candidates
from sppexp.routing.constants import ACCEPTED, NO_BACKUP, NO_WORKING, UNUSABLE
from sppexp.routing.paths import Pair, copy_pair, set_route
from sppexp.routing.state import State
from sppexp.routing.steps import find_backup, find_working, fit_working, price_working


@compiled
def route(state: State, pair: Pair) -> int:
    costs, trial = price_working(state, state.prices), state.scratch.trial
    if not find_working(state, costs, trial.working):
        return NO_WORKING
    list_candidates(state, costs, trial.working)
    least = UNUSABLE
    for rank in range(state.candidates.count):
        set_route(trial.working, candidate(state.candidates, rank))
        if fit_working(state, trial.working):
            cost = find_backup(state, state.prices, trial)
            if cost < least:
                least = cost
                copy_pair(trial, pair)
    return ACCEPTED if least < UNUSABLE else NO_BACKUP
