"""The model of docs/model.md, written the slow and obvious way. It shares no code with sppexp."""

import math
from collections import Counter

HOP, EPSILON = 10_000, 1


class Oracle:
    """One network state, counted afresh from its lightpaths."""

    def __init__(self, network, wavelengths, lightpaths, cost="hops", failure="span", groups=()):
        self.nodes = len(network.nodes)
        self.ends = [ends for a, b, *_ in network.spans for ends in ((a, b), (b, a))]
        self.links = range(len(self.ends))
        self.leaving = [[e for e in self.links if self.ends[e][0] == n] for n in range(self.nodes)]
        lengths = [span.km if cost == "km" else 1 for span in network.spans]
        self.cost = [round(HOP * lengths[e // 2]) for e in self.links]
        self.wavelengths, self.failure, self.groups = wavelengths, failure, groups
        self.conflict, working = [Counter() for _ in self.links], Counter()
        for path, backup, size in lightpaths:
            for e in path:
                working[e] += size
            for e in backup:
                self.conflict[e].update(dict.fromkeys(self.risks(path), size))
        self.reserved = [max(counts.values(), default=0) for counts in self.conflict]
        self.free = [wavelengths - working[e] - self.reserved[e] for e in self.links]

    def link_risks(self, e):
        own = ("link", e) if self.failure == "link" else ("span", e // 2)
        return {own} | {("group", n) for n, spans in enumerate(self.groups) if e // 2 in spans}

    def risks(self, path):
        transit = [self.ends[e][0] for e in path[1:]] if self.failure == "node" else []
        return {risk for e in path for risk in self.link_risks(e)} | {("node", n) for n in transit}

    def search(self, source, target, costs):
        """The path or None, and the nodes reached."""
        labels, settled = {source: (0, ())}, set()
        while unsettled := [(labels[n][0], n) for n in labels if n not in settled]:
            cost, node = min(unsettled)
            if node == target:
                return labels[node][1], settled
            settled.add(node)
            for e in self.leaving[node]:
                head = self.ends[e][1]
                if cost + costs[e] < labels.get(head, (math.inf,))[0]:
                    labels[head] = cost + costs[e], (*labels[node][1], e)
        return None, settled

    def hop_cost(self, e, risks, size=1, load_term=True):
        extra = max(self.conflict[e][risk] for risk in risks) + size - self.reserved[e]
        if extra <= 0:
            return EPSILON
        in_use = self.wavelengths - self.free[e]
        return math.inf if extra > self.free[e] else extra * self.cost[e] + load_term * in_use

    def backup_costs(self, working, size=1, load_term=True):
        risks = self.risks(working)
        return [
            math.inf
            if (self.link_risks(e) | {("node", self.ends[e][1])}) & risks
            else self.hop_cost(e, risks, size, load_term)
            for e in self.links
        ]

    def working_costs(self, size=1):
        return [size * self.cost[e] if self.free[e] >= size else math.inf for e in self.links]

    def pair_cost(self, working, backup, size=1, load_term=True):
        if self.risks(working) & self.risks(backup):
            return math.inf
        costs, risks = self.working_costs(size), self.risks(working)
        return sum(costs[e] for e in working) + sum(
            self.hop_cost(e, risks, size, load_term) for e in backup
        )

    def cafes(self, source, target, k, load_term=True):
        costs, last = self.working_costs(), None
        while True:
            working, _ = self.search(source, target, costs)
            if working is None or working == last:
                return "no_working" if working is None else "repeated_working", (), ()
            backup, reached = self.search(source, target, self.backup_costs(working, 1, load_term))
            if backup or k == 0:
                return ("accepted", working, backup) if backup else ("no_backup", (), ())
            inside = [(tail in reached, head in reached) for tail, head in self.ends]
            full = [e for e in self.links if inside[e] == (True, False) and not self.free[e]]
            for e in self.links:
                risks = self.link_risks(e)
                if inside[e] == (False, True) or any(
                    self.conflict[out][risk] == self.reserved[out] for out in full for risk in risks
                ):
                    costs[e] = max(costs[e], 10**15)
            k, last = k - 1, working

    def opt(self, source, target, working, backup, load_term=True):
        while refitted := self.relax(source, target, backup):
            new_backup, _ = self.search(source, target, self.backup_costs(refitted, 1, load_term))
            old = self.pair_cost(working, backup, 1, load_term)
            if self.pair_cost(refitted, new_backup, 1, load_term) >= old:
                break
            working, backup = refitted, new_backup
        return working, backup

    def relax(self, source, target, backup):
        labels, settled = {source: (0, ())}, set()
        while unsettled := [(labels[n][0], n) for n in labels if n not in settled]:
            _, node = min(unsettled)
            if node == target:
                return labels[node][1]
            settled.add(node)
            for e in self.leaving[node]:
                head, path = self.ends[e][1], (*labels[node][1], e)
                cost = self.pair_cost(path, backup, 1, False)
                if head not in settled and cost < labels.get(head, (math.inf,))[0]:
                    labels[head] = cost, path
        return None

    def simple_paths(self, source, target, visited=()):
        if source == target:
            yield ()
            return
        for e in self.leaving[source]:
            if self.ends[e][1] not in visited:
                for rest in self.simple_paths(self.ends[e][1], target, (*visited, source)):
                    yield e, *rest

    def all_pairs(self, source, target, size=1, load_term=True):
        """Every legal pair, as (cost, working, backup)."""
        paths = list(self.simple_paths(source, target))
        pairs = ((self.pair_cost(w, b, size, load_term), w, b) for w in paths for b in paths)
        return [pair for pair in pairs if pair[0] < math.inf]


def oracle_of(provisioner, sizes=None, **model):
    """`sizes` gives each lightpath's size by its id."""
    up = [
        (p.working_links, p.backup_links, (sizes or {}).get(p.id, 1))
        for p in provisioner.lightpaths
    ]
    return Oracle(provisioner.network, provisioner.links[0].capacity, up, **model)
