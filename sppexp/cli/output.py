"""What a command prints when it ends."""

import logging
import textwrap

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from sppexp.errors import printable
from sppexp.report.publish import Published
from sppexp.report.tables import Table

log = logging.getLogger("sppexp")
_MOST_ROWS, _MOST_WARNINGS = 60, 40


def print_table(table: Table) -> None:
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 200
    shown = RichTable(
        title=Text(table.title),
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        collapse_padding=True,
    )
    for number, heading in enumerate(table.header):
        shown.add_column(
            Text(heading), justify="left" if number < table.labels else "right", overflow="fold"
        )
    for row in table.rows[:_MOST_ROWS]:
        shown.add_row(*(Text(printable(cell)) for cell in row))
    with console.capture() as capture:
        console.print(shown)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))
    if table.footnote:
        print(f"{table.footnote}\n")
    if table.rows[_MOST_ROWS:]:
        print(f"and {len(table.rows) - _MOST_ROWS:,} more rows\n")


def print_report(report: Published) -> None:
    for table in report.tables:
        print_table(table)
    print(textwrap.fill(printable(" ".join(report.headline)), 100), end="\n\n")
    for warning in report.warnings[:_MOST_WARNINGS]:
        log.warning("%s", warning)
    if report.warnings[_MOST_WARNINGS:]:
        log.warning("and %d more; see summary.csv", len(report.warnings) - _MOST_WARNINGS)
    folders = ("figures", "plans", "networks")
    paths = dict.fromkeys(
        f"{path.parent}/" if path.parent.name in folders else str(path) for path in report.paths
    )
    print("Wrote", *paths, sep="\n  ")
