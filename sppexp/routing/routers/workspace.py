"""The working memory of `kit`, and what it does with segments."""

from typing import Any

from numpy.typing import NDArray

from sppexp.errors import ConstraintError
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Floats, Ints, Struct
from sppexp.routing.constants import ACCEPTED, LINK, NO_BACKUP, NOWHERE, PATH, UNUSABLE
from sppexp.routing.graph import Graph, members
from sppexp.routing.legality import is_route, require_routes
from sppexp.routing.media import Medium, Prices
from sppexp.routing.media.segmented.answer import (
    Segments,
    add_segment,
    backup_of,
    covered_before,
    overlap_of,
    risks_to_guard,
)
from sppexp.routing.media.segmented.schemes import protect
from sppexp.routing.media.segmented.stretches import (
    hold_backup,
    hold_working,
    search_stretch,
    time_of,
)
from sppexp.routing.paths import Pair, links_of, set_route
from sppexp.routing.routers.opt import Opt
from sppexp.routing.search.fixed_routes import FixedRoutes

Links = NDArray[Any]  # of any integer type


class KitWorkspace(Struct):
    medium: Medium
    prices: Prices
    opt: Opt
    routes: FixedRoutes
    pair: Pair  # scratch
    known: Pair  # one that `kit` found for this request, and that is legal
    known_cost: int = 0  # UNUSABLE if there is none
    random: int
    targets: Floats  # by class

    @inlined
    def protect_working(self, scheme: int) -> bool:
        """Give `pair.working` the backups of a scheme, if there are any."""
        return self.medium.find_backup(self.prices, self.pair) < UNUSABLE

    @inlined
    def protect_stretch(self, start: int, stop: int) -> bool:
        """Put the cheapest backup for these hops of `pair.working` into `pair.backup`."""
        if start or stop != self.pair.working.hops:
            raise ConstraintError("a backup for a part of a path needs scheme=segment or link")
        return self.protect_working(PATH)

    @inlined
    def admit(self, scheme: int, pair: Any) -> int:
        """Return the outcome of a legal pair that has room."""
        return ACCEPTED

    @inlined
    def admit_segments(
        self, scheme: int, working: Links, links: Links, hops: Links, pair: Any
    ) -> int:
        """Check an answer with several backups, copy it to `pair`, and return its outcome."""
        if len(hops):
            raise ConstraintError("several backups need scheme=segment or scheme=link")
        return NO_BACKUP


class RegeneratorWorkspace(KitWorkspace):
    """Its medium is `Regenerated`."""

    @inlined
    def protect_working(self, scheme: int) -> bool:
        medium: Any = self.medium
        return medium.protect_as_it_is(self.prices, self.pair) < UNUSABLE


class SchemeWorkspace(KitWorkspace):
    """Its medium is `Segmented`."""

    @inlined
    def protect_working(self, scheme: int) -> bool:
        medium: Any = self.medium
        answer: Any = self.pair
        medium.scheme = scheme
        cost = protect(medium, medium.splitter, self.prices, answer)
        medium.scheme = PATH
        return cost < UNUSABLE

    @inlined
    def protect_stretch(self, start: int, stop: int) -> bool:
        medium: Any = self.medium
        answer: Any = self.pair
        working, limit = links_of(answer.working), medium.splitter.limit
        covered = min(start + overlap_of(medium.graph), stop - 1) if start else 0
        hold_working(medium, working, 1)
        costs = self.prices.of_backup(medium, risks_to_guard(medium.graph, answer, covered, stop))
        hold_working(medium, working, -1)
        cost = search_stretch(medium, limit, costs, working[start:stop], answer.backup, UNUSABLE)
        return cost < UNUSABLE

    @inlined
    def admit(self, scheme: int, pair: Any) -> int:
        medium: Any = self.medium
        working, backup, pair.count = links_of(pair.working), links_of(pair.backup), 0
        if not len(backup):
            return ACCEPTED
        if scheme == LINK and len(working) > 1:
            raise ConstraintError("scheme=link needs a backup for each hop, as kit.backups gives")
        is_in_time = time_of(medium, working, backup) <= medium.splitter.limit.ns
        return ACCEPTED if is_in_time else NO_BACKUP

    @compiled
    def admit_segments(
        self, scheme: int, working: Links, links: Links, hops: Links, pair: Any
    ) -> int:
        medium: Any = self.medium
        if scheme == PATH:
            raise ConstraintError("several backups need scheme=segment or scheme=link")
        require_routes(medium, working, working[:0], pair)
        _take_segments(medium.graph, links, hops, pair)
        if scheme == LINK and not (pair.count == len(working) and _are_single_hops(pair)):
            raise ConstraintError("scheme=link needs a backup for each hop, as kit.backups gives")
        for at in range(pair.count):
            _require_legal(medium, pair, at)
        return ACCEPTED if _fit_together(medium, pair) else NO_BACKUP


