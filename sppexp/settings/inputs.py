"""What settings refer to: networks, traffic and routers. Each is read once for a whole sweep."""

import dataclasses
import functools
import hashlib
import logging
import math
import os
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network import cuts, risk_groups
from sppexp.network.load import BUILT_IN, load_network
from sppexp.network.model import Demand, Network, Weights
from sppexp.network.plant import Plant
from sppexp.network.risks import build_risks
from sppexp.network.text import Document, read_document
from sppexp.network.traffic_files import (
    MATRIX_SHEETS,
    TRACE_SHEETS,
    Requests,
    read_matrix,
    read_trace,
)
from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.routing.routers.router import Router
from sppexp.settings.bundle import Bundle, bundle_router
from sppexp.settings.cautions import hopeless_share, unsettled_share
from sppexp.settings.keys import DEFAULT_WAVELENGTHS, Settings
from sppexp.settings.loader import require_loadable

Value = TypeVar("Value")
log = logging.getLogger("sppexp")


def digest_of(content: Any) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]


class Inputs:
    def __init__(self) -> None:
        self._known: dict[Hashable, Any] = {}
        self._notes: dict[str, None] = {}

    def note(self, *notes: str) -> None:
        self._notes |= dict.fromkeys(notes)

    def say_notes(self) -> None:
        for note in self._notes:
            log.warning("%s", note)

    def _once(self, key: Hashable, make: Callable[[], Value]) -> Value:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    def _read(
        self,
        path: str,
        network: Network,
        reader: Callable[[Document, Network], Value],
        sheet_words: Sequence[str],
    ) -> Value:
        def read() -> Value:
            document = read_document(path, sheet_words)
            content = reader(document, network)
            self.note(*(f"{path}: {note}" for note in document.notes))
            return content

        return self._once((path, network, reader), read)

    def network(self, settings: Settings) -> Network:
        source, name, format = settings.topology_source, settings.topology, settings.topology_format
        if source is None:
            source, name = name, None
        elif name is not None and (name in BUILT_IN or not isinstance(name, str)):
            raise InputError(f"topology={name} and topology.source={source}: give only one")

        def load() -> Network:
            network = load_network(source, format)
            self.note(*network.notes)
            return dataclasses.replace(network, name=name) if name else network

        identity = os.fspath(source) if isinstance(source, str | os.PathLike) else id(source)
        return self._once((identity, name, str(format)), load)

    def network_digest(self, network: Network, capacities: Sequence[int] | None) -> str:
        return self._once(
            ("digest", network, capacities),
            lambda: digest_of((network.nodes, [span[:3] for span in network.spans], capacities)),
        )

    def traffic_digest(self, columns: Weights | Requests | None) -> str | None:
        if columns is None:
            return None
        return self._once(
            ("digest", id(columns)),
            lambda: hashlib.sha256(b"".join(c.tobytes() for c in columns)).hexdigest()[:16],
        )

    def plant(self, network: Network, settings: Settings) -> tuple[Plant, list[list[int]] | None]:
        """The plant, and the spans of its shared-risk groups."""
        groups = self._groups(network, settings.srlg) if settings.failure == "srlg" else None
        risks = self._once(
            (network, settings.failure, settings.srlg),
            lambda: build_risks(network, settings.failure, groups or ()),
        )
        capacities = self._once(
            (network, settings.wavelengths), lambda: self._capacities(network, settings.wavelengths)
        )
        converters = _converters(network, settings.conversion)
        return Plant(network, capacities, risks, converters, settings.bidirectional), groups

    def _groups(self, network: Network, path: str | None) -> list[list[int]]:
        groups: risk_groups.Groups = dict(network.risk_groups)
        if path is not None:
            if groups:
                self.note(f"{network.name}: srlg={path} takes the place of its own risk groups")
            groups = self._read(path, network, risk_groups.read_risk_groups, risk_groups.SHEETS)
        elif not groups:
            cause = f"{network.name} has no risk groups of its own"
            raise InputError(f"failure=srlg needs a file, as {cause}: add srlg=FILE")
        limits.require_at_most(len(groups), limits.RISK_GROUPS, f"{network.name}: groups")
        self.note(f"{path or network.name}: {risk_groups.describe(groups)}")
        return [list(spans) for spans in groups.values()]

    def _capacities(self, network: Network, wavelengths: Any) -> tuple[int, ...]:
        in_file = [span.wavelengths or 0 for span in network.spans]
        if wavelengths == "file" or (wavelengths is None and network.counts_wavelengths):
            if not all(in_file):
                raise InputError(f"wavelengths=file: {network.name} lacks a count for some span")
            limits.require_at_most(max(in_file), limits.WAVELENGTHS, f"{network.name}: wavelengths")
            return tuple(in_file)
        wavelengths = wavelengths or DEFAULT_WAVELENGTHS
        if set(in_file) - {0, wavelengths}:
            self.note(
                f"{network.name}: wavelengths overrides the file's capacities; "
                "wavelengths=file keeps them"
            )
        return (wavelengths,) * len(in_file)

    def trace(self, network: Network, settings: Settings) -> Requests:
        return self._read(settings.traffic_path, network, read_trace, TRACE_SHEETS)

    def weights(self, network: Network, settings: Settings) -> Weights | None:
        if settings.traffic in ("uniform", "trace"):
            return None
        key = network, settings.traffic, settings.traffic_path, settings.traffic_scale
        return self._once((*key, settings.bidirectional), lambda: self._weights(network, settings))

    def _weights(self, network: Network, settings: Settings) -> Weights:
        demands = [demand for demand in network.demands if demand.weight]
        nodes, two_way = range(len(network.nodes)), settings.bidirectional
        if settings.traffic_path is not None:
            demands = self._read(settings.traffic_path, network, read_matrix, MATRIX_SHEETS)
        elif demands:
            pairs = {demand[:2] for demand in demands}
            if not two_way and not any((target, source) in pairs for source, target in pairs):
                self.note(
                    f"{network.name}: no demand is listed both ways, so each is offered both ways"
                )
                demands += [Demand(target, source, weight) for source, target, weight in demands]
        elif settings.traffic == "static":
            limits.require_at_most(len(nodes) ** 2 / 2, limits.STATIC_LIGHTPATHS, "node pairs")
            self.note(f"{network.name} has no demands, so every pair of nodes gets the demand 1")
            demands = [
                Demand(a, b, 1) for a in nodes for b in nodes if a < b or (a > b and not two_way)
            ]
        else:
            raise InputError(f"traffic=demands: {network.name} has no demands; use traffic=matrix")
        weights = Weights.from_demands(demands)
        if not math.isfinite(sum(weights.weight.tolist())):
            raise InputError("the traffic's weights are too large to add")
        if settings.traffic != "static":
            return weights
        scaled = weights.weight * settings.traffic_scale
        counts = np.maximum(1, np.ceil(scaled - 1e-9))
        what = "lightpaths to provision (traffic.scale multiplies the demands)"
        limits.require_at_most(counts.sum(), limits.STATIC_LIGHTPATHS, what)
        if not np.allclose(counts, scaled):
            self.note("demands were rounded up to whole lightpaths")
        return weights._replace(weight=counts)

    def router(self, target: Any) -> Bundle | Callable[..., Any]:
        if callable(target):
            return target
        name = str(target)
        return self._once(("router", name), lambda: require_loadable(bundle_router(name), name))

    def cut_bound(self, plant: Plant, weights: Weights | None, settings: Settings) -> float | None:
        """Erlang B bounds every policy only for exponential holding, one size and steady state."""
        if (
            settings.traffic_holding != "exponential"
            or settings.traffic_bandwidth
            or settings.warmup < 10
        ):
            return None
        protected = ROUTERS[settings.algo].protected
        shape = plant.network, plant.capacities, protected, plant.bidirectional
        found = self._once((*shape, id(weights)), lambda: cuts.find_cuts(*shape, weights))
        return self._once((id(found), settings.load), lambda: cuts.cut_bound(found, settings.load))

    def survey(self, router: Router, plant: Plant) -> Any:
        key = "survey", router.name, plant.network, plant.capacities
        return self._once(key, lambda: router.survey and router.survey(plant))

    def warn_of_limits(
        self, plant: Plant, weights: Weights | None, trace: Requests | None, settings: Settings
    ) -> None:
        network = plant.network
        failure = settings.failure if ROUTERS[settings.algo].protected else None
        share = self._once(
            (network, failure, id(weights), id(trace)),
            functools.partial(hopeless_share, network, failure, weights, trace),
        )
        if share:
            cause = (
                "no path"
                if failure is None
                else "no two disjoint paths (a bridge, cut node or gap lies between)"
            )
            self.note(
                f"{network.name}: {share:.2%} of the traffic joins nodes with {cause}. "
                f"No router can block less than that"
            )
        if settings.traffic_holding and (share := unsettled_share(settings)) > 0.01:
            self.note(
                f"after warmup={settings.warmup:g}, {share:.0%} of the steady-state load has still "
                "to build up, so blocking may read low; raise warmup"
            )


def _converters(network: Network, conversion: Any) -> tuple[int, ...] | None:
    if isinstance(conversion, str):
        return None if conversion == "full" else ()
    try:
        return tuple(sorted({network.index(node) for node in conversion}))
    except InputError as error:
        raise InputError(f"conversion: {error}") from None
