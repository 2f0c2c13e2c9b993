"""FIR: the cheapest working path, then its cheapest backup.

A reconstruction from published descriptions of Li, Wang, Kalmanek and Doverspike (INFOCOM 2002).
Its prices carry no load term.
"""

from sppexp.jit.compiler import compiled
from sppexp.routing.constants import ACCEPTED, NO_BACKUP, NO_WORKING, UNUSABLE
from sppexp.routing.paths import Pair
from sppexp.routing.state import State
from sppexp.routing.steps import find_backup, find_working, price_working


@compiled
def route(state: State, pair: Pair) -> int:
    if not find_working(state, price_working(state, state.prices), pair.working):
        return NO_WORKING
    return ACCEPTED if find_backup(state, state.prices, pair) < UNUSABLE else NO_BACKUP
