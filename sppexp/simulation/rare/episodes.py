"""Draws episodes, and says how much likelier each surge makes one.

An episode has the requests of a steady run that are up at some time from -HISTORY to WINDOW, and a
surge that peaks within the window. Probes arrive during the window, and depart at once.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, Ints, IntTable, Longs, Struct, zeros
from sppexp.routing.splitmix import advanced, top_bits

# A pair's role says what it has to do with a bottleneck. Higher roles pass it in transit.
OTHER, CROSSING, ROLES = -1, 0, 6
HISTORY, WINDOW = 4.0, 0.3  # mean holding times
PROBES, _PEAKS = 128, 16  # both are evenly spaced in the window
_EARLIEST = -60.0  # of an arrival; episodes follow each other a little further apart
_SPACING = 64.0
# The shares of the probes that follow the traffic, and that take all pairs alike. The rest cross
# the surge's bottleneck.
_BY_TRAFFIC, _ALIKE = 0.3, 0.1
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread most evenly
_ORDINARY, _EXTRA, _CHOICE = range(3)  # streams
_REQUESTS_AT_ONCE = 20_000


class Pairs(NamedTuple):
    """Those that have traffic."""

    source: NDArray[np.int32]
    target: NDArray[np.int32]
    erlangs: NDArray[np.float64]


class Surges(NamedTuple):
    roles: NDArray[np.int8]  # by bottleneck and pair. All pairs cross the first
    # By surge.
    bottleneck: NDArray[np.intp]
    factors: NDArray[np.float64]  # and by role: by which the traffic is multiplied
    chances: NDArray[np.float64]  # before any tuning


class Episodes(Struct):
    load: float
    erlangs: Floats  # by pair
    roles: IntTable  # by pair and bottleneck
    # A group has the pairs of one bottleneck and role. Its number is ROLES * bottleneck + role.
    group_starts: Ints
    group_pairs: Ints
    group_running: Floats  # its Erlangs up to and with each pair
    group_erlangs: Floats

    # By surge.
    bottleneck: Ints
    log_factors: Floats  # and by role, flat
    extra_running: Floats  # likewise: the extra Erlangs up to and with each role
    chances: Floats

    seed: int
    drawn: int = 0
    states: Longs = zeros(3)  # by stream
    up: IntTable  # by peak and group; scratch
    log_gains: Floats = zeros(_PEAKS)  # by peak; scratch

    # The requests of the episodes in hand.
    count: int = 0
    arrival: Floats = zeros("room")
    departure: Floats = zeros("room")
    pair: Ints = zeros("room")
    probe_weight: Floats = zeros("room")  # 0 for other requests


def new_episodes(pairs: Pairs, surges: Surges, chances: Floats, seed: int) -> Episodes:
    groups = [np.flatnonzero(own == role) for own in surges.roles for role in range(ROLES)]
    erlangs = np.array([pairs.erlangs[group].sum() for group in groups])
    extra = erlangs.reshape(-1, ROLES)[surges.bottleneck] * (surges.factors - 1)
    usual = erlangs[0] * (1 + HISTORY + WINDOW) + extra.sum(axis=1).max()
    room = _REQUESTS_AT_ONCE + PROBES + int(usual + 12 * usual**0.5 + 50)
    return Episodes.sized(room=room)(
        load=erlangs[0],
        erlangs=pairs.erlangs,
        roles=surges.roles.T.astype(np.int32),
        group_starts=np.cumsum([0, *map(len, groups)]),
        group_pairs=np.concatenate(groups),
        group_running=np.concatenate([np.cumsum(pairs.erlangs[group]) for group in groups]),
        group_erlangs=erlangs,
        bottleneck=surges.bottleneck.astype(np.int32),
        log_factors=np.log(surges.factors).ravel(),
        extra_running=extra.cumsum(axis=1).ravel(),
        chances=chances,
        seed=seed,
        up=np.zeros((_PEAKS + 1, len(groups)), np.int32),
    )


@compiled
def draw(episodes: Episodes, starts: Ints) -> int:
    """Up to one less than `starts` has room for, and notes where each begins. Returns how many."""
    episodes.count = drawn = 0
    while drawn + 1 < len(starts) and episodes.count <= _REQUESTS_AT_ONCE:
        # Each has streams of its own, so that two routers' episodes stay alike.
        for stream in range(len(episodes.states)):
            episodes.seed = advanced(episodes.seed)
            episodes.states[stream] = top_bits(episodes.seed, 63)
        episodes.drawn += 1
        _draw_one(episodes, _choose_surge(episodes), _SPACING * episodes.drawn)
        drawn += 1
        starts[drawn] = episodes.count
    return drawn


@inlined
def _uniform(episodes: Episodes, stream: int) -> float:
    """Above 0 and below 1."""
    episodes.states[stream] = advanced(episodes.states[stream])
    return (top_bits(episodes.states[stream], 52) + 0.5) / (1 << 52)


@inlined
def _exponential(episodes: Episodes, stream: int) -> float:
    return -math.log(_uniform(episodes, stream))


@compiled
def _choose_surge(episodes: Episodes) -> int:
    """Choose by a race, whose winner seldom changes if the chances change a little."""
    winner, soonest = 0, np.inf
    for surge, chance in enumerate(episodes.chances):
        number = _uniform(episodes, _CHOICE)
        if 1 - number < soonest * chance and -math.log(number) < soonest * chance:
            winner, soonest = surge, -math.log(number) / chance
    return winner


@compiled
def _pair_in(episodes: Episodes, group: int, place: float) -> int:
    """The pair at a share of the group's traffic."""
    low, high = episodes.group_starts[group], episodes.group_starts[group + 1] - 1
    erlangs = place * episodes.group_erlangs[group]
    while low < high:
        middle = (low + high) >> 1
        is_below = episodes.group_running[middle] < erlangs
        low, high = (middle + 1 if is_below else low), (high if is_below else middle)
    return episodes.group_pairs[low]


