"""What the rows of a file of demands mean together: their directions, and their time."""

import itertools
import re
from bisect import bisect
from collections.abc import Sequence
from enum import Enum, auto

from sppexp.errors import some
from sppexp.io.headings import words_of
from sppexp.io.table import Header, Table

Pair = tuple[int, int]
_OF_A_TIME = re.compile(
    r"\b(years?|yr|months?|quarter|week|day|date|hour|time|timestamp|period|step|scenario|forecast)\b"
)
_YEAR = re.compile(r"\b(19|20)\d\d\b")
_FEWEST_OF_A_TRIANGLE = 3


class Directions(Enum):
    AS_LISTED = auto()  # each row is a demand of its own
    BOTH = auto()  # the two directions of a pair stand apart, and one two-way lightpath serves both
    EITHER = auto()  # a pair stands once, for both directions


def of_design(pairs: Sequence[Pair]) -> Directions:
    """For the demands in a file of a topology format."""
    listed = set(pairs)
    mirrored = sum(pair[::-1] in listed for pair in listed)
    if 3 * mirrored > 2 * len(listed):  # over half of the pairs
        return Directions.BOTH
    return Directions.AS_LISTED if mirrored else Directions.EITHER


def of_list(pairs: Sequence[Pair], nodes: int) -> Directions:
    """A list says its directions, unless it is a whole matrix or a whole triangle."""
    listed = {pair for pair in pairs if pair[0] != pair[1]}
    mirrored = sum(pair[::-1] in listed for pair in listed)
    if mirrored == len(listed):
        return Directions.BOTH
    is_triangle = not mirrored and nodes > 3 and 2 * len(listed) == nodes * (nodes - 1)
    return Directions.EITHER if is_triangle else Directions.AS_LISTED


def of_square(amounts: Sequence[Sequence[float | None]]) -> Directions:
    """A blank cell is None. Zeros opposite a few amounts are meant, and leave those one-way."""
    places = [*itertools.combinations(range(len(amounts)), 2)]
    halves = [amounts[a][b] for a, b in places], [amounts[b][a] for a, b in places]
    empty, filled = sorted(halves, key=any)
    count = sum(map(bool, filled))
    is_dense = count >= _FEWEST_OF_A_TRIANGLE and 2 * count > len(filled)
    is_triangle = set(empty) == {None} or (is_dense and not any(empty))
    return Directions.EITHER if is_triangle else Directions.BOTH


def require_one_time(table: Table, header: Header, pairs: Sequence[Pair]) -> None:
    """The demands of several years or scenarios must not be added up."""
    for heading in header.unused:
        column = header.row.cells.index(heading)
        values = [*dict.fromkeys(filter(None, (row.cell(column) for row in header.body)))]
        are_years = len(set(pairs)) < len(pairs) and all(map(_YEAR.fullmatch, values))
        if values[1:] and (are_years or _OF_A_TIME.search(" ".join(words_of(heading)))):
            cause = f"the column {heading!r} has {some(values)}, whose demands would be added up"
            raise table.document.error(f"{cause}. Keep one in a file, or leave the column out")
    # Tables that stand below each other are parted by a header, or by a comment with a year.
    lines = enumerate(table.document.text.split("\n"), 1)
    parts = {n for n, line in lines if re.match(rf"\s*(#|%|//).*{_YEAR.pattern}", line)}
    parts |= {row.line for row in table.rows if row.cells == header.row.cells}
    starts, first_lines = sorted(parts), dict[Pair, int]()
    for pair, row in zip(pairs, header.body, strict=True):
        first = first_lines.setdefault(pair, row.line)
        if first < row.line and bisect(starts, first) < bisect(starts, row.line):
            cause = f"a second table lists the pair of line {first} again, as if for another year"
            raise table.document.error(f"{cause}. Keep one table in a file", row.line)
