"""The settings of one point, their defaults, and the checks that need no file."""

import dataclasses
import difflib
import math
import numbers
import os
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from sppexp import limits
from sppexp.errors import InputError
from sppexp.routing.catalogue import ROUTERS
from sppexp.routing.constants import TIE_BREAKS

TRAFFIC = ("uniform", "demands", "matrix", "trace", "static")
HOLDING_SHAPES = {"exponential": None, "deterministic": None, "lognormal": 1.0, "pareto": 2.5}
DEFAULT_WAVELENGTHS = 16
DEFAULT_BUDGET = 1_000_000
_GROUPS = ("topology", "algo", "traffic", "ray")


@dataclasses.dataclass(frozen=True)
class Settings:
    """None stands for the default. docs/reference.md explains each key."""

    topology: Any = None
    topology_source: Any = None
    topology_format: Any = None
    wavelengths: Any = None
    load: Any = None
    algo: Any = None
    algo_k: Any = None
    algo_budget: Any = None
    algo_target: Any = None
    algo_label: Any = None
    traffic: Any = None
    traffic_path: Any = None
    traffic_holding: Any = None
    traffic_shape: Any = None
    traffic_bandwidth: Any = None
    traffic_scale: Any = None
    cost: Any = None
    tie_break: Any = None
    failure: Any = None
    srlg: Any = None
    conversion: Any = None
    bidirectional: Any = None
    requests: Any = None
    warmup: Any = None
    seed: Any = None
    replicas: Any = None
    precision: Any = None
    max_replicas: Any = None
    audit: Any = None
    audit_budget: Any = None
    failure_samples: Any = None
    record: Any = None
    verify: Any = None


KEYS = tuple(field.name for field in dataclasses.fields(Settings))


def dotted(name: str) -> str:
    """A key as the command line spells it."""
    return name.replace("_", ".", 1) if name.startswith(tuple(f"{g}_" for g in _GROUPS)) else name


def suggestion(word: object, choices: Collection[str]) -> str:
    close = difflib.get_close_matches(str(word).lower(), choices, n=1)
    return f"did you mean {close[0]}? " if close else ""


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        hint = f"{suggestion(value, choices)}The choices are {', '.join(choices)}"
        raise InputError(f"{dotted(name)}={value} is unknown: {hint[0].lower()}{hint[1:]}")
    return value


def whole(name: str, value: Any, least: int, most: int) -> int:
    if not _is_number(value) or not least <= value <= most or value % 1:
        raise InputError(f"{dotted(name)}={value}: use a whole number from {least:,} to {most:,}")
    return int(value)


