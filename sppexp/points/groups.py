"""From the keys `srlg` and `disaster.radius` to a point's risk groups."""

from typing import Any, NamedTuple

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network import disks, risk_groups
from sppexp.network.lifetimes import FailingGroup
from sppexp.network.model import Network
from sppexp.points.inputs import Inputs
from sppexp.settings.keys import DEFAULT_REPAIR_HOURS, Settings


class RiskGroup(NamedTuple):
    name: str
    spans: tuple[int, ...]
    # These are 0 unless it has a rate, and the point has a use for that.
    rate: float = 0  # failures an hour
    down_share: float = 0  # of the time


def groups_of(inputs: Inputs, network: Network, settings: Settings) -> tuple[RiskGroup, ...]:
    """Return those that backups guard against, or that the failure study fails."""
    is_guarded, path, radius = settings.failure == "srlg", settings.srlg, settings.disaster_radius
    if not (is_guarded or settings.failure_samples):
        return ()
    if path is not None and radius is not None:
        raise InputError(f"srlg={path} and disaster.radius={radius:g}: give only one")
    groups: risk_groups.Groups = dict(network.risk_groups)
    failing = network.failing_groups
    if groups and (path or radius):
        key = f"srlg={path}" if path else "disaster.radius"
        inputs.note(f"{network.name}: {key} takes the place of its own risk groups")
    if radius is not None:
        return _disks(inputs, network, radius, settings)
    if path is not None:
        groups, failing = group_file(inputs, network, path, settings)
    elif network.group_fault:
        fault = f"{network.name}: {network.group_fault}. List them in srlg=FILE"
        if is_guarded:
            raise InputError(fault)
        inputs.note(f"{fault}, or the failure study fails none")
        return ()
    elif is_guarded and not groups:
        cause = f"{network.name} has no risk groups of its own"
        raise InputError(f"failure=srlg needs a file, as {cause}: add srlg=FILE or disaster.radius")
    if groups or is_guarded:
        limits.require_at_most(len(groups), limits.RISK_GROUPS, f"{network.name}: groups")
        inputs.note(f"{path or network.name}: {risk_groups.describe(groups)}")
    rated = {own.name: own for own in failing if _uses_rates(settings) and own.lifetime.mttf}
    if settings.failure_samples and (lacking := sum(not x.lifetime.mttr for x in rated.values())):
        hours = settings.outages_repair_hours or DEFAULT_REPAIR_HOURS
        inputs.note(f"{lacking} risk group(s) have no MTTR, and are taken to last {hours:g} hours")
    if of_nodes := sum(bool(own.nodes) for own in rated.values()):
        inputs.note(f"{network.name}: {of_nodes} risk group(s) list nodes, which only outages fail")
    return tuple(
        RiskGroup(name, tuple(spans), *_rates(rated.get(name), settings))
        for name, spans in groups.items()
    )


def _disks(
    inputs: Inputs, network: Network, radius: float, settings: Settings
) -> tuple[RiskGroup, ...]:
    found = inputs.once(("disks", network, radius), lambda: disks.disk_groups(network, radius))
    inputs.note(*(f"{network.name}: {x}" for x in disks.doubts_about_positions(network)))
    inputs.note(f"{network.name}: disaster.radius={radius:g} gives {len(found)} risk group(s)")
    if settings.outages == "random":
        inputs.note("the groups of disaster.radius have no rates, so outages=random fails none")
    return tuple(RiskGroup(disk.name, disk.spans) for disk in found)


def _uses_rates(settings: Settings) -> bool:
    return bool(settings.failure_samples) or settings.is_maximal


def _rates(group: FailingGroup | None, settings: Settings) -> tuple[float, ...]:
    if group is None or group.lifetime.mttf is None:
        return ()
    repair = group.lifetime.mttr or settings.outages_repair_hours or DEFAULT_REPAIR_HOURS
    return 1 / group.lifetime.mttf, repair / (group.lifetime.mttf + repair)


def group_file(inputs: Inputs, network: Network, path: str, settings: Settings) -> Any:
    with_rates = settings.outages == "random" or _uses_rates(settings)
    reader = risk_groups.read_risk_groups
    return inputs.read(path, risk_groups.SHEETS, reader, network, with_rates)


def has_idle_groups(inputs: Inputs, network: Network, settings: Settings) -> bool:
    """Whether the point has a file of groups that neither fail nor are guarded against."""
    if settings.srlg is None or settings.failure == "srlg" or settings.failure_samples:
        return False
    return not group_file(inputs, network, settings.srlg, settings)[1]
