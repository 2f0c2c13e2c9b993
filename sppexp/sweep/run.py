"""A sweep from start to end: run what is missing, summarise."""

import contextlib
import importlib
import logging
import threading
import time
from typing import Any, NamedTuple

import polars as pl

from sppexp import limits
from sppexp.errors import some
from sppexp.results.choices import Choices
from sppexp.results.history import find_sweep, past_sweeps
from sppexp.results.publish import Published, failure_warnings, publish
from sppexp.results.samples import SAMPLE_COLUMNS, Sample, split_into_samples
from sppexp.results.schema import NAMES
from sppexp.results.store import read_records
from sppexp.results.summary import as_frame, summary_row
from sppexp.settings.key import dotted
from sppexp.settings.machine import allowed_cpus
from sppexp.settings.options import Options
from sppexp.settings.point import Point
from sppexp.simulation.memory import memory_needs, require_memory, workers_that_fit
from sppexp.sweep.journal import note_plan, note_rounds
from sppexp.sweep.ledger import Ledger
from sppexp.sweep.pool import Pool, require_answer
from sppexp.sweep.prepare import Sweep
from sppexp.sweep.progress import duration, progress
from sppexp.sweep.rounds import tasks_of
from sppexp.sweep.threads import PATIENCE, in_background, serve_locally

log = logging.getLogger("sppexp")
_RAY_SECONDS = 8  # to start and stop it


class Outcome(NamedTuple):
    summary: pl.DataFrame
    failures: list[str]
    shortfalls: list[str]  # of load=auto
    report: Published | None


def run_sweep(sweep: Sweep, reporting: bool = True) -> Outcome:
    points, options, store = sweep.points, sweep.options, sweep.store
    tasks = tasks_of(points, options)
    ledger = Ledger(store, tasks, sweep.labels, sweep.command)
    if ledger.queued and options.ray_address:
        require_answer(options.ray_address)
    searches = [task.search for task in tasks if task.search]
    to_come = sum(task.seconds for task in tasks if task.search)
    workers = _worker_count(ledger, options, any(x.settings.precision for x in points))
    name = note_plan(sweep)
    _announce(sweep, ledger, sum(len(search.curves) for search in searches))
    reporting = reporting and options.shard is None
    if ledger.queued:
        started = time.monotonic()
        _run_jobs(ledger, options, workers, to_come, reporting)
        log.info(
            "Ran %s replica(s) in %s", f"{ledger.finished:,}", duration(time.monotonic() - started)
        )
    note_rounds(sweep, name, ledger.replicas, searches)
    samples, by_key = _samples(ledger), {point.key: point for point in ledger.replicas}
    summary = as_frame(
        [_summary_row(sample, by_key[sample.parameters["point"]]) for sample in samples]
    )
    failures, sweeps = list(ledger.failures.values()), past_sweeps(store)
    own = find_sweep(sweeps, name)
    if not (reporting and samples):
        return Outcome(summary, failures, own.shortfalls, None)
    choices = Choices(options.target_blocking, options.baseline)
    order = [point.parameters for point in points]
    warnings = [*failure_warnings(len(failures)), *own.shortfalls]
    report = publish(store, samples, summary, choices, order, warnings, own, sweeps)
    return Outcome(summary, failures, own.shortfalls, report)


def _announce(sweep: Sweep, ledger: Ledger, curves: int) -> None:
    networks = some(list(dict.fromkeys(point.plant.network.name for point in sweep.points)))
    what = f"{len(ledger.replicas):,} point(s)"
    queued = f"{ledger.queued:,}" if ledger.queued else "none"
    if curves:
        what = f"Searching {curves} curve(s) for {100 * sweep.options.target_blocking:g}% blocking"
        queued = "more" if ledger.queued else queued
    log.info(
        "%s on %s: %s replica(s) stored, %s to run", what, networks, f"{ledger.stored:,}", queued
    )


def _worker_count(ledger: Ledger, options: Options, has_rounds: bool) -> int:
    address = options.ray_address
    count = options.workers or (limits.CLUSTER_WORKERS if address else allowed_cpus())
    if not has_rounds or not ledger.queued:
        count = min(count, ledger.queued)
    if address or not count:
        return count  # the memory of its nodes is not known here
    largest = max(ledger.open_points, key=lambda point: sum(memory_needs(point).values()))
    fitting = workers_that_fit(largest, own_processes=options.runner != "local")
    require_memory(largest, count if options.workers else 1)
    if fitting < count and not options.workers:
        log.warning("the memory is enough for only %d of %d workers", fitting, count)
        return fitting
    return count


def _run_jobs(
    ledger: Ledger, options: Options, count: int, searching: float, reporting: bool
) -> None:
    """`searching` is the time that load=auto may take, beyond what is queued."""
    address = options.ray_address
    pays = (ledger.seconds_queued + searching) * (1 - 1 / count) > _RAY_SECONDS
    is_optional = options.runner == "auto" and not address
    uses_ray = pays if is_optional else options.runner != "local"
    # Under `auto`, threads do useful work until the first actor is ready, and leave a CPU for
    # Ray's start. A custom router, which may hold the interpreter's lock or crash, gets actors.
    uses_threads = not uses_ray or (
        is_optional and not any(point.custom for point in ledger.points)
    )
    place = f"{count} {'Ray actor(s)' if uses_ray else 'local thread(s)'}"
    log.info("Running on %s", f"the Ray cluster at {address}" if address else place)

    cpus = threading.Semaphore(count)
    pool, threads = Pool(ledger, address, count, cpus), list[threading.Thread]()
    try:
        with (
            pool.running(uses_threads) if uses_ray else contextlib.nullcontext(),
            progress(ledger, bool(searching)) as refresh,
        ):
            for _ in range(max(1, count - uses_ray) * uses_threads):
                threads.append(
                    in_background(ledger, lambda: serve_locally(ledger, cpus, pool.ready))
                )
            while not ledger.stop.wait(PATIENCE):
                refresh()
                # Once this process only waits for actors, it can load the plotting libraries.
                if reporting and pool.ready.is_set() and not any(t.is_alive() for t in threads):
                    importlib.import_module("sppexp.results.report")
    finally:
        ledger.give_up()
        for thread in threads:
            thread.join(1 / count)
    if ledger.fatal:
        raise ledger.fatal


def _samples(ledger: Ledger) -> list[Sample]:
    paths = [path for point in ledger.replicas for path in ledger.done_paths(point)]
    records = read_records(paths, SAMPLE_COLUMNS)
    # A stored replica may have been run under other names for the same content.
    for name in NAMES:
        names = {point.key: point.parameters[name] for point in ledger.replicas}
        shown = pl.Series(name, [names[key] for key in records["point"]], pl.String)
        for old, new in dict.fromkeys(zip(records[name], shown, strict=True)):
            if old != new:
                cause = f"{dotted(name)} is now {new or 'unset'}, but the content is the same"
                log.warning(
                    "results that were stored as %s are reused: %s", old or "unnamed", cause
                )
        records = records.with_columns(shown)
    return split_into_samples(records)


def _summary_row(sample: Sample, point: Point) -> dict[str, Any]:
    row, settings = summary_row(sample), point.settings
    if settings.precision:
        margin = sample.relative_margin
        row |= {"precision": settings.precision, "precision_met": margin <= settings.precision}
    return row
