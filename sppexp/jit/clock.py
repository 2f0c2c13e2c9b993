"""The time that compiling takes, so that it is not counted as time spent on simulating."""

import threading
import time

compilations: list[object] = []  # those under way; the backend keeps it


class _Clock(threading.local):
    seconds, depth = 0.0, 0


compiler_clock = _Clock()  # likewise


def is_compiling() -> bool:
    """Whether a thread of this process is compiling now. Loading from the cache does not count."""
    return bool(compilations)


def running_seconds() -> float:
    """This thread's CPU time, without that of the compiler."""
    return time.thread_time() - compiler_clock.seconds
