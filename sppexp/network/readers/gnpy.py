"""GNPy's JSON, plain or in YANG form, and its workbooks. ROADMs are the nodes."""

from collections import defaultdict
from typing import Any

from sppexp.errors import some
from sppexp.io.headings import simplify
from sppexp.io.table import Row, Table, is_number, read_table
from sppexp.io.text import Document
from sppexp.network.draft import (
    Attributes,
    Draft,
    DraftLink,
    DraftNode,
    as_name,
    as_number,
    position,
    simplified,
)
from sppexp.network.noise import Line
from sppexp.network.readers.markup import parse_json

_BLANK_KM = 80.0  # what GNPy takes a blank distance in a workbook for
_USUAL = Line()
_EQUIPMENT = "parts of the equipment (the keys line.* describe ours)"
_OF_FIBRES = {
    "fibertype": "the types of fibre",
    "conin": "con_in",
    "conout": "con_out",
    "pmd": "PMD",
}

Fibre = tuple[float, float | None]  # its km, and its loss in dB/km


def read(document: Document) -> Draft:
    return _from_workbook(document) if document.sheets else _from_json(parse_json(document))


def _from_json(content: dict[str, Any]) -> Draft:
    """Each chain of fibres and amplifiers between two ROADMs is a link."""
    top, draft = simplified(content), Draft(directed=True)
    top = simplified(top.get("gnpynetworktopologytopology", top))
    elements = {as_name(element["uid"]): element for element in map(simplified, top["elements"])}
    if len(elements) < len(top["elements"]):
        raise ValueError("two elements have the same uid")
    kinds = {uid: element["type"].rpartition(":")[2].lower() for uid, element in elements.items()}
    following: dict[str, dict[str, float | None]] = defaultdict(dict)  # with the length to each
    for connection in map(simplified, top["connections"]):
        start, end = as_name(connection["fromnode"]), as_name(connection["tonode"])
        if unknown := [uid for uid in (start, end) if uid not in elements]:
            raise ValueError(f"a connection names the unknown element {unknown[0]!r}")
        km = draft.length_in(Attributes(connection))
        if following[start].setdefault(end, km) != km:
            raise ValueError(f"{start!r} and {end!r} are connected twice, with two lengths")
    sites = [uid for uid in elements if kinds[uid] == "roadm"]
    if not sites:
        raise ValueError("it has no Roadm elements")
    for site in sites:
        place = simplified(elements[site].get("metadata", {}).get("location", {}))
        place = {key: value for key, value in place.items() if value != [None]}  # YANG's null
        at = position(place.get("longitude"), place.get("latitude"))
        draft.nodes.append(DraftNode(site, str(place.get("city", "")), at))
    passed, used = set(), set()
    for site in sites:
        for uid, first_km in following[site].items():
            chain, fibres, connections = [], list[Fibre](), [first_km]
            while kinds[uid] not in ("roadm", "transceiver"):
                if len(following[uid]) != 1 or uid in passed:
                    raise ValueError(f"the chain from {site!r} ends, forks or loops at {uid!r}")
                passed.add(uid)
                chain.append(uid)
                if fibre := _fibre_in(elements[uid], kinds[uid], draft):
                    fibres.append(fibre)
                elif "fiber" in kinds[uid]:
                    raise ValueError(f"the fibre {uid!r} has no length")
                ((uid, km),) = following[uid].items()
                connections.append(km)
            if kinds[uid] == "roadm":
                fibres = fibres or [(km, None) for km in connections if km is not None]
                link = _link_of(site, uid, fibres)
                draft.links.append(link._replace(km=link.km and round(link.km, 6)))
                used.update(chain)
        if elements[site].get("params"):
            draft.pass_over(_EQUIPMENT, ["the ROADMs' settings"])
    if unused := [uid for uid in elements if "fiber" in kinds[uid] and uid not in used]:
        cause = f"dropped {len(unused)} fibre(s) that do not lead from a ROADM to another"
        draft.notes.append(f"{cause}: {some(unused)}")
    return draft


def _fibre_in(element: dict[str, Any], kind: str, draft: Draft) -> Fibre | None:
    params = Attributes(element.get("params", {}))
    km, loss = draft.length_in(params), params.left.get("loss_coef")
    if km is None:
        draft.pass_over(_EQUIPMENT, ["amplifiers" if "edfa" in kind else f"{kind} elements"])
        return None
    # The YANG form has numbers as text. A loss may also be a table by frequency.
    loss = as_number(params.left.pop("loss_coef")) if is_number(str(loss)) else None
    draft.pass_over(_EQUIPMENT, (name for name, x in params.left.items() if x not in (0, [None])))
    if kind != "fiber" or element.get("typevariety", _USUAL.fibre) != _USUAL.fibre:
        draft.pass_over(_EQUIPMENT, ["the types of fibre"])
    return km, loss


