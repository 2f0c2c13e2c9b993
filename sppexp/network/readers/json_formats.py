"""Node-link and adjacency JSON (networkx, TopoHub, XLRON), and Flex Net Sim's and SNetS's forms."""

from typing import Any

from sppexp.io.headings import SOURCE, TARGET, simplify
from sppexp.network.draft import Attributes, Draft, as_name, as_number, first_of, simplified
from sppexp.network.rate_units import gbps_per_unit

_LINKS = ("edges", "links", "adjacency")
_READ = (*_LINKS, "nodes", "graph", "directed", "multigraph", "demands", "demandunit")
_FOR_DISPLAY = ("name", "alias", "label", "id", "description", "comment", "version", "stats")


def node_link(content: dict[str, Any]) -> Draft:
    top, draft = simplified(content), Draft()
    graph = top["graph"] if isinstance(top.get("graph"), dict) else {}
    for part in (content, graph):
        known = *_READ, *_FOR_DISPLAY, *map(simplify, draft.take_units(part))
        draft.pass_over("sections", (key for key in part if simplify(key) not in known))
    if not top.keys() & {*_LINKS}:
        top = simplified(graph)
    for flag in ("directed", "multigraph"):
        top[flag] = str(top.get(flag)).lower() in ("true", "1")
    draft.directed = top["directed"] or (False if top["multigraph"] else None)
    nodes = top.get("nodes", [])
    if isinstance(nodes, dict) and all(isinstance(node, dict) for node in nodes.values()):
        nodes = [{"id": name, **node} for name, node in nodes.items()]
    nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    ids = [simplified(node).get("id") for node in nodes]
    if "edges" in top or "adjacency" not in top:
        links = _entries(top["edges" if "edges" in top else "links"])
    else:
        links, draft.directed = _adjacent(ids, top["adjacency"]), True
    ends = [[Attributes(link).take(end)[1] for end in (SOURCE, TARGET)] for link in links]
    # Without ids, links name nodes by their name or, as in D3, by their place in the list.
    by_name = bool(links) and isinstance(ends[0][0], str)
    for number, (name, node) in enumerate(zip(ids, nodes, strict=True)):
        fallback = first_of(simplified(node), ("name", "label")) if by_name else number
        draft.add_node(fallback if name is None else name, node)
    for (source, target), link in zip(ends, links, strict=True):
        draft.add_link(source, target, link)
    demands = simplified(graph).get("demands")
    draft.gbps_per_demand = gbps_per_unit([str(simplified(graph).get("demandunit", ""))])
    for source, row in demands.items() if isinstance(demands, dict) else ():
        draft.demands += [(as_name(source), as_name(to), as_number(x)) for to, x in row.items()]
    if not isinstance(demands, dict) and (demands or top.get("demands")):
        draft.pass_over("sections", ["demands"])
    return draft


def _entries(links: Any) -> list[Any]:
    return list(links.values() if isinstance(links, dict) else links)


def _adjacent(ids: list[Any], adjacency: list[Any]) -> list[dict[str, Any]]:
    """Each link is listed at both of its ends."""
    return [
        {key: x for key, x in link.items() if key != "id"} | {"source": node, "target": link["id"]}
        for node, links in zip(ids, adjacency, strict=True)
        for link in links
    ]


def flex_net_sim(content: dict[str, Any]) -> Draft:
    """Node-link JSON whose links run one way, from `src` to `dst`."""
    return node_link({**content, "directed": True})


def snets(content: dict[str, Any]) -> Draft:
    """SNetS calls the length `size`. SNetS2 keeps the network inside its setup."""
    top = simplified(content)
    inner = simplified(top.get("networktopology", {}))
    top = {key: x for key, x in (top | inner).items() if key != "networktopology"}
    links = [{"length": link.pop("size", None), **link} for link in map(simplified, top["links"])]
    return node_link(top | {"links": links, "directed": True})
