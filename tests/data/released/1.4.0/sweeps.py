"""The sweeps that release 1.4.0 stored in `results`. Run it in its own folder."""

import sppexp

SMALL = {"topology": "nsfnet", "algo": "fir", "requests": 2000, "replicas": 5, "warmup": 10}
STATIC = {"traffic": "static", "requests": None, "warmup": None, "replicas": 1}
SWEEPS = [
    {"wavelengths": 4, "load": 24, "topology_add": ["none", "6-9:900"]},
    {"wavelengths": 4, "load": 12, "traffic_profile": [1, 2, 1], "replicas": 3},
    {"load": 30, "outages": "random", "outages_cuts": 20, "replicas": 3}
    | {"outages_reroute": True, "outages_reprovision": True},
    STATIC
    | {"wavelengths": "by_fibre", "prices": "example", "planner_effort": 0.02}
    | {"bidirectional": True, "traffic_years": 1, "traffic_growth": 1},
    STATIC | {"wavelengths": 30, "outages": "random", "outages_years": 50},
]
for sweep in SWEEPS:
    sppexp.sweep(**SMALL | sweep, runner="local", report=False)
