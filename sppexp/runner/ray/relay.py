"""The process that talks to Ray, and relays the sweep's calls to the actors.

Ray reads its settings from the environment, takes over signals, and freezes or ends its driver
when a cluster is lost. In a process of its own it can do none of that to the sweep.

Standard input says how many actors are wanted. Each actor that is ready gets its own connection
to the sweep. A connection's first message is an actor's identity, None once Ray is up, or an error.
"""

import contextlib
import logging
import os
import sys
import threading
import time
from multiprocessing.connection import Client
from typing import Any, NoReturn

import ray
from ray._private.node import Node
from ray.exceptions import RayError

from sppexp.errors import InputError, SppexpError, SweepError
from sppexp.runner.ray.actor import Actor
from sppexp.runner.ray.environment import OBJECT_STORE_BYTES

_FAILED_STARTS = 10
_MOST_WAITING = 256  # actors beyond the cluster's CPUs


def _first_line(error: BaseException) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:300]


def _spare_idle_daemons() -> None:
    """A private node needs no autoscaler, dashboard or log monitor, yet `ray.init` starts them."""
    for starter in "start_monitor", "start_api_server", "start_log_monitor":
        setattr(Node, starter, lambda *_, **__: None)


class _Relay:
    def __init__(self, socket_path: str, address: str, wanted: int) -> None:
        self._socket_path, self._address, self._wanted = socket_path, address, wanted
        self._failed_starts = 0

    def run(self) -> NoReturn:
        threading.Thread(target=self._follow_input, daemon=True).start()
        self._connect()
        self._tell(None)
        actor_class, threads = ray.remote(num_cpus=1)(Actor), list[threading.Thread]()
        starting: dict[Any, Any] = {}  # actors by the answer to their first call
        while True:
            threads = [thread for thread in threads if thread.is_alive()]
            cpus = int(ray.cluster_resources().get("CPU", 0))
            if not cpus and self._address == "local":
                self._tell(SweepError("Ray's node has stopped; repeat the command to resume"))
            # Actors that wait for a CPU are the demand that an autoscaler sees. Unlike a request
            # for resources, they replace nobody else's, and end with this process however it ends.
            missing = min(self._wanted, cpus + _MOST_WAITING) - len(threads)
            while len(starting) < missing:
                actor: Any = actor_class.remote()
                starting[actor.identify.remote()] = actor
            while len(starting) > max(missing, 0):
                ray.kill(starting.popitem()[1])
            for answer in (
                ray.wait([*starting], num_returns=len(starting), timeout=0)[0] if starting else ()
            ):
                arguments = starting.pop(answer), answer
                threads.append(threading.Thread(target=self._serve, args=arguments, daemon=True))
                threads[-1].start()
            time.sleep(0.1 if starting else 0.5)

    def _follow_input(self) -> None:
        for line in sys.stdin:
            self._wanted = int(line)
        os._exit(0)

    def _tell(self, message: SppexpError | None) -> None:
        with Client(self._socket_path) as sweep:
            sweep.send(message)
        if message:
            threading.Event().wait()  # for the sweep to end this process

    def _connect(self) -> None:
        own: dict[str, Any] = {
            "num_cpus": self._wanted,
            "num_gpus": 0,
            "include_dashboard": False,
            "object_store_memory": OBJECT_STORE_BYTES,
            "_temp_dir": os.path.dirname(self._socket_path),
        }
        is_own = self._address == "local"
        if is_own:
            _spare_idle_daemons()
        try:
            ray.init(
                self._address,
                logging_level=logging.ERROR,
                log_to_driver=False,
                **(own if is_own else {}),
            )
        except Exception as error:
            cause = f"cannot join the cluster: {_first_line(error)}"
            if is_own:
                self._tell(SweepError(f"Ray could not start: {_first_line(error)}"))
            elif "token" in str(error).lower() or "auth" in type(error).__name__.lower():
                cause = "the cluster refused the token. Set RAY_AUTH_MODE=token and RAY_AUTH_TOKEN"
            self._tell(InputError(f"ray.address={self._address}: {cause}"))

    def _serve(self, actor: Any, first_answer: Any) -> None:
        try:
            identity = ray.get(first_answer)
        except RayError as error:
            self._failed_starts += 1
            cause = str(error).strip().rpartition("\n")[2][:300]
            if "InputError: " in cause:
                self._tell(InputError(cause.partition("InputError: ")[2]))
            if "ModuleNotFoundError" in str(error) or "ImportError" in str(error):
                self._tell(InputError(f"a node of the cluster cannot import sppexp: {cause}"))
            if self._failed_starts >= _FAILED_STARTS + min(self._wanted, _MOST_WAITING):
                self._tell(SweepError(f"Ray's workers keep failing to start: {cause}"))
            return
        self._failed_starts = 0
        # Closing the connection is how the sweep learns that the actor is lost.
        with Client(self._socket_path) as sweep, contextlib.suppress(RayError, EOFError, OSError):
            sweep.send(identity)
            while True:
                method, *arguments = sweep.recv()
                sweep.send_bytes(ray.get(getattr(actor, method).remote(*arguments)))


if __name__ == "__main__":
    _Relay(sys.argv[1], sys.argv[2], int(sys.argv[3])).run()