@compiled
def _draw_one(episodes: Episodes, surge: int, origin: float) -> None:
    """Merges three streams of arrivals. Each is a Poisson process of rate 1, on a bent clock."""
    group, load = ROLES * episodes.bottleneck[surge], episodes.load
    extra = _extra_erlangs(episodes, surge)
    peak = (int(_PEAKS * _uniform(episodes, _CHOICE)) + 0.5) * WINDOW / _PEAKS
    place, probes = _uniform(episodes, _CHOICE), 0
    ordinary_sum, extra_sum = _exponential(episodes, _ORDINARY), _exponential(episodes, _EXTRA)
    next_ordinary, next_extra = (
        _ordinary_time(ordinary_sum / load),
        _extra_time(extra_sum, extra, peak),
    )
    while probes < PROBES and episodes.count < len(episodes.pair):
        next_probe, weight = (probes + 0.5) * WINDOW / PROBES, 0.0
        if next_ordinary <= min(next_extra, next_probe):
            arrival, pair = next_ordinary, _pair_in(episodes, 0, _uniform(episodes, _ORDINARY))
            departure = max(arrival, -HISTORY) + _exponential(episodes, _ORDINARY)
            ordinary_sum += _exponential(episodes, _ORDINARY)
            next_ordinary = _ordinary_time(ordinary_sum / load)
        elif next_extra <= next_probe:
            own = group + _role_at(episodes, surge, extra * _uniform(episodes, _EXTRA))
            arrival, pair = next_extra, _pair_in(episodes, own, _uniform(episodes, _EXTRA))
            departure = peak + _exponential(episodes, _EXTRA)
            extra_sum += _exponential(episodes, _EXTRA)
            next_extra = _extra_time(extra_sum, extra, peak)
        else:
            arrival = departure = next_probe
            pair, weight = _probe(episodes, group, (place + _GOLDEN * probes) % 1)
            probes += 1
        at = episodes.count
        episodes.arrival[at] = origin + max(arrival, _EARLIEST)
        episodes.departure[at] = origin + min(departure, WINDOW)
        episodes.pair[at], episodes.probe_weight[at] = pair, weight
        episodes.count += 1


