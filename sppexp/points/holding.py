"""How long the traffic remembers, which decides whether a warm-up can reach the steady state."""

import math

from sppexp.errors import InputError
from sppexp.points.parameters import Parameters
from sppexp.settings.keys import DEFAULT_WARMUP, Settings

_SETTLED = 0.0025  # of the load may be missing when counting starts
_MOST_FROZEN = 0.2  # of the lightpaths may outlast a whole replica


def share_older_than(age: float, kind: str, shape: float) -> float:
    """Of the lightpaths that are up in the steady state."""
    if kind == "pareto" and age > (least := (shape - 1) / shape):
        return float((least / age) ** (shape - 1) / shape)
    if kind == "lognormal" and age > 0:
        longer, held = (
            math.erfc((math.log(age) / shape + s * shape / 2) / 2**0.5) for s in (-1, 1)
        )
        return float(longer - age * held) / 2
    return math.exp(-age) if kind == "exponential" else max(0.0, 1 - age)


def needs_steady_start(point: Parameters) -> bool:
    """Whether no usual warm-up would do, so that a run must start from the steady state."""
    kind, shape = point["traffic_holding"], point["traffic_shape"]
    age = max(point["warmup"] or 0, DEFAULT_WARMUP)
    return bool(shape) and share_older_than(age, kind, shape) > _SETTLED


def require_long_enough(settings: Settings, is_steady: bool) -> None:
    """A replica that keeps its first lightpaths measures their number more than anything else."""
    if not needs_steady_start(vars(settings)):
        return
    kind, shape, load = settings.traffic_holding, settings.traffic_shape, settings.load
    if not is_steady:
        raise InputError(
            f"traffic.shape={shape:g} cannot be used with a load that varies: so heavy a tail must "
            "start from a steady state. Choose a lighter tail, or raise warmup"
        )
    frozen = share_older_than(settings.requests / load, kind, shape)
    if frozen > _MOST_FROZEN:
        counts = (10**power for power in range(13))
        enough = (n for n in counts if share_older_than(n / load, kind, shape) <= _MOST_FROZEN)
        remedy = next((f"Set requests={count}, or choose" for count in enough), "Choose")
        raise InputError(
            f"traffic.shape={shape:g} is out of reach with {settings.requests:,} requests: "
            f"{frozen:.0%} of the lightpaths would outlast a whole replica, so no interval would "
            f"hold. {remedy} a lighter tail"
        )
