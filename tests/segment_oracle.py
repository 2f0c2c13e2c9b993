"""docs/recovery.md, written the slow and obvious way. It shares no code with sppexp."""

import itertools
import math
from collections import Counter

from oracle import Oracle


class SegmentOracle(Oracle):
    """A lightpath is its working path, its backups and its size. Paths are tuples of links."""

    def __init__(self, network, wavelengths, failure="span", groups=(), two_way=False):
        super().__init__(network, wavelengths, [], failure=failure, groups=groups)
        self.km = [network.spans[e // 2].km for e in self.links]
        self.ways = (0, 1) if two_way else (0,)

    def nodes_of(self, path):
        return [self.ends[path[0]][0], *(self.ends[e][1] for e in path)]

    def stretch_of(self, working, backup):
        nodes, own = self.nodes_of(working), self.nodes_of(backup)
        return nodes.index(own[0]), nodes.index(own[-1])

    def guarded(self, working, stretches):
        """Each risk of each hop or inner node goes to the first segment that passes it by."""
        own = [set() for _ in stretches]
        for hop, e in enumerate(working):
            for at in [at for at, (a, b) in enumerate(stretches) if a <= hop < b][:1]:
                own[at] |= self.link_risks(e)
            for at in [at for at, (a, b) in enumerate(stretches) if a < hop < b][:1]:
                own[at] |= {("node", self.ends[e][0])} if self.failure == "node" else set()
        return own

    def count(self, lightpaths):
        self.conflict, used = [Counter() for _ in self.links], Counter()
        for working, backups, size in lightpaths:
            stretches = [self.stretch_of(working, backup) for backup in backups]
            for way in self.ways:
                used.update({e ^ way: size for e in working})
                for backup, risks in zip(backups, self.guarded(working, stretches), strict=True):
                    for e in backup:
                        self.conflict[e ^ way].update(dict.fromkeys(risks, size))
        self.reserved = [max(counts.values(), default=0) for counts in self.conflict]
        self.free = [self.wavelengths - used[e] - self.reserved[e] for e in self.links]

    def routes(self, source, target, before=()):
        if source == target:
            yield ()
            return
        for e in self.leaving[source]:
            if (head := self.ends[e][1]) not in before:
                yield from ((e, *rest) for rest in self.routes(head, target, (*before, source)))

    def recovery_ms(self, stretch, backup):
        m, b = len(backup), sum(self.km[e] for e in backup)
        return max(
            0.01
            + (sum(self.km[e] for e in stretch[:n]) + 2 * b) * 0.005
            + (n + 1) * 0.01
            + 2 * (m + 1) * 0.01
            + (m + 1) * 0.5
            for n in range(len(stretch))
        )

    def price(self, backup, risks, size):
        met = {x for e in backup for x in self.link_risks(e) | {("node", self.ends[e][1])}}
        costs = (self.hop_cost(e, risks, size, load_term=False) for e in backup)
        return math.inf if met & risks else sum(costs)

    def least_price(self, stretch, risks, size, limit):
        """Of all backups that are in time."""
        ends = self.ends[stretch[0]][0], self.ends[stretch[-1]][1]
        in_time = (x for x in self.routes(*ends) if self.recovery_ms(stretch, x) <= limit + 1e-9)
        return min((self.price(backup, risks, size) for backup in in_time), default=math.inf)

    def splits(self, hops):
        overlap = self.failure == "node"
        for count in range(hops):
            for inner in itertools.combinations(range(1 + overlap, hops), count):
                ends = itertools.pairwise((0, *inner, hops))
                yield [(max(a - overlap, 0), b) for a, b in ends]

    def price_of_split(self, working, stretches, size, limit):
        """Each segment is priced on its own."""
        own = zip(stretches, self.guarded(working, stretches), strict=True)
        return sum(self.least_price(working[a:b], risks, size, limit) for (a, b), risks in own)
