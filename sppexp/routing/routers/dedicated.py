"""Dedicated protection: the cheapest disjoint pair, with backup channels of its own."""

from typing import Any

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs, Struct
from sppexp.jit.vectors import padded_zeros
from sppexp.routing.constants import ACCEPTED, NO_BACKUP, NO_PAIR, NO_WORKING, PATH, UNUSABLE
from sppexp.routing.media import Medium, Pooled, Segmented
from sppexp.routing.media.segmented.answer import Segments
from sppexp.routing.media.segmented.stretches import time_of
from sppexp.routing.paths import Pair, links_of
from sppexp.routing.routers.cafes import Cafes, cafes, new_cafes
from sppexp.routing.routers.exact import BUDGET, Tree, improve_to_optimum, new_tree
from sppexp.routing.routers.router import Implementation, Router, RouterContext
from sppexp.routing.search.disjoint import cheapest_disjoint_pair


class Dedicated(Struct):
    fallback: Cafes
    residual: Longs


class ExactlyDedicated(Dedicated):
    tree: Tree


@compiled
def route(router: Dedicated, pair: Pair) -> int:
    outcome = _take_disjoint_pair(router, pair)
    return cafes(router.fallback, pair)[0] if outcome == NO_BACKUP else outcome


@compiled
def route_exactly(router: ExactlyDedicated, pair: Pair) -> int:
    outcome = _take_disjoint_pair(router, pair)
    if outcome != NO_BACKUP:
        return outcome
    return improve_to_optimum(router.tree, pair, cafes(router.fallback, pair)[1])


@compiled
def route_by_scheme(router: ExactlyDedicated, answer: Segments) -> int:
    """The cheapest pair gives the first working path to try."""
    medium: Any = router.fallback.medium
    scheme, limit, answer.count = medium.scheme, medium.splitter.limit.ns, 0
    medium.scheme, medium.splitter.limit.ns = PATH, UNUSABLE
    outcome = route_exactly(router, answer)
    medium.scheme, medium.splitter.limit.ns = scheme, limit
    if outcome == NO_WORKING or (scheme == PATH and outcome != ACCEPTED):
        return outcome
    if outcome == ACCEPTED:
        working, backup = links_of(answer.working), links_of(answer.backup)
        if scheme == PATH and time_of(medium, working, backup) <= limit:
            return ACCEPTED
        if medium.find_backup(router.fallback.prices, answer) < UNUSABLE:
            return ACCEPTED
    return cafes(router.fallback, answer)[0]


@inlined
def _take_disjoint_pair(router: Dedicated, pair: Pair) -> int:
    """NO_BACKUP if the pair shares a node or a risk group, or has no continuous wavelength."""
    medium, prices = router.fallback.medium, router.fallback.prices
    costs, source, target = medium.price_working(prices), medium.source, medium.target
    if not cheapest_disjoint_pair(medium.search, source, target, costs, router.residual, pair):
        return NO_PAIR if medium.find_working(costs, pair.working) else NO_WORKING
    fits = medium.fit_working(pair.working) and medium.fit_backup(prices, pair) < UNUSABLE
    return ACCEPTED if fits else NO_BACKUP


def _build(medium: Medium, context: RouterContext) -> Dedicated:
    fallback = new_cafes(medium, 1, load_term=False)
    return Dedicated(fallback=fallback, residual=padded_zeros(medium.graph.links))


def _build_exact(medium: Pooled, context: RouterContext) -> ExactlyDedicated:
    plain = _build(medium, context)
    tree = new_tree(medium, plain.fallback.prices, context.options["budget"])
    return ExactlyDedicated(fallback=plain.fallback, residual=plain.residual, tree=tree)


DEDICATED_ROUTER = Router(
    "dedicated",
    "dedicated",
    effort=2,
    implementations={
        Segmented: Implementation(_build_exact, route_by_scheme),
        Pooled: Implementation(_build_exact, route_exactly),
        Medium: Implementation(_build, route),
    },
    options={"budget": BUDGET},
    sharing=False,
    takes_schemes=True,
    takes_limit=True,
)
