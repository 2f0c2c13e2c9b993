"""A sweep from start to end: run what is missing, summarise."""

import contextlib
import importlib
import logging
import threading
import time
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from sppexp import limits
from sppexp.errors import StoreError, some
from sppexp.points.parameters import NAMES
from sppexp.points.point import Point
from sppexp.report.notices import unfinished
from sppexp.report.options import ReportOptions
from sppexp.report.publish import Published, publish
from sppexp.report.warnings import failure_warnings
from sppexp.runner.job_queue import JobQueue
from sppexp.runner.journal import note_plan, note_rounds
from sppexp.runner.planning.tasks import tasks_of
from sppexp.runner.prepare import Sweep
from sppexp.runner.progress import duration, progress
from sppexp.runner.ray.pool import Pool, require_answer
from sppexp.runner.requested import ROUND, Requested
from sppexp.runner.threads import PATIENCE, in_background, serve_locally
from sppexp.settings.key import dotted
from sppexp.settings.options import Options
from sppexp.simulation.memory import memory_needs, require_memory, workers_that_fit
from sppexp.stats.samples import Samples
from sppexp.stats.summary import summarise
from sppexp.store.history import PastSweep, find_sweep, past_sweeps, with_notes_of
from sppexp.system.machine import allowed_cpus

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
    queue = JobQueue(store, tasks, sweep.labels, sweep.command)
    if queue.queued and options.ray_address:
        require_answer(options.ray_address)
    searches = [task.search for task in tasks if task.search]
    to_come = sum(task.seconds for task in tasks if task.search)
    workers = _worker_count(
        queue, options, any(x.settings.precision or x.is_search for x in points)
    )
    name = note_plan(sweep)
    _announce(sweep, queue, sum(len(search.points) for search in searches))
    reporting = reporting and options.shard is None
    if queue.queued:
        started = time.monotonic()
        _run_jobs(queue, options, workers, to_come, reporting)
        log.info(
            "Ran %s replica(s) in %s", f"{queue.finished:,}", duration(time.monotonic() - started)
        )
    requested, replicas = queue.requested, queue.requested.counts()
    note_rounds(sweep, name, replicas, requested.counts(ROUND), searches)
    sweeps = past_sweeps(store)
    own = find_sweep(sweeps, name)
    samples = _samples(requested, list(replicas), own)
    goals = {x.key: x.settings.precision for x in replicas if x.settings.precision}
    summary = summarise(samples, goals)
    failures = [cause for own in requested.failures.values() for cause in own.values()]
    if not (reporting and samples.points):
        return Outcome(summary, failures, own.shortfalls, None)
    choices = ReportOptions(
        options.target_blocking, options.baseline, fibre_channels=options.fibre_channels
    )
    order = [point.parameters for point in points]
    notices = unfinished(samples.replica_count, sum(replicas.values()), may_grow=False)
    warnings = [*failure_warnings(len(failures)), *own.shortfalls]
    report = publish(store, samples, summary, choices, order, warnings, notices, own, sweeps)
    return Outcome(summary, failures, own.shortfalls, report)


def _announce(sweep: Sweep, queue: JobQueue, curves: int) -> None:
    networks = some(list(dict.fromkeys(point.equipped.network.name for point in sweep.points)))
    what = f"{len(queue.requested.counts()):,} point(s)"
    queued = f"{queue.queued:,}" if queue.queued else "none"
    if curves:
        sought = (
            "curve(s)" if any(x.at for x in sweep.points) else "point(s) for the least capacity"
        )
        what = f"Searching {curves} {sought} for {100 * sweep.options.target_blocking:g}% blocking"
        queued = "more" if queue.queued else queued
    log.info(
        "%s on %s: %s replica(s) stored, %s to run", what, networks, f"{queue.stored:,}", queued
    )


def _worker_count(queue: JobQueue, options: Options, has_rounds: bool) -> int:
    address = options.ray_address
    count = options.workers or (limits.CLUSTER_WORKERS if address else allowed_cpus())
    if not has_rounds or not queue.queued:
        count = min(count, queue.queued)
    if address or not count:
        return count  # the memory of its nodes is not known here
    largest = max(queue.open_points, key=lambda point: sum(memory_needs(point).values()))
    fitting = workers_that_fit(largest, own_processes=options.runner != "local")
    require_memory(largest, count if options.workers else 1)
    if fitting < count and not options.workers:
        log.warning("the memory is enough for only %d of %d workers", fitting, count)
        return fitting
    return count


def _run_jobs(
    queue: JobQueue, options: Options, count: int, searching: float, reporting: bool
) -> None:
    """`searching` is the time that load=auto may take, beyond what is queued."""
    address = options.ray_address
    pays = (queue.estimated_seconds + searching) * (1 - 1 / count) > _RAY_SECONDS
    is_optional = options.runner == "auto" and not address
    uses_ray = pays if is_optional else options.runner != "local"
    # Under `auto`, threads do useful work until the first actor is ready, and leave a CPU for
    # Ray's start. A custom router, which may hold the interpreter's lock or crash, gets actors.
    uses_threads = not uses_ray or (is_optional and not any(point.custom for point in queue.points))
    place = f"{count} {'Ray actor(s)' if uses_ray else 'local thread(s)'}"
    log.info("Running on %s", f"the Ray cluster at {address}" if address else place)

    local_count = 0
    if uses_threads:
        local_count = max(1, count - 1) if uses_ray else count
    cpus = threading.Semaphore(count)
    pool, threads = Pool(queue, address, count, cpus), list[threading.Thread]()
    saver = in_background(queue, queue.keep_saving)
    try:
        with (
            pool.running(uses_threads) if uses_ray else contextlib.nullcontext(),
            progress(queue, bool(searching)) as refresh,
        ):
            for _ in range(local_count):
                threads.append(in_background(queue, lambda: serve_locally(queue, cpus, pool.ready)))
            while not queue.stop.wait(PATIENCE):
                refresh()
                # Once this process only waits for actors, it can load the plotting libraries.
                if reporting and pool.ready.is_set() and not any(t.is_alive() for t in threads):
                    importlib.import_module("sppexp.report.build")
    finally:
        queue.give_up()
        for thread in threads:
            thread.join(1 / count)
        saver.join()
        if not isinstance(queue.fatal, StoreError):
            queue.save_the_rest()
    if queue.fatal:
        raise queue.fatal


def _samples(requested: Requested, points: Sequence[Point], sweep: PastSweep) -> Samples:
    firsts, records = requested.read(points)
    by_key = {point.key: point for point in points}
    # A stored replica may have been run under other names for the same content.
    for name in NAMES:
        shown = pl.Series(
            name, [by_key[key].parameters[name] for key in firsts["point"]], pl.String
        )
        for old, new in dict.fromkeys(zip(firsts[name], shown, strict=True)):
            if old != new:
                cause = f"{dotted(name)} is now {new or 'unset'}, but the content is the same"
                log.warning(
                    "results that were stored as %s are reused: %s", old or "unnamed", cause
                )
        firsts = firsts.with_columns(shown)
    return Samples.joined(with_notes_of([sweep], firsts), records, requested.rounds_of(points))
