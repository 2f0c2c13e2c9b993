"""Everything that a router is given: the network's state, the request and scratch space."""

from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, IntTable, Longs, LongTable, Struct
from sppexp.jit.vectors import padded
from sppexp.routing.atlas import Atlas
from sppexp.routing.channels import Channels
from sppexp.routing.constants import AT_RANDOM, EPSILON, LEAST_LOADED
from sppexp.routing.graph import Graph
from sppexp.routing.heap import Heap
from sppexp.routing.paths import Pair, Path
from sppexp.routing.search import Search
from sppexp.routing.tariff import Tariff


class Prices(Struct):
    """The terms of the cost function, by link."""

    channel: Longs  # a new channel: the paper's C(e)
    shared: Longs  # a backup hop that needs no new channel: the paper's epsilon
    load_weight: int  # added to a backup hop that does, for each channel in use


class Scratch(Struct):
    """Buffers that the routers' common steps reuse, so that no request allocates."""

    working_costs: Longs
    backup_costs: Longs
    conflicting: Flags  # by risk
    last_working: Path  # CAFES
    refitted: Pair  # OPT
    hop_costs: LongTable  # OPT's B vectors, by node and backup hop
    hop_terms: LongTable  # what B_e^h is made of, by term and backup hop
    working_part: Longs  # OPT's c_w, by node
    trial: Pair


class Layers(Struct):
    """The search over (node, wavelength) vertices. Empty under full conversion."""

    costs: LongTable  # by link and wavelength
    distance: Longs  # by vertex
    tie_total: Longs
    via: Ints
    previous: Ints
    heap: Heap


class Candidates(Struct):
    """The k cheapest paths, cheapest first, and the fixed routes remembered for each pair."""

    count: int = 0
    links: IntTable
    hops: Ints
    costs: Longs
    branch_hop: Ints  # where each left the path that it was derived from
    spur: Path
    spur_costs: Longs
    memo_start: IntTable  # by source and target; 0 until known
    memo: Ints  # the number of routes, then the hops and links of each
    memo_used: int


class Branches(Struct):
    """The depth-first search of the exact router, by depth."""

    budget: int
    steps_left: int = 0
    best: int = 0  # the cost of the cheapest pair so far
    exhausted: int = 0  # whether the last request ran out of budget
    to_go: Longs  # by node
    visited: Flags  # by node
    next_choice: Ints
    working_cost: Longs
    backup_cost: Longs
    backup_links: IntTable
    backup_hops: Ints


class State(Struct):
    graph: Graph
    channels: Channels
    search: Search
    atlas: Atlas
    prices: Prices
    scratch: Scratch
    layers: Layers
    candidates: Candidates
    branches: Branches
    tariff: Tariff
    k: int
    tie_break: int
    tie_seed: int

    # The request in hand.
    source: int = 0
    target: int = 0
    size: int = 0


def new_prices(graph: Graph, load_term: bool) -> Prices:
    return Prices(
        channel=padded(graph.cost),
        shared=padded([EPSILON] * graph.links),
        load_weight=EPSILON if load_term else 0,
    )


@compiled
def begin_request(state: State, source: int, target: int, size: int) -> None:
    state.source, state.target, state.size = source, target, size
    state.branches.exhausted = False
    weights = state.search.tie_weight
    if state.tie_break == LEAST_LOADED:
        for link in range(len(weights)):
            weights[link] = state.graph.capacity[link] - state.channels.free[link]
    elif state.tie_break == AT_RANDOM:
        for link in range(len(weights)):
            weights[link] = _next_random(state)


@inlined
def _next_random(state: State) -> int:
    """The top 32 bits of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits: Any = np.uint64(state.tie_seed) + np.uint64(0x9E3779B97F4A7C15)
    state.tie_seed = int(np.int64(bits))
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return int(np.int64((bits ^ bits >> np.uint64(31)) >> np.uint64(32)))
