"""Node-link (networkx, TopoHub, XLRON), Flex Net Sim and GNPy JSON."""

from collections import defaultdict
from typing import Any

from sppexp.network.draft import (
    Draft,
    DraftLink,
    DraftNode,
    as_name,
    as_number,
    first_of,
    position,
    simplified,
)
from sppexp.network.table import SOURCE, TARGET


def node_link(content: dict[str, Any]) -> Draft:
    top, draft = simplified(content), Draft()
    for flag in ("directed", "multigraph"):
        top[flag] = str(top.get(flag)).lower() in ("true", "1")
    draft.directed = top["directed"] or (False if top["multigraph"] else None)
    nodes = [node if isinstance(node, dict) else {"id": node} for node in top.get("nodes", [])]
    ids = [simplified(node).get("id") for node in nodes]
    links = [simplified(link) for link in top["edges" if "edges" in top else "links"]]
    # Without ids, links name nodes by their name or, as in D3, by their place in the list.
    by_name = bool(links) and isinstance(first_of(links[0], SOURCE), str)
    for number, (name, node) in enumerate(zip(ids, nodes, strict=True)):
        fallback = first_of(simplified(node), ("name", "label")) if by_name else number
        draft.add_node(fallback if name is None else name, node)
    for link in links:
        draft.add_link(first_of(link, SOURCE), first_of(link, TARGET), link)
    graph = top.get("graph")
    demands = simplified(graph).get("demands") if isinstance(graph, dict) else None
    for source, row in demands.items() if isinstance(demands, dict) else ():
        draft.demands += [(as_name(source), as_name(to), as_number(x)) for to, x in row.items()]
    return draft


def flex_net_sim(content: dict[str, Any]) -> Draft:
    """Node-link JSON whose links run one way, from `src` to `dst`."""
    return node_link({**content, "directed": True})


def gnpy(content: dict[str, Any]) -> Draft:
    """ROADMs are the nodes. Each chain of fibres and amplifiers between two is a link."""
    top, draft = simplified(content), Draft(directed=True)
    elements = {as_name(element["uid"]): element for element in map(simplified, top["elements"])}
    kinds = {uid: element["type"].lower() for uid, element in elements.items()}
    following = defaultdict(list)
    for connection in map(simplified, top["connections"]):
        ends = as_name(connection["fromnode"]), as_name(connection["tonode"])
        if unknown := [end for end in ends if end not in elements]:
            raise ValueError(f"a connection names the unknown element {unknown[0]!r}")
        following[ends[0]].append(ends[1])
    sites = [uid for uid in elements if kinds[uid] == "roadm"]
    if not sites:
        raise ValueError("it has no Roadm elements")
    for site in sites:
        place = simplified(elements[site].get("metadata", {}).get("location", {}))
        at = position(place.get("longitude"), place.get("latitude"))
        draft.nodes.append(DraftNode(site, str(place.get("city", "")), at))
    passed = set()
    for site in sites:
        for first in dict.fromkeys(following[site]):
            uid, km = first, 0.0
            while kinds[uid] not in ("roadm", "transceiver"):
                if len(set(following[uid])) != 1 or uid in passed:
                    raise ValueError(f"the chain from {site!r} ends, forks or loops at {uid!r}")
                passed.add(uid)
                km += _fibre_km(elements[uid]) if "fiber" in kinds[uid] else 0
                uid = following[uid][0]
            if kinds[uid] == "roadm":
                draft.links.append(DraftLink(site, uid, round(km, 6)))
    if unused := sum("fiber" in kinds[uid] for uid in elements.keys() - passed):
        draft.notes.append(f"dropped {unused} fibre(s) that no ROADM feeds")
    return draft


def _fibre_km(fibre: dict[str, Any]) -> float:
    parameters = simplified(fibre["params"])
    unit = parameters.get("lengthunits", "km").lower()
    if unit not in ("km", "m"):
        raise ValueError(f"{unit!r} is not a unit of length")
    return as_number(parameters["length"]) / (1000 if unit == "m" else 1)
