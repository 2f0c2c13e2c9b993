"""SNDlib's native and XML network formats."""

import re
from collections.abc import Iterable

from sppexp.io.text import Document
from sppexp.network.draft import Draft, DraftLink, DraftNode, as_number, position
from sppexp.network.rate_units import gbps_per_unit
from sppexp.network.readers.markup import parse_xml, text_of


def read_native(document: Document) -> Draft:
    draft, section, depth = Draft(), "", 0
    for number, line in enumerate(document.text.split("\n"), 1):
        words = re.findall(r"[()]|[^\s()]+", line.partition("#")[0])
        if not words or words[0].startswith("?"):
            continue
        try:
            if depth == 0:
                if words[1:2] != ["("]:
                    raise ValueError("expected a section such as NODES (")
                section = words[0].upper()
            elif words != [")"]:
                _read_entry(section, words, number, draft)
        except (ValueError, IndexError) as error:
            cause = error if isinstance(error, ValueError) else "too few fields"
            raise document.error(f"not valid SNDlib: {cause}", number) from None
        depth += words.count("(") - words.count(")")
    if depth:
        raise document.error(f"the {section} section is not closed; is the file cut short?")
    return draft


def _read_entry(section: str, words: list[str], line: int, draft: Draft) -> None:
    if section in ("LINKS", "DEMANDS") and (words[1], words[4]) != ("(", ")"):
        raise ValueError("expected ID ( SOURCE TARGET ) ...")
    if section == "META" and words[0].lower().startswith("unit"):
        draft.gbps_per_demand = gbps_per_unit(words)
    elif section == "NODES":
        at = position(words[2].rstrip(","), words[3]) if len(words) > 3 else None
        draft.nodes.append(DraftNode(words[0], position=at))
    elif section == "LINKS":
        draft.links.append(DraftLink(words[2], words[3], line=line))
        _pass_over_link([word for word in words[5:] if word not in "()"], draft)
    elif section == "DEMANDS":
        draft.demands.append((words[2], words[3], as_number(words[6])))
        _pass_over_demand(words[7] if words[7:] else None, draft)
    elif section != "META":
        draft.pass_over("sections", [section])


def _pass_over_link(numbers: Iterable[str], draft: Draft) -> None:
    if any(number.strip("0. \n\t") for number in numbers):
        draft.pass_over("attributes of the links", ["their capacities and costs"])


def _pass_over_demand(most_hops: str | None, draft: Draft) -> None:
    if most_hops and most_hops.strip().upper() != "UNLIMITED":
        draft.pass_over("attributes of the demands", ["the limit on a path's hops"])


def read_xml(document: Document) -> Draft:
    root, draft = parse_xml(document), Draft()
    draft.gbps_per_demand = gbps_per_unit([root.findtext("meta/unit") or ""])
    for nodes in root.iterfind("networkstructure/nodes"):
        draft.geographic = nodes.get("coordinatestype", "").lower() != "pixel"
        for node in nodes.iterfind("node"):
            at = position(node.findtext("coordinates/x"), node.findtext("coordinates/y"))
            draft.nodes.append(DraftNode(node.attrib["id"], position=at))
    for link in root.iterfind("networkstructure/links/link"):
        draft.links.append(DraftLink(text_of(link, "source"), text_of(link, "target")))
        parts = (part for part in link if part.tag not in ("source", "target"))
        _pass_over_link((text for part in parts for text in part.itertext()), draft)
    for demand in root.iterfind("demands/demand"):
        value = as_number(text_of(demand, "demandvalue"))
        draft.demands.append((text_of(demand, "source"), text_of(demand, "target"), value))
        _pass_over_demand(demand.findtext("maxpathlength"), draft)
        draft.pass_over("sections", (x.tag for x in demand.iterfind("admissiblepaths") if len(x)))
    return draft
