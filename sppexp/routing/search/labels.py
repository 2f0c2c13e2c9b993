"""Dijkstra's search over (node, plane) vertices, for many planes at once.

A label is one route from the source, with the set of planes in which no better route to its node
is known. A converter, like either end of the request, is a single vertex for all planes.

Each vertex gets the route of the plain search that docs/model.md describes. Labels are settled in
order of (cost, node, when offered), which is that search's tie rule but for two cases: tie weights,
and two planes that meet in a single vertex. `_displace_rivals` decides those.

Three lower bounds keep the labels few, and change no answer: the distance in the empty network,
a route over the cheapest links alone (`fewest_hops`), and the cost to the target (`bounds`).
"""

from sppexp.jit.arrays import fill_vectors
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs, LongTable, Struct, zeros
from sppexp.jit.vectors import LANES, load, padded_zeros, spread, store
from sppexp.routing.constants import NOWHERE, UNUSABLE
from sppexp.routing.graph import Graph
from sppexp.routing.search.heap import Heap, new_heap, pop, push
from sppexp.routing.search.layers import Layers, lowest_plane

ROOT = 0  # the source's label
_NODE_SHIFT = 32


class Labels(Struct):
    graph: Graph
    layers: Layers
    has_converters: int
    weighs_ties: int
    tie_weight: Longs  # by link
    source: int = 0
    target: int = 0
    found: int = 0  # the label that reached it
    heap: Heap
    kept: Longs = zeros("layers.words")  # a set of planes; scratch
    open: Longs = zeros("graph.links")  # one word of its planes in any tier; scratch

    # By label.
    room: int
    count: int = 0
    node: Ints = zeros("room")
    cost: Longs = zeros("room")
    tie_total: Longs = zeros("room")
    parent: Ints = zeros("room")
    via: Ints = zeros("room")
    older: Ints = zeros("room")  # the one offered to the same node before it
    planes: LongTable = zeros("room", "layers.words")

    # By node.
    newest: Ints = zeros("graph.nodes")
    # The most that a label of this node may cost and still be of use.
    ceiling: Longs = zeros("graph.nodes")
    reached: LongTable  # and by word: the planes that are settled
    all_reached: Longs  # the same memory, flat


def new_labels(layers: Layers, tie_weight: Longs, weighs_ties: bool) -> Labels:
    graph = layers.graph
    most = graph.links * layers.planes + 2  # each link is tried once in each plane
    reached = padded_zeros((graph.nodes, layers.words))
    return Labels(
        graph=graph,
        layers=layers,
        has_converters=bool(graph.converts.any()),
        weighs_ties=weighs_ties,
        tie_weight=tie_weight,
        heap=new_heap(most),
        room=most,
        reached=reached,
        all_reached=reached.reshape(-1),
    )


@inlined
def start_labels(labels: Labels) -> None:
    fill_vectors(labels.newest, NOWHERE)
    fill_vectors(labels.ceiling, UNUSABLE)
    fill_vectors(labels.all_reached, 0)
    labels.count, labels.heap.size = 1, 0
    labels.node[ROOT], labels.planes[ROOT, 0] = labels.source, -1
    push(labels.heap, 0, labels.source << _NODE_SHIFT | ROOT)


@compiled
def flood(labels: Labels) -> bool:
    """Mark all that is in reach with no change of plane. Returns whether the target is.

    Without converters that is what a failed search would mark, and far quicker to find.
    """
    graph, layers, reached = labels.graph, labels.layers, labels.reached
    fill_vectors(labels.all_reached, 0)
    for word in range(layers.words):
        reached[labels.source, word] = gained = -1
        is_upward = True
        for link in range(0, graph.links, LANES):
            planes = spread(0)
            for tier in range(layers.tiers):
                planes = planes | load(layers.open[tier, word], link)
            store(labels.open, link, planes)
        while gained:
            gained, is_upward = 0, not is_upward
            for place in range(graph.links):
                link = place if is_upward else graph.links - 1 - place
                crossing = reached[graph.tail[link], word] & labels.open[link]
                gained |= crossing & ~reached[graph.head[link], word]
                reached[graph.head[link], word] |= crossing
    return lowest_plane(reached[labels.target]) != NOWHERE


