"""The working memory of `kit`, which also checks the answers of a user's router."""

from typing import NamedTuple

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, Struct
from sppexp.routing.answer import Answer, assign_stretch, copy_answer
from sppexp.routing.constants import (
    ACCEPTED,
    BACKUP_PATH,
    DECLINED,
    LINK,
    NO_BACKUP,
    NOWHERE,
    PATH,
    UNPROTECTED,
    UNUSABLE,
    WORKING_PATH,
)
from sppexp.routing.legality import (
    Links,
    adopt_pair,
    assign_backup,
    bypassed_by,
    has_room_as_it_is,
    meets_its_risks,
    require_routes,
    require_up,
    take_planes,
)
from sppexp.routing.media import Medium, Prices
from sppexp.routing.paths import Path, guarded_by, set_route
from sppexp.routing.protection.protector import Protector, Tolerance, fit_in_turn, hold_working
from sppexp.routing.protection.segments import search_in_time, start_after
from sppexp.routing.routers.opt import Opt
from sppexp.routing.search.fixed_routes import FixedRoutes

_NEEDS_SCHEME = "several backups need scheme=segment or scheme=link"
_LEAVES_A_GAP = "the backups leave a hop or a node of the working path unprotected"


class Reply(NamedTuple):
    """What the router has returned. The planes are empty or NOWHERE unless it has chosen them."""

    working: Links
    backups: Links  # the links of all, one after the other
    hops: Links  # by backup; empty if there is just one
    working_planes: Links
    backup_planes: Links


class KitWorkspace(Struct):
    medium: Medium
    protector: Protector
    tolerance: Tolerance
    prices: Prices
    opt: Opt  # for whole backups
    routes: FixedRoutes
    answer: Answer  # scratch
    known: Answer  # a pair that `kit` found for this request, and that is legal
    known_cost: int = 0  # UNUSABLE if there is none
    needs_backup: int
    random: int
    targets: Floats  # by class
    live: Struct  # the engine's lightpaths, which it puts here

    @inlined
    def protect_stretch(self, start: int, stop: int) -> bool:
        """Put the cheapest backup for these hops of `answer.working` into `answer.backup`."""
        if start or stop != self.answer.working.hops:
            raise ConstraintError("a backup for a part of a path needs scheme=segment or link")
        return self.protector.protect(self.prices, self.answer, UNUSABLE) < UNUSABLE

    @inlined
    def admit(self, reply: Reply, answer: Answer) -> int:
        """Check a reply that has a working path, copy it to `answer`, and return its outcome."""
        medium, backup = self.medium, reply.backups[: 0 if len(reply.hops) else len(reply.backups)]
        if len(reply.hops) and reply.hops.min() and medium.protection != UNPROTECTED:
            raise ConstraintError(_NEEDS_SCHEME)
        if not len(backup) and self.needs_backup and medium.protection != UNPROTECTED:
            return DECLINED
        if not (_is_chosen(reply.working_planes) or _is_chosen(reply.backup_planes)):
            return ACCEPTED if adopt(self, reply.working, backup, answer) < UNUSABLE else DECLINED
        require_routes(medium, reply.working, backup, answer)
        if not _fit_working(medium, reply, answer):
            return DECLINED
        if answer.count and _is_chosen(reply.backup_planes):
            take_planes(medium, answer.backup, BACKUP_PATH, reply.backup_planes)
            return ACCEPTED
        return ACCEPTED if assign_backup(medium, self.prices, answer) < UNUSABLE else DECLINED


