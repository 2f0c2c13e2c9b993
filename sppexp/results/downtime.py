"""The spans that cause most downtime."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from sppexp.results import intervals
from sppexp.results.hotspots import stored_network
from sppexp.results.labels import Labels
from sppexp.results.samples import Sample
from sppexp.results.store import read_records
from sppexp.results.summary import as_frame
from sppexp.results.tables import Table, labelled_table, shown

_SPANS_SHOWN = 3


def downtime_by_span(samples: Sequence[Sample]) -> pl.DataFrame:
    """For each point, the spans that caused any, the worst first."""
    rows = []
    for sample in (sample for sample in samples if sample.total("interruptions")):
        files = [Path(file) for file in sample.columns["file"]]
        hours = np.array(read_records(files, ["span_down_hours"]).to_series().to_list())
        network, totals = stored_network(sample), hours.sum(axis=0)
        for span in np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]:
            share = intervals.ratio(hours[:, span], hours.sum(axis=1)).interval(0, 1)
            row = {"span": network.span_name(span), **share.columns("downtime_share")}
            rows.append(sample.parameters | row | {"few_outages": sample.has_few_outages})
    return as_frame(rows)


def worst_spans(by_span: pl.DataFrame, labels: Labels) -> list[Table]:
    if by_span.is_empty():
        return []
    worst = by_span.filter(pl.int_range(pl.len()).over("point") < _SPANS_SHOWN)
    columns = {"Span": lambda row: row["span"], "Of downtime (%)": shown("downtime_share", 100)}
    note = "Where several spans of a lightpath are down, they take equal parts."
    return [labelled_table("Spans that cause most downtime", worst, labels, columns, note)]
