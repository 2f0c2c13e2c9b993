"""The time and memory of whole commands."""

import statistics
import tempfile
import time
from pathlib import Path

import sppexp
from benchmarks.measure import REPEATS, Usage, medians, print_table, run_python
from sppexp.settings.machine import allowed_cpus

MAIN_SWEEP = "load=range(50,300,25)", "algo=cafes_opt,fir", "-m"


def _sppexp(*arguments: str, **environment: str) -> Usage:
    return run_python("-m", "sppexp", *arguments, environment=environment)


def everyday() -> None:
    with tempfile.TemporaryDirectory() as folder:
        tiny = "algo=cafes_opt,fir", "requests=10", "replicas=1", "-m"
        cold, warm = (
            _sppexp(*tiny, f"out={folder}/{run}", SPPEXP_CACHE=f"{folder}/cache")
            for run in ("cold", "warm")
        )
        walls, works = [], []
        for run in range(REPEATS + 1):
            walls.append(_sppexp(*MAIN_SWEEP, f"out={folder}/{run}").seconds)
            works.append(
                sppexp.load_results(f"{folder}/{run}")["sim_seconds"].sum() / allowed_cpus()
            )
        wall, work = statistics.median(walls[1:]), statistics.median(works[1:])
        helping, rerun = medians(
            lambda: _sppexp("--help").seconds,
            lambda: _sppexp(*MAIN_SWEEP, f"out={folder}/0").seconds,
        )
    rows = {
        "`--help`": helping,
        "Compiling `fir` and `cafes_opt`, once": cold.seconds - warm.seconds,
        "Two tiny points, with the report": warm.seconds,
        f"The README's sweep on {allowed_cpus()} workers, with the report": wall,
        "Its total `sim_seconds` / workers": work,
        "The same sweep, already stored": rerun,
    }
    print_table(
        ["Command", "Seconds"], ([name, f"{seconds:.3g}"] for name, seconds in rows.items())
    )


def large_sweep() -> None:
    sweep = (
        "load=range(101,201)",
        "wavelengths=range(8,13)",
        "algo=fir,cafes_opt",
        "requests=100",
        "warmup=1",
    )
    with tempfile.TemporaryDirectory() as folder:
        started = time.time()
        whole = _sppexp(*sweep, "-m", "runner=ray", f"out={folder}")
        first = min(path.stat().st_mtime for path in Path(folder).glob("replicas/*/*")) - started
        report = _sppexp("report", folder)
    rows = [
        ["Until the first replica is stored, on Ray", f"{first:.1f}", ""],
        ["The whole sweep, with the report", f"{whole.seconds:.0f}", f"{whole.megabytes:.0f}"],
        ["`sppexp report`", f"{report.seconds:.1f}", f"{report.megabytes:.0f}"],
    ]
    print_table(["1,000 points of 10 tiny replicas", "Seconds", "Peak MB"], rows)
