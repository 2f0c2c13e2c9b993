"""The rules of "After the cut" in docs/availability.md, the slow and obvious way, for FIR.

Each question is answered from a network that is counted afresh. Risks are spans.
"""

import math
from collections import Counter
from typing import NamedTuple

from oracle import Oracle
from outage_oracle import Booking, Timeline
from planes_oracle import PlanesOracle


class Request(NamedTuple):
    ends: tuple
    size: int
    backup_size: int  # 0 without protection
    is_dedicated: bool
    reroutes: bool
    reprovisions: bool


def as_risks(spans):
    return {("span", span) for span in spans}


class Pool(Oracle):
    """A booking's plan is its request."""

    def __init__(self, network, wavelengths, bookings, down):
        super().__init__(network, wavelengths, [], cost="km")
        self.down, self.prices, taken = down, list(self.cost), Counter()
        for working, backup, _, request, *_ in bookings:
            taken.update(dict.fromkeys(working, request.size))
            taken.update(dict.fromkeys(backup, request.backup_size * request.is_dedicated))
        for booking in (x for x in bookings if not x.is_dedicated):
            for e in booking.backup:
                self.conflict[e].update(dict.fromkeys(booking.guarded, booking.plan.backup_size))
        self.reserved = [max(counts.values(), default=0) for counts in self.conflict]
        self.free = [wavelengths - taken[e] - self.reserved[e] for e in self.links]

    def is_legal(self):
        return min(self.free) >= 0

    def single(self, request):
        fits = [e not in self.down and self.free[e] >= request.size for e in self.links]
        costs = [request.size * self.prices[e] if fits[e] else math.inf for e in self.links]
        working = self.search(*request.ends, costs)[0]
        return working and Booking(working, (), [], request)

    def cost_of_hop(self, e, request, spans, load_term):
        extra = max(self.conflict[e][span] for span in spans) - self.reserved[e]
        extra = request.backup_size + (0 if request.is_dedicated else extra)
        if e in self.down or e // 2 in spans or extra > self.free[e]:
            return math.inf
        in_use = self.wavelengths - self.free[e]
        return extra * self.prices[e] + load_term * in_use if extra > 0 else 1

    def has_room(self, e, request, spans):
        return self.cost_of_hop(e, request, spans, 0) < math.inf

    def with_backup(self, single, request, spans, load_term):
        costs = [self.cost_of_hop(e, request, spans, load_term) for e in self.links]
        if backup := self.search(*request.ends, costs)[0]:
            cells = [(e, None) for e in backup] * request.backup_size
            is_smaller = request.backup_size < request.size
            return Booking(single.working, backup, cells, request, request.is_dedicated, is_smaller)
        return None


