"""A sample of the routes that a router gives each pair of nodes, under ordinary traffic."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sppexp.network.requests import Requests
from sppexp.points.point import Point
from sppexp.routing.constants import BACKUP_PATH, WORKING_PATH
from sppexp.simulation.engine.block import Block
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.engine.traffic import ROUTES, random_stream
from sppexp.simulation.rare.episodes import Pairs

_PROBES, _FEWEST_OF_A_PAIR, _MOST_OF_A_PAIR = 100_000, 8, 96
_WARMUP, _BETWEEN_PROBES = 3.0, 1.0  # mean holding times
_REQUESTS_AT_ONCE = 10_000
Floats = NDArray[np.float64]


class RouteSample(NamedTuple):
    """A row for each probe, with a 1 for each of its links or risks. Blocked ones have none."""

    working: sparse.csc_array
    backup: sparse.csc_array
    risks: sparse.csc_array  # backups that have one in common cannot share a channel
    of_pair: sparse.csr_array  # by pair and probe. A row adds up to 1, unless all were blocked

    def shares(self, uses: sparse.csc_array) -> Floats:
        """Return the share of the probes that have an entry, by column of `uses` and by pair."""
        return (self.of_pair @ uses.sign()).T.toarray().round(9)

    def moved_by_risk(self, backups: sparse.csc_array, erlangs: Floats) -> Floats:
        """Return the Erlangs that a risk's failure moves, by column of `backups` and by risk."""
        of_probe = (erlangs @ self.of_pair)[:, None]
        return (backups.sign().T @ (self.risks * of_probe)).toarray().round(9)


def sample_routes(point: Point, pairs: Pairs) -> RouteSample:
    """Probe all pairs equally often for their routes. Probes depart at once."""
    probed = np.arange(len(pairs.erlangs))
    each = min(max(_PROBES // len(probed), _FEWEST_OF_A_PAIR), _MOST_OF_A_PAIR)
    probe_times = _WARMUP + _BETWEEN_PROBES * np.arange(each)
    uniform, running = random_stream(point.settings, 0, ROUTES).random, np.cumsum(pairs.erlangs)
    ordinary = round(running[-1] * probe_times[-1])
    arrival = np.append(probe_times[-1] * uniform(ordinary), probe_times.repeat(len(probed)))
    holding = np.append(-np.log1p(-uniform(ordinary)), np.zeros(each * len(probed)))
    drawn = np.searchsorted(running, running[-1] * uniform(ordinary))
    order = np.argsort(arrival, kind="stable")
    pair, ones = np.append(drawn, np.tile(probed, each))[order], np.ones(len(order), np.int32)
    times, ends = (arrival[order], (arrival + holding)[order]), (pairs.source, pairs.target)
    requests = Requests(*times, ends[0][pair], ends[1][pair], ones, 0 * ones)

    is_probe = order >= ordinary
    working, backup = (path[is_probe].tocsc() for path in _routes_of(point, requests))
    spans = working[:, ::2] + working[:, 1::2]
    risks = spans if point.router.sharing else sparse.csc_array(np.ones((is_probe.sum(), 1)))
    is_accepted, owner = working.sum(axis=1) > 0, pair[is_probe]
    weights = is_accepted / np.bincount(owner, is_accepted).clip(1)[owner]
    places, shape = (owner, np.arange(len(owner))), (len(pairs.erlangs), len(owner))
    return RouteSample(working, backup, risks, sparse.csr_array((weights, places), shape))


def _routes_of(point: Point, requests: Requests) -> list[sparse.csr_array]:
    """Working paths and backups, by request and link."""
    engine, links, parts = Engine(point, 0), len(point.equipped.network.links), []
    engine.logs_legs = engine.logs_hops = True
    for start in range(0, len(requests.arrival), _REQUESTS_AT_ONCE):
        block = engine.offer(requests.part(start, start + _REQUESTS_AT_ONCE), None)
        parts.append([_links_used(block, role, links) for role in (WORKING_PATH, BACKUP_PATH)])
    return [sparse.vstack(path, "csr") for path in zip(*parts, strict=True)]


def _links_used(block: Block, role: int, links: int) -> sparse.csr_array:
    hops, used = block.hops_by_request(role), block.log.of_hops("links", role)
    starts = np.append(0, np.cumsum(hops))
    return sparse.csr_array((np.ones(len(used)), used, starts), (len(hops), links))
