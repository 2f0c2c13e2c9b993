"""Which lightpaths are hit, which of those run on their backup, and the downtime of the others."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Floats, FloatTable, Ints, Longs, Struct, zeros
from sppexp.jit.vectors import LANES, count_from, load, lowest_bit, spread, to_bits, union, where
from sppexp.routing.constants import CAUSES
from sppexp.routing.legs import route_of
from sppexp.routing.media.booking import BookableMedium, backup_asked_by
from sppexp.routing.search.layers import WORD
from sppexp.simulation.engine.lightpaths import Lightpaths, legs_of
from sppexp.simulation.engine.survival import (
    BACKUP_MISSING,
    BACKUP_TAKEN,
    INTACT,
    ON_BACKUP,
    Damage,
    cuts_on,
    new_damage,
    switch_over,
    working_legs,
)
from sppexp.simulation.outages.separation import (
    Separation,
    are_separated,
    blame_cut,
    new_separation,
)

_RESTORING = CAUSES.index("restoring")


class Instants(Struct):
    """By class, and last for all classes together."""

    count: Longs = zeros("places")
    last: Floats


class DowntimeTracker(Struct):
    # By lightpath.
    state: Flags = zeros("capacity")
    hit_number: Longs = zeros("capacity")  # of the cut that began its present hit
    downtime: Floats = zeros("capacity")
    separated: Floats = zeros("capacity")  # the part of it in which no path joined its ends
    restored_at: Floats = zeros("capacity")  # when its latest restoration ends
    was_down: Flags = zeros("capacity")  # when time last passed
    signature: Longs = zeros("capacity")  # `signature_of` its working path; 0 at a vacant index
    # The lightpaths that are hit, in the order in which they are served.
    hit: Ints = zeros("capacity")

    ranks: Ints  # by class; the lowest are served first
    cuts: int = 0
    hit_count: int = 0
    down_count: int = 0
    waiting: int = 0  # of those that are down, the ones whose backup is taken
    damage: Damage
    is_switched: int = 0  # whether any backup may be in use
    down_signature: int = 0
    has_exact_signatures: int  # whether a bit that two share means that they share a link
    keeps_order: int  # 0 if no lightpath can affect another
    separation: Separation
    clock: float = 0  # until when downtime has been added

    # Of the counted requests, whose numbers are from `first_counted` to before `end_counted`.
    first_counted: int = 0
    end_counted: int = 0
    by_span: Floats
    # And by class.
    interruptions: Longs = zeros("classes")
    by_cause: FloatTable = zeros("classes", len(CAUSES))
    floor: Floats = zeros("classes")
    degraded: Floats = zeros("classes")  # time on a smaller backup
    harmful: Instants  # at which a lightpath went down, and was not restored
    separating: Instants  # at which one lost its last path
    was_separated: Flags = zeros("capacity")  # by lightpath


def new_tracker(
    medium: BookableMedium, capacity: int, reacts: bool, ranks: Ints, cuts_spans: bool
) -> DowntimeTracker:
    spans, places = medium.graph.links // 2, len(ranks) + 1
    harmful, separating = (
        Instants.sized(places=places)(last=np.full(places, -1.0)) for _ in range(2)
    )
    return DowntimeTracker.sized(capacity=capacity, classes=len(ranks))(
        ranks=ranks,
        damage=new_damage(medium).replaced(cuts=medium.outages),
        has_exact_signatures=cuts_spans and spans <= WORD,
        keeps_order=medium.sharing or reacts,
        separation=new_separation(medium.graph),
        by_span=np.zeros(spans),
        harmful=harmful,
        separating=separating,
    )


@inlined
def _note_instant(instants: Instants, service: int, time: float) -> None:
    for place in (int(service), len(instants.count) - 1):
        instants.count[place] += instants.last[place] != time
        instants.last[place] = time


@inlined
def is_counted(tracker: DowntimeTracker, live: Lightpaths, index: int) -> bool:
    return tracker.first_counted <= live.number[index] < tracker.end_counted


@inlined
def signature_of(links: Ints) -> int:
    """Return a signature: a bit for each span, modulo 64.

    Two sets of links can share a span only if their signatures share a bit, which is quick to test.
    """
    bits = spread(0)
    for at in range(0, len(links), LANES):
        bits = bits | where(count_from(at) < len(links), 1 << (load(links, at) >> 1 & 63), 0)
    return union(bits)


@inlined
def _is_hit(tracker: DowntimeTracker, live: Lightpaths, index: int) -> bool:
    if not tracker.signature[index] & tracker.down_signature:
        return False
    return (
        tracker.has_exact_signatures > 0
        or cuts_on(tracker.damage, live.legs, working_legs(live, index)) != 0
    )


@compiled
def pass_time(
    tracker: DowntimeTracker, medium: BookableMedium, live: Lightpaths, now: float
) -> None:
    """Add the downtime up to `now`. Call it before anything changes for a hit lightpath."""
    start, tracker.clock = tracker.clock, now
    for index in tracker.hit[: tracker.hit_count if now > start else 0]:
        is_down, service = tracker.state[index] > ON_BACKUP, live.service[index]
        if is_counted(tracker, live, index):
            elapsed = max(now - max(start, tracker.restored_at[index]), 0.0)
            if is_down and not tracker.was_down[index]:
                tracker.interruptions[service] += start > tracker.restored_at[index]
                _note_instant(tracker.harmful, service, start)
            if is_down:
                _add_downtime(
                    tracker, medium, live, index, tracker.state[index] - BACKUP_MISSING, elapsed
                )
            elif backup_asked_by(medium, live.size[index], service) < live.size[index]:
                tracker.degraded[service] += elapsed
            is_separated = are_separated(tracker.separation, live.source[index], live.target[index])
            if is_separated:
                _add_to_floor(tracker, live, index, start)
            tracker.was_separated[index] = is_separated
        tracker.was_down[index] = is_down


@compiled
def _add_to_floor(tracker: DowntimeTracker, live: Lightpaths, index: int, start: float) -> None:
    service, elapsed = live.service[index], tracker.clock - start
    if not (tracker.was_down[index] and tracker.was_separated[index]):
        _note_instant(tracker.separating, service, start)
    tracker.floor[service] += elapsed
    tracker.separated[index] += elapsed
    blame_cut(tracker.separation, live.source[index], live.target[index], elapsed)


@compiled
def begin_restoration(
    tracker: DowntimeTracker, medium: BookableMedium, live: Lightpaths, index: int, delay: float
) -> None:
    """Call it before a lightpath gives up its cut paths. The whole delay is added at once."""
    now, before = tracker.clock, tracker.restored_at[index]
    if not delay:
        return
    tracker.restored_at[index] = min(now + delay, live.departure_of(index))
    if is_counted(tracker, live, index):
        tracker.interruptions[live.service[index]] += now > before and not tracker.was_down[index]
        elapsed = tracker.restored_at[index] - max(now, before)
        _add_downtime(tracker, medium, live, index, _RESTORING, elapsed)


@inlined
def _add_downtime(
    tracker: DowntimeTracker,
    medium: BookableMedium,
    live: Lightpaths,
    index: int,
    cause: int,
    elapsed: float,
) -> None:
    tracker.downtime[index] += elapsed
    tracker.by_cause[live.service[index], cause] += elapsed
    _blame_spans(tracker, medium, live, index, elapsed)


@inlined
def _blame_spans(
    tracker: DowntimeTracker, medium: BookableMedium, live: Lightpaths, index: int, elapsed: float
) -> None:
    """The spans that are down on any of its legs take equal parts."""
    if medium.down_count == 2:  # the two links of one span
        tracker.by_span[medium.down_links[0] >> 1] += elapsed
        return
    count = 0
    for is_counting in (True, False):
        for leg in legs_of(live, index):
            for link in route_of(live.legs, leg):
                if medium.outages[link] and is_counting:
                    count += 1
                elif medium.outages[link]:
                    tracker.by_span[link >> 1] += elapsed / count


@compiled
def serve(tracker: DowntimeTracker, medium: BookableMedium, live: Lightpaths) -> None:
    """Revert those whose working path is up, and hand out the backup channels anew."""
    if tracker.is_switched:
        for row in range(len(tracker.damage.switched)):
            tracker.damage.switched[row][:] = 0
    kept = tracker.down_count = tracker.waiting = 0
    for index in tracker.hit[: tracker.hit_count]:
        if not _is_hit(tracker, live, index):
            tracker.state[index], tracker.was_down[index] = INTACT, False
            continue
        state = switch_over(tracker.damage, medium, live, index)
        tracker.state[index], tracker.hit[kept] = state, index
        tracker.down_count += state > ON_BACKUP
        tracker.waiting += state == BACKUP_TAKEN
        kept += 1
    tracker.hit_count, tracker.is_switched = kept, kept > 0


@compiled
def queue_newly_hit(tracker: DowntimeTracker, live: Lightpaths) -> None:
    """Queue the newly hit behind the earlier hit of their class, in order of arrival."""
    tracker.cuts += 1
    hit, down = tracker.hit, tracker.down_signature
    for start in range(0, live.indices_used, WORD):
        suspects = -1
        for bit in range(0, WORD, LANES):
            suspects ^= to_bits(load(tracker.signature, start + bit) & down == 0) << bit
        while suspects:
            index, suspects = start + lowest_bit(suspects), suspects & suspects - 1
            if tracker.state[index] == INTACT and _is_hit(tracker, live, index):
                at, tracker.hit_number[index] = tracker.hit_count, tracker.cuts
                turn = _turn_of(tracker, live, index)
                while tracker.keeps_order and at and turn < _turn_of(tracker, live, hit[at - 1]):
                    hit[at] = hit[at - 1]
                    at -= 1
                hit[at], tracker.state[index] = index, BACKUP_MISSING
                tracker.hit_count += 1


@inlined
def _turn_of(tracker: DowntimeTracker, live: Lightpaths, index: int) -> tuple[int, int, int]:
    return tracker.ranks[live.service[index]], tracker.hit_number[index], live.number[index]
