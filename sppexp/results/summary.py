"""One row a point."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from sppexp.results.samples import Sample
from sppexp.results.schema import PARAMETERS

_LEADING = ("topology", "algo", "wavelengths", "load")
_COUNTS = ("replicas", "blocked", "unproven", "audit_unproven", "size", "offered", "paths")
_TEXTS = ("router", "baseline", "baseline_point", "metric", "verdict", "format", "path")


def as_frame(rows: Sequence[dict[str, Any]]) -> pl.DataFrame:
    """The main parameters, then the results, then the other parameters."""
    present = dict.fromkeys(name for row in rows for name in row)
    results = [name for name in present if name not in PARAMETERS]
    names = [*_LEADING, *results, *(name for name in PARAMETERS if name not in _LEADING)]
    kinds = PARAMETERS | dict.fromkeys(_COUNTS, pl.Int64()) | dict.fromkeys(_TEXTS, pl.String())
    kinds |= dict.fromkeys(("precision_met", "weak_evidence"), pl.Boolean())
    schema = {name: kinds.get(name, pl.Float64()) for name in names if name in present}
    return pl.DataFrame([{name: row.get(name) for name in schema} for row in rows], schema)


def summary_row(sample: Sample) -> dict[str, Any]:
    row = sample.parameters | {"replicas": sample.replicas}
    for name in dict.fromkeys([sample.leading, *sample.metrics]):
        row |= sample.interval(name).columns(name)
    bound = float(sample.columns["cut_bound"][0])
    row["cut_bound"] = None if np.isnan(bound) else bound
    counts = ["blocked", "unproven", *["audit_unproven"] * sample.parameters["audit"]]
    row |= {name: sample.total(name) for name in counts}
    return row | {"weak_evidence": sample.has_weak_evidence}


def summarise(samples: Sequence[Sample]) -> pl.DataFrame:
    return as_frame([summary_row(sample) for sample in samples])
