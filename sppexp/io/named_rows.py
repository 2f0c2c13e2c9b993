"""Small tables whose rows have names, such as those of classes and bands."""

from collections.abc import Sequence
from typing import Any

from sppexp.io.headings import Column, simplify
from sppexp.io.table import is_number, read_table
from sppexp.io.text import Document

_WORDS = {"true": True, "yes": True, "false": False, "no": False}
# Where other words than its first may stand for a field.
_MENTIONS = {
    "target": r"target|availab|\bsla\b",
    "limit_ms": r"limit|recovery|\bms\b",
    "penalty_db": r"penal|crosstalk|\bd ?b\b",
    "reroute": r"re ?rout|restor",
    "reprovision": r"re ?provis|re ?protect",
}


def read_named_rows(
    document: Document, noun: str, fields: Sequence[str], needed: str
) -> dict[str, dict[str, Any]]:
    """The cells of each row that are not blank: as numbers, flags or words in lower case."""
    table = read_table(document)
    names = {
        noun: Column((noun, "name", "core"), fillers=("service", "name")),
        **{
            x: Column(
                (simplify(x), simplify(x.removesuffix("_db").removesuffix("_ms"))),
                mentioned_by=_MENTIONS.get(x, x.partition("_")[0]),
            )
            for x in fields
        },
    }
    if not (found := table.find_header(names, (noun, needed))):
        cause = f"expected a header with the columns {','.join((noun, *fields))}"
        raise document.error(cause + table.not_understood(names))
    columns, _, rows = found
    table.require_understood(found, names)
    if not rows:
        raise document.error(f"it lists no {noun}")
    cells = {(row.line, x): row.cell(columns[x]) for row in rows for x in fields if x in columns}
    values: dict[tuple[int, str], Any] = {
        place: _WORDS.get(text.lower(), text.lower()) for place, text in cells.items() if text
    }
    numbers = {
        place: text.rstrip("% ") for place, text in cells.items() if is_number(text.rstrip("% "))
    }
    for place, text in zip(
        numbers, table.decimals((x[0], numbers[x]) for x in numbers), strict=True
    ):
        values[place] = float(text) / (100 if cells[place].endswith("%") else 1)
    content: dict[str, dict[str, Any]] = {}
    for row in rows:
        document.require_known(name := row.cell(columns[noun]), row.line)
        if not name:
            raise document.error(f"the {noun} has no name", row.line)
        if name in content:
            raise document.error(f"the {noun} {name} is listed twice", row.line)
        content[name] = {x: values[row.line, x] for x in fields if (row.line, x) in values}
    return content
