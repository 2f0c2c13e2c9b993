"""The compiled count of a block of decisions."""

import numpy as np

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Longs, Struct
from sppexp.routing.constants import ACCEPTED, NOWHERE
from sppexp.simulation.engine.block import Block


class Counts(Struct):
    service: int  # the class that is counted, or NOWHERE for all
    nodes: int  # 0 if it does not matter where blocked requests start
    unit: int  # of sizes
    outcomes: Longs
    offered: Longs  # by size
    blocked: Longs
    blocked_pairs: Longs
    protections: Longs
    unproven: int = 0


@compiled
def count_block(counts: Counts, block: Block) -> None:
    for request, outcome in enumerate(block.outcome):
        if counts.service != NOWHERE and counts.service != block.service[request]:
            continue
        size = np.uint32(block.size[request]) // np.uint32(counts.unit)
        counts.offered[size] += 1
        counts.outcomes[outcome] += 1
        counts.unproven += block.unproven[request]
        if outcome != ACCEPTED:
            counts.blocked[size] += 1
            counts.blocked_pairs[block.source[request] * counts.nodes + block.target[request]] += 1
            continue
        counts.protections[block.protection[request]] += 1
