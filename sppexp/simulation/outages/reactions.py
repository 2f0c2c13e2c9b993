"""What a network does after a cut or a repair: it restores, reprovisions, and goes back.

docs/availability.md has the rules. The steps are taken one lightpath at a time, so that the event
loop can ask any router in between.
"""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, Longs, zeros
from sppexp.routing.answer import Answer, copy_answer
from sppexp.routing.constants import (
    ACCEPTED,
    NEW_BACKUP,
    NEW_REQUEST,
    REPROVISIONING,
    RESTORATION,
    UNPROTECTED,
    UNUSABLE,
)
from sppexp.routing.legs import route_of
from sppexp.routing.media.booking import BookableMedium, weigh_ties
from sppexp.routing.protection.exposure import exposure_of
from sppexp.routing.protection.new_backups import NewBackups, protect_all
from sppexp.simulation.engine.events import DEPARTURE, PAUSE, REROUTE, SETTLED
from sppexp.simulation.engine.lightpaths import (
    Lightpaths,
    book,
    drop_legs,
    has_room,
    legs_of,
    recall,
    recall_answer,
    store_answer,
)
from sppexp.simulation.engine.survival import INTACT, ON_BACKUP, cuts_on, working_legs
from sppexp.simulation.outages.downtime import begin_restoration, serve, signature_of
from sppexp.simulation.outages.events import Outages
from sppexp.simulation.outages.headroom import Headroom, leaves_headroom, note_free, price_headroom
from sppexp.simulation.outages.homes import exchange, go_home, homes_of, is_away, protection_due

_IDLE, _RETURNED, _RESTORE, _NEW_PAIRS, _NEW_BACKUPS, _RESTORE_AGAIN = range(6)  # the steps


