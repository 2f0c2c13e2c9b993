"""Whether a lightpath survives a set of cuts. Outages and the failure study both ask here."""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Ints, LongTable, Struct, zeros
from sppexp.routing.constants import DEDICATED, WORKING_PATH
from sppexp.routing.legs import Legs, in_a_row, route_of
from sppexp.routing.media.booking import BookableMedium
from sppexp.simulation.engine.lightpaths import Lightpaths, legs_of

# The state of a lightpath. In the last three it is down, for a cause in `constants.CAUSES`.
INTACT, ON_BACKUP, BACKUP_MISSING, BACKUP_BROKEN, BACKUP_TAKEN = range(5)


class Damage(Struct):
    cuts: Ints = zeros("graph.links")  # not 0 if it is down
    switched: LongTable  # the reserved channels that backups are running on
    is_cut: Flags = zeros("graph.nodes")  # by hop of a working path; scratch


def new_damage(medium: BookableMedium) -> Damage:
    return Damage.sized(graph=medium.graph)(switched=medium.new_switched())


@inlined
def working_legs(live: Lightpaths, index: int) -> Ints:
    return in_a_row(live.legs, legs_of(live, index))


@inlined
def cuts_on(damage: Damage, legs: Legs, some: Ints) -> int:
    """Return the bits that `cuts` has on any link of these legs."""
    found = 0
    for leg in some:
        for link in route_of(legs, leg):
            found |= damage.cuts[link]
    return found


@inlined
def switch_over(damage: Damage, medium: BookableMedium, live: Lightpaths, index: int) -> int:
    """Switch a lightpath whose working path is cut to its backups, and return its state."""
    legs, numbers = live.legs, legs_of(live, index)
    # One whole backup needs no count of the cut hops, which would take 2% of a run with outages.
    last = numbers[len(numbers) - 1]
    if len(numbers) == 2 and legs.stop[last] - legs.start[last] == legs.hops[numbers[0]]:
        return _switch_to(damage, medium, live, index, numbers[1:])
    return _switch_stretches(damage, medium, live, index)


@compiled
def _switch_stretches(damage: Damage, medium: BookableMedium, live: Lightpaths, index: int) -> int:
    """Each backup is served on its own, and keeps its channels even if the lightpath stays down."""
    legs, rest, hops, cut_hops = live.legs, legs_of(live, index), 0, 0
    while len(rest) and legs.role[rest[0]] == WORKING_PATH:
        for link in route_of(legs, rest[0]):
            damage.is_cut[hops] = damage.cuts[link] != 0
            hops, cut_hops = hops + 1, cut_hops + (damage.cuts[link] != 0)
        rest = rest[1:]
    cause = BACKUP_MISSING
    while len(rest):
        backup = in_a_row(legs, rest)
        stretch, rest = damage.is_cut[legs.start[rest[0]] : legs.stop[rest[0]]], rest[len(backup) :]
        bypassed = 0
        for is_cut in stretch:
            bypassed += is_cut
        if not bypassed:
            continue
        state = _switch_to(damage, medium, live, index, backup)
        if state != ON_BACKUP:
            cause = state
        elif bypassed == cut_hops:
            return ON_BACKUP
        else:
            cut_hops -= bypassed
            stretch[:] = 0
    return cause


@compiled
def _switch_to(
    damage: Damage, medium: BookableMedium, live: Lightpaths, index: int, backup: Ints
) -> int:
    if cuts_on(damage, live.legs, backup):
        return BACKUP_BROKEN
    if live.protection[index] == DEDICATED or _claim(damage, medium, live, index, backup):
        return ON_BACKUP
    return BACKUP_TAKEN


@inlined
def _claim(
    damage: Damage, medium: BookableMedium, live: Lightpaths, index: int, backup: Ints
) -> bool:
    """Take a shared backup's reserved channels, unless others have taken some of them."""
    legs = live.legs
    for leg in backup:
        for hop, link in enumerate(route_of(legs, leg)):
            plane = legs.wavelengths[leg, hop]
            if not medium.can_switch(damage.switched, link, plane, legs.width[leg]):
                return False
    sites = medium.sites_of(legs, backup, legs.stop[live.leg_numbers[index, 0]])
    for node in sites:
        if not medium.can_regenerate(damage.switched, node, 1):
            return False
    for node in sites:
        medium.regenerate(damage.switched, node)
    for leg in backup:
        for direction in range(medium.directions):
            for hop, link in enumerate(route_of(legs, leg)):
                plane = legs.wavelengths[leg, hop]
                medium.switch(damage.switched, link ^ direction, plane, legs.width[leg])
    return True
