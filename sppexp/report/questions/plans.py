"""How much must be built, and where?"""

import functools
import math
from collections.abc import Iterator, Sequence

import polars as pl

from sppexp.network.model import Network
from sppexp.points.labels import Labels
from sppexp.points.parameters import (
    has_arrivals,
    is_baseline,
    is_planned,
    is_users,
    leading_metric,
)
from sppexp.report.figures.maps import draw_map
from sppexp.report.figures.style import Drawing
from sppexp.report.findings import Findings
from sppexp.report.questions.phrases import (
    blocked_share,
    by_setting,
    distinct,
    saves,
    stated,
    users_own,
)
from sppexp.report.questions.question import Question
from sppexp.report.tables import Row, Table, labelled_table, shown
from sppexp.report.tables_by_topic import OPTIMISED, STATIC
from sppexp.settings.grids import GRIDS
from sppexp.settings.kinds import AUTO, BY_FIBRE

_MOST_MAPS = 3
OF_THE_LAST_YEAR = " These are of the last year, and a bound takes the earlier lightpaths as given."


def gap_text(gap: float) -> str:
    """Rounded up, so that "at most" stays true.

    >>> gap_text(0.00791), gap_text(0.123), gap_text(0)
    ('0.8%', '12.3%', '0.0%')
    """
    return f"{math.ceil(1000 * gap - 1e-9) / 10:.1f}%"


def most_telling(rows: Sequence[Row], size: str, keys: Sequence[str]) -> list[Row]:
    """Of each group: a user's router or one that shares, with the most traffic that it places."""
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)

    def rank(row: Row) -> tuple[object, ...]:
        traffic = row["load"] or row["traffic_scale"], row["traffic_growth"] or 0
        return (
            is_users(row),
            not is_baseline(row),
            not row["blocking"] or bool(row["load"] or row["traffic_years"]),
            traffic,
            row["dimensioning"] != AUTO,
            -row[size],
        )

    return [max(own, key=rank) for own in groups.values()][:_MOST_MAPS]


def telling_prices(summary: Sequence[Row]) -> list[Row]:
    """One priced point for each network. The headline, the bill and the map are about these."""
    priced = [row for row in summary if row.get("price") is not None]
    return most_telling(priced, "price", ["topology_digest"])


