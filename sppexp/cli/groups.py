"""What `sppexp topology` tells of risk groups."""

from collections.abc import Iterator, Sequence

import polars as pl

from sppexp.errors import printable, some
from sppexp.network.disks import Disk
from sppexp.network.model import Network
from sppexp.network.places import place_of_group
from sppexp.report.tables import to_csv

_MOST_LISTED = 100


def as_names(network: Network, groups: Sequence[Disk]) -> list[list[list[str]]]:
    ends = [[network.nodes[end] for end in span[:2]] for span in network.spans]
    return [[ends[span] for span in group.spans] for group in groups]


def as_lines(network: Network, groups: Sequence[Disk]) -> Iterator[str]:
    for group in groups[:_MOST_LISTED]:
        spans = some([network.span_name(span) for span in group.spans], 6)
        yield printable(f"{group.name:<16} {place_of_group(network, group.spans).name}: {spans}")
    if more := groups[_MOST_LISTED:]:
        yield f"and {len(more):,} more groups; see --json"


def as_file(network: Network, groups: Sequence[Disk]) -> str:
    """For `srlg=FILE`."""
    ends = [frozenset(span[:2]) for span in network.spans]
    parallel = [ends[: at + 1].count(own) for at, own in enumerate(ends)]
    rows = [
        (group.name, *(network.nodes[end] for end in network.spans[span][:2]), parallel[span])
        for group in groups
        for span in group.spans
    ]
    return to_csv(pl.DataFrame(rows, ["group", "source", "target", "parallel"], orient="row"))
