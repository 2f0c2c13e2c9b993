"""The statistics that the paper's claims are tested by.

Each takes frames of records that `paired` has matched, and gives an interval for each sample.
"""

import polars as pl

from sppexp.stats.controls import for_pairs
from sppexp.stats.estimates import Estimate, with_limits_if
from sppexp.stats.intervals import FEWEST_EVENTS
from sppexp.stats.metrics import METRICS
from sppexp.stats.samples import SAMPLE

_PUB, _BLOCKING = METRICS["pub"], METRICS["blocking"]


def _if_counted(intervals: pl.DataFrame, *sides: pl.DataFrame) -> pl.DataFrame:
    """Without enough blocked requests on each side, only the value stays."""
    by_sample = (side.group_by(SAMPLE, maintain_order=True) for side in sides)
    blocked = (pl.lit(x.agg(pl.col("blocked").sum())["blocked"]) for x in by_sample)
    return with_limits_if(pl.min_horizontal(blocked) >= FEWEST_EVENTS, intervals)


def _pub_rise(first: pl.DataFrame, second: pl.DataFrame) -> Estimate:
    return _PUB.estimate(first).minus(_PUB.estimate(second))


def _saving(better: pl.DataFrame, baseline: pl.DataFrame) -> Estimate:
    mine, theirs = map(_BLOCKING.estimate, for_pairs((better, baseline), SAMPLE))
    return mine.reduction_from(theirs)


def pub(records: pl.DataFrame) -> pl.DataFrame:
    return _if_counted(_PUB.intervals(records), records)


def pub_difference(*both: pl.DataFrame) -> pl.DataFrame:
    return _if_counted(_pub_rise(*both).intervals(), *both)


def pub_contrast(*four: pl.DataFrame) -> pl.DataFrame:
    return _if_counted(_pub_rise(*four[:2]).minus(_pub_rise(*four[2:])).intervals(), *four)


def pub_error(records: pl.DataFrame) -> pl.DataFrame:
    error = METRICS["exact_pub"].estimate(records).minus(_PUB.estimate(records))
    return _if_counted(error.intervals(), records)


def blocking_reduction(better: pl.DataFrame, baseline: pl.DataFrame) -> pl.DataFrame:
    return _if_counted(_saving(better, baseline).intervals(most=1), baseline)


def change_of_reduction(*four: pl.DataFrame) -> pl.DataFrame:
    change = _saving(*four[:2]).minus(_saving(*four[2:]))
    return _if_counted(change.intervals(), four[1], four[3])


def increase(metric: str, records: pl.DataFrame, baseline: pl.DataFrame) -> pl.DataFrame:
    theirs = METRICS[metric].estimate(baseline)
    return METRICS[metric].estimate(records).minus(theirs).over(theirs).intervals()
