"""Sentences on what protection gives and costs: downtime, and the channels of a static plan."""

from collections import Counter
from collections.abc import Iterator, Sequence

import polars as pl

from sppexp.errors import some
from sppexp.points.labels import Labels
from sppexp.points.parameters import CLASS, is_baseline, is_users, leading_metric
from sppexp.report.downtime import demand_name, worst_first
from sppexp.report.headline.phrases import (
    MOST_NAMED,
    blocked_share,
    by_setting,
    distinct,
    listed,
    place_of,
    stated,
    users_own,
)
from sppexp.report.tables import Row, rough

_MOST_CLASSES = 5
_GRADES = {
    "shared": "shared backup",
    "dedicated": "dedicated backup",
    "none": "no backup",
    "router": "the router's choice",
}
_VERDICTS = {
    "met": ", which meets its target of {} minutes",
    "missed": ", which misses its target of {} minutes",
    "inconclusive": ", which leaves open whether it meets its target of {} minutes",
}
_WORTH_SAYING = 0.01  # a router that refuses requests spares itself their downtime


def of_classes(rows: Sequence[Row], labels: Labels) -> Iterator[str]:
    """At the first setting and its highest load, under the user's router or one that shares."""
    for setting in by_setting(rows, labels)[:1]:
        first = max(
            setting,
            key=lambda x: (is_users(x), not is_baseline(x), x["load"] or 0),
        )
        own = [row for row in setting if row["point"] == first["point"]]
        missed = [row for row in rows if row.get("verdict") == "missed"]
        if any(row not in own[:_MOST_CLASSES] for row in missed):
            counts = Counter(row[CLASS] for row in missed)
            points = Counter(row[CLASS] for row in rows if row["verdict"])
            parts = [
                f"by {name} at {count} of {points[name]} points" for name, count in counts.items()
            ]
            yield f"The availability target is missed {listed(parts[:_MOST_CLASSES])}."
        for row in own[:_MOST_CLASSES]:
            start = (
                f"On {place_of(row, labels)} under {labels.router(row)}"
                if row is own[0]
                else "There"
            )
            name = f"{row[CLASS]} ({_GRADES[row['protection']]})"
            text = f"{start}, the class {name} has {blocked_share(row)} blocked"
            if row.get("down_minutes_per_year") is not None:
                text += f", and is down for {stated(row, 'down_minutes_per_year')} minutes a year"
                text += _VERDICTS[row["verdict"]].format(rough(row["allowed_minutes_per_year"]))
            yield f"{text}."


def of_availability(
    summary: Sequence[Row], cuts: pl.DataFrame, demands: pl.DataFrame, labels: Labels
) -> Iterator[str]:
    """At the first setting, and there at the highest of the loads that most routers ran."""
    metric = "down_minutes_per_year"
    for setting in by_setting((x for x in summary if x.get(metric) is not None), labels)[:1]:
        loads = [row["load"] for row in setting]
        load = max(loads, key=lambda load: (loads.count(load), load or 0))
        rows = sorted((x for x in setting if x["load"] == load), key=lambda x: x[metric])
        named = distinct([rows[0], *users_own(rows), rows[-1]]) if rows[MOST_NAMED:] else rows
        named.sort(key=lambda x: x[metric])
        parts = [
            f"{stated(row, metric)} minutes a year under {labels.router(row)}" for row in named
        ]
        subject = (
            "the average lightpath of all classes" if rows[0]["traffic_classes"] else "a lightpath"
        )
        yield f"On {place_of(rows[0], labels)}, {subject} is down for {listed(parts)}."
        for row in (row for row in named if row[leading_metric(row)] > _WORTH_SAYING):
            yield f"There, {labels.router(row)} blocks {blocked_share(row)}."
        yield from _of_demands(rows[0], demands, labels)
        if rows[0].get("floor_minutes_per_year"):
            yield _of_floor(rows[0], cuts.filter(point=rows[0]["point"]).row(0, named=True), labels)
        for row in [row for row in named if row.get("changes_per_cut")][:1]:
            changes = f"{stated(row, 'changes_per_cut')} changes to lightpaths"
            yield f"Under {labels.router(row)}, a cut and its repair bring {changes}."


def _of_floor(row: Row, worst: Row, labels: Labels) -> str:
    minutes, spans = stated(row, "floor_minutes_per_year"), listed(worst["spans"].split("; "))
    return (
        f"Under {labels.router(row)}, no path at all is left for {minutes} minutes a year, "
        f"which no scheme can avoid. Losing {spans} together causes "
        f"{stated(worst, 'floor_share', in_percent=True)} of that."
    )


def _of_demands(row: Row, demands: pl.DataFrame, labels: Labels) -> Iterator[str]:
    if "verdict" not in demands.columns or not row["outages_years"]:
        return
    own = demands.filter(point=row["point"])
    counts, missing = Counter(own["verdict"]), worst_first(own.filter(verdict="missed"))
    start = f"In the plan of {labels.router(row)}, "
    if missing:
        verb = "misses its" if len(missing) == 1 else "miss their"
        names = some([*map(demand_name, missing)], 3)
        text = f"{start}{len(missing):,} of the {len(own):,} demands {verb} target: {names}"
    else:
        text = f"{start}{counts['met']:,} of the {len(own):,} demands meet their target"
    if counts["inconclusive"]:
        text += f". For {counts['inconclusive']:,}, more outages.years are needed to tell"
    yield f"{text}."


def of_plans(summary: Sequence[Row], labels: Labels) -> Iterator[str]:
    """A plan that leaves demands out is no cheaper plan, and neither is one without backups."""
    settings = by_setting((x for x in summary if x.get("channels") is not None), labels)
    settings.sort(key=lambda own: min(x["blocking"] + x["dedicated_blocking"] for x in own))
    for setting in settings[:1]:
        rows = sorted(setting, key=lambda x: (not x["overbuild"], x["blocking"], x["channels"]))
        for row in distinct([rows[0], *users_own(rows)]):
            plan = _plan(row, "channels", "blocking")
            yield f"On {place_of(row, labels)}, the plan of {labels.router(row)} {plan}."
        if not (is_baseline(rows[0]) and rows[0]["overbuild"]):
            dedicated = _plan(rows[0], "dedicated_channels", "dedicated_blocking")
            yield f"There, dedicated protection {dedicated}."


def _plan(row: Row, channels: str, blocking: str) -> str:
    if row[blocking]:
        share = stated(row, blocking, in_percent=True)
        return f"leaves {share} of the demands out, so its channels cannot be compared"
    return f"places every demand, on {stated(row, channels)} channels"
