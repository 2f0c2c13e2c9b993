"""What a `Provisioner` tells of one request."""

from typing import Any, NamedTuple

import numpy as np

from sppexp.network.grid import LEG_FIELDS
from sppexp.routing.constants import ROLES
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.engine.lightpaths import paths_of


class Decision(NamedTuple):
    """The answer to one request. It is true if the request was accepted."""

    id: int
    outcome: str
    working: tuple[str, ...] = ()  # node names
    backup: tuple[str, ...] = ()
    working_links: tuple[int, ...] = ()
    backup_links: tuple[int, ...] = ()
    working_wavelengths: tuple[int, ...] = ()  # by hop, where conversion is limited
    backup_wavelengths: tuple[int, ...] = ()
    proven: bool = True  # False if the exact search ran out of budget
    # On the flexible grid.
    gbps: float | None = None
    working_first_slot: int | None = None
    working_slots: int | None = None
    working_format: str | None = None
    backup_first_slot: int | None = None
    backup_slots: int | None = None
    backup_format: str | None = None
    # With bands, and with formats by signal quality.
    working_band: str | None = None
    backup_band: str | None = None
    working_gsnr_db: float | None = None
    backup_gsnr_db: float | None = None
    # With classes.
    service_class: str | None = None
    protection: str | None = None
    # Each backup, from the source on. If there are several, `backup` is empty.
    backups: tuple[tuple[str, ...], ...] = ()
    backups_links: tuple[tuple[int, ...], ...] = ()
    recovery_ms: float | None = None
    # With regenerators or segments. The fields of a window above are then those of the first leg.
    # The legs of several backups follow each other, and so do their wavelengths.
    working_regenerators: tuple[str, ...] = ()
    working_leg_first_slots: tuple[int, ...] = ()
    working_leg_slots: tuple[int, ...] = ()
    working_leg_formats: tuple[str, ...] = ()
    working_leg_bands: tuple[str, ...] = ()
    working_leg_gsnr_db: tuple[float, ...] = ()
    backup_regenerators: tuple[str, ...] = ()
    backup_leg_first_slots: tuple[int, ...] = ()
    backup_leg_slots: tuple[int, ...] = ()
    backup_leg_formats: tuple[str, ...] = ()
    backup_leg_bands: tuple[str, ...] = ()
    backup_leg_gsnr_db: tuple[float, ...] = ()
    working_leg_hops: tuple[int, ...] = ()
    backup_leg_hops: tuple[int, ...] = ()
    state: str | None = None  # of an accepted one: "working", "on_backup" or "down"

    def __bool__(self) -> bool:
        return self.outcome == "accepted"


def describe(engine: Engine, index: int) -> dict[str, Any]:
    """Return the fields of a lightpath's paths."""
    fields, *backups = (_describe_path(engine, path) for path in paths_of(engine.live, index))
    for name, value in backups[0].items() if backups else ():
        is_list = isinstance(value, tuple)
        fields[name] = sum((backup[name] for backup in backups), ()) if is_list else value
    if len(backups) > 1:
        fields |= {"backup": (), "backup_links": ()}
    fields["backups"] = tuple(backup["backup"] for backup in backups)
    return fields | {"backups_links": tuple(backup["backup_links"] for backup in backups)}


def _describe_path(engine: Engine, path: list[int]) -> dict[str, Any]:
    legs, equipped = engine.live.legs, engine.point.equipped
    network, role = equipped.network, ROLES[legs.role[path[0]]]
    routes = [legs.links[leg, : legs.hops[leg]].tolist() for leg in path]
    links = tuple(link for route in routes for link in route)
    nodes = [network.links[links[0]][0], *(network.links[link][1] for link in links)]
    planes = legs.wavelengths[path[0], : len(links) if engine.medium.names_planes else 0]
    parts: dict[str, Any] = {"links": links, "wavelengths": tuple(planes.tolist())}
    if equipped.grid:
        weights = np.array([engine.medium.graph.weight[route].sum() for route in routes])
        by_leg = equipped.grid.describe(legs.mode[path], weights)
        by_leg |= {"first_slot": legs.wavelengths[path, 0], "slots": legs.width[path]}
        parts |= {name: values[0].item() for name, values in by_leg.items()}
        if engine.point.most_legs > 2:
            by_leg["hops"] = legs.hops[path]
            parts |= {LEG_FIELDS[name]: tuple(values.tolist()) for name, values in by_leg.items()}
            sites = (network.links[route[0]][0] for route in routes[1:])
            parts["regenerators"] = tuple(network.nodes[node] for node in sites)
    fields = {f"{role}_{part}": value for part, value in parts.items()}
    return fields | {role: tuple(network.nodes[node] for node in nodes)}
