"""Workers as threads of this process. The compiled loop releases the interpreter's lock."""

import threading
from collections.abc import Callable

from sppexp.runner.job_queue import JobQueue
from sppexp.runner.worker import Worker

PATIENCE = 0.2  # seconds between looks at whether to stop


def in_background(queue: JobQueue, work: Callable[[], None]) -> threading.Thread:
    """Run `work` in a thread. An error there ends the sweep, and is raised by the main thread."""

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            queue.give_up(error)

    thread = threading.Thread(target=guarded, daemon=True)
    thread.start()
    return thread


def serve_locally(queue: JobQueue, cpus: threading.Semaphore, relieved: threading.Event) -> None:
    """Run jobs until the sweep stops or actors take over. Holds one of `cpus` meanwhile."""
    worker = Worker(queue.stop)
    queue.local_workers.append(worker)
    with cpus, queue.serving():
        while not queue.stop.is_set() and not relieved.is_set():
            if job := queue.take(PATIENCE):
                result = worker.run(job.point, job.replicas, queue.command)
                queue.hand_in(job, result, iter(worker.next_chunk, b""))
                worker.close()
