"""Dedicated protection: the cheapest disjoint pair, with backup channels of its own."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs
from sppexp.jit.vectors import padded_zeros
from sppexp.routing.answer import Answer, Routing
from sppexp.routing.constants import ACCEPTED, NO_BACKUP, NO_PAIR, NO_WORKING, PATH, UNUSABLE
from sppexp.routing.media import Medium, Pooled
from sppexp.routing.protection.protector import Protector, fit_whole_backup
from sppexp.routing.routers.cafes import Cafes, cafes, new_cafes
from sppexp.routing.routers.exact import BUDGET, Tree, improve_to_optimum, new_tree
from sppexp.routing.routers.router import Router, RouterContext
from sppexp.routing.search.disjoint import cheapest_disjoint_pair


class Dedicated(Routing):
    whole: Cafes  # which knows no scheme and no limit
    by_scheme: Cafes
    residual: Longs

    @compiled
    def route(self, answer: Answer) -> int:
        """The cheapest pair gives the first working path to try under any scheme."""
        protector, outcome = self.by_scheme.protector, _take_disjoint_pair(self, answer)
        if outcome == NO_BACKUP:
            outcome = self.find_other_pair(answer)
        is_whole = protector.scheme() == PATH
        if outcome == NO_WORKING or (is_whole and outcome != ACCEPTED):
            return outcome
        if outcome == ACCEPTED:
            if is_whole and protector.is_in_time(answer, answer.backup):
                return ACCEPTED
            if protector.complete(self.by_scheme.prices, answer, UNUSABLE) < UNUSABLE:
                return ACCEPTED
        return cafes(self.by_scheme, answer)[0]

    @inlined
    def find_other_pair(self, answer: Answer) -> int:
        return cafes(self.whole, answer)[0]


class ExactlyDedicated(Dedicated):
    tree: Tree

    @inlined
    def find_other_pair(self, answer: Answer) -> int:
        return improve_to_optimum(self.tree, answer, cafes(self.whole, answer)[1])


@inlined
def _take_disjoint_pair(router: Dedicated, answer: Answer) -> int:
    """NO_BACKUP if the pair shares a node or a risk group, or has no continuous wavelength."""
    medium, prices, working = router.whole.medium, router.whole.prices, answer.working
    costs, source, target = medium.price_working(prices), medium.source, medium.target
    if not cheapest_disjoint_pair(
        medium.search, source, target, costs, router.residual, working, answer.backup
    ):
        return NO_PAIR if medium.find_working(costs, working) else NO_WORKING
    fits = medium.fit_working(working) and fit_whole_backup(medium, prices, answer) < UNUSABLE
    return ACCEPTED if fits else NO_BACKUP


def _build(protector: Protector, context: RouterContext) -> Dedicated:
    medium, by_scheme = protector.medium, new_cafes(protector, 1, load_term=False)
    whole = by_scheme.replaced(protector=protector.for_whole_backups(keeps_limits=False))
    residual = padded_zeros(medium.graph.links)
    if not isinstance(medium, Pooled):
        return Dedicated(whole=whole, by_scheme=by_scheme, residual=residual)
    tree = new_tree(medium, whole.prices, context.options["budget"])
    return ExactlyDedicated(whole=whole, by_scheme=by_scheme, residual=residual, tree=tree)


DEDICATED_ROUTER = Router(
    "dedicated",
    "dedicated",
    effort=2,
    builders={Medium: _build},
    options={"budget": BUDGET},
    sharing=False,
)
