"""The columns and attributes in which files describe a link."""

import math
import re
from collections.abc import Iterable

from sppexp.io.headings import Column
from sppexp.network.lifetimes import HOURS_PER_YEAR

SLOT_GHZ = 12.5
_MILE = 1.609344
KM_PER_UNIT = {"km": 1, "": 1, "m": 0.001, "mi": _MILE, "miles": _MILE, "mile": _MILE, "kms": 1}
KM_PER_UNIT |= {"meters": 0.001, "metres": 0.001, "kilometers": 1, "kilometres": 1}
_OF_LINKS = ("link", "fiber", "fibre", "edge", "cable", "route", "total")
LENGTH = Column(
    ("", "length", "distance", "dist", "len"),
    KM_PER_UNIT,
    _OF_LINKS,
    unlike=("wave", "queue", "reach", "max", "maximum", "min", "amplifier", "amplifiers", "amp"),
    last_resort=("weight",),
)
LENGTH_UNIT = Column(
    ("lengthunits", "lengthunit", "distanceunits", "distanceunit", "units", "unit")
)
_COUNTS = ("num", "number", "of", "count", "link")
WAVELENGTHS = Column(("wavelengths", "channels", "lambdas", "lambda"), fillers=_COUNTS)
SLOTS_PER_UNIT = {"": 1, "slots": 1, "ghz": 1 / SLOT_GHZ, "thz": 1000 / SLOT_GHZ}
CAPACITY = Column(("slots", "capacity", "spectrum"), SLOTS_PER_UNIT, (*_COUNTS, "frequency"))
CAPACITY_UNIT = Column(("capacityunits", "capacityunit"), fillers=("link", "name"))

# Here the value of a unit is added. Ours is the signal's own bandwidth, 32 GHz.
_IN_A_TENTH_NM = -10 * math.log10(32 / SLOT_GHZ)
GSNR_OFFSETS = {"db": 0.0} | {
    unit: _IN_A_TENTH_NM
    for band in ("01nm", "125ghz")
    for unit in (f"db{band}", f"dbin{band}", f"dbper{band}", f"{band}db", f"{band}indb", band)
}
GSNR = Column(("gsnr",), GSNR_OFFSETS, _OF_LINKS, unlike=("margin", "threshold", "required"))
LOSS = Column(("lossdbkm", "lossdbperkm", "losscoef"))
RISK_GROUPS = Column(("riskgroups",))
GSNR_NOTE = "the GSNR in 0.1 nm was lowered by 4.08 dB, to that in the signal's bandwidth"

_HOURS = {"": 1, "h": 1, "hrs": 1, "hours": 1, "days": 24, "years": HOURS_PER_YEAR}
_HOURS_PER_UNIT = _HOURS | {"min": 1 / 60, "minutes": 1 / 60}
LIFETIMES = {
    name: Column(terms, _HOURS_PER_UNIT, _OF_LINKS, unit_decides=False)
    for name, terms in (
        ("mttf", ("mttf", "mtbf", "meantimetofail", "meantimetofailure")),
        ("mttr", ("mttr", "meantimetorepair", "repair", "repairtime")),
    )
}
_UNIT_IN_A_TITLE = re.compile(
    r"(?:\bin |[(\[]|\bunits? ?[:=] ?)(km|m|mi|miles|met[er]{2}s)\b", re.I
)


def km_per_value(heading: str, titles: Iterable[str], notes: list[str]) -> float:
    """A heading's own unit wins over one that a title or a key such as `length_units` states."""
    found = LENGTH.match(heading)
    stated = {unit.lower() for title in titles for unit in _UNIT_IN_A_TITLE.findall(title)}
    factors = {
        KM_PER_UNIT.get(unit, 1) for unit in ([found.unit] if found and found.unit else stated)
    }
    if len(factors) > 1:
        raise ValueError(f"it states lengths in {' and '.join(sorted(stated))}; keep one unit")
    if (factor := next(iter(factors), 1)) != 1:
        notes.append(f"lengths were converted to km (times {factor})")
    return factor


def whole_slots(capacity: float, slots_per_unit: float) -> float:
    return capacity if slots_per_unit == 1 else (capacity * slots_per_unit + 1e-9) // 1
