"""What does each service class get?"""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence

from sppexp.errors import listed
from sppexp.points.labels import Labels
from sppexp.points.parameters import CLASS, has_arrivals, is_baseline, is_users
from sppexp.report.questions.phrases import (
    blocked_share,
    by_setting,
    stated,
)
from sppexp.report.questions.question import Question
from sppexp.report.tables import Row, Table, rough
from sppexp.report.tables_by_topic import class_tables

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


def of_classes(rows: Sequence[Row], labels: Labels) -> Iterator[str]:
    """At the first setting and its highest load, under the user's router or one that shares."""
    for setting in by_setting(rows, labels)[:1]:
        first = max(
            setting,
            key=lambda x: (is_users(x), not is_baseline(x), x["load"] or 0),
        )
        own = [row for row in setting if row["point"] == first["point"]]
        missed = [row for row in rows if row.get("verdict") == "missed"]
        yield from map(functools.partial(_of_class, own[0], labels), own[:_MOST_CLASSES])
        if any(row not in own[:_MOST_CLASSES] for row in missed):
            counts = Counter(row[CLASS] for row in missed)
            points = Counter(row[CLASS] for row in rows if row["verdict"])
            parts = [
                f"by {name} at {count} of {points[name]} points" for name, count in counts.items()
            ]
            yield f"The availability target is missed {listed(parts[:_MOST_CLASSES])}."


def _of_class(first: Row, labels: Labels, row: Row) -> str:
    start = f"On {labels.place(row)} under {labels.router(row)}" if row is first else "There"
    parts = [f"has {blocked_share(row)} blocked"] * bool(has_arrivals(row) or row["blocking"])
    if row.get("down_minutes_per_year") is not None:
        verdict = _VERDICTS[row["verdict"]].format(rough(row["allowed_minutes_per_year"]))
        parts.append(f"is down for {stated(row, 'down_minutes_per_year')} minutes a year{verdict}")
    what = ", and ".join(parts) or "has all its demands placed"
    return f"{start}, the class {row[CLASS]} ({_GRADES[row['protection']]}) {what}."


class Classes(Question):
    title, heading = "What does each service class get on {}?", "Service classes"
    metric_figures = ("by_class",)

    def is_asked(self) -> bool:
        return len(self.found["by_class"]) > 0

    def sentences(self) -> Iterator[str]:
        return of_classes(self.found["by_class"].to_dicts(), self.labels)

    def tables(self) -> Iterator[Table]:
        return class_tables(self.found["by_class"], self.labels)
