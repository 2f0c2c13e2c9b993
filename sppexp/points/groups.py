"""From the keys `srlg` and `disaster.radius` to a point's risk groups."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sppexp import limits
from sppexp.errors import InputError, some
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
        if settings.outages == "random":
            raise InputError(
                "disaster.radius cannot be used with outages=random: its groups have no rates, so "
                "none would fail. Write them with `sppexp topology --groups`, add a column "
                "mttf_hours, and give that file as srlg"
            )
        return _disks(inputs, network, radius, settings)
    if path is not None:
        groups, failing = group_file(inputs, network, path, settings)
    elif cause := dict(network.doubts).get("srlg"):
        fault = f"{network.name}: {cause}. List them in srlg=FILE"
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
    _require_rates(groups, failing, path or network.name, settings)
    rated = {own.name: own for own in failing if _uses_rates(settings)}
    if settings.failure_samples and (lacking := sum(not x.lifetime.mttr for x in rated.values())):
        hours = settings.outages_repair_hours or DEFAULT_REPAIR_HOURS
        inputs.note(f"{lacking} risk group(s) have no MTTR, and are taken to last {hours:g} hours")
    return tuple(
        RiskGroup(name, tuple(spans), *_rates(rated.get(name), settings))
        for name, spans in groups.items()
    )


def _require_rates(
    groups: Iterable[str], failing: Sequence[FailingGroup], source: str, settings: Settings
) -> None:
    """A group without a rate would count as one that never fails."""
    lacking = sorted({*groups} - {own.name for own in failing})
    if lacking and (settings.outages == "random" or (failing and _uses_rates(settings))):
        raise InputError(
            f"{source}: {len(lacking)} risk group(s) have no time to failure ({some(lacking)}). "
            "Give it in a column mttf_hours of srlg=FILE, with inf for a group that never fails"
        )


def _disks(
    inputs: Inputs, network: Network, radius: float, settings: Settings
) -> tuple[RiskGroup, ...]:
    found = inputs.once(("disks", network, radius), lambda: disks.disk_groups(network, radius))
    if not network.is_on_globe:
        inputs.note(f"{network.name}: {disks.unit_of_the_plane(network)}")
    inputs.note(f"{network.name}: disaster.radius={radius:g} gives {len(found)} risk group(s)")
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