@compiled
def stretch_of(graph: Graph, pair: Pair, backup: Links) -> tuple[int, int]:
    """Return the hops of `pair.working` that a backup bypasses, or raise."""
    start = stop = NOWHERE
    if len(backup) and backup.min() >= 0 and backup.max() < graph.links:
        first, last = graph.tail[backup[0]], graph.head[backup[len(backup) - 1]]
        is_path = is_route(graph, backup, first, last, pair.working.visited)
        for hop in range(pair.working.hops if is_path else 0):
            start = hop if graph.tail[pair.working.links[hop]] == first else start
            stop = hop + 1 if graph.head[pair.working.links[hop]] == last else stop
    if not 0 <= start < stop:
        raise ConstraintError(
            "a backup is not a loop-free path from a node of its working path to a later one"
        )
    return start, stop


@inlined
def _take_segments(graph: Graph, links: Links, hops: Links, answer: Segments) -> None:
    answer.count = covered = first = 0
    for length in hops:
        backup, first = links[first : first + length], first + length
        start, stop = stretch_of(graph, answer, backup)
        if stop <= covered:
            raise ConstraintError("each backup must end nearer to the target than the one before")
        if start > max(covered - overlap_of(graph), 0):
            raise ConstraintError(
                "the backups leave a hop or a node of the working path unprotected"
            )
        set_route(answer.piece, backup)
        add_segment(answer, start, stop, links_of(answer.piece))
        covered = stop
    if covered < answer.working.hops:
        raise ConstraintError("the backups leave a hop or a node of the working path unprotected")


@inlined
def _are_single_hops(answer: Segments) -> bool:
    hops = 0
    for at in range(answer.count):
        hops += answer.stop[at] - answer.start[at]
    return hops == answer.count


@inlined
def _risks_of(graph: Graph, answer: Segments, at: int) -> Ints:
    return risks_to_guard(graph, answer, covered_before(answer, at), answer.stop[at])


@inlined
def _require_legal(medium: Any, answer: Segments, at: int) -> None:
    risks = _risks_of(medium.graph, answer, at)
    for link in backup_of(answer, at):
        for risk in members(medium.graph.risks_of, link):
            for guarded in risks:
                if risk == guarded:
                    raise ConstraintError("C.1: a segment and its backup share a risk")
        if medium.outages[link]:
            raise ConstraintError("a new path uses a link that is down")
        if medium.new_channels(risks, link) > medium.free[link]:
            raise ConstraintError(
                "C.4: a backup uses a link with no free channel and none to share"
            )


@inlined
def _fit_together(medium: Any, answer: Segments) -> bool:
    """Say whether each backup is in time, and has room beside the lightpath's other paths."""
    graph, working, held = medium.graph, links_of(answer.working), 0
    hold_working(medium, working, 1)
    while held < answer.count:
        backup, risks = backup_of(answer, held), _risks_of(graph, answer, held)
        stretch = working[answer.start[held] : answer.stop[held]]
        set_route(answer.piece, backup)
        if time_of(medium, stretch, backup) > medium.splitter.limit.ns:
            break
        if not medium.fit_last(risks, answer.piece):
            break
        hold_backup(medium, backup, risks, 1)
        held += 1
    for at in range(held):
        hold_backup(medium, backup_of(answer, at), _risks_of(graph, answer, at), -1)
    hold_working(medium, working, -1)
    return held == answer.count
