"""Segments, limits, regenerators and exposure together on planes, by brute force.

It shares no code with sppexp. A path is a list of legs, and a leg is its links and its first slot.
"""

import itertools
import math
from collections import Counter
from typing import NamedTuple

from oracle import EPSILON
from regenerator_oracle import RegeneratorOracle
from segment_oracle import SegmentOracle


class Lightpath(NamedTuple):
    amount: float  # Gb/s, or wavelengths
    working: list
    backups: list


def links_of(legs):
    return tuple(e for route, _ in legs for e in route)


class ProtectionOracle(RegeneratorOracle):
    """Building it checks every lightpath. `price` is that of a regenerator."""

    nodes_of, stretch_of = SegmentOracle.nodes_of, SegmentOracle.stretch_of
    routes, recovery_ms = SegmentOracle.routes, SegmentOracle.recovery_ms

    def __init__(self, network, sites, price, limit, *more, **model):
        self.km, self.price, self.limit = [x.km for x in network.spans for _ in "ab"], price, limit
        super().__init__(network, sites, *more, **model)

    def read(self, decision, amount):
        """Return a decision as a `Lightpath`, if its formats and regenerators are as it says."""
        paths = []
        for role, routes in (
            ("working", [decision.working_links]),
            ("backup", decision.backups_links),
        ):
            columns = ("hops", "first_slots", "formats", "slots")
            stated = zip(*(getattr(decision, f"{role}_leg_{x}") for x in columns), strict=True)
            if not decision.working_leg_hops:
                window = (
                    getattr(decision, f"{role}_{x}") for x in ("first_slot", "format", "slots")
                )
                stated = iter([(len(getattr(decision, f"{role}_links")), *window)])
            sites = []
            for route in routes:
                paths.append([])
                while route:
                    hops, first, *window = next(stated)
                    assert (*window,) == self.format_of(route[:hops], amount, first)
                    paths[-1].append((route[:hops], first))
                    route = route[hops:]
                sites += self.cuts_of(paths[-1])
            assert sites == [*map(self.network.index, getattr(decision, f"{role}_regenerators"))]
        return Lightpath(amount, paths[0], paths[1:])

    def risks_between(self, working, start, covered, stop):
        """Those of the hops that no earlier segment covers, and of the nodes that it passes by."""
        passed = working[max(covered, start + 1) : stop] if self.failure == "node" else ()
        of_hops = {risk for e in working[covered:stop] for risk in self.link_risks(e)}
        return of_hops | {("node", self.ends[e][0]) for e in passed}

    def guarded(self, lightpath):
        """Each backup guards against the risks of its segment that it does not meet itself."""
        working, covered, guarded = links_of(lightpath.working), 0, []
        for backup in map(links_of, lightpath.backups):
            start, stop = self.stretch_of(working, backup)
            risks = self.risks_between(working, start, max(covered, start), stop)
            guarded.append(risks - self.risks(backup))
            covered = stop
        return guarded

    def unguarded(self, lightpath):
        """Fail each risk, and see whether every cut hop is bypassed by a backup that is left."""
        working, lost = links_of(lightpath.working), set()
        for hop, e in enumerate(working):
            node = {("node", self.ends[e][1])} & self.risks(working)
            for risk in self.link_risks(e) | node:
                backups = map(links_of, lightpath.backups)
                left = (self.stretch_of(working, x) for x in backups if risk not in self.risks(x))
                if not any(start <= hop < stop - (risk in node) for start, stop in left):
                    lost.add(risk)
        return lost

    def book(self, lightpath):
        paths = [lightpath.working, *lightpath.backups]
        for legs, risks in zip(paths, [None, *self.guarded(lightpath)], strict=True):
            nodes = self.nodes_of(links_of(legs))
            assert [self.ends[e][0] for e in links_of(legs)] == nodes[:-1]
            assert len({*nodes}) == len(nodes) and risks != set()
            for route, first in legs:
                width = self.format_of(route, lightpath.amount, first)[1]
                assert first + width <= self.slots
                for cell in self.cells(route, first, width):
                    assert self.is_usable(cell, risks)
                    self.guards[cell].update(risks) if risks else self.working.add(cell)
            for node in self.cuts_of(legs) + self.junctions(links_of(paths[0]), links_of(legs)):
                assert node in self.sites
                self.needs[node].update(risks) if risks else self.in_use.update([node])

    def junctions(self, working, backup):
        """The ends of a backup that take a regenerator, if there are sites at all."""
        nodes, inner = self.nodes_of(backup), self.nodes_of(working)[1:-1]
        return [node for node in (nodes[0], nodes[-1]) if node in inner and self.sites]

    def price_junctions(self, working, backup, risks):
        nodes = self.junctions(working, backup)
        if not all(self.has_one(node, risks, ()) for node in nodes):
            return math.inf
        return sum(EPSILON if self.can_share(node, risks) else self.price for node in nodes)

    def reserved_by_link(self):
        counts = Counter(e for e, _ in self.guards)
        return [counts[e] for e in self.links]

    def least_backup(self, working, stretch, risks, amount):
        """Return the least cost of all routes that are in time, with all their cuts and windows."""
        ends = self.ends[stretch[0]][0], self.ends[stretch[-1]][1]
        costs = (
            self.least_cost(route, amount, self.price, risks)
            for route in self.routes(*ends)
            if not self.risks(route) & risks
            and self.recovery_ms(stretch, route) <= self.limit + 1e-9
        )
        at_ends = self.price_junctions(working, stretch, risks)
        return min(costs, default=math.inf) + at_ends if risks else 0

    def least_split(self, working, amount, scheme, waived):
        """Return the least cost of the splits that a scheme allows, each segment on its own."""
        least = {0: 0}
        for covered, stop in itertools.combinations(range(len(working) + 1), 2):
            if {"path": len(working), "link": 1}.get(scheme, stop - covered) == stop - covered:
                junction = ("node", self.ends[working[covered]][0])
                start = covered - (junction in self.risks(working) - waived)
                risks = self.risks_between(working, start, covered, stop) - waived
                cost = least.get(covered, math.inf)
                if cost < math.inf:
                    cost += self.least_backup(working, working[start:stop], risks, amount)
                least[stop] = min(least.get(stop, math.inf), cost)
        return least[len(working)]


class WavelengthOracle(ProtectionOracle):
    """On the fixed grid, a converter is a site that costs nothing and never runs out."""

    def junctions(self, working, backup):
        return []

    def format_of(self, path, size, slot):
        return None, size

    def cost_of(self, legs, size, price, risks=None):
        shared = sum(self.can_share(node, risks) for node in self.cuts_of(legs))
        return super().cost_of(legs, size, 0, risks) - EPSILON * shared

    def read(self, decision, size):
        planes, paths = iter(decision.working_wavelengths + decision.backup_wavelengths), []
        for route in (decision.working_links, *decision.backups_links):
            legs = itertools.groupby(zip(route, planes, strict=False), lambda hop: hop[1])
            paths.append([(tuple(e for e, _ in hops), plane) for plane, hops in legs])
        return Lightpath(size, paths[0], paths[1:])