class SchemeWorkspace(KitWorkspace):
    """For runs with schemes, limits or `disjoint=maximal`. Its protector is a `Schemes`."""

    @inlined
    def protect_stretch(self, start: int, stop: int) -> bool:
        graph, answer, covered = self.medium.graph, self.answer, start
        if start and start + 1 < stop and start_after(graph, answer.working, start + 1) == start:
            covered += 1
        assign_stretch(graph, answer.working, start, covered, stop, answer.backup)
        hold_working(self.protector, answer, 1)
        cost = search_in_time(self.protector, self.prices, answer, answer.backup, UNUSABLE)
        hold_working(self.protector, answer, -1)
        return cost < UNUSABLE

    @compiled
    def admit(self, reply: Reply, answer: Answer) -> int:
        medium, protector = self.medium, self.protector
        is_strict = not self.tolerance.allows_overlap()
        lacks_backup = not len(reply.backups) or (len(reply.hops) > 0 and not reply.hops.min())
        if lacks_backup and is_strict and self.needs_backup and medium.protection != UNPROTECTED:
            return DECLINED
        require_routes(medium, reply.working, reply.working[:0], answer)
        if medium.protection != UNPROTECTED and not (lacks_backup and is_strict):
            _take_backups(self, reply, answer)
        if not self.tolerance.admits(medium, answer) and self.needs_backup:
            return NO_BACKUP
        if not _fit_working(medium, reply, answer):
            return DECLINED
        if answer.count and _is_chosen(reply.backup_planes):
            take_planes(medium, answer.backup, BACKUP_PATH, reply.backup_planes)
            hold_working(protector, answer, 1)
            fits = has_room_as_it_is(medium, answer.backup, BACKUP_PATH)
            hold_working(protector, answer, -1)
            return ACCEPTED if fits and protector.is_in_time(answer, answer.backup) else NO_BACKUP
        return ACCEPTED if fit_in_turn(protector, self.prices, answer) else NO_BACKUP


@inlined
def adopt(workspace: KitWorkspace, working: Links, backup: Links, answer: Answer) -> int:
    """Check a user's pair with `adopt_pair`, unless it comes from `kit` itself."""
    known = workspace.known
    is_known = workspace.known_cost < UNUSABLE and _has(known.working, working)
    if is_known and _has(known.backup, backup):
        copy_answer(known, answer)
        return workspace.known_cost
    return adopt_pair(workspace.medium, workspace.prices, working, backup, answer)


@inlined
def _has(path: Path, links: Links) -> bool:
    is_same = path.hops == len(links)
    for hop in range(path.hops if is_same else 0):
        is_same &= path.links[hop] == links[hop]
    return is_same


@inlined
def _is_chosen(planes: Links) -> bool:
    return len(planes) > 1 or (len(planes) == 1 and planes[0] != NOWHERE)


@inlined
def _fit_working(medium: Medium, reply: Reply, answer: Answer) -> bool:
    if not _is_chosen(reply.working_planes):
        return medium.fit_working(answer.working)
    take_planes(medium, answer.working, WORKING_PATH, reply.working_planes)
    return True


@inlined
def _take_backups(workspace: KitWorkspace, reply: Reply, answer: Answer) -> None:
    """Copy their routes, or raise. Under disjoint=maximal, they may leave gaps and meet risks."""
    medium, graph, working = workspace.medium, workspace.medium.graph, answer.working
    scheme, is_strict = workspace.protector.scheme(), not workspace.tolerance.allows_overlap()
    first = covered = 0
    for at in range(max(len(reply.hops), 1)):
        hops = reply.hops[at] if len(reply.hops) else len(reply.backups)
        links, first = reply.backups[first : first + hops], first + hops
        if not hops:
            continue
        start, stop = bypassed_by(graph, working, links)
        if scheme == PATH and (answer.count or stop - start < working.hops):
            raise ConstraintError(_NEEDS_SCHEME)
        if scheme == LINK and stop - start > 1:
            raise ConstraintError("scheme=link needs a backup for each hop, as kit.backups gives")
        if stop <= covered:
            raise ConstraintError("each backup must end nearer to the target than the one before")
        if is_strict and start > start_after(graph, working, covered):
            raise ConstraintError(_LEAVES_A_GAP)
        backup = answer.backups[answer.count]
        set_route(backup, links)
        assign_stretch(graph, working, start, max(covered, start), stop, backup)
        answer.count, covered = answer.count + 1, stop
    if is_strict and covered < working.hops:
        raise ConstraintError(_LEAVES_A_GAP)
    for at in range(answer.count):
        backup = answer.backups[at]
        require_up(medium, backup)
        if is_strict and meets_its_risks(medium, backup):
            raise ConstraintError("C.1: a segment and its backup share a risk")
        if is_strict and not (medium.plane_count() or medium.fit_last(guarded_by(backup), backup)):
            raise ConstraintError(
                "C.4: a backup uses a link with no free channel and none to share"
            )
