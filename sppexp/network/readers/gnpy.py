"""GNPy's JSON, plain or in YANG form, and its workbooks. ROADMs are the nodes."""

import re
from collections import defaultdict
from typing import Any

from sppexp.errors import some
from sppexp.io.headings import simplify
from sppexp.io.table import Row, Table, read_table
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
from sppexp.network.equipment import Amplifier, Element, Equipment, Fibre, Splice
from sppexp.network.line_design import AMPLIFIERS
from sppexp.network.noise import FIBRES, Line
from sppexp.network.readers.markup import parse_json

_BLANK_KM = 80.0  # what GNPy takes a blank distance in a workbook for
_USUAL = Line()
_UNREAD = "parts of the equipment"
_OWN_FIBRE = ("dispersion", "dispersion_per_frequency", "effective_area", "gamma")


def read(document: Document) -> Draft:
    draft = _from_workbook(document) if document.sheets else _from_json(parse_json(document))
    if all(_is_bare(own) for link in draft.links for own in link.lines):
        draft.links = [link._replace(lines=()) for link in draft.links]
    return draft


def _is_bare(equipment: Equipment) -> bool:
    """Whether it says no more than a length and a loss of one short section, as any file may."""
    first, *others = equipment.elements
    if others or equipment.roadm_dbm is not None or not isinstance(first, Fibre):
        return False
    return first == Fibre(first.km, first.loss_db_km) and first.km <= _USUAL.amplifier_km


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
            chain, parts, connections = [], list[Element](), [first_km]
            power = _roadm_dbm(elements[site].get("params", {}), uid)
            while kinds[uid] not in ("roadm", "transceiver"):
                if len(following[uid]) != 1 or uid in passed:
                    raise ValueError(f"the chain from {site!r} ends, forks or loops at {uid!r}")
                passed.add(uid)
                chain.append(uid)
                parts.append(_element_of(elements[uid], kinds[uid], draft))
                ((uid, km),) = following[uid].items()
                connections.append(km)
            if kinds[uid] == "roadm":
                if not any(isinstance(part, Fibre) for part in parts):
                    parts = [Fibre(km) for km in connections if km is not None]
                link = _link_of(site, uid, parts, power)
                draft.links.append(link._replace(km=link.km and round(link.km, 6)))
                used.update(chain)
        draft.pass_over(
            _UNREAD, (x for x in elements[site].get("params", {}) if "pch_out" not in x)
        )
    if unused := [uid for uid in elements if "fiber" in kinds[uid] and uid not in used]:
        cause = f"dropped {len(unused)} fibre(s) that do not lead from a ROADM to another"
        draft.notes.append(f"{cause}: {some(unused)}")
    return draft


def _number(value: Any) -> float | None:
    """The YANG form has numbers as text, and [null] for none."""
    return None if value in (None, [None]) else as_number(value)


def _roadm_dbm(params: dict[str, Any], towards: str) -> float | None:
    by_degree = params.get("per_degree_pch_out_db", {}) | {
        own["degree_uid"]: own.get("per_degree_pch_out_db")
        for own in params.get("per_degree_power_targets", ())
    }
    return _number(by_degree.get(towards) or params.get("target_pch_out_db"))


def _element_of(element: dict[str, Any], kind: str, draft: Draft) -> Element:
    params, variety = Attributes(element.get("params", {})), element.get("typevariety")
    km = draft.length_in(params)
    if km is None and "fiber" in kind:
        raise ValueError(f"the fibre {element['uid']!r} has no length")
    if km is None and kind == "fused":
        loss = _number(params.left.get("loss"))
        return Splice() if loss is None else Splice(loss)
    is_known = kind == "edfa" and variety in (None, *AMPLIFIERS)
    if kind == "ramanfiber" or (km is None and not is_known):
        name = variety if kind == "edfa" else element["type"]
        draft.doubts["noise_figure_db"] = f"the noise of its amplifiers {name!r} is not known"
    if km is None:
        settings = element.get("operational", {})
        offset, attenuation = (_number(settings.get(key)) for key in ("delta_p", "out_voa"))
        return Amplifier(variety, offset, attenuation or 0)
    own = next((f"{variety} with its own {key}" for key in _OWN_FIBRE if key in params.left), None)
    entry, attenuator, end = (
        _number(params.left.pop(x, None)) or 0 for x in ("con_in", "att_in", "con_out")
    )
    end += sum(as_number(lump["loss"]) for lump in params.left.pop("lumped_losses", ()))
    loss = _loss_of(
        params.left.pop("loss_coef", None) or params.left.pop("loss_coef_per_frequency", None)
    )
    draft.pass_over(_UNREAD, (name for name, x in params.left.items() if x not in (0, [None])))
    return Fibre(km, loss, _kind_of_fibre(own or variety, draft), entry + attenuator, end)


