"""The memory that a replica will need, known before it starts."""

import math

from sppexp.errors import InputError
from sppexp.settings.machine import allowed_bytes
from sppexp.settings.point import Point

PROCESS_BYTES = 200_000_000  # Python, the libraries and the compiled code
_DECISION_BYTES = 250


def memory_needs(point: Point, kept_decisions: bool = False) -> dict[str, float]:
    """Bytes by what takes them, with the keys that would lower each. Small things are left out."""
    settings, plant = point.settings, point.plant
    nodes = len(plant.network.nodes)
    offered = settings.requests + (settings.load or 0) * (settings.warmup or 0)
    if point.listed is not None:
        offered = point.listed.most_at_once()
    # Overload favours short paths, but few lightpaths make do with under three channels.
    hops = 3 if point.router.protected else 1.5
    lightpaths = min(settings.load or offered, offered, 2 * sum(plant.capacities) / hops)
    slots = 2 ** math.ceil(math.log2(max(lightpaths, 1)))
    slot_bytes = 16 * nodes + 56 + 4 * len(plant.risks) * settings.verify
    if settings.traffic == "static":
        slot_bytes *= 2  # the dedicated plan is made beside the router's own
    planned = 16 * nodes * settings.requests * (settings.traffic == "static")
    return {
        "its lightpaths (load, wavelengths, verify)": slots * slot_bytes + planned,
        "its tables of risks, links and wavelengths": point.medium.table_bytes(plant)
        + 32 * nodes**2,
        "its decisions (record, requests)": _DECISION_BYTES * settings.requests * kept_decisions,
    }


def workers_that_fit(point: Point, own_processes: bool) -> int:
    each = sum(memory_needs(point).values()) + PROCESS_BYTES * own_processes
    return max(1, int((allowed_bytes() - PROCESS_BYTES) // each))


def require_memory(point: Point, workers: int = 1, kept_decisions: bool = False) -> None:
    needs, allowed = memory_needs(point, kept_decisions), allowed_bytes()
    each = sum(needs.values())
    if PROCESS_BYTES + workers * each > allowed:
        need = f"a replica on {point.plant.network.name} needs about {each / 1e9:,.1f} GB"
        cause = f"{need}, mostly for {max(needs, key=needs.__getitem__)}"
        if PROCESS_BYTES + each <= allowed:
            cause = f"workers={workers} is too many: {need}"
        raise InputError(f"{cause}, and this machine allows {allowed / 1e9:,.1f} GB")
