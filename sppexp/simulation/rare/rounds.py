"""One round of weighted episodes, and the pilot that tunes the chances of their surges."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from sppexp.errors import RouterError
from sppexp.jit.clock import running_seconds
from sppexp.jit.compiler import prepared
from sppexp.network.model import Weights
from sppexp.network.requests import Requests
from sppexp.points.point import Point
from sppexp.routing.constants import ACCEPTED
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.engine.traffic import EPISODES, TUNING, random_stream
from sppexp.simulation.rare.bottlenecks import find_bottlenecks
from sppexp.simulation.rare.episodes import Pairs, Surges, compare_with_surges, draw, new_episodes
from sppexp.simulation.rare.route_samples import Floats
from sppexp.simulation.rare.surges import list_surges
from sppexp.simulation.record import Measurements, Round

EPISODES_OF_A_ROUND, _EPISODES_OF_A_STAGE, _MOST_STAGES = 400, 1000, 4
_GOOD_ENOUGH, _FEWEST_TO_FIT = 60, 30  # effective samples: in a stage, and in all so far
_KEPT = 0.35  # the share of episodes that keep the chances that all routers have


class _Blocking(NamedTuple):
    """The episodes in which a probe was blocked."""

    log_terms: Floats  # the weight times the share that was blocked
    log_ratios: Floats  # and by surge


def run_round(engine: Engine) -> Measurements:
    """A point whose `chances` are empty gets its pilot."""
    started, point = running_seconds(), engine.point
    pairs, surges = _surges_of(point)
    if point.chances:
        if len(point.chances) != len(surges.chances):
            raise RouterError(
                "rare=true needs a router that repeats its decisions for the same requests, and "
                "this one did not. Take its random numbers from kit.random(net)"
            )
        seed = int(random_stream(point.settings, engine.replica, EPISODES).random() * 2**53)
        found = _run(engine, pairs, surges, np.array(point.chances), seed, EPISODES_OF_A_ROUND)
        result = _as_round(found.log_terms, EPISODES_OF_A_ROUND)
    else:
        result = _tune(point, pairs, surges, engine.check)
    return {"round": result, "sim_seconds": running_seconds() - started}


@functools.lru_cache(maxsize=4)
def _surges_of(point: Point) -> tuple[Pairs, Surges]:
    nodes, weights = len(point.equipped.network.nodes), point.weights
    if weights is None:
        ends = np.argwhere(1 - np.eye(nodes)).T.astype(np.int32, order="C")
        weights = Weights(ends[0], ends[1], np.ones(ends.shape[1]))
    has_traffic = weights.weight > 0
    erlangs = point.settings.load * weights.weight[has_traffic] / weights.weight.sum()
    pairs = Pairs(weights.source[has_traffic], weights.target[has_traffic], erlangs)
    return pairs, list_surges(pairs, find_bottlenecks(point, pairs))


def _run(
    engine: Engine, pairs: Pairs, surges: Surges, chances: Floats, seed: int, count: int
) -> _Blocking:
    episodes, starts = new_episodes(pairs, surges, chances, seed), np.zeros(count + 1, np.int32)
    draw_next = prepared(draw, episodes, starts)
    compare = prepared(compare_with_surges, episodes, 0, 0, episodes.arrival)
    shares, log_ratios = list[float](), np.empty((count, len(chances)))
    while episodes.drawn < count:
        drawn = draw_next(episodes, starts[: count - episodes.drawn + 1])
        own, pair = slice(episodes.count), episodes.pair[: episodes.count]
        times = episodes.arrival[own], episodes.departure[own]
        ends = pairs.source[pair], pairs.target[pair]
        requests = Requests(*times, *ends, np.ones_like(pair), np.zeros_like(pair))
        is_blocked = engine.offer(requests, None).outcome != ACCEPTED
        blocked = np.add.reduceat(episodes.probe_weight[own] * is_blocked, starts[:drawn])
        for place in np.flatnonzero(blocked):
            compare(episodes, int(starts[place]), int(starts[place + 1]), log_ratios[len(shares)])
            shares.append(blocked[place])
    log_ratios = log_ratios[: len(shares)]
    return _Blocking(np.log(shares) - logsumexp(log_ratios, axis=1, b=chances), log_ratios)


def _effective_samples(log_terms: Floats) -> float:
    return (
        float(np.exp(2 * logsumexp(log_terms) - logsumexp(2 * log_terms)))
        if len(log_terms)
        else 0.0
    )


def _as_round(log_terms: Floats, episodes: int) -> Round:
    terms = np.exp(log_terms)
    return Round(
        episodes=episodes,
        total=float(terms.sum()),
        heaviest=float(terms.max(initial=0)),
        effective_samples=_effective_samples(log_terms),
        chances=[],
    )


def _tune(point: Point, pairs: Pairs, surges: Surges, check: Callable[[], None]) -> Round:
    """The chances stay as they are if they do well, so that routers meet the very same episodes."""
    chances, stages = surges.chances, list[_Blocking]()
    for number in range(_MOST_STAGES):
        seed = int(random_stream(point.settings, number, TUNING).random() * 2**53)
        engine = Engine(point, number, check)
        stages.append(_run(engine, pairs, surges, chances, seed, _EPISODES_OF_A_STAGE))
        seen = _Blocking(*map(np.concatenate, zip(*stages, strict=True)))
        if _effective_samples(stages[-1].log_terms) >= _GOOD_ENOUGH:
            break
        if len(seen.log_terms):
            chances = _KEPT * surges.chances + (1 - _KEPT) * _fitted(seen, surges.chances)
    return _as_round(seen.log_terms, _EPISODES_OF_A_STAGE * len(stages)) | {
        "chances": chances.tolist()
    }


def _fitted(seen: _Blocking, chances: Floats) -> Floats:
    """The mixture of surges that is most like the blocking seen: the cross-entropy method."""
    log_terms = seen.log_terms
    while _effective_samples(log_terms) < min(_FEWEST_TO_FIT, len(log_terms) / 2):
        log_terms = 0.85 * log_terms  # or a few heavy episodes would decide everything
    weights = np.exp(log_terms - logsumexp(log_terms))
    ratios = np.exp(seen.log_ratios - seen.log_ratios.max(axis=1, keepdims=True))
    fitted = (chances + 1 / len(chances)) / 2
    for _ in range(10):
        fitted = fitted * ((weights / (ratios @ fitted)) @ ratios)
    return fitted**0.8 / (fitted**0.8).sum()
