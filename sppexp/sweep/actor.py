"""The Ray actor. It imports the engine only after it has set up its process."""

import os
import socket
from typing import Any


class Actor:
    def __init__(self) -> None:
        os.environ["POLARS_MAX_THREADS"] = "1"
        if home := os.getenv("SPPEXP_REAL_HOME"):
            os.environ["HOME"] = home
        from sppexp.sweep.worker import Worker

        self._worker = Worker()

    def identify(self) -> tuple[str, str]:
        from sppexp.sweep.worker import code_version

        return code_version(), socket.gethostname()

    def run(self, *job: Any) -> Any:
        return self._worker.run(*job)

    def next_chunk(self) -> bytes:
        return self._worker.next_chunk()
