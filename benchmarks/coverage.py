"""How often the 95% interval for blocking covers Erlang B: python -m benchmarks.coverage"""

from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.stats import poisson

from sppexp.results.intervals import share
from sppexp.settings.point import build_points
from sppexp.simulation.replica import run_replica
from sppexp.sweep.plan import replicas_needed

WAVELENGTHS = 10
CAP = 200


class Coverage(NamedTuple):
    truth: float
    covered: float
    replicas: float  # on average


def coverage(
    experiments: int, requests: int, replicas: int, load: float = 16, precision: float | None = None
) -> Coverage:
    """Each experiment has its own seed. Half the load goes each way on a single span."""
    truth = poisson.pmf(WAVELENGTHS, load / 2) / poisson.cdf(WAVELENGTHS, load / 2)
    link = {"topology": nx.path_graph(2), "algo": "unprotected", "wavelengths": WAVELENGTHS}
    given = [{**link, "load": load, "requests": requests, "seed": n} for n in range(experiments)]
    covered = used = 0
    for point in build_points(given):
        blocked, wanted = [], replicas
        while len(blocked) < wanted:
            blocked += [run_replica(point, n)["blocked"] for n in range(len(blocked), wanted)]
            if precision:
                wanted = replicas_needed(np.array(blocked, float), requests, precision, CAP)
        _, lo, hi = share(np.array(blocked, float), np.full(wanted, float(requests)))
        covered, used = covered + (lo <= truth <= hi), used + wanted
    return Coverage(truth, covered / experiments, used / experiments)


if __name__ == "__main__":
    print("| Case | Erlang B | Replicas | Blocked in all | Covered |\n|---|---|---|---|---|")
    for case, settings in {
        "fixed count": {"replicas": 10},
        "few replicas": {"replicas": 3},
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