class Wavelengths(PlanesOracle):
    """Without conversion, for requests of one channel. A booking's plan is its working plane."""

    def __init__(self, network, wavelengths, bookings, down):
        super().__init__(network, wavelengths, [], (), cost="km")
        self.down, self.prices, self.claims = down, list(self.cost), Counter()
        for booking in bookings:
            own = [(e, booking.plan) for e in booking.working]
            own += booking.cells * booking.is_dedicated
            self.working |= set(own)
            self.claims.update((cell, span) for cell in own for span in range(len(self.ends) // 2))
            for cell in booking.cells * (not booking.is_dedicated):
                self.guards[cell] |= as_risks(booking.guarded)
                self.claims.update((cell, span) for span in booking.guarded)
        taken = [link for link, _ in (*self.working, *self.guards)]
        self.in_use = [taken.count(e) for e in self.links]
        self.free = [wavelengths - count for count in self.in_use]

    def is_legal(self):
        return max(self.claims.values(), default=0) <= 1

    def fresh(self, e, plane, request=None, spans=None):
        risks = None if spans is None or request.is_dedicated else as_risks(spans)
        is_closed = e in self.down or e // 2 in (spans or ())
        return math.inf if is_closed else self.new_slots(e, plane, 1, risks)

    def single(self, request):
        def extended(cost, path, plane):
            return cost + self.cost[path[-1]] * self.fresh(path[-1], plane)

        if working := self.find(*request.ends, extended)[0]:
            planes = self.planes(working, lambda _, n: (sum(self.fresh(e, n) for e in working), n))
            return Booking(working, (), [], planes[0])
        return None

    def has_room(self, e, request, spans):
        return any(self.fresh(e, n, request, spans) < math.inf for n in range(self.wavelengths))

    def with_backup(self, single, request, spans, load_term):
        def extended(cost, path, plane):
            e = path[-1]
            fresh = self.fresh(e, plane, request, spans)
            return cost + (fresh * (self.cost[e] + load_term * self.in_use[e]) or 1)

        if not (backup := self.find(*request.ends, extended)[0]):
            return None
        booking = single._replace(backup=backup, is_dedicated=request.is_dedicated)

        def rank(_, n):
            return sum(
                self.fresh(e, n, request, booking.guarded) * self.cost[e] for e in backup
            ), -n

        planes = self.planes(backup, rank)
        fits = booking.guarded and rank(backup, planes[0])[0] < math.inf
        return booking._replace(cells=[*zip(backup, planes, strict=True)]) if fits else None


class Reacting(Timeline):
    def __init__(self, medium, network, wavelengths, requests, times, outages, delay, ranks):
        self.state = lambda bookings: medium(network, wavelengths, bookings, self.down)
        self.requests, self.delay, self.headroom = requests, delay, wavelengths // 16
        self.homes, self.changes, self.looks_twice = {}, [], medium is Wavelengths
        super().__init__(times, outages, self.fir, ranks=ranks)

    def fir(self, n, bookings, _):
        state, request = self.state(bookings), self.requests[n]
        if not (single := state.single(request)) or not request.backup_size:
            return single
        return state.with_backup(single, request, single.guarded, load_term=0)

    def react(self, has_repair):
        self.homes = {n: home for n, home in self.homes.items() if n in self.live}
        if has_repair:
            self.go_home()
        before = len(self.changes)
        self.restore()
        down = self.causes()
        for n in self.queue():
            is_mended = has_repair and n in self.homes and self.could_carry(self.homes[n])
            if self.requests[n].reprovisions and (n not in down or is_mended):
                self.reroute(n, n in down, "new pair")
        self.note_hits(self.now)
        for n in self.by_arrival(self.live.keys() - self.hit_since.keys()):
            is_broken = self.requests[n].reprovisions and self.down & {*self.live[n].backup}
            if is_broken or self.live[n].is_short:
                self.renew_backup(n, is_broken)
        while len(self.changes) > before:
            before = len(self.changes)
            self.restore()

    def by_arrival(self, some):
        return sorted(some, key=lambda n: (self.ranks[n], n))

    def others(self, *without):
        return [booking for n, booking in self.live.items() if n not in without]

    def could_carry(self, home):
        return any(path and not self.down & {*path} for path in (home.working, home.backup))

    def go_home(self):
        down, left = self.causes(), []
        for n in self.by_arrival(self.homes.keys() - down.keys()):
            if not self.down & {*self.homes[n].working, *self.homes[n].backup}:
                left += [] if self.try_homes(n) else [n]
        self.try_homes(*left)
        self.note_hits(self.now)

    def try_homes(self, *some):
        if fit := self.state(self.others(*some) + [self.homes[n] for n in some]).is_legal():
            for n in some:
                self.live[n] = self.homes.pop(n)
                self.changes.append((self.now, "return"))
        return fit

    def restore(self):
        for n in self.queue():
            if self.requests[n].reroutes and n in self.causes():
                self.reroute(n, True, "restored")
                self.note_hits(self.now)

    def reroute(self, n, is_down, kind):
        found = self.fir(n, self.others(n), self.down)
        if not (found and (is_down or self.leaves_headroom(n, found))):
            found = self.priced(n).single(self.requests[n])
            found = found and self.protected(n, found)
            if not (found and (is_down or (found.backup and self.leaves_headroom(n, found)))):
                return
        self.move(n, found, kind)
        if kind == "restored":
            self.restored_at[n] = self.now + self.delay

    def renew_backup(self, n, is_broken):
        old = self.live[n]
        found = self.protected(n, old._replace(backup=(), cells=[], is_dedicated=False))
        is_better = not old.backup or is_broken or len(found.guarded) > len(old.guarded)
        if found.backup and is_better and self.leaves_headroom(n, found):
            self.move(n, found, "new backup")

    def move(self, n, booking, kind):
        self.homes.setdefault(n, self.live[n])
        self.live[n] = booking
        self.changes.append((self.now, kind))

    def least_free(self):
        return [min(free, self.headroom) for free in self.state(self.others()).free]

    def leaves_headroom(self, n, booking):
        free = self.state([*self.others(n), booking]).free
        return all(x >= least for x, least in zip(free, self.least_free(), strict=True))

    def priced(self, n, *held):
        state, free = self.state([*self.others(n), *held]), self.state(self.others(n)).free
        for e, least in enumerate(self.least_free()):
            state.prices[e] *= 16 if free[e] <= least else 1
        return state

    def protected(self, n, single):
        request, state, spans = self.requests[n], self.priced(n), single.guarded
        if not request.backup_size:
            return single
        if found := state.with_backup(single, request, spans, load_term=1):
            return found._replace(is_short=False)
        for minds_room in (True, False)[: request.reprovisions * (1 + self.looks_twice)]:
            routes = [
                (len(spans & {e // 2 for e in path}), sum(state.cost[e] for e in path), path)
                for path in state.simple_paths(*request.ends)
                if not self.down & {*path}
                and all(
                    e // 2 in spans or not minds_room or state.has_room(e, request, spans)
                    for e in path
                )
            ]
            guarded = spans - {e // 2 for e in min(routes)[2]}
            found = guarded and self.priced(n, single).with_backup(single, request, guarded, 1)
            if found and self.state([*self.others(n), found]).is_legal():
                return found._replace(is_short=True)
        return single._replace(is_short=True)
