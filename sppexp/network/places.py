"""Where a group of spans lies, in words."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sppexp.errors import some
from sppexp.network.model import Network


class Place(NamedTuple):
    name: str
    nodes: tuple[int, ...]  # it lies in their middle


def place_of_group(network: Network, spans: Sequence[int]) -> Place:
    """
    >>> from sppexp.network.load import load_network
    >>> network = load_network("nsfnet")
    >>> [place_of_group(network, spans).name for spans in ([0, 1, 2], [0, 1])]
    ['at Seattle (WA)', 'near Seattle (WA)']
    """
    degrees = Counter(end for span in network.spans for end in span[:2])
    cut = Counter(end for span in spans for end in network.spans[span][:2])
    most = max(cut.values())
    cut_off = tuple(sorted(node for node in cut if cut[node] == degrees[node]))
    nodes = cut_off or tuple(sorted(node for node in cut if cut[node] == most))
    if cut_off or most > 1:
        names = some([network.labels[node] for node in nodes], 3)
        return Place(f"{'at' if cut_off else 'near'} {names}", nodes)
    return Place(f"on {some([network.span_name(span) for span in spans], 2)}", nodes)
