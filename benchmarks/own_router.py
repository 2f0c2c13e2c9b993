"""The speed of users' routers and of the Gymnasium environment."""

import functools
import time

import gymnasium

import sppexp.gym  # noqa: F401
from benchmarks.engine import seconds_of
from benchmarks.measure import medians, print_table, rounded

_MODELS = {
    "full conversion, 200 E": {"load": 200},
    "sizes 1, 2 and 4, 70 E": {"traffic_bandwidth": [1, 2, 4], "load": 70},
    "no conversion, 130 E": {"conversion": "none", "load": 130},
    "converters at 5, 8, 11, 130 E": {"conversion": [5, 8, 11], "load": 130},
    "100 slots, 80 E": {"grid": "flex", "grid_slots": 100, "load": 80},
    "outages, 150 E": {"outages": "random", "load": 150},
}
_STEPS = 100_000


def _against_built_in(name: str) -> list[str]:
    routers = (
        {"algo": "custom", "algo_target": "benchmarks.compiled_router:cafes"},
        {"algo": "cafes"},
    )
    own, built_in = medians(
        *(functools.partial(seconds_of, requests=100_000, **_MODELS[name], **x) for x in routers)
    )
    return [name, f"{own / built_in:.2f}"]


def _steps_a_second(**keys: object) -> float:
    environment = gymnasium.make("sppexp/Protection-v0", topology="nsfnet", requests=_STEPS, **keys)
    environment.reset(seed=1)
    masks, started = environment.unwrapped.action_masks, time.process_time()
    for _ in range(_STEPS):
        environment.step(masks().argmax())
    return _STEPS / (time.process_time() - started)


def measure() -> None:
    header = ["On usnet", "Time of a compiled router that calls `kit.cafes`, over `cafes`"]
    print_table(header, map(_against_built_in, _MODELS))
    models = {name: _MODELS[name] for name in ("no conversion, 130 E", "100 slots, 80 E")}
    models = {"full conversion, 130 E": {"load": 130}} | models
    rates = medians(*(functools.partial(_steps_a_second, **keys) for keys in models.values()))
    print_table(
        ["Gymnasium on nsfnet", "Steps per CPU second"],
        zip(models, map(rounded, rates), strict=True),
    )
