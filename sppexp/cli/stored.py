"""The commands that read a results folder."""

import argparse
import contextlib
from collections.abc import Sequence
from typing import Any

from sppexp.cli.arguments import Parser
from sppexp.errors import InputError, printable

_REPORT_KEYS = """keys:
  sweep=N             Show only the sweep with this number in `sppexp status`, or sweep=last.
  KEY=VALUE,...       Show only the points with these values, such as topology=nsfnet.
  y=METRIC            Draw this metric in the main figure.
  x= hue= col=        Use these keys for the horizontal axis, the colours and the panels.
  xlim= ylim=         Limit the axes of the main figure to LOW,HIGH.
  xlabel= ylabel=     Label those axes. titles=A,B names the panels.
  math=true           Set text between dollar signs as mathematics, also in labels of routers.
  across= down=       Write table.tex, which shows y with these keys as its columns and rows.
  baseline=NAME       Compare the other points with this router, or with this value of a key.
  estimator=counted   Give the plain counts of blocking, without control variates.
  size=column|page    Make the figures as wide as one column of a journal, or as its page.
  target_blocking=P   Give the load at this blocking. The default is that of the sweep, or 0.01.
  fibre_channels=N    Count the fibres of each span for this many channels a fibre.
  out=DIR             Write the report to this folder instead."""


def report(arguments: Sequence[str]) -> int:
    parser = Parser("report", "Rebuild the tables, figures and page from the replicas in DIR.")
    parser.epilog, parser.formatter_class = _REPORT_KEYS, argparse.RawDescriptionHelpFormatter
    parser.add_argument("folder", metavar="DIR")
    parser.add_argument("keys", nargs="*", metavar="KEY=VALUE")
    flags = parser.parse_args(arguments)
    given: dict[str, Any] = {}
    for key, equals, value in (text.partition("=") for text in flags.keys):
        if not (equals and value) or given.setdefault(key, value) != value:
            raise InputError(f"{key}{equals}{value}: give each key once, as KEY=VALUE")
    for name in given.keys() & {"target_blocking", "fibre_channels"}:
        with contextlib.suppress(ValueError):
            given[name] = float(given[name])

    from sppexp.cli.output import print_report
    from sppexp.report.options import CrossTable, PlotOptions, checked_limits
    from sppexp.report.rebuild import rebuild
    from sppexp.settings.kinds import Choice

    choices: dict[str, Any] = {
        name: given.pop(name, None) for name in ("x", "y", "hue", "col", "size", "xlabel", "ylabel")
    }
    choices |= {name: checked_limits(name, given.pop(name, None)) for name in ("xlim", "ylim")}
    if "titles" in given:
        choices["titles"] = given.pop("titles").split(",")
    choices["math"] = Choice("true", "false").check("math", given.pop("math", "false")) == "true"
    across, down = given.pop("across", None), given.pop("down", None)
    if down and not across:
        raise InputError(f"down={down} needs the key of the columns too: add across=KEY")
    cross = CrossTable(across, down) if across else None
    own = {
        name: given.pop(name, None)
        for name in ("sweep", "out", "target_blocking", "baseline", "estimator", "fibre_channels")
    }
    filters = {key: _filter_values(key, text) for key, text in given.items()}
    published = rebuild(flags.folder, filters, PlotOptions(**choices), cross, **own)
    # A sweep says the notes before it starts, and so not with its report.
    print_report(published._replace(warnings=[*published.warnings, *published.notes]))
    return 0


def _filter_values(key: str, text: str) -> list[Any]:
    if text.startswith("range("):
        from sppexp.settings.study.overrides import values_of

        return values_of(key, text, ())
    return [text] if text.startswith(("[", "{")) else [*text.split(",")]


def status(arguments: Sequence[str]) -> int:
    parser = Parser(
        "status", "List the sweeps in DIR, and count its done, missing and failed replicas."
    )
    parser.add_argument("folder", metavar="DIR")
    parser.add_argument(
        "--check", action="store_true", help="Exit with the status 1 unless all replicas are done."
    )
    flags = parser.parse_args(arguments)
    from sppexp.cli.output import print_table
    from sppexp.report.tables import Table
    from sppexp.store.folder import Store
    from sppexp.store.history import as_date, past_sweeps, plans_in
    from sppexp.store.status import read_status

    store = Store(flags.folder)
    sweeps = past_sweeps(store)
    points = read_status(store, sweeps)
    if sweeps:
        open_keys = {point.key for point in points if point.missing or point.failed}
        rows = [
            [
                str(sweep.number),
                as_date(sweep.last_run)[:-3],
                "unfinished" if open_keys & {*sweep.points, *sweep.searches} else "done",
                sweep.command,
            ]
            for sweep in sweeps
        ]
        print_table(Table("Sweeps", ["Sweep", "Last run", "State", "Command"], rows, 4))
    unfinished = [point for point in points if point.missing or point.failed]
    if unfinished:
        rows = [[point.name, *map(str, point[1:4])] for point in unfinished]
        print_table(Table("Unfinished points", ["Point", "Done", "Missing", "Failed"], rows, 1))
    for point in [point for point in unfinished if point.failed][:20]:
        print(printable(point.cause))
    done, missing, failed = (
        sum(getattr(p, name) for p in points) for name in ("done", "missing", "failed")
    )
    print(f"{len(points)} point(s): {done} done, {missing} missing, {failed} failed")
    for command in dict.fromkeys(point.command for point in unfinished if point.command):
        print(f"To resume: {command}")
    if unread := len(plans_in(store)) - len(sweeps):
        print(f"The plans of {unread} sweep(s) are damaged, so more may be missing. Repeat those")
    return int(flags.check and bool(unfinished or unread))


def compact(arguments: Sequence[str]) -> int:
    parser = Parser("compact", "Merge the small files of DIR. No result changes.")
    parser.add_argument("folder", metavar="DIR")
    flags = parser.parse_args(arguments)
    from sppexp.store import compaction
    from sppexp.store.folder import Store

    before, after, left_alone = compaction.compact(Store(flags.folder))
    for reason in left_alone[:20]:
        print(printable(f"Left as it is: {reason}"))
    print(f"{before:,} file(s) of replicas are now {after:,}")
    return 0
