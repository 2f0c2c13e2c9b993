"""The layers that route the requests of a replica: its medium, its protection and its router."""

import threading
from typing import Any

import numpy as np

from sppexp.network.equipped import EquippedNetwork
from sppexp.points.dimensioning import with_room_for_one
from sppexp.points.point import Point
from sppexp.routing.constants import PROTECTIONS, SCHEMES, SHARED
from sppexp.routing.graph import build_graph
from sppexp.routing.media import MediumOptions
from sppexp.routing.protection import new_protector
from sppexp.routing.protection.exposure import Risks, new_risks
from sppexp.routing.protection.maximal import VARIANTS, Maximal, new_least_exposure, new_waiving
from sppexp.routing.protection.proposals import Proposals, new_proposals
from sppexp.routing.protection.protector import Protector, Tolerance
from sppexp.routing.protection.recovery import Timing, as_ns
from sppexp.routing.routers.cafes import new_cafes
from sppexp.routing.routers.router import RouterContext
from sppexp.simulation.engine.traffic import ROUTER, TIES, random_stream

_thread = threading.local()


def assemble(
    point: Point, equipped: EquippedNetwork, replica: int
) -> tuple[Protector, Tolerance, Any]:
    """Also return the router's working memory. `equipped` has its sites chosen."""
    settings, build = point.settings, point.router.builder_for(point.medium)
    tie_seed, router_seed = (
        int(random_stream(settings, replica, purpose).random() * 2**53)
        for purpose in (TIES, ROUTER)
    )
    delays = {x: as_ns(getattr(settings, f"recovery_{x}_ms")) for x in ("detect", "node", "switch")}
    limits = np.array([as_ns(service.limit_ms) for service in point.served])
    timing = Timing(limits=limits, **delays)
    protector, context = _protector(point, equipped, tie_seed, timing), _context(point, router_seed)
    if not settings.is_maximal:
        return protector, context.tolerance, build(protector, context)
    if settings.dimensioning and point.run == "planned":
        # A plan may not save on a span by costing its traffic a backup.
        equipped = with_room_for_one(equipped, int(point.sizes[-1]), point.paths_on_a_link)
    empty = _protector(point, equipped, tie_seed, timing.without_limits())
    proposals = _proposals(point)
    # A user's router may remember each call, so CAFES stands in for it in the empty network.
    alone = new_cafes(empty, 1) if point.custom else build(empty, context)
    least = new_least_exposure(new_waiving(alone, empty, proposals))
    memory = build(protector, context._replace(tolerance=least))
    if not point.custom:
        memory = Maximal(loaded=new_waiving(memory, protector, proposals), least=least)
    return protector, least, memory


def _protector(point: Point, equipped: EquippedNetwork, tie_seed: int, timing: Timing) -> Protector:
    settings, sharing, served = point.settings, point.router.sharing, point.served
    options = MediumOptions(
        settings.cost,
        settings.tie_break,
        tie_seed,
        sharing,
        int(point.sizes[-1]),
        # A medium without sharing keeps every backup apart by itself.
        [PROTECTIONS.index(service.protection) if sharing else SHARED for service in served],
        [service.backup_parts for service in served],
        VARIANTS if settings.is_maximal else int(point.reacts),
    )
    schemes = [SCHEMES.index(service.scheme or "path") for service in served]
    # The general check of a user's answers needs the general protector.
    is_plain = not (point.has_schemes or (point.custom and settings.is_maximal))
    return new_protector(
        point.medium.empty(equipped, options), timing, None if is_plain else schemes
    )


def _context(point: Point, seed: int) -> RouterContext:
    grid, links = point.equipped.grid, len(point.equipped.network.links)
    outages = point.outages if point.custom else None
    sections = grid.sections(max(point.equipped.capacities)) if grid else []
    return RouterContext(
        options=point.settings.router_options,
        is_static=not point.settings.traffic_kind.has_arrivals,
        precomputed=point.precomputed,
        seed=seed,
        protected=point.router.protected,
        penalties=[grid.penalties[band] for band, _ in sections] if grid else [0],
        targets=[service.target or 0.0 for service in point.served],
        availability=outages.availability(links) if outages else [1.0] * links,
    )


def risks_of(point: Point) -> Risks:
    """They take long to work out, so each thread keeps those of its latest network."""
    equipped, cost = point.equipped, point.settings.cost
    rates = [group.rate for group in point.groups] if point.settings.failure == "srlg" else []
    key = equipped.network.spans, tuple(equipped.risks), equipped.grid, cost, rates
    if getattr(_thread, "key", None) != key:
        # A graph of their own: a copied engine must find the same structs as its original.
        _thread.key, _thread.risks = key, new_risks(build_graph(equipped, cost), rates)
        _thread.proposals = None
    return _thread.risks


def _proposals(point: Point) -> Proposals:
    risks = risks_of(point)
    _thread.proposals = _thread.proposals or new_proposals(risks, point.equipped.grid is not None)
    return _thread.proposals
