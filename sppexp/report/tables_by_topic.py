"""The tables of a report: their columns, titles and notes."""

import re
from collections.abc import Callable, Iterator, Sequence

import polars as pl

from sppexp.points.labels import Labels, as_text
from sppexp.points.parameters import CLASS, has_arrivals, leading_metric
from sppexp.report.options import DEFAULT_PLOT, PlotOptions
from sppexp.report.tables import (
    Row,
    Table,
    crossed_table,
    labelled_table,
    marks_of,
    metric_table,
    notes_on_controls,
    rough,
    shown,
)
from sppexp.report.views import leading_metrics
from sppexp.stats.metrics import HAS_ARRIVALS, HAS_RATES, METRICS

OPTIMISED, STATIC = "Optimised plan", "Static plan"
AUDIT, FAILURE_STUDY = "Against the exact optimum", "Failure study"
_SHORT_TITLES = {"blocking": "Blocking", "pub": "PUB"}
_FOR_CONTEXT = {STATIC: ["overbuild"]}
_NOTES = {
    "pub": "PUB is the share of blocking that the router takes to be unavoidable.",
    "nines": "Nines count the leading nines of the availability: 0.9999 has four.",
    "cost_gap": "The optimum is the cheapest pair that fits at that moment.",
    "backup_hops": "A lightpath without a backup counts as 0 backup hops.",
    "working_margin_db": (
        "These are means over the accepted paths, after their band's penalty. A margin is the GSNR "
        "above the threshold of the path's format. It includes line.margin_db."
    ),
    "backup_km": "A backup's length is a mean over the lightpaths that have one.",
    "working_regenerators": "These are time averages, in all and for each lightpath that is up.",
    "regenerator_blocking": "The last is the share of all requests that were blocked, and that "
    "the router would have accepted at that moment if no site had had a limit.",
    "single_restoration": "These are the failures that the backups guard against. Only "
    "lightpaths that have a backup, or that are rerouted, are counted.",
    "floor_minutes_per_year": "The floor is the time in which no path at all joins a lightpath's "
    "ends. No scheme can avoid it.",
    "changes_per_cut": "A change gives one lightpath other paths: it is restored, gets a new pair "
    "or a new backup, or returns to its former paths after the repair.",
    "exposed_share": "A lightpath is exposed if a single failure would take it down without "
    "separating its ends. The failures are those of the key failure.",
    "blocking_floor": "The floor is what is blocked even in the empty network.",
    "verdict": "A verdict needs the whole interval on one side of the minutes that are allowed.",
    "missed_share": (
        "Most lightpaths meet no outage in their lifetime. So few may miss the target, "
        "although their class misses it by far."
    ),
    "degraded_minutes_per_year": "A lightpath is degraded while it runs on a smaller backup.",
    "utilisation": "Utilisation is the share of the capacity in use.",
    "plan_gap": "The gap is the cost over a proven lower bound, less 1. "
    "Costs are in channels, or in channel-km under cost=km.",
    "overbuild": "Overbuild is reserved over working channels.",
    "fragmentation": "Fragmentation is the share of free slots outside a link's longest free run.",
}
Columns = dict[str, Callable[[Row], str]]


def notes_on(metrics: Sequence[str]) -> str:
    return " ".join(_NOTES[name] for name in metrics if name in _NOTES)


def main_table(summary: pl.DataFrame, labels: Labels, plot: PlotOptions = DEFAULT_PLOT) -> Table:
    rows = summary.to_dicts()
    metrics = leading_metrics(rows) if any(map(has_arrivals, rows)) else ["channels", "overbuild"]
    metrics += ["pub"] * (len(metrics) == 1 and summary["pub"].count() > 0)
    if "unavailability" in summary.columns:
        metrics = [x for x in metrics if x != "pub"] + ["unavailability", "down_minutes_per_year"]
    else:
        metrics += ["working_hops", "backup_hops"]
    chosen = [plot.y] if plot.y in METRICS and plot.y in summary.columns else []
    kept = [*dict.fromkeys([*chosen, *metrics])]
    if plot.size == "column":
        kept = chosen or (["unavailability"] if "unavailability" in kept else kept[:1])
    notes = [_NOTES["pub"]] * ("pub" in kept) + notes_on_controls(rows, kept)
    table = metric_table("Results", summary, labels, kept, " ".join(notes))
    table.header[-len(kept) :] = (_SHORT_TITLES.get(x) or METRICS[x].title for x in kept)
    return table


