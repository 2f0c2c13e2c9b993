"""`regenerators.sites=auto`: few sites that serve every pair that all sites would serve."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sppexp.network.equipped import EquippedNetwork
from sppexp.network.requests import Requests
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED
from sppexp.routing.protection.in_reach import try_requests

_AT_ONCE, _MOST_REMEMBERED = 64, 100
_known: dict[object, NDArray[np.uint8]] = {}


def with_sites(point: Point, new_engine: Callable[[Point], Any]) -> EquippedNetwork:
    """Return the point's network, with the sites chosen if they were left open."""
    equipped, given, settings = point.equipped, point.equipped.regenerators, point.settings
    if given is None or not given.chosen_for:
        return equipped
    if point.custom:  # it may remember each call, so CAFES stands in for it
        settings = dataclasses.replace(settings, algo="cafes", router_options={"k": 1})
    asked = settings.algo, settings.cost, settings.disjoint, *settings.router_options.items()
    delays = settings.recovery_detect_ms, settings.recovery_node_ms, settings.recovery_switch_ms
    router = None if _ends_with_any_pair(point) else (asked, delays, point.groups)
    shape = equipped.network.spans, tuple(equipped.capacities), tuple(equipped.risks)
    key = *shape, equipped.grid, given._replace(price=None), router, *point.served
    if key not in _known:
        if len(_known) > _MOST_REMEMBERED:
            _known.clear()
        everywhere = equipped._replace(regenerators=given._replace(chosen_for=()))
        settings = dataclasses.replace(settings, verify=False, tie_break="index")
        trial = dataclasses.replace(
            point, equipped=everywhere, settings=settings, outages=None, custom=None
        )
        _known[key] = _choose(new_engine(trial), given.chosen_for)
    counts = (
        count if is_site else None for count, is_site in zip(given.counts, _known[key], strict=True)
    )
    return equipped._replace(regenerators=given._replace(counts=tuple(counts), chosen_for=()))


def _ends_with_any_pair(point: Point) -> bool:
    """Such routers all have the same last resort, and so share their sites."""
    return point.router.has_prices and not (point.has_schemes or point.settings.is_maximal)


def _choose(engine: Any, kinds: Sequence[tuple[int, int]]) -> NDArray[np.uint8]:
    """Close sites for as long as no further pair is lost. Those that few pairs pass go first."""
    medium = engine.medium
    is_site, passes = medium.pools.is_site, np.zeros(medium.graph.nodes, np.int64)

    def by_search(mbps: int, service: int, pairs: NDArray[np.int32]) -> NDArray[Any]:
        sources, targets = pairs.T.copy()
        return (
            try_requests(engine.protector.last_resort, sources, targets, mbps, service, passes) > 0
        )

    def by_router(mbps: int, service: int, pairs: NDArray[np.int32]) -> NDArray[Any]:
        size, services = (np.full(len(pairs), x, np.int32) for x in (mbps, service))
        requests = Requests.at_once(*pairs.T.copy())._replace(size=size, service=services)
        return engine.outcomes_alone(requests) == ACCEPTED

    pairs = np.argwhere(~np.eye(len(is_site), dtype=bool)).astype(np.int32)
    by_search(*kinds[0], pairs)
    order, has_closed = np.argsort(passes, kind="stable").tolist(), True
    method = by_search if _ends_with_any_pair(engine.point) else by_router
    tests = [functools.partial(method, *kind) for kind in kinds]
    served = [(serves, pairs[serves(pairs)]) for serves in tests]
    while has_closed:
        has_closed = False
        for node in (node for node in order if is_site[node]):
            is_site[node] = False
            is_site[node] = not all(_serves_all(*test) for test in served)
            has_closed |= not is_site[node]
    return is_site.copy()


def _serves_all(serves: Callable[[Any], NDArray[Any]], pairs: NDArray[np.int32]) -> bool:
    """A pair that fails is likely to fail again, so it moves to the front of `pairs`."""
    for first in range(0, len(pairs), _AT_ONCE):
        if not (are_served := serves(pairs[first : first + _AT_ONCE])).all():
            end = first + int(are_served.argmin()) + 1
            pairs[:end] = np.roll(pairs[:end], 1, axis=0)
            return False
    return True
