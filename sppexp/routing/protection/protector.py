"""What a router may ask of the protection layer, and the plain case: one whole backup."""

from typing import Self

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs, Struct
from sppexp.routing.answer import Answer, assign_whole_path, new_answer, stretch_of
from sppexp.routing.constants import BACKUP_PATH, PATH, UNPROTECTED, UNUSABLE, WORKING_PATH
from sppexp.routing.media import BookableMedium, Medium, Prices
from sppexp.routing.media.booking import hold
from sppexp.routing.paths import Path, close_links_at_risk, guarded_by, links_of, list_risks
from sppexp.routing.protection.recovery import Timing, recovery_time


class LastResort(Struct):
    @inlined
    def find_pair(self, prices: Prices, answer: Answer) -> int:
        """If the working path could never have a backup, write another pair. Return its cost."""
        return UNUSABLE


class Protector(Struct):
    """Its methods are about the medium's request in hand, and leave nothing booked.

    A cost is UNUSABLE if they fail. Routers may read only `medium` and `is_too_slow`.
    """

    medium: BookableMedium
    timing: Timing
    last_resort: LastResort
    is_too_slow: int = 0  # whether `complete` has met a backup that misses the limit
    stuck: int = 0  # after a failure: the first hop that found no backup
    holds: int = 0  # of the working path

    def new_answer(self) -> Answer:
        return new_answer(self.medium.graph)

    def for_whole_backups(self, keeps_limits: bool) -> Self:
        """Return one that treats every class as `scheme=path`."""
        return self

    @property
    def splits_paths(self) -> bool:
        return False

    @inlined
    def scheme(self) -> int:
        return PATH

    @inlined
    def is_in_time(self, answer: Answer, backup: Path) -> bool:
        """Say whether a backup that has its stretch and its route meets the limit."""
        return True

    @compiled
    def complete(self, prices: Prices, answer: Answer, to_beat: int) -> int:
        """Do as `protect` does, but the answer may come back with another working path."""
        cost = self.protect(prices, answer, to_beat)
        return cost if cost < UNUSABLE else self.last_resort.find_pair(prices, answer)

    @inlined
    def protect(self, prices: Prices, answer: Answer, to_beat: int) -> int:
        """Give `answer.working`, which has its planes, the backups that its class is due.

        Return the cost of all paths. It may fail if the backups cost `to_beat` or more.
        """
        medium, answer.count, cost = self.medium, 0, 0
        if medium.protection != UNPROTECTED:
            medium.claim_sites(answer.working)
            cost = self.find_backups(prices, answer, to_beat)
        return cost_with_working(medium, prices, answer, cost)

    @inlined
    def find_backups(self, prices: Prices, answer: Answer, to_beat: int) -> int:
        """Return their cost alone. A failure leaves what `Medium.has_reached` needs."""
        medium, risks = self.medium, assign_whole_path(self.medium.graph, answer)
        if not len(risks):
            answer.count = 0
            return 0
        source, target = medium.source, medium.target
        cost = medium.search_backup(prices, source, target, risks, to_beat, answer.backup)
        if cost == UNUSABLE:
            medium.mark_reached(prices, risks, answer.working)
        return cost

    @inlined
    def avoid_stuck_hops(self, prices: Prices, answer: Answer) -> int:
        """After segments have failed, protect a path without the hops that found no backup."""
        return UNUSABLE

    @inlined
    def refit_backups(self, prices: Prices, answer: Answer) -> int:
        """Fit each of several backups to the others, and return what that saves."""
        return 0


class Tolerance(Struct):
    """Which risks a request may leave unguarded: here none. See `maximal.LeastExposure`."""

    @inlined
    def allows_overlap(self) -> bool:
        return False

    @inlined
    def waive(self, medium: Medium) -> None:
        """Waive them for the request in hand. It loses its protection if no backup would help."""

    @inlined
    def waive_as_in(self, medium: Medium, answer: Answer) -> None:
        """Waive those that an earlier answer to the request has left unguarded."""

    @inlined
    def protect(self, protector: Protector, prices: Prices, answer: Answer) -> bool:
        """After `waive`, do as `Protector.protect` does, and say whether that worked."""
        return protector.protect(prices, answer, UNUSABLE) < UNUSABLE

    @inlined
    def admits(self, medium: Medium, answer: Answer) -> bool:
        """After `waive`, say whether routes expose little enough. It sets what they guard."""
        return True


@inlined
def find_beside(medium: Medium, costs: Longs, other: Path, working: Path) -> bool:
    """Find a working path that `other` could protect. This changes `costs`."""
    close_links_at_risk(medium.graph, list_risks(medium.graph, other, medium.target), costs)
    return medium.find_working(costs, working)


@inlined
def cost_with_working(medium: Medium, prices: Prices, answer: Answer, backup_cost: int) -> int:
    return min(medium.working_cost(prices.channel, answer.working) + backup_cost, UNUSABLE)


@compiled
def fit_whole_backup(medium: Medium, prices: Prices, answer: Answer) -> int:
    """Give the route in `answer.backup` its cheapest planes, and return the cost of both paths."""
    medium.claim_sites(answer.working)
    cost = medium.fit_cheapest(prices, assign_whole_path(medium.graph, answer), answer.backup)
    return cost_with_working(medium, prices, answer, cost)


@inlined
def time_of(protector: Protector, answer: Answer, backup: Path) -> int:
    """Return the recovery time of a backup that has its stretch and its route."""
    medium, stretch = protector.medium, stretch_of(answer, backup)
    is_dedicated = medium.is_dedicated(medium.protection)
    return recovery_time(protector.timing, medium.graph, stretch, links_of(backup), is_dedicated)


@inlined
def hold_working(protector: Protector, answer: Answer, sign: int) -> None:
    """Keep the working path's channels from its backups, until `sign` is -1. Calls may nest."""
    protector.holds += sign
    if protector.holds == max(sign, 0):
        protector.medium.claim_sites(answer.working)
        hold(protector.medium, answer.working, WORKING_PATH, sign)


@inlined
def hold_backups(protector: Protector, answer: Answer, count: int, sign: int) -> None:
    for at in range(count):
        hold(protector.medium, answer.backups[at], BACKUP_PATH, sign)


@compiled
def fit_in_turn(protector: Protector, prices: Prices, answer: Answer) -> bool:
    """Give planes to backups that have their routes and risks, each beside the paths before it.

    Say whether all have room, are in time, and guard against something.
    """
    medium, held = protector.medium, 0
    hold_working(protector, answer, 1)
    while held < answer.count:
        backup = answer.backups[held]
        if not (backup.guarded_count and protector.is_in_time(answer, backup)):
            break
        if medium.fit_cheapest(prices, guarded_by(backup), backup) == UNUSABLE:
            break
        hold(medium, backup, BACKUP_PATH, 1)
        held += 1
    hold_backups(protector, answer, held, -1)
    hold_working(protector, answer, -1)
    return held == answer.count
