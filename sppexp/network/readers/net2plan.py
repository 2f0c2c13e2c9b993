"""Net2Plan's .n2p files, from the oldest schema to the layered ones."""

import re
from xml.etree.ElementTree import Element

from sppexp.network.draft import Draft, DraftLink, DraftNode, as_number, first_of, position
from sppexp.network.readers.markup import parse_xml
from sppexp.network.text import Document


def read(document: Document) -> Draft:
    root, draft = parse_xml(document), Draft(directed=True)
    for number, node in enumerate(root.iter("node")):
        at = position(node.get("xcoord"), node.get("ycoord"))
        draft.nodes.append(DraftNode(node.get("id", str(number)), node.get("name", ""), at))
    layer = _fibre_layer(root, draft)
    for link in layer.iter("link"):
        km = first_of(link.attrib, ("lengthinkm", "linklengthinkm"))
        capacity = first_of(link.attrib, ("capacity", "linkcapacityinerlangs"))
        ends = link.attrib["originnodeid"], link.attrib["destinationnodeid"]
        km, capacity = (as_number(x) if x else None for x in (km, capacity))
        draft.links.append(DraftLink(*ends, km, capacity))
    for demand in (*layer.iter("demand"), *layer.iter("demandentry")):
        traffic = as_number(first_of(demand.attrib, ("offeredtraffic", "offeredtrafficinerlangs")))
        draft.demands.append(
            (demand.attrib["ingressnodeid"], demand.attrib["egressnodeid"], traffic)
        )
    return draft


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
