"""Watches the compiler at work."""

import time
from typing import Any

from numba.core import event


def watch_compilations(under_way: list[Any]) -> None:
    class Watcher(event.Listener):
        def on_start(self, started: Any) -> None:
            under_way.append(started)

        def on_end(self, ended: Any) -> None:
            del under_way[-1:]  # the one that imported us began unseen

    event.register("numba:compile", Watcher())


def time_compiler(clock: Any) -> None:
    """Keep `clock.seconds`, by thread, at the CPU time spent in compiling and loading code."""

    class Timer(event.Listener):
        def on_start(self, started: Any) -> None:
            clock.seconds -= 0 if clock.depth else time.thread_time()
            clock.depth += 1

        def on_end(self, ended: Any) -> None:
            clock.seconds += time.thread_time() if clock.depth == 1 else 0
            clock.depth = max(0, clock.depth - 1)

    event.register("numba:compiler_lock", Timer())
