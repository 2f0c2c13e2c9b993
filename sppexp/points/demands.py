"""Demands as the weights of random traffic, or as the lightpaths of a static plan."""

import math
import os
from collections import Counter, defaultdict
from itertools import repeat
from typing import Any

import numpy as np

from sppexp import limits
from sppexp.errors import InputError, Note
from sppexp.io.text import Document
from sppexp.network.demand_lists import Directions, of_design
from sppexp.network.grid import as_mbps
from sppexp.network.model import Demand, Network, Weights
from sppexp.network.rate_units import in_gbps_from
from sppexp.network.requests import TO_BE_DRAWN, Requests
from sppexp.network.series_files import Series, read_folder, read_lines, read_long_list
from sppexp.network.trace_files import TRACE_SHEETS, read_trace
from sppexp.network.traffic_files import (
    MATRIX_SHEETS,
    NEEDS_LINE_RATE,
    Listed,
    read_demands,
)
from sppexp.points.inputs import Inputs
from sppexp.settings.keys import Settings

_USUAL_GBPS = 100
_PEAK = "each pair is planned for its own peak in the {:,} steps"


def are_bit_rates(settings: Settings) -> bool:
    """Whether the demands are given in Gb/s."""
    is_static = not settings.traffic_kind.has_arrivals
    return is_static and (settings.grid_kind.has_rates or bool(settings.traffic_line_rate))


def own_demands(network: Network, settings: Settings, note: Note) -> Listed:
    """Where no file of traffic is given."""
    demands = [demand for demand in network.demands if demand.weight]
    nodes, is_static = range(len(network.nodes)), not settings.traffic_kind.has_arrivals
    if demands and are_bit_rates(settings):
        weights = [demand.weight for demand in demands]
        rates = in_gbps_from(
            network.gbps_per_demand, weights, lambda x: note(f"{network.name}: {x}")
        )
        demands = [x._replace(weight=rate) for x, rate in zip(demands, rates, strict=True)]
    elif demands and is_static and network.gbps_per_demand:
        raise InputError(f"{network.name}: {NEEDS_LINE_RATE}")
    if demands:
        return Listed(demands, None, None, of_design([demand[:2] for demand in demands]))
    if not is_static:
        raise InputError(f"traffic=demands: {network.name} has no demands; use traffic=matrix")
    limits.require_at_most(len(nodes) ** 2 / 2, limits.STATIC_LIGHTPATHS, "node pairs")
    each, unit = (_USUAL_GBPS, "Gb/s") if are_bit_rates(settings) else (1, "lightpath")
    note(
        f"{network.name} has no demands, so they are made up: {each} {unit} for every pair of nodes"
    )
    every = [
        Demand(a, b, each)
        for a in nodes
        for b in nodes
        if a < b or (a > b and not settings.bidirectional)
    ]
    return Listed(every, None, None, Directions.AS_LISTED)


def _as_offered(listed: Listed, settings: Settings, name: str, note: Note) -> Listed:
    """One-way lightpaths need a demand for each direction, and two-way ones one for both."""
    demands, classes, sizes, directions, times, _ = listed
    if not settings.bidirectional and directions is Directions.EITHER:
        note(f"{name}: no demand is listed both ways, so each is offered both ways")
        back = [Demand(target, source, weight) for source, target, weight in demands]
        classes, sizes, times = (column and column * 2 for column in (classes, sizes, times))
        return Listed(demands + back, classes, sizes, Directions.BOTH, times, listed.steps)
    if not settings.bidirectional or settings.traffic_kind.has_arrivals:
        return listed
    kinds = [*zip(demands, *(x or repeat(0) for x in (classes, sizes, times)), strict=False)]
    totals: Counter[tuple[int, ...]] = Counter()
    for (source, target, weight), *kind in kinds:
        totals[source, target, *kind] += weight
    if not any((target, source, *kind) in totals for source, target, *kind in totals):
        return listed
    if directions is not Directions.BOTH:
        note(f"{name}: each row is a two-way demand of its own, also where two rows are opposite")
        return listed
    note(f"{name}: a two-way lightpath serves both directions, so the larger of the two counts")
    is_larger = [(totals[a, b, *x], b) > (totals[b, a, *x], a) for (a, b, _), *x in kinds]
    return listed.only(is_larger)


