"""How often the 95% intervals cover the truth: python -m benchmarks.coverage"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import polars as pl
from scipy.optimize import brentq
from scipy.stats import poisson

from benchmarks.load_search import print_search_coverage
from benchmarks.outage_coverage import print_outage_coverage
from sppexp.points.build import build_points
from sppexp.points.point import Point
from sppexp.runner.planning.jobs import replicas_needed
from sppexp.simulation.replica import run_replica
from sppexp.stats.estimates import Interval, as_intervals
from sppexp.stats.intervals import Bursty
from sppexp.stats.load_at_target import load_at
from sppexp.store.schema import RECORD

WAVELENGTHS = 10
CAP = 200
TARGET = 0.01
SPAN = {"topology": nx.path_graph(2), "algo": "unprotected"}


class Coverage(NamedTuple):
    truth: float
    covered: float
    replicas: float  # on average


def erlang_b(load: float, wavelengths: int) -> float:
    return poisson.pmf(wavelengths, load / 2) / poisson.cdf(wavelengths, load / 2)


def _blocked(point: Point, replica: int) -> int:
    return run_replica(point, replica).measurements["blocked"]


def load_for(blocking: float, wavelengths: int) -> float:
    return brentq(lambda load: erlang_b(load, wavelengths) - blocking, 1, 4 * wavelengths)


def share(hits: Sequence[int], trials: Sequence[int], point: Point | None = None) -> Interval:
    """The interval of one point's blocking, from the counts of its replicas."""
    terms = pl.DataFrame({"top": hits, "bottom": trials, "requests": trials}).cast(pl.Float64)
    given, inputs = point.parameters if point else {}, Bursty().inputs()
    names = {name for x in inputs.values() for name in x.meta.root_names()} - {"requests"}
    terms = terms.with_columns(pl.lit(given.get(x), RECORD[x]).alias(x) for x in names)
    return as_intervals(Bursty().intervals(terms.with_columns(point=0, **inputs), ["point"]))[0]


def coverage(
    experiments: int,
    requests: int,
    replicas: int,
    load: float = 16,
    precision: float | None = None,
    wavelengths: int = WAVELENGTHS,
    **keys: Any,
) -> Coverage:
    """Each experiment has its own seed. Half the load goes each way on a single span."""
    truth, link = erlang_b(load, wavelengths), SPAN | {"wavelengths": wavelengths} | keys
    given = [{**link, "load": load, "requests": requests, "seed": n} for n in range(experiments)]
    covered = used = 0
    for point in build_points(given):
        blocked, wanted = [], replicas
        while len(blocked) < wanted:
            blocked += [_blocked(point, n) for n in range(len(blocked), wanted)]
            found = share(blocked, [requests] * wanted, point)
            if precision:
                wanted = replicas_needed(wanted, found.relative_margin, precision, CAP)
        covered, used = covered + (found.lo <= truth <= found.hi), used + wanted
    return Coverage(truth, covered / experiments, used / experiments)


def load_coverage(
    experiments: int, requests: int, replicas: int, loads: Sequence[float], wavelengths: int = 10
) -> tuple[float, float, float]:
    """The true load at the target, how often the interval covers it, and its median width.

    A missing interval counts as a miss, and an open end as infinitely far.
    """
    truth = load_for(TARGET, wavelengths)
    link = SPAN | {"wavelengths": wavelengths, "requests": requests}
    points = build_points([{**link, "load": load} for load in loads])
    covered, widths, tried = 0, [], [requests] * replicas
    for first in range(0, experiments * replicas, replicas):
        runs = ([_blocked(point, first + n) for n in range(replicas)] for point in points)
        _, lo, hi = load_at(
            loads, [share(run, tried, x) for run, x in zip(runs, points, strict=True)], TARGET
        )
        covered += (lo, hi) != (None, None) and (lo or 0) <= truth <= (hi or math.inf)
        widths.append((hi or math.inf) - (lo or 0))
    return truth, covered / experiments, float(np.median(widths))


def _print_load_coverage() -> None:
    print("\n| Case | Loads | Wavelengths | Replicas | True load | Covered | Median width |")
    print("|---" * 7 + "|")
    for case, (loads, wavelengths, replicas) in {
        "fine": ([8, 8.5, 9, 9.5, 10], 10, 10),
        "usual": ([6, 8, 10, 12], 10, 10),
        "few replicas": ([6, 8, 10, 12], 10, 3),
        "two loads": ([6, 12], 10, 5),
        "at the first load": ([9, 13, 17], 10, 5),
        "from no blocking": ([2, 30, 60], 10, 5),
        "steep": ([100, 150, 200, 250], 100, 3),
    }.items():
        truth, covered, width = load_coverage(500, 5000, replicas, loads, wavelengths)
        cells = case, ", ".join(map(str, loads)), wavelengths, replicas, f"{truth:.3g}"
        print(
            "|", *(f"{x} |" for x in (*cells, f"{covered:.1%}", f"{width / truth:.0%}")), flush=True
        )


def _print_blocking_coverage() -> None:
    print("| Case | Erlang B | Replicas | Blocked in all | Covered |\n|---|---|---|---|---|")
    for case, settings in {
        "fixed count": {"replicas": 10},
        "few replicas": {"replicas": 3},
        "two replicas": {"replicas": 2},
        "low blocking": {"replicas": 10, "load": 7},
        "few blocked": {"replicas": 10, "load": 5},
        "hardly any blocked": {"replicas": 10, "load": 4},
        "`precision=0.05`": {"replicas": 10, "load": 12, "precision": 0.05},
        "`precision=0.1`": {"replicas": 10, "load": 9, "precision": 0.1},
        "`precision=0.05 replicas=3`": {"replicas": 3, "load": 12, "precision": 0.05},
    }.items():
        truth, covered, count = coverage(2000, 5000, **settings)
        print(
            f"| {case} | {truth:.2g} | {count:.0f} | {truth * count * 5000:,.0f} | {covered:.1%} |",
            flush=True,
        )


def _print_burst_coverage() -> None:
    print("\n| Wavelengths | Holding times | Erlang B | Blocked in all | Covered |")
    print("|---" * 5 + "|")
    cases = [(320, "exponential", None, x / 200_000) for x in (3, 6, 15, 40, 100)]
    tails = (16, "pareto", 1.2), (100, "pareto", 1.5), (100, "lognormal", 2)
    cases += [(*tail, blocking) for tail in tails for blocking in (1e-2, 1e-3)]
    cases.insert(7, (*tails[0], 5e-5))
    for wavelengths, kind, shape, blocking in cases:
        keys = {"wavelengths": wavelengths, "traffic_holding": kind, "traffic_shape": shape}
        covered = coverage(400, 20_000, 10, load_for(blocking, wavelengths), **keys).covered
        cells = (
            wavelengths,
            f"{kind} {shape or ''}".strip(),
            f"{blocking:.2g}",
            f"{blocking * 200_000:,.0f}",
        )
        print("|", *(f"{x} |" for x in (*cells, f"{covered:.1%}")), flush=True)


if __name__ == "__main__":
    _print_blocking_coverage()
    _print_burst_coverage()
    _print_load_coverage()
    print_search_coverage()
    print_outage_coverage()
