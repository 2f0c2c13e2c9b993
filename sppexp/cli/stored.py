"""The commands that read a results folder."""

import contextlib
from collections.abc import Sequence
from typing import Any

from sppexp.cli.arguments import Parser
from sppexp.errors import InputError


def report(arguments: Sequence[str]) -> int:
    parser = Parser(
        "report", "Rebuild the tables, figures and page from all replicas stored in DIR."
    )
    parser.add_argument("folder", metavar="DIR")
    parser.add_argument("target", nargs="?", metavar="target_blocking=P", help="0.01 by default")
    flags = parser.parse_args(arguments)
    from sppexp.settings.options import read_options

    target: Any = None
    if flags.target:
        key, _, target = flags.target.partition("=")
        if key != "target_blocking":
            raise InputError(f"{flags.target} cannot be used: report takes only target_blocking")
        with contextlib.suppress(ValueError):
            target = float(target)
    target = read_options([{"target_blocking": target}]).target_blocking

    from sppexp.cli.output import print_report
    from sppexp.results.samples import SAMPLE_COLUMNS, split_into_samples
    from sppexp.results.store import Store
    from sppexp.results.summary import summarise

    store = Store(flags.folder)
    samples = split_into_samples(store.load(SAMPLE_COLUMNS))
    store.require_writable()
    from sppexp.results.report import write_report

    failed = sum(map(len, store.failures().values()))
    print_report(write_report(store, samples, summarise(samples), target, failed))
    return 0


def status(arguments: Sequence[str]) -> int:
    parser = Parser("status", "Count the replicas in DIR that are done, missing and failed.")
    parser.add_argument("folder", metavar="DIR")
    parser.add_argument("--check", action="store_true", help="exit with 1 unless all are done")
    flags = parser.parse_args(arguments)
    from sppexp.cli.output import print_table, printable
    from sppexp.results.store import Store
    from sppexp.results.tables import Table
    from sppexp.sweep.status import read_status

    points = read_status(Store(flags.folder))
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
    return int(flags.check and bool(unfinished))
