"""What each risk group and each pair of spans would cost, and what guarding against them saves."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sppexp.network.lifetimes import MINUTES_PER_YEAR
from sppexp.network.places import place_of_group
from sppexp.stats.estimates import HI, LO, VALUE, named, ratio, with_limits_if
from sppexp.stats.metrics import METRICS
from sppexp.stats.samples import SAMPLE, Samples, paired

WORST_PAIRS = 20
_MOST_REPLICAS = 200  # of a point, for the pairs of spans


def _studied(samples: Samples, column: str) -> Iterator[tuple[int, pl.DataFrame]]:
    """Points that lack the column in some replica were run by an earlier release."""
    lightpaths = pl.col("studied_lightpaths")
    is_whole = pl.col(column).is_not_null().all().over(SAMPLE) & (lightpaths.sum().over(SAMPLE) > 0)
    for (number,), own in samples.records.filter(is_whole).group_by(SAMPLE, maintain_order=True):
        yield number, own


def _shares(records: pl.DataFrame, counts: NDArray[Any], name: str) -> pl.DataFrame:
    """`counts` are by replica and scenario. The result has a row for each scenario."""
    replicas, scenarios = counts.shape
    terms = pl.DataFrame(
        {
            "scenario": np.arange(scenarios).repeat(replicas),
            "top": counts.T.ravel().astype(float),
            "bottom": np.tile(records["studied_lightpaths"].to_numpy().astype(float), scenarios),
        }
    )
    return ratio(terms, ["scenario"]).intervals(0, 1).select(named(name))


def _losses(records: pl.DataFrame, lost: NDArray[Any], separated: NDArray[Any]) -> pl.DataFrame:
    return _shares(records, lost, "loss").hstack(_shares(records, separated, "unavoidable_loss"))


def _ranked(samples: Samples, parts: list[pl.DataFrame]) -> pl.DataFrame:
    if not parts:
        return pl.DataFrame()
    rows = pl.concat(parts, how="diagonal").sort(SAMPLE, -pl.col("loss"), maintain_order=True)
    return samples.with_parameters(rows)


def scenarios(samples: Samples) -> pl.DataFrame:
    """A row for each point and group, the highest loss first."""
    parts = []
    for number, records in _studied(samples, "disaster_lost"):
        counts = samples.details(records, ["group_lost", "group_separated"])
        columns = ["group_names", "group_spans", "group_down_share"]
        names, spans, down = samples.details(records.head(1), columns).row(0)
        network = samples.network(number)
        own = pl.DataFrame({SAMPLE: number, "group": names}).with_columns(
            place=pl.Series([place_of_group(network, x).name for x in spans]),
            spans=pl.Series([" ".join(map(str, x)) for x in spans]),
        )
        own = own.hstack(_losses(records, *(np.array(x.to_list()) for x in counts)))
        if any(down):
            minutes = pl.col("down_share") * pl.col("loss") * MINUTES_PER_YEAR
            own = own.with_columns(down_share=pl.Series(down))
            own = own.with_columns(expected_minutes_per_year=minutes)
        parts.append(own)
    return _ranked(samples, parts)


def span_pairs(samples: Samples) -> pl.DataFrame:
    """For each point, the pairs of spans that lose most when both fail."""
    parts = []
    for number, records in _studied(samples, "studied_lightpaths"):
        records, network = records.head(_MOST_REPLICAS), samples.network(number)
        counts = samples.details(records, ["span_pair_lost", "span_pair_separated"])
        if counts["span_pair_lost"].has_nulls():
            continue
        lost, separated = (np.array(column.to_list(), np.int64) for column in counts)
        worst = np.argsort(-lost.sum(axis=0), kind="stable")[:WORST_PAIRS]
        if len(worst := worst[lost.sum(axis=0)[worst] > 0]):
            spans = (own[worst].tolist() for own in np.triu_indices(len(network.spans), 1))
            first, second = ([*map(network.span_name, own)] for own in spans)
            own = pl.DataFrame({SAMPLE: number, "first_span": first, "second_span": second})
            parts.append(own.hstack(_losses(records, lost[:, worst], separated[:, worst])))
    return _ranked(samples, parts)


def guarding(samples: Samples) -> pl.DataFrame:
    """Points that guard against the groups, each paired with one that does not."""
    points, studied = samples.points, [number for number, _ in _studied(samples, "disaster_lost")]
    pairs = []
    for group in samples.alike_except("failure", "disjoint", among=studied):
        for own in (number for number in group if points[number]["failure"] == "srlg"):
            others = [number for number in group if points[number]["failure"] != "srlg"]
            others.sort(key=lambda other: points[other]["disjoint"] != points[own]["disjoint"])
            pairs += [(own, other) for other in others[:1]]
    if not pairs:
        return pl.DataFrame()
    mine, theirs = paired(samples.records, pairs)
    if mine.is_empty():
        return pl.DataFrame()
    accepted = pl.col("requests") - pl.col("blocked")
    carried = (
        ratio(x.select(SAMPLE, top=accepted, bottom="requests").cast({"top": float}), [SAMPLE])
        for x in (mine, theirs)
    )
    losses = (METRICS["disaster_loss"].estimate(x) for x in (mine, theirs))
    saving, cost = (next(x).reduction_from(next(x)).intervals(most=1) for x in (losses, carried))
    chosen = [pairs[number] for number in saving[SAMPLE]]
    rows = pl.DataFrame(
        {
            SAMPLE: [own for own, _ in chosen],
            "baseline_point": [points[other]["point"] for _, other in chosen],
        }
    )
    for name, found in (("loss_reduction", saving), ("carried_reduction", cost)):
        rows = rows.hstack(
            with_limits_if((LO < HI) & VALUE.is_not_null(), found).select(named(name))
        )
    return samples.with_parameters(rows)
