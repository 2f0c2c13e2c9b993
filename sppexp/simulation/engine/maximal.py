"""A point's router under `disjoint=maximal`, and what its replicas share."""

import threading
from typing import Any

from sppexp.points.point import Point
from sppexp.routing.graph import graph_of
from sppexp.routing.maximal.candidates import Candidates, new_candidates
from sppexp.routing.maximal.exposure import new_risks
from sppexp.routing.maximal.router import new_answer, new_maximal, route
from sppexp.routing.media import Medium, MediumOptions
from sppexp.routing.routers.router import Implementation, RouterContext

_thread = threading.local()


def maximally_disjoint(
    strict: Implementation, point: Point, options: MediumOptions
) -> Implementation:
    def build(medium: Medium, context: RouterContext) -> Any:
        empty = point.medium.empty(point.equipped, options)
        routers = strict.build(medium, context), strict.build(empty, context)
        return new_maximal(strict.route, routers, (medium, empty), candidates_for(point))

    return Implementation(build, route, lambda medium: new_answer(medium.graph))


def candidates_for(point: Point) -> Candidates:
    """They take long to find, so each thread keeps those of its latest network."""
    equipped, cost = point.equipped, point.settings.cost
    rates = [group.rate for group in point.groups] if point.settings.failure == "srlg" else []
    key = equipped.network.spans, tuple(equipped.risks), equipped.grid, cost, rates
    if getattr(_thread, "key", None) != key:
        risks = new_risks(graph_of(equipped, cost), rates)
        _thread.key, _thread.candidates = key, new_candidates(risks, equipped.grid is not None)
    return _thread.candidates
