"""The compiled count of a block of decisions."""

import numpy as np

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Longs, Struct, zeros
from sppexp.routing.constants import ACCEPTED, CHOSEN, NOWHERE, OUTCOMES, UNPROTECTED
from sppexp.routing.protection.recovery import NS_PER_MS
from sppexp.simulation.engine.block import Block

LONGEST_MS = 2000


class Counts(Struct):
    service: int  # the class that is counted, or NOWHERE for all
    nodes: int  # 0 if it does not matter where blocked requests start
    unit: int  # of sizes
    outcomes: Longs = zeros(len(OUTCOMES))
    offered: Longs = zeros("sizes")
    blocked: Longs = zeros("sizes")
    blocked_pairs: Longs = zeros("pairs")
    protections: Longs = zeros(CHOSEN)
    unproven: int = 0
    # By their time, rounded up to whole ms; the last also has the slower ones.
    recoveries: Longs = zeros(LONGEST_MS + 1)
    recovery_ns: int = 0  # their sum, over one block
    longest_recovery: int = 0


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
        if block.protection[request] != UNPROTECTED:
            time = block.recovery[request]
            counts.recoveries[min((time + NS_PER_MS - 1) // NS_PER_MS, LONGEST_MS)] += 1
            counts.recovery_ns += time
            counts.longest_recovery = max(counts.longest_recovery, time)
