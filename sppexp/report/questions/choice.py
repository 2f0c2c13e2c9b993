"""Which question a sweep asks. The title, the first screen and the order of the page follow."""

from collections.abc import Iterator, Sequence

from sppexp.points.parameters import is_planned
from sppexp.report import tables_by_topic
from sppexp.report.figures.style import Drawing
from sppexp.report.findings import Findings
from sppexp.report.questions.blocking import Blocking
from sppexp.report.questions.classes import Classes
from sppexp.report.questions.day import Day
from sppexp.report.questions.disasters import Disasters, Exposure, pair_tables
from sppexp.report.questions.downtime import Downtime
from sppexp.report.questions.growth import Growth
from sppexp.report.questions.loads import Loads
from sppexp.report.questions.new_spans import NewSpans
from sppexp.report.questions.paper import Paper
from sppexp.report.questions.plans import Plans
from sppexp.report.questions.price import Price
from sppexp.report.questions.question import Question
from sppexp.report.questions.recovery import Recovery
from sppexp.report.questions.regenerators import Regenerators
from sppexp.report.tables import WEAK_MARK, WEIGHTED_MARK, Table, notes_on_controls, weak_note
from sppexp.stats.breakdown import blocking_by_rate
from sppexp.stats.intervals import FEWEST_REPLICAS

# An outcome that must be switched on comes before one that every run has.
_QUESTIONS: Sequence[type[Question]] = (
    *(Paper, NewSpans, Growth, Price, Plans, Disasters, Classes, Downtime),
    *(Loads, Recovery, Regenerators, Day, Blocking, Exposure),
)


class Details(Question):
    """The metrics that belong to no question."""

    heading = "More results"

    def drawings(self) -> Iterator[Drawing]:
        taken = {name for question in _QUESTIONS for name in question.metric_figures}
        for name in self.found.figures:
            yield from self.found.drawn(name) if name not in taken else ()

    def tables(self) -> Iterator[Table]:
        found, labels = self.found, self.labels
        taken = {title for question in _QUESTIONS for title in question.metric_tables}
        yield from (table for title, table in found.by_title.items() if title not in taken)
        yield from pair_tables(found["span_pairs"], labels)
        rates = found.ordered(blocking_by_rate(found.samples, in_ranges=True))
        yield from tables_by_topic.spectrum_tables(rates, found["formats"], found["bands"], labels)


def in_order(found: Findings) -> list[Question]:
    """The first leads, and the others that are asked follow it."""
    questions = [kind(found) for kind in (*_QUESTIONS, Details)]
    return sorted(questions, key=lambda own: (not own.is_asked(), own.gives_way()))


def caveats(found: Findings, said: Sequence[str]) -> Iterator[str]:
    rows = found.rows
    if any(row["replicas"] == 1 and not (is_planned(row) or row["outages_years"]) for row in rows):
        yield "A value from one replica has no interval."
    if weighted := sum(row["estimator"] == "rare" for row in rows):
        yield (
            f"At {weighted} of the {len(rows)} points, blocking was too rare to count, and was "
            f"estimated by importance sampling ({WEIGHTED_MARK})."
        )
    for word, metric in (("block", "blocking"), ("down", "unavailability")):
        yield from notes_on_controls(rows, [metric] * any(word in sentence for sentence in said))
    if any(WEAK_MARK in sentence for sentence in said):
        few_pairs = (x for x in found["comparison"].to_dicts() if x["replicas"] < FEWEST_REPLICAS)
        yield weak_note([*rows, *found["by_class"].to_dicts(), *few_pairs])
