"""Blocking by the size or rate of requests, and paths by format."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sppexp.results import intervals
from sppexp.results.samples import Sample
from sppexp.results.summary import as_frame

_MOST_RATES, _BANDS = 8, 4


def blocking_by_size(samples: Sequence[Sample]) -> pl.DataFrame:
    sized = (s for s in samples if s.leading == "blocking" and "bandwidth_blocking" in s.metrics)
    return as_frame([row for s in sized for row in _blocking_rows(s, "size", False)])


def blocking_by_rate(samples: Sequence[Sample], in_bands: bool = False) -> pl.DataFrame:
    """In bands, a row covers the rates from `gbps` to `gbps_to`."""
    flexible = (s for s in samples if s.parameters["grid"] == "flex")
    return as_frame([row for s in flexible for row in _blocking_rows(s, "rate", in_bands)])


def _blocking_rows(sample: Sample, kind: str, in_bands: bool) -> Iterator[dict[str, Any]]:
    own = sample.columns[f"{kind}s"]
    sizes = np.unique(np.concatenate(list(own)))
    counts = np.zeros((2, sample.replicas, len(sizes)))
    for which, table in zip(("offered", "blocked"), counts, strict=True):
        for replica, values in enumerate(sample.columns[f"{which}_by_{kind}"]):
            table[replica, np.searchsorted(sizes, own[replica])] = values
    bands = _BANDS if in_bands and len(sizes) > _MOST_RATES else len(sizes)
    is_weak = sample.has_weak_evidence
    for band in np.array_split(np.arange(len(sizes)), bands):
        offered, blocked = counts[:, :, band].sum(axis=2)
        row = {"size" if kind == "size" else "gbps": sizes[band[0]].item()}
        row |= {"gbps_to": sizes[band[-1]].item()} if in_bands else {}
        row |= {"offered": int(offered.sum()), "blocked": int(blocked.sum())}
        is_rare = sample.replicas > 1 and blocked.sum() < intervals.FEWEST_EVENTS
        row["weak_evidence"] = bool(is_rare or is_weak)
        yield sample.parameters | row | _share(sample, blocked, offered).columns("blocking")


def format_shares(samples: Sequence[Sample]) -> pl.DataFrame:
    """A row for each point, kind of path and format."""
    rows = []
    for sample in (sample for sample in samples if sample.parameters["grid"] == "flex"):
        for path in ("working", "backup"):
            counts = np.array(list(sample.columns[f"{path}_by_format"]), float)
            for name, own in zip(sample.columns["formats"][0], counts.T, strict=True):
                row = {"path": path, "format": name, "paths": int(own.sum())}
                share = _share(sample, own, counts.sum(axis=1)).columns("share")
                rows += [sample.parameters | row | share] * bool(counts.any())
    return as_frame(rows)


def _share(
    sample: Sample, hits: NDArray[np.float64], trials: NDArray[np.float64]
) -> intervals.Interval:
    if sample.parameters["traffic"] == "static":
        return intervals.ratio(hits, trials).interval(0, 1)
    return intervals.share(hits, trials)
