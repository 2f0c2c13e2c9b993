"""What the report says about a sweep: which figures and tables, under which titles."""

import re
from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from sppexp.errors import some
from sppexp.results.choices import USUAL, Choices, Look
from sppexp.results.comparison import REDUCTION_CAPTION, reductions
from sppexp.results.figures.curves import draw_curves
from sppexp.results.figures.style import Drawing
from sppexp.results.labels import Labels, as_text
from sppexp.results.order import in_order_of
from sppexp.results.samples import Sample, leading_metric
from sppexp.results.tables import (
    TITLES,
    Row,
    Table,
    crossed_table,
    labelled_table,
    metric_table,
    shown,
)
from sppexp.results.views import rows_with
from sppexp.routing.constants import CAUSES
from sppexp.settings.corrections import known_faults

# By file name: the metrics, and the caption. Each is drawn for the points that have its metrics.
_FIGURES = {
    "blocking": ("blocking", "Blocking probability."),
    "pub": ("pub", "The share of blocking that the router takes to be unavoidable (PUB)."),
    "hops": ("working_hops backup_hops", "Mean hops of accepted requests."),
    "bandwidth_blocking": ("bandwidth_blocking", "The share of offered bandwidth that is blocked."),
    "spectrum": ("fragmentation utilisation overbuild", "Use of the spectrum."),
    "audit": ("optimal_share cost_gap exact_pub", "Each decision against the exact optimum."),
    "restoration": ("double_restoration", "Hit lightpaths that are restored after two failures."),
    "unavailability": ("unavailability", "The share of its time that a lightpath is down."),
    "channels": ("channels overbuild", "Channels that the static plan uses."),
}
_SHORT_TITLES = {"blocking": "Blocking", "pub": "PUB"}
_ALWAYS_DRAWN = ("blocking", "pub", "hops")
AUDIT_TITLE = "Against the exact optimum"
AVAILABILITY_TITLE = "Availability"
_COST_CAPTION = (
    "What protection takes, and what it gives: working and reserved channels for each lightpath, "
    "against unavailability. Switching and rerouting take no time."
)
_FEATURE_TABLES = {
    AUDIT_TITLE: "exact_pub optimal_share cost_gap",
    "Failure study": "single_restoration double_restoration",
    AVAILABILITY_TITLE: "unavailability nines down_minutes_per_year",
    "Static plan": "channels overbuild dedicated_channels dedicated_overbuild",
}


def figures(samples: Sequence[Sample], rows: Sequence[Row], choices: Choices) -> Iterator[Drawing]:
    """`rows` are the samples' rows of the summary. The main figure comes first."""
    look, leading = choices.look, _leading(rows)[0]
    if look.y:
        caption = _FIGURES.get(look.y, ("", f"{TITLES.get(look.y, look.y)}."))[1]
        own = rows_with(look.y, rows, samples, choices)
        yield from draw_curves(in_order_of(rows, own), [look.y], look.y, caption, look)
        if look.y not in rows[0] or look.x in TITLES:
            look = Look(y=look.y, size=look.size)  # the keys were chosen for other rows
    if failing := [row for row in rows if row.get("channels_per_lightpath") is not None]:
        against_cost = Look("channels_per_lightpath", size=look.size)
        name = "cost_of_availability"
        yield from draw_curves(failing, ["unavailability"], name, _COST_CAPTION, against_cost)
    first = ["channels"] * all(row["traffic"] == "static" for row in rows)
    for name in dict.fromkeys([*first, leading, *_FIGURES]):
        metrics, caption = _FIGURES[name][0].split(), _FIGURES[name][1]
        having = [row for row in rows if name in _ALWAYS_DRAWN or row.get(metrics[0]) is not None]
        if having and name != look.y:
            yield from draw_curves(having, metrics, name, caption, look)
        is_next = name == leading and look.y != "reduction" and look.x not in TITLES
        if is_next and (differences := in_order_of(rows, reductions(samples, choices.baseline))):
            yield from draw_curves(differences, ["reduction"], "reduction", REDUCTION_CAPTION, look)


def _leading(rows: Iterable[Row]) -> list[str]:
    """Bandwidth blocking, if it leads for any of the rows, and blocking."""
    return sorted({"blocking", *map(leading_metric, rows)})


def main_table(summary: pl.DataFrame, labels: Labels, look: Look = USUAL) -> Table:
    metrics = [*_leading(summary.select("grid").to_dicts()), "pub", "working_hops", "backup_hops"]
    chosen = [look.y] if look.y in TITLES and look.y in summary.columns else []
    kept = [*dict.fromkeys([*chosen, *metrics])][: 1 if look.size == "column" else None]
    table = metric_table("Results", summary, labels, kept)
    if look.size == "column":
        table.header[-1] = _SHORT_TITLES.get(kept[0], table.header[-1])
    return table


