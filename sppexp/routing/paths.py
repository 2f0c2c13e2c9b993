"""Paths and pairs of paths, held in buffers that are reused from request to request."""

from typing import Any, NamedTuple

import numpy as np

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Flags, Ints, Longs, Struct
from sppexp.jit.vectors import LANES, load, padded_zeros, rounded_up, spread, store
from sppexp.routing.constants import BACKUP_PATH, UNUSABLE, WORKING_PATH
from sppexp.routing.graph import Graph, members


class Path(Struct):
    hops: int = 0
    links: Ints  # from source to target
    wavelengths: Ints  # by hop: its plane, which is 0 where channels are pooled
    width: int = 0  # the channels that it takes on each link, once it has its planes
    # On the flexible grid.
    weight: int = 0  # what limits its reach: its metres, or its noise
    mode: int = 0  # its format and its band, as one number: format + formats * band
    risk_count: int = 0
    risks: Ints  # valid after `list_risks`
    listed: Flags  # by risk; all zero between calls
    visited: Flags  # by node; scratch


class Leg(NamedTuple):
    """A part of a router's answer, as the engine takes it."""

    path: Path
    role: int  # WORKING_PATH or BACKUP_PATH
    # The hops of the working path, from `start` to before `stop`, whose ends a backup joins.
    # Working legs name all hops. Legs in a row that agree in these three form one path.
    start: int
    stop: int
    risks: Ints  # that a backup guards against


class Pair(Struct):
    """A router's answer. An answer with other legs is a subclass with these methods."""

    working: Path
    backup: Path  # of no hops, if there is none
    unproven: int = 0  # whether an exact search for this request ran out of budget

    @property
    def most_legs(self) -> int:
        return 2

    @inlined
    def copy_from(self, other: Any) -> None:
        copy_pair(other, self)

    @inlined
    def leg_count(self) -> int:
        return 2 if self.backup.hops else 1

    @inlined
    def leg(self, graph: Graph, number: int) -> Leg:
        working = self.working
        if number == 0:
            return Leg(working, WORKING_PATH, 0, working.hops, working.risks[:0])
        risks = list_risks(graph, working, graph.head[working.links[working.hops - 1]])
        return Leg(self.backup, BACKUP_PATH, 0, working.hops, risks)


def hop_room(graph: Graph) -> int:
    """Return the length of an array by hop. After the last hop, it holds stale values."""
    return rounded_up(graph.nodes, LANES)


def new_path(graph: Graph, paths: int = 1) -> Path:
    """It has room for the hops of so many paths."""
    return Path(
        links=padded_zeros(paths * hop_room(graph), np.int32),
        wavelengths=padded_zeros(paths * hop_room(graph), np.int32),
        risks=padded_zeros(max(graph.risks, graph.nodes), np.int32),
        listed=np.zeros(graph.risks, np.uint8),
        visited=np.zeros(graph.nodes, np.uint8),
    )


def new_pair(graph: Graph) -> Pair:
    return Pair(working=new_path(graph), backup=new_path(graph))


@inlined
def links_of(path: Path) -> Ints:
    return path.links[: path.hops]


@inlined
def risks_of(path: Path) -> Ints:
    return path.risks[: path.risk_count]


@inlined
def list_risks(graph: Graph, path: Path, target: int) -> Ints:
    """Note and return each risk that the path meets. The failure of the target itself is exempt."""
    if graph.has_plain_risks:
        path.risk_count, shift = path.hops, 0 if graph.risks == graph.links else 1
        for hop in range(0, path.hops, LANES):
            store(path.risks, hop, load(path.links, hop) >> shift)
        return risks_of(path)
    exempt, count = graph.node_risk[target], 0
    for link in links_of(path):
        for risk in members(graph.risks_of, link):
            if risk != exempt and not path.listed[risk]:
                path.listed[risk] = 1
                path.risks[count] = risk
                count += 1
    path.risk_count = count
    for risk in risks_of(path):
        path.listed[risk] = 0
    return risks_of(path)


@inlined
def close_links_at_risk(graph: Graph, risks: Ints, costs: Longs) -> None:
    if graph.has_plain_risks and graph.risks < graph.links:
        for span in risks:
            costs[2 * span] = costs[2 * span + 1] = UNUSABLE
        return
    for risk in risks:
        for link in members(graph.links_of, risk):
            costs[link] = UNUSABLE


@inlined
def path_cost(path: Path, costs: Longs) -> int:
    total = 0
    for link in links_of(path):
        total = min(total + costs[link], UNUSABLE)
    return total


@inlined
def copy_hops(original: Ints, copy: Ints, hops: int) -> None:
    """Copy an array by hop. One vector holds most paths, so no branch is mispredicted."""
    hop = 0
    while hop == 0 or hop < hops:
        store(copy, hop, load(original, hop))
        hop += LANES


@inlined
def set_plane(path: Path, first: int, plane: int) -> None:
    """Give the hops from `first` on this plane."""
    while first < path.hops:
        store(path.wavelengths, first, spread(plane))
        first += LANES


@inlined
def copy_path(original: Path, copy: Path) -> None:
    copy.hops, copy.width = original.hops, original.width
    copy.weight, copy.mode = original.weight, original.mode
    copy_hops(original.links, copy.links, original.hops)
    copy_hops(original.wavelengths, copy.wavelengths, original.hops)


@inlined
def copy_pair(original: Pair, copy: Pair) -> None:
    copy_path(original.working, copy.working)
    copy_path(original.backup, copy.backup)


@inlined
def same_route(first: Path, second: Path) -> bool:
    if first.hops != second.hops:
        return False
    differences = 0
    for hop in range(first.hops):
        differences |= first.links[hop] ^ second.links[hop]
    return differences == 0


@inlined
def set_route(path: Path, links: Ints) -> None:
    path.hops = len(links)
    for hop in range(len(links)):
        path.links[hop] = links[hop]


@inlined
def reverse_route(path: Path) -> None:
    links, last = path.links, path.hops - 1
    for hop in range(path.hops // 2):
        links[hop], links[last - hop] = links[last - hop], links[hop]


@inlined
def trace_label(link: Ints, parent: Ints, label: int, path: Path) -> None:
    """Write a label's route, given each label's last link and parent. Label 0 is the source."""
    path.hops = 0
    while label:
        path.links[path.hops], label = link[label], parent[label]
        path.hops += 1
    reverse_route(path)
