"""The last free channels of a link, which reprovisioning leaves to new requests."""

import numpy as np

from sppexp.jit.arrays import small
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Struct, zeros
from sppexp.jit.vectors import LANES, load, minimum, padded, store, where
from sppexp.routing.answer import Answer
from sppexp.routing.constants import BACKUP_PATH, UNUSABLE, WORKING_PATH
from sppexp.routing.graph import Graph
from sppexp.routing.media import Medium, Prices
from sppexp.routing.media.booking import BookableMedium, hold
from sppexp.routing.paths import links_of

_PARTS = 16  # of a link's channels, of which one is left
_DEAR = 16  # times the usual price


class Headroom(Struct):
    """By link."""

    channels: Ints
    least_free: Ints = zeros("links")  # that the change in hand may leave


def new_headroom(graph: Graph, has_arrivals: bool) -> Headroom:
    channels = padded(graph.capacity // _PARTS * has_arrivals, np.int32)
    return Headroom.sized(links=graph.links)(channels=channels)


@inlined
def note_free(headroom: Headroom, medium: Medium) -> None:
    """Call it before the lightpath in hand is released. It may always take back what it had."""
    for link in range(0, medium.graph.links, LANES):
        store(
            headroom.least_free,
            link,
            minimum(load(headroom.channels, link), load(medium.free, link)),
        )


@inlined
def price_headroom(headroom: Headroom, medium: Medium, prices: Prices) -> None:
    """Steer a search away from the links that have nothing more to give."""
    for link in range(0, medium.graph.links, LANES):
        cost, has_more = (
            load(medium.graph.cost, link),
            load(headroom.least_free, link) < load(medium.free, link),
        )
        store(prices.channel, link, where(has_more, cost, small(_DEAR) * cost))


@compiled
def leaves_headroom(headroom: Headroom, medium: BookableMedium, answer: Answer) -> bool:
    widest = medium.working_width(medium.option_count() - 1)
    if _least_spare(headroom, medium, answer) >= (1 + answer.count) * widest:
        return True
    _hold_all(medium, answer, 1)
    leaves = _least_spare(headroom, medium, answer) >= 0
    _hold_all(medium, answer, -1)
    return leaves


@inlined
def _least_spare(headroom: Headroom, medium: Medium, answer: Answer) -> int:
    least = UNUSABLE
    for at in range(answer.count + 1):
        for link in links_of(answer.backups[at] if at < answer.count else answer.working):
            least = min(least, medium.free[link] - headroom.least_free[link])
    return least


@inlined
def _hold_all(medium: BookableMedium, answer: Answer, sign: int) -> None:
    hold(medium, answer.working, WORKING_PATH, sign)
    for at in range(answer.count):
        hold(medium, answer.backups[at], BACKUP_PATH, sign)
