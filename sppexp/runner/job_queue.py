"""What a sweep has still to run. Workers' threads take jobs here and hand in their results."""

import contextlib
import dataclasses
import logging
import threading
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from sppexp.points.labels import Labels
from sppexp.points.point import Point
from sppexp.runner.planning.jobs import Job, ReplicaRequest, estimated_seconds
from sppexp.runner.planning.tasks import Task
from sppexp.runner.requested import Requested
from sppexp.runner.scheduler import Scheduler
from sppexp.runner.worker import Result, Worker, unpack
from sppexp.store.folder import Store

log = logging.getLogger("sppexp")
ATTEMPTS = 3
_UNSAVED_SECONDS = 7  # from the start of a batch until it is due on the disk
_LATE_SECONDS = 2  # if the disk is so far behind, workers wait
_UNSAVED_BYTES = 16_000_000  # of one point
Rounds = Iterator[Sequence[ReplicaRequest]]


@dataclasses.dataclass
class _Unsaved:
    due: float
    parts: list[bytes] = dataclasses.field(default_factory=list)
    replicas: list[int] = dataclasses.field(default_factory=list)
    size: int = 0


class JobQueue:
    """One thread must run `keep_saving`. It alone writes records and plans further rounds."""

    def __init__(self, store: Store, tasks: Sequence[Task], labels: Labels, command: str) -> None:
        self.store, self.command, self._labels = store, command, labels
        self.requested = Requested(store)
        self.stop = threading.Event()  # set when all is done, or the sweep is given up
        self.fatal: BaseException | None = None
        self.stored = self.finished = self.failed = self.queued = 0
        self.worked_seconds = 0.0
        self.local_workers: list[Worker] = []
        self._last_gap: float | None = None
        self._old_failures = store.failures()
        self._causes: set[str] = set()  # of the failures that were logged
        self._scheduler = Scheduler()
        self._unsaved: dict[Point, _Unsaved] = {}
        self._to_run = Counter[Point]()  # replicas that wait or run
        self._open: dict[Rounds, set[Point]] = {}  # the points that each waits for
        self._waiting_rounds: dict[Point, list[Rounds]] = {}
        lock = threading.Lock()
        self._has_jobs, self._has_results = threading.Condition(lock), threading.Condition(lock)
        self._next_rounds([task.rounds(self.requested) for task in tasks])
        if not self._open:
            self.stop.set()

    @property
    def points(self) -> list[Point]:
        with self._has_jobs:
            return list(self._to_run)

    @property
    def unsettled(self) -> int:
        return self.queued - self.finished - self.failed

    @property
    def open_points(self) -> list[Point]:
        with self._has_jobs:
            return list(+self._to_run)

    @property
    def running(self) -> int:
        return self.unsettled - self._scheduler.count

    @property
    def workers(self) -> int:
        return self._scheduler.workers

    @property
    def estimated_seconds(self) -> float:
        with self._has_jobs:
            return sum(count * estimated_seconds(point) for point, count in self._to_run.items())

    @property
    def gap(self) -> float | None:
        """The least of the plans in hand. An actor tells of its plan only when it is done."""
        gaps = (worker.gap for worker in self.local_workers)
        return min((gap for gap in gaps if gap is not None), default=self._last_gap)

    def seconds_left(self) -> float | None:
        with self._has_jobs:
            return self._scheduler.seconds_left()

    @contextlib.contextmanager
    def serving(self) -> Iterator[None]:
        """A worker takes its jobs within this."""
        with self._has_jobs:
            self._scheduler.workers += 1
        try:
            yield
        finally:
            with self._has_jobs:
                self._scheduler.workers -= 1

    def take(self, patience: float) -> Job | None:
        """None if there is no job within `patience` seconds."""
        with self._has_jobs:
            if self._has_jobs.wait_for(lambda: self.stop.is_set() or self._may_start(), patience):
                return None if self.stop.is_set() else self._scheduler.take()
            return None

    def hand_in(self, job: Job, result: Result, decisions: Iterable[bytes]) -> None:
        """A worker may stop early, and then the rest of its batch waits again."""
        point, self._last_gap = job.point, result.gap
        if point.keeps_decisions and result.done:
            # They come first, as it is the record that marks a replica as done.
            store = self.requested.writer_of(point).store
            store.write(store.decisions_path(point.key, *result.done), decisions)
        for replica, cause in result.errors.items():
            self._fail(point, replica, cause)
        ran = len(result.done) + len(result.errors)
        with self._has_jobs:
            self._scheduler.finish(job, result.replica_seconds)
            self._add(point, job.replicas[ran:], job.attempts)
            self.finished += len(result.done)
            self.worked_seconds += ran * result.replica_seconds
            unsaved = self._note_progress(point, ran, _UNSAVED_SECONDS - result.seconds)
            unsaved.parts += [result.records] if result.done else []
            unsaved.replicas += result.done
            unsaved.size += len(result.records)
            if unsaved.size > _UNSAVED_BYTES:
                self._note_progress(point, 0, 0)

    def retry(self, job: Job) -> None:
        """The job's worker was lost."""
        if self.stop.is_set():
            return
        is_last = job.attempts + 1 >= ATTEMPTS
        if is_last:
            cause = f"its worker was lost {ATTEMPTS} times. Does it crash, or run out of memory?"
            self._fail(job.point, job.replicas[0], cause)
        else:
            more = f" and {len(job.replicas) - 1:,} more," if job.replicas[1:] else ""
            name = self._name(job.point, job.replicas[0]) + more
            log.warning("%s lost its worker and will be run again", name)
        with self._has_jobs:
            self._scheduler.finish(job)
            if is_last:
                self._note_progress(job.point, 1, _UNSAVED_SECONDS)
            else:
                self._add(job.point, job.replicas, job.attempts + 1)

    def give_up(self, error: BaseException | None = None) -> None:
        with self._has_jobs:
            if not self.stop.is_set():
                self.fatal = error
            self.stop.set()
            self._has_jobs.notify_all()
            self._has_results.notify()

    def keep_saving(self) -> None:
        """Until the sweep stops. `save_the_rest` must follow."""
        while not self.stop.is_set():
            with self._has_jobs:
                point = min(self._unsaved, key=lambda x: self._unsaved[x].due, default=None)
                wait = self._unsaved[point].due - time.monotonic() if point else _UNSAVED_SECONDS
                if point is None or wait > 0:
                    if not self.stop.is_set():
                        self._has_results.wait(wait)
                    continue
                unsaved, is_complete = self._unsaved.pop(point), not self._to_run[point]
                if -wait > _LATE_SECONDS:
                    self._has_jobs.notify_all()
            self._save(point, unsaved)
            if is_complete:
                self._go_on_after(point)

    def save_the_rest(self) -> None:
        while self._unsaved:
            with self._has_jobs:
                point, unsaved = self._unsaved.popitem()
            self._save(point, unsaved)

    def _name(self, point: Point, replica: int) -> str:
        what = "replica" if point.chances is None else "round"
        return f"{self._labels.point(point.parameters)}, {what} {replica}"

    def _may_start(self) -> bool:
        oldest = next(iter(self._unsaved.values()), None)
        is_late = oldest is not None and time.monotonic() > oldest.due + _LATE_SECONDS
        return self._scheduler.count > 0 and not is_late

    def _add(self, point: Point, replicas: Sequence[int], attempts: int = 0) -> None:
        self._scheduler.add(point, replicas, attempts)
        self._has_jobs.notify(len(replicas))

    def _note_progress(self, point: Point, settled: int, seconds_until_due: float) -> _Unsaved:
        self._to_run[point] -= settled
        due = time.monotonic() + (max(0, seconds_until_due) if self._to_run[point] else 0)
        unsaved = self._unsaved.setdefault(point, _Unsaved(due))
        if due <= unsaved.due:
            unsaved.due = due
            self._has_results.notify()
        return unsaved

    def _fail(self, point: Point, replica: int, cause: str) -> None:
        message = f"{self._name(point, replica)}: {cause}"
        self.store.write(self.store.failure_path(point.key, replica), message)
        with self._has_jobs:
            if point not in self.requested.failures and cause not in self._causes:
                self._causes.add(cause)
                log.error("%s", message.partition("\nTraceback")[0])
            self.failed += 1
            self.requested.failures.setdefault(point, {})[replica] = message.partition("\n")[0]

    def _save(self, point: Point, unsaved: _Unsaved) -> None:
        if unsaved.parts:
            self.requested.writer_of(point).save(point.key, unpack(unsaved.parts))
        for replica in self._old_failures.get(point.key, {}).keys() & unsaved.replicas:
            self.store.failure_path(point.key, replica).unlink(missing_ok=True)

    def _go_on_after(self, point: Point) -> None:
        waiting = self._waiting_rounds.pop(point, [])
        for rounds in waiting:
            self._open[rounds].discard(point)
        self._next_rounds([rounds for rounds in waiting if not self._open[rounds]])
        if not self._open:
            self.give_up()

    def _next_rounds(self, ready: Sequence[Rounds]) -> None:
        """Each goes on until it has ended, or asks for a replica that is not stored."""
        while ready:
            for rounds in ready:
                self._open.pop(rounds, None)
            asked = [(x, requests) for x in ready if (requests := next(x, None)) is not None]
            missing = iter(self.requested.add([x for _, requests in asked for x in requests]))
            for rounds, requests in asked:
                self._open[rounds] = set()
                for request in requests:
                    self._queue(rounds, len(request.replicas), *next(missing))
            ready = [rounds for rounds, _ in asked if not self._open[rounds]]

    def _queue(self, rounds: Rounds, asked: int, point: Point, missing: Sequence[int]) -> None:
        with self._has_jobs:
            self.stored += asked - len(missing)
            self.queued += len(missing)
            self._to_run[point] += len(missing)
            self._add(point, missing)
        if missing and point not in self._open[rounds]:
            self._open[rounds].add(point)
            self._waiting_rounds.setdefault(point, []).append(rounds)
