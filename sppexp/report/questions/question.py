"""What the part of a report that answers one question has."""

from collections.abc import Iterable, Sequence
from typing import ClassVar

from sppexp.report.figures.style import Drawing
from sppexp.report.findings import Findings
from sppexp.report.tables import Table


class Question:
    """One that is not asked has no sentences, but may still have figures and tables."""

    title: ClassVar[str]  # of the page, if it leads; {} stands for the networks
    heading: ClassVar[str]  # of its section
    # Those that the metrics' declarations name, and that belong here.
    metric_figures: ClassVar[Sequence[str]] = ()
    metric_tables: ClassVar[Sequence[str]] = ()
    explanation: ClassVar[str] = ""
    printed: ClassVar[int] = 1  # of its first tables, if it leads

    def __init__(self, found: Findings) -> None:
        self.found, self.summary, self.labels = found, found.summary, found.labels
        self.rows, self.target = found.rows, found.options.target_blocking

    def has(self, column: str) -> bool:
        return any(row.get(column) is not None for row in self.rows)

    def is_asked(self) -> bool:
        return False

    def gives_way(self) -> bool:
        """Whether the other questions that are asked come first."""
        return False

    def sentences(self) -> Iterable[str]:
        """One that begins with "There" goes on from the one before."""
        return ()

    def drawings(self) -> Iterable[Drawing]:
        return self.found.drawn(*self.metric_figures)

    def tables(self) -> Iterable[Table]:
        return self.found.titled(*self.metric_tables)
