"""Ratios of totals over independent replicas, and Student's interval for them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

TAIL = 0.025  # on each side of a 95% interval
VALUE, LO, HI = pl.col("value"), pl.col("lo"), pl.col("hi")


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
    """A value for each sample, with each replica's first-order effect on it (the delta method).

    There is a row for each replica. Arithmetic works row by row, so the estimates of two routers
    are combined as pairs. A value that is not defined is null.
    """

    keys: pl.DataFrame  # the columns that say which sample a row belongs to
    value: pl.Series
    effect: pl.Series

    def minus(self, other: "Estimate") -> "Estimate":
        return Estimate(self.keys, self.value - other.value, self.effect - other.effect)

    def over(self, other: "Estimate") -> "Estimate":
        divisor = other.value.replace(0, None)
        quotient = self.value / divisor
        return Estimate(self.keys, quotient, (self.effect - quotient * other.effect) / divisor)

    def reduction_from(self, baseline: "Estimate") -> "Estimate":
        return baseline.minus(self).over(baseline)

    def fieller_limits(self, divisor: "Estimate") -> pl.DataFrame:
        """Return `lo` and `hi` of this over `divisor`. They leave out 0 when this interval does.

        They are null where the divisor may be 0.
        """
        rows = self.keys.with_columns(
            a=self.value, b=divisor.value, x=self.effect, y=divisor.effect
        )
        a, b, x, y, count, scale = map(pl.col, ("a", "b", "x", "y", "count", "scale"))
        totals = rows.group_by(self.keys.columns, maintain_order=True).agg(
            a.first(),
            b.first(),
            xx=x.dot(x),
            xy=x.dot(y),
            yy=y.dot(y),
            count=pl.len().cast(pl.Float64),
        )
        totals = totals.with_columns(scale=student_t(count - 1) ** 2 / (count - 1) / count)
        square, middle = b * b - scale * pl.col("yy"), a * b - scale * pl.col("xy")
        root = (
            pl.when(square > 0)
            .then(middle**2 - square * (a * a - scale * pl.col("xx")))
            .clip(0)
            .sqrt()
        )
        return totals.select(lo=(middle - root) / square, hi=(middle + root) / square)

    def intervals(self, least: float | None = None, most: float | None = None) -> pl.DataFrame:
        """A row for each sample: its keys, `value`, `lo` and `hi`."""
        rows = self.keys.with_columns(value=self.value, effect=self.effect)
        totals = rows.group_by(self.keys.columns, maintain_order=True).agg(
            VALUE.first(), squares=(pl.col("effect") ** 2).sum(), count=pl.len().cast(pl.Float64)
        )
        count, margin = pl.col("count"), pl.col("margin")
        error = (pl.col("squares") / (count - 1) / count).sqrt()
        totals = totals.with_columns(margin=student_t(count - 1) * error)
        is_rounding = margin <= 1e-13 * VALUE.abs()
        margin = pl.when(is_rounding).then(0.0).otherwise(margin)
        lo, hi = VALUE - margin, VALUE + margin
        lo, hi = (
            lo if least is None else lo.clip(least),
            hi if most is None else hi.clip(None, most),
        )
        return totals.select(*self.keys.columns, VALUE, lo=lo, hi=hi)


def ratio(terms: pl.DataFrame, by: Sequence[str]) -> Estimate:
    """The total of `top` over that of `bottom`. It is defined only if every replica has both."""
    top, bottom, total = pl.col("top"), pl.col("bottom"), pl.col("total")
    rows = terms.with_columns(
        top_total=top.sum().over(by),
        total=bottom.sum().over(by),
        is_whole=(top.is_not_null() & bottom.is_not_null()).all().over(by),
        count=pl.len().over(by),
    )
    value = pl.when(pl.col("is_whole") & (total != 0)).then(pl.col("top_total") / total)
    found = rows.select(value=value, effect=(top - value * bottom) * pl.col("count") / total)
    return Estimate(terms.select(by), found["value"], found["effect"])


def special(name: str, *arguments: pl.Expr | float) -> pl.Expr:
    """A function of `scipy.special`, as an expression. It is null where it is not defined."""
    import scipy.special

    def apply(columns: Sequence[pl.Series]) -> pl.Series:
        values = getattr(scipy.special, name)(*(column.to_numpy() for column in columns))
        return pl.Series(values, dtype=pl.Float64, nan_to_null=True)

    expressions = [x if isinstance(x, pl.Expr) else pl.lit(x) for x in arguments]
    return pl.map_batches([x.cast(pl.Float64) for x in expressions], apply, pl.Float64)


def student_t(freedom: pl.Expr) -> pl.Expr:
    return special("stdtrit", freedom, 1 - TAIL)


def named(name: str) -> list[pl.Expr]:
    """`value`, `lo` and `hi` under the names of a metric's three columns."""
    return [VALUE.alias(name), LO.alias(f"{name}_lo"), HI.alias(f"{name}_hi")]


def as_intervals(frame: pl.DataFrame) -> list[Interval]:
    return [Interval(*row) for row in frame.select(VALUE, LO, HI).iter_rows()]


def with_limits_if(condition: pl.Expr, intervals: pl.DataFrame) -> pl.DataFrame:
    """Elsewhere only the value stays."""
    return intervals.with_columns(lo=pl.when(condition).then(LO), hi=pl.when(condition).then(HI))
