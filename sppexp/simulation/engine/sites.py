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
from sppexp.routing.media.regenerated.pairs import try_requests

_AT_ONCE, _MOST_REMEMBERED = 64, 100
_known: dict[object, NDArray[np.uint8]] = {}


def with_sites(point: Point, new_engine: Callable[[Point], Any]) -> EquippedNetwork:
    """Return the point's network, with the sites chosen if they were left open."""
    equipped, given, settings = point.equipped, point.equipped.regenerators, point.settings
    if given is None or not given.chosen_for:
        return equipped
    # The routers that search all end with the same last resort, and so share their sites.
    own = settings.algo, settings.cost, *settings.router_options.items()
    router = None if point.router.has_prices else own
    shape = equipped.network.spans, tuple(equipped.capacities), tuple(equipped.risks)
    key = *shape, equipped.grid, given._replace(price=None), router, *point.served
    if key not in _known:
        if len(_known) > _MOST_REMEMBERED:
            _known.clear()
        everywhere = equipped._replace(regenerators=given._replace(chosen_for=()))
        settings = dataclasses.replace(settings, verify=False, tie_break="index")
        trial = dataclasses.replace(point, equipped=everywhere, settings=settings, outages=None)
        _known[key] = _choose(new_engine(trial), given.chosen_for)
    counts = (count if own else None for count, own in zip(given.counts, _known[key], strict=True))
    return equipped._replace(regenerators=given._replace(counts=tuple(counts), chosen_for=()))


def _choose(engine: Any, kinds: Sequence[tuple[int, int]]) -> NDArray[np.uint8]:
    """Close sites for as long as no further pair is lost. Those that few pairs pass go first."""
    medium = engine.medium
    is_site, passes = medium.pools.is_site, np.zeros(medium.graph.nodes, np.int64)

    def by_search(mbps: int, service: int, pairs: NDArray[np.int32]) -> NDArray[Any]:
        sources, targets = pairs.T.copy()
        return try_requests(medium, sources, targets, mbps, service, passes) > 0

    def by_router(mbps: int, service: int, pairs: NDArray[np.int32]) -> NDArray[Any]:
        size, services = (np.full(len(pairs), x, np.int32) for x in (mbps, service))
        requests = Requests.at_once(*pairs.T.copy())._replace(size=size, service=services)
        return engine.outcomes_alone(requests) == ACCEPTED

    pairs = np.argwhere(~np.eye(len(is_site), dtype=bool)).astype(np.int32)
    by_search(*kinds[0], pairs)
    order, has_closed = np.argsort(passes, kind="stable").tolist(), True
    method = by_search if engine.point.router.has_prices else by_router
    tests = [functools.partial(method, *kind) for kind in kinds]
    served = [(serves, pairs[serves(pairs)]) for serves in tests]
    while has_closed:
        has_closed = False
        for node in (node for node in order if is_site[node]):
            is_site[node] = False
            is_site[node] = not all(_serves_all(*own) for own in served)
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
