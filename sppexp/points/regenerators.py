"""From the keys `regenerators.*` to the count of each site."""

import functools
import json
import os
from collections.abc import Sequence

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network import site_files
from sppexp.network.equipped import UNLIMITED, EquippedNetwork, Regenerators
from sppexp.network.grid import MBPS_PER_GBPS, Grid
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
    chosen_for: tuple[tuple[int, int], ...] = ()
    if given == AUTO and not settings.plans_sites:
        limits.require_at_most(len(network.nodes), limits.AUTO_SITES, "nodes for auto sites")
        rates = rates or grid.rates or [_USUAL_MBPS]
        chosen_for = _kinds_of_request(grid, min(equipped.capacities), rates, served)
    counts = tuple(map(own.get, range(len(network.nodes))))
    regenerators = Regenerators(counts, settings.regenerators_price, chosen_for)
    name = given if given in ("all", AUTO) else _as_text(network, sites)
    return equipped._replace(regenerators=regenerators), name


def _kinds_of_request(
    grid: Grid, slots: int, rates: Sequence[int], served: Sequence[ServiceClass]
) -> tuple[tuple[int, int], ...]:
    """Return a rate and a class for each reach of a path and its backup, the hardest first.

    The hardest alone would not do: a pair that it cannot join may still carry another.
    """
    reach = functools.cache(lambda rate: grid.furthest(rate, slots))
    backups = [(own.protection != "none") * own.backup_share for own in served]
    kinds: dict[tuple[int, int | None], tuple[int, int]] = {}
    for service in sorted(range(len(served)), key=lambda service: -backups[service]):
        for rate in sorted(rates, key=lambda rate: (reach(rate), -rate)):
            backup = served[service].backup_size(rate)
            of_backup = reach(backup) if backups[service] else None
            kinds.setdefault((reach(rate), of_backup), (rate, service))
    return tuple(kinds.values())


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
