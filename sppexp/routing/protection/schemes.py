"""Protection that follows each class's scheme, and its limit on the recovery time."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from sppexp.jit.compiler import compiled, inlined, uncompiled
from sppexp.jit.struct import Ints, Longs, zeros
from sppexp.routing.answer import Answer, new_answer
from sppexp.routing.constants import BACKUP_PATH, LINK, PATH, UNUSABLE
from sppexp.routing.media import BookableMedium, Prices
from sppexp.routing.media.booking import hold
from sppexp.routing.paths import (
    Path,
    close_links_at_risk,
    copy_path,
    guarded_by,
    list_risks,
    new_path,
)
from sppexp.routing.protection.protector import (
    LastResort,
    Protector,
    hold_backups,
    hold_working,
    time_of,
)
from sppexp.routing.protection.recovery import Timing, time_along
from sppexp.routing.protection.segments import (
    protect_in_cheapest_segments,
    protect_in_turn,
    protect_whole,
    search_in_time,
)
from sppexp.routing.search.disjoint import cheapest_disjoint_pair
from sppexp.routing.search.shortest import shortest_path

_DETOURS = 6


class Schemes(Protector):
    schemes: Ints  # by class
    # By the number of hops from the source.
    least_cost: Longs = zeros("medium.graph.nodes")  # of protecting so many
    before: Ints = zeros("medium.graph.nodes")  # the hops that the last of those segments follows
    # Scratch.
    stops: Ints = zeros("medium.graph.nodes")  # by segment
    costs: Longs = zeros("medium.graph.links")
    residual: Longs = zeros("medium.graph.links")
    piece: Path
    first: Path
    second: Path

    def new_answer(self) -> Answer:
        return new_answer(self.medium.graph, self.medium.graph.nodes if self.splits_paths else 1)

    def for_whole_backups(self, keeps_limits: bool) -> Self:
        timing = self.timing if keeps_limits else self.timing.without_limits()
        return self.replaced(schemes=np.full_like(self.schemes, PATH), timing=timing)

    @property
    def splits_paths(self) -> bool:
        return bool((self.schemes != PATH).any())

    @inlined
    def scheme(self) -> int:
        return self.schemes[self.medium.service]

    @inlined
    def is_in_time(self, answer: Answer, backup: Path) -> bool:
        limit = self.timing.limits[self.medium.service]
        return limit == UNUSABLE or time_of(self, answer, backup) <= limit

    @compiled
    def complete(self, prices: Prices, answer: Answer, to_beat: int) -> int:
        self.is_too_slow = False
        cost = self.protect(prices, answer, to_beat)
        if cost == UNUSABLE and self.is_too_slow:
            cost = self.avoid_stuck_hops(prices, answer)
        if cost == UNUSABLE and self.is_too_slow and self.scheme() != LINK:
            cost = self._try_short_paths(prices, answer)
        if cost == UNUSABLE:
            cost = self.last_resort.find_pair(prices, answer)
            is_due = self.scheme() == PATH and self.is_in_time(answer, answer.backup)
            cost = cost if cost == UNUSABLE or is_due else self.protect(prices, answer, UNUSABLE)
        return cost

    @compiled
    def find_backups(self, prices: Prices, answer: Answer, to_beat: int) -> int:
        """`to_beat` is of no use here: a backup that is too dear may also be too slow."""
        hops, self.stuck = answer.working.hops, 0
        if self.scheme() == PATH or hops == 1:
            return protect_whole(self, prices, answer)
        hold_working(self, answer, 1)
        if self.scheme() == LINK:
            for hop in range(hops):
                self.stops[hop] = hop + 1
            cost = protect_in_turn(self, prices, answer, self.stops[:hops])
        else:
            cost = protect_in_cheapest_segments(self, prices, answer)
        hold_working(self, answer, -1)
        return cost

    @compiled
    def refit_backups(self, prices: Prices, answer: Answer) -> int:
        """Each was chosen without a look at the later ones, with which it may be able to share."""
        medium, former, saved = self.medium, self.piece, 0
        hold_working(self, answer, 1)
        hold_backups(self, answer, answer.count, 1)
        for at in range(answer.count):
            backup = answer.backups[at]
            hold(medium, backup, BACKUP_PATH, -1)
            cost = medium.fit_cheapest(prices, guarded_by(backup), backup)
            copy_path(backup, former)
            saving = cost - search_in_time(self, prices, answer, backup, cost)
            if saving <= 0:
                copy_path(former, backup)
            saved += max(saving, 0)
            hold(medium, backup, BACKUP_PATH, 1)
        hold_backups(self, answer, answer.count, -1)
        hold_working(self, answer, -1)
        return saved

    @compiled
    def avoid_stuck_hops(self, prices: Prices, answer: Answer) -> int:
        for link, cost in enumerate(self.medium.price_working(prices)):
            self.costs[link] = cost
        for _ in range(0 if self.scheme() == PATH else _DETOURS):
            self.costs[answer.working.links[self.stuck]] = UNUSABLE
            if not self.medium.find_working(self.costs, self.first):
                break
            cost = self._protect_route(prices, self.first, answer)
            if cost < UNUSABLE:
                return cost
        return UNUSABLE

    @inlined
    def _try_short_paths(self, prices: Prices, answer: Answer) -> int:
        """A backup's length counts twice, so the shortest route is first left to the backup."""
        medium, graph, lengths, others = self.medium, self.medium.graph, self.costs, self.residual
        search, source, target = medium.search, medium.source, medium.target
        for link, cost in enumerate(medium.price_working(prices)):
            lengths[link] = others[link] = graph.metres[link] + 1 if cost < UNUSABLE else UNUSABLE
        shortest_path(search, source, target, lengths, self.second, UNUSABLE)
        close_links_at_risk(graph, list_risks(graph, self.second, target), others)
        beside = shortest_path(search, source, target, others, self.first, UNUSABLE)
        for attempt in range(0 if beside < UNUSABLE else 1, 4):
            if attempt == 2 and not cheapest_disjoint_pair(
                search, source, target, lengths, others, self.first, self.second
            ):
                break
            cost = self._protect_route(prices, self.second if attempt % 2 else self.first, answer)
            if cost < UNUSABLE:
                return cost
        return UNUSABLE

    @compiled
    def _protect_route(self, prices: Prices, route: Path, answer: Answer) -> int:
        """The answer keeps its working path if the other has no room."""
        if not self.medium.fit_working(route):
            return UNUSABLE
        copy_path(route, answer.working)
        return self.protect(prices, answer, UNUSABLE)


def new_schemes(
    medium: BookableMedium, timing: Timing, last_resort: LastResort, schemes: Sequence[int]
) -> Schemes:
    graph = medium.graph
    delay_of = uncompiled(time_along)
    medium.delay_limit.delays[:] = [max(delay_of(timing, 1, x), 1) for x in graph.metres.tolist()]
    return Schemes(
        medium=medium,
        timing=timing,
        last_resort=last_resort,
        schemes=np.array(schemes),
        piece=new_path(graph),
        first=new_path(graph),
        second=new_path(graph),
    )
