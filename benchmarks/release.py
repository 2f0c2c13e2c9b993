"""This checkout beside another one, such as an earlier release."""

import contextlib
import functools
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benchmarks.measure import medians, print_table

HERE = Path(__file__).resolve().parents[1]
LOADS = {16: 130, 80: 900, 320: 4200}  # on usnet, by wavelengths
SPARSE = [5, 8, 11]
_SERVER = """
import json, logging, sys, time
import sppexp
logging.disable()
for line in sys.stdin:
    started = time.process_time()
    record = sppexp.simulate(**json.loads(line))
    seconds = record["sim_seconds"] / (record["requests"] + record["load"] * record["warmup"])
    print(json.dumps([1e6 * seconds, time.process_time() - started]), flush=True)
"""


@contextlib.contextmanager
def serving(checkout: Path, cache: str) -> Iterator[Callable[[dict[str, Any]], list[float]]]:
    """Yields a function that runs a replica there: µs for a request, and CPU seconds in all."""
    environment = os.environ | {"PYTHONPATH": str(checkout), "SPPEXP_CACHE": cache}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-Pc", _SERVER], env=environment, **pipes) as server:

        def run(settings: dict[str, Any]) -> list[float]:
            print(json.dumps(settings), file=server.stdin, flush=True)
            return json.loads(server.stdout.readline())

        yield run


def cases() -> Iterator[tuple[str, dict[str, Any]]]:
    for algo, conversion in (("cafes", "none"), ("cafes", SPARSE), ("cafes_opt", "none")):
        for wavelengths, load in LOADS.items():
            point = {"algo": algo, "conversion": conversion, "wavelengths": wavelengths}
            name = f"`{algo}`, conversion {conversion}, {wavelengths} wavelengths, {load} E"
            yield name, point | {"load": load, "warmup": 5, "requests": 30_000}
    for algo in ("unprotected", "fir", "cafes_opt", "balanced"):
        yield f"`{algo}`, full conversion, 200 E", {"algo": algo, "load": 200, "requests": 500_000}


def _compile_seconds(checkout: Path, conversion: str) -> float:
    with tempfile.TemporaryDirectory() as cache, serving(checkout, cache) as run:
        tiny = {"conversion": conversion, "requests": 1, "warmup": 0}
        return sum(run(tiny | {"algo": algo})[1] for algo in ("fir", "cafes_opt"))


def compare(other: Path) -> None:
    def row(name: str, times: list[float]) -> list[str]:
        return [name, *(f"{time:.3g}" for time in times), f"{times[1] / times[0]:.3g}"]

    def rows() -> Iterator[list[str]]:
        with (
            tempfile.TemporaryDirectory() as cache,
            serving(HERE, cache) as ours,
            serving(other, cache) as theirs,
        ):
            for name, point in cases():
                measures = (lambda run=run, point=point: run(point)[0] for run in (ours, theirs))
                yield row(f"{name} (µs a request)", medians(*measures))
        for conversion in ("full", "none"):
            both = (functools.partial(_compile_seconds, at, conversion) for at in (HERE, other))
            yield row(
                f"compiling `fir` and `cafes_opt`, conversion {conversion} (s)", medians(*both)
            )

    print_table(["On usnet", "This checkout", "The other", "Times as fast"], rows())
