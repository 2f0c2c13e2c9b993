"""Builds the state of an empty network."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sppexp.jit.vectors import LANES, padded
from sppexp.network.cuts import Bottleneck
from sppexp.network.model import Network
from sppexp.network.risks import Risk
from sppexp.routing.atlas import new_atlas
from sppexp.routing.channels import new_channels
from sppexp.routing.constants import BY_INDEX, TIE_BREAKS
from sppexp.routing.graph import Graph, build_graph
from sppexp.routing.heap import new_heap
from sppexp.routing.paths import new_pair, new_path
from sppexp.routing.search import new_search
from sppexp.routing.state import Branches, Candidates, Layers, Scratch, State, new_prices
from sppexp.routing.tariff import new_tariff

_MEMO_ENTRIES = 16_000_000  # pages that are never touched take no memory


class Plant(NamedTuple):
    """The physical network."""

    network: Network
    capacities: Sequence[int]  # by span
    risks: Sequence[Risk]
    converters: Sequence[int] | None = None  # None: full conversion, with pooled channels
    bidirectional: bool = False


class Policy(NamedTuple):
    """How paths are chosen."""

    cost: str = "hops"
    tie_break: str = "index"
    tie_seed: int = 0
    load_term: bool = True
    sharing: bool = True
    k: int = 0
    budget: int = 0
    may_decline: bool = True
    bottlenecks: Sequence[Bottleneck] = ()


def new_state(plant: Plant, policy: Policy) -> State:
    graph = build_graph(plant.network, plant.capacities, plant.risks, policy.cost, plant.converters)
    continuous = plant.converters is not None
    tie_break = TIE_BREAKS.index(policy.tie_break)
    search = new_search(graph, tie_break == BY_INDEX)
    return State(
        graph=graph,
        channels=new_channels(graph, policy.sharing, plant.bidirectional, continuous),
        search=search,
        atlas=new_atlas(search),
        prices=new_prices(graph, policy.load_term),
        scratch=_new_scratch(graph),
        layers=_new_layers(graph, max(plant.capacities) if continuous else 0),
        candidates=_new_candidates(graph, policy.k),
        branches=_new_branches(graph, policy.budget),
        tariff=new_tariff(graph, policy.bottlenecks, policy.may_decline),
        k=policy.k,
        tie_break=tie_break,
        tie_seed=policy.tie_seed,
    )


def _new_scratch(graph: Graph) -> Scratch:
    return Scratch(
        working_costs=padded(np.zeros(graph.links)),
        backup_costs=padded(np.zeros(graph.links)),
        conflicting=np.zeros(graph.risks, np.uint8),
        last_working=new_path(graph),
        refitted=new_pair(graph),
        hop_costs=np.zeros((graph.nodes + 1, graph.nodes + LANES), np.int64),
        hop_terms=np.zeros((4, graph.nodes + LANES), np.int64),
        working_part=np.zeros(graph.nodes, np.int64),
        trial=new_pair(graph),
    )


def _new_layers(graph: Graph, wavelengths: int) -> Layers:
    vertices = graph.nodes * wavelengths
    return Layers(
        costs=np.zeros((graph.links, wavelengths), np.int64),
        distance=np.zeros(vertices, np.int64),
        tie_total=np.zeros(vertices, np.int64),
        via=np.zeros(vertices, np.int32),
        previous=np.zeros(vertices, np.int32),
        heap=new_heap(graph.links * wavelengths + 1),
    )


def _new_candidates(graph: Graph, k: int) -> Candidates:
    every_route = graph.nodes**2 * (1 + k * graph.nodes)
    return Candidates(
        links=np.zeros((k, graph.nodes), np.int32),
        hops=np.zeros(k, np.int32),
        costs=np.zeros(k, np.int64),
        branch_hop=np.zeros(k, np.int32),
        spur=new_path(graph),
        spur_costs=padded(np.zeros(graph.links)),
        memo_start=np.zeros((graph.nodes, graph.nodes), np.int32),
        memo=np.zeros(min(every_route, _MEMO_ENTRIES), np.int32),
        memo_used=1,
    )


def _new_branches(graph: Graph, budget: int) -> Branches:
    return Branches(
        budget=budget,
        to_go=np.zeros(graph.nodes, np.int64),
        visited=np.zeros(graph.nodes, np.uint8),
        next_choice=np.zeros(graph.nodes, np.int32),
        working_cost=np.zeros(graph.nodes, np.int64),
        backup_cost=np.zeros(graph.nodes, np.int64),
        backup_links=np.zeros((graph.nodes, graph.nodes), np.int32),
        backup_hops=np.zeros(graph.nodes, np.int32),
    )
