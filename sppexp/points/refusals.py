"""Settings that are each in order, but cannot be honoured together on a network."""

from collections.abc import Sequence

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network.equipped import EquippedNetwork
from sppexp.network.grid import as_gbps
from sppexp.network.model import Network
from sppexp.points.classes import ServiceClass
from sppexp.routing.constants import UNIT, UNUSABLE
from sppexp.routing.media import medium_for
from sppexp.settings.key import dotted
from sppexp.settings.keys import KEYS, Settings


def require_lengths(network: Network, needed_by: str) -> None:
    network.require_understood("km", f"{needed_by} needs each span's length, in a column km")
    if missing := sum(span.km is None for span in network.spans):
        cause = f"{missing} of its {len(network.spans)} spans have no length"
        raise InputError(f"{needed_by} cannot be used on {network.name}: {cause}")


def refuse_unsupported(
    settings: Settings,
    equipped: EquippedNetwork,
    sizes: Sequence[int],
    served: Sequence[ServiceClass],
) -> None:
    """`sizes` are those of the requests, in order."""
    network, grid = equipped.network, equipped.grid
    has_own_quality = settings.line and network.gsnr_db and None not in network.gsnr_db
    if settings.cost == "km" or (grid and not has_own_quality):
        require_lengths(network, "cost=km" if settings.cost == "km" else "grid=flex")
    timed = (
        x for x in KEYS if x.startswith("recovery_") and getattr(settings, x) != KEYS[x].default
    )
    limited = (f"traffic.classes.{own.name}.limit_ms" for own in served if own.limit_ms)
    for name in (*map(dotted, timed), *limited):
        require_lengths(network, name)
    for size in sizes if grid and grid.rates else sizes[-1:]:
        _require_fit(settings, equipped, size)
    if settings.rare:
        limits.require_at_most(
            len(equipped.network.nodes), limits.RARE_NODES, "nodes with rare=true"
        )
    cells = medium_for(equipped).footprint(equipped).conflict_cells
    limits.require_at_most(cells, limits.CONTINUITY_CELLS, "risks x links x wavelengths")


def _require_fit(settings: Settings, equipped: EquippedNetwork, largest: int) -> None:
    network, grid, room, factor = equipped.network, equipped.grid, max(equipped.capacities), largest
    if grid:
        widths = grid.widths(largest)
        room = max(size for _, size in grid.sections(room))
        if widths[0] > room:
            best = "its narrowest window" if grid.rates else grid.formats[0]
            need = f"even {best} needs {widths[0]:,}, with the guard"
            raise InputError(f"{as_gbps(largest)} Gb/s can never fit in {room} slots: {need}")
        factor = widths[-1] ** 2
    longest = max(span.km or 1 for span in network.spans) if settings.cost == "km" else 1
    if 64 * len(network.nodes) ** 2 * factor * UNIT * longest > UNUSABLE:
        raise InputError("path costs could overflow: use cost=hops, or smaller request sizes")
    if not grid and largest > room:
        raise InputError(f"a request of size {largest} can never fit in {room} wavelengths")
