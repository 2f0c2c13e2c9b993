"""The places where a network may fill up, and the traffic that would fill each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import xlogy

from sppexp.network.cuts import node_sets, room_across
from sppexp.network.equipped import EquippedNetwork
from sppexp.points.point import Point
from sppexp.routing.routers.router import Router
from sppexp.simulation.rare.episodes import CROSSING, OTHER, Pairs
from sppexp.simulation.rare.route_samples import Floats, RouteSample, sample_routes

# By role: about the share of a pair's lightpaths that take a channel of the bottleneck.
SHARES = np.array([1, 0.9, 0.62, 0.4, 0.23, 0.1])
_LEAST_SHARE = 0.03
_FEWEST, _MOST = 24, 150  # of each kind
_WITHIN = 8  # so much less likely than the tightest, as a natural logarithm, a kept one may be
_IMPROVEMENTS = 2
_RISKS_OF_A_VITAL_LINK = 2


class Bottlenecks(NamedTuple):
    """Directed cuts, or single links."""

    roles: NDArray[np.int8]  # by bottleneck and pair
    room: Floats  # lightpaths


def surprise(count: Floats, mean: Floats) -> Floats:
    """About minus the logarithm of the chance that a Poisson number reaches `count`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(count > mean, xlogy(count, count / mean) - count + mean, 0)


def find_bottlenecks(point: Point, pairs: Pairs) -> tuple[Bottlenecks, ...]:
    """The tightest cuts, with working paths and with backups in transit, and two sets of links.

    A link is full when its working paths, and the backups of one risk, take all its channels. So
    each link is listed together with a risk.
    """
    usual = sample_routes(point, pairs)
    link_loads = pairs.erlangs @ usual.of_pair @ usual.working
    sides, room = _tight_cuts(point.equipped, point.router, pairs, link_loads)
    tails, heads = np.array(point.equipped.network.links).T
    leaving = sparse.csc_array((sides[:, tails] & ~sides[:, heads]).T.astype(float))
    crosses = sides[:, pairs.source] & ~sides[:, pairs.target]
    backups = (usual.backup @ leaving) * (usual.of_pair.T @ sparse.csr_array(~crosses.T))
    unshared = backups * usual.risks[:, usual.moved_by_risk(backups, pairs.erlangs).argmax(axis=1)]

    capacity = np.repeat(point.equipped.capacities, 2).astype(float)
    loads = link_loads[:, None] + usual.moved_by_risk(usual.backup, pairs.erlangs)
    # Across a cut of two spans, one full link is enough to block.
    is_vital = (leaving[:, leaving.sum(axis=0) <= 2].sum(axis=1) > 0)[:, None]
    vital = _tight_links(loads * is_vital, capacity, _RISKS_OF_A_VITAL_LINK)
    others = _tight_links(loads * ~is_vital, capacity, 1)
    return (
        Bottlenecks(_roles(crosses, usual.shares(usual.working @ leaving)), room),
        Bottlenecks(_roles(crosses, usual.shares(unshared)), room),
        *(_links(usual, listed, capacity) for listed in (vital, others)),
    )


def _tight_links(loads: Floats, capacity: Floats, most_risks: int) -> NDArray[np.intp]:
    """Rows of a link and a risk. `loads` are by link and risk."""
    risks = np.argsort(-loads.round(9), axis=1, kind="stable")[:, :most_risks]
    link, risk = np.arange(len(loads)).repeat(risks.shape[1]), risks.ravel()
    load = loads[link, risk]
    chosen = _tightest(np.where(load > 0, surprise(capacity[link], load), np.inf))
    return np.column_stack([link, risk])[chosen]


def _links(routes: RouteSample, listed: NDArray[np.intp], capacity: Floats) -> Bottlenecks:
    link, risk = listed.T
    shares = routes.shares(routes.working[:, link] + routes.backup[:, link] * routes.risks[:, risk])
    crosses = shares >= 0.9 * shares.max(axis=1, keepdims=True)
    return Bottlenecks(_roles(crosses, shares), capacity[link])


def _roles(crosses: NDArray[np.bool_], shares: Floats) -> NDArray[np.int8]:
    nearest = len(SHARES) - 1 - np.digitize(shares, (SHARES[:1:-1] + SHARES[-2:0:-1]) / 2)
    transit = np.where(shares >= _LEAST_SHARE, nearest, OTHER)
    return np.where(crosses, CROSSING, transit).astype(np.int8)


def _tight_cuts(
    equipped: EquippedNetwork, router: Router, pairs: Pairs, link_loads: Floats
) -> tuple[NDArray[np.bool_], Floats]:
    """Rank cuts by the traffic that must cross, and by that whose cheapest route crosses."""
    network = equipped.network
    nodes, capacity = len(network.nodes), np.array(equipped.capacities)
    ends, (tails, heads) = np.array([x[:2] for x in network.spans]).T, np.array(network.links).T
    traffic = np.zeros((nodes, nodes))
    np.add.at(traffic, (pairs.source, pairs.target), pairs.erlangs)
    sides = np.vstack(list(node_sets(nodes, ends, capacity)))
    sides = np.vstack([sides, ~sides])
    for _ in range(_IMPROVEMENTS + 1):
        packed = np.unique(np.packbits(sides, axis=1), axis=0)
        sides = np.unpackbits(packed, axis=1, count=nodes).astype(bool)
        forced = ((sides @ traffic) * ~sides).sum(axis=1)
        sides, forced = sides[forced > 0], forced[forced > 0]
        usual = (sides[:, tails] & ~sides[:, heads]) @ link_loads
        room = room_across(sides, ends, capacity, router.protected).astype(float)
        if not router.sharing and router.protected:  # each takes two channels
            room = np.minimum(room, room_across(sides, ends, capacity, False) // 2)
        # Transit can go round, so it takes more of it to fill a cut.
        chosen = np.union1d(
            *map(_tightest, (surprise(0.9 * room, forced), surprise(1.1 * room, usual)))
        )
        best = sides[chosen], room[chosen]
        neighbours = best[0][:, None] ^ np.eye(nodes, dtype=bool)
        sides = np.vstack([best[0], neighbours.reshape(-1, nodes)])
    return best


def _tightest(surprises: Floats) -> NDArray[np.intp]:
    # Rounded, so that all machines agree on the order.
    order = np.argsort(surprises.round(6), kind="stable")[: np.isfinite(surprises).sum()]
    near = int((surprises <= surprises.min() + _WITHIN).sum())
    return order[: min(max(near, _FEWEST), _MOST)]
