"""Which figures a report has, and their captions."""

from collections.abc import Iterator, Sequence

from sppexp.points.order import in_order_of
from sppexp.points.parameters import CLASS, is_baseline, is_users
from sppexp.report.figures.curves import draw_curves
from sppexp.report.figures.style import Drawing
from sppexp.report.options import PlotOptions, ReportOptions
from sppexp.report.tables import Row
from sppexp.report.views import (
    AT_THE_TARGET,
    REDUCTION_CAPTION,
    leading_metrics,
    reduction_rows,
    rows_with,
)
from sppexp.settings.keys import KEYS
from sppexp.settings.named_rows import from_json
from sppexp.settings.traffic import TRAFFIC
from sppexp.stats.by_class import by_class
from sppexp.stats.metric import Metric
from sppexp.stats.metrics import METRICS, QUANTITIES
from sppexp.stats.samples import Samples

# By file name. A figure that has none is captioned with the titles of its metrics.
_CAPTIONS = {
    "blocking": "The share of requests that are blocked.",
    "pub": "The share of blocking that the router takes to be unavoidable. The paper calls it PUB, "
    "the percentage of unreachable blocking.",
    "hops": "Mean hops of accepted requests.",
    "bandwidth_blocking": "The share of offered bandwidth that is blocked.",
    "spectrum": "Use of the spectrum.",
    "audit": "Each decision against the exact optimum.",
    "restoration": "Hit lightpaths that are restored after two failures.",
    "disaster_loss": "The share of all lightpaths that a risk group takes down, as a mean over the "
    "groups. Where they have rates, each is weighed by its rate.",
    "unavailability": "The share of its time that a lightpath is down.",
    "capacity": "The least capacity that was found: wavelengths or slots, summed over the spans.",
    "fibres": "The pairs of fibres that the plan lights, on all spans together.",
    "price": "The price of the cheapest plan that was found, in the unit of the prices.",
    "channels": "Channels that the static plan uses.",
}
_FOR_CONTEXT = {"spectrum": ["utilisation", "overbuild"], "channels": ["overbuild"]}
_MOST_CLASS_FIGURES = 6
_PROTECTIONS = {
    "shared": "with a shared backup",
    "dedicated": "with a dedicated backup",
    "none": "without a backup",
    "router": "protected as a router of your own chooses",
}
_COST_CAPTION = (
    "What protection takes, and what it gives: working and reserved channels for each lightpath, "
    "against unavailability. Switching to a backup takes no time. "
    "Restoration and reprovisioning also need free channels, which are not counted here."
)


def figures(samples: Samples, rows: Sequence[Row], options: ReportOptions) -> Iterator[Drawing]:
    """`rows` are the samples' rows of the summary. The main figure comes first."""
    plot, leading = options.plot._replace(target=options.target_blocking), leading_metrics(rows)[0]
    is_by_class = CLASS in (plot.x, plot.hue, plot.col)
    if plot != plot.for_other_figures or is_by_class:
        plot = plot._replace(y=plot.y or leading)
    if plot.y:
        own = in_order_of(rows, rows_with(plot.y, rows, samples, options._replace(cross=None)))
        yield from draw_curves(own, [plot.y], plot.y, _caption(plot.y, [plot.y], own), plot)
        plot = plot.for_other_figures
        if plot.y not in rows[0] or plot.x in METRICS or is_by_class:
            plot = plot._replace(x=None, hue=None, col=None)  # they were chosen for other rows
    yield from _by_class(in_order_of(rows, by_class(samples).to_dicts()), plot)
    if failing := [row for row in rows if row.get("channels_per_lightpath") is not None]:
        against_cost = plot.looks._replace(x="channels_per_lightpath")
        name = "cost_of_availability"
        yield from draw_curves(failing, ["unavailability"], name, _COST_CAPTION, against_cost)
    panels: dict[str, list[Metric]] = {}
    for metric in METRICS.values():
        if metric.figure:
            panels.setdefault(metric.figure, []).append(metric)
    first = [] if any(TRAFFIC[row["traffic"]].has_arrivals for row in rows) else ["channels"]
    first[:0] = ["capacity"] if any(row["dimensioning"] for row in rows) else []
    first[:0] = [x for x in ("price", "fibres") if any(row.get(x) is not None for row in rows)]
    for name in dict.fromkeys([*first, leading, *panels]):
        main, metrics = panels[name][0], [metric.name for metric in panels[name]]
        having = [
            row
            for row in rows
            if main.applies is None or any(row.get(x) is not None for x in metrics)
        ]
        is_lone_mark = len(having) == 1 and bool(having[0]["fibre_channels"])
        if having and name != plot.y and not is_lone_mark:
            shown = [*metrics, *_FOR_CONTEXT.get(name, [])]
            yield from draw_curves(having, shown, name, _caption(name, metrics, having), plot)
        is_next = name == leading and plot.y != "reduction" and plot.x not in METRICS
        if is_next and (own := in_order_of(rows, reduction_rows(samples, options.baseline))):
            yield from draw_curves(own, ["reduction"], "reduction", REDUCTION_CAPTION, plot)


