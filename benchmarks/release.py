"""This checkout beside another one, such as an earlier release."""

import contextlib
import functools
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from benchmarks.commands import MAIN_SWEEP
from benchmarks.measure import REPEATS, medians, print_table, run_python

HERE = Path(__file__).resolve().parents[1]
_LAST_RELEASE = "d29ce08"  # 1.3.0
_LARGE = {"topology": "gabriel/500/0", "load": 500}
_FLEX, _NO_CONVERSION = {"grid": "flex", "warmup": 5}, {"conversion": "none", "warmup": 5}
_FIRST_FIT = {"topology": "nsfnet22", "grid_slots": 100, "algo": "unprotected", "algo_k": 5}
CASES = {
    "first fit, nsfnet22, 100 slots, 171.74 E": _FLEX
    | _FIRST_FIT
    | {"cost": "km", "load": 171.74, "requests": 2_000_000},
    "`cafes_opt`, 320 slots, 400 E": _FLEX | {"load": 400, "requests": 20_000},
    "`cafes_opt`, no conversion, 80 wavelengths, 900 E": _NO_CONVERSION
    | {"wavelengths": 80, "load": 900},
    "`cafes_opt`, 500 nodes, 500 E": _LARGE | {"requests": 20_000},
    "`alternate`, 500 nodes, 500 E": _LARGE | {"algo": "alternate", "requests": 10_000},
    "`cafes_opt`, 200 E": {"load": 200, "requests": 400_000},
    "`cafes_opt`, no conversion, 130 E": _NO_CONVERSION | {"load": 130},
    "`fir` with outages, 150 E": {"algo": "fir", "outages": "random", "requests": 400_000},
    "`unprotected`, 150 E": {"algo": "unprotected", "requests": 2_000_000},
    "`alternate`, 320 slots, 300 E": _FLEX | {"algo": "alternate", "load": 300, "requests": 10**6},
    "`balanced`, 320 slots, 400 E": _FLEX | {"algo": "balanced", "load": 400, "requests": 20_000},
    "`exact`, germany50, 240 E": {"algo": "exact", "topology": "germany50", "load": 240}
    | {"requests": 10_000},
}
SWEEPS = {
    "the README's sweep": MAIN_SWEEP,
    "the first sweep of the flexible grid's page": (
        *("grid=flex", "topology=nsfnet22", "grid.slots=100", "load=range(60,110,10)"),
        *("algo=alternate,cafes_opt,balanced,dedicated", "-m"),
    ),
}
_SERVER = """
import json, logging, sys
import sppexp
logging.disable()
for line in sys.stdin:
    record = sppexp.simulate(**json.loads(line))
    seconds = record["sim_seconds"] / (record["requests"] + record["load"] * record["warmup"])
    print(1e6 * seconds, flush=True)
"""


def using(checkout: Path, cache: str | Path) -> dict[str, str]:
    path = os.pathsep.join(filter(None, [str(checkout), os.getenv("PYTHONPATH")]))
    return {"PYTHONPATH": path, "SPPEXP_CACHE": str(cache)}


@contextlib.contextmanager
def serving(checkout: Path, cache: str, program: str = _SERVER) -> Iterator[Callable[[Any], Any]]:
    """Yields a function that has the program answer a line of JSON, with that checkout."""
    environment = os.environ | using(checkout, cache)
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-Pc", program], env=environment, **pipes) as server:

        def run(settings: Any) -> Any:
            print(json.dumps(settings), file=server.stdin, flush=True)
            return json.loads(server.stdout.readline())

        yield run


def sweep_seconds(checkout: Path, sweep: Sequence[str], cache: str = "") -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = "-m", "sppexp", *sweep, f"out={folder}/out"
        # Ray's workers import from the current folder first.
        return run_python(
            *command, environment=using(checkout, cache or folder), cwd=checkout
        ).seconds


def _request_rows(other: Path) -> Iterator[list[str]]:
    with (
        tempfile.TemporaryDirectory() as cache,
        serving(HERE, cache) as ours,
        serving(other, cache) as theirs,
    ):
        for name, point in CASES.items():
            yield _row(name, *(functools.partial(x, point) for x in (ours, theirs)), repeats=11)


def _row(name: str, *measures: Callable[[], float], repeats: int = REPEATS) -> list[str]:
    ours, theirs = medians(*measures, repeats=repeats)
    return [name, f"{ours:.3g}", f"{theirs:.3g}", f"{ours / theirs:.2f}"]


def compare_requests(other: Path) -> None:
    print_table(["µs a request", "This checkout", "The other", "Ratio"], _request_rows(other))


def compare_sweeps(other: Path, repeats: int = 3) -> None:
    rows = (
        _row(
            name,
            *(functools.partial(sweep_seconds, x, sweep) for x in (HERE, other)),
            repeats=repeats,
        )
        for name, sweep in SWEEPS.items()
    )
    print_table(["Seconds, with an empty cache", "This checkout", "The other", "Ratio"], rows)


def last_release() -> Path:
    """Unpacked from the repository's history."""
    folder = HERE / "build" / _LAST_RELEASE
    if not folder.is_dir():
        archive = subprocess.check_output(["git", "archive", _LAST_RELEASE], cwd=HERE)
        folder.mkdir(parents=True)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder
