"""`traffic.existing`: the lightpaths that are there."""

from sppexp.network import plan_files
from sppexp.network.equipped import EquippedNetwork
from sppexp.network.plan_files import ExistingPlan
from sppexp.points.inputs import Inputs
from sppexp.settings.keys import Settings


def existing_plan(
    inputs: Inputs, equipped: EquippedNetwork, settings: Settings
) -> ExistingPlan | None:
    if not settings.traffic_existing:
        return None
    channels = None if equipped.converters is None else settings.grid_kind.channels
    more = equipped.network, channels, tuple(settings.traffic_classes or ())
    plan = inputs.read(settings.traffic_existing, plan_files.SHEETS, plan_files.read_plan, *more)
    inputs.note(f"{plan.name}: its {len(plan.lightpaths):,} lightpath(s) keep their working paths")
    return plan
