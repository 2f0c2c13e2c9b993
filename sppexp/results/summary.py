"""One row a point."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from sppexp.results import intervals
from sppexp.results.samples import Sample
from sppexp.results.schema import PARAMETERS

_LEADING = ("topology", "algo", "wavelengths", "load")
_COUNTS = ("replicas", "blocked", "unproven", "audit_unproven", "size", "offered")
_TEXTS = ("router", "baseline", "baseline_point", "metric", "verdict")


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
    for name in sample.metrics:
        row |= sample.interval(name).columns(name)
    bound = float(sample.columns["cut_bound"][0])
    row["cut_bound"] = None if np.isnan(bound) else bound
    counts = ["blocked", "unproven", *["audit_unproven"] * sample.parameters["audit"]]
    row |= {name: sample.total(name) for name in counts}
    return row | {"weak_evidence": sample.has_weak_evidence}


def summarise(samples: Sequence[Sample]) -> pl.DataFrame:
    return as_frame([summary_row(sample) for sample in samples])


def blocking_by_size(samples: Sequence[Sample]) -> pl.DataFrame:
    rows = []
    for sample in (sample for sample in samples if "bandwidth_blocking" in sample.metrics):
        sizes = sample.columns["sizes"]
        for size in sorted({size for own in sizes for size in own}):
            offered, blocked = (
                np.array(
                    [
                        dict(zip(*both, strict=True)).get(size, 0)
                        for both in zip(sizes, counts, strict=True)
                    ],
                    float,
                )
                for counts in (sample.columns["offered_by_size"], sample.columns["blocked_by_size"])
            )
            totals = {"size": size, "offered": int(offered.sum()), "blocked": int(blocked.sum())}
            is_rare = sample.replicas > 1 and blocked.sum() < intervals.FEWEST_EVENTS
            totals["weak_evidence"] = bool(is_rare or sample.has_weak_evidence)
            rows.append(
                sample.parameters | totals | intervals.share(blocked, offered).columns("blocking")
            )
    return as_frame(rows)
