"""The events of a point in which links fail."""

from typing import Any

import numpy as np

from sppexp.jit.compiler import prepared
from sppexp.network.lifetimes import SECONDS_PER_HOUR, FailureProcess
from sppexp.points.outages import OutagePlan
from sppexp.points.point import Point
from sppexp.routing.protection.maximal import Maximal
from sppexp.routing.protection.new_backups import new_backups
from sppexp.routing.protection.protector import Protector
from sppexp.routing.routers.alternate import Alternate
from sppexp.simulation.engine.assembly import risks_of
from sppexp.simulation.engine.lightpaths import Lightpaths
from sppexp.simulation.outages.downtime import new_tracker
from sppexp.simulation.outages.events import Outages
from sppexp.simulation.outages.headroom import new_headroom
from sppexp.simulation.outages.homes import homes_of
from sppexp.simulation.outages.processes import new_processes, start_processes
from sppexp.simulation.outages.reactions import Reactions


def new_outages(
    point: Point,
    protector: Protector,
    router: Any,
    live: Lightpaths,
    plan: OutagePlan | None,
    random: np.random.Generator,
) -> Outages:
    """Without a plan, links fail by hand, perhaps one way only, and no time passes."""
    settings, served, medium = point.settings, point.served, protector.medium
    processes = new_processes(plan.processes if plan else [FailureProcess(())], random)
    is_steady = not settings.traffic_kind.has_arrivals  # a plan has no warm-up
    prepared(start_processes, processes, is_steady)(processes, is_steady)
    ranks = np.arange(len(served), dtype=np.int32) * point.router.sharing
    fields: dict[str, Any] = {
        "announces": bool(point.custom and point.custom.hears_departures),
        "processes": processes,
        "tracker": new_tracker(medium, len(live.size), point.reacts, ranks, plan is not None),
        "allowed": [1 - (own.target or 0) for own in served],
    }
    if point.reacts:
        inner = router.loaded.router if isinstance(router, Maximal) else router
        routes = inner.routes if isinstance(inner, Alternate) else None
        seconds = settings.outages_reroute_s or 0
        fields |= {
            "backups": new_backups(protector, risks_of(point), routes),
            "delay": seconds / SECONDS_PER_HOUR / plan.hours if plan else 0,
            "headroom": new_headroom(medium.graph, plan is not None and not is_steady),
            "overrules_router": not point.custom,
            "reroutes": [bool(own.reroute) for own in served],
            "reprovisions": [bool(own.reprovision) for own in served],
            "may_overlap": [own.reprovision or settings.is_maximal for own in served],
            "homes": homes_of(live),
            "left": protector.new_answer(),
        }
    kind = Reactions if point.reacts else Outages
    outages = kind.sized(classes=len(served), capacity=len(live.size))(**fields)
    if live.indices_used:
        outages.note_all(medium, live)
    return outages
