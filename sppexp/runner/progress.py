"""A progress bar on a terminal, and plain lines elsewhere."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator

from sppexp.jit.clock import is_compiling
from sppexp.runner.job_queue import JobQueue

log = logging.getLogger("sppexp")
_FIRST_LINE_SECONDS, _LONGEST_SILENCE = 5, 300


@contextlib.contextmanager
def progress(queue: JobQueue, is_searching: bool) -> Iterator[Callable[[], None]]:
    """Yields the function that refreshes the display."""
    started = time.monotonic()
    warm_up = _warm_up_remark(queue)

    def describe(work_left: float | None) -> str:
        settled = queue.queued - queue.unsettled
        text = f"{settled:,} of {queue.queued:,} replicas"
        if is_searching:  # its length is not known
            text = f"{queue.finished:,} replica(s) so far"
        if is_compiling():
            return f"{text} (compiling a router, on its first use)"
        if queue.gap is not None:
            text += f", gap so far {queue.gap:.2%}"
        if not settled:
            return text + (
                f", {queue.running:,} running{warm_up}" if queue.running else " (starting)"
            )
        if work_left and queue.workers and not is_searching:
            busy = min(queue.workers, max(1, queue.unsettled))
            text += f", about {duration(work_left / busy)} left"
        return text

    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=None)

            def update() -> None:
                left, done = None if is_searching else queue.seconds_left(), queue.worked_seconds
                total = None if left is None else done + left
                bar.update(task, description=describe(left), completed=done, total=total)

            yield update
        return

    next_line = started + _FIRST_LINE_SECONDS

    def write_line() -> None:
        nonlocal next_line
        if (now := time.monotonic()) >= next_line:
            log.info("%s", describe(queue.seconds_left()))
            next_line = now + min(_LONGEST_SILENCE, max(_FIRST_LINE_SECONDS, (now - started) / 5))

    yield write_line


def _warm_up_remark(queue: JobQueue) -> str:
    every = [point.settings for point in queue.open_points if point.settings.load]
    longest = max((s.load * s.warmup for s in every if s.load * s.warmup > s.requests), default=0)
    return f" (each warms up first, on up to {longest:,.0f} requests)" if longest else ""


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
