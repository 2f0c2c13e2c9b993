"""A cut that is too narrow for the demands that must cross it, whatever the plan."""

from collections.abc import Sequence

import numpy as np

from sppexp.errors import some
from sppexp.network.cuts import node_sets, room_across
from sppexp.network.model import Network
from sppexp.planning.problem import Problem
from sppexp.routing.constants import DEDICATED, UNPROTECTED

_MOST_NODES = 500


def narrowest_cut(network: Network, capacities: Sequence[int], problem: Problem) -> str | None:
    """Describe the cut that lacks most channels, if one that we try lacks any."""
    nodes, (source, target, size, backup_size, protection) = len(network.nodes), problem.demands
    if nodes > _MOST_NODES:
        return None
    ends, capacity = np.array([span[:2] for span in network.spans]).T, np.array(capacities)
    # All channels that are booked apart must fit. So must the backups, after the widest span fails.
    firm = size + backup_size * (protection == DEDICATED)
    worst, text = 0, None
    for amounts, after_a_cut in ((firm, False), (backup_size * (protection != UNPROTECTED), True)):
        traffic = np.zeros((nodes, nodes))
        np.add.at(traffic, (source, target), amounts)
        traffic += traffic.T * (problem.directions - 1)
        for sets in node_sets(nodes, ends, capacity):
            sets = np.vstack([sets, ~sets])
            need = ((sets @ traffic) * ~sets).sum(axis=1)
            room = room_across(sets, ends, capacity, after_a_cut)
            if (lack := need - room)[at := int(lack.argmax())] > worst:
                spans = np.flatnonzero(sets[at][ends[0]] != sets[at][ends[1]])
                names = some([network.span_name(span) for span in spans.tolist()], 6) or "no span"
                when = " once the widest of them is cut" if after_a_cut and len(spans) else ""
                worst = lack[at]
                text = (
                    f"The cut of {names} is too narrow: {need[at]:,.0f} channels must cross it in "
                    f"one direction, and it has {room[at]:,}{when}"
                )
    return text
