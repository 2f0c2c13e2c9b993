"""What years and hours cost, each beside the same run without them."""

import functools
import itertools
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import sppexp
from benchmarks.measure import medians, print_table
from sppexp.points.build import build_points

_PLANS: dict[str, dict[str, Any]] = {
    "nobel-germany": {"topology": "sndlib/nobel-germany", "traffic_scale": 0.5},
    "nsfnet": {"topology": "nsfnet"},
    "usnet": {"topology": "usnet"},
    "nsfnet, price": {"topology": "nsfnet", "traffic_scale": 2, "prices": "example"},
}
_RUNS: dict[str, dict[str, Any]] = {
    "`cafes_opt`": {},
    "`alternate` on the flexible grid": {"algo": "alternate", "grid": "flex", "load": 400},
    "First fit": {"algo": "unprotected", "conversion": "none"},
}
_NODES, _STEPS = 25, 5000


def _timed(run: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    return run(), time.process_time() - started


def _years_row(name: str) -> list[str]:
    keys = {"traffic": "static", "bidirectional": True, "traffic_scale": 1} | _PLANS[name]
    size = "price" if "prices" in keys else "capacity_total"
    keys["wavelengths"] = "by_fibre" if "prices" in keys else "by_span"
    years: dict[str, Any] = keys | {"traffic_years": 5, "traffic_growth": 0.3}
    afresh: dict[str, Any] = keys | {"traffic_scale": keys["traffic_scale"] * 1.3**5}
    sppexp.simulate(planner_effort=0.01, **years)  # compiles
    (grown, seconds), (fresh, alone) = (
        _timed(functools.partial(sppexp.simulate, **x)) for x in (years, afresh)
    )
    sizes = f"{fresh[size]:,.0f}", f"{grown[size]:,.0f}", f"{grown[size] / fresh[size] - 1:.2%}"
    return [name, *sizes, f"{alone:.1f}", f"{seconds / alone:.1f}"]


def _hours_row(name: str) -> list[str]:
    """A flat profile has all the work of one, and leaves the routers' work as it is."""

    def seconds(**more: Any) -> float:
        return _timed(lambda: sppexp.simulate(requests=10**6, **_RUNS[name], **more))[1]

    steady, flat = medians(seconds, functools.partial(seconds, traffic_profile=[1] * 24), repeats=9)
    return [name, f"{flat / steady:.2f}"]


def _write_series(folder: Path) -> dict[str, Path]:
    amounts = np.random.default_rng(1).random((_STEPS, _NODES**2)).round(4)
    pairs, paths = [*itertools.product(range(_NODES), repeat=2)], dict[str, Path]()
    paths["A line for each step"] = folder / "lines.txt"
    np.savetxt(folder / "lines.txt", amounts, "%g")
    (xml := paths.setdefault("A folder of SNDlib files", folder / "xml")).mkdir()
    each = "<demand><source>{}</source><target>{}</target><demandValue>{}</demandValue></demand>"
    with paths.setdefault("A list with a column for the time", folder / "list.csv").open(
        "w"
    ) as rows:
        rows.write("step,source,target,demand\n")
        for step, own in enumerate(amounts.tolist()):
            demands = [(*ends, x) for ends, x in zip(pairs, own, strict=True)]
            text = "\n".join(each.format(*demand) for demand in demands)
            (xml / f"{step}.xml").write_text(f"<network><demands>{text}</demands></network>")
            rows.writelines(f"{step},{a},{b},{x}\n" for a, b, x in demands)
    return paths


def series() -> None:
    keys = {"topology": nx.cycle_graph(_NODES), "traffic": "matrix"}
    with tempfile.TemporaryDirectory() as folder:
        builds = {
            name: functools.partial(build_points, [keys | {"traffic_path": path}], False)
            for name, path in _write_series(Path(folder)).items()
        }
        rows = ([name, f"{_timed(build)[1]:.1f}"] for name, build in builds.items())
        print_table([f"{_STEPS:,} matrices of {_NODES} nodes", "CPU s to read"], rows)


def measure() -> None:
    header = ["Network", "Afresh", "Year by year", "More", "CPU s afresh", "Time over afresh"]
    print_table(header, map(_years_row, _PLANS))
    print_table(["Router", "Time with a profile, over none"], map(_hours_row, _RUNS))
    series()
