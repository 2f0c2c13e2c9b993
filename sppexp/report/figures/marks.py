"""The signs in a figure that are no series, and the words that explain them."""

from collections.abc import Sequence
from typing import NamedTuple

from sppexp.report.tables import Row, lacking_in
from sppexp.stats.metrics import QUANTITIES


class Mark(NamedTuple):
    """A sign that is no series."""

    label: str  # for a legend
    sentence: str  # for a caption


CUT_BOUND = Mark(
    "cut bound",
    "The cut bound is what the narrowest cut of the network must block by itself, so no router can "
    "block less.",
)
DOWNTIME_FLOOR = Mark(
    "floor (no path left)",
    "The floor is the time in which no path joins a lightpath's ends, so no scheme can do better. "
    "Where the series have different floors, the lowest is drawn.",
)
FLOOR = Mark(
    "floor (empty network)",
    "{} in a series' colour is its floor: what it blocks in the empty network.",
)
CLASS_TARGET = Mark("target of the class", "{} in a series' colour is the target of its class.")
# They could be taken for series, so the legend names them even beside a caption.
LINES = {x.label for x in (CUT_BOUND, DOWNTIME_FLOOR, FLOOR, CLASS_TARGET)}


UPPER_LIMIT = Mark(
    "upper limit (none seen)",
    "A filled triangle that points down is a 95% upper limit, where nothing was observed.",
)


LOWER_LIMIT = Mark(
    "lower limit",
    "A filled triangle that points up is a 95% lower limit, at a point that has no finite value.",
)


WEIGHTED = Mark(
    "importance sampling", "Filled marks on a curve were estimated by importance sampling."
)


def ring_for(weak_rows: Sequence[Row]) -> Mark:
    lacking = lacking_in(weak_rows)
    return Mark(
        f"few {lacking}",
        f"A grey ring marks a point with too few {lacking} to rely on its interval.",
    )


def undrawn(rows: Sequence[Row], metrics: Sequence[str]) -> list[str]:
    """A sentence for each metric that leaves points out."""
    sentences = []
    for metric in metrics:
        cells = [[row[metric + end] for end in ("", "_lo", "_hi")] for row in rows]
        if count := sum(own == [None] * 3 for own in cells):
            title = QUANTITIES[metric].label
            sentences.append(f"{title} is not defined at {count} of the {len(rows)} points.")
        is_log = QUANTITIES[metric].scale == "log"
        if count := sum(is_log and value == 0 and not hi for value, _, hi in cells):
            sentences.append(f"{count} point(s) with the value 0 cannot be shown on the log axis.")
    return sentences
