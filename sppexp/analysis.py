"""Tables and figures from stored replicas, for Python."""

import os
from collections.abc import Sequence
from typing import Any

import polars as pl

from sppexp.errors import InputError
from sppexp.guards import require_polars
from sppexp.results import capacity as loads
from sppexp.results import comparison, summary
from sppexp.results.choices import Choices, Look
from sppexp.results.history import given_order, past_sweeps, with_first_runs, with_given_order
from sppexp.results.labels import Labels
from sppexp.results.order import in_order_of
from sppexp.results.samples import Sample, leading_metric, split_into_samples
from sppexp.results.schema import PARAMETERS, with_param_columns
from sppexp.results.store import Store
from sppexp.results.views import rows_with
from sppexp.settings.options import read_options

Replicas = pl.DataFrame | str | os.PathLike[str]  # rows of `load_results`, or their folder


def load_results(folder: str | os.PathLike[str] = "results") -> pl.DataFrame:
    """Every replica that is stored under `folder`, one row each."""
    require_polars("load_results")
    store = Store(folder)
    records, sweeps = store.load(), past_sweeps(store)
    return with_param_columns(with_given_order(with_first_runs(store, records, sweeps), sweeps))


def summarise(replicas: pl.DataFrame) -> pl.DataFrame:
    """One row a point, with 95% intervals, from rows of `load_results`."""
    require_polars("summarise")
    return summary.summarise(_split(replicas))


def compare(replicas: Replicas, *, baseline: str | None = None) -> pl.DataFrame:
    """The paired differences of comparison.csv."""
    samples, labels = _samples(_frame(replicas, "compare"), baseline)
    return comparison.compare(samples, labels, baseline)


def capacity(
    replicas: Replicas, target_blocking: float = 0.01, *, baseline: str | None = None
) -> pl.DataFrame:
    """Each curve's load at the target, and its gain over the baseline, as in capacity.csv."""
    target = read_options([{"target_blocking": target_blocking}]).target_blocking
    samples, labels = _samples(_frame(replicas, "capacity"), baseline)
    return loads.capacity(samples, labels, target, baseline)


def plot(
    replicas: Replicas,
    x: str | None = None,
    y: str | None = None,
    hue: str | None = None,
    col: str | None = None,
    ax: Any = None,
    *,
    hue_order: Sequence[str] | None = None,
    legend: bool = True,
    size: str | None = None,
    baseline: str | None = None,
    target_blocking: float | None = None,
) -> Any:
    """Draw a metric with its 95% intervals, in the style that is in force, and return the axes.

    `replicas` may also be a summary. `ax` is one axes, or one for each panel. See docs/python.md.
    """
    from sppexp.results.plotting import plot_rows

    frame = _frame(replicas, "plot")
    is_summary = "blocking_lo" in frame.columns and set(PARAMETERS) <= set(frame.columns)
    samples = [] if is_summary else _samples(frame, baseline)[0]
    rows = (frame if is_summary else summary.summarise(samples)).to_dicts()
    y = y or min(map(leading_metric, rows))
    if baseline is not None and y not in ("reduction", "gain"):
        raise InputError("baseline cannot be used: it needs y=reduction or y=gain")
    if target_blocking is not None and y not in ("offered_load", "carried_load", "gain"):
        raise InputError(
            "target_blocking cannot be used: it needs y=carried_load, offered_load or gain"
        )
    target = read_options([{"target_blocking": target_blocking}]).target_blocking
    shown = rows_with(y, rows, samples, Choices(target, baseline))
    order = given_order(frame)
    return plot_rows(in_order_of(order, shown), Look(x, y, hue, col, size), ax, hue_order, legend)


def _frame(replicas: Replicas, function: str) -> pl.DataFrame:
    require_polars(function)
    frame = load_results(replicas) if isinstance(replicas, str | os.PathLike) else replicas
    if not isinstance(frame, pl.DataFrame) or frame.is_empty():
        raise InputError(
            f"{function} needs rows of load_results, or a results folder, and got none"
        )
    return frame


def _split(frame: pl.DataFrame) -> list[Sample]:
    if lacking := [name for name in ("replica", "blocked", "point") if name not in frame.columns]:
        hint = ". This is a summary: pass load_results(FOLDER)" * ("blocking_lo" in frame.columns)
        raise InputError(f"these are not whole rows of load_results: they lack {lacking[0]}{hint}")
    return split_into_samples(frame)


def _samples(frame: pl.DataFrame, baseline: str | None) -> tuple[list[Sample], Labels]:
    samples = _split(frame)
    labels = Labels(sample.parameters for sample in samples)
    comparison.require_baseline(baseline, [sample.parameters for sample in samples], labels)
    return samples, labels
