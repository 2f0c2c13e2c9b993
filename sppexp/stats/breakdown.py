"""Blocking by the size or rate of requests, and paths by format or band."""

import polars as pl

from sppexp.stats.estimates import named
from sppexp.stats.evidence import evidence
from sppexp.stats.intervals import FEWEST_EVENTS, Bursty, Student
from sppexp.stats.metrics import HAS_ARRIVALS, HAS_RATES, HAS_SIZES, PROPORTION
from sppexp.stats.samples import SAMPLE, Samples

_MOST_RATES, _RANGES = 8, 4
_OF_A_SIZE = Bursty(is_sampled=HAS_ARRIVALS, is_part=True)


def blocking_by_size(samples: Samples) -> pl.DataFrame:
    records = samples.records.filter(HAS_SIZES.any().over(SAMPLE) & ~HAS_RATES)
    rows = _blocking_by(records, "size", in_ranges=False)
    return samples.with_parameters(rows.rename({"least": "size"}).drop("most"))


def blocking_by_rate(samples: Samples, in_ranges: bool = False) -> pl.DataFrame:
    """In ranges, a row covers the rates from `gbps` to `gbps_to`."""
    rows = _blocking_by(samples.records.filter(HAS_RATES), "rate", in_ranges)
    rows = rows.rename({"least": "gbps", "most": "gbps_to"})
    return samples.with_parameters(rows if in_ranges else rows.drop("gbps_to"))


def _blocking_by(records: pl.DataFrame, kind: str, in_ranges: bool) -> pl.DataFrame:
    if records.is_empty():
        return pl.DataFrame(schema=["least", "most"])
    counts = records.select(
        SAMPLE, "replica", amount=f"{kind}s", bottom=f"offered_by_{kind}", top=f"blocked_by_{kind}"
    ).explode("amount", "bottom", "top")
    amounts = counts.select(SAMPLE, "amount").unique().sort(SAMPLE, "amount")
    place = pl.int_range(pl.len()).over(SAMPLE)
    amounts = amounts.with_columns(row=_range_of(place) if in_ranges else place)
    by = [SAMPLE, "row"]
    rows = amounts.group_by(by, maintain_order=True).agg(
        least=pl.col("amount").min(), most=pl.col("amount").max()
    )
    totals = (
        counts.join(amounts, [SAMPLE, "amount"])
        .group_by(*by, "replica")
        .agg(pl.col("top", "bottom").sum())
    )
    # A replica that met no request of some size still counts, with zeros.
    replicas = records.select(SAMPLE, "replica", **_OF_A_SIZE.inputs())
    terms = rows.select(by).join(replicas, SAMPLE).join(totals, [*by, "replica"], "left")
    terms = terms.with_columns(pl.col("top", "bottom").fill_null(0)).sort(*by, "replica")
    sums = terms.group_by(by, maintain_order=True).agg(
        offered=pl.col("bottom").sum(), blocked=pl.col("top").sum()
    )
    flags = evidence(records).select(SAMPLE, "replicas", "weak_evidence")
    is_rare = (pl.col("replicas") > 1) & (pl.col("blocked") < FEWEST_EVENTS)
    rows = rows.hstack(sums.drop(by)).join(flags, SAMPLE, maintain_order="left")
    rows = rows.with_columns(pl.col("weak_evidence") | is_rare).drop("replicas", "row")
    return rows.hstack(_OF_A_SIZE.intervals(terms, by).select(named("blocking")))


def _range_of(place: pl.Expr) -> pl.Expr:
    """Many rates are shared out among a few ranges, of which the first may have one rate more."""
    count = pl.len().cast(pl.Int64).over(SAMPLE)
    each, longer = count // _RANGES, count % _RANGES
    ranged = pl.max_horizontal(place // (each + 1), (place - longer) // each)
    return pl.when(count > _MOST_RATES).then(ranged).otherwise(place)


def path_shares(samples: Samples, kind: str) -> pl.DataFrame:
    """A row for each point, kind of path, and format or band."""
    records, parts = samples.records.filter(pl.col(f"{kind}s").is_not_null()), []
    if records.is_empty():
        return pl.DataFrame()
    for path in ("working", "backup"):
        counts, by = pl.col(f"{path}_by_{kind}"), [SAMPLE, "place"]
        terms = records.filter(counts.list.sum().sum().over(SAMPLE) > 0).select(
            SAMPLE,
            pl.col(f"{kind}s").alias(kind),
            place=pl.int_ranges(counts.list.len()),
            top=counts,
            bottom=counts.list.sum(),
            **PROPORTION.inputs(),
        )
        terms = terms.explode("place", kind, "top")
        if len(terms):
            rows = terms.group_by(by, maintain_order=True).agg(
                pl.col(kind).first(), paths=pl.col("top").sum()
            )
            rows = rows.select(SAMPLE, pl.lit(path).alias("path"), kind, "paths")
            parts.append(rows.hstack(PROPORTION.intervals(terms, by).select(named("share"))))
    if not parts:
        return pl.DataFrame()
    rows = pl.concat(parts).sort(SAMPLE, maintain_order=True)
    if kind == "band":
        rows = rows.join(_band_utilisation(records), [SAMPLE, kind], maintain_order="left")
    return samples.with_parameters(rows)


def _band_utilisation(records: pl.DataFrame) -> pl.DataFrame:
    terms = records.select(SAMPLE, band="bands", top="utilisation_by_band", bottom=pl.lit(1.0))
    found = Student(most=1).intervals(terms.explode("band", "top"), [SAMPLE, "band"])
    return found.select(SAMPLE, "band", *named("band_utilisation"))
