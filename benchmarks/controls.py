"""The CPU time to an interval of the same width. As a program: the controls' coverage."""

import functools
import logging
import re
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import polars as pl

import sppexp
from benchmarks.commands import MAIN_SWEEP
from benchmarks.coverage import erlang_b
from benchmarks.measure import medians, print_table
from benchmarks.outage_coverage import SHAPES, all_down
from benchmarks.release import HERE, serving, sweep_seconds

_SEEDS = 8
_FLEX = {"grid": "flex", "topology": "nsfnet22", "grid_slots": 100}
_FIRST_FIT = _FLEX | {"algo": "unprotected", "algo_k": 5, "cost": "km"}
_NETWORKS = {"usnet": 160, "nsfnet": 108, "germany50": 240}
_NETWORKS |= {"nobel_eu": 87, "sndlib/janos-us": 104, "sndlib/polska": 90}
_TIMED = {f"{x}, {load} E": {"topology": x, "load": load} for x, load in _NETWORKS.items()} | {
    "usnet, no conversion, 122 E": {"conversion": "none", "load": 122, "requests": 30_000},
    "flexible grid, 75 E": _FLEX | {"load": 75, "requests": 20_000},
    "flexible grid, `balanced`, 85 E": _FLEX | {"algo": "balanced", "load": 85, "requests": 20_000},
    "flexible grid, first fit, 125 E": _FIRST_FIT | {"load": 125},
    "flexible grid, first fit, 60 E": _FIRST_FIT | {"load": 60},
}
_COMMANDS = {
    "`load=auto` for three routers on usnet": ("load=auto", "algo=fir,cafes_opt,balanced", "-m"),
    "The README's sweep": MAIN_SWEEP,
}
_SERVER = """
import json, logging, sys, tempfile, time
import sppexp
logging.disable()
for line in sys.stdin:
    with tempfile.TemporaryDirectory() as out:
        started = time.process_time()
        summary = sppexp.sweep(out=out, runner="local", report=False, **json.loads(line))
        seconds = time.process_time() - started
    name = "bandwidth_blocking" if summary["grid"][0] == "flex" else "blocking"
    value, lo, hi = summary.select(name, f"{name}_lo", f"{name}_hi").row(0)
    print(json.dumps([seconds, (hi - lo) ** 2, value]), flush=True)
"""


def _time_rows(other: Path, cache: str) -> Iterator[list[str]]:
    with serving(HERE, cache, _SERVER) as ours, serving(other, cache, _SERVER) as theirs:
        for name, keys in _TIMED.items():
            runs = [
                [*ours(keys | {"seed": n}), *theirs(keys | {"seed": n})] for n in range(_SEEDS + 1)
            ]
            # The first seed compiles.
            seconds, square, value, other_seconds, other_square, _ = map(
                sum, zip(*runs[1:], strict=True)
            )
            cost, gain = seconds / other_seconds, other_square / square
            yield [
                name,
                f"{value / _SEEDS:.2%}",
                f"{gain:.1f}",
                f"{cost:.2f}",
                f"{cost / gain:.2f}",
            ]


def _command_rows(other: Path, cache: str) -> Iterator[list[str]]:
    for name, command in _COMMANDS.items():
        runs = [functools.partial(sweep_seconds, x, command, cache) for x in (HERE, other)]
        medians(*runs, repeats=1)  # compiles
        ours, theirs = medians(*runs, repeats=3)
        yield [name, f"{ours:.3g}", f"{theirs:.3g}", f"{ours / theirs:.2f}"]


def beside(other: Path) -> None:
    with tempfile.TemporaryDirectory() as cache:
        header = ["Case", "Blocking", "Gain", "Time of a sweep", "Time to the same width"]
        print_table(header, _time_rows(other, cache))
        print_table(["Seconds", "This checkout", "The other", "Ratio"], _command_rows(other, cache))


class Coverage(NamedTuple):
    truth: float
    controlled: float  # the share of the experiments that used controls
    covered: float
    bias: float  # as a share of the truth
    bias_error: float  # its standard error
    gain: float


