"""Plans in fibres and money, each beside a first-fit plan."""

import itertools
import json
import random
import tempfile
import time
from pathlib import Path
from typing import Any

import polars as pl

import sppexp
from benchmarks.first_fit import FirstFit
from benchmarks.measure import print_table, run_python
from sppexp.points.build import build_points
from sppexp.settings.options import underscored

_CASES = Path(__file__).parents[1] / "tests" / "data" / "cases" / "third"
_INVENTED_MODES = {"gbps": [100, 200, 400, 600], "slots": [4, 4, 8, 8]}
_INVENTED_MODES["reach_km"] = [3500, 1000, 2000, 600]


def _random_demands(network: str, count: int) -> pl.DataFrame:
    rng, pairs = random.Random(1), [*itertools.combinations(sppexp.load_network(network).nodes, 2)]
    rates = 50, 100, 100, 200, 300, 400, 600, 1000
    rows = [(*ends, rng.choice(rates)) for ends in rng.sample(pairs, count)]
    return pl.DataFrame(rows, ["source", "target", "gbps"], orient="row")


def _cases(files: str) -> dict[str, dict[str, Any]]:
    """`files` is a folder with other people's files, which docs/planning.md names, or empty."""
    folder, flex = Path(files), {"grid": "flex", "grid_slots": "by_fibre", "prices": "example"}
    priced: dict[str, Any] = {**flex, "grid_formats": pl.DataFrame(_INVENTED_MODES)}
    priced |= {"grid_formats": folder / "transponders.csv"} if files else {}
    cases: dict[str, dict[str, Any]] = {
        "nobel-germany, fibre pairs": {
            "topology": "sndlib/nobel-germany",
            "traffic_scale": 1.856465,
            "wavelengths": "by_fibre",
        },
        "A small mesh, slots": {
            "topology": _CASES / "flex_net.csv",
            "traffic_path": _CASES / "flex_dem.csv",
            "grid": "flex",
            "grid_formats": _CASES / "fmt.csv",
            "grid_slots": "by_span",
        },
        "Spain, price": {
            "topology": folder / "Links_Spain.json",
            "traffic_path": folder / "Demands_Spain_updated.json",
            "regenerators_sites": "auto",
            "disjoint": "maximal",
            **priced,
        },
        "nobel_eu, price": {
            "topology": "nobel_eu",
            "traffic_path": _CASES / "eu_demands.csv",
            "traffic_classes": _CASES / "eu_classes.csv",
            "regenerators_sites": "auto",
            **priced,
        },
        "germany50, price": {
            "topology": "germany50",
            "traffic_path": _random_demands("germany50", 1000),
            **priced,
        },
    }
    static = {"traffic": "static", "bidirectional": True}
    return {name: keys | static for name, keys in cases.items() if files or "Spain" not in name}


def plan_in_this_process(name: str, files: str, answer: str) -> None:
    keys = _cases(files)[name]
    sppexp.simulate(planner_effort=0.001, **keys)  # compiles
    started = time.process_time()
    record = sppexp.simulate(**keys)
    numbers = {key: x for key, x in record.items() if isinstance(x, int | float)}
    Path(answer).write_text(json.dumps(numbers | {"seconds": time.process_time() - started}))


def _row(name: str, files: str) -> list[object]:
    with tempfile.NamedTemporaryFile("r") as answer:
        call = f"plan_in_this_process{name, files, answer.name}"
        usage = run_python("-c", f"from benchmarks.bills import *; {call}")
        record = json.load(answer)
    assert not record["blocked"]
    (point,) = build_points([underscored(_cases(files)[name])], say_notes=False)
    by_hand, unit = FirstFit(point), point.settings.fibre_channels or 1
    if point.prices:
        values = by_hand.price, record["price"], record["price_bound"]
    else:
        first = sum(by_hand.fibres if unit > 1 else by_hand.needed)
        values = first, record["capacity_total"] / unit, record["capacity_bound"] / unit
    costs = f"{record['seconds']:.0f}", f"{usage.megabytes:,.0f}"
    return [name, *(f"{x:,.0f}" for x in values), f"{values[1] / values[0]:.2f}", *costs]


def measure(files: str) -> None:
    header = ["Case", "First fit", "sppexp", "Lower bound", "Over first fit", "CPU s", "MB"]
    print_table(header, (_row(name, files) for name in _cases(files)))
