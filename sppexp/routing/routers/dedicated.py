"""Dedicated protection: the cheapest disjoint pair, with backup channels of its own."""

from sppexp.jit.compiler import compiled
from sppexp.routing.constants import ACCEPTED, NO_PAIR, NO_WORKING, UNUSABLE
from sppexp.routing.disjoint import cheapest_disjoint_pair
from sppexp.routing.paths import Pair
from sppexp.routing.routers.cafes import cafes
from sppexp.routing.routers.exact import improve_to_optimum
from sppexp.routing.state import State
from sppexp.routing.steps import find_working, fit_backup, fit_working, price_working


@compiled
def route(state: State, pair: Pair) -> int:
    costs, prices = price_working(state, state.prices), state.prices
    if not cheapest_disjoint_pair(state, costs, pair):
        return NO_PAIR if find_working(state, costs, pair.working) else NO_WORKING
    if fit_working(state, pair.working) and fit_backup(state, prices, pair) < UNUSABLE:
        return ACCEPTED
    # The pair shares a node or a risk group, or has no continuous wavelength.
    outcome, cost = cafes(state, prices, 1, pair)
    return outcome if state.channels.continuous else improve_to_optimum(state, prices, pair, cost)
