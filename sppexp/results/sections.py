"""What the report says about a sweep: which figures and tables, under which titles."""

from collections.abc import Iterator, Sequence

import polars as pl

from sppexp.errors import some
from sppexp.results.comparison import REDUCTION_CAPTION, reductions
from sppexp.results.figures.curves import draw_curves
from sppexp.results.figures.style import Drawing
from sppexp.results.labels import Labels
from sppexp.results.samples import Sample
from sppexp.results.tables import Row, Table, labelled_table, metric_table, shown
from sppexp.settings.corrections import known_faults

# By file name: the metrics, and the caption. Each is drawn for the points that have its metrics.
_FIGURES = {
    "blocking": ("blocking", "Blocking probability."),
    "pub": ("pub", "The share of blocking that the router takes to be unavoidable (PUB)."),
    "hops": ("working_hops backup_hops", "Mean hops of accepted requests."),
    "bandwidth_blocking": ("bandwidth_blocking", "The share of offered bandwidth that is blocked."),
    "audit": ("optimal_share cost_gap exact_pub", "Each decision against the exact optimum."),
    "restoration": ("double_restoration", "Hit lightpaths that are restored after two failures."),
    "channels": ("channels overbuild", "Channels that the static plan uses."),
}
_ALWAYS_DRAWN = ("blocking", "pub", "hops")
AUDIT_TITLE = "Against the exact optimum"
_FEATURE_TABLES = {
    AUDIT_TITLE: "exact_pub optimal_share cost_gap",
    "Bandwidth": "bandwidth_blocking",
    "Failure study": "single_restoration double_restoration",
    "Static plan": "channels overbuild dedicated_channels dedicated_overbuild",
}


def figures(samples: Sequence[Sample], rows: Sequence[Row]) -> Iterator[Drawing]:
    """`rows` are the samples' rows of the summary."""
    for name, (names, caption) in _FIGURES.items():
        metrics = names.split()
        having = [row for row in rows if name in _ALWAYS_DRAWN or row.get(metrics[0]) is not None]
        if having:
            yield draw_curves(having, metrics, name, caption)
        if name == "blocking" and (differences := reductions(samples)):
            yield draw_curves(differences, ["reduction"], "reduction", REDUCTION_CAPTION)


def main_table(summary: pl.DataFrame, labels: Labels) -> Table:
    return metric_table(
        "Results", summary, labels, ["blocking", "pub", "working_hops", "backup_hops"]
    )


def short_table(summary: pl.DataFrame, labels: Labels) -> Table:
    """The main table, narrow enough for a terminal."""

    def hops(row: Row) -> str:
        return (
            "{working_hops:.2f} + {backup_hops:.2f}".format(**row) if row["working_hops"] else "–"
        )

    columns = {"Blocking": shown("blocking"), "PUB": shown("pub"), "Hops": hops}
    networks = some(summary["topology"].unique(maintain_order=True).to_list())
    return labelled_table(f"Results on {networks}, with 95% intervals", summary, labels, columns)


def usage_table(summary: pl.DataFrame, labels: Labels) -> Table:
    note = "Overbuild is reserved channels over working channels."
    return metric_table("Use of channels", summary, labels, ["utilisation", "overbuild"], note)


def feature_tables(summary: pl.DataFrame, by_size: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    for title, metrics in _FEATURE_TABLES.items():
        if metrics.split()[0] in summary.columns:
            yield metric_table(title, summary, labels, metrics.split())
    if len(by_size):
        columns = {"Size": lambda row: str(row["size"]), "Blocking": shown("blocking")}
        yield labelled_table("Blocking by size", by_size, labels, columns)


def capacity_tables(frame: pl.DataFrame, labels: Labels, target: float) -> Iterator[Table]:
    if len(frame) and frame.select("^offered_load.*$").count().sum_horizontal().item():
        columns = {"Offered (Erlangs)": shown("offered_load"), "Carried": shown("carried_load")}
        note = "Interpolated between loads; a dash where they do not bracket the target."
        yield labelled_table(f"Load at {100 * target:g}% blocking", frame, labels, columns, note)


def comparison_tables(frame: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    if len(frame):
        columns = {
            "Against": lambda row: row["baseline"],
            "Difference": shown("difference"),
            "Reduction (%)": shown("reduction", 100),
            "Verdict": lambda row: row["verdict"],
        }
        note = "Both routers met the same requests. comparison.csv also has PUB and hops."
        blocking = frame.filter(metric="blocking")
        yield labelled_table("Blocking, paired by replica", blocking, labels, columns, note)


def warnings(summary: pl.DataFrame, labels: Labels) -> Iterator[str]:
    for row in summary.iter_rows(named=True):
        causes = [
            f"{row[column]:,} request(s) ran out of {key}, and are not proven"
            for column, key in (("unproven", "algo.budget"), ("audit_unproven", "audit_budget"))
            if row.get(column)
        ]
        causes += [
            f"an older release ran it, in which {x}. Run it again" for x in known_faults(row)
        ]
        if row.get("precision_met") is False:
            causes.append(f"stopped at the cap of {row['replicas']} replicas, short of precision")
        if row["traffic"] == "static" and (row["blocking"] or row["dedicated_blocking"]):
            shares = "{blocking:.1%} of demands do not fit, {dedicated_blocking:.1%} if dedicated"
            causes.append(f"{shares.format(**row)}. Raise wavelengths before comparing channels")
        yield from (f"{labels.point(row)}: {cause}" for cause in causes)
