"""The time that outages, classes, signal quality and bands add."""

import functools
import tempfile
import time
from collections.abc import Iterator
from typing import Any

import sppexp
from benchmarks.engine import seconds_of
from benchmarks.measure import medians, print_table

_FIXED = {
    "`unprotected`, 150 E": {"algo": "unprotected", "requests": 10**6},
    "`dedicated`, 100 E": {"algo": "dedicated", "load": 100},
    "`cafes_opt`, 150 E": {},
    "`cafes_opt`, no conversion, 130 E": {"conversion": "none", "load": 130},
    "`alternate`, 320 slots, 300 E": {"algo": "alternate", "grid": "flex", "load": 300},
}
_FLEX = {
    "`alternate`": {"algo": "alternate", "requests": 500_000},
    "`cafes_opt`": {"requests": 20_000},
    "`balanced`": {"algo": "balanced", "requests": 20_000},
}
_CLASSES = {
    "gold": {"share": 0.2, "protection": "dedicated"},
    "silver": {"share": 0.5, "protection": "shared"},
    "bronze": {"share": 0.3, "protection": "none"},
}
_BANDS = {"a": {"slots": 120}, "b": {"slots": 100, "penalty_db": 1.5}}
_BANDS |= {"c": {"slots": 100, "penalty_db": 4}}


def _ratio(point: dict[str, Any], added: dict[str, Any]) -> str:
    runs = (functools.partial(seconds_of, **keys) for keys in (point | added, point))
    extended, plain = medians(*runs)
    return f"{extended / plain:.2f}"


def _fixed_rows() -> Iterator[list[str]]:
    for name, keys in _FIXED.items():
        point = {"requests": 200_000} | keys
        added = {"outages": "random"}, {"traffic_classes": _CLASSES}
        yield [name, *(_ratio(point, keys) for keys in added)]


def _reacting_rows() -> Iterator[list[str]]:
    restoring = {"outages_reroute": True}
    for name, keys in _FIXED.items():
        point = {"requests": 200_000, "outages": "random"} | keys
        is_protected = keys.get("algo") != "unprotected"
        both = _ratio(point, restoring | {"outages_reprovision": True}) if is_protected else "–"
        yield [name, _ratio(point, restoring), both]


def after_the_cut() -> None:
    print_table(["On usnet, with outages", "With restoration", "With both keys"], _reacting_rows())
    plan = {"traffic": "static", "wavelengths": 64, "outages": "random", "replicas": 1}
    sppexp.simulate(traffic="static", wavelengths=64, outages="random", outages_years=1)
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        row = sppexp.sweep(out=folder, report=False, **plan).row(0, named=True)
    margin = row["unavailability_hi"] / row["unavailability"] - 1
    seconds = time.process_time() - started
    print(f"A plan of usnet: downtime within {margin:.1%} in {seconds:.1f} CPU s\n")


def _flex_rows() -> Iterator[list[str]]:
    for name, keys in _FLEX.items():
        point = {"grid": "flex", "topology": "nsfnet22", "load": 350, "warmup": 5} | keys
        by_quality, in_bands = {"grid_formats": "gsnr"}, {"grid_bands": _BANDS}
        ratios = (point, by_quality), (point, in_bands), (point | by_quality, in_bands)
        yield [name, *(_ratio(*pair) for pair in ratios)]


def measure() -> None:
    print_table(["On usnet", "With outages", "With three classes"], _fixed_rows())
    header = ["On nsfnet22", "`gsnr` over reaches", "Three bands over one", "The same with `gsnr`"]
    print_table(header, _flex_rows())
