"""The few new spans that are worth simulating, by rough measures of their use for each km."""

from typing import Any

import numpy as np

from sppexp.network import cuts
from sppexp.network.model import Network, Span, Weights
from sppexp.network.new_spans import has_lengths, lengths_on_map

_CANDIDATES = 8
_STEEPNESS = 12  # a cut's blocking grows about as this power of its load
_USUAL_DOWNTIME = 0.003  # of a span of usual length


def promising_spans(network: Network, weights: Weights | None, meets_cuts: bool) -> list[Span]:
    """Half of them widen the narrow cuts. The others shorten paths, or keep the network whole."""
    nodes, spans = len(network.nodes), len(network.spans)
    traffic = cuts.shares_by_pair(nodes, weights)
    traffic += traffic.T
    lengths = lengths_on_map(network) if has_lengths(network) else np.ones((nodes, nodes))
    sides, widths = cuts.distinct_cuts(network, [1] * spans, protected=False)
    across = ((sides @ traffic) * ~sides).sum(axis=1)

    def of_cuts(weight: Any) -> Any:
        gain = (sides.T * weight) @ ~sides
        return gain + gain.T

    crowding = across / np.maximum(widths - 1, 0.5)
    gains = [of_cuts((crowding / crowding.max()) ** _STEEPNESS)]
    if meets_cuts:
        ends, km = np.array(network.links[::2]).T, np.array([x.km or 1 for x in network.spans])
        is_crossing = sides[:, ends[0]] != sides[:, ends[1]]
        gains.insert(
            0, of_cuts(across * np.exp(is_crossing @ np.log(_USUAL_DOWNTIME * km / km.mean())))
        )
    else:
        gains.append(_hops_saved(network, traffic))
    is_new = np.triu(lengths > 0, 1)
    is_new[(*np.array(network.links).T,)] = False
    pairs = np.argwhere(is_new)
    each_km = (gain[is_new] / lengths[is_new] for gain in gains)
    # Rounded, so that all machines agree on the order.
    ranks = [np.argsort(-(x / (x.max(initial=0) or 1)).round(9), kind="stable") for x in each_km]
    chosen = [*dict.fromkeys(np.column_stack(ranks)[:_CANDIDATES].ravel().tolist())]
    return [Span(*pairs[number].tolist()) for number in chosen[:_CANDIDATES]]


def _hops_saved(network: Network, traffic: Any) -> Any:
    """By the new span's two ends: over all traffic."""
    hops = np.minimum(cuts.distances(network, np.ones(len(network.spans))), len(network.nodes))
    saved = np.zeros_like(hops)
    for first, to_first in enumerate(hops):
        # By second end, source and target. It is used in the other direction just as much.
        over_span = to_first[None, :, None] + 1 + hops[:, None, :]
        saved[first] = (np.maximum(hops - over_span, 0) * traffic).sum(axis=(1, 2))
    return saved
