"""From the keys `regenerators.*` to the count of each site."""

import json
import os
from collections.abc import Sequence

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network import site_files
from sppexp.network.equipped import UNLIMITED, EquippedNetwork, Regenerators
from sppexp.network.grid import MBPS_PER_GBPS
from sppexp.network.model import Network
from sppexp.points.classes import ServiceClass
from sppexp.points.inputs import Inputs
from sppexp.settings.keys import Settings
from sppexp.settings.kinds import AUTO

_USUAL_MBPS = 100 * MBPS_PER_GBPS  # where the rates of the requests are not known


def with_regenerators(
    inputs: Inputs,
    equipped: EquippedNetwork,
    settings: Settings,
    rates: Sequence[int],
    served: Sequence[ServiceClass],
) -> tuple[EquippedNetwork, str | None]:
    """Also return the sites as results name them."""
    network, grid, given = equipped.network, equipped.grid, settings.regenerators_sites
    if given is None or grid is None:
        return equipped, None
    sites, usual = _sites(inputs, network, given), settings.regenerators_count
    if usual is not None and None not in sites.values():
        raise InputError(f"regenerators.count cannot be used: {given} gives every count")
    usual = UNLIMITED if usual is None else usual
    own = {node: usual if count is None else count for node, count in sites.items()}
    chosen_for = None
    if given == AUTO:
        limits.require_at_most(len(network.nodes), limits.AUTO_SITES, "nodes for auto sites")
        slots, rates = min(equipped.capacities), rates or grid.rates or [_USUAL_MBPS]
        backups = [(own.protection != "none") * own.backup_share for own in served]
        hardest = min(reversed(rates), key=lambda rate: grid.furthest(rate, slots))
        chosen_for = hardest, backups.index(max(backups))
    counts = tuple(map(own.get, range(len(network.nodes))))
    regenerators = Regenerators(counts, settings.regenerators_price, chosen_for)
    name = given if given in ("all", AUTO) else _as_text(network, sites)
    return equipped._replace(regenerators=regenerators), name


def _sites(
    inputs: Inputs, network: Network, given: str | Sequence[object]
) -> dict[int, int | None]:
    if given in ("all", AUTO):
        return dict.fromkeys(range(len(network.nodes)))
    if isinstance(given, str):
        if not {"/", "."} & {*given} and not os.path.lexists(given):
            raise InputError(
                f"regenerators.sites={given}: use all, auto, a file or a list such as [{given}]"
            )
        return inputs.read(given, site_files.SHEETS, site_files.read_sites, network)
    try:
        return dict.fromkeys(map(network.index, given))
    except InputError as error:
        raise InputError(f"regenerators.sites: {error}") from None


def _as_text(network: Network, sites: dict[int, int | None]) -> str:
    names = (name if name.isalnum() else json.dumps(name) for name in network.nodes)
    parts = (
        name if sites[node] is None else f"{name}:{sites[node]}"
        for node, name in enumerate(names)
        if node in sites
    )
    return f"[{','.join(parts)}]"
