"""What limits a point's results whatever the router does."""

import math

import numpy as np

from sppexp.network.facts import can_protect
from sppexp.network.model import Network, Weights
from sppexp.network.traffic_files import Requests
from sppexp.settings.keys import Settings


def hopeless_share(
    network: Network, failure: str | None, weights: Weights | None, trace: Requests | None
) -> float:
    possible, nodes = can_protect(network, failure), len(network.nodes)
    if trace is not None:
        return float(np.mean(~possible[trace.source, trace.target]))
    if weights is not None:
        return float(np.average(~possible[weights.source, weights.target], weights=weights.weight))
    return float((~possible).sum() / (nodes * (nodes - 1)))


def unsettled_share(settings: Settings) -> float:
    """The share of steady-state lightpaths that are older than the warm-up."""
    kind, shape, age = settings.traffic_holding, settings.traffic_shape, settings.warmup
    if kind == "pareto" and age > (least := (shape - 1) / shape):
        return float((least / age) ** (shape - 1) / shape)
    if kind == "lognormal" and age > 0:
        longer, held = (
            math.erfc((math.log(age) / shape + s * shape / 2) / 2**0.5) for s in (-1, 1)
        )
        return float(longer - age * held) / 2
    return math.exp(-age) if kind == "exponential" else max(0.0, 1 - age)
