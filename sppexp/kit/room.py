"""Whether and where routes have room. Each must lead from the request's source to its target."""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints
from sppexp.jit.vectors import lowest_bit
from sppexp.routing.answer import Answer
from sppexp.routing.constants import BACKUP_PATH, UNPROTECTED, UNUSABLE, WORKING_PATH
from sppexp.routing.legality import Links, meets_its_risks, take_routes
from sppexp.routing.media import Medium
from sppexp.routing.media.planes.windows import bits_between
from sppexp.routing.paths import Path, guarded_by, links_of
from sppexp.routing.protection.protector import fit_whole_backup
from sppexp.routing.routers.custom import View
from sppexp.routing.routers.workspace import adopt
from sppexp.routing.search.layers import WORD


@compiled
def width(net: View, path: Links, band: int = -1) -> int:
    """Return the channels or slots that a working path takes on each link.

    It is 0 if the path is beyond every reach. Without a band, it is the fewest in any band.
    """
    medium, working, least = net._workspace.medium, _alone(net, path).working, 0
    if band >= medium.band_count():
        raise ValueError("width was given a band that there is not")
    medium.weigh(working)
    for other in range(medium.band_count()):
        in_band = medium.choose_format(working, WORKING_PATH, other) if band in (-1, other) else 0
        least = in_band if in_band and (in_band < least or not least) else least
    return least


@compiled
def windows(net: View, path: Links) -> Ints:
    """Return the wavelengths or first slots that are free along a working path, lowest first."""
    medium, working = net._workspace.medium, _alone(net, path).working
    return _windows(medium, working, WORKING_PATH, medium.is_up(links_of(working)))


@compiled
def backup_windows(net: View, working: Links, backup: Links) -> Ints:
    """Return the wavelengths or first slots that a backup may reserve or share, lowest first."""
    medium, pair = net._workspace.medium, _both(net, working, backup)
    return _windows(medium, pair.backup, BACKUP_PATH, _is_legal(medium, pair))


@compiled
def fits(net: View, working: Links, backup: Links | None = None) -> bool:
    """Return whether a working path, or a pair, is legal and has room."""
    if not len(working):
        return False
    medium = net._workspace.medium
    if backup is None:
        return medium.fit_working(_alone(net, working).working)
    if medium.protection == UNPROTECTED:
        return medium.fit_working(_alone(net, working).working)
    pair = _both(net, working, backup)
    medium.weigh(pair.backup)
    has_room = _is_legal(medium, pair) and medium.fit_working(pair.working)
    return has_room and medium.has_room_for(guarded_by(pair.backup), pair.backup)


@compiled
def new_channels(net: View, working: Links, backup: Links) -> int:
    """Return the channels or slots that the backup would newly reserve. The pair must fit."""
    medium, pair = net._workspace.medium, net._workspace.answer
    prices, count = net._workspace.prices, 0
    if medium.protection == UNPROTECTED:
        return 0
    if not fits(net, working, backup) or fit_whole_backup(medium, prices, pair) == UNUSABLE:
        raise ValueError("new_channels needs a pair that fits")
    for hop in range(pair.backup.hops):
        count += medium.fresh_channels(guarded_by(pair.backup), pair.backup, hop)
    return count


@compiled
def regenerators(net: View, working: Links, backup: Links) -> tuple[Ints, Ints]:
    """Return the nodes at which each path of a pair that fits would be regenerated."""
    pair = net._workspace.answer
    if adopt(net._workspace, np.asarray(working), np.asarray(backup), pair) == UNUSABLE:
        raise ValueError("regenerators needs a pair that fits")
    pair.backup.hops *= pair.count
    return _sites_along(net, pair.working), _sites_along(net, pair.backup)


@compiled
def _sites_along(net: View, path: Path) -> Ints:
    sites, count = np.empty(path.hops, np.int32), 0
    for hop in range(path.hops):
        if path.is_regenerated[hop]:
            sites[count], count = net.tail[path.links[hop]], count + 1
    return sites[:count]


@inlined
def _is_legal(medium: Medium, pair: Answer) -> bool:
    is_up = medium.is_up(links_of(pair.working)) and medium.is_up(links_of(pair.backup))
    return pair.count > 0 and is_up and not meets_its_risks(medium, pair.backup)


@inlined
def _alone(net: View, path: Links) -> Answer:
    return _both(net, path, np.asarray(path)[:0])


@inlined
def _both(net: View, working: Links, backup: Links) -> Answer:
    take_routes(
        net._workspace.medium, np.asarray(working), np.asarray(backup), net._workspace.answer
    )
    return net._workspace.answer


@compiled
def _windows(medium: Medium, path: Path, role: int, is_usable: bool) -> Ints:
    planes, count = np.empty(max(medium.plane_count(), 1), np.int32), 0
    medium.weigh(path)
    for band in range(medium.band_count() if is_usable else 0):
        size = medium.choose_format(path, role, band)
        first, end = medium.band_edges(band)
        if not size:
            continue
        medium.mark_windows(role, links_of(path), size, guarded_by(path))
        for word, bits in enumerate(medium.choices):
            if medium.plane_count():
                bits &= bits_between(word, first, end - size + 1)
            while bits:
                planes[count] = WORD * word + lowest_bit(bits)
                count, bits = count + 1, bits & bits - 1
    return planes[:count]
