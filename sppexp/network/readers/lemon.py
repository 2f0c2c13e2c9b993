"""LEMON's .lgf files, with the risk groups of regional-srlg (@srlgs) and eFRADIR (@srgs)."""

import re
from collections import Counter, defaultdict

from sppexp.io.text import Document
from sppexp.network.draft import Draft

START = re.compile(r"^[ \t]*@(nodes|edges|arcs)\b", re.MULTILINE | re.IGNORECASE)
_SECTIONS = ("nodes", "edges", "arcs", "srlgs", "srgs")

Section = list[tuple[int, list[str]]]  # lines and their words


def read(document: Document) -> Draft:
    sections: dict[str, Section] = {}
    current: Section = []
    for number, line in enumerate(document.text.split("\n"), 1):
        words = [word.strip('"') for word in re.findall(r'"[^"]*"|\([^)]*\)|\S+', line)]
        if words and words[0].startswith("@"):
            if sections.setdefault(words[0][1:].lower(), current := []) is not current:
                raise document.error(f"a second {words[0]} section", number)
        elif words and not words[0].startswith("#"):
            current.append((number, words))
    if "edges" in sections and "arcs" in sections:
        raise ValueError("it has both @edges and @arcs")

    draft = Draft(directed="arcs" in sections, geographic=False)
    for _, node in _rows(document, sections["nodes"], ()):
        at = node.get("coords") or node.get("coordinates")
        draft.add_node(node.pop("label"), node | {"pos": at and at.strip("()").split(",")})
    places: dict[str, int] = {}
    for number, link in _rows(
        document, sections["arcs" if draft.directed else "edges"], ("s", "t")
    ):
        if "label" in link and places.setdefault(link.pop("label"), len(draft.links)) != len(
            draft.links
        ):
            raise document.error("this label is used twice", number)
        draft.add_link(link["s"], link["t"], link)
    for group, (number, labels) in enumerate(sections.get("srlgs", ()), 1):
        for label in labels:
            if label not in places:
                raise document.error(f"no edge has the label {label!r}", number)
            _join(draft, places[label], str(group))
    _read_groups_by_ends(document, sections.get("srgs", []), draft)
    draft.pass_over("sections", (f"@{name}" for name in sections if name not in _SECTIONS))
    ends = Counter(link[:2] for link in draft.links)
    if not draft.directed and all(ends[b, a] == count for (a, b), count in ends.items()):
        draft.directed = True
        draft.notes.append("each edge is listed both ways, and the two were taken as one span")
    return draft


def _join(draft: Draft, link: int, group: str) -> None:
    draft.links[link] = draft.links[link]._replace(groups=(*draft.links[link].groups, group))


def _read_groups_by_ends(document: Document, section: Section, draft: Draft) -> None:
    """A group is a line with its name and a number, and a line of links such as 0-1."""
    between = defaultdict(list)
    for place, link in enumerate(draft.links):
        between[f"{link.source}-{link.target}"].append(place)
        between[f"{link.target}-{link.source}"].append(place)
    if len(section) % 2:
        raise document.error("a group of @srgs needs two lines", section[-1][0])
    for (_, (group, *numbers)), (line, links) in zip(section[::2], section[1::2], strict=True):
        if any(number.strip("0.") for number in numbers):
            draft.pass_over("attributes of the groups", ["the number beside the name"])
        for ends in links:
            if ends not in between:
                raise document.error(f"there is no edge {ends}", line)
            for place in between[ends]:
                _join(draft, place, group)


def _rows(
    document: Document, section: Section, unheaded: tuple[str, ...]
) -> list[tuple[int, dict[str, str]]]:
    """By line, the values under their headings. The first columns of links have no heading."""
    (_, header), *rows = section
    names = [*unheaded, *(name.lower() for name in header if name != "-")]
    for number, words in rows:
        if len(words) != len(names):
            raise document.error(f"expected {len(names)} values, found {len(words)}", number)
    return [(number, dict(zip(names, words, strict=True))) for number, words in rows]