def _loss_of(given: Any) -> float | None:
    """Of a table by frequency, the worst channel's counts."""
    if isinstance(given, dict):
        return max(map(as_number, given.get("value") or given["loss_coef_value"]))
    if isinstance(given, list) and given != [None]:
        return max(as_number(own["loss_coef_value"]) for own in given)
    return _number(given)


def _kind_of_fibre(variety: str | None, draft: Draft) -> str:
    if variety and variety not in FIBRES:
        draft.doubts["fibre"] = f"its kind of fibre {variety!r} is not known"
    return variety or _USUAL.fibre


def _link_of(
    start: str, end: str, parts: list[Element], roadm_dbm: float | None = None
) -> DraftLink:
    """Its loss for each km is the mean of its fibres'."""
    if not (fibres := [part for part in parts if isinstance(part, Fibre)]):
        return DraftLink(start, end)
    km, loss = sum(fibre.km for fibre in fibres), None
    if km and any(fibre.loss_db_km for fibre in fibres):
        loss = round(sum(x.km * (x.loss_db_km or _USUAL.loss_db_km) for x in fibres) / km, 6)
    return DraftLink(start, end, km, loss_db_km=loss, lines=(Equipment(tuple(parts), roadm_dbm),))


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
    lengths, losses, kinds, entries, exits = (
        [i for i, x in enumerate(keys) if x == key]
        for key in ("distancekm", "lineicatt", "fibertype", "conin", "conout")
    )
    onward: dict[str, dict[str, Fibre]] = defaultdict(dict)
    if "eqpt" in document.sheets and re.search(
        r"_gain|_amp|booster|openroadm", document.sheets["eqpt"]().text
    ):
        draft.doubts["noise_figure_db"] = (
            "its sheet Eqpt names amplifiers, and only GNPy's JSON is read for those"
        )

    def number(row: Row, columns: list[int]) -> float | None:
        text = next(filter(None, map(row.cell, columns)), None)
        return None if text is None else links.amounts([(row.line, text)])[0]

    for row in rows:
        a, z = row.cell(keys.index("nodea")), row.cell(keys.index("nodez"))
        if z in onward[a]:
            raise links.document.error(f"{a}-{z} is listed twice", row.line)
        # The columns are there once for each direction. The second defaults to the first.
        for start, end, way in ((a, z, 1), (z, a, 2)):
            km, loss, entry, last = (
                number(row, x[:way][::-1]) for x in (lengths, losses, entries, exits)
            )
            kind = _kind_of_fibre(next(filter(None, map(row.cell, kinds[:way][::-1])), None), draft)
            onward[start][end] = Fibre(
                _BLANK_KM if km is None else km, loss, kind, entry or 0, last or 0
            )

    if blank := sum(number(row, lengths[:1]) is None for row in rows):
        draft.notes.append(f"{blank} blank distance(s) were taken for {_BLANK_KM:g} km, as in GNPy")
    keys, rows = _below(sites, "city")
    inline: dict[str, Element] = {}
    for site in (simplified(dict(zip(keys, row.cells, strict=False))) for row in rows):
        if len(onward[site["city"]]) == 2 and site.get("type", "").upper() != "ROADM":
            inline[site["city"]] = (
                Splice() if site.get("type", "").upper() == "FUSED" else Amplifier()
            )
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
            before, parts = start, list[Element]([fibre])
            while end in inline:
                ((after, more),) = [item for item in onward[end].items() if item[0] != before]
                before, end, parts = end, after, [*parts, inline[end], more]
            draft.links.append(_link_of(start, end, parts))
    return draft


def _below(table: Table, heading: str) -> tuple[list[str], list[Row]]:
    """The header that has `heading`, simplified, and the rows below it."""
    for place, row in enumerate(table.rows):
        if heading in (keys := [simplify(cell) for cell in row.cells]):
            return keys, table.rows[place + 1 :]
    raise KeyError(heading)
