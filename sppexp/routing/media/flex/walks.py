"""Whether any route on the flexible grid has a window, found by trying them all.

Where requests are blocked, a route loses its last window within a few hops, so this takes a
fraction of the time of a search. It gives up if that is not so.
"""

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Ints, Longs, LongTable, Struct, zeros
from sppexp.routing.constants import WORKING_PATH
from sppexp.routing.graph import Graph
from sppexp.routing.media.flex.spectrum import Spectrum, has_window

NONE_FITS, ONE_FITS, GAVE_UP = range(3)
_STEPS = 4  # for each link


class Walk(Struct):
    graph: Graph
    free: LongTable  # by word and link
    outages: Ints  # by link
    spectrum: Spectrum
    number: int = 0
    seen: Longs = zeros("graph.nodes")  # `number` if it is on the route in hand

    # By depth.
    node: Longs = zeros("graph.nodes")
    next_entry: Longs = zeros("graph.nodes")
    weight: Longs = zeros("graph.nodes")
    slots: LongTable = zeros("graph.nodes", "words")


@inlined
def try_every_route(walk: Walk, source: int, target: int, to_go: Longs) -> int:
    """`to_go` is by node: no way to the target weighs less."""
    graph, starts, depth = walk.graph, walk.graph.leaving.starts, 0
    walk.number += 1
    walk.slots[0][:] = -1
    walk.node[0], walk.next_entry[0], walk.seen[source] = source, starts[source], walk.number
    for _ in range(_STEPS * graph.links):
        while walk.next_entry[depth] == starts[walk.node[depth] + 1]:
            if not depth:
                return NONE_FITS
            walk.seen[walk.node[depth]] = 0
            depth -= 1
        link = graph.leaving.items[walk.next_entry[depth]]
        walk.next_entry[depth] += 1
        head = graph.head[link]
        if walk.seen[head] != walk.number and _keeps_a_window(walk, depth, link, to_go[head]):
            if head == target:
                return ONE_FITS
            depth += 1
            walk.node[depth], walk.next_entry[depth] = head, starts[head]
            walk.seen[head] = walk.number
    return GAVE_UP


@inlined
def _keeps_a_window(walk: Walk, depth: int, link: int, to_go: int) -> bool:
    spectrum, slots = walk.spectrum, walk.slots[depth + 1]
    weight = walk.weight[depth + 1] = walk.weight[depth] + walk.graph.weight[link]
    for word in range(len(slots)):
        slots[word] = walk.slots[depth, word] & walk.free[word, link]
    return not walk.outages[link] and has_window(spectrum, WORKING_PATH, slots, weight + to_go)
