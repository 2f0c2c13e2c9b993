"""Demands as the weights of random traffic, or as the lightpaths of a static plan."""

import math
from itertools import repeat

import numpy as np

from sppexp import limits
from sppexp.errors import InputError, Note
from sppexp.network.grid import as_mbps
from sppexp.network.model import Demand, Network, Weights
from sppexp.network.rate_units import in_gbps_from
from sppexp.network.requests import TO_BE_DRAWN, Requests
from sppexp.network.traffic_files import (
    MATRIX_SHEETS,
    TRACE_SHEETS,
    Listed,
    read_demands,
    read_trace,
)
from sppexp.points.inputs import Inputs
from sppexp.settings.keys import Settings


def are_bit_rates(settings: Settings) -> bool:
    """Whether each demand is one lightpath of so many Gb/s."""
    return settings.grid_kind.has_rates and not settings.traffic_kind.has_arrivals


def own_demands(network: Network, settings: Settings, note: Note) -> list[Demand]:
    """Where no file of traffic is given."""
    demands = [demand for demand in network.demands if demand.weight]
    nodes, two_way = range(len(network.nodes)), settings.bidirectional
    if demands and are_bit_rates(settings):
        weights = [demand.weight for demand in demands]
        rates = in_gbps_from(
            network.gbps_per_demand, weights, lambda x: note(f"{network.name}: {x}")
        )
        demands = [x._replace(weight=rate) for x, rate in zip(demands, rates, strict=True)]
    if demands:
        pairs = {demand[:2] for demand in demands}
        if not two_way and not any((target, source) in pairs for source, target in pairs):
            note(f"{network.name}: no demand is listed both ways, so each is offered both ways")
            demands += [Demand(target, source, weight) for source, target, weight in demands]
        return demands
    if settings.traffic_kind.has_arrivals:
        raise InputError(f"traffic=demands: {network.name} has no demands; use traffic=matrix")
    limits.require_at_most(len(nodes) ** 2 / 2, limits.STATIC_LIGHTPATHS, "node pairs")
    each = settings.grid_kind.usual_demand
    note(f"{network.name} has no demands, so every pair of nodes gets the demand {each}")
    return [Demand(a, b, each) for a in nodes for b in nodes if a < b or (a > b and not two_way)]


def as_weights(demands: list[Demand], settings: Settings, note: Note) -> Weights:
    """For a static plan the weights count lightpaths or, on the flexible grid, are their Mb/s."""
    if not math.isfinite(sum(demand.weight for demand in demands)):
        raise InputError("the traffic's weights are too large to add")
    if are_bit_rates(settings):
        return _as_rates(demands, settings.traffic_scale, note)
    weights = Weights.from_demands(demands)
    if settings.traffic_kind.has_arrivals:
        return weights
    scaled = weights.weight * settings.traffic_scale
    counts = np.maximum(1, np.ceil(scaled - 1e-9))
    what = "lightpaths to provision (traffic.scale multiplies the demands)"
    limits.require_at_most(counts.sum(), limits.STATIC_LIGHTPATHS, what)
    if counts.max() > 1:
        note(
            f"the demands are taken as numbers of lightpaths, up to {counts.max():,.0f} for a pair"
        )
    if not np.allclose(counts, scaled):
        note("demands were rounded up to whole lightpaths")
    return weights._replace(weight=counts)


def _as_rates(demands: list[Demand], scale: float, note: Note) -> Weights:
    limits.require_at_most(len(demands), limits.STATIC_LIGHTPATHS, "lightpaths to provision")
    sources, targets, weights = zip(*sorted(demands), strict=True)
    what = "the largest demand in Gb/s (traffic.scale multiplies the demands)"
    limits.require_at_most(scale * max(weights), limits.GBPS, what)
    rates = f"{scale * min(weights):.6g} to {scale * max(weights):.6g} Gb/s"
    note(f"each of the {len(demands):,} demand(s) is one lightpath, of {rates}")
    mbps = [as_mbps(scale * weight) for weight in weights]
    return Weights(np.array(sources, np.int32), np.array(targets, np.int32), np.array(mbps, float))


def trace_of(inputs: Inputs, network: Network, settings: Settings) -> Requests:
    more = network, settings.grid_kind.has_rates, tuple(settings.traffic_classes or ())
    return inputs.read(settings.traffic_path, TRACE_SHEETS, read_trace, *more)


def weights_of(inputs: Inputs, network: Network, settings: Settings) -> Weights | None:
    if not settings.traffic_kind.has_demands:
        return None
    path, in_gbps = settings.traffic_path, are_bit_rates(settings)

    def make() -> Weights:
        if path is None:
            return as_weights(own_demands(network, settings, inputs.note), settings, inputs.note)
        return as_weights(_read(inputs, network, settings).demands, settings, inputs.note)

    key = network, settings.traffic, path, settings.traffic_scale, in_gbps
    return inputs.once((*key, settings.bidirectional), make)


def _read(inputs: Inputs, network: Network, settings: Settings) -> Listed:
    is_static, in_gbps = not settings.traffic_kind.has_arrivals, are_bit_rates(settings)
    classes = tuple(settings.traffic_classes or ()) if is_static else ()
    more = network, in_gbps, classes, is_static and not in_gbps
    return inputs.read(settings.traffic_path, MATRIX_SHEETS, read_demands, *more)


def static_demands(
    inputs: Inputs, network: Network, settings: Settings, weights: Weights
) -> Requests:
    """If there are classes and the file has no column for them, each is TO_BE_DRAWN."""
    listed = _read(inputs, network, settings) if settings.traffic_path else None
    usual = TO_BE_DRAWN if settings.traffic_classes else 0
    if not listed or not (listed.classes or listed.sizes):
        return _as_requests(weights, settings, usual, 1)

    def by_kind() -> Requests:
        groups: dict[tuple[int, int], list[Demand]] = {}
        services, sizes = listed.classes or repeat(usual), listed.sizes or repeat(1)
        for demand, service, size in zip(listed.demands, services, sizes, strict=False):
            groups.setdefault((service, size), []).append(demand)
        parts = (
            _as_requests(as_weights(own, settings, lambda _: None), settings, *kind)
            for kind, own in sorted(groups.items())
        )
        return Requests._make(map(np.concatenate, zip(*parts, strict=True)))

    return inputs.once((id(listed), settings.traffic_scale), by_kind)


def _as_requests(weights: Weights, settings: Settings, service: int, channels: int) -> Requests:
    in_gbps = are_bit_rates(settings)
    counts = 1 if in_gbps else weights.weight.astype(int)
    requests = Requests.at_once(weights.source.repeat(counts), weights.target.repeat(counts))
    size = weights.weight.astype(np.int32) if in_gbps else channels * requests.size
    return requests._replace(size=size, service=np.full_like(size, service))