def _link_of(start: str, end: str, fibres: list[Fibre]) -> DraftLink:
    """Its loss for each km is the mean of its fibres'."""
    if not fibres:
        return DraftLink(start, end)
    km, loss = sum(km for km, _ in fibres), None
    if km and any(own for _, own in fibres):
        loss = round(sum(part * (own or _USUAL.loss_db_km) for part, own in fibres) / km, 6)
    return DraftLink(start, end, km, loss_db_km=loss)


def is_workbook(document: Document) -> bool:
    nodes, links = (document.sheets.get(title) for title in ("nodes", "links"))
    if nodes is None or links is None or not document.name.casefold().endswith(":links"):
        return False
    return "nodeanodez" in simplify(links().text[:5000]) and "city" in simplify(nodes().text[:5000])


def _from_workbook(document: Document) -> Draft:
    """As in GNPy, a site with two links is a mere amplifier unless its type is ROADM."""
    document.notes.clear()  # both sheets are read, so no choice was made
    sites, links = (read_table(document.sheets[title]()) for title in ("nodes", "links"))
    draft, keys, rows = Draft(directed=True), *_below(links, "nodea")
    draft.pass_over(
        "sheets", (title for title in document.sheets if title not in ("nodes", "links"))
    )
    lengths, losses = (
        [i for i, x in enumerate(keys) if x == key] for key in ("distancekm", "lineicatt")
    )
    onward: dict[str, dict[str, Fibre]] = defaultdict(dict)

    def number(row: Row, columns: list[int]) -> float | None:
        text = next(filter(None, map(row.cell, columns)), None)
        return None if text is None else links.amounts([(row.line, text)])[0]

    for row in rows:
        a, z = row.cell(keys.index("nodea")), row.cell(keys.index("nodez"))
        if z in onward[a]:
            raise links.document.error(f"{a}-{z} is listed twice", row.line)
        # The columns are there once for each direction. The second defaults to the first.
        for start, end, way in ((a, z, 1), (z, a, 2)):
            km, loss = (number(row, columns[:way][::-1]) for columns in (lengths, losses))
            onward[start][end] = _BLANK_KM if km is None else km, loss
        given = (key for key, x in zip(keys, row.cells, strict=False) if x not in ("", "0", "SSMF"))
        draft.pass_over(_EQUIPMENT, (_OF_FIBRES[key] for key in given if key in _OF_FIBRES))

    if blank := sum(number(row, lengths[:1]) is None for row in rows):
        draft.notes.append(f"{blank} blank distance(s) were taken for {_BLANK_KM:g} km, as in GNPy")
    keys, rows = _below(sites, "city")
    inline = set()
    for site in (simplified(dict(zip(keys, row.cells, strict=False))) for row in rows):
        if len(onward[site["city"]]) == 2 and site.get("type", "").upper() != "ROADM":
            inline.add(site["city"])
            has = f"has the type {site['type']}" if "type" in site else "has no type"
            draft.absent_sites[site["city"]] = (
                f"it has two links and {has}, so it became an amplifier site inside a span. "
                "Give it the type ROADM"
            )
        else:
            draft.add_node(site["city"], site)
    if not draft.nodes:
        raise ValueError("it has no ROADM sites")
    if inline:
        names = some([*draft.absent_sites])
        draft.notes.append(
            f"{len(inline)} amplifier or fused site(s) became parts of spans: {names}"
        )
    for start in [site for site in onward if site not in inline]:
        for end, fibre in onward[start].items():
            before, fibres = start, [fibre]
            while end in inline:
                ((after, more),) = [item for item in onward[end].items() if item[0] != before]
                before, end, fibres = end, after, [*fibres, more]
            draft.links.append(_link_of(start, end, fibres))
    return draft


def _below(table: Table, heading: str) -> tuple[list[str], list[Row]]:
    """The header that has `heading`, simplified, and the rows below it."""
    for place, row in enumerate(table.rows):
        if heading in (keys := [simplify(cell) for cell in row.cells]):
            return keys, table.rows[place + 1 :]
    raise KeyError(heading)
