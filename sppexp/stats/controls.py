"""Takes the noise out of blocking and downtime. docs/statistics.md has the method."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from sppexp.settings.keys import FEWEST_CONTROLLED_REPLICAS
from sppexp.stats.intervals import Bursty, burst_size

# By column of batches: the column with the part of a replica's total that the controls explain.
NOISE = {"blocked_by_batch": "blocked_noise", "blocked_bandwidth_by_batch": "bandwidth_noise"}
NOISE["down_hours_by_batch"] = "downtime_noise"
CONTROL_COLUMNS = "controls_by_batch", "control_means"
_LEADING_NOISE = pl.coalesce("blocked_noise", "downtime_noise")
IS_CONTROLLED = _LEADING_NOISE.is_not_null()
_LEAST_UNSHARED = 0.03  # the variance of the difference of two noises, over that of their sum
_FEWEST_BLOCKED, _FEWEST_BURSTS, _FEWEST_WORST_OUTAGES = 200, 50, 40
_WORST_HOURS = pl.col("most_lightpaths") * pl.col("longest_repair_hours")  # of one outage
_FOLDS, _RIDGE, _FEWEST_BATCHES = 10, 0.01, 10


def for_estimator(records: pl.DataFrame, estimator: str | None) -> pl.DataFrame:
    if estimator == "auto" or "control_means" not in records.columns:
        return records
    return records.with_columns(pl.when(False).then(pl.col(CONTROL_COLUMNS)).name.keep())


def with_noise(records: pl.DataFrame, sample: str) -> pl.DataFrame:
    """Add the columns of `NOISE`. They are null for a sample that is to be counted.

    A sample's records must lie together.
    """
    noise = np.full((len(NOISE), len(records)), np.nan)
    for first, count, evidence in _candidates(records, sample):
        own = records.slice(first, count)
        controls, means = (_as_array(own[name]) for name in CONTROL_COLUMNS)
        controls = controls.reshape(count, -1, means.shape[1])
        names = [name for name in NOISE if own[name].count()]
        found = _explained(controls, means, np.array([_as_array(own[name]) for name in names]))
        # A choice by the plain count would leave counted those runs that met few bursts: a bias.
        if evidence * (1 - found[0].sum() / _as_array(own[names[0]]).sum()) >= 1:
            noise[[[*NOISE].index(name) for name in names], first : first + count] = found
    both = zip(NOISE.values(), noise, strict=True)
    return records.with_columns(pl.Series(name, own, nan_to_null=True) for name, own in both)


def for_pairs(sides: Sequence[pl.DataFrame], sample: str) -> list[pl.DataFrame]:
    """Keep the noise of a pair only if both sides have one, and the two differ.

    Shared noise cancels in a pair by itself, and the errors of two fits would only add to it.
    """
    noises = [side.select(_LEADING_NOISE).to_series() for side in sides]
    both = pl.DataFrame({sample: sides[0][sample], "a": noises[0], "b": noises[1]})
    unshared, whole = (x.var().over(sample) for x in (pl.col.a - pl.col.b, pl.col.a + pl.col.b))
    pays = pl.when(both.select(unshared > _LEAST_UNSHARED * whole).to_series())
    return [side.with_columns(pays.then(pl.col(NOISE.values())).name.keep()) for side in sides]


def _as_array(lists: pl.Series) -> Any:
    return lists.explode().to_numpy().astype(float).reshape(len(lists), -1)


def _candidates(records: pl.DataFrame, sample: str) -> list[tuple[Any, ...]]:
    """Return the first row of each, its rows, and its events over the fewest that will do."""
    if not records["control_means"].count():
        return []
    lengths = pl.col("controls_by_batch").list.len()
    totals = (
        records.with_row_index()
        .with_columns(**Bursty().inputs())
        .group_by(sample, maintain_order=True)
        .agg(
            pl.col("index", "load", "repair", "is_heavy").first(),
            pl.col("requests", "blocked", "down_hours").sum(),
            worst=_WORST_HOURS.mean().clip(1e-9),
            is_of_downtime=pl.col("down_hours_by_batch").is_not_null().all(),
            count=pl.len(),
            are_alike=(lengths.null_count() == 0) & (lengths.n_unique() == 1),
        )
    )
    evidence = (
        pl.when("is_of_downtime")
        .then(pl.col("down_hours") / pl.col("worst") / _FEWEST_WORST_OUTAGES)
        .otherwise(pl.col("blocked") / (_FEWEST_BURSTS * burst_size()).clip(_FEWEST_BLOCKED))
    )
    has_enough = (pl.col("count") >= FEWEST_CONTROLLED_REPLICAS) & (evidence >= 0.5)
    return totals.filter("are_alike", has_enough).select("index", "count", evidence).rows()


def _explained(controls: Any, means: Any, blocked: Any) -> Any:
    """By kind of blocking and replica. No replica has a part in its own weights, so the mean is 0.

    `controls` is by replica, batch and control, and `blocked` by kind, replica and batch.
    """
    from scipy.optimize import nnls

    count, excess = len(controls), controls.sum(axis=1) - means
    folds, explained = np.arange(count) % _FOLDS, np.zeros(blocked.shape[:2])
    fitted = np.zeros((len(blocked), 1))  # weights for each batch, on average
    for fold in range(min(count, _FOLDS)):
        others = folds != fold
        seen = controls[others].reshape(-1, means.shape[1])
        # A few bursts would give a control any weight.
        is_used = (seen > seen.min(axis=0)).sum(axis=0) >= _FEWEST_BATCHES
        if not is_used.any():
            continue
        x = seen[:, is_used] - seen[:, is_used].mean(axis=0)
        scale = np.linalg.norm(x, axis=0)
        x, y = x / scale, blocked[:, others].reshape(len(blocked), -1)
        root = np.linalg.cholesky(x.T @ x + _RIDGE * np.eye(len(scale)))
        for kind, target in enumerate(np.linalg.solve(root, x.T @ y.T).T):
            # More bursts or cuts cannot mean that the network does better.
            weights = nnls(root.T, target)[0] / scale
            explained[kind, ~others] = excess[~others][:, is_used] @ weights
            fitted[kind] += np.count_nonzero(weights) / len(x) / min(count, _FOLDS)
    # The folds share the errors of their weights, which their spread does not show.
    rest = blocked.sum(axis=2) - explained
    return explained - (np.sqrt(1 + 2 * fitted) - 1) * (rest - rest.mean(axis=1, keepdims=True))
