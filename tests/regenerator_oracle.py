"""Regenerators, the slow and obvious way: every way to cut a route, and pools that are counted."""

import itertools
import math
from collections import Counter, defaultdict

from flex_oracle import FlexOracle
from oracle import EPSILON


class RegeneratorOracle(FlexOracle):
    """Building it checks every lightpath. `sites` has the count of each site."""

    def __init__(self, network, sites, *more, **model):
        self.network, self.sites = network, sites
        self.in_use, self.needs = Counter(), defaultdict(Counter)
        super().__init__(network, *more, **model)
        assert all(self.taken(node) <= count for node, count in sites.items())

    def shared(self, node):
        return max(self.needs[node].values(), default=0)

    def taken(self, node):
        return self.in_use[node] + self.shared(node)

    def legs_of(self, lightpath, role):
        """The links and the first slot of each."""
        path = getattr(lightpath, f"{role}_links")
        cuts = [*map(self.network.index, getattr(lightpath, f"{role}_regenerators"))]
        edges = [0, *([self.ends[e][0] for e in path].index(node) for node in cuts), len(path)]
        routes = [path[a:b] for a, b in itertools.pairwise(edges) if path]
        return [*zip(routes, getattr(lightpath, f"{role}_leg_first_slots"), strict=True)]

    def book(self, lightpath):
        risks = self.risks(lightpath.working_links)
        assert not risks & self.risks(lightpath.backup_links)
        is_shared = self.sharing and lightpath.protection != "dedicated"
        for role in ("working", "backup"):
            stated = (getattr(lightpath, f"{role}_leg_{x}") for x in ("formats", "slots"))
            legs = zip(self.legs_of(lightpath, role), *stated, strict=True)
            for at, ((route, first), format, width) in enumerate(legs):
                assert (format, width) == self.format_of(route, lightpath.gbps, first)
                assert any(first in own and first + width - 1 in own for own, _ in self.bands)
                guarded = None if role == "working" else risks if is_shared else self.every_risk
                for cell in self.cells(route, first, width):
                    assert self.is_usable(cell, guarded)
                    self.guards[cell].update(guarded) if guarded else self.working.add(cell)
                if at:
                    node = self.ends[route[0]][0]
                    assert node in self.sites
                    if role == "backup" and is_shared:
                        self.needs[node].update(risks)
                    else:
                        self.in_use[node] += 1

    def can_share(self, node, risks):
        return bool(risks) and all(self.needs[node][risk] < self.shared(node) for risk in risks)

    def has_one(self, node, risks, claimed):
        is_free = self.taken(node) + (node in claimed) < self.sites.get(node, 0)
        return is_free or self.can_share(node, risks)

    def by_longest_reach(self, path, gbps, risks=None, claimed=()):
        legs = []
        while path:
            for hops in range(len(path), 0, -1):
                may_end = hops == len(path) or self.has_one(
                    self.ends[path[hops]][0], risks, claimed
                )
                if may_end and (windows := [*self.windows(path[:hops], gbps, risks)]):
                    legs.append((path[:hops], windows[-1 if risks else 0]))
                    path = path[hops:]
                    break
            else:
                return []
        return legs

    def cuts_of(self, legs):
        return [self.ends[route[0]][0] for route, _ in legs[1:]]

    def alternate(self, source, target, gbps, k, protected):
        for working in self.in_order(source, target)[:k]:
            if legs := self.by_longest_reach(working, gbps):
                if not protected:
                    return legs, []
                risks = self.risks(working)
                for backup in self.in_order(source, target, risks)[:k]:
                    if spare := self.by_longest_reach(backup, gbps, risks, self.cuts_of(legs)):
                        return legs, spare
        return [], []

    def cost_of(self, legs, gbps, price, risks=None):
        """`price` is that of a regenerator that is not shared."""
        total = sum(EPSILON if self.can_share(x, risks) else price for x in self.cuts_of(legs))
        for route, first in legs:
            width = self.format_of(route, gbps, first)[1]
            own = width * sum(self.cost[e] for e in route)
            total += self.backup_cost(route, gbps, first) if risks else own
        return total

    def least_cost(self, path, gbps, price, risks=None, claimed=()):
        """Of all the ways to cut a route, and all windows."""
        hops = [
            x for x in range(1, len(path)) if self.has_one(self.ends[path[x]][0], risks, claimed)
        ]
        least = math.inf
        for cuts in (x for n in range(len(hops) + 1) for x in itertools.combinations(hops, n)):
            legs = []
            for a, b in itertools.pairwise([0, *cuts, len(path)]):
                own = [(path[a:b], first) for first in self.windows(path[a:b], gbps, risks)]
                legs += [min(own, key=lambda x: self.cost_of([x], gbps, 0, risks))] if own else []
            if len(legs) == len(cuts) + 1:
                least = min(least, self.cost_of(legs, gbps, price, risks))
        return least
