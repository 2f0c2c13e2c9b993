"""Narrow cuts. No router blocks less than Erlang B on the traffic that must cross one."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sppexp.network.model import Network, Weights

_EVERY_CUT_UP_TO = 14
_SEED_CELLS = 4_000_000
_MOST_NODES = 2_000
_SETS_AT_ONCE = 1_000
_KEPT = 300
_BOTTLENECKS = 24


class Cuts(NamedTuple):
    room: NDArray[np.int64]  # lightpaths that fit across, each way
    shares: NDArray[np.float64]  # by cut and direction: of all traffic


class Bottleneck(NamedTuple):
    """One direction of a cut."""

    links: list[int]
    room: int  # for protected lightpaths
    importance: float  # its blocking, as a share of the worst cut's


def erlang_b(load: NDArray[np.float64], servers: NDArray[np.int64]) -> NDArray[np.float64]:
    """
    >>> erlang_b(np.array([1.0, 2.0]), np.array([1, 2]))
    array([0.5, 0.4])
    """
    blocking = np.ones_like(load)
    for count in range(1, int(servers.max()) + 1):
        blocking = np.where(count <= servers, load * blocking / (count + load * blocking), blocking)
    return blocking


def cut_bound(cuts: Cuts | None, load: float) -> float | None:
    if cuts is None:
        return None
    blocked = cuts.shares * erlang_b(load * cuts.shares, cuts.room[:, None])
    return float(blocked.sum(axis=1).max())


def shares_by_pair(nodes: int, weights: Weights | None) -> NDArray[np.float64]:
    traffic = 1 - np.eye(nodes)
    if weights is not None:
        traffic[:] = 0
        traffic[weights.source, weights.target] = weights.weight
    return traffic / traffic.sum()


def distances(network: Network, lengths: ArrayLike) -> NDArray[np.float64]:
    """Between all nodes, by Floyd and Warshall. `lengths` are by span."""
    distance = np.where(np.eye(len(network.nodes)), 0, np.inf)
    np.minimum.at(distance, (*np.array(network.links).T,), np.repeat(lengths, 2))
    for row in distance:
        np.minimum(distance, row[:, None] + row, out=distance)
    return distance


def distinct_cuts(
    network: Network, capacities: Sequence[int], protected: bool
) -> tuple[NDArray[np.bool_], NDArray[np.int64]]:
    """Return one side of each of `node_sets` that has any room, and that room."""
    nodes = len(network.nodes)
    ends, capacity = np.array([span[:2] for span in network.spans]).T, np.array(capacities)
    sides = np.vstack(list(node_sets(nodes, ends, capacity)))
    distinct = np.unique(np.packbits(sides ^ sides[:, :1], axis=1), axis=0)
    sides = np.unpackbits(distinct, axis=1, count=nodes).astype(bool)
    batches = np.array_split(sides, len(sides) // _SETS_AT_ONCE + 1)
    room = np.concatenate([room_across(batch, ends, capacity, protected) for batch in batches])
    return sides[room > 0], room[room > 0]


def find_cuts(
    network: Network,
    capacities: Sequence[int],
    protected: bool,
    bidirectional: bool,
    weights: Weights | None,
) -> Cuts | None:
    """The cuts that have least room for their traffic: of all cuts, or of those grown greedily."""
    nodes = len(network.nodes)
    if nodes > _MOST_NODES:
        return None
    traffic = shares_by_pair(nodes, weights)
    ends, capacity = np.array([span[:2] for span in network.spans]).T, np.array(capacities)
    rooms, shares = [], []
    for inside in node_sets(nodes, ends, capacity):
        rooms.append(room_across(inside, ends, capacity, protected))
        out, back = (((a @ traffic) * ~a).sum(axis=1) for a in (inside, ~inside))
        both = (
            [out + back, 0 * out]
            if bidirectional
            else [np.maximum(out, back), np.minimum(out, back)]
        )
        shares.append(np.stack(both, axis=1))
    return _narrowest(Cuts(np.concatenate(rooms), np.concatenate(shares).round(12)))


def find_bottlenecks(network: Network, capacities: Sequence[int]) -> list[Bottleneck]:
    """The cuts that would block most under uniform traffic, at a load where blocking begins."""
    from scipy.special import gammaln, pdtr

    if len(network.nodes) > _MOST_NODES:
        return []
    sides, room = distinct_cuts(network, capacities, protected=True)
    if not len(room):
        return []
    pairs = sides.sum(axis=1) * (~sides).sum(axis=1)
    load = pairs * (room / pairs).min() * (1 - 0.6 / max(capacities) ** 0.5)
    # The logarithm of Erlang B times the traffic, rounded so that all machines agree on the order.
    score = ((room + 1) * np.log(load) - load - gammaln(room + 1) - np.log(pdtr(room, load))).round(
        6
    )
    tails, heads = np.array(network.links).T
    return [
        Bottleneck(
            np.flatnonzero(side[tails] & ~side[heads]).tolist(),
            int(room[cut]),
            float(np.exp(score[cut] - score.max())),
        )
        for cut in np.argsort(-score, kind="stable")[:_BOTTLENECKS]
        for side in (sides[cut], ~sides[cut])
    ]


def room_across(
    inside: NDArray[np.bool_], ends: NDArray[np.int64], capacity: NDArray[np.int64], protected: bool
) -> NDArray[np.int64]:
    """After the widest span fails, every protected lightpath must fit on the others."""
    crossing = np.where(inside[:, ends[0]] != inside[:, ends[1]], capacity, 0)
    return crossing.sum(axis=1) - protected * crossing.max(axis=1)


def node_sets(
    nodes: int, ends: NDArray[np.int64], capacity: NDArray[np.int64]
) -> Iterator[NDArray[np.bool_]]:
    """Batches of node sets, by set and node."""
    if nodes <= _EVERY_CUT_UP_TO:
        yield np.arange(1, 2 ** (nodes - 1))[:, None] >> np.arange(nodes) & 1 == 1
        return
    between = np.zeros((nodes, nodes))
    np.add.at(between, (*ends,), capacity)
    between += between.T
    yield np.eye(nodes, dtype=bool)
    seeds = np.unique(np.linspace(0, nodes - 1, _SEED_CELLS // nodes**2 + 1).astype(int))
    rows, inside = np.arange(len(seeds)), np.eye(nodes, dtype=bool)[seeds]
    attached, degree = between[seeds], between.sum(axis=1)
    grown = np.empty((nodes - 2, *inside.shape), bool)
    for step in range(nodes - 2):
        # Add the neighbour that widens the cut least.
        growth = np.where(
            inside, np.inf, degree - 2.001 * attached + np.where(attached == 0, degree.max(), 0)
        )
        chosen = growth.argmin(axis=1)
        inside[rows, chosen] = True
        attached += between[chosen]
        grown[step] = inside
    yield from np.array_split(grown.reshape(-1, nodes), grown.size // nodes // _SETS_AT_ONCE + 1)


def _narrowest(cuts: Cuts) -> Cuts:
    """Drop each cut that has no less room and no more traffic than another."""
    kept: list[int] = []
    order = np.lexsort((-cuts.shares[:, 1], -cuts.shares[:, 0], cuts.room))
    while len(order) and len(kept) < _KEPT:
        kept.append(order[0])
        order = order[(cuts.shares[order] > cuts.shares[order[0]]).any(axis=1)]
    return Cuts(cuts.room[kept], cuts.shares[kept])
