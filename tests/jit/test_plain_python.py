"""With NUMBA_DISABLE_JIT=1, the engine runs as plain Python and decides as compiled code does."""

import pickle
from pathlib import Path

import pytest
from support import ROOT, run_in

import sppexp

SMALL = {"topology": "nsfnet", "wavelengths": 3, "load": 20, "warmup": 1, "requests": 200}
FLEX = {"grid": "flex", "wavelengths": None, "grid_slots": 70, "load": 60}
OUTAGES = {"outages": "random", "outages_cuts": 20, "outages_reroute": True}
OUTAGES |= {"outages_reprovision": True}
CLASSES = {x: {"share": 1, "protection": x} for x in ("dedicated", "shared", "none")}
BANDS = {
    "grid_slots": None,
    "grid_formats": "gsnr",
    "grid_bands": {"C": {"slots": 12}, "L": {"slots": 9}},
}
CASES = {
    "pooled": {"algo": "cafes_opt", "verify": True, "failure_samples": 1},
    "outages": {"algo": "fir", "traffic_classes": CLASSES, "tie_break": "random"} | OUTAGES,
    "own": {"algo": "custom", "algo_target": f"{ROOT}/examples/spread.py:route", "cost": "km"},
    "exact": {"algo": "exact", "failure": "node", "audit": True},
    "static": {
        "algo": "balanced",
        "traffic": "static",
        "load": None,
        "warmup": None,
        "requests": None,
    },
    "planes": {"algo": "cafes_opt", "conversion": "none"} | OUTAGES,
    "sparse": {"algo": "ksp", "conversion": [3, 5, 8], "bidirectional": True},
    "flex": {"algo": "cafes_opt"} | FLEX,
    "flex_outages": {"algo": "alternate"}
    | FLEX
    | OUTAGES
    | {"grid_slots": 25, "load": 15, "requests": 50, "outages_cuts": 16},
    "bands": {"algo": "balanced"} | FLEX | BANDS,
    "segments": {"algo": "cafes", "scheme": "segment", "recovery_limit_ms": 80}
    | OUTAGES
    | {"outages_cuts": 6},
    "links": {"algo": "fir", "scheme": "link", "verify": True},
    "regenerators": {"algo": "cafes_opt", "regenerators_sites": [3, 5, 7, 8], "requests": 80}
    | {"regenerators_count": 4, "grid_formats": f"{ROOT}/tests/data/released/short_reach.csv"}
    | FLEX,
    "exposure": {"algo": "fir", "disjoint": "maximal", "failure": "srlg", "disaster_radius": 200}
    | {"failure_samples": 1, "requests": 80},
    "together": {"algo": "cafes_opt", "topology": "sndlib/abilene", "disjoint": "maximal"}
    | {"scheme": "segment", "recovery_limit_ms": 60, "regenerators_sites": "all", "verify": True}
    | FLEX
    | {"grid_slots": 30, "load": 20, "requests": 30},
    "optimised": {
        "algo": "fir",
        "traffic": "static",
        "planner": "optimise",
        "planner_effort": 0.002,
    }
    | dict.fromkeys(("load", "warmup", "requests"))
    | {"topology": "sndlib/pdh", "traffic_scale": 0.003, "wavelengths": 1},
}
PROGRAM = """
import pickle, sys, warnings
warnings.simplefilter("error", RuntimeWarning)
import sppexp
record = sppexp.simulate(**pickle.load(open("point", "rb")))
assert "sppexp.jit.backend" not in sys.modules or record["algo"] == "custom"
pickle.dump(record, open("record", "wb"))
"""


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_plain_python_gives_the_same_counts_and_decisions(case, monkeypatch):
    point = SMALL | CASES[case] | {"record": True}
    compiled = sppexp.simulate(**point)
    Path("point").write_bytes(pickle.dumps(point))
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    run_in(ROOT, "-c", PROGRAM)
    plain = pickle.loads(Path("record").read_bytes())
    assert plain.pop("decisions").equals(compiled.pop("decisions"))
    for record in (compiled, *compiled.get("by_class", ())):  # plain Python does not measure it
        for name in ("blocking_floor", "floor_cause", "floor_sample"):
            record.pop(name, None)
    assert plain | {"sim_seconds": 0} == compiled | {"sim_seconds": 0}
    assert plain["blocked"] > 0 and plain.get("interruptions") != 0
