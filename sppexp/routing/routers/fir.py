"""FIR: the cheapest working path, then its cheapest backup.

A reconstruction from published descriptions of Li, Wang, Kalmanek and Doverspike (INFOCOM 2002).
Its prices carry no load term.
"""

from sppexp.jit.compiler import compiled
from sppexp.routing.answer import Answer, Routing
from sppexp.routing.constants import ACCEPTED, NO_BACKUP, NO_WORKING, UNUSABLE
from sppexp.routing.media import Medium, Prices, new_prices
from sppexp.routing.protection.protector import Protector
from sppexp.routing.routers.router import Router, RouterContext


class Fir(Routing):
    protector: Protector
    prices: Prices

    @compiled
    def route(self, answer: Answer) -> int:
        if not self.protector.medium.find_cheapest(self.prices, answer.working):
            return NO_WORKING
        cost = self.protector.complete(self.prices, answer, UNUSABLE)
        return ACCEPTED if cost < UNUSABLE else NO_BACKUP


def _build(protector: Protector, context: RouterContext) -> Fir:
    return Fir(protector=protector, prices=new_prices(protector.medium.graph, load_term=False))


FIR = Router(
    "fir",
    "FIR",
    effort=1,
    builders={Medium: _build},
)
