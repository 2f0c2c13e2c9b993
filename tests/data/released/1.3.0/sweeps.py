"""The sweeps that release 1.3.0 stored in `results`. Run it in its own folder."""

import sppexp

SMALL = {"topology": "nsfnet", "algo": "fir", "requests": 1500, "replicas": 3, "warmup": 10}
STATIC = {"traffic": "static", "requests": None, "warmup": None, "replicas": 1}
SWEEPS = [
    {"scheme": ["path", "segment"], "wavelengths": 4, "load": [8, 24]},
    STATIC | {"wavelengths": "by_span", "planner_effort": 0.1},
    {"wavelengths": "auto", "load": 12, "target_blocking": 0.05},
    {"topology": "nsfnet22", "grid": "flex", "grid_formats": "../short_reach.csv", "load": 30}
    | {"algo": "alternate", "regenerators_sites": "auto", "regenerators_count": 12}
    | {"record": True, "requests": 200, "replicas": 2},
    {"topology": "sndlib/polska", "load": 30, "failure": ["span", "srlg"], "disjoint": "maximal"}
    | {"disaster_radius": 60, "failure_samples": 3},
]
for sweep in SWEEPS:
    sppexp.sweep(**SMALL | sweep, runner="local", report=False)
