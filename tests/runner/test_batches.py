"""How replicas are shared out in batches, and when they reach the disk."""

import heapq
import pickle
import threading
from multiprocessing import Pipe

import pytest
from processes import wait_for
from support import counts

import sppexp
from sppexp.points.build import build_points
from sppexp.runner import job_queue, scheduler, worker
from sppexp.runner.job_queue import JobQueue
from sppexp.runner.planning.tasks import tasks_of
from sppexp.runner.prepare import prepare_sweep
from sppexp.runner.ray.pool import feed
from sppexp.runner.scheduler import Scheduler
from sppexp.runner.threads import in_background
from sppexp.runner.worker import Worker

KEYS = {"algo": "fir", "load": 250, "requests": 60, "warmup": 2}


def queue_of(replicas):
    sweep = prepare_sweep([KEYS | {"replicas": replicas}], "")
    return JobQueue(sweep.store, tasks_of(sweep.points, sweep.options), sweep.labels, "")


@pytest.mark.parametrize("seconds", [0.003, 0.1, 20])
def test_workers_finish_together_and_the_time_left_is_true(seconds, monkeypatch):
    """On a clock of its own. The estimate is far off, as for a user's router."""
    now, workers, replicas = 0.0, 16, round(1000 / seconds)
    monkeypatch.setattr(scheduler.time, "monotonic", lambda: now)
    waiting, running, forecasts, sizes = Scheduler(), [], [], []
    waiting.workers = workers
    for point in build_points([KEYS | {"seed": seed} for seed in range(8)], say_notes=False):
        waiting.add(point, range(replicas))
    while waiting.count or running:
        while waiting.count and len(running) < workers:
            job = waiting.take()
            sizes.append(len(job.replicas))
            heapq.heappush(running, (now + seconds * sizes[-1], len(sizes), job))
        now, _, job = heapq.heappop(running)
        waiting.finish(job, seconds)
        forecasts.append(now + waiting.seconds_left() / workers)
    assert sum(sizes) == 8 * replicas and max(sizes) * seconds <= max(3.001, seconds)
    assert len(sizes) < 8000 / 3 + 20 * workers
    assert now <= 8000 / workers + max(seconds, 0.05)
    assert forecasts == pytest.approx([now] * len(forecasts), abs=max(seconds, 0.05))


def test_one_replica_of_each_router_goes_first_and_the_slowest_leads():
    waiting, by_effort = Scheduler(), ["balanced", "fir", "alternate"]
    for point in build_points([KEYS | {"algo": x} for x in by_effort[::-1]], say_notes=False):
        waiting.add(point, range(2))
    taken = [waiting.take() for _ in range(6)]
    assert [(job.point.settings.algo, *job.replicas) for job in taken] == [
        (algo, replica) for replica in (0, 1) for algo in by_effort
    ]


def test_no_number_depends_on_the_batches(monkeypatch):
    keys = KEYS | {"tie_break": "random", "outages": "random", "replicas": 40, "report": False}
    sppexp.sweep(out="batched", workers=1, **keys)
    monkeypatch.setattr(worker, "_LONGEST_BATCH_SECONDS", 0)  # each returns after one replica
    sppexp.sweep(out="single", workers=2, **keys)
    both = [sppexp.load_results(x).drop("sim_seconds", "command") for x in ("batched", "single")]
    assert both[0].equals(both[1])


def test_finished_replicas_reach_the_disk_while_their_point_goes_on(monkeypatch):
    monkeypatch.setattr(job_queue, "_UNSAVED_SECONDS", 0.1)
    queue = queue_of(5)
    saver, job = in_background(queue, queue.keep_saving), queue.take(1)
    queue.hand_in(job, Worker().run(job.point, job.replicas, ""), [])
    wait_for(lambda: queue.store.record_states(job.point.key), 30)
    queue.give_up()
    saver.join()
    assert len(counts("results")) == 1


def test_a_point_is_sent_once_and_a_lost_batch_runs_again_one_by_one():
    queue, calls = queue_of(60), []

    def actor(head, is_doomed):
        with head:
            while True:
                try:
                    _, sent, replicas, command = head.recv()
                except EOFError:
                    return
                calls.append((sent is not None, len(replicas)))
                if is_doomed and len(replicas) > 1:
                    return
                if sent:
                    point = pickle.loads(sent)
                head.send(Worker().run(point, replicas, command))

    saver = in_background(queue, queue.keep_saving)
    for is_doomed in (True, False):
        ours, theirs = Pipe()
        threading.Thread(target=actor, args=(theirs, is_doomed), daemon=True).start()
        feed(queue, ours, pickle.dumps)
    saver.join()
    lost = next(size for _, size in calls if size > 1)
    assert sum(was_sent for was_sent, _ in calls) == 2
    assert sum(size for _, size in calls) == 60 + lost and not queue.failed
    assert sum(size == 1 for _, size in calls) > lost and len(counts("results")) == 60
