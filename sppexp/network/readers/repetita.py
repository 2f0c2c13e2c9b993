"""REPETITA's .graph files. Their weights are for routing protocols, and are no lengths."""

import re

from sppexp.io.text import Document
from sppexp.network.draft import Draft, DraftLink, DraftNode, position

START = re.compile(r"\A\s*NODES \d+\s*\n\s*label\s+x\s+y", re.IGNORECASE)


def read(document: Document) -> Draft:
    rows = [line.split() for line in document.text.split("\n") if line.strip()]
    draft, nodes, edges = Draft(directed=True), *_sections(rows)
    for number, (label, x, y) in enumerate(nodes):
        draft.nodes.append(DraftNode(str(number), label, position(x, y)))
    draft.links = [DraftLink(edge[1], edge[2]) for edge in edges]
    draft.pass_over("attributes of the links", ("weight", "bw", "delay"))
    return draft


def _sections(rows: list[list[str]]) -> list[list[list[str]]]:
    """Each is a line with its count, a header and its rows."""
    sections = []
    for title in ("NODES", "EDGES"):
        word, count = rows[0]
        own, rows = rows[2 : 2 + int(count)], rows[2 + int(count) :]
        if word.upper() != title or len(own) != int(count):
            raise ValueError(f"expected {title} with as many rows as it states")
        sections.append(own)
    if rows:
        raise ValueError("it has more rows than it states")
    return sections
