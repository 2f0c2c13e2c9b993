"""The time that regenerators take."""

import functools
from pathlib import Path

from benchmarks.engine import seconds_of
from benchmarks.measure import medians, print_table

_POINT = {"topology": "nsfnet22", "grid": "flex", "grid_slots": 100, "load": 85, "warmup": 5}
_SITES = {"regenerators_sites": [3, 4, 5, 7, 8, 10], "regenerators_count": 16}
_TABLES = {
    "the default formats": "deeprmsa",
    "no reach above 2,500 km": Path(__file__).parents[1]
    / "tests/data/cases/formats_without_bpsk.csv",
}


def measure() -> None:
    rows = []
    for algo, requests in {"alternate": 200_000, "cafes_opt": 20_000, "balanced": 20_000}.items():
        ratios = []
        for table in _TABLES.values():
            point = _POINT | {"algo": algo, "requests": requests, "grid_formats": table}
            runs = (functools.partial(seconds_of, **point, **more) for more in (_SITES, {}))
            with_sites, without = medians(*runs, repeats=7)
            ratios.append(f"{with_sites / without:.2f}")
        rows.append([f"`{algo}`", *ratios])
    print_table(["Six sites over none, on nsfnet22", *_TABLES], rows)
