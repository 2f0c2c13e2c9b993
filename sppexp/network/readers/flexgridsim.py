"""The XML of FlexGridSim and its relatives, WDMSim and ONS."""

from sppexp.io.text import Document
from sppexp.network.columns import CAPACITY, WAVELENGTHS
from sppexp.network.draft import Draft
from sppexp.network.readers.markup import parse_xml
from sppexp.network.units import SLOT_GHZ


def read(document: Document) -> Draft:
    root, draft = parse_xml(document), Draft(directed=True)
    if (topology := root.find(".//physical-topology")) is None:
        raise KeyError("<physical-topology>")
    capacity = {key: x for key, x in topology.items() if key in WAVELENGTHS or key in CAPACITY}
    as_ours = {"slotsbandwidth": str(SLOT_GHZ), "cores": "1", "name": topology.get("name")}
    others = [key for key, x in topology.items() if key not in capacity and as_ours.get(key) != x]
    for key in (key for key in ("slotsbandwidth", "cores") if key in others):
        draft.doubts["slots"] = f"it has {key}={topology.get(key)}, which only grid.bands can say"
    draft.pass_over("attributes of the network", others)
    draft.pass_over("sections", (part.tag for part in root if part is not topology))
    for node in topology.iter("node"):
        draft.add_node(node.attrib["id"], node.attrib)
    for link in topology.iter("link"):
        draft.add_link(link.attrib["source"], link.attrib["destination"], capacity | link.attrib)
    return draft
