"""How a metric is declared, and how its estimate follows from the declaration."""

import dataclasses
from collections.abc import Callable
from typing import Literal

import polars as pl

from sppexp.stats.estimates import HI, LO, VALUE, Estimate, ratio
from sppexp.stats.intervals import Student
from sppexp.stats.samples import SAMPLE, Samples, in_periods


@dataclasses.dataclass(frozen=True, eq=False)
class Quantity:
    """What tables and figures need to know of a column that has an interval."""

    name: str
    label: str
    _: dataclasses.KW_ONLY
    unit: str = ""
    scale: Literal["linear", "log", "share", "percent", "amount"] = "linear"  # of its axis
    # The column that says whether it rests on too few events.
    evidence: Literal["weak_evidence", "few_blocked", "few_outages", "few_separations"] | None = (
        None
    )
    may_be_controlled: bool = False  # whether control variates take noise out of it

    def is_controlled(self, estimator: str | None, outages: str) -> bool:
        """With outages the controls are for downtime, and else for blocking."""
        is_its_kind = (self.evidence == "few_outages") == (outages != "none")
        return estimator == "controlled" and self.may_be_controlled and is_its_kind

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


@dataclasses.dataclass(frozen=True, eq=False)
class Metric(Quantity):
    """A ratio of totals over a point's replicas or, without a denominator, their mean.

    The expressions are of one record. The metric is empty unless every replica has its terms.
    """

    numerator: pl.Expr
    denominator: pl.Expr | None = None
    interval: Student = Student()
    _: dataclasses.KW_ONLY
    applies: pl.Expr | None = None  # to a point, if this is true of one of its records
    may_be_weighted: bool = False  # whether importance sampling stands in where events are rare
    of_outages: bool = False  # whether its terms are totals over the time of the outages
    convert: Callable[[pl.Expr], pl.Expr] | None = None  # to another unit, after estimating
    falls: bool = False  # whether `convert` turns the order of values round
    part_of: str | None = None  # a metric whose upper limit holds for this one too
    table: str | None = None  # the title of the report's table that shows it
    figure: str | None = None  # the name of the report's figure that has a panel for it
    compared: int | None = None  # its place among the rows of a pair in comparison.csv

    @property
    def columns(self) -> set[str]:
        """Those of a record that it reads."""
        terms = self.numerator, self.denominator, self.applies, *self.interval.inputs().values()
        return {name for term in terms if term is not None for name in term.meta.root_names()}

    def records_of(self, samples: Samples) -> pl.DataFrame:
        return samples.for_blocking if self.may_be_weighted else samples.records

    def _terms(self, records: pl.DataFrame) -> pl.DataFrame:
        records = in_periods(records) if self.of_outages else records
        bottom = pl.lit(1.0) if self.denominator is None else self.denominator
        top, bottom = self.numerator.cast(pl.Float64), bottom.cast(pl.Float64)
        return records.select(SAMPLE, top=top, bottom=bottom, **self.interval.inputs())

    def estimate(self, records: pl.DataFrame) -> Estimate:
        """Before `convert`."""
        return ratio(self._terms(records), [SAMPLE])

    def intervals(self, records: pl.DataFrame) -> pl.DataFrame:
        """A row for each sample: its number, `value`, `lo` and `hi`."""
        found = self.interval.intervals(self._terms(records), [SAMPLE])
        if self.convert is None:
            return found
        lo, hi = (HI, LO) if self.falls else (LO, HI)
        return found.select(
            SAMPLE, value=self.convert(VALUE), lo=self.convert(lo), hi=self.convert(hi)
        )
