"""How much load does each router take at the target blocking?"""

import functools
from collections.abc import Iterator, Sequence

from sppexp.errors import listed
from sppexp.points.labels import Labels
from sppexp.report.figures.curves import draw_curves
from sppexp.report.figures.style import Drawing
from sppexp.report.questions.phrases import (
    MOST_NAMED,
    by_setting,
    distinct,
    magnitude,
    stated,
    users_own,
)
from sppexp.report.questions.question import Question
from sppexp.report.tables import Row, Table
from sppexp.report.tables_by_topic import capacity_tables
from sppexp.settings.keys import KEYS


def of_loads(
    loads: Sequence[Row], summary: Sequence[Row], labels: Labels, target: float
) -> Iterator[str]:
    settings = [own for own in by_setting(loads, labels) if any(x["offered_load"] for x in own)]
    for own in settings[:MOST_NAMED]:
        setting = labels.place(own[0], "load")
        routers = {labels.router(row) for row in summary if labels.place(row, "load") == setting}
        level = f"{100 * target:g}% {own[0]['metric'].replace('_', ' ')}"
        level += " in the worst step" * bool(own[0]["profile_digest"])
        yield from _of_setting(own, len(routers), f"{level} on {setting}", len(settings) == 1)
    if more := settings[MOST_NAMED:]:
        yield f"capacity.csv has {len(more)} more setting(s)."


def _of_setting(rows: Sequence[Row], routers: int, level: str, in_full: bool) -> Iterator[str]:
    found = sorted((x for x in rows if x["offered_load"]), key=lambda x: -x["offered_load"])
    top = found[0]
    # A router that never reaches the target may well take more than all that do.
    by_highest_load: dict[float, list[str]] = {}
    for row in (row for row in rows if row["reached"] == "never"):
        by_highest_load.setdefault(row["highest_load"], []).append(row["router"])
    for load, names in list(by_highest_load.items())[:MOST_NAMED]:
        if len(names) > MOST_NAMED + 1:
            names = [*names[:MOST_NAMED], f"{len(names) - MOST_NAMED} other routers"]
        verb, whose = ("stay", "their") if names[1:] else ("stays", "its")
        yield (
            f"{listed(names)} {verb} below {level} at every load that was run, up to "
            f"{load:g} Erlangs, so {whose} load at that target was not found."
        )
    failing = [
        x for x in rows if x["reached"] == "always" and x["lowest_load"] <= top["offered_load"]
    ]
    is_ranked = routers > 2 and len(found) + len(failing) == routers
    rank = f" That is the highest estimate of the {routers} routers." if is_ranked else ""
    yield f"At {level}, {_load_and_gain(top)}.{rank}"
    runner_up = found[1:2] if top["gain"] is None else []
    for row in distinct([top, *runner_up, *users_own(found)])[1:]:
        yield f"There, {_load_and_gain(row)}."
    always = [row for row in rows if row["reached"] == "always"]
    wanted = (row for row in always if row["router"] == top["baseline"])
    for row in distinct([*wanted, *users_own(always), *(always[:1] if in_full else [])]):
        yield (
            f"There, {row['router']} is above the target at every load that was run, from "
            f"{row['lowest_load']:g} Erlangs up."
        )


def _load_and_gain(row: Row) -> str:
    # A gain is one in offered load, which is one in carried Erlangs only if requests lead.
    verb, load = (
        ("carries", "carried_load")
        if row["metric"] == "blocking"
        else ("can be offered", "offered_load")
    )
    text = f"{row['router']} {verb} {stated(row, load)} Erlangs"
    if row.get("carried_tbps"):
        text += f" (and carries {stated(row, 'carried_tbps')} Tb/s)"
    gain, lo, hi = (row[name] for name in ("gain", "gain_lo", "gain_hi"))
    if gain is None:
        return text
    if gain == lo == hi == 0:
        return f"{text}, the same as {row['baseline']}"
    size = magnitude(row, "gain")
    direction = "more" if gain >= 0 else "less"
    text += f", which is {stated(size, 'gain', True)} {direction} than {row['baseline']}"
    if lo is None or lo <= 0 <= hi:
        text += "; that difference is not established"
    return text


class Loads(Question):
    """It is asked where that load was found for several values of a key."""

    title, heading = "How much load can {} carry?", "Load at the target"

    @functools.cached_property
    def _curves(self) -> list[Row]:
        return [x for x in self.found["capacity"].to_dicts() if x["carried_load"] is not None]

    @functools.cached_property
    def _axis(self) -> str | None:
        keys = (name for name, key in KEYS.items() if key.axis and name != "load")
        return next((x for x in keys if len({row.get(x) for row in self._curves}) > 2), None)

    def is_asked(self) -> bool:
        return self._axis is not None

    def sentences(self) -> Iterator[str]:
        return of_loads(self.found["capacity"].to_dicts(), self.rows, self.labels, self.target)

    def drawings(self) -> list[Drawing]:
        if not self._axis or self.found.options.plot.y == "carried_load":
            return []
        caption = (
            f"The load that is carried at {100 * self.target:g}% blocking. A series has no point "
            "where the sweep did not find that load."
        )
        plot = self.found.options.plot.looks._replace(x=self._axis, ylabel="Carried load (Erlangs)")
        return draw_curves(self._curves, ["carried_load"], "carried_load", caption, plot)

    def tables(self) -> Iterator[Table]:
        if self._axis:
            yield from capacity_tables(self.found["capacity"], self.labels, self.target)
