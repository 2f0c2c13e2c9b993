"""Surges: extra requests that bring one bottleneck near to full. An episode has one of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sppexp.simulation.rare.bottlenecks import SHARES, Bottlenecks, surprise
from sppexp.simulation.rare.episodes import CROSSING, ROLES, Pairs, Surges
from sppexp.simulation.rare.route_samples import Floats


class _Kind(NamedTuple):
    chance: float
    shortfall: float  # from a full bottleneck, in square roots of its room
    power: float = 0  # transit grows by this power of the factor of crossing traffic, and counts
    share_power: float = 1  # applied to the share of a pair in transit
    sharpness: float = 0.4  # a surge's chance goes with this power of its chance in an ordinary run


# Most blocking comes a little before a cut is full. The others are there for unusual routers.
_OF_CUTS = (
    *(_Kind(0.02, -0.3), _Kind(0.14, 0.4), _Kind(0.1, 1.2), _Kind(0.02, 2)),
    *(_Kind(0.015, 3), _Kind(0.01, 4), _Kind(0.005, 6)),
    *(_Kind(0.03, -1, 0.7), _Kind(0.14, 0, 0.7), _Kind(0.1, 0.9, 0.7), _Kind(0.02, 1.8, 0.7)),
)
_WITH_BACKUPS = _Kind(0.07, -0.3, 0.6), _Kind(0.07, 0.3, 0.6), _Kind(0.03, -0.6, 0.9)
# The plain shares copy the likeliest way to fill a link. Their roots give the least variance.
_OF_VITAL_LINKS = _Kind(0.12, -0.1, 1, sharpness=1), _Kind(0.28, -0.1, 1, 0.5, sharpness=0.8)
_OF_LINKS = _Kind(0.02, -0.8, 0.8), _Kind(0.04, 0.1, 1), _Kind(0.02, 1.2, 1)
# All traffic grows by so many standard deviations. With none, no weight can be very large.
_OF_ALL = {0: 0.02, 2: 0.01, 4: 0.01}


def list_surges(pairs: Pairs, bottlenecks: Sequence[Bottlenecks]) -> Surges:
    load = pairs.erlangs.sum()
    factors = [np.array([[1 + spread / load**0.5] * ROLES for spread in _OF_ALL])]
    bottleneck, chances = [np.zeros(len(_OF_ALL), int)], [np.array([*_OF_ALL.values()])]
    first = 1
    for own, kinds in zip(
        bottlenecks, (_OF_CUTS, _WITH_BACKUPS, _OF_VITAL_LINKS, _OF_LINKS), strict=True
    ):
        erlangs = np.column_stack([(own.roles == x) @ pairs.erlangs for x in range(ROLES)])
        for kind in kinds if len(own.room) else ():
            factors.append(_factors(erlangs, own.room, kind))
            unlikely = surprise(erlangs * factors[-1], erlangs).sum(axis=1)
            chance = np.exp(-kind.sharpness * (unlikely - unlikely.min()))
            chances.append(kind.chance * chance / chance.sum())
            bottleneck.append(first + np.arange(len(own.room)))
        first += len(own.room)
    roles = np.vstack(
        [np.full(len(pairs.erlangs), CROSSING, np.int8), *(x.roles for x in bottlenecks)]
    )
    every = np.concatenate(chances)
    return Surges(roles, np.concatenate(bottleneck), np.vstack(factors), every / every.sum())


def _factors(erlangs: Floats, room: Floats, kind: _Kind) -> Floats:
    """Find the factors by bisection. None is below 1."""
    shares, wanted = SHARES[1:] ** kind.share_power, room - kind.shortfall * room**0.5
    crossing, transit = erlangs[:, CROSSING], erlangs[:, 1:] @ shares
    low, high = np.zeros(len(room)), np.full(len(room), 60.0)
    for _ in range(40):
        middle = (low + high) / 2
        counted = transit * np.exp(kind.power * middle) if kind.power else 0
        is_too_much = crossing * np.exp(middle) + counted > wanted
        low, high = np.where(is_too_much, low, middle), np.where(is_too_much, middle, high)
    return np.column_stack([np.exp(low), 1 + np.outer(np.expm1(kind.power * low), shares)])
