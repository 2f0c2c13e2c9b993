"""The balanced router's prices. docs/routers.md says how they were tuned."""

from collections.abc import Sequence

import numpy as np

from sppexp.jit.struct import Longs, Struct
from sppexp.jit.vectors import padded
from sppexp.network.cuts import Bottleneck
from sppexp.routing.graph import Graph, Lists, build_lists

SCALE_BITS = 10
ONE = 1 << SCALE_BITS


class Tariff(Struct):
    """In units of 1 / ONE. Prices are multiples of a link's cost."""

    working: Longs  # by free channels: the price of a working hop
    reserving: Longs  # by free channels: the price of reserving one more
    protecting: Longs  # by the channels left after the worst failure: the price of any backup hop
    scarcity: Longs  # by free channels: 1 for a link's last channel, and less for earlier ones
    tolerance: int  # the most scarcity, times the network's mean, that is admitted; 0 for any

    cuts: Lists  # the links of each bottleneck
    cut_room: Longs
    cut_weight: Longs
    crossing: Longs  # by the lightpaths that a cut still has room for: a working hop's surcharge
    cut_of: Longs  # by entry of `cuts.items`

    # Scratch.
    running: Longs
    cut_price: Longs
    surcharge: Longs  # by link


def new_tariff(graph: Graph, cuts: Sequence[Bottleneck], may_decline: bool) -> Tariff:
    # The number of busy channels fluctuates by about its square root. 16 is the size tuned for.
    wavelengths = int(graph.capacity.max())
    step = (16 / wavelengths) ** 0.5
    left = np.arange(wavelengths + 1) * step
    after_one = np.maximum(left - step, 0)
    rooms = np.array([cut.room for cut in cuts], np.int64)
    cut_of = np.array([number for number, cut in enumerate(cuts) for _ in cut.links], np.int64)
    return Tariff(
        working=np.rint(ONE * (1 + 8.5 * 0.74**after_one)),
        reserving=np.rint(ONE * (0.045 + 13 * 0.46**after_one)),
        protecting=np.rint(ONE * (0.011 + 2 * 0.55**left)),
        scarcity=np.rint(ONE * 0.75**after_one),
        tolerance=round(ONE * 2.1) if may_decline else 0,
        cuts=build_lists([cut.links for cut in cuts]),
        cut_room=rooms,
        cut_weight=np.rint([ONE * cut.importance**0.35 for cut in cuts]),
        crossing=np.rint(ONE * 12 * 0.88 ** (np.arange(rooms.max(initial=0) + 1) * step)),
        cut_of=cut_of,
        running=np.zeros(len(cut_of) + 1, np.int64),
        cut_price=np.zeros(len(cuts), np.int64),
        surcharge=padded(np.zeros(graph.links)),
    )
