"""Failure models, as data: which links fail together."""

from collections.abc import Sequence
from typing import NamedTuple

from sppexp.network.model import Network


class Risk(NamedTuple):
    links: tuple[int, ...]
    # For a node failure. Lightpaths that start or end at the node are exempt.
    node: int | None = None


def build_risks(network: Network, failure: str, groups: Sequence[Sequence[int]] = ()) -> list[Risk]:
    """The risks of a failure model. `groups` lists the spans of each shared-risk group."""
    if failure == "link":
        return [Risk((link,)) for link in range(len(network.links))]
    risks = [Risk((2 * span, 2 * span + 1)) for span in range(len(network.spans))]
    if failure == "node":
        # A path passes through a node exactly when it enters it, unless the node is its target.
        entering: list[list[int]] = [[] for _ in network.nodes]
        for link, (_, head) in enumerate(network.links):
            entering[head].append(link)
        risks += [Risk(tuple(links), node) for node, links in enumerate(entering)]
    for spans in groups:
        risks.append(Risk(tuple(2 * span + way for span in spans for way in (0, 1))))
    return risks
