"""The memory that a replica will need, known before it starts."""

import math

from sppexp.errors import InputError
from sppexp.points.point import Point
from sppexp.system.machine import allowed_bytes

PROCESS_BYTES = 200_000_000  # Python, the libraries and the compiled code
_DECISION_BYTES = 250
_OPTIMISER_BYTES, _PRICE_BYTES, _RISKS_OF_A_DEMAND = 150_000_000, 200, 2


def memory_needs(point: Point, kept_decisions: bool = False) -> dict[str, float]:
    """Bytes by what takes them, with the keys that would lower each. Small things are left out."""
    settings, equipped = point.settings, point.equipped
    nodes = len(equipped.network.nodes)
    offered = settings.requests + (settings.load or 0) * (settings.warmup or 0)
    if point.listed is not None:
        offered = point.listed.most_at_once()
    # Overload favours short paths, but few lightpaths make do with under three channels.
    hops = 3 if point.router.protected else 1.5
    lightpaths = min(settings.load or offered, offered, 2 * sum(equipped.capacities) / hops)
    capacity = 2 ** math.ceil(math.log2(max(lightpaths, 1)))
    legs = 2 if settings.router.protected else 1
    legs += round(nodes**0.5) if point.most_legs > 2 else 0  # about one for each hop
    bytes_each, planned = (8 * nodes + 4 * min(len(equipped.risks), nodes)) * legs + 130, 0
    if settings.verify:
        bytes_each += 4 * len(equipped.risks)
    if not settings.traffic_kind.has_arrivals:
        bytes_each *= 2  # the dedicated plan is made beside the router's own
        planned = 16 * nodes * settings.requests
    tables = point.medium.footprint(equipped).table_bytes + 32 * nodes**2
    if settings.is_optimised:
        # The optimiser has a few rows of links for each risk that a working path meets.
        met = min(len(equipped.risks), _RISKS_OF_A_DEMAND * settings.requests * nodes**0.5)
        planned += _OPTIMISER_BYTES + _PRICE_BYTES * met * len(equipped.network.links)
    decisions = _DECISION_BYTES * settings.requests if kept_decisions else 0
    return {
        "its lightpaths (load, wavelengths, verify)": capacity * bytes_each + planned,
        "its tables of risks, links and wavelengths": tables,
        "its decisions (record, requests)": decisions,
    }


def workers_that_fit(point: Point, own_processes: bool) -> int:
    each = sum(memory_needs(point).values()) + (PROCESS_BYTES if own_processes else 0)
    return max(1, int((allowed_bytes() - PROCESS_BYTES) // each))


def require_memory(point: Point, workers: int = 1, kept_decisions: bool = False) -> None:
    needs, allowed = memory_needs(point, kept_decisions), allowed_bytes()
    each = sum(needs.values())
    if PROCESS_BYTES + workers * each > allowed:
        need = f"a replica on {point.equipped.network.name} needs about {each / 1e9:,.1f} GB"
        cause = f"{need}, mostly for {max(needs, key=needs.__getitem__)}"
        if PROCESS_BYTES + each <= allowed:
            cause = f"workers={workers} is too many: {need}"
        raise InputError(f"{cause}, and this machine allows {allowed / 1e9:,.1f} GB")
