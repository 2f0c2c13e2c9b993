"""Routing under limited conversion, the slow and obvious way: a vertex for each node and plane."""

import functools
import math
from collections import defaultdict

from oracle import EPSILON, Oracle


class PlanesOracle(Oracle):
    """A lightpath is (working links, their planes, backup links, their planes, size)."""

    def __init__(self, network, wavelengths, lightpaths, converters, least_loaded=False, **model):
        super().__init__(network, wavelengths, [], **model)
        self.converters, self.working, self.guards = converters, set(), defaultdict(set)
        for working, working_planes, backup, backup_planes, size in lightpaths:
            self.working |= self.cells(working, working_planes, size)
            for cell in self.cells(backup, backup_planes, size):
                self.guards[cell] |= self.risks(working)
        taken = [link for link, _ in (*self.working, *self.guards)]
        self.in_use = [taken.count(e) for e in self.links]
        self.tie_weight = self.in_use if least_loaded else [0] * len(self.ends)

    @staticmethod
    def cells(links, planes, size):
        return {(e, first + n) for e, first in zip(links, planes, strict=True) for n in range(size)}

    def new_slots(self, e, plane, size, risks=None):
        """How many a window must take, or infinity. Without `risks` it may share none."""
        cells = self.cells([e], [plane], size)
        shared = [self.guards[cell] for cell in cells if cell in self.guards]
        is_taken = cells & self.working or any(risks is None or risks & guard for guard in shared)
        return math.inf if is_taken or plane + size > self.wavelengths else size - len(shared)

    def backup_hop(self, e, plane, size, risks, load_term):
        new = self.new_slots(e, plane, size, risks)
        if new == math.inf or (self.link_risks(e) | {("node", self.ends[e][1])}) & risks:
            return math.inf
        return new * self.cost[e] + (size - new) * EPSILON + (new and load_term * self.in_use[e])

    def find(self, source, target, extended):
        """The path or None, and the vertices reached.

        `extended(cost, path, plane)` is the cost of `path`, given that of all but its last link.
        """
        single = {source, target, *self.converters}
        labels, settled = {(source, 0): (0, 0, ())}, set()
        while unsettled := [(labels[v][0], v) for v in labels if v not in settled]:
            cost, vertex = min(unsettled)
            node, (_, ties, path) = vertex[0], labels[vertex]
            if node == target:
                return path, settled
            settled.add(vertex)
            for e in self.leaving[node]:
                head = self.ends[e][1]
                if any(self.ends[earlier][0] == head for earlier in path):
                    continue
                for plane in range(self.wavelengths) if node in single else [vertex[1]]:
                    rank = extended(cost, (*path, e), plane), ties + self.tie_weight[e]
                    reached = head, 0 if head in single else plane
                    if rank < labels.get(reached, (math.inf, 0))[:2]:
                        labels[reached] = *rank, (*path, e)
        return None, settled

    def segments(self, path):
        cuts = [hop for hop, e in enumerate(path) if not hop or self.ends[e][0] in self.converters]
        return [path[first:end] for first, end in zip(cuts, [*cuts[1:], len(path)], strict=True)]

    def planes(self, path, rank):
        """On each segment, the plane that `rank(segment, plane)` puts first."""
        best = [
            [min(range(self.wavelengths), key=lambda plane: rank(part, plane))] * len(part)
            for part in self.segments(path)
        ]
        return tuple(plane for part in best for plane in part)

    def with_backup(self, source, target, working, size, load_term):
        """The cost and the whole lightpath, or infinity and the vertices reached."""
        risks = self.risks(working)

        def extended(cost, path, plane):
            return cost + self.backup_hop(path[-1], plane, size, risks, load_term)

        def first_fit(part, plane):
            return sum(self.new_slots(e, plane, size) for e in part), plane

        def most_shared(part, plane):
            return sum(self.new_slots(e, plane, size, risks) * self.cost[e] for e in part), -plane

        backup, reached = self.find(source, target, extended)
        if backup is None:
            return math.inf, reached
        planes = self.planes(backup, most_shared)
        hops = zip(backup, planes, strict=True)
        cost = sum(self.backup_hop(e, plane, size, risks, load_term) for e, plane in hops)
        cost += size * sum(self.cost[e] for e in working)
        return cost, (working, self.planes(working, first_fit), backup, planes, size)

    def cafes(self, source, target, k, load_term=True, size=1):
        """The outcome, the cost and the lightpath."""
        costs, last = [size * cost for cost in self.cost], None
        large = self.nodes * max(costs)

        def extended(cost, path, plane):
            return cost + costs[path[-1]] * self.new_slots(path[-1], plane, size) / size

        while True:
            working, _ = self.find(source, target, extended)
            if working is None or working == last:
                return "no_working" if working is None else "repeated_working", math.inf, None
            cost, found = self.with_backup(source, target, working, size, load_term)
            if cost < math.inf or k == 0:
                return ("accepted", cost, found) if cost < math.inf else ("no_backup", cost, None)
            for e in self.trap_links(source, target, found, size):
                costs[e] = large
            k, last = k - 1, working

    def trap_links(self, source, target, reached, size):
        inside, single = {node for node, _ in reached}, {source, *self.converters}
        leaving = [
            e for e in self.links if self.ends[e][0] in inside and self.ends[e][1] not in inside
        ]

        def shuts_out(risk, e):
            tail = self.ends[e][0]
            arrived = (p for p in range(self.wavelengths) if tail in single or (tail, p) in reached)
            return all(self.new_slots(e, plane, size, {risk}) == math.inf for plane in arrived)

        for e, (tail, head) in enumerate(self.ends):
            can_fail = self.failure == "node" and head != target
            risks = self.link_risks(e) | ({("node", head)} if can_fail else set())
            is_backhaul = head in inside and tail not in inside
            if is_backhaul or any(shuts_out(risk, out) for risk in risks for out in leaving):
                yield e

    def opt(self, source, target, cost, lightpath, load_term=True):
        size = lightpath[-1]

        @functools.cache
        def cost_with(backup, path):
            """Working cost, plus the backup's on the best planes that `path` leaves its route."""
            head = self.ends[path[-1]][1]
            entered = {("node", head)} if self.failure == "node" and head != target else set()
            risks = self.risks(path) | entered
            if risks & self.risks(backup):
                return math.inf
            return size * sum(self.cost[e] for e in path) + sum(
                min(
                    sum(self.backup_hop(e, other, size, risks, False) for e in part)
                    for other in range(self.wavelengths)
                )
                for part in self.segments(backup)
            )

        def extended(_, path, plane):
            is_free = self.new_slots(path[-1], plane, size) < math.inf
            return cost_with(lightpath[2], path) if is_free else math.inf

        while working := self.find(source, target, extended)[0]:
            new_cost, refitted = self.with_backup(source, target, working, size, load_term)
            if new_cost >= cost:
                break
            cost, lightpath = new_cost, refitted
        return cost, lightpath
