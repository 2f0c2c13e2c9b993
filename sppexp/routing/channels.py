"""What each link carries and reserves, and the booking of lightpaths."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import FlagCube, Floats, Ints, IntTable, Struct
from sppexp.jit.vectors import LANES, padded
from sppexp.routing.graph import Graph
from sppexp.routing.paths import Pair, Path, links_of, list_risks, risks_of

WORKING = -1


class Channels(Struct):
    graph: Graph
    sharing: int  # 0 under dedicated protection
    directions: int  # 2 if a lightpath takes both directions of its spans
    free: Ints
    reserved: Ints
    shareable: Ints  # `reserved` itself, or all zero without sharing

    # Under full conversion a link's channels are one pool.
    conflict: IntTable  # by risk and link: the paper's conflict sets, transposed
    census: IntTable  # by link and n: how many risks need n channels. Gives the maximum at once

    # Under limited conversion each wavelength is booked by itself.
    continuous: int
    holders: IntTable  # by link and wavelength: WORKING, or how many backups share it
    protects: FlagCube  # by risk, link and wavelength

    # Sums of change * time. A level's integral up to t is level * t minus this.
    working_moment: Floats
    reserved_moment: Floats


def new_channels(graph: Graph, sharing: bool, bidirectional: bool, continuous: bool) -> Channels:
    most = int(graph.capacity.max())
    pooled_links, wavelengths = (0, most) if continuous else (graph.links, 0)
    reserved = padded(np.zeros(graph.links), np.int32)
    return Channels(
        graph=graph,
        sharing=sharing,
        directions=2 if bidirectional else 1,
        free=padded(graph.capacity, np.int32),
        reserved=reserved,
        shareable=reserved if sharing else padded(reserved, np.int32),
        # Spare rows pad the table without touching its memory.
        conflict=np.zeros((graph.risks + LANES, pooled_links), np.int32)[: graph.risks],
        census=np.zeros((pooled_links, most + 1), np.int32),
        continuous=continuous,
        # Wavelengths that a narrower link lacks look permanently busy.
        holders=np.where(np.arange(wavelengths) < graph.capacity[:, None], 0, WORKING),
        protects=np.zeros((graph.risks, graph.links, wavelengths), np.uint8),
        working_moment=np.zeros(graph.links),
        reserved_moment=np.zeros(graph.links),
    )


@compiled
def book(channels: Channels, pair: Pair, size: int, time: float) -> None:
    """Add a lightpath of `size` channels at `time`, or remove it if `size` is negative."""
    graph, working, backup = channels.graph, pair.working, pair.backup
    list_risks(graph, working, graph.head[working.links[working.hops - 1]])
    for direction in range(channels.directions):
        for hop, forward in enumerate(links_of(working)):
            link = forward ^ direction
            channels.free[link] -= size
            channels.working_moment[link] += size * time
            if channels.continuous:
                channels.holders[link, working.wavelengths[hop]] = WORKING if size > 0 else 0
        for hop, forward in enumerate(links_of(backup)):
            link = forward ^ direction
            if channels.continuous:
                growth = _reserve_wavelength(channels, link, backup.wavelengths[hop], working, size)
            elif channels.sharing:
                growth = _reserve_in_pool(channels, link, working, size)
            else:
                growth = size
            channels.reserved[link] += growth
            channels.free[link] -= growth
            channels.reserved_moment[link] += growth * time


@inlined
def _reserve_in_pool(channels: Channels, link: int, working: Path, size: int) -> int:
    census, most = channels.census[link], channels.reserved[link]
    for risk in risks_of(working):
        before = channels.conflict[risk, link]
        channels.conflict[risk, link] = before + size
        census[before] -= 1
        census[before + size] += 1
        most = max(most, before + size)
    # The maximum falls by at most the size removed.
    for _ in range(-size):
        most -= census[most] == 0
    return most - channels.reserved[link]


@inlined
def _reserve_wavelength(
    channels: Channels, link: int, wavelength: int, working: Path, size: int
) -> int:
    before = channels.holders[link, wavelength]
    channels.holders[link, wavelength] = before + size
    for risk in risks_of(working):
        channels.protects[risk, link, wavelength] = size > 0
    return int(before + size > 0) - int(before > 0)