def coverage(experiments: int, truth: float | None = None, **keys: Any) -> Coverage:
    """Without a truth, it is the plain count of all experiments together."""
    quietly = {"runner": "local", "workers": 1, "report": False, "requests": 5000}
    with tempfile.TemporaryDirectory() as out:
        if "precision" in keys:
            found = sppexp.sweep(out=out, seed=range(experiments), **quietly | keys)
        else:
            # One point whose replicas are dealt out takes less time than many points.
            each = keys.pop("replicas", 10)
            sppexp.sweep(out=out, replicas=experiments * each, **quietly | keys)
            seed = pl.col("replica") // each
            found = sppexp.summarise(
                sppexp.load_results(out).with_columns(seed=seed, point=seed.cast(str))
            )
    name = "bandwidth_blocking" if found["grid"][0] == "flex" else "blocking"
    name = "unavailability" if "outages" in keys else name
    value, counted = found[name], found[f"counted_{name}"]
    errors = value - (truth or counted)
    truth = float(truth or statistics.fmean(counted))
    return Coverage(
        truth,
        statistics.fmean(found["estimator"] == "controlled"),
        statistics.fmean((found[f"{name}_lo"] <= truth) & (truth <= found[f"{name}_hi"])),
        statistics.fmean(errors) / truth,
        statistics.stdev(errors) / experiments**0.5 / truth,
        statistics.variance(counted) / statistics.variance(value),
    )


SPAN = {"topology": nx.path_graph(2), "algo": "unprotected", "wavelengths": 10}
_MESH = {"topology": "nsfnet", "algo": "fir", "load": 110}
_CLASSES = {
    "gold": {"share": 0.3, "protection": "dedicated"},
    "bronze": {"share": 0.7, "protection": "none"},
}


def print_control_coverage(only: str = "") -> None:
    logging.disable(logging.WARNING)
    mesh = _MESH | {"load": 98}
    cases = {
        "one span": SPAN | {"load": 12, "truth": erlang_b(12, 10)},
        "one span, near the least evidence": SPAN | {"load": 7.65, "truth": erlang_b(7.65, 10)},
        "one span, `precision=0.03`": SPAN
        | {"load": 12, "truth": erlang_b(12, 10), "precision": 0.03},
        "full conversion": _MESH,
        "5 replicas": _MESH | {"replicas": 5, "load": 120},
        "near the least evidence": mesh,
        "no conversion": _MESH | {"conversion": "none", "load": 95},
        "no conversion, near the least evidence": _MESH | {"conversion": "none", "load": 79.5},
        "flexible grid": _FLEX | {"algo": "alternate", "load": 80},
        "flexible grid, near the least evidence": _FLEX | {"algo": "alternate", "load": 65.5},
        "sizes 1, 2 and 4": _MESH | {"traffic_bandwidth": [1, 2, 4], "load": 40},
        "two classes": _MESH | {"traffic_classes": _CLASSES, "load": 130},
        "polska with its demands": _MESH
        | {"topology": "sndlib/polska", "traffic": "demands", "load": 95},
        "Pareto holding times": _MESH | {"traffic_holding": "pareto"},
    }
    shapes = {"one span": ("span", 2), "a triangle": ("triangle", 10)}
    for name, (shape, cuts) in (shapes | {"near the least evidence": ("triangle", 9.35)}).items():
        keys, formula = SHAPES[shape]
        truth = formula(functools.partial(all_down, fail=cuts * 720 / 8760, mend=720 / 12))
        stormy = {"outages": "random", "outages_cuts": cuts, "load": 10, "truth": truth}
        cases[f"downtime, {name}"] = keys | stormy
    cases["downtime, nsfnet"] = _MESH | {"outages": "random", "outages_cuts": 6, "load": 15}
    if re.search(only, name := "`precision=0.08`"):
        truth = sppexp.simulate(requests=100_000_000, seed=1000, **_MESH)["blocking"]
        cases[name] = _MESH | {"truth": truth, "precision": 0.08}
    found = ((x, coverage(400, **keys)) for x, keys in cases.items() if re.search(only, x))
    rows = (
        [name, f"{x.truth:.2g}", f"{x.controlled:.0%}", f"{x.covered:.1%}"]
        + [f"{x.bias:+.1%} ± {2 * x.bias_error:.1%}", f"{x.gain:.1f}"]
        for name, x in found
    )
    print_table(["Case", "Truth", "Controlled", "Covered", "Bias", "Gain"], rows)


if __name__ == "__main__":
    print_control_coverage(*sys.argv[1:])