def short_table(summary: pl.DataFrame, labels: Labels) -> Table:
    """The main table, narrow enough for a terminal."""

    def hops(row: Row) -> str:
        return (
            "{working_hops:.2f} + {backup_hops:.2f}".format(**row) if row["working_hops"] else "–"
        )

    metrics = [*_leading(summary.select("grid").to_dicts()), "pub"][:2]
    columns = {_SHORT_TITLES.get(name) or TITLES[name]: shown(name) for name in metrics}
    networks = some(summary["topology"].unique(maintain_order=True).to_list())
    title = f"Results on {networks}, with 95% intervals"
    return labelled_table(title, summary, labels, columns | {"Hops": hops})


def usage_table(summary: pl.DataFrame, labels: Labels) -> Table:
    metrics = ["utilisation", "worst_link_utilisation", "overbuild"]
    note = "Shares of the capacity in use. Overbuild is reserved over working channels."
    if "fragmentation" not in summary.columns:
        return metric_table("Use of channels", summary, labels, metrics, note)
    note += " Fragmentation is the share of a link's free slots outside its largest free run."
    return metric_table("Use of spectrum", summary, labels, [*metrics, "fragmentation"], note)


def feature_tables(summary: pl.DataFrame, by_size: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    for title, metrics in _FEATURE_TABLES.items():
        if metrics.split()[0] in summary.columns:
            yield metric_table(title, summary, labels, metrics.split())
    if len(by_size):
        fixed = summary.filter(grid="fixed")
        yield metric_table("Bandwidth", fixed, labels, ["bandwidth_blocking"])
        columns = {"Size": lambda row: str(row["size"]), "Blocking": shown("blocking")}
        yield labelled_table("Blocking by size", by_size, labels, columns)


def outage_tables(summary: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    if "unavailability" in summary.columns:
        metrics = ["interruptions_per_year", "missed_share", "channels_per_lightpath"]
        yield metric_table("What a lightpath meets", summary, labels, metrics)
        causes = [f"unavailability_{cause}" for cause in CAUSES]
        yield metric_table("Unavailability by cause", summary, labels, causes)


def spectrum_tables(bands: pl.DataFrame, formats: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    if len(bands):
        bands = bands.with_columns(
            band=pl.Series(
                " to ".join(dict.fromkeys(map(as_text, ends))) + " Gb/s"
                for ends in bands.select("gbps", "gbps_to").rows()
            )
        )
        yield crossed_table("Blocking by rate", bands, labels, "band", shown("blocking"))
    for path in formats["path"].unique(maintain_order=True) if len(formats) else ():
        title, own = f"Share of {path} paths in each format", formats.filter(path=path)
        yield crossed_table(title, own, labels, "format", shown("share"))


def capacity_tables(frame: pl.DataFrame, labels: Labels, target: float) -> Iterator[Table]:
    for (metric,), own in frame.group_by("metric", maintain_order=True) if len(frame) else ():
        if own.select("^offered_load.*$").count().sum_horizontal().item():
            title = f"Load at {100 * target:g}% {metric.replace('_', ' ')}"
            columns = {"Offered (Erlangs)": shown("offered_load"), "Carried": shown("carried_load")}
            note = "Interpolated between loads; a dash where they do not bracket the target."
            if baselines := own["baseline"].drop_nulls().unique(maintain_order=True).to_list():
                columns[f"Gain over {' or '.join(baselines)} (%)"] = shown("gain", 100)
            yield labelled_table(title, own, labels, columns, note)


def narrowed(table: Table, look: Look) -> Table:
    """The carried load follows from the offered one, so a narrow table does without it."""
    if look.size != "column":
        return table
    narrow = table.only(*(heading for heading in table.header if heading != "Carried"))
    header = [re.sub(r"^Gain over .*", "Gain (%)", heading) for heading in narrow.header]
    return narrow._replace(header=[heading.replace(" (Erlangs)", " load") for heading in header])


def comparison_tables(frame: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    columns = {
        "Against": lambda row: row["baseline"],
        "Difference": shown("difference"),
        "Reduction (%)": shown("reduction", 100),
        "Verdict": lambda row: row["verdict"],
    }
    note = "Both routers met the same requests. comparison.csv also has PUB and hops."
    for (grid,), own in frame.group_by("grid", maintain_order=True) if len(frame) else ():
        metric = leading_metric({"grid": grid})
        title = f"{_SHORT_TITLES.get(metric) or TITLES[metric]}, paired by replica"
        yield labelled_table(title, own.filter(metric=metric), labels, columns, note)
    if len(frame) and len(own := frame.filter(metric="unavailability")):
        note = "Both routers met the same requests and outages."
        yield labelled_table("Unavailability, paired by replica", own, labels, columns, note)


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
        if row.get("few_outages"):
            count = row["harmful_outages"]
            causes.append(
                f"its unavailability rests on {count} outage(s); raise requests or replicas"
            )
        if row.get("precision_met") is False:
            causes.append(f"stopped at the cap of {row['replicas']} replicas, short of precision")
        if row["traffic"] == "static" and (row["blocking"] or row["dedicated_blocking"]):
            shares = "{blocking:.1%} of demands do not fit, {dedicated_blocking:.1%} if dedicated"
            key = "grid.slots" if row["grid"] == "flex" else "wavelengths"
            causes.append(f"{shares.format(**row)}. Raise {key} before comparing channels")
        yield from (f"{labels.point(row)}: {cause}" for cause in causes)
