"""The keys whose value is a small table with named rows: service classes and bands.

Each is given as a mapping or a file, and KEY.ROW.FIELD sets one cell of it. Results store it as
JSON, and show each cell as a column.
"""

import dataclasses
import functools
import json
import os
from collections.abc import Mapping
from typing import Any

from sppexp import limits
from sppexp.errors import InputError
from sppexp.routing.constants import PROTECTIONS, SCHEMES
from sppexp.settings.kinds import Choice, Flag, Float, Integer, Kind, Listed, above, suggestion

Rows = dict[str, dict[str, Any]]
REST = "rest"
RECOVERY_LIMIT = above(0, 10**9)


@dataclasses.dataclass
class NamedRows(Listed):
    noun: str
    fields: Mapping[str, Kind]
    needed: str  # the field that each row must have. It may stand alone, as in {C:320}
    most: int
    example: str
    named: Mapping[str, Rows] = dataclasses.field(default_factory=dict)

    def is_item(self, value: object) -> bool:
        return False

    def check(self, name: str, value: Any) -> Rows | str:
        """The name of a file is left as it is."""
        if isinstance(value, str | os.PathLike):
            return self.named.get(os.fspath(value).upper(), os.fspath(value))
        if not isinstance(value, Mapping) or not value:
            raise InputError(f"{name}={value}: give a file, or write {self.example}")
        limits.require_at_most(len(value), self.most, f"{name}: entries")
        rows: Rows = {}
        for given, cells in value.items():
            row = str(given).strip()
            if not row or not row.isprintable():
                raise InputError(f"{name}: {given!r} cannot be the name of a {self.noun}")
            if row.casefold() in map(str.casefold, rows):
                raise InputError(f"{name}: the {self.noun} {row} is listed twice")
            cells = cells if isinstance(cells, Mapping) else {self.needed: cells}
            rows[row] = self._checked_row(f"{name}.{row}", cells)
        return rows

    def _checked_row(self, name: str, cells: Mapping[Any, Any]) -> dict[str, Any]:
        if unknown := [field for field in cells if field not in self.fields]:
            hint = (
                f"{suggestion(unknown[0], self.fields)}A {self.noun} has {', '.join(self.fields)}"
            )
            raise InputError(f"{name}.{unknown[0]} is unknown: {hint[0].lower()}{hint[1:]}")
        if cells.get(self.needed) is None:
            raise InputError(f"{name}.{self.needed} is missing. Write, for example, {self.example}")
        return {
            field: kind.check(f"{name}.{field}", cells[field])
            for field, kind in self.fields.items()
            if cells.get(field) is not None
        }


class _Share(Float):
    def check(self, name: str, value: Any) -> Any:
        return value if value == REST else super().check(name, value)


CLASSES = NamedRows(
    "class",
    {
        "share": _Share(0, 10**12),
        "protection": Choice(*PROTECTIONS),
        "backup_share": Float(10**-6, 1),
        "target": above(0, 1),
        "reroute": Flag(),
        "reprovision": Flag(),
        "scheme": Choice(*SCHEMES),
        "limit_ms": RECOVERY_LIMIT,
    },
    "protection",
    limits.CLASSES,
    "{gold:{share:0.2,protection:dedicated},bronze:{share:0.8,protection:none}}",
)

# docs/signal-quality.md gives the sources.
_USUAL_BANDS = {
    "C": {"slots": 344, "penalty_db": 0.0},
    "L": {"slots": 480, "penalty_db": 0.5},
    "S": {"slots": 760, "penalty_db": 2.0},
}
BAND_PENALTIES = {name: cells["penalty_db"] for name, cells in _USUAL_BANDS.items()}
BANDS = NamedRows(
    "band",
    {"slots": Integer(1, limits.WAVELENGTHS), "penalty_db": Float(0, 100)},
    "slots",
    limits.BANDS,
    "{C:{slots:320},L:{slots:480,penalty_db:1}}",
    {plan: {x: _USUAL_BANDS[x] for x in plan.split("+")} for plan in ("C", "C+L", "C+L+S")},
)
TABLES = {"traffic_classes": CLASSES, "grid_bands": BANDS}


def split_cell(name: str) -> tuple[str, str, str] | None:
    """The key, row and field of a name such as `traffic_classes_gold_share`."""
    for key, kind in TABLES.items():
        for field in sorted(kind.fields, key=len, reverse=True):
            row = name.removeprefix(f"{key}_").removesuffix(f"_{field}")
            if row and name == f"{key}_{row}_{field}":
                is_set_apart = cell_name(key, row[:-1], field) == name
                return key, row[:-1] if is_set_apart else row, field
    return None


def cell_name(key: str, row: str, field: str) -> str:
    """Two underscores set a row apart from its field, where they would read as another field.

    >>> cell_name("traffic_classes", "gold_backup", "share")
    'traffic_classes_gold_backup__share'
    """
    longer = (other for other in TABLES[key].fields if other != field)
    is_ambiguous = any(f"{row}_{field}".endswith(f"_{other}") for other in longer if field in other)
    return f"{key}_{row}{'__' if is_ambiguous else '_'}{field}"


def flat_name(dotted_key: str) -> str:
    """A key of the command line as Python spells it."""
    table, _, cell = dotted_key.replace(".", "_", 1).partition(".")
    row, _, field = cell.rpartition(".")
    if row and table in TABLES and field in TABLES[table].fields:
        return cell_name(table, row.replace(".", "_"), field)
    return dotted_key.replace(".", "_")


def as_json(rows: Rows) -> str | None:
    return json.dumps(rows, ensure_ascii=False, separators=(",", ":")) if rows else None


@functools.cache
def from_json(stored: str | None) -> Rows:
    return json.loads(stored or "{}")


@functools.cache
def cell_columns(key: str, stored: str | None) -> dict[str, Any]:
    rows = from_json(stored).items()
    cells = [(row, field, value) for row, own in rows for field, value in own.items()]
    columns = {cell_name(key, row, field): value for row, field, value in cells}
    # A cell that is set apart also has its plain name, unless another cell has that.
    return columns | {f"{key}_{row}_{field}": value for row, field, value in cells} | columns
