"""The kinds of 95% interval that a metric can have. See docs/statistics.md."""

import dataclasses
import math
import statistics
from collections.abc import Sequence

import polars as pl

from sppexp.stats.estimates import HI, LO, TAIL, VALUE, ratio, special, student_t

# With fewer events or replicas than these, an interval may well be too narrow.
FEWEST_EVENTS, FEWEST_REPLICAS, FEWEST_EFFECTIVE_SAMPLES = 20, 3, 50
_ENOUGH_FOR_A_SPREAD = 5  # replicas
_MOST_UNSEEN = -math.log(2 * TAIL)  # the one-sided limit for the mean of a count that was 0
_NORMAL = statistics.NormalDist().inv_cdf(1 - TAIL)
_HITS, _TRIALS, _COUNT = pl.col("hits"), pl.col("trials"), pl.col("count")


@dataclasses.dataclass(frozen=True, eq=False)
class Student:
    """Student's t over the replicas, cut off at 0 and at `most`."""

    most: float | None = None

    def inputs(self) -> dict[str, pl.Expr]:
        """What it needs of each record, besides `top` and `bottom`."""
        return {}

    def intervals(self, terms: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
        """A row for each sample: the columns `by`, `value`, `lo` and `hi`."""
        return ratio(terms, by).intervals(0, self.most)


@dataclasses.dataclass(frozen=True, eq=False)
class Proportion(Student):
    """For counts. Replicas that agree by chance do not make it narrower than a binomial's."""

    most: float | None = 1
    is_sampled: pl.Expr = dataclasses.field(default_factory=lambda: pl.lit(True))  # else, Student's

    def inputs(self) -> dict[str, pl.Expr]:
        return {"is_sampled": self.is_sampled}

    def intervals(self, terms: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
        found = _with_totals(super().intervals(terms, by), terms, by, pl.col("is_sampled").all())
        has_spread = (LO != HI) & (_COUNT >= _ENOUGH_FOR_A_SPREAD)
        stays = LO.is_null() | has_spread | ~pl.col("is_sampled")
        one_sided = -special("expm1", -_MOST_UNSEEN / _TRIALS)
        # Hits come in bursts, so where the replicas tell next to nothing of their spread, the
        # binomial's is only a floor for it, and still needs Student's t.
        is_unknown = (LO == HI) | (_COUNT < FEWEST_REPLICAS)
        floor = student_t(_COUNT - 1) * (VALUE * (1 - VALUE) / _TRIALS).sqrt()
        margin, misses = pl.when(is_unknown).then(floor).otherwise(0.0), _TRIALS - _HITS
        exact_lo = special("betaincinv", _HITS, misses + 1, TAIL)
        exact_hi = special("betaincinv", _HITS + 1, misses, 1 - TAIL)
        lo = (
            pl.when(stays).then(LO)
            .when(_HITS == 0).then(0.0)
            .when(misses == 0).then(1 - one_sided)
            .otherwise(pl.min_horizontal(LO, VALUE - margin, exact_lo).clip(0))
        )  # fmt: skip
        hi = (
            pl.when(stays).then(HI)
            .when(_HITS == 0).then(one_sided)
            .when(misses == 0).then(1.0)
            .otherwise(pl.max_horizontal(HI, VALUE + margin, exact_hi).clip(None, 1))
        )  # fmt: skip
        return found.select(*by, VALUE, lo=lo, hi=hi)


# Most samples lack the rare, heavy episodes, and so show too little variance.
_UNSEEN_VARIANCE = 1.5
_FEW_BURSTS = 10
_HEAVY_TAIL = (
    3  # times the burst and the variance. docs/statistics.md has the coverage that it gives
)
_LOAD = pl.coalesce("load", "lightpaths", 0.0)
_KIND, _SHAPE = pl.col("traffic_holding"), pl.col("traffic_shape")
_HAS_HEAVY_TAIL = (_KIND == "pareto") & (_SHAPE < 2.5) | (_KIND == "lognormal") & (_SHAPE > 1)


@dataclasses.dataclass(frozen=True, eq=False)
class Bursty(Proportion):
    """For blocked requests. They come in bursts, whose size a few of them do not show."""

    is_part: bool = False  # whether the trials are only some of the requests, as those of one size

    def inputs(self) -> dict[str, pl.Expr]:
        repair = pl.col("longest_repair_hours") / pl.col("outages_holding_hours")
        return super().inputs() | {
            "load": _LOAD,
            "requests": pl.col("requests"),
            "repair": repair.fill_null(0),
            "is_heavy": _HAS_HEAVY_TAIL.fill_null(False),
        }

    def intervals(self, terms: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
        is_heavy = pl.col("is_heavy")
        more = pl.col("load", "repair", "is_heavy", "is_sampled").first(), pl.col("requests").sum()
        found = _with_totals(super().intervals(terms, by), terms, by, *more)
        burst = burst_size(_TRIALS / pl.col("requests") if self.is_part else 1)
        is_few = pl.max_horizontal(FEWEST_EVENTS, _FEW_BURSTS * burst) > _HITS
        of_none = pl.when(_HITS == 0).then(_MOST_UNSEEN * burst)
        of_few = of_none.when(is_few).then(_gamma_limit(_HITS, burst))
        # Heavy tails make a few replicas block far more than the rest.
        shown = ((HI - VALUE) * _TRIALS / _NORMAL) ** 2 / _HITS
        of_skew = pl.when(is_heavy).then(_gamma_limit(_HITS, _HEAVY_TAIL * shown))
        hi = pl.max_horizontal(HI, of_few / _TRIALS, of_skew / _TRIALS).clip(None, 1)
        has_limit = pl.col("is_sampled") & HI.is_not_null()
        return found.select(*by, VALUE, LO, hi=pl.when(has_limit).then(hi).otherwise(HI))


def burst_size(share: pl.Expr | float = 1) -> pl.Expr:
    """From the inputs of `Bursty`, with the total of `requests`, of which this share counts."""
    # A link that is offered a Erlangs, and has z √a channels more, blocks 1 + √a / z requests
    # in a burst. No link is offered more than the load. One with a smaller z than this would
    # have filled up three times in the run. An outage may block all that arrive during it.
    load = pl.col("load")
    z = (2 * (pl.col("requests") / load / 7.5).log()).clip(1).sqrt()
    others = load.sqrt() / z + load * pl.col("repair")
    return (1 + others * share) * pl.when("is_heavy").then(_HEAVY_TAIL).otherwise(1)


def _gamma_limit(total: pl.Expr, weight: pl.Expr) -> pl.Expr:
    """The upper limit of a total that comes from events of this weight."""
    return weight * special("gammaincinv", total / weight + 1, 1 - TAIL)


@dataclasses.dataclass(frozen=True, eq=False)
class CountedOrWeighted(Bursty):
    """As `Bursty`, but rounds of weighted episodes get the limits of Fay and Feuer (1997)."""

    def inputs(self) -> dict[str, pl.Expr]:
        round_ = pl.col("round").struct
        return super().inputs() | {x: round_.field(x) for x in ("heaviest", "effective_samples")}

    def intervals(self, terms: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
        found = super().intervals(terms, by)
        if not terms["heaviest"].count():
            return found
        found = _with_totals(found, terms, by, pl.col("heaviest").max(), effective_samples("top"))
        # In units of the total, as the square of a tiny number would be 0.
        variance = _UNSEEN_VARIANCE / pl.col("effective_samples")
        heaviest = pl.col("heaviest") / _HITS
        lo = variance * special("gammaincinv", 1 / variance, TAIL)
        scale = (variance + heaviest**2) / (1 + heaviest)
        hi = scale * special("gammaincinv", (1 + heaviest) / scale, 1 - TAIL)
        is_counted = pl.col("heaviest").is_null()
        return found.select(
            *by,
            VALUE,
            lo=pl.when(is_counted).then(LO).otherwise(VALUE * lo),
            hi=pl.when(is_counted).then(HI).otherwise((VALUE * hi).clip(None, 1)),
        )


def effective_samples(total: str) -> pl.Expr:
    """Of a group of rounds, from each one's own number and its total. Null for counts."""
    own = pl.col("effective_samples")
    inverse = ((pl.col(total) / pl.col(total).sum()) ** 2 / own).filter(own > 0).sum()
    return pl.when(inverse > 0).then(1 / inverse).alias("effective_samples")


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Gamma(Student):
    """For a total that comes from a few events of uneven weight.

    Its error is skewed, so these are gamma limits (Fay and Feuer, 1997) with the replicas' spread.
    """

    heaviest: pl.Expr  # the most that one event adds. It gives the limit where none was seen
    is_random: pl.Expr  # whether the events are drawn, so that one replica gives that limit too
    # Whether a record has any heavy event. Without one, the light ones say nothing of that limit.
    has_heavy: pl.Expr = dataclasses.field(default_factory=lambda: pl.lit(True))

    def inputs(self) -> dict[str, pl.Expr]:
        return {"heaviest": self.heaviest, "is_random": self.is_random, "has_heavy": self.has_heavy}

    def intervals(self, terms: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
        more = pl.col("heaviest").max(), pl.col("is_random").all(), pl.col("has_heavy").any()
        found = _with_totals(ratio(terms, by).intervals(), terms, by, *more)
        weight = ((HI - VALUE) / _NORMAL) ** 2 / VALUE
        is_unseen = (VALUE == 0) & ((_COUNT > 1) | pl.col("is_random"))
        has_spread = (VALUE != 0) & (LO != HI)
        lo = (
            pl.when(is_unseen).then(0.0)
            .when(has_spread).then(weight * special("gammaincinv", VALUE / weight, TAIL))
            .otherwise(LO)
        )  # fmt: skip
        of_unseen = _MOST_UNSEEN * pl.col("heaviest") / _TRIALS
        hi = (
            pl.when(is_unseen).then(of_unseen)
            .when(has_spread & pl.col("has_heavy")).then(_gamma_limit(VALUE, weight))
            .when(has_spread).then(_gamma_limit(VALUE, weight) + of_unseen)
            .otherwise(HI)
        )  # fmt: skip
        return found.select(*by, VALUE, lo=lo, hi=hi.clip(None, self.most or math.inf))


def _with_totals(
    found: pl.DataFrame, terms: pl.DataFrame, by: Sequence[str], *more: pl.Expr
) -> pl.DataFrame:
    totals = terms.group_by(by, maintain_order=True).agg(
        *more,
        hits=pl.col("top").sum(),
        trials=pl.col("bottom").sum(),
        count=pl.len().cast(pl.Float64),
    )
    return found.hstack(totals.drop(by))
