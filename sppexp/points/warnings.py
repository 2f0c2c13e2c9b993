"""Notes on what limits a point's results whatever the router does."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sppexp.errors import some
from sppexp.network.equipped import EquippedNetwork
from sppexp.network.facts import can_protect, least_weights
from sppexp.network.formats import NO_LIMIT
from sppexp.network.grid import as_gbps
from sppexp.network.model import Network, Weights
from sppexp.network.requests import Requests
from sppexp.points.inputs import Inputs
from sppexp.points.parameters import Parameters, is_users
from sppexp.settings.keys import Settings

Pairs = Weights | Requests | None  # None: all, alike


def of_shape(network: Network, failure: str | None, pairs: Pairs) -> Iterator[str]:
    if share := _share(~can_protect(network, failure), pairs):
        disjoint = "no two disjoint paths (a bridge, cut node or gap lies between)"
        cause = "no path" if failure is None else disjoint
        yield (
            f"{network.name}: {share:.2%} of the traffic joins nodes with {cause}. "
            f"No router can block less than that"
        )


def of_reach(equipped: EquippedNetwork, pairs: Pairs, sizes: NDArray[Any]) -> Iterator[str]:
    if equipped.grid is None or not len(sizes):
        return
    network, grid, slots = equipped.network, equipped.grid, max(equipped.capacities)
    rates = sizes.tolist() if grid.rates else [int(sizes[-1])]
    furthest = max(max(map(max, grid.options_for(rate).reach)) for rate in rates)
    fitting, hardest = min((grid.furthest(rate, slots), rate) for rate in rates)
    if fitting == NO_LIMIT:
        return
    weights = least_weights(network, grid.weights)
    beyond = (weights > furthest) & np.isfinite(weights)
    too_far = (weights > fitting) & (weights <= furthest)
    limit = f"beyond every reach ({furthest / 1000:,g} km)"
    if grid.margin_db is not None:
        limit = "whose best path is too noisy for every format"
    room = "" if grid.rates else " to fit in a band" if grid.bands else f" to fit in {slots} slots"
    for chosen, cause in (
        (beyond, f"{limit}, and is always blocked"),
        (too_far, f"too far apart for {as_gbps(hardest)} Gb/s{room}"),
    ):
        if share := _share(chosen, pairs):
            ends = _offered(chosen, pairs)
            names = some([f"{network.nodes[a]} to {network.nodes[b]}" for a, b in ends])
            yield (
                f"{network.name}: {share:.2%} of the traffic joins nodes {cause}: {names}. "
                f"No format can serve these {len(ends):,} pair(s) of nodes"
                + ("" if chosen is beyond else " at that rate")
            )


def of_settings(settings: Settings) -> Iterator[str]:
    if settings.traffic_holding and (share := unsettled_share(settings)) > 0.01:
        yield (
            f"after warmup={settings.warmup:g}, {share:.0%} of the steady-state load has not "
            "built up yet, so the blocking may be too low; raise warmup"
        )
    is_cut_by_length = settings.outages == "random" and settings.outages_cuts != 0
    uses_lengths = settings.grid_kind.has_rates or settings.cost == "km" or is_cut_by_length
    if settings.topology_km_scale != 1 and not uses_lengths:
        yield "on the fixed grid with cost=hops, topology.km_scale changes only the lengths in km"


def _share(chosen: NDArray[np.bool_], pairs: Pairs) -> float:
    if pairs is None:
        return float(chosen.sum() / (len(chosen) * (len(chosen) - 1)))
    weights = pairs.weight if isinstance(pairs, Weights) else None
    return float(np.average(chosen[pairs.source, pairs.target], weights=weights))


def _offered(chosen: NDArray[np.bool_], pairs: Pairs) -> list[list[int]]:
    """Each pair of nodes once, whichever way its traffic runs."""
    is_offered = np.full(chosen.shape, pairs is None)
    if pairs is not None:
        is_offered[pairs.source, pairs.target] = is_offered[pairs.target, pairs.source] = True
    return np.argwhere(np.triu(chosen & is_offered)).tolist()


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


def why_nothing_was_accepted(result: Parameters) -> str | None:
    """For a record or a row of the summary."""
    if not is_users(result) or result["blocking"] != 1:
        return None
    return (
        "the router accepted no request. An answer is blocked if it has no backup, or no room. "
        "If lightpaths without a backup are meant, put @kit.backup_optional above the router"
    )


def warn_of_limits(
    inputs: Inputs,
    equipped: EquippedNetwork,
    pairs: Pairs,
    sizes: NDArray[Any],
    settings: Settings,
    protected: bool,
) -> None:
    failure = settings.failure if protected else None
    key = "warnings", equipped.network, failure, id(pairs)
    inputs.note(*inputs.once(key, lambda: [*of_shape(equipped.network, failure, pairs)]))
    key_of_reach = *key, id(equipped.grid), max(equipped.capacities), sizes.tobytes()
    inputs.note(*inputs.once(key_of_reach, lambda: [*of_reach(equipped, pairs, sizes)]))
    inputs.note(*of_settings(settings))
