"""`audit=true`: solve each request exactly as well, and compare. The run itself is untouched."""

from typing import cast

from sppexp.jit.compiler import Pointer, compiled, inlined
from sppexp.jit.struct import Struct
from sppexp.points.point import Point
from sppexp.routing.answer import Answer, copy_answer, new_answer
from sppexp.routing.constants import ACCEPTED, NO_WORKING, UNUSABLE
from sppexp.routing.media import Pooled, Prices, new_prices
from sppexp.routing.paths import guarded_by, links_of, path_cost
from sppexp.routing.protection.protector import fit_whole_backup
from sppexp.routing.routers.exact import Tree, improve_to_optimum, new_tree
from sppexp.simulation.engine.loop import Callback
from sppexp.simulation.metrics.collector import Collector
from sppexp.simulation.record import Measurements


class Audit(Struct):
    tree: Tree  # with the paper's prices, whatever the router's are
    optimum: Answer
    infeasible: int = 0  # blocked requests that provably had no pair
    compared: int = 0  # accepted requests whose optimum was proven
    optimal: int = 0  # of those, the ones whose new channels cost no more than the optimum's
    unproven: int = 0  # requests on which the budget ran out first
    optimum_cost: int = 0
    excess_cost: int = 0


def new_audit(medium: Pooled, budget: int) -> Audit:
    tree = new_tree(medium, new_prices(medium.graph, load_term=True), budget)
    return Audit(tree=tree, optimum=new_answer(medium.graph))


class Auditor(Collector):
    @staticmethod
    def applies_to(point: Point) -> bool:
        return point.settings.audit

    def begin(self) -> None:
        engine, settings = self.engine, self.point.settings
        self._audit = audit = new_audit(cast(Pooled, engine.medium), settings.audit_budget)
        engine.audit = Callback(Pointer(audit_request, audit, engine.answer, ACCEPTED), audit)
        self.stops = {settings.requests}

    def look(self, now: float) -> None:
        self.engine.audit = self.engine.audit._replace(is_on=False)

    def metrics(self) -> Measurements:
        counts = (name for name, field in Audit._fields.items() if field.kind is int)
        return cast(Measurements, {f"audit_{name}": getattr(self._audit, name) for name in counts})


@compiled
def audit_request(audit: Audit, answer: Answer, outcome: int) -> None:
    if outcome == NO_WORKING:
        audit.infeasible += 1
        return
    medium, prices, optimum, cost = audit.tree.medium, audit.tree.prices, audit.optimum, UNUSABLE
    if outcome == ACCEPTED:
        cost = fit_whole_backup(medium, prices, answer)
        copy_answer(answer, optimum)
    optimum.unproven = False
    has_pair = improve_to_optimum(audit.tree, optimum, cost) == ACCEPTED
    if outcome != ACCEPTED:
        audit.infeasible += not has_pair and not optimum.unproven
        audit.unproven += not has_pair and optimum.unproven
    elif optimum.unproven:
        audit.unproven += 1
    else:
        mine = _new_channel_cost(medium, prices, answer)
        least = fit_whole_backup(medium, prices, optimum)
        audit.compared += 1
        audit.optimal += mine <= _new_channel_cost(medium, prices, optimum)
        audit.optimum_cost += least
        audit.excess_cost += cost - least


@inlined
def _new_channel_cost(medium: Pooled, prices: Prices, answer: Answer) -> int:
    cost = medium.size * path_cost(answer.working, prices.channel)
    for link in links_of(answer.backup):
        cost += medium.new_channels(guarded_by(answer.backup), link) * prices.channel[link]
    return cost
