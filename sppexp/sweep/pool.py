"""One pool of Ray actors for the whole sweep. It follows the cluster as nodes come and go."""

import contextlib
import logging
import threading
import time
from typing import Any

from sppexp.errors import InputError, SweepError
from sppexp.sweep.actor import Actor
from sppexp.sweep.ledger import Ledger
from sppexp.sweep.ray_session import first_line, ray_session
from sppexp.sweep.threads import PATIENCE, in_background
from sppexp.sweep.worker import Stopped, code_version

log = logging.getLogger("sppexp")
_FAILED_STARTS = 3
_QUIET_SECONDS = 20


class Pool:
    """Each actor has a thread here that feeds it jobs and stores what it returns."""

    def __init__(
        self, ledger: Ledger, address: str | None, most: int, cpus: threading.Semaphore
    ) -> None:
        self._ledger, self._address, self._most, self._cpus = ledger, address, most, cpus
        self.connected, self.ready = threading.Event(), threading.Event()
        self._failed_starts = 0
        self.thread = in_background(ledger, self._manage)

    def _manage(self) -> None:
        try:
            with ray_session(self._address, self._most):
                self.connected.set()
                self._keep_staffed()
        finally:
            self.connected.set()

    def _keep_staffed(self) -> None:
        import ray

        ledger, threads, since = self._ledger, list[threading.Thread](), time.monotonic()
        actor_class = ray.remote(num_cpus=1, max_restarts=0)(Actor)
        try:
            while not ledger.stop.is_set():
                threads = [thread for thread in threads if thread.is_alive()]
                wanted = min(
                    self._most, int(ray.cluster_resources().get("CPU", 0)), ledger.unsettled
                )
                for _ in range(wanted - len(threads)):
                    threads.append(in_background(ledger, lambda: self._serve(actor_class)))
                if threads and self.ready.is_set():
                    since = time.monotonic()
                elif self._address and time.monotonic() - since > _QUIET_SECONDS:
                    log.warning("waiting for a free CPU on the cluster")
                    since = time.monotonic() + 10 * _QUIET_SECONDS
                ledger.stop.wait(0.5)
        except Exception as error:
            ledger.give_up(SweepError(f"the Ray cluster was lost: {first_line(error)}"))
        finally:
            ledger.give_up()
            for thread in threads:
                thread.join(2)

    def _serve(self, actor_class: Any) -> None:
        import ray

        actor = actor_class.remote()
        try:
            if self._greet(actor):
                self.ready.set()
                while not self._cpus.acquire(timeout=PATIENCE):
                    if self._ledger.stop.is_set():
                        return
                try:
                    self._feed(actor)
                finally:
                    self._cpus.release()
        finally:
            with contextlib.suppress(Exception):
                ray.kill(actor)

    def _greet(self, actor: Any) -> bool:
        from ray.exceptions import RayError

        try:
            version, host = self._get(actor.identify.remote())
        except RayError as error:
            self._failed_starts += 1
            is_missing = "ModuleNotFoundError" in str(error) or "ImportError" in str(error)
            cause = str(error).strip().rpartition("\n")[2][:300]
            if is_missing:
                raise InputError(
                    f"a node of the cluster cannot import sppexp {code_version()}: {cause}"
                ) from None
            if self._failed_starts >= _FAILED_STARTS * min(self._most, 10):
                raise SweepError(f"Ray's workers keep failing to start: {cause}") from None
            return False
        self._failed_starts = 0
        if version != code_version():
            raise InputError(
                f"the node {host} has sppexp {version}, and this is {code_version()}: "
                "install one version on all nodes"
            )
        return True

    def _feed(self, actor: Any) -> None:
        from ray.exceptions import RayError

        ledger = self._ledger
        while not ledger.stop.is_set():
            if job := ledger.take(PATIENCE):
                try:
                    result = self._get(actor.run.remote(job.point, job.replica, ledger.command))
                    ledger.hand_in(
                        job, result, iter(lambda: self._get(actor.next_chunk.remote()), b"")
                    )
                except RayError as error:
                    ledger.retry(job, first_line(error))
                    return

    def _get(self, reference: Any) -> Any:
        import ray

        while not self._ledger.stop.is_set():
            if ray.wait([reference], timeout=PATIENCE)[0]:
                return ray.get(reference)
        raise Stopped