def as_weights(demands: list[Demand], settings: Settings, note: Note) -> Weights:
    """For a static plan the weights count lightpaths or, on the flexible grid, are their Mb/s."""
    if not math.isfinite(sum(demand.weight for demand in demands)):
        raise InputError("the traffic's weights are too large to add")
    if are_bit_rates(settings) and not settings.traffic_line_rate:
        return _as_rates(demands, settings.traffic_scale, note)
    weights = Weights.from_demands(demands)
    if settings.traffic_kind.has_arrivals:
        return weights
    scaled = weights.weight * settings.traffic_scale / (settings.traffic_line_rate or 1)
    counts = np.maximum(1, np.ceil(scaled - 1e-9))
    what = "lightpaths to provision (traffic.scale multiplies the demands)"
    limits.require_at_most(counts.sum(), limits.STATIC_LIGHTPATHS, what)
    if rate := settings.traffic_line_rate:
        gbps = f"{rate * scaled.sum():,.6g} Gb/s"
        note(
            f"the demands of {gbps} in all become {counts.sum():,.0f} lightpath(s) of {rate:g} Gb/s"
        )
    elif counts.max() > 1:
        note(
            f"the demands are taken as numbers of lightpaths, up to {counts.max():,.0f} for a pair"
        )
    if not np.allclose(counts, scaled):
        note("demands were rounded up to whole lightpaths")
    if not settings.grid_kind.has_rates:
        return weights._replace(weight=counts)
    source, target = (ends.repeat(counts.astype(int)) for ends in weights[:2])
    return Weights(source, target, np.full(len(source), float(as_mbps(rate or 0))))


def _as_rates(demands: list[Demand], scale: float, note: Note) -> Weights:
    limits.require_at_most(len(demands), limits.STATIC_LIGHTPATHS, "lightpaths to provision")
    sources, targets, weights = zip(*sorted(demands), strict=True)
    what = "the largest demand in Gb/s (traffic.scale multiplies the demands)"
    limits.require_at_most(scale * max(weights), limits.GBPS, what)
    rates = f"{scale * min(weights):.6g} to {scale * max(weights):.6g} Gb/s"
    note(f"the {len(demands):,} demand(s) are of {rates}")
    mbps = [as_mbps(scale * weight) for weight in weights]
    return Weights(np.array(sources, np.int32), np.array(targets, np.int32), np.array(mbps, float))


def trace_of(inputs: Inputs, network: Network, settings: Settings) -> Requests:
    more = network, settings.grid_kind.has_rates, tuple(settings.traffic_classes or ())
    return inputs.read(settings.traffic_path, TRACE_SHEETS, read_trace, *more)


def weights_of(inputs: Inputs, network: Network, settings: Settings) -> Weights | None:
    """Those of a series are its sums, or for a static plan its peaks."""
    if not settings.traffic_kind.has_demands:
        return None
    listed = listed_demands(inputs, network, settings)
    key = id(listed), settings.traffic_scale, settings.traffic_line_rate, settings.grid
    return inputs.once(key, lambda: as_weights(listed.demands, settings, inputs.note))


def weights_by_step(inputs: Inputs, network: Network, settings: Settings) -> Any:
    """For random traffic from a series: by step, the weights of the pairs of `weights_of`."""
    if not (settings.traffic_kind.is_random and settings.traffic_path):
        return None
    series, weights = _read(inputs, network, settings), weights_of(inputs, network, settings)
    if not isinstance(series, Series) or weights is None:
        return None

    def by_step() -> Any:
        amounts = series.amounts[:, weights.source, weights.target]
        if series.directions is Directions.EITHER and not settings.bidirectional:
            amounts += series.amounts[:, weights.target, weights.source]
        return amounts

    return inputs.once(id(series), by_step)


