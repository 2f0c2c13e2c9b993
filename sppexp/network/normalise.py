"""The one step from any reader's draft to a `Network`."""

import math
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

from sppexp import limits
from sppexp.errors import some
from sppexp.io.text import Document
from sppexp.network.columns import LIFETIMES
from sppexp.network.draft import Draft, DraftLink, DraftNode
from sppexp.network.lifetimes import FailingGroup
from sppexp.network.model import Demand, Network, Span, could_be_degrees
from sppexp.network.noise import Line
from sppexp.network.surfaces import EARTH_RADIUS_KM, LEAST_DETOUR, MOST_DETOUR

_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")

# Of the values of a span's two directions.
_WORSE: dict[str, tuple[Callable[..., Any], str]] = {
    "km": (max, "lengths, and the longer"),
    "capacity": (min, "capacities, and the lower"),
    "gsnr_db": (min, "values of gsnr_db, and the lower"),
    "loss_db_km": (max, "losses, and the higher"),
}


def normalise(draft: Draft, document: Document, name: str) -> Network:
    limits.require_at_most(len(draft.links), 2 * limits.SPANS, f"{document.name}: links")
    nodes = _ordered_nodes(draft, document)
    index = {node.name: number for number, node in enumerate(nodes)}
    for link in draft.links:
        _check_link(link, index, document)
    loops = [link.source for link in draft.links if link.source == link.target]
    if loops:
        draft.notes.append(f"dropped {len(loops)} self-loop(s), at {some(loops)}")
    links = _merge_opposites([link for link in draft.links if link.source != link.target], draft)
    if not links:
        raise document.error("no links between two nodes were found")
    limits.require_at_most(len(links), limits.SPANS, f"{document.name}: spans")
    if parallel := len(links) - len({frozenset(link[:2]) for link in links}):
        draft.notes.append(f"kept {parallel} parallel span(s), each with its own risk")

    _judge_positions(links, nodes, index, draft)
    lengths = _lengths(links, nodes, index, draft)
    capacities = [link.capacity for link in links]
    qualities, losses = (tuple(getattr(x, y) for x in links) for y in ("gsnr_db", "loss_db_km"))
    unused = ((what, [*names]) for what, names in draft.unused.items() if names)
    draft.notes += [f"{what} not used: {some(names, 12)}" for what, names in unused]
    usable = [
        int(c) if c is not None and 1 <= c < 2**31 and c % 1 == 0 else None for c in capacities
    ]
    if draft.counts_wavelengths and None in usable:
        link = links[usable.index(None)]
        raise document.error(f"{_title(link)} needs a whole, positive wavelength count", link.line)
    return Network(
        name=name,
        nodes=tuple(node.name for node in nodes),
        spans=tuple(
            Span(index[link.source], index[link.target], km, count)
            for link, km, count in zip(links, lengths, usable, strict=True)
        ),
        labels=tuple(node.label.strip() or node.name for node in nodes),
        positions=tuple(node.position for node in nodes),
        demands=checked_demands(draft, index, document),
        counts_wavelengths=draft.counts_wavelengths,
        risk_groups=tuple((groups := _risk_groups(links)).items()),
        lifetimes=tuple(link.lifetime for link in links)
        if any(any(x.lifetime) for x in links)
        else (),
        failing_groups=tuple(
            FailingGroup(
                name, groups.get(name, ()), tuple(index[n] for n in own if n in index), life
            )
            for name, (own, life) in draft.failing_groups.items()
        ),
        gbps_per_demand=draft.gbps_per_demand,
        gsnr_db=qualities if set(qualities) != {None} else (),
        loss_db_km=losses if set(losses) - {None, Line().loss_db_km} else (),
        capacity_unit=draft.capacity_unit,
        counts_slots=draft.counts_slots,
        lines=tuple(link.lines for link in links) if any(link.lines for link in links) else (),
        doubts=tuple(draft.doubts.items()),
        absent_sites=tuple(draft.absent_sites.items()),
        is_planar=not draft.geographic and could_be_degrees(node.position for node in nodes),
        has_node_order=bool(draft.nodes) or _are_sorted([node.name for node in nodes]),
        notes=tuple(dict.fromkeys(f"{name}: {note}" for note in document.notes + draft.notes)),
    )


