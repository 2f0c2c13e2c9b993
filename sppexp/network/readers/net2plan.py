"""Net2Plan's .n2p files, from the oldest schema to the layered ones."""

import re
from collections import defaultdict
from collections.abc import Callable
from xml.etree.ElementTree import Element

from sppexp.io.text import Document
from sppexp.network.draft import (
    Attributes,
    Draft,
    DraftLink,
    DraftNode,
    as_number,
    first_of,
    position,
)
from sppexp.network.rate_units import gbps_per_unit
from sppexp.network.readers.markup import parse_xml

_ENDS = ("originnodeid", "destinationnodeid", "ingressnodeid", "egressnodeid")

_OF_A_DESIGN = ("route", "protectionsegment", "multicastdemand", "resource")


def read(document: Document) -> Draft:
    root, draft, virtual = parse_xml(document), Draft(directed=True), set()
    risk_groups = list(root.iter("srg"))
    _remove(root, lambda element: element.tag == "srg")  # their members are no nodes or links
    for number, node in enumerate(root.iter("node")):
        name = node.get("id", str(number))
        if _is_virtual(node):
            virtual.add(name)
        else:
            at = position(node.get("xcoord"), node.get("ycoord"))
            draft.nodes.append(DraftNode(name, node.get("name", ""), at))
    if virtual:
        draft.notes.append(
            f"dropped {len(virtual)} virtual anycast node(s), with their links and demands"
        )
        _remove(root, lambda element: any(element.get(end) in virtual for end in _ENDS))
    layer = _fibre_layer(root, draft)
    draft.gbps_per_demand = gbps_per_unit([layer.get("demandtrafficunitsname", "")])
    if dynamic := [srg for srg in risk_groups if srg.get("isdynamic", "").lower() == "true"]:
        cause = f"{len(dynamic)} risk group(s) are dynamic: only Net2Plan can work out their links"
        draft.notes.append(f"{cause}, so they are left out")
        draft.doubts |= dict.fromkeys(("srlg", "failing_groups"), cause)
    groups = _groups_by_link(risk_groups, layer, draft)
    for number, link in enumerate(layer.iter("link")):
        km = first_of(link.attrib, ("lengthinkm", "linklengthinkm"))
        capacity = first_of(link.attrib, ("capacity", "linkcapacityinerlangs"))
        ends = link.attrib["originnodeid"], link.attrib["destinationnodeid"]
        km, capacity = (as_number(x) if x else None for x in (km, capacity))
        unit = layer.get("linkcapacityunitsname") or "Erlangs"
        capacity = capacity and draft.in_slots(capacity, "capacity", unit)
        draft.pass_over(
            "attributes of the links", (x.get("key", "") for x in link.iter("attribute"))
        )
        own = tuple(groups.pop(link.get("id", str(number)), ()))
        draft.links.append(DraftLink(*ends, km, capacity, groups=own))
    if groups:
        draft.notes.append("its risk groups also name links that are not in this layer")
    if down := sum(x.get("isup", "").lower() == "false" for x in (*root.iter("node"), *layer)):
        draft.notes.append(f"{down} node(s) or link(s) are marked as down, and taken as up")
    draft.pass_over("sections", (x.tag for x in root.iter() if x.tag in _OF_A_DESIGN))
    for demand in (*layer.iter("demand"), *layer.iter("demandentry")):
        traffic = as_number(first_of(demand.attrib, ("offeredtraffic", "offeredtrafficinerlangs")))
        draft.demands.append(
            (demand.attrib["ingressnodeid"], demand.attrib["egressnodeid"], traffic)
        )
    return draft


def _is_virtual(node: Element) -> bool:
    """The NIW library adds two such nodes to every design."""
    is_tagged = any("INDICATIONVIRTUAL" in tag.get("value", "").upper() for tag in node.iter("tag"))
    return is_tagged or bool(re.match("ANYCAST(ORIGIN|DESTINATION)", node.get("name", "").upper()))


def _remove(root: Element, is_unwanted: Callable[[Element], bool]) -> None:
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if not is_unwanted(child)]


def _groups_by_link(srgs: list[Element], layer: Element, draft: Draft) -> dict[str, list[str]]:
    """A group lists its members in attributes, or as elements."""
    groups, with_nodes = defaultdict(list), 0
    for number, srg in enumerate(srgs):
        links = srg.get("links", "").replace(",", " ").split()
        for link in srg.iter("link"):
            is_here = link.get("layerid") in (None, layer.get("id"))
            links.append((link.get("linkid") or link.attrib["id"]) if is_here else "elsewhere")
        nodes = srg.get("nodes", "").replace(",", " ").split()
        nodes += [node.get("id") or node.get("nodeid", "") for node in srg.iter("node")]
        with_nodes += bool(nodes)
        # Net2Plan writes -1 or the largest number for a time that was never set.
        times = {
            key: text for key, text in srg.items() if not re.fullmatch(r"-1(\.0)?|1\.79.*308", text)
        }
        if (lifetime := draft.lifetime_in(Attributes(times))).mttf:
            draft.failing_groups[srg.get("id", str(number))] = nodes, lifetime
        for name in links:
            groups[name].append(srg.get("id", str(number)))
    if with_nodes:
        draft.doubts["srlg"] = f"{with_nodes} risk group(s) hold nodes, which only outages can fail"
    return groups


def _fibre_layer(root: Element, draft: Draft) -> Element:
    """The lowest layer: one whose links no other layer carries, by preference named for fibre."""
    layers = [layer for layer in root.iter("layer") if layer.find(".//link") is not None]
    if len(layers) < 2:
        return layers[0] if layers else root
    carried = {element.get("upperlayerlinkid") for element in root.iter()} - {None}

    def height(layer: Element) -> tuple[bool, bool]:
        is_carried = any(link.get("id") in carried for link in layer.iter("link"))
        return is_carried, not re.search("wdm|optic|fib|phys", layer.get("name", "").lower())

    lowest = min(layers, key=height)
    draft.notes.append(f"of {len(layers)} layers, read {lowest.get('name')!r}")
    return lowest