def real(name: str, value: Any, above: float, most: float) -> float:
    if not _is_number(value) or not above < value <= most:
        raise InputError(f"{dotted(name)}={value}: use a number above {above:g}, at most {most:,}")
    return float(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _flag(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{name}={value}: use true or false")
    return bool(value)


def _file(name: str, value: Any, needed_by: str | None) -> str | None:
    if value is None and needed_by:
        raise InputError(f"{needed_by} needs a file: add {dotted(name)}=FILE")
    if value is not None and not isinstance(value, str | os.PathLike):
        raise InputError(f"{dotted(name)}={value}: use the name of a file")
    return None if value is None else os.fspath(value)


def size_mix(value: Any) -> tuple[tuple[int, float], ...] | None:
    """`traffic.bandwidth` as (size, share) in order of size; None if every size is 1."""
    if isinstance(value, Mapping):
        entries = [(int(k) if str(k).isdecimal() else k, weight) for k, weight in value.items()]
    else:
        is_list = isinstance(value, Iterable) and not isinstance(value, str)
        entries = [(size, 1) for size in (value if is_list else [value])]
    weights: dict[int, float] = {}
    for size, weight in entries:
        if not _is_number(size):
            raise InputError(f"traffic.bandwidth={value}: write [1,2,4] or {{1:0.7,4:0.3}}")
        size = whole("traffic_bandwidth", size, 1, limits.WAVELENGTHS)
        weights[size] = weights.get(size, 0) + real("traffic_bandwidth share", weight, 0, 10**12)
    if not weights:
        raise InputError("traffic.bandwidth is empty: write [1,2,4] or {1:0.7,4:0.3}")
    total = math.fsum(weights.values())
    mix = tuple((size, round(weights[size] / total, 12)) for size in sorted(weights))
    return None if list(weights) == [1] else mix


class _Completion:
    """Hands out each given value or its default, and notes those that this point cannot use."""

    def __init__(self, given: Settings) -> None:
        self.given = given
        self.values: dict[str, Any] = {}
        self.unused: dict[str, str] = {}

    def take(self, name: str, default: Any, check: Any = None, *bounds: Any) -> Any:
        value = getattr(self.given, name)
        value = default if value is None else value
        if check and (value is not None or check is _file):
            value = check(name, value, *bounds)
        self.values[name] = value
        return value

    def refuse(self, reason: str, *names: str) -> None:
        self.unused |= {name: reason for name in names if getattr(self.given, name) is not None}


def complete(given: Settings) -> tuple[Settings, dict[str, str]]:
    """Checked settings with their defaults, and why each given key that is left out is of no use.

    A sweep may give a key that only some of its points take, so the caller decides on refusal.
    """
    keys = _Completion(given)
    keys.take("topology", "usnet" if given.topology_source is None else None)
    keys.take("topology_source", None)
    keys.take("topology_format", None)
    keys.take(
        "wavelengths", None, None if given.wavelengths == "file" else whole, 1, limits.WAVELENGTHS
    )
    keys.take("cost", "hops", choice, ("hops", "km"))
    keys.take("tie_break", "index", choice, TIE_BREAKS)
    keys.take("conversion", "full")
    keys.take("seed", 1, whole, 0, 2**63 - 1)
    for flag in ("bidirectional", "record", "verify"):
        keys.take(flag, False, _flag)
    if keys.take("failure", "span", choice, ("span", "link", "node", "srlg")) == "srlg":
        keys.take("srlg", None, _file, "failure=srlg")
    else:
        keys.refuse("it needs failure=srlg", "srlg")
    _complete_traffic(keys)
    _complete_router(keys)
    _complete_replicas(keys)
    return Settings(**keys.values), keys.unused


def _complete_router(keys: _Completion) -> None:
    algo = keys.take("algo", "cafes_opt", choice, ROUTERS)
    router, no_such = ROUTERS[algo], f"algo={algo} has no such option"
    if router.k is None:
        keys.refuse(no_such, "algo_k")
    else:
        keys.take("algo_k", router.k, whole, router.least_k, limits.ALGO_K)
    if router.searches:
        keys.take("algo_budget", DEFAULT_BUDGET, whole, 1, 10**15)
    else:
        keys.refuse(no_such, "algo_budget")
    if algo != "custom":
        keys.refuse("it needs algo=custom", "algo_target")
    elif keys.take("algo_target", None) is None:
        raise InputError("algo=custom needs a router: add algo.target=FILE.py:FUNCTION")
    keys.take("algo_label", None, lambda _, label: str(label))

    is_static = keys.values["traffic"] == "static"
    keys.values["audit"] = False
    if keys.given.audit is not None and _flag("audit", keys.given.audit):
        if is_static:
            keys.refuse("traffic=static has no arrivals to audit", "audit")
        elif not router.sharing:
            keys.refuse(f"it needs shared protection, which algo={algo} lacks", "audit")
        else:
            keys.values["audit"] = True
    if keys.values["audit"]:
        keys.take("audit_budget", DEFAULT_BUDGET, whole, 1, 10**15)
    else:
        keys.refuse("it needs audit=true", "audit_budget")
    if keys.given.failure_samples != 0 and router.protected:
        keys.take("failure_samples", None, whole, 1, 1 if is_static else 10**6)
    elif keys.given.failure_samples != 0:
        keys.refuse("algo=unprotected restores nothing", "failure_samples")


def _complete_traffic(keys: _Completion) -> None:
    traffic = keys.take("traffic", "uniform", choice, TRAFFIC)
    no_such = f"traffic={traffic} has no such option"
    if traffic in ("uniform", "demands"):
        keys.refuse("it needs traffic=matrix, trace or static", "traffic_path")
    else:
        keys.take(
            "traffic_path", None, _file, None if traffic == "static" else f"traffic={traffic}"
        )
    if traffic == "static":
        keys.take("traffic_scale", 1, real, 0, 10**9)
        keys.refuse(no_such, "requests", "warmup")
    else:
        keys.refuse("it needs traffic=static", "traffic_scale")
        keys.take("requests", None if traffic == "trace" else 100_000, whole, 1, limits.REQUESTS)
        if keys.given.warmup == 0 or (traffic == "trace" and keys.given.warmup is None):
            keys.values["warmup"] = 0.0
        else:
            keys.take("warmup", 20, real, 0, 10**9)
    if traffic in ("trace", "static"):
        keys.refuse(no_such, "load", "traffic_holding", "traffic_shape", "traffic_bandwidth")
        return
    if keys.take("load", 150, real, 0, limits.LOAD) < limits.LEAST_LOAD:
        raise InputError(f"load={keys.given.load} is below the limit of {limits.LEAST_LOAD}")
    keys.take("traffic_bandwidth", None, lambda _, mix: size_mix(mix))
    holding = keys.take("traffic_holding", "exponential", choice, HOLDING_SHAPES)
    if shape := HOLDING_SHAPES[holding]:
        keys.take("traffic_shape", shape, real, *((1, 1000) if holding == "pareto" else (0, 5)))
    else:
        keys.refuse("it needs traffic.holding=lognormal or pareto", "traffic_shape")


def _complete_replicas(keys: _Completion) -> None:
    traffic = keys.values["traffic"]
    if traffic == "trace":
        keys.values["replicas"] = 1
        if keys.given.replicas != 1:
            keys.refuse("a trace is one replica", "replicas")
    else:
        keys.take("replicas", 10, whole, 1, limits.REPLICAS)
    if traffic in ("trace", "static"):
        keys.refuse(f"traffic={traffic} has no such option", "precision", "max_replicas")
    elif keys.take("precision", None, real, 0, 1):
        replicas = keys.values["replicas"]
        if replicas < 2:
            raise InputError("precision needs an interval to start from: use replicas=2 or more")
        keys.take("max_replicas", max(200, replicas), whole, replicas, limits.REPLICAS)
    else:
        keys.refuse("it needs precision", "max_replicas")
