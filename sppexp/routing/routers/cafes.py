"""CAFES, Algorithm 1 of Ou et al.: two-step routing that backtracks out of traps."""

from sppexp import limits
from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Flags, Longs, zeros
from sppexp.routing.answer import Answer, Routing
from sppexp.routing.constants import ACCEPTED, NO_BACKUP, NO_WORKING, REPEATED_WORKING, UNUSABLE
from sppexp.routing.graph import members, needs_guard
from sppexp.routing.media import Medium, Prices, new_prices
from sppexp.routing.paths import Path, copy_path, new_path, same_route
from sppexp.routing.protection.protector import Protector
from sppexp.routing.routers.router import Option, Router, RouterContext


class Cafes(Routing):
    medium: Medium
    protector: Protector
    prices: Prices
    k: int
    last_working: Path
    conflicting: Flags = zeros("medium.graph.risks")

    @compiled
    def route(self, answer: Answer) -> int:
        return cafes(self, answer)[0]


@compiled
def cafes(router: Cafes, answer: Answer) -> tuple[int, int]:
    """Return the outcome and the cost of the pair."""
    medium, k = router.medium, router.k
    costs = medium.price_working(router.prices)
    router.last_working.hops = 0  # step 1
    while True:
        if not medium.find_working(costs, answer.working):  # step 2
            return NO_WORKING, UNUSABLE
        if same_route(answer.working, router.last_working):
            return REPEATED_WORKING, UNUSABLE
        cost = router.protector.complete(router.prices, answer, UNUSABLE)  # step 3
        if cost < UNUSABLE:
            return ACCEPTED, cost
        if k == 0 or router.protector.is_too_slow:
            return NO_BACKUP, UNUSABLE
        _raise_trap_links(router, costs)  # steps 4 and 5
        k -= 1  # step 6
        copy_path(answer.working, router.last_working)


@compiled
def _raise_trap_links(router: Cafes, costs: Longs) -> None:
    """Raise the backhaul and conflicting links of the cut that stopped the backup search."""
    medium, graph, conflicting = router.medium, router.medium.graph, router.conflicting
    dearest = 0
    for price in router.prices.channel:
        dearest = max(dearest, price)
    large = graph.nodes * medium.working_width(medium.option_count() - 1) * dearest
    conflicting[:] = 0
    for link in range(graph.links):
        from_inside = medium.has_reached(graph.tail[link])
        to_inside = medium.has_reached(graph.head[link])
        if to_inside and not from_inside:
            costs[link] = max(costs[link], large)
        elif from_inside and not to_inside and not medium.outages[link]:
            for risk in range(graph.risks):
                conflicting[risk] = conflicting[risk] or medium.shuts_out(risk, link)
    for risk in range(graph.risks):
        if conflicting[risk] and needs_guard(graph, risk, medium.target):
            for link in members(graph.links_of, risk):
                costs[link] = max(costs[link], large)


def new_cafes(protector: Protector, k: int, load_term: bool = True) -> Cafes:
    graph = protector.medium.graph
    return Cafes(
        medium=protector.medium,
        protector=protector,
        prices=new_prices(graph, load_term),
        k=k,
        last_working=new_path(graph),
    )


def _build(protector: Protector, context: RouterContext) -> Cafes:
    return new_cafes(protector, context.options["k"])


ROUNDS = {"k": Option(1, 0, limits.ALGO_K, "rounds of backtracking")}
CAFES = Router(
    "cafes",
    "CAFES",
    effort=1.1,
    builders={Medium: _build},
    options=ROUNDS,
)
