"""Workers as threads of this process. The compiled loop releases the interpreter's lock."""

import threading
from collections.abc import Callable

from sppexp.sweep.ledger import Ledger
from sppexp.sweep.worker import Stopped, Worker

PATIENCE = 0.2  # seconds between looks at whether to stop


def in_background(ledger: Ledger, work: Callable[[], None]) -> threading.Thread:
    """Run `work` in a thread. An error there ends the sweep, and is raised by the main thread."""

    def guarded() -> None:
        try:
            work()
        except Stopped:
            pass
        except BaseException as error:
            ledger.give_up(error)

    thread = threading.Thread(target=guarded, daemon=True)
    thread.start()
    return thread


def serve_locally(ledger: Ledger, cpus: threading.Semaphore, relieved: threading.Event) -> None:
    """Run jobs until the sweep stops or actors take over. Holds one of `cpus` meanwhile."""
    worker = Worker(ledger.stop)
    with cpus:
        while not ledger.stop.is_set() and not relieved.is_set():
            if job := ledger.take(PATIENCE):
                result = worker.run(job.point, job.replica, ledger.command)
                ledger.hand_in(job, result, iter(worker.next_chunk, b""))
                worker.close()