class Reactions(Outages):
    backups: NewBackups
    delay: float  # of a restoration
    headroom: Headroom
    overrules_router: int  # where it leaves no headroom. A user's router decides for itself
    # By class.
    reroutes: Flags
    reprovisions: Flags
    may_overlap: Flags  # whether a new backup may meet risks of its working path
    changes: Longs = zeros("classes")
    returns: Longs = zeros("classes")  # those of them that led home

    # By lightpath.
    backup_signature: Longs = zeros("capacity")
    homes: Lightpaths
    reason: Flags = zeros("capacity")  # the gravest for which it has changed since it left home
    is_routers: Flags = zeros("capacity")  # whether the router chose the paths that it has away

    step: int = 0
    queue: Ints = zeros("capacity")  # the lightpaths of this step
    queued: int = 0
    place: int = 0  # of the next one
    has_repair: int = 0  # at this instant
    has_changed: int = 0  # any lightpath, in this round
    left: Answer  # an answer of the router's that is no longer in use
    has_left: int = 0  # whether that is still to be announced

    @compiled
    def begin_reactions(self, medium: BookableMedium, live: Lightpaths, has_repair: bool) -> None:
        tracker, homes = self.tracker, self.homes
        medium.time, self.has_repair = tracker.clock, has_repair
        self.step, self.place, self.queued = _RETURNED, 0, 0
        for index in range(live.indices_used if has_repair else 0):
            is_up = is_away(homes, index) and tracker.state[index] <= ON_BACKUP
            if is_up and not cuts_on(tracker.damage, live.legs, legs_of(homes, index)):
                self._queue_by_arrival(live, index)
        away = self.queue[: self.queued]
        self.queued = go_home(self.backups.protector, live, homes, self.left, away)
        for index in self.queue[: self.queued]:
            exchange(live, homes, index)
            self.note_legs(medium, live, index)
            self.changes[live.service[index]] += 1
            self.returns[live.service[index]] += 1

    @inlined
    def _queue_by_arrival(self, live: Lightpaths, index: int) -> None:
        at, queue, ranks = self.queued, self.queue, self.tracker.ranks
        turn = ranks[live.service[index]], live.number[index]
        while at and turn < (ranks[live.service[queue[at - 1]]], live.number[queue[at - 1]]):
            queue[at] = queue[at - 1]
            at -= 1
        queue[at], self.queued = index, self.queued + 1

    @inlined
    def is_reacting(self) -> bool:
        return self.step != _IDLE or self.has_left > 0

    @compiled
    def next_reaction(self, medium: BookableMedium, live: Lightpaths, answer: Answer) -> int:
        while not self.has_left:
            if self.place == self.queued:
                self._begin_next_step(medium, live)
                if self.step == _IDLE:
                    return SETTLED
                continue
            if not has_room(live):
                return PAUSE
            index, self.place, self.steps = self.queue[self.place], self.place + 1, self.steps + 1
            if self.step == _RETURNED:
                self._forget_detour(medium, live, index)
            elif self.step == _NEW_BACKUPS:
                self._renew_backups(medium, live, answer, index)
            elif self.step == _NEW_PAIRS or self.tracker.state[index] > ON_BACKUP:
                medium.reason = REPROVISIONING if self.step == _NEW_PAIRS else RESTORATION
                self._take_up(medium, live, index)
                return REROUTE
        self.has_left = False
        copy_answer(self.left, answer)
        return DEPARTURE

    @inlined
    def _begin_next_step(self, medium: BookableMedium, live: Lightpaths) -> None:
        tracker = self.tracker
        if self.queued and tracker.hit_count:
            serve(tracker, medium, live)
        self.step, self.place, self.queued = self.step + 1, 0, 0
        if self.step >= _RESTORE_AGAIN:  # a change may have made room, or taken it from a backup
            self.step = _RESTORE_AGAIN if self.has_changed else _IDLE
            self.has_changed = False
        restores = self.step in (_RESTORE, _RESTORE_AGAIN)
        if self.step == _NEW_PAIRS or (restores and tracker.down_count):
            for index in tracker.hit[: tracker.hit_count]:
                service = live.service[index]
                if self.reroutes[service] if restores else self._needs_new_pair(live, index):
                    self.queue[self.queued], self.queued = index, self.queued + 1
        for index in range(live.indices_used if self.step == _NEW_BACKUPS else 0):
            may_be_due = (
                self.backup_signature[index] & tracker.down_signature or live.is_short[index]
            )
            if may_be_due and live.size[index] and tracker.state[index] == INTACT:
                is_short = (
                    live.is_short[index] and protection_due(live, self.homes, index) != UNPROTECTED
                )
                if is_short or self._needs_other_backup(medium, live, index):
                    self._queue_by_arrival(live, index)

    @inlined
    def note_backups(self, live: Lightpaths, index: int) -> None:
        signature = 0
        for leg in legs_of(live, index)[1:]:
            signature |= signature_of(route_of(live.legs, leg))
        self.backup_signature[index] = signature

    @inlined
    def _needs_new_pair(self, live: Lightpaths, index: int) -> bool:
        """One that is down gets a pair only if a repair has mended one of its former paths."""
        homes, damage = self.homes, self.tracker.damage
        if self.tracker.state[index] == ON_BACKUP or not self.reprovisions[live.service[index]]:
            return self.reprovisions[live.service[index]] > 0
        if not (self.has_repair and is_away(homes, index)):
            return False
        working = working_legs(homes, index)
        backups = legs_of(homes, index)[len(working) :]
        is_bypassed = len(backups) > 0 and not cuts_on(damage, live.legs, backups)
        return is_bypassed or not cuts_on(damage, live.legs, working)

    @inlined
    def _needs_other_backup(self, medium: BookableMedium, live: Lightpaths, index: int) -> bool:
        """Ask it of a lightpath that is not hit."""
        if not (medium.down_count and self.reprovisions[live.service[index]]):
            return False
        return cuts_on(self.tracker.damage, live.legs, legs_of(live, index)[1:]) != 0

    @inlined
    def _take_up(self, medium: BookableMedium, live: Lightpaths, index: int) -> None:
        """Free the channels of a lightpath, and make it the request in hand."""
        recall(medium, live, index)
        weigh_ties(medium)
        note_free(self.headroom, medium)
        self._book(medium, live, index, -1)

    @compiled
    def _book(self, medium: BookableMedium, live: Lightpaths, index: int, sign: int) -> None:
        book(medium, live, index, sign, medium.time)

    @compiled
    def finish_reroute(
        self, medium: BookableMedium, live: Lightpaths, answer: Answer, outcome: int
    ) -> None:
        index, reason = self.queue[self.place - 1], medium.reason
        is_down, is_short = self.tracker.state[index] > ON_BACKUP, False
        is_routers = outcome == ACCEPTED
        if is_routers and self.overrules_router and not is_down:
            is_routers = leaves_headroom(self.headroom, medium, answer)
        is_found = is_routers or self._find_single_path(medium, answer)
        if is_found and not is_routers:
            is_short = not self._protect(medium, live, answer, index)
            is_worth_it = answer.count > 0 and leaves_headroom(self.headroom, medium, answer)
            is_found = is_down or is_worth_it
        if is_found:
            if reason == RESTORATION:
                begin_restoration(self.tracker, medium, live, index, self.delay)
            self._move(medium, live, answer, index, reason)
            live.is_short[index], self.is_routers[index] = is_short, is_routers
        self._book(medium, live, index, 1)
        if is_found and reason == RESTORATION:
            serve(self.tracker, medium, live)

    @inlined
    def _renew_backups(
        self, medium: BookableMedium, live: Lightpaths, answer: Answer, index: int
    ) -> None:
        recall_answer(live, index, answer)
        exposure = UNUSABLE
        if answer.count and not self._needs_other_backup(medium, live, index):
            exposure = exposure_of(self.backups.search.risks, answer)
        self._take_up(medium, live, index)
        price_headroom(self.headroom, medium, self.backups.prices)
        is_whole = self._protect(medium, live, answer, index)
        is_better = is_whole or (
            answer.count and exposure_of(self.backups.search.risks, answer) < exposure
        )
        if is_better and leaves_headroom(self.headroom, medium, answer):
            self._move(medium, live, answer, index, NEW_BACKUP)
            live.is_short[index], self.is_routers[index] = not is_whole, False
        self._book(medium, live, index, 1)

    @inlined
    def _find_single_path(self, medium: BookableMedium, answer: Answer) -> bool:
        price_headroom(self.headroom, medium, self.backups.prices)
        return medium.find_working(medium.price_working(self.backups.prices), answer.working)

    @compiled
    def _protect(
        self, medium: BookableMedium, live: Lightpaths, answer: Answer, index: int
    ) -> bool:
        """Give `answer.working` what backups there are. Say whether they are all that is due."""
        medium.set_protection(protection_due(live, self.homes, index))
        is_whole = protect_all(self.backups, answer, self.may_overlap[live.service[index]] > 0)
        answer.is_exposed = not is_whole
        return is_whole

    @compiled
    def _move(
        self, medium: BookableMedium, live: Lightpaths, answer: Answer, index: int, reason: int
    ) -> None:
        """Give a lightpath that is not booked the paths of the answer."""
        if is_away(self.homes, index):
            self._give_up(live, index)
            self.reason[index] = min(reason, self.reason[index])
        else:
            exchange(live, self.homes, index)
            self.reason[index] = reason
        store_answer(medium, live, index, answer)
        self.note_legs(medium, live, index)
        self.changes[live.service[index]] += 1
        self.has_changed = True

    @inlined
    def _give_up(self, detours: Lightpaths, index: int) -> None:
        self.has_left = self.announces and self.is_routers[index]
        if self.has_left:
            recall_answer(detours, index, self.left)
        drop_legs(detours, index)

    @inlined
    def _forget_detour(self, medium: BookableMedium, live: Lightpaths, index: int) -> None:
        """After a return, the detour is where the home was."""
        self._give_up(self.homes, index)
        self.homes.leg_count[index], self.reason[index] = 0, NEW_REQUEST
        if self.has_left:
            recall(medium, live, index)

    @inlined
    def note_departure(self, live: Lightpaths, answer: Answer, index: int) -> None:
        """The router hears once of each answer that it gave, and of no other paths."""
        if is_away(self.homes, index):
            if self.announces:
                self.has_left = self.is_routers[index]
                recall_answer(self.homes, index, self.left if self.has_left else answer)
            drop_legs(self.homes, index)
            self.homes.leg_count[index], self.reason[index] = 0, NEW_REQUEST
            live.is_short[index] = False

    def moved_lightpaths(self) -> dict[int, int]:
        return {index: int(self.reason[index]) for index in self.reason.nonzero()[0].tolist()}

    def for_lightpaths(self, live: Lightpaths) -> Outages:
        return super().for_lightpaths(live).replaced(homes=homes_of(live, self.homes))