def _title(link: DraftLink) -> str:
    return f"{link.source}-{link.target}"


def _ordered_nodes(draft: Draft, document: Document) -> list[DraftNode]:
    named = dict.fromkeys(end for link in draft.links for end in link[:2])
    nodes = draft.nodes or [DraftNode(name) for name in named]
    limits.require_at_most(len(nodes), limits.NODES, f"{document.name}: nodes")
    for node in draft.nodes:
        document.require_known(node.name, None)
    if repeated := [name for name, n in Counter(node.name for node in nodes).items() if n > 1]:
        raise document.error(f"node {repeated[0]!r} is declared twice")
    if any(re.search("[\ud800-\udfff]", node.name + node.label) for node in nodes):
        raise document.error("a node's name is not valid Unicode")
    labels = Counter(node.label for node in nodes if node.label)
    if shared := [label for label, count in labels.items() if count > 1]:
        draft.notes.append(f"nodes that share a label stay distinct: {some(shared)}")
    if all(_INTEGER.fullmatch(node.name) for node in nodes):
        return sorted(nodes, key=lambda node: int(node.name))
    return nodes


def _are_sorted(names: list[str]) -> bool:
    def naturally(name: str) -> list[str]:
        return [part.zfill(40) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]

    folded = [name.casefold() for name in names]
    return folded == sorted(folded, key=naturally) or all(map(_INTEGER.fullmatch, names))


def _risk_groups(links: list[DraftLink]) -> dict[str, tuple[int, ...]]:
    members = defaultdict(list)
    for number, link in enumerate(links):
        for group in dict.fromkeys(link.groups):
            members[group].append(number)
    return {group: tuple(spans) for group, spans in members.items()}


def _check_link(link: DraftLink, index: dict[str, int], document: Document) -> None:
    for end in link[:2]:
        document.require_known(end, link.line)
        if not end or end not in index:
            cause = f"names the unknown node {end!r}" if end else "lacks an end"
            raise document.error(f"link {_title(link)} {cause}", link.line)
    if link.km is not None and not 0 <= link.km <= limits.SPAN_KM:
        cause = f"link {_title(link)} is {link.km:g} km; the range is 0 to {limits.SPAN_KM:,}"
        raise document.error(cause, link.line)
    if link.loss_db_km is not None and not 0.01 <= link.loss_db_km <= 10:
        cause = f"link {_title(link)} loses {link.loss_db_km:g} dB/km; the range is 0.01 to 10"
        raise document.error(cause, link.line)
    if link.gsnr_db is not None and not -100 <= link.gsnr_db <= 200:
        cause = f"link {_title(link)} has a gsnr_db of {link.gsnr_db:g}; the range is -100 to 200"
        raise document.error(cause, link.line)


def _merge_opposites(links: list[DraftLink], draft: Draft) -> list[DraftLink]:
    if draft.directed is False:
        return links
    spans: list[DraftLink] = []
    unmatched: dict[tuple[str, str], list[int]] = defaultdict(list)
    differing = defaultdict(list)
    for link in links:
        opposites = unmatched[link.target, link.source]
        if not opposites:
            unmatched[link.source, link.target].append(len(spans))
            spans.append(link)
            continue
        others = (spans[number] for number in opposites[:100])
        gaps = [(abs((x.km or 0) - (link.km or 0)), x.groups != link.groups) for x in others]
        number = opposites.pop(gaps.index(min(gaps)))
        first = spans[number]._replace(groups=spans[number].groups + link.groups)
        if first.lifetime.contradicts(link.lifetime):
            cause = f"the two directions of {_title(first)} differ in MTTF or MTTR"
            draft.doubts |= dict.fromkeys(LIFETIMES, cause)
        first = first._replace(lifetime=first.lifetime.completed_by(link.lifetime))
        first = first._replace(lines=first.lines + link.lines)
        for name, (worse, _) in _WORSE.items():
            values = {getattr(x, name) for x in (first, link)} - {None}
            if values and not math.isclose(min(values), max(values), rel_tol=1e-6):
                differing[name].append(_title(first))
            elif getattr(first, name) is not None and name == "km":
                continue  # the two differ by rounding alone
            usable = [x for x in values if x or name != "capacity"]
            first = first._replace(**{name: worse(usable, default=None)})
        spans[number] = first
    one_way = [_title(spans[n]) for n in sorted(n for left in unmatched.values() for n in left)]
    merged = len(spans) - len(one_way)
    if one_way and (draft.directed or merged >= len(one_way)):
        draft.notes.append(
            f"these links are listed one way only, and were taken as two-way: {some(one_way)}"
        )
    elif one_way and merged:
        draft.notes.append(f"{merged} link(s) listed both ways became one span each")
    for name, titles in differing.items():
        draft.notes.append(f"these spans have two {_WORSE[name][1]} was kept: {some(titles)}")
    return spans


