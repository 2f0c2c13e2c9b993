"""The paths that a lightpath had before a cut moved it, and its way back to them.

Homes are `Lightpaths` that are not booked. They share the legs of those that are.
"""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints
from sppexp.routing.answer import Answer
from sppexp.routing.constants import UNPROTECTED
from sppexp.routing.legality import fits_as_it_is
from sppexp.routing.protection.protector import Protector
from sppexp.simulation.engine.lightpaths import Lightpaths, book, recall, recall_answer


def homes_of(live: Lightpaths, earlier: Lightpaths | None = None) -> Lightpaths:
    homes = (earlier or live.resized("capacity", 0)).resized("capacity", len(live.size))
    return homes.replaced(legs=live.legs, departures=live.departures, vacant=live.vacant)


@inlined
def is_away(homes: Lightpaths, index: int) -> bool:
    return homes.leg_count[index] > 0


@inlined
def protection_due(live: Lightpaths, homes: Lightpaths, index: int) -> int:
    return homes.protection[index] if is_away(homes, index) else live.protection[index]


@inlined
def exchange(live: Lightpaths, homes: Lightpaths, index: int) -> None:
    """A lightpath's paths become its home, and the reverse. No booking changes."""
    own, other = live.leg_numbers[index], homes.leg_numbers[index]
    for at in range(max(live.leg_count[index], homes.leg_count[index])):
        own[at], other[at] = other[at], own[at]
    live.leg_count[index], homes.leg_count[index] = homes.leg_count[index], live.leg_count[index]
    live.protection[index], homes.protection[index] = (
        homes.protection[index],
        live.protection[index],
    )
    live.is_exposed[index], homes.is_exposed[index] = (
        homes.is_exposed[index],
        live.is_exposed[index],
    )
    live.is_short[index], homes.is_short[index] = homes.is_short[index], live.is_short[index]


@compiled
def book_homes(
    protector: Protector, live: Lightpaths, homes: Lightpaths, answer: Answer, some: Ints
) -> bool:
    """Book the homes of these lightpaths in place of their paths, if all fit. Say if they do."""
    medium, booked = protector.medium, 0
    for index in some:
        _book(protector, live, index, -1)
    for index in some:
        recall(medium, live, index)
        if homes.protection[index] != UNPROTECTED:
            medium.set_protection(homes.protection[index])
        recall_answer(homes, index, answer)
        if not fits_as_it_is(protector, answer):
            break
        _book(protector, homes, index, 1)
        booked += 1
    if booked < len(some):
        for index in some[:booked]:
            _book(protector, homes, index, -1)
        for index in some:
            _book(protector, live, index, 1)
    return booked == len(some)


@compiled
def _book(protector: Protector, live: Lightpaths, index: int, sign: int) -> None:
    book(protector.medium, live, index, sign, protector.medium.time)


@compiled
def go_home(
    protector: Protector, live: Lightpaths, homes: Lightpaths, answer: Answer, away: Ints
) -> int:
    """Book the homes that fit. Put those lightpaths first in `away`, and return their number.

    They go one by one. Those that are left may be in each other's way, and so try it together.
    """
    gone = 0
    for place, index in enumerate(away):
        if book_homes(protector, live, homes, answer, away[place : place + 1]):
            away[place], away[gone], gone = away[gone], index, gone + 1
    if len(away) > max(gone, 1) and book_homes(protector, live, homes, answer, away[gone:]):
        return len(away)
    return gone
