"""FIR: the cheapest working path, then its cheapest backup.

A reconstruction from published descriptions of Li, Wang, Kalmanek and Doverspike (INFOCOM 2002).
Its prices carry no load term.
"""

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Struct
from sppexp.routing.constants import ACCEPTED, NO_BACKUP, NO_WORKING, UNUSABLE
from sppexp.routing.media import Medium, Prices, new_prices
from sppexp.routing.paths import Pair
from sppexp.routing.routers.router import Implementation, Router, RouterContext


class Fir(Struct):
    medium: Medium
    prices: Prices


@compiled
def route(router: Fir, pair: Pair) -> int:
    medium = router.medium
    if not medium.find_cheapest(router.prices, pair.working):
        return NO_WORKING
    return ACCEPTED if medium.find_backup(router.prices, pair) < UNUSABLE else NO_BACKUP


def _build(medium: Medium, context: RouterContext) -> Fir:
    return Fir(medium=medium, prices=new_prices(medium.graph, load_term=False))


FIR = Router(
    "fir",
    "FIR",
    effort=1,
    implementations={Medium: Implementation(_build, route)},
    takes_schemes=True,
    takes_limit=True,
)