@inlined
def _is_single(labels: Labels, node: int) -> bool:
    return (labels.graph.converts[node] > 0) | (node == labels.source) | (node == labels.target)


@inlined
def settle_next(labels: Labels) -> int:
    """The next label that is still the best in some plane, or NOWHERE."""
    while labels.heap.size:
        item = pop(labels.heap)[1]
        node, label = item >> _NODE_SHIFT, item & (1 << _NODE_SHIFT) - 1
        planes, reached, left = labels.planes[label], labels.reached[node], 0
        for word in range(len(planes)):
            planes[word] &= ~reached[word]
            left |= planes[word]
        if left:
            if node == labels.target:  # which ends every search
                labels.found = label
                return label
            every_plane = -int(_is_single(labels, node))
            for word in range(len(planes)):
                planes[word] |= every_plane
                reached[word] |= planes[word]
            return label
    return NOWHERE


@inlined
def carry_over(labels: Labels, planes: Longs, link: int, tier: int) -> bool:
    """Draft those of `planes` that can cross `link` to an open vertex. Are there any?"""
    draft, head, left = labels.planes[labels.count], labels.graph.head[link], 0
    for word in range(len(draft)):
        crossing = planes[word] & labels.layers.open[tier, word, link]
        draft[word] = crossing & ~labels.reached[head, word]
        left |= draft[word]
    return left != 0


@inlined
def offer_draft(labels: Labels, label: int, link: int, cost: int) -> int:
    """Make a label of the planes drafted by `carry_over`. Returns it, or NOWHERE."""
    new, head = labels.count, labels.graph.head[link]
    if cost > labels.ceiling[head] or labels.has_converters and visits(labels, label, head):
        return NOWHERE
    labels.count = new + 1
    labels.node[new], labels.cost[new], labels.parent[new], labels.via[new] = (
        head,
        cost,
        label,
        link,
    )
    labels.tie_total[new] = labels.tie_total[label] + labels.tie_weight[link]
    is_single = _is_single(labels, head)
    if is_single and cost < labels.ceiling[head]:
        labels.ceiling[head], labels.newest[head] = cost, NOWHERE
    labels.older[new], labels.newest[head] = labels.newest[head], new
    if (is_single or labels.weighs_ties) and labels.older[new] != NOWHERE:
        _displace_rivals(labels, new)
    push(labels.heap, cost, head << _NODE_SHIFT | new)
    return new


@inlined
def visits(labels: Labels, label: int, node: int) -> bool:
    """A detour to a converter and back would visit a node twice."""
    while label != ROOT and labels.node[label] != node:
        label = labels.parent[label]
    return label != ROOT


@compiled
def _displace_rivals(labels: Labels, new: int) -> None:
    """Take vertices from earlier labels of the same cost that lose the tie to `new`."""
    is_single, rival = _is_single(labels, labels.node[new]), labels.older[new]
    while rival != NOWHERE:
        if labels.cost[rival] == labels.cost[new]:
            lead = labels.tie_total[rival] - labels.tie_total[new]
            if lead > 0 or lead == 0 and is_single and _leaves_lower(labels, new, rival):
                for word in range(labels.layers.words):
                    labels.planes[rival, word] &= 0 if is_single else ~labels.planes[new, word]
        rival = labels.older[rival]


@inlined
def _leaves_lower(labels: Labels, new: int, rival: int) -> bool:
    """Say whether both come from one node at one cost, and `new` from a lower plane of it."""
    mine, theirs = labels.parent[new], labels.parent[rival]
    node = labels.node[mine]
    if node != labels.node[theirs] or labels.cost[mine] != labels.cost[theirs]:
        return False
    is_lower = lowest_plane(labels.planes[new]) < lowest_plane(labels.planes[rival])
    return is_lower and not _is_single(labels, node)
