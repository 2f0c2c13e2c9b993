"""Which values of their classes or bands tell a set of points apart, and their names."""

from collections.abc import Sequence
from typing import Any

from sppexp.points.parameters import Parameters
from sppexp.settings.named_rows import cell_columns, from_json

_TITLES = {
    "share": "Share of {}",
    "protection": "Protection of {}",
    "backup_share": "Backup share of {}",
    "target": "Target of {}",
    "reroute": "Rerouting of {}",
    "reprovision": "Reprovisioning of {}",
    "scheme": "Scheme of {}",
    "limit_ms": "Limit of {} (ms)",
    "slots": "Slots in the band {}",
    "penalty_db": "Penalty of the band {} (dB)",
}


def cell_title(row: str, field: str) -> str:
    return _TITLES[field].format(row)


def row_names(key: str, point: Parameters) -> str:
    names = list(from_json(point[key]))
    if key == "grid_bands":
        return f"bands={'+'.join(names)}" if names else ""
    return f"classes={'/'.join(names) or 'none'}"


def telling_columns(key: str, points: Sequence[Parameters]) -> list[str]:
    """The key itself, which stands for the names of the rows, and as few cells as will do."""
    tables = [
        {key: tuple(from_json(stored)), **cell_columns(key, stored)}
        for stored in dict.fromkeys(point[key] for point in points)
    ]

    def kinds(columns: Sequence[str]) -> int:
        return len({tuple(table.get(name) for name in columns) for table in tables})

    columns = list(dict.fromkeys(name for table in tables for name in table))
    shares = [x for x in columns if x.endswith("_share") and not x.endswith("_backup_share")]
    # Shares add up to 1, so they all change with the one that was swept.
    swept = [x for x in shares if _keep_their_ratios(tables, [y for y in shares if y != x])]
    chosen: list[str] = []
    for name in dict.fromkeys([key, *swept, *columns]):
        if kinds([*chosen, name]) > kinds(chosen):
            chosen.append(name)
    return chosen


def _keep_their_ratios(tables: Sequence[dict[str, Any]], shares: Sequence[str]) -> bool:
    rows = [[table.get(name) or 0 for name in shares] for table in tables]
    return len({tuple(round(x / sum(row), 9) for x in row) for row in rows if sum(row)}) <= 1
