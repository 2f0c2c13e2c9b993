"""Every router on every model, and a fingerprint of what each decides.

data/released/1.0.0.csv holds the answers of that release, and each later table those that its
release added or corrected. With a release first on PYTHONPATH, `python tests/released.py` prints
the answers that the tables lack. Only the public interface is used.
"""

import csv
import hashlib
import itertools
import json
import logging
from pathlib import Path

import polars as pl

import sppexp

DATA = Path(__file__).parent / "data" / "released"
ROUTERS = {
    **{name: {"algo": name} for name in ("fir", "fir_opt", "cafes", "cafes_opt", "ksp")},
    **{name: {"algo": name} for name in ("dedicated", "unprotected", "exact", "balanced")},
    "alternate": {"algo": "alternate"},
    "plain": {"algo": "custom", "algo_target": f"{DATA / 'plain_router.py'}:route"},
    "cafes_k3": {"algo": "cafes", "algo_k": 3},
    "unprotected_k4": {"algo": "unprotected", "algo_k": 4},
    "exact_budget9": {"algo": "exact", "algo_budget": 9},
    "custom": {"algo": "custom", "algo_target": f"{DATA / 'router.py'}:route"},
}
CONVERSIONS = {"full": "full", "none": "none", "sparse": [5, 8, 11], "flex": "none"}
_UNEVEN = {"topology": str(DATA / "uneven.csv"), "wavelengths": None, "load": 25}
_TRAPS = {"topology": "nobel_eu", "wavelengths": 4, "load": 25}
_OUTAGES = {"outages": "random", "outages_cuts": 30, "load": 120}
_ONCE = {"load": None, "warmup": None, "requests": None}
_CLASSES = {
    "gold": {"share": 0.2, "protection": "dedicated", "reroute": True},
    "silver": {"share": 0.3, "protection": "shared"},
    "half": {"share": 0.3, "protection": "shared", "backup_share": 0.5},
    "bronze": {"share": 0.2, "protection": "none"},
}
_BANDS = {"C": {"slots": 40}, "L": {"slots": 30, "penalty_db": 2}}
MODELS = {
    "plain": {},
    "km": {"cost": "km"},
    "least_loaded": {"tie_break": "least_loaded"},
    "random": {"tie_break": "random"},
    "link": {"failure": "link"},
    "node": {"failure": "node", "failure_samples": 2},
    "srlg": {"failure": "srlg", "srlg": str(DATA / "groups.csv")},
    "bidirectional": {"bidirectional": True, "load": 100, "failure_samples": 2},
    "sizes": {"traffic_bandwidth": {1: 3, 2: 2, 5: 1}, "load": 90, "failure_samples": 2},
    "audit": {"audit": True, "requests": 300},
    "pareto": {"traffic_holding": "pareto", "seed": 7},
    "w64": {"topology": "nsfnet", "wavelengths": 64, "load": 650},
    "w130": {"topology": "nsfnet", "wavelengths": 130, "load": 1500, "tie_break": "least_loaded"},
    "traps": _TRAPS,
    "traps_km_node": _TRAPS | {"cost": "km", "failure": "node"},
    "uneven": _UNEVEN,
    "uneven_km_random": _UNEVEN | {"cost": "km", "tie_break": "random"},
    "large": {"topology": "gabriel/150/0", "wavelengths": 3, "load": 40, "requests": 150},
    "demands": {"topology": "sndlib/polska", "traffic": "demands", "load": 110},
    "static": {"topology": "nsfnet", "traffic": "static", "wavelengths": 22, **_ONCE},
    "trace": {"traffic": "trace", "traffic_path": str(DATA / "../traces/usnet_w4.csv")}
    | {"wavelengths": 4, **_ONCE},
    "outages": _OUTAGES,
    "rerouted": _OUTAGES | {"outages_reroute": True, "outages_node_failures": 20},
    "outage_trace": {
        "outages": "trace",
        "outages_path": str(DATA / "../traces/usnet_w4.outages.csv"),
    }
    | {"wavelengths": 4, "load": 40},
    "classes": _OUTAGES | {"traffic_classes": _CLASSES, "requests": 500},
    "bands": {"grid_formats": "gsnr", "grid_bands": _BANDS, "requests": 500},
    "segments": {"scheme": "segment", "load": 170, "requests": 500},
    "links": {"scheme": "link", "recovery_limit_ms": 70, "load": 100, "requests": 500},
    "optimised": {"topology": "nsfnet", "traffic": "static", "planner": "optimise", **_ONCE}
    | {"wavelengths": 40, "planner_effort": 0.1},
    "regenerators": {"topology": "nsfnet22", "grid_formats": str(DATA / "short_reach.csv")}
    | {"regenerators_sites": "auto", "regenerators_count": 20, "load": 50, "requests": 500},
    "disasters": {"topology": "nobel_eu", "failure": "srlg", "disaster_radius": 150, "load": 70}
    | {"disjoint": "maximal", "failure_samples": 2, "requests": 500},
}
# Each further router would be compiled anew for these models.
_ONLY_FOR = {
    "segments": [("fir", "full"), ("cafes", "full"), ("balanced", "full")],
    "links": [("fir", "full"), ("cafes", "full"), ("dedicated", "full")],
    "optimised": [("cafes_opt", "full"), ("dedicated", "full")],
    "regenerators": [("alternate", "flex"), ("cafes_opt", "flex")],
    "disasters": [("fir", "full"), ("cafes_opt", "full"), ("alternate", "full")],
}
_COUNTED = ("blocked", "unproven", "audit_", "single_", "double_", "dedicated_", "first_pass")
_COUNTED += ("interruptions", "missed_target", "harmful_outages", "working_by_", "backup_by_")
_AVERAGED = ("utilisation", "fragmentation", "unavailability")


