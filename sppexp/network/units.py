"""One table of spellings for each quantity, for headings and titles alike.

The keys are `simplify`'d. "" is the unit of a value that states none, and the best come first.
"""

import re
from collections.abc import Iterable, Iterator, Mapping

from sppexp.io.headings import simplify
from sppexp.network.lifetimes import HOURS_PER_YEAR

SLOT_GHZ = 12.5


def _table(spellings: Mapping[str, float]) -> dict[str, float]:
    return {word.strip("_"): worth for words, worth in spellings.items() for word in words.split()}


KM_PER_UNIT = _table(
    {
        "km _": 1,
        "m": 0.001,
        "mi miles mile": 1.609344,
        "kms kilometers kilometres kilometer kilometre": 1,
        "meters metres meter metre": 0.001,
        "nmi nauticalmiles": 1.852,
        "ft feet": 0.0003048,
    }
)
HOURS_PER_UNIT = _table(
    {
        "_ h hr hrs hour hours": 1,
        "d day days": 24,
        "wk wks week weeks": 7 * 24,
        "mo mos month months": HOURS_PER_YEAR / 12,
        "y yr yrs year years": HOURS_PER_YEAR,
        "min mins minute minutes": 1 / 60,
        "s sec secs second seconds": 1 / 3600,
    }
)
SLOTS_PER_UNIT = _table({"_ slots": 1, "ghz": 1 / SLOT_GHZ, "thz": 1000 / SLOT_GHZ})
_GBPS = {"g": 1.0, "m": 1e-3, "t": 1e3, "k": 1e-6}
GBPS_PER_UNIT = {x + per: _GBPS[x] for x in _GBPS for per in ("bps", "bs", "bits")} | {"": 1}

_AS_A_UNIT = re.compile(r"(?:\bin |[(\[]|\bunits? ?[:=] ?)(?=((?:nautical )?[^\W\d_]+))", re.I)


def stated_in(title: str) -> Iterator[tuple[str, str]]:
    """Yield each word that stands where a unit would, after the text that leads up to it.

    >>> [*stated_in("MTBF in years, MTTR (h)")]
    [('MTBF ', 'years'), ('years, MTTR ', 'h')]
    """
    start = 0
    for found in _AS_A_UNIT.finditer(title):
        yield title[start : found.start()], simplify(found[1])
        start = found.end()


def one_unit(stated: Iterable[str], table: Mapping[str, float], what: str) -> float:
    """Return what the stated unit is worth. Two different ones raise `ValueError`."""
    units = {table[unit]: unit for unit in stated}
    if len(units) > 1:
        raise ValueError(
            f"it states {what} in {' and '.join(sorted(units.values()))}; keep one unit"
        )
    return next(iter(units), 1)
