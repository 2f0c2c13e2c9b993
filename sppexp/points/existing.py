"""`traffic.existing`: the lightpaths that are there, and what the demands need beside them."""

from collections import Counter

import numpy as np

from sppexp.errors import Note
from sppexp.network import plan_files
from sppexp.network.equipped import EquippedNetwork
from sppexp.network.plan_files import ExistingPlan
from sppexp.network.requests import Requests
from sppexp.points.inputs import Inputs
from sppexp.settings.keys import Settings


def existing_plan(
    inputs: Inputs, equipped: EquippedNetwork, settings: Settings
) -> ExistingPlan | None:
    if not settings.traffic_existing:
        return None
    channels = None if equipped.converters is None else settings.grid_kind.channels
    more = equipped.network, channels, tuple(settings.traffic_classes or ())
    return inputs.read(settings.traffic_existing, plan_files.SHEETS, plan_files.read_plan, *more)


def on_top_of(
    existing: ExistingPlan,
    demands: Requests,
    equipped: EquippedNetwork,
    is_divisible: bool,
    note: Note,
) -> Requests:
    """Return the existing lightpaths, and then what they leave of the demands.

    A demand that `is_divisible` is in Mb/s, and any lightpath of its pair and class counts for it.
    """

    def kind_of(source: int, target: int, size: int, service: int) -> tuple[int, ...]:
        ends = sorted((source, target)) if equipped.bidirectional else (source, target)
        return *ends, service, 0 if is_divisible else size

    there, sizes = Counter[tuple[int, ...]](), demands.size.copy()
    for _, source, target, size, service, *_ in existing.lightpaths:
        there[kind_of(source, target, size, service)] += size
    for row, demand in enumerate(np.transpose(demands[2:]).tolist()):
        served = min(there[kind := kind_of(*demand)], int(sizes[row]))
        there[kind] -= served
        sizes[row] -= served
    rest = demands._replace(size=sizes).only(sizes > 0)
    more = f"{len(rest.size):,} demand(s) need more" if len(rest.size) else "serve all demands"
    note(f"{existing.name}: its {len(existing.lightpaths):,} lightpath(s) are kept, and {more}")
    if there.total():
        note(f"{existing.name}: some of its lightpaths carry more than the demands ask for")
    return existing.requests.followed_by(rest)
