"""No backup: the cheapest path that has room or, given k, the first of k fixed routes that has."""

from sppexp import limits
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs, Struct
from sppexp.routing.constants import ACCEPTED, BY_INDEX, DECLINED, NO_WORKING, UNUSABLE
from sppexp.routing.media import Medium, Prices, new_prices
from sppexp.routing.paths import Pair, Path, copy_path, new_path, path_cost, set_route
from sppexp.routing.routers.router import Brief, Form, Option, Router
from sppexp.routing.search.fixed_routes import FixedRoutes, look_up, new_fixed_routes


class Unprotected(Struct):
    medium: Medium
    prices: Prices
    k: int
    routes: FixedRoutes
    trial: Path


@compiled
def route(router: Unprotected, pair: Pair) -> int:
    costs = router.medium.price_working(router.prices)
    pair.backup.hops = 0
    if router.k and _take_fixed_route(router, costs, pair.working):
        return ACCEPTED
    if not router.medium.find_working(costs, pair.working):
        return NO_WORKING
    return DECLINED if router.k else ACCEPTED


@inlined
def _take_fixed_route(router: Unprotected, costs: Longs, working: Path) -> bool:
    medium, memo, trial = router.medium, router.routes.memo, router.trial
    start = look_up(router.routes, medium.source, medium.target)
    best, at = (UNUSABLE, 0), start + 1
    for _ in range(memo[start]):
        set_route(trial, memo[at + 1 : at + 1 + memo[at]])
        at += 1 + trial.hops
        rank = path_cost(trial, costs), path_cost(trial, medium.search.tie_weight)
        if rank < best and medium.fit_working(trial):
            best = rank
            copy_path(trial, working)
            if medium.tie_break == BY_INDEX:
                break
    return best[0] < UNUSABLE


def _build(medium: Medium, brief: Brief) -> Unprotected:
    graph, k = medium.graph, brief.options["k"]
    return Unprotected(
        medium=medium,
        prices=new_prices(graph, load_term=False),
        k=k,
        routes=new_fixed_routes(graph, k),
        trial=new_path(graph),
    )


UNPROTECTED = Router(
    "unprotected",
    "unprotected",
    effort=0.5,
    forms={Medium: Form(_build, route)},
    options={"k": Option(0, 0, limits.ALGO_K, "fixed routes")},
    sharing=False,
    protected=False,
)