def settings_of(router, conversion, model):
    settings = {"load": 200, "warmup": 2, "requests": 1000} | ROUTERS[router] | MODELS[model]
    if settings["algo"] == "unprotected":
        settings["failure_samples"] = None
    if settings["algo"] == "exact" and model == "large":
        settings.setdefault("algo_budget", 2000)
    if router == "plain":
        settings["requests"] = settings["requests"] and 200
    if conversion == "flex":
        settings["grid"], wavelengths = "flex", settings.pop("wavelengths", 16)
        settings["grid_slots"] = None if "grid_bands" in settings else 5 * (wavelengths or 8)
        if settings.pop("traffic_bandwidth", None):
            settings["traffic_rates"] = {40: 3, 100: 2, 400: 1}
    converters = CONVERSIONS[conversion]
    if isinstance(converters, list):
        nodes = sppexp.load_network(settings.get("topology", "usnet")).nodes
        converters = [nodes[number] for number in converters]
    return settings | {"conversion": converters}


def _digest(content):
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:12]


def fingerprint(router, conversion, model):
    """The point's name, its blocked requests, and hashes of its counts and its decisions."""
    if model in _ONLY_FOR and (router, conversion) not in _ONLY_FOR[model]:
        return None
    try:
        record = sppexp.simulate(record=True, **settings_of(router, conversion, model))
    except sppexp.InputError:
        return None
    names = sorted(name for name in record if name.startswith(_COUNTED))
    averages = [round(record[name], 8) for name in _AVERAGED if name in record]
    counts = [record[name] for name in names], *averages
    paths = itertools.product(("working", "backup"), ("", "_spans", "_wavelengths"))
    windows = "^.*_(first_slot|slots|format)$"
    downtime = pl.col("^downtime$").round(9)
    decisions = (
        record["decisions"].select("outcome", *map("".join, paths), windows, downtime).rows()
    )
    return record["point"], str(record["blocked"]), _digest(counts), _digest(decisions)


def released_answers():
    """By case. A later release's answer replaces an earlier one's."""
    answers = {}
    for table in sorted(DATA.glob("*.*.*.csv")):
        rows = list(csv.reader(table.read_text().splitlines()))[1:]
        answers |= {tuple(row[:3]): tuple(row[3:]) for row in rows}
    return answers


if __name__ == "__main__":
    logging.disable()
    known = released_answers()
    print("router,conversion,model,point,blocked,counts,decisions")
    for case in itertools.product(ROUTERS, CONVERSIONS, MODELS):
        if case[0] == "custom" and case[1] != "full":
            continue  # it reads `net.conflict`, which only pooled channels have
        if (found := fingerprint(*case)) and found != known.get(case):
            print(*case, *found, sep=",")
