"""Adjacency and distance matrices."""

import re
from collections import Counter

from sppexp import limits
from sppexp.io.table import read_table
from sppexp.io.text import Document
from sppexp.network.columns import km_per_value
from sppexp.network.draft import Draft, DraftLink, DraftNode
from sppexp.network.square import find_square, is_nothing


def read(document: Document) -> Draft:
    table = read_table(document)
    square = find_square(table)
    if square is None:
        raise document.error("not a square matrix of numbers")
    size = len(square.cells)
    names = square.labels or [str(number) for number in range(size)]
    places = [(i, j) for i in range(size) for j in range(size) if i != j]
    grid = [[(line, "0" if is_nothing(x) else x) for line, x in row] for row in square.cells]
    cells = [grid[i][j] for i, j in places]
    values = [float(text) for text in table.decimals(cells)]

    draft = Draft(nodes=[DraftNode(name) for name in names], directed=True)
    no_link = _no_link_mark(Counter(values), document)
    if no_link:
        draft.notes.append(f"{no_link:g} was taken to mean no link")
    if any(grid[i][i][1].strip("0.,") not in ("", f"{no_link:g}") for i in range(size)):
        draft.notes.append("dropped the self-loops on the diagonal")
    has_lengths = bool(set(values) - {0, 1, no_link})
    scale = km_per_value("", table.title_words(cells[0][0]), draft.notes) if has_lengths else 1
    for (i, j), (line, _), value in zip(places, cells, values, strict=True):
        if value not in (0, no_link):
            draft.links.append(
                DraftLink(names[i], names[j], value * scale if has_lengths else None, line=line)
            )
    if len(draft.links) == len(places) > 12:
        draft.guess_fault = (
            "it links every pair of nodes, as a table of distances would. Write 0 where there is "
            "no link or, for a full mesh, set topology.format=matrix"
        ) * has_lengths
    return draft


def _no_link_mark(counts: Counter[float], document: Document) -> float:
    """The number, other than 0, that stands for no link."""
    marks = [
        value
        for value, _ in counts.most_common()
        if value == -1 or value >= limits.SPAN_KM or re.fullmatch("9{3,}", f"{value:g}")
    ]
    if not marks:
        return 0
    mark = marks[0]
    is_common = counts[mark] > 2 and 4 * counts[mark] >= counts.total()
    if mark == 999 and not is_common and (counts[0] or mark < max(counts)):
        document.notes.append("999 was taken as a length, not as a mark for no link")
        return 0
    return mark
