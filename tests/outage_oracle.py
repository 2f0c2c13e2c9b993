"""The model of docs/availability.md, the slow and obvious way. It shares no code with sppexp."""

import math
from collections import Counter
from typing import NamedTuple

from oracle import Oracle
from planes_oracle import PlanesOracle


class Booking(NamedTuple):
    working: tuple  # links
    backup: tuple
    cells: list  # the backup's (link, plane), once for each channel. A pool is the plane None
    plan: tuple = ()  # as the routing oracles take it
    is_dedicated: bool = False
    is_smaller: bool = False  # the backup, than the working path
    is_short: bool = False  # of the protection that is due

    @property
    def guarded(self):
        return {link // 2 for link in self.working} - {link // 2 for link in self.backup}


class Timeline:
    """`decide(request, bookings, down links)` gives a `Booking` or None. All times are whole.

    `ranks` has the place of each request's class.
    """

    def __init__(self, requests, outages, decide, sharing=True, ranks=None):
        self.sharing, self.live, self.hit_since, self.restored_at = sharing, {}, {}, {}
        self.ranks, self.degraded = ranks or [0] * len(requests), [0.0] * len(requests)
        self.first_bookings, self.downtime, self.decide = [], [0.0] * len(requests), decide
        self.by_cause, self.interruptions, self.found = Counter(), 0, []
        self.history, were_down = [], set()
        for now in range(max(departure for _, departure in requests) + 1):
            self.live = {n: x for n, x in self.live.items() if requests[n][1] > now}
            self.down = {2 * s + way for s, a, b in outages if a <= now < b for way in (0, 1)}
            self.now = now
            self.note_hits(now)
            if any(now in times for _, *times in outages):
                self.react(has_repair=any(up == now for *_, up in outages))
            for n in (n for n, (arrival, _) in enumerate(requests) if arrival == now):
                self.found.append({n: x[:2] for n, x in self.live.items()})
                self.first_bookings.append(decide(n, list(self.live.values()), self.down))
                if self.first_bookings[n]:
                    self.live[n] = self.first_bookings[n]
            restoring = {n: "restoring" for n in self.live if self.restored_at.get(n, 0) > now}
            for n, cause in (causes := self.causes() | restoring).items():
                self.downtime[n] += 1
                self.by_cause[cause] += 1
            for n in self.hit_since.keys() - causes.keys():
                self.degraded[n] += self.live[n].is_smaller
            self.interruptions += len(causes.keys() - were_down)
            self.history.append((set(self.live), self.down))
            were_down = set(causes)

    def react(self, has_repair):
        """No booking changes."""

    def note_hits(self, now):
        hit = (n for n, booking in self.live.items() if self.down & set(booking.working))
        self.hit_since = {n: self.hit_since.get(n, now) for n in hit}

    def queue(self):
        return sorted(self.hit_since, key=lambda n: (self.ranks[n], self.hit_since[n], n))

    def reserved(self, cell):
        needs = Counter()
        for booking in (x for x in self.live.values() if not x.is_dedicated):
            for span in booking.guarded if self.sharing else [0]:
                needs[span] += booking.cells.count(cell)
        return max(needs.values())

    def causes(self):
        """Of those that are down."""
        taken, causes = Counter(), {}
        for n in self.queue():
            _, backup, cells, _, is_dedicated, *_ = self.live[n]
            if not backup or self.down & set(backup):
                causes[n] = "backup_broken" if backup else "no_backup"
            elif is_dedicated:
                continue
            elif any(taken[cell] + cells.count(cell) > self.reserved(cell) for cell in cells):
                causes[n] = "backup_taken"
            else:
                taken.update(cells)
        return causes


def fir_in_a_pool(network, wavelengths, ends):
    def decide(request, bookings, down):
        state = Oracle(network, wavelengths, [booking.plan for booking in bookings])

        def search(costs):
            costs = [math.inf if link in down else cost for link, cost in enumerate(costs)]
            return state.search(*ends[request], costs)[0]

        working = search(state.working_costs())
        backup = working and search(state.backup_costs(working, load_term=False))
        cells = [(link, None) for link in backup or ()]
        return backup and Booking(working, backup, cells, (working, backup, 1))

    return decide


def fir_on_planes(network, wavelengths, ends):
    def decide(request, bookings, down):
        class State(PlanesOracle):
            def new_slots(self, link, *more):
                return math.inf if link in down else super().new_slots(link, *more)

        state = State(network, wavelengths, [booking.plan for booking in bookings], ())
        plan = state.cafes(*ends[request], 0, load_term=False)[2]
        return plan and Booking(plan[0], plan[2], list(zip(*plan[2:4], strict=True)), plan)

    return decide
