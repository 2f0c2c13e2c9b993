"""Hashes of content. They name a point, so its files may move or be renamed."""

import hashlib
from collections.abc import Sequence
from typing import Any

from sppexp.network.model import Network, Weights
from sppexp.network.requests import Requests
from sppexp.points.groups import RiskGroup
from sppexp.points.inputs import Inputs
from sppexp.points.outages import OutagePlan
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


def traffic_digest(inputs: Inputs, columns: Weights | Requests | None) -> str | None:
    if columns is None:
        return None

    def digest() -> str:
        # Stored traces are named without a column of classes.
        has_classes = isinstance(columns, Requests) and columns.service.max() > 0
        parts = columns if has_classes else columns[:5]
        return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()[:16]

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
