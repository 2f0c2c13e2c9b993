"""Shared-risk groups, from a table."""

import re
from collections.abc import Collection, Mapping, Sequence

from sppexp import limits
from sppexp.errors import some
from sppexp.network.model import Network
from sppexp.network.node_tables import columns_of, ends_in
from sppexp.network.table import SOURCE, TARGET, is_spreadsheet_error, plain_spelling, read_table
from sppexp.network.text import Document

SHEETS = ("srlg", "srg", "risk", "group", "duct")
_NO_GROUP = ("-", "–", "—", "none", "n/a", "null", "nan")

Groups = Mapping[str, Sequence[int]]  # spans by name


def read_risk_groups(document: Document, network: Network) -> Groups:
    """`group,source,target` rows, one for each span of a group."""
    table = read_table(document)
    names: dict[str, Sequence[str]] = {
        "group": ("group", "srlg", "risk", "riskgroup", "groups", "srlgs", "srlgid", "name", "id"),
        "source": SOURCE,
        "target": TARGET,
        "parallel": ("parallel",),
    }
    columns, rows = columns_of(table, names, ("group", "source", "target"))
    between: dict[frozenset[int], list[int]] = {}
    for number, span in enumerate(network.spans):
        between.setdefault(frozenset((span.source, span.target)), []).append(number)
    cells = {row.cell(columns["group"]).casefold() for row in rows}
    groups: dict[str, set[int]] = {}
    examples: dict[str, str] = {}
    for row in rows:
        spans = between.get(frozenset(ends_in(network, table, columns, row)), [])
        if "parallel" in columns and (which := row.cell(columns["parallel"])):
            spans = [span for number, span in enumerate(spans, 1) if str(number) == which]
        if not spans:
            raise document.error(f"{network.name} has no such span", row.line)
        if not (cell := row.cell(columns["group"]).casefold()) or is_spreadsheet_error(
            cell.upper()
        ):
            raise document.error("the group has no name", row.line)
        own = _group_names(cell, cells)
        if len(own) != 1:
            examples.setdefault("several groups" if own else "no group", cell)
        for name in own:
            groups.setdefault(name, set()).update(spans)
    document.notes.extend(f"a cell such as {x!r} means {what}" for what, x in examples.items())
    limits.require_at_most(len(groups), limits.RISK_GROUPS, f"{document.name}: groups")
    return {name: sorted(spans) for name, spans in groups.items()}


def _group_names(cell: str, all_cells: Collection[str]) -> list[str]:
    """A name may hold commas and spaces, so they divide only numbers, or names used elsewhere."""
    parts = re.split(r"\s*[,;|+]\s*|(?<=\d)\s+(?=\d)", cell.strip("[]{}()"))
    if not all(part.isdecimal() or part in all_cells for part in parts):
        parts = [part.strip() for part in re.split("[;|]", cell) if part.strip()]
    return [plain_spelling(part) for part in parts if part not in _NO_GROUP]


def describe(groups: Groups) -> str:
    if not groups:
        return "0 risk groups, so this is the same as failure=span"
    sizes = sorted(map(len, groups.values()))
    spans = f"{sizes[0]} to {sizes[-1]}" if sizes[0] < sizes[-1] else str(sizes[0])
    text = f"{len(groups)} risk group(s) of {spans} span(s)"
    if single := [name for name, spans in groups.items() if len(spans) == 1]:
        text += f". Each span is a risk anyway, so those of one span add nothing: {some(single)}"
    return text