def _read(inputs: Inputs, network: Network, settings: Settings) -> Listed | Series:
    is_static, path = not settings.traffic_kind.has_arrivals, settings.traffic_path
    classes = tuple(settings.traffic_classes or ()) if is_static else ()
    more = network, are_bit_rates(settings), classes, is_static and not settings.grid_kind.has_rates

    def make() -> Listed | Series:
        if path is None:
            return _as_offered(
                own_demands(network, settings, inputs.note), settings, network.name, inputs.note
            )
        if os.path.isdir(os.path.expanduser(path)):
            return read_folder(path, network, lambda note: inputs.note(f"{path}: {note}"))
        found = inputs.read(path, MATRIX_SHEETS, _read_file, *more)
        if isinstance(found, Series):
            return found
        if found.times and not (found.steps or is_static):
            raise InputError(f"{path}: its years need traffic=static. Keep one year in a file")
        if found.steps and is_static:
            inputs.note(f"{path}: {_PEAK.format(found.steps)}")
            found = _at_their_peaks(found)
        found = _as_offered(found, settings, path, inputs.note)
        return Series.of(found, network, path) if found.steps else found

    return inputs.once(("demands", path, *more, is_static, settings.bidirectional), make)


def _read_file(document: Document, network: Network, in_gbps: bool, *more: Any) -> Listed | Series:
    series = read_lines(document, network) or read_long_list(document, network, in_gbps)
    return series or read_demands(document, network, in_gbps, *more)


def _at_their_peaks(listed: Listed) -> Listed:
    totals, peaks = defaultdict[Any, float](float), defaultdict[Any, float](float)
    columns = (x or repeat(0) for x in (listed.times, listed.classes, listed.sizes))
    for (*ends, weight), step, *kind in zip(listed.demands, *columns, strict=False):
        totals[step, *ends, *kind] += weight
    for (_, *kind), weight in totals.items():
        peaks[*kind] = max(peaks[*kind], weight)
    demands = [Demand(source, target, weight) for (source, target, *_), weight in peaks.items()]
    classes, sizes = ([kind[place] for kind in peaks] for place in (2, 3))
    return Listed(demands, listed.classes and classes, listed.sizes and sizes, listed.directions)


def listed_demands(inputs: Inputs, network: Network, settings: Settings) -> Listed:
    found, path = _read(inputs, network, settings), settings.traffic_path
    if isinstance(found, Listed):
        return found

    def of_series() -> Listed:
        amounts = found.amounts.sum(axis=0)
        if not settings.traffic_kind.has_arrivals:
            inputs.note(f"{path}: {_PEAK.format(len(found.amounts))}")
            amounts = found.amounts.max(axis=0)
            if found.unit and not are_bit_rates(settings):
                raise InputError(f"{path}: {NEEDS_LINE_RATE}")
        weights = amounts[amounts > 0].tolist()
        if are_bit_rates(settings):
            weights = in_gbps_from(found.unit, weights, lambda x: inputs.note(f"{path}: {x}"))
        demands = [
            Demand(a, b, x)
            for (a, b), x in zip(np.argwhere(amounts).tolist(), weights, strict=True)
        ]
        return _as_offered(
            Listed(demands, None, None, found.directions), settings, path, inputs.note
        )

    return inputs.once(("listed", id(found)), of_series)


def static_demands(
    inputs: Inputs, network: Network, settings: Settings, weights: Weights
) -> Requests:
    listed = listed_demands(inputs, network, settings)
    return inputs.once(("static", id(weights)), lambda: as_lightpaths(listed, settings, weights))


def as_lightpaths(listed: Listed, settings: Settings, weights: Weights) -> Requests:
    """If there are classes and the file has no column for them, each is TO_BE_DRAWN."""
    usual = TO_BE_DRAWN if settings.traffic_classes else 0
    if not (listed.classes or listed.sizes):
        return _as_requests(weights, settings, usual, 1)
    groups: dict[tuple[int, int], list[Demand]] = {}
    services, sizes = listed.classes or repeat(usual), listed.sizes or repeat(1)
    for demand, service, size in zip(listed.demands, services, sizes, strict=False):
        groups.setdefault((service, size), []).append(demand)
    parts = (
        _as_requests(as_weights(own, settings, lambda _: None), settings, *kind)
        for kind, own in sorted(groups.items())
    )
    return Requests._make(map(np.concatenate, zip(*parts, strict=True)))


def _as_requests(weights: Weights, settings: Settings, service: int, channels: int) -> Requests:
    in_gbps = settings.grid_kind.has_rates
    counts = 1 if in_gbps else weights.weight.astype(int)
    requests = Requests.at_once(weights.source.repeat(counts), weights.target.repeat(counts))
    size = weights.weight.astype(np.int32) if in_gbps else channels * requests.size
    return requests._replace(size=size, service=np.full_like(size, service))