def metric_tables(summary: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    """Those that the metrics' declarations name."""
    columns: dict[str, list[str]] = {}
    for metric in METRICS.values():
        if metric.table and metric.name in summary.columns:
            columns.setdefault(metric.table, []).append(metric.name)
    for title, metrics in columns.items():
        having = summary.filter(pl.any_horizontal(pl.col(metrics).is_not_null()))
        if title == OPTIMISED:  # the others have tables of their own
            having = having.filter(pl.col("dimensioning").is_null(), pl.col("prices").is_null())
        if title == STATIC:
            having = having.filter(pl.col("dimensioning").is_null())
        if having.is_empty():
            continue
        metrics += _FOR_CONTEXT.get(title, [])
        yield metric_table(title, having, labels, metrics, notes_on(metrics))


def size_tables(summary: pl.DataFrame, by_size: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    if len(by_size):
        yield metric_table("Bandwidth", summary.filter(~HAS_RATES), labels, ["bandwidth_blocking"])
        columns = {"Size": lambda row: str(row["size"]), "Blocking": shown("blocking")}
        yield labelled_table("Blocking by size", by_size, labels, columns)


def spectrum_tables(
    ranges: pl.DataFrame, formats: pl.DataFrame, bands: pl.DataFrame, labels: Labels
) -> Iterator[Table]:
    if len(ranges):
        ranges = ranges.with_columns(
            rates=pl.Series(
                " to ".join(dict.fromkeys(map(as_text, ends))) + " Gb/s"
                for ends in ranges.select("gbps", "gbps_to").rows()
            )
        )
        yield crossed_table("Blocking by rate", ranges, labels, "rates", shown("blocking"))
    for kind, frame in (("format", formats), ("band", bands)):
        for path in frame["path"].unique(maintain_order=True) if len(frame) else ():
            title, own = f"Share of {path} paths in each {kind}", frame.filter(path=path)
            yield crossed_table(title, own, labels, kind, shown("share"))
    if len(bands):
        title = "Share of each band's slots that are working or reserved"
        yield crossed_table(title, bands, labels, "band", shown("band_utilisation"))


def class_tables(classes: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    """The first is the main one."""
    if classes.is_empty():
        return

    def table(title: str, metrics: Sequence[str], note: str, more: Columns) -> Table:
        kept = [name for name in metrics if name in classes.columns and classes[name].count()]
        columns = {_SHORT_TITLES.get(x) or METRICS[x].title: shown(x) for x in kept}
        return labelled_table(title, classes, labels, {"Class": _class_name} | columns | more, note)

    is_blocking = classes["load"].count() or classes["blocking"].sum()
    leading = leading_metrics(classes.select("grid").to_dicts())[: bool(is_blocking)]
    floor: Columns = {"Floor": _floor} if classes["blocking_floor"].sum() else {}
    verdicts: Columns = {"Allowed": _allowed, "Target": _verdict} if "verdict" in classes else {}
    notes = [_NOTES[x] for x, own in (("blocking_floor", floor), ("verdict", verdicts)) if own]
    yield table("By class", [*leading, "down_minutes_per_year"], " ".join(notes), verdicts | floor)
    more = ["working_hops", "backup_hops", "missed_share", "degraded_minutes_per_year"]
    yield table("What each class meets", more, notes_on([x for x in more if x in classes]), {})
    if len(chosen := classes.filter(protection="router")):
        columns = {x.capitalize(): _share_with(x) for x in ("none", "shared", "dedicated")}
        title = "The protection that the router chose, for the accepted requests"
        yield labelled_table(title, chosen, labels, {"Class": lambda row: row[CLASS]} | columns)


def _floor(row: Row) -> str:
    return "–" if row["blocking_floor"] is None else f"{row['blocking_floor']:.3g}"


def _allowed(row: Row) -> str:
    return "–" if row["target"] is None else rough(row["allowed_minutes_per_year"])


def _verdict(row: Row) -> str:
    return f"{row['verdict'] or '–'} {marks_of(row, 'unavailability')}".strip()


def _class_name(row: Row) -> str:
    return f"{row[CLASS]} ({row['protection']})"


def _share_with(protection: str) -> Callable[[Row], str]:
    def cell(row: Row) -> str:
        accepted = row["offered"] - row["blocked"]
        return f"{row[f'accepted_{protection}'] / accepted:.1%}" if accepted else "–"

    return cell


def capacity_tables(frame: pl.DataFrame, labels: Labels, target: float) -> Iterator[Table]:
    kinds = "metric", pl.col("profile_digest").is_not_null()
    for (metric, has_steps), own in (
        frame.group_by(kinds, maintain_order=True) if len(frame) else ()
    ):
        if own.select("^offered_load.*$").count().sum_horizontal().item():
            title = f"Load at {100 * target:g}% {metric.replace('_', ' ')}"
            title += " in the worst step" * has_steps
            columns = {"Offered (Erlangs)": _offered, "Carried": shown("carried_load")}
            if "carried_tbps" in own.columns and own["carried_tbps"].count():
                columns["Carried (Tb/s)"] = shown("carried_tbps")
            note = "Interpolated between the loads that were run."
            gaining = own.drop_nulls("gain")
            if len(baselines := gaining["baseline"].unique()) == 1:
                columns[f"Gain over {baselines[0]} (%)"] = shown("gain", 100)
            elif len(baselines):
                columns["Gain (%)"] = shown("gain", 100)
                columns["Over"] = lambda row: row["baseline"] or "–"
            yield labelled_table(title, own, labels, columns, note)


def _offered(row: Row) -> str:
    """Where the loads do not bracket the target, on which side of them it lies."""
    text = shown("offered_load")(row)
    if text != "–" or row["reached"] == "between_loads":
        return text
    if row["reached"] == "never":
        return f"above {as_text(row['highest_load'])}"
    return f"below {as_text(row['lowest_load'])}"


def narrowed(table: Table, plot: PlotOptions) -> Table:
    """The carried load follows from the offered one, so a narrow table does without it."""
    if plot.size != "column":
        return table
    narrow = table.only(*(heading for heading in table.header if not heading.startswith("Carried")))
    header = [re.sub(r"^Gain over .*", "Gain (%)", heading) for heading in narrow.header]
    return narrow._replace(header=[heading.replace(" (Erlangs)", " load") for heading in header])


def comparison_tables(frame: pl.DataFrame, labels: Labels, of: str) -> Iterator[Table]:
    columns = {
        "Against": lambda row: row["baseline"],
        "Difference": shown("difference"),
        "Reduction (%)": shown("reduction", 100),
        "Verdict": lambda row: row["verdict"],
    }
    if frame.is_empty():
        return
    if of == "unavailability":
        own, note = frame.filter(metric=of), "Both met the same requests and outages."
        yield labelled_table("Unavailability, paired by replica", own, labels, columns, note)
        return
    note = "Both met the same requests. comparison.csv has more metrics."
    for (grid,), own in frame.filter(HAS_ARRIVALS).group_by("grid", maintain_order=True):
        metric = leading_metric({"grid": grid})
        title = f"{_SHORT_TITLES.get(metric) or METRICS[metric].title}, paired by replica"
        yield labelled_table(title, own.filter(metric=metric), labels, columns, note)
