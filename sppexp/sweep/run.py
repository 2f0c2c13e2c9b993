"""A sweep from start to end: check, run what is missing, summarise."""

import contextlib
import dataclasses
import importlib
import logging
import threading
import time
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import polars as pl

from sppexp import limits
from sppexp.errors import InputError, some
from sppexp.results.samples import SAMPLE_COLUMNS, Sample, split_into_samples
from sppexp.results.schema import NAMES
from sppexp.results.store import Store, read_records
from sppexp.results.summary import as_frame, summary_row
from sppexp.settings.key import dotted
from sppexp.settings.machine import allowed_cpus
from sppexp.settings.options import OPTIONS, Options, read_options
from sppexp.settings.point import Point, build_points
from sppexp.settings.snapshot import take_snapshot
from sppexp.simulation.memory import memory_needs, require_memory, workers_that_fit
from sppexp.sweep.ledger import Ledger, save_plan
from sppexp.sweep.pool import Pool, require_answer
from sppexp.sweep.progress import duration, progress
from sppexp.sweep.threads import PATIENCE, in_background, serve_locally

if TYPE_CHECKING:
    from sppexp.results.report import Report

log = logging.getLogger("sppexp")
_RAY_SECONDS = 8  # to start and stop it


class Sweep(NamedTuple):
    points: list[Point]
    options: Options
    store: Store
    command: str


class Outcome(NamedTuple):
    summary: pl.DataFrame
    failures: list[str]
    report: "Report | None"


def prepare_sweep(given: Sequence[Mapping[str, Any]], command: str) -> Sweep:
    """Check everything, and write nothing."""
    options = read_options(given)
    store = Store(options.out)
    store.require_writable()
    given, options = _with_snapshots(given, options)
    points = build_points(
        [{k: v for k, v in values.items() if k not in OPTIONS} for values in given]
    )
    replicas = sum(point.settings.replicas for point in points)
    limits.require_at_most(replicas, limits.SWEEP_REPLICAS, "replicas in the sweep")
    return Sweep(points, options, store, command.encode(errors="replace").decode())


def _with_snapshots(
    given: Sequence[Mapping[str, Any]], options: Options
) -> tuple[list[Mapping[str, Any]], Options]:
    """Functions and classes give way to frozen copies."""
    routers = {id(x): x for values in given if callable(x := values.get("algo_target"))}
    snapshots = {identity: take_snapshot(router) for identity, router in routers.items()}
    for snapshot in (snapshot for snapshot in snapshots.values() if snapshot.flaw):
        cause = f"the router {snapshot.name} cannot be named by its content, as {snapshot.flaw}"
        if not snapshot.frozen:
            if options.runner == "ray" or options.ray_address or (options.workers or 1) > 1:
                raise InputError(f"{cause}. It can only run with runner=local and one worker")
            options = dataclasses.replace(options, runner="local", workers=1)
            cause += ". Its replicas run in turn, and share whatever it keeps outside itself"
        if options.shard:
            raise InputError(f"shard cannot be used: {cause}")
        log.warning("%s. Its results are never reused", cause)
    frozen = (snapshots.get(id(values.get("algo_target"))) for values in given)
    both = zip(given, frozen, strict=True)
    return [{**values, "algo_target": own} if own else values for values, own in both], options


def run_sweep(sweep: Sweep, reporting: bool = True) -> Outcome:
    points, options, store, command = sweep
    ledger = Ledger(store, points, options.shard, command)
    if ledger.queued and options.ray_address:
        require_answer(options.ray_address)
    workers = _worker_count(ledger, options) if ledger.queued else 0
    save_plan(store, points, command)
    networks = some(list(dict.fromkeys(point.plant.network.name for point in points)))
    stored = f"{len(ledger.replicas):,} point(s) on {networks}: {ledger.stored:,} replica(s) stored"
    log.info("%s, %s to run", stored, f"{ledger.queued:,}" if ledger.queued else "none")
    reporting = reporting and options.shard is None
    if ledger.queued:
        started = time.monotonic()
        _run_jobs(ledger, options, workers, reporting)
        log.info(
            "Ran %s replica(s) in %s", f"{ledger.finished:,}", duration(time.monotonic() - started)
        )
    samples, by_key = _samples(ledger), {point.key: point for point in points}
    summary = as_frame(
        [_summary_row(sample, by_key[sample.parameters["point"]]) for sample in samples]
    )
    failures, report = list(ledger.failures.values()), None
    if reporting and samples:
        from sppexp.results.report import write_report

        report = write_report(store, samples, summary, options.target_blocking, len(failures))
    return Outcome(summary, failures, report)


def _worker_count(ledger: Ledger, options: Options) -> int:
    address = options.ray_address
    count = options.workers or (limits.CLUSTER_WORKERS if address else allowed_cpus())
    if not any(point.settings.precision for point in ledger.replicas):
        count = min(count, ledger.queued)
    if address:
        return count  # the memory of its nodes is not known here
    largest = max(ledger.open_points, key=lambda point: sum(memory_needs(point).values()))
    fitting = workers_that_fit(largest, own_processes=options.runner != "local")
    require_memory(largest, count if options.workers else 1)
    if fitting < count and not options.workers:
        log.warning("the memory is enough for only %d of %d workers", fitting, count)
        return fitting
    return count


def _run_jobs(ledger: Ledger, options: Options, count: int, reporting: bool) -> None:
    address = options.ray_address
    pays = ledger.seconds_queued * (1 - 1 / count) > _RAY_SECONDS
    is_optional = options.runner == "auto" and not address
    uses_ray = pays if is_optional else options.runner != "local"
    # Under `auto`, threads do useful work until the first actor is ready. A custom router, which
    # may hold the interpreter's lock or crash, is left to the actors.
    uses_threads = not uses_ray or (
        is_optional and not any(point.custom for point in ledger.replicas)
    )
    place = f"{count} {'Ray actor(s)' if uses_ray else 'local thread(s)'}"
    log.info("Running on %s", f"the Ray cluster at {address}" if address else place)

    cpus = threading.Semaphore(count)
    pool, threads = Pool(ledger, address, count, cpus), list[threading.Thread]()
    try:
        with (
            pool.running(uses_threads) if uses_ray else contextlib.nullcontext(),
            progress(ledger) as refresh,
        ):
            for _ in range(count * uses_threads):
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
