"""What the replicas of a point share under `disjoint=maximal`."""

import threading

from sppexp.points.point import Point
from sppexp.routing.graph import graph_of
from sppexp.routing.maximal.candidates import Candidates, new_candidates
from sppexp.routing.maximal.exposure import new_risks

_thread = threading.local()


def candidates_for(point: Point) -> Candidates:
    """They take long to find, so each thread keeps those of its latest network."""
    equipped, cost = point.equipped, point.settings.cost
    rates = [group.rate for group in point.groups] if point.settings.failure == "srlg" else []
    key = equipped.network.spans, tuple(equipped.risks), equipped.grid, cost, rates
    if getattr(_thread, "key", None) != key:
        risks = new_risks(graph_of(equipped, cost), rates)
        _thread.key, _thread.candidates = key, new_candidates(risks, equipped.grid is not None)
    return _thread.candidates
