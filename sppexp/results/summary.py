"""One row a point."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from sppexp.network.lifetimes import HOURS_PER_YEAR
from sppexp.results.intervals import Interval
from sppexp.results.samples import Sample
from sppexp.results.schema import FIRST_RUN, PARAMETERS, param_series
from sppexp.settings.params import PREFIX

_LEADING = ("topology", "algo", "wavelengths", "load")
_COUNTS = (
    *("replicas", "blocked", "unproven", "audit_unproven", "size", "offered", "paths"),
    "harmful_outages",
)
_TEXTS = (
    "router",
    "baseline",
    "baseline_point",
    "metric",
    "verdict",
    "format",
    "path",
    "span",
    FIRST_RUN,
)


def as_frame(rows: Sequence[dict[str, Any]]) -> pl.DataFrame:
    """The main parameters, then the results, then the other parameters."""
    present = dict.fromkeys(name for row in rows for name in row)
    params = [name for name in present if name.startswith(PREFIX)]
    results = [name for name in present if name not in (*PARAMETERS, *params)]
    names = [*_LEADING, *params, *results, *(name for name in PARAMETERS if name not in _LEADING)]
    kinds = PARAMETERS | dict.fromkeys(_COUNTS, pl.Int64()) | dict.fromkeys(_TEXTS, pl.String())
    kinds |= dict.fromkeys(("precision_met", "weak_evidence", "few_outages"), pl.Boolean())
    schema = {name: kinds.get(name, pl.Float64()) for name in names if name in present}
    cells = {name: [row.get(name) for row in rows] for name in schema}
    return pl.DataFrame(
        param_series(name, own) if name in params else pl.Series(name, own, schema[name])
        for name, own in cells.items()
    )


def summary_row(sample: Sample) -> dict[str, Any]:
    row = sample.parameters | {"replicas": sample.replicas}
    for name in dict.fromkeys([sample.leading, *sample.metrics]):
        row |= sample.interval(name).columns(name)
    bound = float(sample.columns["cut_bound"][0])
    row["cut_bound"] = None if np.isnan(bound) else bound
    counts = ["blocked", "unproven", *["audit_unproven"] * sample.parameters["audit"]]
    row |= {name: sample.total(name) for name in counts}
    if sample.has_outages:
        row |= _in_other_units(sample.interval("unavailability"))
        row["harmful_outages"] = sample.total("harmful_outages")
        row["few_outages"] = sample.has_few_outages
    return row | {"weak_evidence": sample.has_weak_evidence}


def _in_other_units(unavailability: Interval) -> dict[str, float | None]:
    value, lo, hi = (-math.log10(share) + 0.0 if share else None for share in unavailability)
    minutes = Interval(*(share and share * 60 * HOURS_PER_YEAR for share in unavailability))
    return Interval(value, hi, lo).columns("nines") | minutes.columns("down_minutes_per_year")


def summarise(samples: Sequence[Sample]) -> pl.DataFrame:
    return as_frame([summary_row(sample) for sample in samples])
