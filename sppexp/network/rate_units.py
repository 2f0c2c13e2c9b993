"""Bit rates, whose units have too many spellings to list."""

import re
from collections.abc import Iterable, Sequence

from sppexp.errors import Note
from sppexp.network.units import GBPS_PER_UNIT

_UNIT = re.compile(
    r"(?<![a-z])(k|m|g|t)(?:ilo|ega|iga|era)?[ _-]?(?:b|bits?)"
    r"[ _-]?(?:/ ?|p|per[ _]?)s(?:ec(?:ond)?)?(?![a-z])"
    r"|(?<![a-z])(k|m|g|t)bits?(?![a-z])",
    re.IGNORECASE,
)


def gbps_per_unit(texts: Iterable[str]) -> float | None:
    """The unit that headings or titles state, if any do. Two different ones raise `ValueError`.

    >>> gbps_per_unit(["Traffic (Mb/s)"]), gbps_per_unit(["TBITPERSEC"]), gbps_per_unit(["Erlangs"])
    (0.001, 1000.0, None)
    """
    found = {}
    for unit in (unit for text in texts for unit in _UNIT.finditer(text)):
        if re.fullmatch(r"[kKMGT]B(/s|ps)", unit[0]):
            raise ValueError(f"{unit[0]} is a unit of bytes; give the rates in Gb/s")
        found[GBPS_PER_UNIT[f"{unit[1] or unit[2]}bps".lower()]] = unit[0]
    if len(found) > 1:
        raise ValueError(f"it states two units, {' and '.join(found.values())}; keep one")
    return next(iter(found), None)


def in_gbps_from(unit: float | None, rates: Sequence[float], note: Note) -> list[float]:
    """Without a unit they are in Gb/s already."""
    if unit not in (None, 1):
        note(f"bit rates were converted to Gb/s (times {unit:g})")
    return [rate * (unit or 1) for rate in rates]