@inlined
def _extra_erlangs(episodes: Episodes, surge: int) -> float:
    return episodes.extra_running[ROLES * surge + ROLES - 1]


@inlined
def _role_at(episodes: Episodes, surge: int, erlangs: float) -> int:
    role = 0
    while episodes.extra_running[ROLES * surge + role] < erlangs:
        role += 1
    return role


@inlined
def _ordinary_time(share: float) -> float:
    """The first `load` arrivals are those that are still up when the history begins."""
    return (math.log(share) if share < 1 else share - 1) - HISTORY


@inlined
def _extra_time(count: float, extra: float, peak: float) -> float:
    """Those that are up at the peak have exponential ages."""
    return peak + math.log(count / extra) if count < extra else np.inf


@inlined
def _probe(episodes: Episodes, group: int, place: float) -> tuple[int, float]:
    """Return a probe's pair, and what it adds to the episode's share of blocked requests."""
    pairs, focused = len(episodes.erlangs), 1 - _BY_TRAFFIC - _ALIKE
    if place < _BY_TRAFFIC:
        pair = _pair_in(episodes, 0, place / _BY_TRAFFIC)
    elif place < _BY_TRAFFIC + _ALIKE:
        pair = min(int(pairs * (place - _BY_TRAFFIC) / _ALIKE), pairs - 1)
    else:
        pair = _pair_in(episodes, group, (1 - place) / focused)
    share = episodes.erlangs[pair] / episodes.load
    chance = _BY_TRAFFIC * share + _ALIKE / pairs
    if episodes.roles[pair, group // ROLES] == CROSSING:
        chance += focused * episodes.erlangs[pair] / episodes.group_erlangs[group]
    return pair, share / chance / PROBES


@compiled
def compare_with_surges(episodes: Episodes, start: int, stop: int, log_ratios: Floats) -> None:
    """Work out how much likelier each surge makes this episode than an ordinary run does."""
    up, origin = episodes.up, _SPACING * round(episodes.arrival[stop - 1] / _SPACING)
    up[:] = 0
    for at in range(start, stop):
        first = _peaks_before(episodes.arrival[at] - origin)
        end = _peaks_before(episodes.departure[at] - origin)
        if first == end:
            continue
        for place, role in enumerate(episodes.roles[episodes.pair[at]]):
            if role != OTHER:
                up[first, ROLES * place + role] += 1
                up[end, ROLES * place + role] -= 1
    for peak in range(1, _PEAKS):
        for group in range(up.shape[1]):
            up[peak, group] += up[peak - 1, group]
    for surge, place in enumerate(episodes.bottleneck):
        highest, total = -np.inf, 0.0
        for peak in range(_PEAKS):
            episodes.log_gains[peak] = _log_gain(episodes, surge, place, peak)
            highest = max(highest, episodes.log_gains[peak])
        for log_gain in episodes.log_gains:
            total += math.exp(log_gain - highest)
        log_ratios[surge] = highest + math.log(total / _PEAKS) - _extra_erlangs(episodes, surge)


@inlined
def _peaks_before(time: float) -> int:
    return min(max(math.ceil(time * _PEAKS / WINDOW - 0.5), 0), _PEAKS)


@inlined
def _log_gain(episodes: Episodes, surge: int, place: int, peak: int) -> float:
    total = 0.0
    for role in range(ROLES):
        total += (
            episodes.up[peak, ROLES * place + role] * episodes.log_factors[ROLES * surge + role]
        )
    return total
