"""Path enumeration (section I of Ou et al.): the cheapest pair over k working candidates."""

from sppexp import limits
from sppexp.jit.compiler import compiled
from sppexp.routing.answer import Answer, Routing, copy_answer
from sppexp.routing.constants import ACCEPTED, NO_BACKUP, NO_WORKING, UNUSABLE
from sppexp.routing.media import Medium, Prices, new_prices
from sppexp.routing.paths import set_route
from sppexp.routing.protection.protector import Protector
from sppexp.routing.routers.router import Option, Router, RouterContext
from sppexp.routing.search.candidates import Candidates, candidate, list_candidates, new_candidates


class Ksp(Routing):
    protector: Protector
    prices: Prices
    candidates: Candidates
    trial: Answer

    @compiled
    def route(self, answer: Answer) -> int:
        medium, trial = self.protector.medium, self.trial
        costs = medium.price_working(self.prices)
        if not medium.find_working(costs, trial.working):
            return NO_WORKING
        list_candidates(self.candidates, medium.target, costs, trial.working)
        least = UNUSABLE
        for rank in range(self.candidates.count):
            set_route(trial.working, candidate(self.candidates, rank))
            if medium.fit_working(trial.working):
                cost = self.protector.complete(self.prices, trial, UNUSABLE)
                if cost < least:
                    least = cost
                    copy_answer(trial, answer)
        return ACCEPTED if least < UNUSABLE else NO_BACKUP


def _build(protector: Protector, context: RouterContext) -> Ksp:
    return Ksp(
        protector=protector,
        prices=new_prices(protector.medium.graph, load_term=False),
        candidates=new_candidates(protector.medium.search, context.options["k"]),
        trial=protector.new_answer(),
    )


KSP = Router(
    "ksp",
    "KSP",
    effort=6,
    builders={Medium: _build},
    options={"k": Option(3, 1, limits.ALGO_K, "working candidates", shown="always")},
)
