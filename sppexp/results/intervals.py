"""Estimates from independent replicas, and their 95% intervals. See docs/statistics.md."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_TAIL = 0.025
_ENOUGH_FOR_A_SPREAD = 5  # replicas
# With fewer events or replicas than these, an interval may well be too narrow.
FEWEST_EVENTS, FEWEST_REPLICAS = 20, 3


class Interval(NamedTuple):
    value: float | None = None
    lo: float | None = None
    hi: float | None = None

    @property
    def relative_margin(self) -> float:
        value, lo, hi = self
        return max(hi - value, value - lo) / value if value and lo is not None and hi else math.inf

    def columns(self, name: str) -> dict[str, float | None]:
        return {name: self.value, f"{name}_lo": self.lo, f"{name}_hi": self.hi}


class Estimate(NamedTuple):
    """A value, with each replica's first-order effect on it (the delta method).

    Arithmetic keeps the effects by replica, so two routers' estimates are combined as pairs.
    NaN stands for a value that is not defined.
    """

    value: float
    effects: NDArray[np.float64]

    def minus(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.effects - other.effects)

    def over(self, other: "Estimate") -> "Estimate":
        if not other.value:
            return Estimate(math.nan, self.effects)
        quotient = self.value / other.value
        return Estimate(quotient, (self.effects - quotient * other.effects) / other.value)

    def reduction_from(self, baseline: "Estimate") -> "Estimate":
        return baseline.minus(self).over(baseline)

    def interval(self, least: float = -math.inf, most: float = math.inf) -> Interval:
        count = len(self.effects)
        if math.isnan(self.value) or count < 2:
            return Interval(None if math.isnan(self.value) else self.value)
        variance = math.fsum(self.effects**2) / (count - 1)
        margin = _student_t(count - 1) * math.sqrt(variance / count)
        margin *= margin > 1e-13 * abs(self.value)  # rounding is no spread
        return Interval(self.value, max(least, self.value - margin), min(most, self.value + margin))


@functools.cache
def _student_t(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 1 - _TAIL))


def margin_of_sum(parts: Sequence[tuple[float, int]]) -> float:
    """For independent variances, each with its degrees of freedom (Welch and Satterthwaite)."""
    total = math.fsum(variance for variance, _ in parts)
    if not total:
        return 0.0
    freedom = 1 / math.fsum((variance / total) ** 2 / own for variance, own in parts)
    return _student_t(max(1, math.floor(freedom + 1e-9))) * math.sqrt(total)


def mean(values: NDArray[np.float64]) -> Estimate:
    value = math.fsum(values) / len(values)
    return Estimate(value, values - value)


def ratio(top: NDArray[np.float64], bottom: NDArray[np.float64]) -> Estimate:
    """The ratio of totals, which weights each replica by its denominator."""
    total = math.fsum(bottom)
    if not total:
        return Estimate(math.nan, bottom)
    value = math.fsum(top) / total
    return Estimate(value, (top - value * bottom) * len(bottom) / total)


def rare_ratio(top: NDArray[np.float64], bottom: NDArray[np.float64]) -> Interval:
    """A ratio of totals whose top comes from a few events of uneven weight.

    Its error is skewed, so these are gamma limits (Fay and Feuer, 1997) with the replicas' spread.
    """
    from scipy.special import gammaincinv, ndtri

    value, lo, hi = ratio(top, bottom).interval()
    if not value or hi is None or lo == hi:
        return Interval(value, lo, hi)
    weight = ((hi - value) / ndtri(1 - _TAIL)) ** 2 / value
    limits = weight * gammaincinv(value / weight + np.arange(2), [_TAIL, 1 - _TAIL])
    return Interval(value, *limits.tolist())


def most_unseen() -> float:
    """The one-sided limit for the expected number of events, where none was seen."""
    return -math.log(2 * _TAIL)


def share(hits: NDArray[np.float64], trials: NDArray[np.float64]) -> Interval:
    """A proportion. Replicas that agree by chance do not make it narrower than a binomial's.

    >>> round(share(np.zeros(10), np.full(10, 1e5)).hi * 1e6, 2)
    3.0
    """
    count, (value, lo, hi) = len(hits), ratio(hits, trials).interval(0, 1)
    if value is None or lo is None or hi is None or (lo != hi and count >= _ENOUGH_FOR_A_SPREAD):
        return Interval(value, lo, hi)
    hit, tried = float(hits.sum()), float(trials.sum())
    if hit in (0, tried):
        limit = -math.expm1(math.log(2 * _TAIL) / tried)  # one-sided
        return Interval(value, 1 - limit, 1.0) if hit else Interval(value, 0.0, limit)
    from scipy.special import betaincinv

    # Hits come in bursts, so where the replicas tell next to nothing of their spread, the
    # binomial's is only a floor for it, and still needs Student's t.
    is_unknown = lo == hi or count < FEWEST_REPLICAS
    margin = is_unknown * _student_t(count - 1) * math.sqrt(value * (1 - value) / tried)
    exact = betaincinv([hit, hit + 1], [tried - hit + 1, tried - hit], [_TAIL, 1 - _TAIL]).tolist()
    lo, hi = min(lo, value - margin, exact[0]), max(hi, value + margin, exact[1])
    return Interval(value, max(lo, 0.0), min(hi, 1.0))
