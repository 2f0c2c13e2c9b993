"""The Python interface. Keys are those of the command line, with `_` for `.`."""

import itertools
import math
import os
from collections.abc import Sequence
from typing import Any, Unpack

import polars as pl

from sppexp import limits
from sppexp.errors import InputError, SweepError
from sppexp.guards import require_polars
from sppexp.results import summary
from sppexp.results.samples import split_into_samples
from sppexp.results.schema import with_param_columns
from sppexp.results.store import Store
from sppexp.settings.keys import KEYS
from sppexp.settings.keywords import ReplicaKeywords, SweepKeywords
from sppexp.settings.kinds import Listed
from sppexp.settings.options import for_one_replica, underscored
from sppexp.settings.point import build_points
from sppexp.simulation.memory import require_memory
from sppexp.simulation.replica import run_replica
from sppexp.sweep.run import prepare_sweep, run_sweep


def simulate(*, replica: int = 0, **settings: Unpack[ReplicaKeywords]) -> dict[str, Any]:
    """Run one replica in this process and return its record. Nothing is stored.

    With `record=True` or static traffic, the record's "decisions" is a Polars frame.

    >>> record = simulate(topology="nsfnet", algo="fir", load=150, requests=1000)
    >>> record["requests"], 0.05 < record["blocking"] < 0.2
    (1000, True)
    """
    given, replica = for_one_replica(settings, replica)
    (point,) = build_points([given])
    if point.keeps_decisions:
        require_polars("keeping decisions")
    require_memory(point, kept_decisions=point.keeps_decisions)
    decisions: list[Any] = []
    record = run_replica(point, replica, decisions.append)
    return record | ({"decisions": pl.concat(map(pl.DataFrame, decisions))} if decisions else {})


def sweep(*, report: bool = True, **settings: Unpack[SweepKeywords]) -> pl.DataFrame:
    """Run every combination of the values that are given as lists, and return the summary.

    Replicas are stored under `out`, and those already there are not run again.
    `report=False` leaves out the tables, figures and page.
    """
    require_polars("sweep")
    command = (
        f"sppexp.sweep({', '.join(f'{key}={value!r:.500}' for key, value in settings.items())})"
    )
    axes = {key: _values_of(key, value) for key, value in underscored(settings).items()}
    limits.require_at_most(
        math.prod(map(len, axes.values())), limits.SWEEP_POINTS, "points in the sweep"
    )
    given = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    outcome = run_sweep(prepare_sweep(given, command), report)
    if outcome.failures:
        raise SweepError(
            f"{len(outcome.failures)} replica(s) failed. The first: {outcome.failures[0]}"
        )
    return outcome.summary


def load_results(folder: str | os.PathLike[str] = "results") -> pl.DataFrame:
    """Every replica that is stored under `folder`, one row each."""
    require_polars("load_results")
    return with_param_columns(Store(folder).load())


def summarise(replicas: pl.DataFrame) -> pl.DataFrame:
    """One row a point, with 95% intervals, from rows of `load_results`."""
    require_polars("summarise")
    return summary.summarise(split_into_samples(replicas))


def _values_of(key: str, value: Any) -> Sequence[Any]:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, list | tuple | range):
        return [value]
    kind = KEYS[key].kind if key in KEYS else None
    if isinstance(kind, Listed) and all(map(kind.is_item, value)):
        return [value]
    if not value:
        raise InputError(f"{key} has no values")
    return value
