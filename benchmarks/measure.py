"""Timing helpers, and Markdown output."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple

REPEATS = 5


def medians(*measures: Callable[[], float]) -> list[float]:
    """The measures take turns, so that a change in the machine's load affects all alike."""
    rounds = [[measure() for measure in measures] for _ in range(REPEATS)]
    return [statistics.median(values) for values in zip(*rounds, strict=True)]


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest single process


def run_python(*arguments: str, environment: dict[str, str] | None = None) -> Usage:
    started, quiet = time.perf_counter(), subprocess.DEVNULL
    command, variables = [sys.executable, *arguments], os.environ | (environment or {})
    with subprocess.Popen(command, env=variables, stdout=quiet, stderr=quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return Usage(time.perf_counter() - started, usage.ru_maxrss / 1024)


def print_table(header: list[str], rows: Iterable[Iterable[object]]) -> None:
    print(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.0f}"
