"""Why requests are blocked in the empty network."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sppexp.errors import as_percent, some
from sppexp.network.equipped import UNLIMITED, Regenerators
from sppexp.network.facts import can_protect, least_weights
from sppexp.network.grid import as_gbps
from sppexp.network.requests import Requests
from sppexp.network.risks import build_risks
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED, DECLINED
from sppexp.settings.combinations import obstacle_to

Route = Callable[[Point, Requests], NDArray[Any]]  # gives each request's outcome on its own
_BRIDGE = "a bridge leaves no two disjoint paths"
_CUT_NODE = "a bridge or a cut node leaves no two disjoint paths"
_GROUPS = "the router finds no two paths that avoid each other's risk groups"


def explain(point: Point, blocked: Requests, shares: NDArray[Any], route: Route) -> str:
    """Name each cause, with its share of the traffic and some of its pairs."""
    left, parts, labels = np.ones(len(shares), bool), [], point.equipped.network.labels
    for cause, holds in _causes(point, blocked, route):
        if (own := np.flatnonzero(left & holds)).size:
            own = own[np.argsort(-shares[own], kind="stable")]
            ends = np.sort([blocked.source[own], blocked.target[own]], axis=0).T.tolist()
            pairs = [f"{labels[a]} to {labels[b]}" for a, b in dict.fromkeys(map(tuple, ends))]
            parts.append((shares[own].sum(), f"{cause} ({some(pairs, 3)})"))
            left[own] = False
        if not left.any():
            break
    each = (f"for {as_percent(share)}, {text}" for share, text in sorted(parts)[::-1])
    causes = parts[0][1] if len(parts) == 1 else "; ".join(each)
    is_curable = any(text.startswith((_BRIDGE, _CUT_NODE, _GROUPS)) for _, text in parts)
    if is_curable and not obstacle_to({"disjoint": "maximal"}, vars(point.settings).get):
        causes += ". With disjoint=maximal, such pairs are protected as far as they can be"
    return causes


def _causes(point: Point, blocked: Requests, route: Route) -> Iterator[tuple[str, Any]]:
    """The first that holds for a request is its cause."""
    equipped, ends = point.equipped, (blocked.source, blocked.target)
    network, grid, failure = equipped.network, equipped.grid, point.settings.failure

    def is_cured_by(**changes: Any) -> NDArray[np.bool_]:
        other = dataclasses.replace(point, equipped=equipped._replace(**changes))
        return route(other, blocked) == ACCEPTED

    yield "no path joins the nodes", ~can_protect(network, None)[ends]
    has_backup = np.array([own.protection != "none" for own in point.served])[blocked.service]
    has_backup &= not point.settings.is_maximal
    cause = _CUT_NODE if failure == "node" else _BRIDGE
    yield cause, has_backup & ~can_protect(network, failure)[ends]
    if any(own.limit_ms for own in point.served):
        cause = "the router finds no backups that recover within the limit"
        yield cause, route(_without_limits(point), blocked) == ACCEPTED
    relaxed: dict[str, dict[str, Any]] = {}
    if failure == "srlg" and not point.settings.is_maximal:
        relaxed[_GROUPS] = {"risks": build_risks(network, "span")}
    limit = (
        "too noisy for every format"
        if grid and grid.margin_db is not None
        else "beyond every reach"
    )
    if grid and (regenerators := equipped.regenerators):
        everywhere = Regenerators((UNLIMITED,) * len(network.nodes), regenerators.price)
        cause = "the router finds no paths that the given regenerators bring within reach"
        yield cause, is_cured_by(regenerators=everywhere)
        cause = f"a span that the router needs is by itself {limit}, so no regenerator can help"
        weightless = grid._replace(weights=(0,) * len(grid.weights))
        relaxed[cause] = {"grid": weightless, "regenerators": everywhere}
    elif grid:
        lightest, slots = least_weights(network, grid.weights)[ends], max(equipped.capacities)
        rates = blocked.size.tolist()
        is_beyond = lightest > [max(map(max, grid.options_for(rate).reach)) for rate in rates]
        yield f"even the best path is {limit}", is_beyond
        is_too_wide = ~is_beyond & (lightest > [grid.furthest(rate, slots) for rate in rates])
        least = as_gbps(int(blocked.size[is_too_wide].min(initial=max(rates))))
        yield f"at {least} Gb/s or more, no format that goes so far fits the slots", is_too_wide
        cause = f"the backup that the router would need is {limit}, or too wide for the slots"
        relaxed[cause] = {"grid": grid._replace(weights=(0,) * len(grid.weights))}
    for cause, changes in relaxed.items():
        yield cause, is_cured_by(**changes)
    if len(relaxed) > 1:
        both = {key: x for changes in relaxed.values() for key, x in changes.items()}
        yield "risk groups and the reach each rule out a backup", is_cured_by(**both)
    if len(set(equipped.capacities)) > 1 and point.sizes[-1] > 1:
        widest = (max(equipped.capacities),) * len(network.spans)
        yield "a span on the way is too small for the request", is_cured_by(capacities=widest)
    yield "the router declines the request", route(point, blocked) == DECLINED
    yield "the router finds no working path that leaves a backup, as in a trap", has_backup
    yield "the router finds no path", True


def _without_limits(point: Point) -> Point:
    """A limit that nothing reaches needs no other compiled code."""
    settings = dataclasses.replace(point.settings, recovery_limit_ms=10**9)
    classes = tuple(own._replace(limit_ms=None) for own in point.classes)
    return dataclasses.replace(point, settings=settings, classes=classes)