def dimension_tables(frame: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    if frame.is_empty():
        return
    columns = {
        "Most on a span": lambda row: f"{row['wavelengths']:,}",
        "Sum over spans": lambda row: f"{row['total']:,}",
    }
    notes = ["Each span has its channels in both directions."]
    for name, title in (("fibres", "Fibre pairs"), ("total_km", "Channel-km")):
        if name in frame.columns:
            columns[title] = functools.partial(_count, name)
    if frame["bound"].count():
        columns["Lower bound"] = functools.partial(_count, "bound")
        columns["Gap"] = _gap
        notes.append("The bound is on the most for auto, and else on the sum.")
    if "total_km" in frame.columns:
        notes.append("Under cost=km, the bound and the saving are on the channel-km.")
    if frame["saving"].count():
        columns["Saving"] = lambda row: "–" if row["saving"] is None else f"{row['saving']:.1%}"
        notes.append("The saving is that of the sum, against dedicated protection.")
    if frame["load"].count():
        columns["Blocking"] = lambda row: shown(leading_metric(row))(row)
        notes.append("Blocking was measured on replicas that played no part in the search.")
    if "worst_step_blocking" in frame.columns:
        columns["In the worst step"] = shown("worst_step_blocking")
    note = " ".join(notes) + OF_THE_LAST_YEAR * bool(frame["traffic_years"].count())
    yield labelled_table("The least capacity", frame, labels, columns, note)


def _count(name: str, row: Row) -> str:
    return "–" if row[name] is None else f"{row[name]:,.0f}"


def _gap(row: Row) -> str:
    return "proven" if row["proven"] else "–" if row["gap"] is None else gap_text(row["gap"])


def span_views(found: Findings) -> Iterator[tuple[list[Drawing], list[Table]]]:
    """For each network: the plan that the sentences begin with, and then all plans side by side."""
    spans, labels = found["spans"], found.labels
    if "year" in spans.columns:
        spans = spans.filter(pl.col("year").eq_missing(pl.col("year").max().over("point")))
    for place, of_network in enumerate(spans.partition_by("topology_digest") if len(spans) else ()):
        rows = [row for row in found.rows if row["point"] in of_network["point"]]
        size = "capacity_total" if all(row["dimensioning"] for row in rows) else "utilisation"
        (point,) = telling_prices(rows) or most_telling(rows, size, ["topology_digest"])
        own, network = of_network.filter(point=point["point"]), found.network_of(point)
        title = labels.described(point) + f", in year {point.get('last_year')}" * bool(
            point["traffic_years"]
        )
        name = labels.part(point, "topology_digest")
        tables = [_span_table(f"Spans of {name}", title, own, network)]
        if rows[1:]:
            tables.append(_side_by_side(f"Spans of each plan on {name}", rows, of_network, found))
        suffix = f"_{place + 1}" * bool(place)
        yield [*_maps(point, own, network, title, suffix)], tables
        if place + 1 == _MOST_MAPS:
            return


def _built(point: Row) -> tuple[str, str]:
    """The column of spans.csv that says what a span needs, and its title."""
    unit = GRIDS[point["grid"]].channels.capitalize()
    if point["fibre_channels"]:
        return "fibres", "Fibre pairs to light"
    if point["dimensioning"]:
        return "capacity", f"{unit} to build, each way"
    return "busier_direction", f"{unit} in use, busier direction"


def _maps(
    point: Row, spans: pl.DataFrame, network: Network, title: str, suffix: str
) -> Iterator[Drawing]:
    (column, what), unit = _built(point), GRIDS[point["grid"]].channels
    dark = spans.filter(fibres=0)["span"].to_list() if point["fibre_channels"] else []
    caption = f"{title}. {what}, for each span; wider is more."
    caption += " A dotted span gets no fibre." * bool(dark)
    values = {what: spans[column].to_numpy().astype(float)}
    yield draw_map(network, f"spans{suffix}", caption, values, dark, top=None)
    uses = (use for use in ("working", "reserved") if spans[use].sum())
    if values := {f"{x.capitalize()} {unit}, both ways": spans[x].to_numpy() for x in uses}:
        caption = (
            f"{title}. The {unit} in use on each span{', as time averages' * bool(point['load'])}."
        )
        yield draw_map(network, f"spans_in_use{suffix}", caption, values, dark, top=None)


def _span_table(title: str, point: str, spans: pl.DataFrame, network: Network) -> Table:
    first = spans.row(0, named=True)
    digits, means = (1, " Those are time averages.") if first["load"] else (0, "")
    rows = [
        [
            network.span_name(row["span"]),
            f"{row['capacity']:,}",
            *(f"{row[name]:,.{digits}f}" for name in ("working", "reserved", "spare")),
            str(row["fibres"]),
            row.get("bands") or "–",
        ]
        for row in spans.to_dicts()
    ]
    header = [
        "Span",
        "Capacity",
        "Working",
        "Reserved",
        "Spare",
        "Fibre pairs",
        "Bands of each fibre",
    ]
    note = (
        f"{point}. The capacity is that of one direction, and the next three are sums over "
        f"both.{means} A fibre has {first['fibre_channels']:,} {GRIDS[first['grid']].channels}."
    )
    return Table(title, header, rows, 1, note)


def _side_by_side(title: str, points: Sequence[Row], spans: pl.DataFrame, found: Findings) -> Table:
    """A new span makes a plan's list longer, but the other spans keep their places."""
    kinds = {_built(point) for point in points}
    column, what = min(kinds) if len(kinds) == 1 else ("capacity", "The capacity, each way")
    plans = [spans.filter(point=point["point"]) for point in points]
    network = found.network_of(min(points, key=lambda point: bool(point["topology_add"])))
    rows = [
        [network.span_name(span), *(f"{own[column][span]:,.0f}" for own in plans)]
        for span in range(min(map(len, plans)))
    ]
    header = ["Span", *(found.labels.among(point, points) for point in points)]
    return Table(title, header, rows, 1, f"{what}. spans.csv has more.")


def of_optimised(summary: Sequence[Row], labels: Labels) -> Iterator[str]:
    rows = [
        x
        for x in summary
        if x.get("plan_cost") is not None and not (x["dimensioning"] or x["prices"])
    ]
    for row in most_telling(rows, "plan_cost", ["topology_digest"]):
        kind = "optimised " * (row["planner"] == "optimise")
        start = f"On {labels.place(row)}, the {kind}plan {protection_text(row, labels)}"
        if row["blocking"]:
            yield f"{start} cannot be compared with others. {row['shortage']}."
            continue
        unit = "channel-km" if row["cost"] == "km" else "channels"
        yield f"{start} places every demand on {row['plan_cost']:,.0f} {unit}."
        if row["plan_gap"] == 0:
            yield "That is proven to be the least possible."
        elif row["plan_gap"] is not None:
            least = f"No plan needs fewer than {int(row['plan_bound']):,}"
            yield f"{least}, so it is at most {gap_text(row['plan_gap'])} above the least possible."
        if row["algo"] != "dedicated" and row["dedicated_blocking"]:
            yield f"Dedicated protection leaves {row['dedicated_blocking']:.1%} of the demands out."
        elif row["algo"] != "dedicated" and row["dedicated_cost"]:
            yield _saving(row["dedicated_cost"], 1 - row["plan_cost"] / row["dedicated_cost"], "")


def of_dimensions(rows: Sequence[Row], labels: Labels) -> Iterator[str]:
    telling = most_telling(rows, "total", ["topology_digest", "dimensioning"])
    for row in sorted(telling, key=lambda row: row["dimensioning"] == AUTO):
        unit, most, total = GRIDS[row["grid"]].channels, row["wavelengths"], row["total"]
        amount = f"{total:,} {unit} each way over all spans, with at most {most:,} on one"
        if row["dimensioning"] == AUTO:
            amount = f"{most:,} {unit} on every span, or {total:,} in all"
        if row["dimensioning"] == BY_FIBRE:
            most //= row["fibre_channels"]
            amount = f"{row['fibres']:,} pairs of fibres, with at most {most:,} on one span"
        start = f"On {labels.place(row)},"
        if row["load"]:
            has_steps = row.get("worst_step_blocking") is not None
            target = f"{100 * row['dimensioning_target']:g}% blocking{' in every step' * has_steps}"
            yield f"{start} {labels.router(row)} stays within {target} with {amount}."
            fresh = f"{row['replicas']:,} replicas that played no part in the search"
            worst = (
                has_steps and f", and {stated(row, 'worst_step_blocking', True)} in the worst step"
            )
            yield f"In {fresh}, it blocks {blocked_share(row)}{worst or ''}."
        else:
            yield f"{start} all demands fit {protection_text(row, labels)} in {amount}."
        if not row["prices"]:
            yield from _against_others(row)


def _against_others(row: Row) -> Iterator[str]:
    """The least that any plan needs, and what dedicated protection needs."""
    each, km = row["fibre_channels"] or 1, row.get("total_km")
    where = " on its busiest span" if row["dimensioning"] == AUTO else " in all"
    if km:
        where = " km of fibre pairs" if row["fibre_channels"] else " channel-km"
        yield f"With their lengths, that is {km / each:,.0f}{where}."
    if row["proven"]:
        yield "That is proven to be the least possible."
    elif row["gap"] is not None:
        least, gap = f"No plan needs fewer than {row['bound'] // each:,}", gap_text(row["gap"])
        yield f"{least}{where}, so that is at most {gap} above the least possible."
    if row["saving"] is not None and row["algo"] != "dedicated":
        dedicated = km / (1 - row["saving"]) if km else row["dedicated_total"]
        yield _saving(dedicated / each, row["saving"], where if km else " in all")


def of_unguarded(summary: Sequence[Row], labels: Labels) -> Iterator[str]:
    rows = [
        row
        for row in summary
        if row.get("unguarded") and (not row["prices"] or row["traffic_years"] is not None)
    ]
    for row in most_telling(rows, "channels", ["topology_digest"]):
        yield f"On {labels.place(row)}, {row['unguarded']}."


def protection_text(row: Row, labels: Labels) -> str:
    if is_baseline(row):
        return "with dedicated protection" if row["algo"] == "dedicated" else "without protection"
    if row["planner"] != "optimise":
        return f"under {labels.router(row)}"
    return (
        "with the protection of each class" if row["traffic_classes"] else "with shared protection"
    )


def _saving(dedicated: float, saving: float, where: str) -> str:
    return f"Dedicated protection needs {dedicated:,.0f}{where}, so this {saves(saving)}."


def of_plans(summary: Sequence[Row], labels: Labels) -> Iterator[str]:
    """A plan that leaves demands out is no cheaper plan, and neither is one without backups."""
    settings = by_setting((x for x in summary if x.get("channels") is not None), labels)
    settings.sort(key=lambda own: min(x["blocking"] + x["dedicated_blocking"] for x in own))
    for setting in settings[:1]:
        rows = sorted(setting, key=lambda x: (not x["overbuild"], x["blocking"], x["channels"]))
        for row in distinct([rows[0], *users_own(rows)]):
            plan = _plan(row, "channels", "blocking")
            yield f"On {labels.place(row)}, the plan of {labels.router(row)} {plan}."
        if not (is_baseline(rows[0]) and rows[0]["overbuild"]):
            dedicated = _plan(rows[0], "dedicated_channels", "dedicated_blocking")
            yield f"There, dedicated protection {dedicated}."


def _plan(row: Row, channels: str, blocking: str) -> str:
    if row[blocking]:
        share = stated(row, blocking, in_percent=True)
        return f"leaves {share} of the demands out, so its channels cannot be compared"
    return f"places every demand, on {stated(row, channels)} channels"


class Plans(Question):
    title, heading = "How much must be built on {}?", "What to build"
    metric_figures = "fibres", "capacity", "channels"
    metric_tables = OPTIMISED, STATIC

    def is_asked(self) -> bool:
        return self.has("dimensioning") or not all(map(has_arrivals, self.rows))

    def gives_way(self) -> bool:
        is_tested = self.has("unavailability") or self.has("disaster_loss")
        return is_tested and not any(map(has_arrivals, self.rows))

    def sentences(self) -> Iterator[str]:
        at_once, sized = (
            [row for row in own if row["traffic_years"] is None]
            for own in (self.rows, self.found["dimensions"].to_dicts())
        )
        yield from of_dimensions(sized, self.labels)
        yield from of_optimised(at_once, self.labels)
        yield from of_unguarded(self.rows, self.labels)
        yield from of_plans([row for row in self.rows if not is_planned(row)], self.labels)

    @functools.cached_property
    def _views(self) -> list[tuple[list[Drawing], list[Table]]]:
        return [*span_views(self.found)]

    def drawings(self) -> list[Drawing]:
        return [*(x for drawings, _ in self._views for x in drawings), *super().drawings()]

    def tables(self) -> Iterator[Table]:
        yield from dimension_tables(self.found["dimensions"], self.labels)
        yield from super().tables()
        yield from (table for _, tables in self._views for table in tables)