def _judge_positions(
    links: list[DraftLink], nodes: list[DraftNode], index: dict[str, int], draft: Draft
) -> None:
    """Small numbers pass for degrees. The lengths tell whether they are km on a plane."""
    if not (draft.geographic and could_be_degrees(node.position for node in nodes)):
        return
    ends = ((x.km, nodes[index[x.source]].position, nodes[index[x.target]].position) for x in links)
    detours = [km / math.dist(a, b) for km, a, b in ends if km and a and b and a != b]
    if detours and LEAST_DETOUR <= statistics.median(detours) <= MOST_DETOUR:
        draft.geographic = False
    elif draft.has_bare_positions and all(link.km is None for link in links):
        draft.geographic, doubt = False, "its positions may be degrees, km or only for drawing"
        draft.doubts = (
            dict.fromkeys(("km", "positions"), f"{doubt}, as they are called pos") | draft.doubts
        )


def _lengths(
    links: list[DraftLink], nodes: list[DraftNode], index: dict[str, int], draft: Draft
) -> list[float | None]:
    if "km" in draft.doubts:
        draft.notes.append(f"the lengths are unknown: {draft.doubts['km']}")
        return [None] * len(links)
    places = [node.position for node in nodes]
    known = [at for at in places if at]
    fits_the_globe = could_be_degrees(known)
    # Where all positions are the same, they are a default.
    on_earth = draft.geographic and fits_the_globe and len(set(known)) > 1
    ends = [(places[index[link.source]], places[index[link.target]]) for link in links]
    circles = [_great_circle_km(start, end) if start and end else None for start, end in ends]
    lengths, derived = [link.km for link in links], 0
    if not (draft.geographic and fits_the_globe) and all(map(_is_near, lengths, circles)):
        cause = "its positions are pixels, and the file's lengths take them for degrees"
        draft.notes.append(f"the lengths are unknown: {cause}")
        return [None] * len(links)
    for number, circle in enumerate(circles):
        if lengths[number] is None and on_earth and circle is not None:
            lengths[number], derived = round(circle, 3), derived + 1
    if zeros := [_title(link) for link in links if link.km == 0]:
        draft.notes.append(f"these spans have a length of 0 km: {some(zeros)}")
    if derived:
        draft.notes.append(f"{derived} length(s) are great-circle distances between coordinates")
    if 0 < lengths.count(None) < len(links):
        draft.notes.append(f"{lengths.count(None)} span(s) have no length")
    return lengths


def _is_near(km: float | None, circle: float | None) -> bool:
    return km is not None and circle is not None and abs(km - circle) <= 0.01 * circle + 0.01


def _great_circle_km(start: tuple[float, float], end: tuple[float, float]) -> float:
    lon1, lat1, lon2, lat2 = map(math.radians, (*start, *end))
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    haversine = math.sin((lat2 - lat1) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(max(haversine, 0), 1)))


def checked_demands(draft: Draft, index: dict[str, int], document: Document) -> tuple[Demand, ...]:
    demands = []
    for source, target, weight in draft.demands:
        if source not in index or target not in index:
            raise document.error(f"demand {source}-{target} names an unknown node")
        if not 0 <= weight < math.inf:
            raise document.error(f"demand {source}-{target} has the value {weight}")
        if source != target:
            demands.append(Demand(index[source], index[target], weight))
    if dropped := len(draft.demands) - len(demands):
        draft.notes.append(f"dropped {dropped} demand(s) from a node to itself")
    return tuple(demands)
