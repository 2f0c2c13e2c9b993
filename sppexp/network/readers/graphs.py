"""GML, GraphML, and networkx's graphs and edge lists."""

import ast
import re
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element

from sppexp.io.table import TUPLE
from sppexp.io.text import Document
from sppexp.network.columns import LENGTH
from sppexp.network.draft import Draft
from sppexp.network.readers.edge_list import check_names
from sppexp.network.readers.markup import parse_xml

GML_START = re.compile(r'^(?:[^"#\n]*\s)?graph\s*\[', re.MULTILINE)
_QUOTED_OR_BARE_EXPONENT = re.compile(r'(#.*|"[^"]*")|(?<![\w.])(\d+)(?=[eE][-+]?\d)')
EDGE_WITH_ATTRIBUTES = re.compile(r"^[ \t]*([^#{\s][^{\n]*?)[ \t,;]+(\{.*\})[ \t]*$", re.MULTILINE)
_LENGTH_IN_A_LABEL = re.compile(r"\s*(\d+(?:\.\d+)?) *(km|m|mi|miles)?\s*", re.IGNORECASE)
_BEARS_ON_A_GRAPH = re.compile(r"demand|traffic|srlg|srg|risk|slots|wavelengths|capacity|scale")


def from_networkx(graph: Any) -> Draft:
    draft = Draft(directed=graph.is_directed())
    _take_graph_attributes(graph.graph, draft)
    for node, attributes in graph.nodes(data=True):
        draft.add_node(node, attributes)
    for source, target, attributes in graph.edges(data=True):
        draft.add_link(source, target, attributes)
    return draft


def _take_graph_attributes(attributes: Mapping[Any, Any], draft: Draft) -> None:
    others = (str(name) for name in attributes.keys() - draft.take_units(attributes))
    bearing = sorted(name for name in others if _BEARS_ON_A_GRAPH.search(name.lower()))
    draft.pass_over("attributes of the network", bearing)


def read_edgelist(document: Document) -> Draft:
    """What `networkx.write_edgelist` writes by default. Its own reader knows no NumPy numbers."""
    draft, lines = Draft(), [line.strip() for line in document.text.split("\n")]
    names = {name for line in lines if line[:1] != "#" for name in _ends_in(line)}
    for number, line in enumerate(lines, 1):
        ends = _ends_in(line)
        if not line or (line[0] == "#" and not names & {*ends[:1]}):
            if len(_ends_in(line.lstrip("# "))) == 2:
                draft.pass_over("links in comments", [f"line {number}"])
            continue
        try:
            if len(ends) != 2:
                raise ValueError("expected two names without spaces, and then {...}")
            attributes = ast.literal_eval(re.sub(r"\bnp\.\w+\(", "(", line[line.index("{") :]))
            draft.add_link(ends[0], ends[1], attributes)
        except (ValueError, SyntaxError, TypeError, AttributeError, MemoryError) as error:
            raise document.error(f"not valid nx_edgelist: {str(error):.80}", number) from None
    check_names(draft, document)
    return draft


def _ends_in(line: str) -> list[str]:
    text, brace, _ = line.partition("{")
    is_spaced = not re.search("[,;\t]", TUPLE.sub("", text).rstrip(" \t,;"))
    name = r"[^\s,;]+" if is_spaced else r"[^\s,;][^,;\t]*"
    return [end.strip() for end in re.findall(f"{TUPLE.pattern}|{name}", text)] if brace else []


def read_gml(document: Document) -> Draft:
    import networkx as nx

    # Topology Zoo files repeat labels, and have parallel edges without saying so.
    # networkx knows an exponent only after a decimal point, and would read 1e+03 as 1.
    text = _QUOTED_OR_BARE_EXPONENT.sub(lambda found: found[1] or f"{found[2]}.0", document.text)
    text = re.sub(r"(?m)^[ \t]*multigraph[ \t]+\d[ \t]*$", "", text)
    text = GML_START.sub(lambda start: start[0] + " multigraph 1 ", text, count=1)
    try:
        graph = nx.parse_gml(text, label=None)
    except nx.NetworkXError as error:
        raise ValueError(str(error).partition("\n")[0]) from None
    labels = dict(graph.nodes(data="label"))
    # networkx writes a counter as the id, and the node's own name as the label.
    if len({str(x) for x in labels.values() if str(x).isdecimal()}) == len(labels):
        graph = nx.relabel_nodes(graph, labels)
    if re.search(r'(?m)^\s*Creator\s+"yFiles', document.text):
        for *_, attributes in graph.edges(data=True):
            attributes |= _length_in_label(str(attributes.get("label", "")), attributes)
    return from_networkx(graph)


def _length_in_label(label: str, attributes: Mapping[str, Any]) -> dict[str, str]:
    """In the editor yEd, a label is the usual place to write a link's length."""
    found = _LENGTH_IN_A_LABEL.fullmatch(label)
    if not found or any(name in LENGTH and x for name, x in attributes.items()):
        return {"the text of the label": label}
    return {f"length in the label {found[2] or 'km'}": found[1]}


def read_graphml(document: Document) -> Draft:
    # networkx's own reader merges parallel edges that share an id, and would expand entities.
    root = parse_xml(document)
    keys = {key.attrib["id"]: key for key in root.iterfind("key")}
    names = {id_: key.get("attr.name", id_) for id_, key in keys.items()}
    defaults = {
        kind: {
            names[id_]: key.findtext("default")
            for id_, key in keys.items()
            if key.get("for", "all") in (kind, "all")
        }
        for kind in ("node", "edge", "graph")
    }

    def attributes(element: Element) -> dict[str, str | None]:
        given = {
            names.get(data.attrib["key"], data.attrib["key"]): data.text
            for data in element.iterfind("data")
        }
        given = defaults[element.tag] | given
        # yEd keeps what the user sees in elements of its own.
        label = " ".join((element.findtext(f"data//{element.tag}label") or "").split())
        if element.tag == "edge":
            return given | _length_in_label(label, given)
        if element.tag == "node" and (at := element.find("data//geometry")) is not None:
            given = {"x": at.get("x"), "y": str(-float(at.get("y", 0)))} | given
        return given | {"label": given.get("label") or label}

    graphs = list(root.iter("graph"))
    if len(graphs) != 1 or root.find(".//hyperedge") is not None:
        raise ValueError("exactly one graph, without nesting or hyperedges, is needed")
    edges = graphs[0].findall("edge")
    directed = graphs[0].get("edgedefault", "").lower() == "directed"
    draft = Draft(directed=directed or any(edge.get("directed") == "true" for edge in edges))
    _take_graph_attributes(attributes(graphs[0]), draft)
    for node in graphs[0].iterfind("node"):
        draft.add_node(node.attrib["id"], attributes(node))
    for edge in edges:
        draft.add_link(edge.attrib["source"], edge.attrib["target"], attributes(edge))
    return draft
