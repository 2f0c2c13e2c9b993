"""Shared-risk groups, from a table."""

import re
from collections.abc import Collection, Mapping, Sequence

from sppexp import limits
from sppexp.errors import some
from sppexp.io.headings import Column
from sppexp.io.table import plain_spelling, read_table
from sppexp.io.text import Document
from sppexp.network.columns import LIFETIMES
from sppexp.network.lifetime_columns import read_lifetimes
from sppexp.network.lifetimes import FailingGroup, Lifetime
from sppexp.network.model import Network
from sppexp.network.node_tables import SPAN, SpanFinder, columns_of

SHEETS = ("srlg", "srg", "risk", "group", "duct")
_GROUP = Column(
    ("group", "srlg", "risk", "riskgroup", "groups", "srlgs", "srlgid", "srg", "name", "id"),
    fillers=("shared", "risk", "group", "srlg"),
)
_NO_GROUP = ("-", "–", "—", "none", "n/a", "null", "nan")

Groups = Mapping[str, Sequence[int]]  # spans by name


def read_risk_groups(
    document: Document, network: Network, with_rates: bool
) -> tuple[Groups, list[FailingGroup]]:
    """`group,source,target` rows, one for each span of a group. Also those that have a rate."""
    table, required = read_table(document), ("group", "source", "target")
    header = columns_of(
        table, {"group": _GROUP, **SPAN, **(LIFETIMES if with_rates else {})}, required
    )
    columns, _, rows = header
    finder, given = SpanFinder(network, table, columns), read_lifetimes(table, header)
    cells = {row.cell(columns["group"]).casefold() for row in rows}
    groups: dict[str, set[int]] = {}
    lifetimes: dict[str, Lifetime] = {}
    examples: dict[str, str] = {}
    for row, lifetime in zip(rows, given, strict=True):
        spans = finder.spans_in(row)
        document.require_known(row.cell(columns["group"]), row.line)
        if not (cell := row.cell(columns["group"]).casefold()):
            raise document.error("the group has no name", row.line)
        own = _group_names(cell, cells)
        if len(own) != 1:
            examples.setdefault("several groups" if own else "no group", cell)
        for name in own:
            groups.setdefault(name, set()).update(spans)
            if lifetimes.setdefault(name, lifetime).contradicts(lifetime):
                raise document.error(f"the group {name} has another MTTF or MTTR above", row.line)
            lifetimes[name] = lifetimes[name].completed_by(lifetime)
    document.notes.extend(f"a cell such as {x!r} means {what}" for what, x in examples.items())
    limits.require_at_most(len(groups), limits.RISK_GROUPS, f"{document.name}: groups")
    written = {plain_spelling(x): x for x in (row.cell(columns["group"]) for row in rows[::-1])}
    members = {written.get(name, name): sorted(spans) for name, spans in groups.items()}
    failing = [
        FailingGroup(name, tuple(spans), (), own)
        for (name, spans), own in zip(members.items(), lifetimes.values(), strict=True)
        if own.mttf
    ]
    return members, failing


def _group_names(cell: str, all_cells: Collection[str]) -> list[str]:
    """A name may hold commas and spaces, so they divide only numbers, or names used elsewhere."""
    parts = re.split(r"\s*[,;|+]\s*|(?<=\d)\s+(?=\d)", cell.strip("[]{}()"))
    if not all(part.isdecimal() or part in all_cells for part in parts):
        parts = [part.strip() for part in re.split("[;|]", cell) if part.strip()]
    return [plain_spelling(part) for part in parts if part not in _NO_GROUP]


def describe(groups: Groups) -> str:
    if not groups:
        return "there are 0 risk groups, so this is the same as failure=span"
    sizes = sorted(map(len, groups.values()))
    spans = f"{sizes[0]} to {sizes[-1]}" if sizes[0] < sizes[-1] else str(sizes[0])
    text = f"{len(groups)} risk group(s) of {spans} span(s)"
    if single := [name for name, spans in groups.items() if len(spans) == 1]:
        text += f". Each span is a risk anyway, so those of one span add nothing: {some(single)}"
    return text
