"""Paths, held in buffers that are reused from request to request."""

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Flags, Ints, Longs, Struct, zeros
from sppexp.jit.vectors import LANES, load, rounded_up, spread, store
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.graph import Graph, members, needs_guard


class Path(Struct):
    hops: int = 0
    links: Ints = zeros("hop_room")  # from source to target
    wavelengths: Ints = zeros("hop_room")  # by hop: its plane, which is 0 where channels are pooled
    # By hop: whether it leaves a regenerator, and so begins another leg.
    is_regenerated: Ints = zeros("hop_room")
    width: int = 0  # the channels that it takes on each link, once it has its planes
    # On the flexible grid.
    weight: int = 0  # what limits its reach: its metres, or its noise
    mode: int = 0  # its format and its band, as one number: format + formats * band
    # A backup bypasses the hops of its working path from `start` to before `stop`.
    start: int = 0
    stop: int = 0
    guarded_count: int = 0
    guarded: Ints = zeros("risk_room")  # the risks that it guards against

    risks: Ints = zeros("risk_room")  # scratch, for `list_risks`
    listed: Flags = zeros("graph.risks")  # all zero between calls
    visited: Flags = zeros("graph.nodes")  # scratch


def hop_room(graph: Graph) -> int:
    """Return the length of an array by hop. After the last hop, it holds stale values."""
    return rounded_up(graph.nodes, LANES)


def new_path(graph: Graph) -> Path:
    hops, risks = hop_room(graph), max(graph.risks, graph.nodes)
    return Path.sized(hop_room=hops, risk_room=risks, graph=graph)()


@inlined
def links_of(path: Path) -> Ints:
    return path.links[: path.hops]


@inlined
def ends_of(graph: Graph, links: Ints) -> tuple[int, int]:
    return graph.tail[links[0]], graph.head[links[len(links) - 1]]


@inlined
def guarded_by(backup: Path) -> Ints:
    return backup.guarded[: backup.guarded_count]


@inlined
def list_risks(graph: Graph, path: Path, target: int) -> Ints:
    """Return each risk that the path meets, and that needs a guard."""
    return path.risks[: write_risks(graph, links_of(path), target, path.listed, path.risks)]


@inlined
def write_risks(graph: Graph, links: Ints, target: int, listed: Flags, risks: Ints) -> int:
    """Write those of a route to `risks`, and return their number. `listed` is scratch."""
    if graph.has_plain_risks:
        shift = 0 if graph.risks == graph.links else 1
        for hop in range(0, len(links), LANES):
            store(risks, hop, load(links, hop) >> shift)
        return len(links)
    count = 0
    for link in links:
        for risk in members(graph.risks_of, link):
            if needs_guard(graph, risk, target) and not listed[risk]:
                listed[risk], risks[count] = 1, risk
                count += 1
    for risk in risks[:count]:
        listed[risk] = 0
    return count


@inlined
def close_links_at_risk(graph: Graph, risks: Ints, costs: Longs) -> None:
    if graph.has_plain_risks and graph.risks < graph.links:
        for span in risks:
            costs[2 * span] = costs[2 * span + 1] = UNUSABLE
        return
    for risk in risks:
        for link in members(graph.links_of, risk):
            costs[link] = UNUSABLE


@inlined
def path_cost(path: Path, costs: Longs) -> int:
    total = 0
    for link in links_of(path):
        total = min(total + costs[link], UNUSABLE)
    return total


@inlined
def copy_hops(original: Ints, copy: Ints, hops: int) -> None:
    """Copy an array by hop. One vector holds most paths, so no branch is mispredicted."""
    hop = 0
    while hop == 0 or hop < hops:
        store(copy, hop, load(original, hop))
        hop += LANES


@inlined
def set_plane(path: Path, first: int, plane: int) -> None:
    """Give the hops from `first` on this plane."""
    while first < path.hops:
        store(path.wavelengths, first, spread(plane))
        first += LANES


@inlined
def copy_path(original: Path, copy: Path) -> None:
    """Copy its route and its channels, but not what it protects."""
    copy.hops, copy.width = original.hops, original.width
    copy.weight, copy.mode = original.weight, original.mode
    copy_hops(original.links, copy.links, original.hops)
    copy_hops(original.wavelengths, copy.wavelengths, original.hops)
    copy_hops(original.is_regenerated, copy.is_regenerated, original.hops)


@inlined
def same_route(first: Path, second: Path) -> bool:
    if first.hops != second.hops:
        return False
    differences = 0
    for hop in range(first.hops):
        differences |= first.links[hop] ^ second.links[hop]
    return differences == 0


@inlined
def set_route(path: Path, links: Ints) -> None:
    path.hops = len(links)
    for hop in range(len(links)):
        path.links[hop] = links[hop]


@inlined
def reverse_route(path: Path) -> None:
    links, last = path.links, path.hops - 1
    for hop in range(path.hops // 2):
        links[hop], links[last - hop] = links[last - hop], links[hop]


@inlined
def trace_label(link: Ints, parent: Ints, label: int, path: Path) -> None:
    """Write a label's route, given each label's last link and parent. Label 0 is the source."""
    path.hops = 0
    while label:
        path.links[path.hops], label = link[label], parent[label]
        path.hops += 1
    reverse_route(path)
