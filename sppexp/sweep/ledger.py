"""What a sweep has still to run. Workers' threads take jobs here and hand in their results."""

import contextlib
import hashlib
import heapq
import logging
import threading
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from sppexp.results.labels import Labels
from sppexp.results.records import is_whole
from sppexp.results.samples import SAMPLE_COLUMNS, split_into_samples
from sppexp.results.store import Store, read_records
from sppexp.settings.point import Point
from sppexp.sweep.plan import Job, estimated_seconds, first_replicas, replicas_needed
from sppexp.sweep.worker import Result

log = logging.getLogger("sppexp")
ATTEMPTS = 3


def save_plan(store: Store, points: Sequence[Point], command: str) -> None:
    """Note which replicas a sweep wants, for `status`."""
    labels = Labels(point.parameters for point in points)
    wanted = {
        point.key: [labels.point(point.parameters), point.settings.replicas] for point in points
    }
    name = hashlib.sha256(repr(sorted((key, count) for key, (_, count) in wanted.items())).encode())
    store.save_plan(name.hexdigest()[:16], {"command": command, "points": wanted})


class Ledger:
    def __init__(
        self, store: Store, points: Sequence[Point], shard: tuple[int, int] | None, command: str
    ) -> None:
        self.store, self.command = store, command
        self.replicas = first_replicas(points, shard)  # grows under `precision`
        self.failures: dict[tuple[Point, int], str] = {}
        self.stop = threading.Event()  # set when all is done, or the sweep is given up
        self.fatal: BaseException | None = None
        self.stored = self.finished = self.queued = 0
        self.seconds_queued = self.seconds_settled = 0.0
        self._labels = Labels(point.parameters for point in points)
        self._waiting: list[tuple[float, int, int, Job]] = []
        self._open: Counter[Point] = Counter()
        self._failed_points: set[Point] = set()
        self._changed = threading.Condition()
        with self._changed:
            # Every stored file is checked before any is moved, in case one is refused.
            damaged = [
                path
                for point, replicas in self.replicas.items()
                for path in (store.record_path(point.key, replica) for replica in replicas)
                if path.exists() and not is_whole(path)
            ]
            for path in damaged:
                store.set_aside(path)
            for point, replicas in self.replicas.items():
                self._queue(point, replicas)
                self._add_rounds(point)
            self._stop_if_done()

    @property
    def unsettled(self) -> int:
        return self.queued - self.finished - len(self.failures)

    @property
    def open_points(self) -> list[Point]:
        with self._changed:
            return [point for point, count in self._open.items() if count]

    @property
    def running(self) -> int:
        return self.unsettled - len(self._waiting)

    def take(self, patience: float) -> Job | None:
        """The longest waiting job, or None if there is none within `patience` seconds."""
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self.stop.is_set(), patience)
            return (
                heapq.heappop(self._waiting)[-1]
                if self._waiting and not self.stop.is_set()
                else None
            )

    def hand_in(self, job: Job, result: Result, decisions: Iterable[bytes]) -> None:
        if result.error:
            self._fail(job, result.error)
            return
        key = job.point.key
        # The record comes last: it is what marks the replica as done.
        if job.point.keeps_decisions:
            self.store.write(self.store.decisions_path(key, job.replica), decisions)
        self.store.write(self.store.record_path(key, job.replica), result.record)
        self.store.failure_path(key, job.replica).unlink(missing_ok=True)
        with self._changed:
            self.finished += 1
            self._settle(job)

    def retry(self, job: Job) -> None:
        """The job's worker was lost."""
        if self.stop.is_set():
            return
        if job.attempts + 1 >= ATTEMPTS:
            self._fail(
                job, f"its worker was lost {ATTEMPTS} times. Does it crash, or run out of memory?"
            )
            return
        log.warning("%s lost its worker and will be run again", self._name(job))
        with self._changed:
            self._push(job._replace(attempts=job.attempts + 1))

    def give_up(self, error: BaseException | None = None) -> None:
        with self._changed:
            if not self.stop.is_set():
                self.fatal = error
            self.stop.set()
            self._changed.notify_all()

    def done_paths(self, point: Point) -> list[Path]:
        done = (
            replica for replica in self.replicas[point] if (point, replica) not in self.failures
        )
        return [self.store.record_path(point.key, replica) for replica in done]

    def _name(self, job: Job) -> str:
        return f"{self._labels.point(job.point.parameters)}, replica {job.replica}"

    def _fail(self, job: Job, cause: str) -> None:
        message = f"{self._name(job)}: {cause}"
        self.store.write(self.store.failure_path(job.point.key, job.replica), message)
        with self._changed:
            if job.point not in self._failed_points:
                log.error("%s", message.partition("\nTraceback")[0])
            self._failed_points.add(job.point)
            self.failures[job.point, job.replica] = message.partition("\n")[0]
            self._settle(job)

    def _settle(self, job: Job) -> None:
        self._open[job.point] -= 1
        self.seconds_settled += estimated_seconds(job.point)
        self._add_rounds(job.point)
        self._stop_if_done()

    def _stop_if_done(self) -> None:
        if not self.unsettled:
            self.give_up()

    def _add_rounds(self, point: Point) -> None:
        """A round's size follows from the whole of the earlier rounds, and so not from timing."""
        settings, replicas = point.settings, self.replicas[point]
        while settings.precision and not self._open[point] and point not in self._failed_points:
            (sample,) = split_into_samples(read_records(self.done_paths(point), SAMPLE_COLUMNS))
            needed = replicas_needed(
                len(replicas), sample.relative_margin, settings.precision, settings.max_replicas
            )
            if needed == len(replicas):
                return
            more = range(len(replicas), needed)
            replicas.extend(more)
            self._queue(point, more)

    def _queue(self, point: Point, replicas: Iterable[int]) -> None:
        for replica in replicas:
            if self._is_stored(point, replica):
                self.stored += 1
            else:
                self._open[point] += 1
                self.queued += 1
                self.seconds_queued += estimated_seconds(point)
                self._push(Job(point, replica))

    def _push(self, job: Job) -> None:
        heapq.heappush(
            self._waiting, (-estimated_seconds(job.point), id(job.point), job.replica, job)
        )
        self._changed.notify()

    def _is_stored(self, point: Point, replica: int) -> bool:
        checks = [(self.store.record_path(point.key, replica), is_whole)]
        if point.keeps_decisions:
            checks.append((self.store.decisions_path(point.key, replica), _has_footer))
        for path, is_sound in checks:
            if not path.exists():
                return False
            if not is_sound(path):
                self.store.set_aside(path)
                return False
        return not point.settings.verify or bool(read_records([checks[0][0]], ["verified"]).item())


def _has_footer(path: Path) -> bool:
    import pyarrow.parquet as pq

    with contextlib.suppress(OSError, ValueError), path.open("rb") as file:
        return bool(pq.read_metadata(file).num_rows)
    return False
