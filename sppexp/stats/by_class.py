"""The summary of each service class."""

import polars as pl

from sppexp.points.parameters import CLASS
from sppexp.routing.constants import CHOSEN, PROTECTIONS
from sppexp.settings.named_rows import from_json
from sppexp.simulation.record import ClassTotals
from sppexp.stats.controls import CONTROL_COLUMNS
from sppexp.stats.downtime import AGAINST_TARGET
from sppexp.stats.metrics import METRICS
from sppexp.stats.samples import SAMPLE, Samples
from sppexp.stats.summary import summarise
from sppexp.store.migration import with_backups_counted
from sppexp.store.schema import RESULT_COLUMNS

# Of the whole network, but the intervals of a class need them too.
_KEPT = ("replica", "by_class", "most_lightpaths", "longest_repair_hours", *CONTROL_COLUMNS)


def by_class(samples: Samples) -> pl.DataFrame:
    """A row for each point and each class that had requests, in order of priority."""
    records = samples.records.filter(pl.col("by_class").is_not_null())
    if records.is_empty():
        return pl.DataFrame()
    own, blank = (
        pl.col("own").struct,
        [x for x in records.columns if x in RESULT_COLUMNS and x not in _KEPT],
    )
    records = (
        records.with_columns(own="by_class", place=pl.int_ranges(pl.col("by_class").list.len()))
        .with_columns(pl.lit(None, RESULT_COLUMNS[name]).alias(name) for name in blank)
        .explode("own", "place")
        .with_columns(by_class=pl.concat_list("own"))
        .with_columns(own.field(name) for name in ClassTotals.__annotations__)
        .filter(pl.col("requests").sum().over(SAMPLE, "place") > 0)
        .drop("own")
        .sort(SAMPLE, "place", "replica")
    )
    accepted = pl.col("by_protection").list
    classes = records.group_by(SAMPLE, "place", maintain_order=True).agg(
        pl.col("name", "protection").first(),
        pl.col("requests").sum().alias("offered"),
        *(accepted.get(x).sum().alias(f"accepted_{PROTECTIONS[x]}") for x in range(CHOSEN)),
    )
    points = [
        samples.points[number] | {CLASS: name, "protection": protection}
        for number, name, protection in classes.select(SAMPLE, "name", "protection").rows()
    ]
    numbered = records.with_columns(pl.struct(SAMPLE, "place").rle_id().alias(SAMPLE))
    summary = summarise(Samples(points, with_backups_counted(numbered)))
    empty = [
        x
        for x in METRICS
        if x in summary.columns and not summary[x].count() + summary[f"{x}_hi"].count()
    ]
    of_network = [x for x in empty if not METRICS[x].columns & {"blocked", "holding_hours"}]
    summary = summary.drop(name + end for name in of_network for end in ("", "_lo", "_hi"))
    for column in reversed(classes.select("offered", "^accepted_.*$").get_columns()):
        summary.insert_column(summary.get_column_index("blocked"), column)
    return _with_verdicts(summary) if "unavailability" in summary.columns else summary


def _with_verdicts(summary: pl.DataFrame) -> pl.DataFrame:
    targets = [
        row["outages_target"]
        and from_json(row["traffic_classes"])[row[CLASS]].get("target", row["outages_target"])
        for row in summary.select(CLASS, "traffic_classes", "outages_target").to_dicts()
    ]
    return summary.with_columns(target=pl.Series(targets, dtype=pl.Float64)).with_columns(
        AGAINST_TARGET
    )
