"""Which lightpaths are hit, which of those run on their backup, and the downtime of the others."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Floats, Ints, Longs, LongTable, Struct
from sppexp.jit.vectors import LANES, count_from, load, lowest_bit, spread, to_bits, union, where
from sppexp.routing.constants import CAUSES
from sppexp.routing.media import Medium
from sppexp.routing.search.layers import WORD
from sppexp.simulation.lightpaths import (
    BACKUP_PATH,
    WORKING_PATH,
    Lightpaths,
    claim_backup,
    route_in,
)

INTACT, ON_BACKUP, NO_BACKUP, BACKUP_BROKEN, BACKUP_TAKEN = range(5)


class Service(Struct):
    # By slot.
    state: Flags
    request: Longs  # its number, in order of arrival
    downtime: Floats
    was_down: Flags  # when time last passed
    signature: Longs  # of its working path; 0 in a vacant slot
    hit: Ints  # the slots that are hit, in the order in which they are served

    hit_count: int = 0
    down_count: int = 0
    waiting: int = 0  # of those that are down, the ones whose backup is taken
    switched: LongTable
    is_switched: int = 0  # whether any lightpath runs on its backup
    down_signature: int = 0
    keeps_order: int  # 0 if no lightpath can affect another
    clock: float = 0  # until when downtime has been added

    # Of the counted requests, whose numbers are from `first_counted` to before `end_counted`.
    first_counted: int = 0
    end_counted: int = 0
    interruptions: int = 0
    harmful_outages: int = 0  # instants at which an interruption began
    by_cause: Floats
    by_span: Floats


BY_SLOT = ("state", "request", "downtime", "was_down", "signature", "hit")


def new_service(medium: Medium, slots: int, reroutes: bool) -> Service:
    return Service(
        state=np.zeros(slots, np.uint8),
        request=np.zeros(slots, np.int64),
        downtime=np.zeros(slots),
        was_down=np.zeros(slots, np.uint8),
        signature=np.zeros(slots, np.int64),
        hit=np.zeros(slots, np.int32),
        switched=medium.new_switched(),
        keeps_order=medium.sharing or reroutes,
        by_cause=np.zeros(len(CAUSES)),
        by_span=np.zeros(medium.graph.links // 2),
    )


@inlined
def is_counted(service: Service, slot: int) -> bool:
    return service.first_counted <= service.request[slot] < service.end_counted


@inlined
def signature_of(links: Ints) -> int:
    """A bit for each span, modulo 64. Links have none in common unless their signatures do."""
    bits = spread(0)
    for at in range(0, len(links), LANES):
        bits = bits | where(count_from(at) < len(links), 1 << (load(links, at) >> 1 & 63), 0)
    return union(bits)


@inlined
def _is_hit(service: Service, medium: Medium, live: Lightpaths, slot: int) -> bool:
    if not service.signature[slot] & service.down_signature:
        return False
    return len(service.by_span) <= 64 or not medium.is_up(route_in(live, slot, WORKING_PATH))


@compiled
def pass_time(service: Service, medium: Medium, live: Lightpaths, now: float) -> None:
    """Add the downtime up to `now`. Call it before anything changes for a hit lightpath."""
    elapsed, interruptions = now - service.clock, service.interruptions
    service.clock = now
    for slot in service.hit[: service.hit_count if elapsed > 0 else 0]:
        is_down = service.state[slot] > ON_BACKUP
        if is_down and is_counted(service, slot):
            service.interruptions += not service.was_down[slot]
            service.downtime[slot] += elapsed
            service.by_cause[service.state[slot] - NO_BACKUP] += elapsed
            _blame_spans(service, medium, live, slot, elapsed)
        service.was_down[slot] = is_down
    service.harmful_outages += service.interruptions > interruptions


@inlined
def _blame_spans(
    service: Service, medium: Medium, live: Lightpaths, slot: int, elapsed: float
) -> None:
    """The spans that are down on either path take equal parts."""
    if medium.down_count == 2:  # the two links of one span
        service.by_span[medium.down_links[0] >> 1] += elapsed
        return
    count = 0
    for is_counting in (True, False):
        for which in (WORKING_PATH, BACKUP_PATH):
            for link in route_in(live, slot, which):
                if medium.outages[link] and is_counting:
                    count += 1
                elif medium.outages[link]:
                    service.by_span[link >> 1] += elapsed / count


@compiled
def serve(service: Service, medium: Medium, live: Lightpaths) -> None:
    """Revert those whose working path is up, and hand out the backup channels anew."""
    if service.is_switched:
        for row in range(len(service.switched)):
            service.switched[row][:] = 0
    kept = service.down_count = service.waiting = 0
    for slot in service.hit[: service.hit_count]:
        if not _is_hit(service, medium, live, slot):
            service.state[slot], service.was_down[slot] = INTACT, False
            continue
        if not live.hops[slot, BACKUP_PATH]:
            state = NO_BACKUP
        elif not medium.is_up(route_in(live, slot, BACKUP_PATH)):
            state = BACKUP_BROKEN
        else:
            is_free = claim_backup(medium, live, slot, service.switched)
            state = ON_BACKUP if is_free else BACKUP_TAKEN
        service.state[slot], service.hit[kept] = state, slot
        service.down_count += state > ON_BACKUP
        service.waiting += state == BACKUP_TAKEN
        kept += 1
    service.hit_count, service.is_switched = kept, kept > service.down_count


@compiled
def queue_newly_hit(service: Service, medium: Medium, live: Lightpaths) -> None:
    """They follow those that were hit before, in order of arrival."""
    first = service.hit_count if service.keeps_order else len(live.size)
    hit, down = service.hit, service.down_signature
    for start in range(0, live.slots_used, WORD):
        suspects = -1
        for bit in range(0, WORD, LANES):
            suspects ^= to_bits(load(service.signature, start + bit) & down == 0) << bit
        while suspects:
            slot, suspects = start + lowest_bit(suspects), suspects & suspects - 1
            if service.state[slot] == INTACT and _is_hit(service, medium, live, slot):
                at = service.hit_count
                while at > first and service.request[hit[at - 1]] > service.request[slot]:
                    hit[at] = hit[at - 1]
                    at -= 1
                hit[at], service.state[slot] = slot, NO_BACKUP
                service.hit_count += 1
