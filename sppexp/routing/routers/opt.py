"""OPT, Algorithm 2 of Ou et al.: refit each path to the other for as long as the cost falls."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs, zeros
from sppexp.routing.answer import Answer, Routing, copy_answer, has_whole_backup
from sppexp.routing.constants import ACCEPTED, NOWHERE, UNUSABLE
from sppexp.routing.graph import members
from sppexp.routing.media import Medium, Refit, Regenerated, new_refit
from sppexp.routing.paths import Path, close_links_at_risk, links_of, list_risks, same_route
from sppexp.routing.protection.protector import Protector, find_beside
from sppexp.routing.routers.cafes import ROUNDS, Cafes, cafes, new_cafes
from sppexp.routing.routers.router import Router, RouterContext
from sppexp.routing.search.distance_cache import distances_from, least_detour


class Opt(Routing):
    base: Cafes  # with k = 0 and no load term, it is FIR
    labels: Refit
    working_cost: Longs = zeros("labels.most_labels")  # the paper's c_w, by label
    refitted: Answer
    hopeful: Longs = zeros("base.medium.graph.links")

    @compiled
    def route(self, answer: Answer) -> int:
        return cafes_opt(self, answer)[0]

    @inlined
    def refit_working(self, answer: Answer, cost: int) -> bool:
        """Put a working path that suits the pair's backup into `refitted`, if there is one."""
        return _refit_working(self, answer.backup, cost)


class OptWithRegenerators(Opt):
    @inlined
    def refit_working(self, answer: Answer, cost: int) -> bool:
        """Each leg of the backup may move, so it only tries another path beside the backup."""
        medium = self.base.medium
        costs = medium.price_working(self.base.prices)
        for link in links_of(answer.working):
            costs[link] += costs[link] // 2
        other = self.refitted.working
        is_found = find_beside(medium, costs, answer.backup, other)
        return is_found and medium.working_cost(self.base.prices.channel, other) < cost


@compiled
def opt(router: Opt, answer: Answer, cost: int, backup_is_cheapest: bool) -> int:
    """Improve a feasible answer that costs `cost`, and return its new cost.

    Only a whole backup has a working path fitted to it. Several are fitted to each other.
    """
    medium, protector, refitted = router.base.medium, router.base.protector, router.refitted
    if not answer.count:
        return cost
    detour = least_detour(medium.distance_cache, medium.source, medium.target)
    # Unless any other working path alone would cost more.
    may_gain = not backup_is_cheapest or cost // medium.working_width(0) >= detour
    while may_gain and has_whole_backup(answer) and router.refit_working(answer, cost):  # 1 to 3
        if backup_is_cheapest and same_route(refitted.working, answer.working):
            break
        new_cost = protector.complete(router.base.prices, refitted, UNUSABLE)  # step 4
        if new_cost >= cost:  # step 5
            break
        copy_answer(refitted, answer)
        cost, backup_is_cheapest = new_cost, True
    return cost - (protector.refit_backups(router.base.prices, answer) if answer.count > 1 else 0)


@inlined
def _refit_working(router: Opt, backup: Path, cost: int) -> bool:
    """Search on working cost plus backup cost, with the backup's route fixed."""
    medium, labels = router.base.medium, router.labels
    costs = medium.price_working(router.base.prices)  # the paper's C2
    close_links_at_risk(medium.graph, list_risks(medium.graph, backup, medium.target), costs)
    labels.hold(router.base.prices, backup, costs)
    # Labels that cannot end below the present cost are seldom needed, and leaving them out changes
    # no other label. If that finds nothing, the search is widened.
    step = medium.working_width(0) * medium.graph.cost[backup.links[0]]
    for bound in (cost, cost + step + step // 2, cost + 4 * step, UNUSABLE - 1):
        to_beat = bound + 1
        for option in range(medium.option_count()):
            width, link_costs = labels.try_option(option, costs)
            if width:
                to_beat = min(to_beat, _dijkstra(router, width, link_costs, to_beat - 1))
        if to_beat <= bound:
            return True
    return False


@inlined
def _dijkstra(router: Opt, width: int, costs: Longs, bound: int) -> int:
    medium, graph, labels = router.base.medium, router.base.medium.graph, router.labels
    to_go = distances_from(medium.distance_cache, medium.target)
    router.working_cost[labels.start()] = 0
    while True:
        label, node, cost_so_far = labels.settle_next()
        if label == NOWHERE:
            return UNUSABLE
        if node == medium.target:
            return cost_so_far if labels.trace(label, router.refitted.working) else UNUSABLE
        limit = min(bound, labels.ceiling(medium.target))
        count = 0
        # Listing the hopeful links first spares a branch that cannot be predicted.
        for link in members(graph.leaving, node):
            router.hopeful[count] = link
            ceiling = _ceiling(router, link, limit - width * to_go[graph.head[link]])
            count += cost_so_far + costs[link] <= ceiling
        for link in router.hopeful[:count]:
            ceiling = _ceiling(router, link, limit - width * to_go[graph.head[link]])
            _relax(router, label, link, costs[link], ceiling)


@inlined
def _ceiling(router: Opt, link: int, limit: int) -> int:
    return min(router.labels.ceiling(router.base.medium.graph.head[link]), limit)


@inlined
def _relax(router: Opt, label: int, link: int, link_cost: int, ceiling: int) -> None:
    """The paper's RELAX: a path pays for its own links, and for the backup that they leave it."""
    working_cost = router.working_cost[label] + link_cost
    cost = working_cost + router.labels.backup_cost(label, link)
    if cost <= ceiling:
        new = router.labels.offer(label, link, cost)
        if new != NOWHERE:
            router.working_cost[new] = working_cost


@inlined
def cafes_opt(router: Opt, answer: Answer) -> tuple[int, int]:
    outcome, cost = cafes(router.base, answer)
    if outcome == ACCEPTED:
        cost = opt(router, answer, cost, True)
    return outcome, cost


def new_opt(base: Cafes) -> Opt:
    labels = new_refit(base.medium)
    kind = OptWithRegenerators if isinstance(base.medium, Regenerated) else Opt
    return kind(
        base=base,
        labels=labels,
        refitted=base.protector.new_answer(),
    )


def _after_fir(protector: Protector, context: RouterContext) -> Opt:
    return new_opt(new_cafes(protector, 0, load_term=False))


def _after_cafes(protector: Protector, context: RouterContext) -> Opt:
    return new_opt(new_cafes(protector, context.options["k"]))


FIR_OPT = Router(
    "fir_opt",
    "FIR+OPT",
    effort=1.6,
    builders={Medium: _after_fir},
)
CAFES_OPT = Router(
    "cafes_opt",
    "CAFES+OPT",
    effort=1.7,
    builders={Medium: _after_cafes},
    options=ROUNDS,
)
