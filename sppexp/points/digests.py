"""Hashes of content. They name a point, so its files may move or be renamed."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import Any

from sppexp.network.model import Network, Weights
from sppexp.network.requests import Requests
from sppexp.points.groups import RiskGroup
from sppexp.points.inputs import Inputs
from sppexp.points.outages import OutagePlan
from sppexp.points.profiles import Profile
from sppexp.settings.keys import Settings


def digest_of(content: Any) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]


def network_digest(
    inputs: Inputs, network: Network, capacities: Sequence[int] | None, settings: Settings
) -> str:
    def digest() -> str:
        content = network.nodes, [span[:3] for span in network.spans], capacities
        if network.lines and settings.line:
            # A key that is set overrides the file even with its default, which is in no name.
            return digest_of((content, network.lines, [*settings.line_overrides]))
        whole = (content, network.gsnr_db) if network.gsnr_db else content
        return digest_of((whole, "losses", network.loss_db_km) if network.loss_db_km else whole)

    return inputs.once(("digest", network, capacities), digest)


def _of_arrays(arrays: Iterable[Any]) -> str:
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()[:16]


def years_digest(by_year: Sequence[Requests]) -> str | None:
    return _of_arrays(column for demands in by_year for column in demands) if by_year else None


def profile_digest(inputs: Inputs, profile: Profile) -> str:
    arrays = (x.round(12) for x in profile if x is not None)
    if profile.pair_limits is None:
        return _of_arrays(arrays)
    return inputs.once(("digest", id(profile)), lambda: _of_arrays(arrays))


def traffic_digest(inputs: Inputs, columns: Weights | Requests | None) -> str | None:
    if columns is None:
        return None

    def digest() -> str:
        # Stored traces are named without a column of classes.
        has_classes = isinstance(columns, Requests) and columns.service.max() > 0
        return _of_arrays(columns if has_classes else columns[:5])

    return inputs.once(("digest", id(columns)), digest)


def groups_digest(groups: Sequence[RiskGroup], failure: str) -> str | None:
    if not groups and failure != "srlg":
        return None
    spans, rates = [list(group.spans) for group in groups], [group[2:] for group in groups]
    return digest_of((spans, rates) if any(map(any, rates)) else spans)


def outages_digest(inputs: Inputs, plan: OutagePlan | None) -> str | None:
    if plan is None or plan.from_files is None:
        return None
    return inputs.once(("digest", id(plan.from_files)), lambda: digest_of(plan.from_files))