def load_figures(curves: Sequence[Row], plot: PlotOptions) -> Iterator[Drawing]:
    """The load at the target against a key, if one has enough values. `curves` are capacity.csv."""
    found = [row for row in curves if row["carried_load"] is not None]
    axes = [x for x, key in KEYS.items() if key.axis and len({row.get(x) for row in found}) > 2]
    if axes and plot.y != "carried_load":
        caption = (
            f"The load that is carried at {100 * found[0]['target_blocking']:g}% blocking. A "
            "series has no point where the sweep did not find that load."
        )
        options = plot.looks._replace(x=axes[0], ylabel="Carried load (Erlangs)")
        yield from draw_curves(found, ["carried_load"], "carried_load", caption, options)


def _by_class(rows: Sequence[Row], plot: PlotOptions) -> Iterator[Drawing]:
    """A figure for each list of classes and protections."""
    groups: dict[tuple[tuple[str, str], ...], list[Row]] = {}
    for row in rows:
        fields = from_json(row["traffic_classes"]).items()
        groups.setdefault(tuple((name, x["protection"]) for name, x in fields), []).append(row)
    by_colour = plot.looks._replace(hue=CLASS)
    for number, (classes, own) in enumerate(list(groups.items())[:_MOST_CLASS_FIGURES], 1):
        metrics = leading_metrics(own)[:1]
        if any(row.get("unavailability") is not None for row in own):
            metrics.append("unavailability")
        grades = "; ".join(
            f"{name}, {_PROTECTIONS[kind]}" for name, kind in _as_served(classes, own)
        )
        caption = f"What each class gets. The classes, from the highest priority down: {grades}."
        has_choice = any(row["protection"] == "router" for row in own)
        if has_choice and not all(is_users(row) or is_baseline(row) for row in own):
            caption += " A built-in router does not choose, and always shares."
        if baselines := {row["algo"] for row in own if is_baseline(row)}:
            caption += f" The baseline {' or '.join(sorted(baselines))} treats all classes alike."
        name = "by_class" if number == 1 else f"by_class{number}"
        yield from draw_curves(own, metrics, name, caption, by_colour)


def _as_served(
    classes: Sequence[tuple[str, str]], rows: Sequence[Row]
) -> Sequence[tuple[str, str]]:
    if any(map(is_users, rows)):
        return classes
    return [(name, "shared" if kind == "router" else kind) for name, kind in classes]


def _caption(name: str, metrics: Sequence[str], rows: Sequence[Row]) -> str:
    caption = _CAPTIONS.get(name) or " ".join(f"{QUANTITIES[x].title}." for x in metrics)
    if metrics[0] in AT_THE_TARGET:
        caption += f" The target is {100 * rows[0]['target_blocking']:g}% blocking."
    if {"channels", "price", "fibres"} & {*metrics} and (
        partial := sum(bool(row["blocking"]) for row in rows)
    ):
        caption += f" {partial} of the {len(rows)} plans leave demands out, and so look cheaper."
    return caption
