"""Which figures a report has, and their captions."""

from collections.abc import Callable, Iterator, Sequence

from sppexp.points.order import in_order_of
from sppexp.points.parameters import CLASS, has_arrivals, is_baseline, is_users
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
from sppexp.settings.named_rows import from_json
from sppexp.stats.by_class import by_class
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
    "unavailability": "The time for which a lightpath is down.",
    "capacity": "The least capacity that was found: the wavelengths or slots of one direction, "
    "summed over the spans.",
    "fibres": "The pairs of fibres that the plan lights, on all spans together.",
    "price": "The price of the cheapest plan that was found, in the unit of the prices.",
    "channels": "The channels that the static plan uses, in both directions of all spans.",
}
_FOR_CONTEXT = {"spectrum": ["utilisation", "overbuild"], "channels": ["overbuild"]}
_CONTEXT = [name for names in _FOR_CONTEXT.values() for name in names]
_FOR_WHICH: dict[str, Callable[[Row], object]] = {
    "blocking": has_arrivals,
    "bandwidth_blocking": has_arrivals,
    "channels": lambda row: not row["dimensioning"],  # those count each direction, and spans do not
}
CHOSEN, DOWNTIME = "chosen", "down_minutes_per_year"
_MOST_CLASS_FIGURES = 6
_PROTECTIONS = {
    "shared": "with a shared backup",
    "dedicated": "with a dedicated backup",
    "none": "without a backup",
    "router": "protected as a router of your own chooses",
}
_COST_CAPTION = (
    "What protection takes, and what it gives: working and reserved channels for each lightpath, "
    "against its downtime. Switching to a backup takes no time. "
    "Restoration and reprovisioning also need free channels, which are not counted here."
)


def figures(
    samples: Samples, rows: Sequence[Row], options: ReportOptions
) -> Iterator[tuple[str, list[Drawing]]]:
    """`rows` are the samples' rows of the summary. Each name may have several figures."""
    plot, leading = options.plot._replace(target=options.target_blocking), leading_metrics(rows)[0]
    is_by_class = CLASS in (plot.x, plot.hue, plot.col)
    if plot != plot.for_other_figures or is_by_class or plot.x or plot.hue or plot.col:
        plot = plot._replace(y=plot.y or leading)
    if plot.y:
        own = in_order_of(rows, rows_with(plot.y, rows, samples, options._replace(cross=None)))
        yield CHOSEN, draw_curves(own, [plot.y], plot.y, _caption(plot.y, [plot.y], own), plot)
        plot = plot.for_other_figures
        if plot.y not in rows[0] or plot.x in METRICS or is_by_class:
            plot = plot._replace(x=None, hue=None, col=None)  # they were chosen for other rows
    yield "by_class", [*_by_class(in_order_of(rows, by_class(samples).to_dicts()), plot)]
    # A mean over classes describes none of them.
    plain = [row for row in rows if not row["traffic_classes"]]
    name, against_cost = "cost_of_availability", plot.looks._replace(x="channels_per_lightpath")
    failing = [row for row in plain if row.get("channels_per_lightpath") is not None]
    yield name, _telling(failing, [DOWNTIME], name, _COST_CAPTION, against_cost)
    panels: dict[str, list[str]] = {}
    for metric in METRICS.values():
        if metric.figure and metric.figure != plot.y and metric.name in rows[0]:
            panels.setdefault(metric.figure, []).append(metric.name)
    for name, metrics in panels.items():
        own = [
            row
            for row in (plain if name == "unavailability" else rows)
            if any(row[f"{x}_hi"] is not None or row[x] is not None for x in metrics)
            if _FOR_WHICH.get(name, bool)(row)
        ]
        shown = [*metrics, *_FOR_CONTEXT.get(name, [])]
        yield name, _telling(own, shown, name, _caption(name, metrics, own), plot)
    if plot.y != "reduction" and plot.x not in METRICS:
        own = in_order_of(rows, reduction_rows(samples, options.baseline))
        if sum(row["reduction_lo"] is not None for row in own) > 1:
            yield "reduction", draw_curves(own, ["reduction"], "reduction", REDUCTION_CAPTION, plot)


def _telling(
    rows: Sequence[Row], metrics: Sequence[str], name: str, caption: str, plot: PlotOptions
) -> list[Drawing]:
    """A panel with one mark, or with nothing but zeros and upper limits, says less than a table."""
    kept = [x for x in metrics if rows[1:] and any(row.get(x) for row in rows)]
    return draw_curves(rows, kept, name, caption, plot) if {*kept} - {*_CONTEXT} else []


def _by_class(rows: Sequence[Row], plot: PlotOptions) -> Iterator[Drawing]:
    """A figure for each list of classes and protections."""
    groups: dict[tuple[tuple[str, str], ...], list[Row]] = {}
    for row in rows:
        fields = from_json(row["traffic_classes"]).items()
        groups.setdefault(tuple((name, x["protection"]) for name, x in fields), []).append(row)
    by_colour = plot.looks._replace(hue=CLASS)
    for number, (classes, own) in enumerate(list(groups.items())[:_MOST_CLASS_FIGURES], 1):
        metrics = leading_metrics(own)[: any(map(has_arrivals, own))]
        metrics[:0] = [DOWNTIME] * any(row.get(DOWNTIME) is not None for row in own)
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
        yield from _telling(own, metrics, name, caption, by_colour)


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
    if (
        rows
        and {"channels", "price", "fibres"} & {*metrics}
        and (partial := sum(bool(row["blocking"]) for row in rows))
    ):
        caption += f" {partial} of the {len(rows)} plans leave demands out, and so look cheaper."
    return caption
