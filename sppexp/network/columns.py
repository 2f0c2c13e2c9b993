"""The columns and attributes in which files describe a link."""

import math
from collections.abc import Collection, Iterable

from sppexp.io.headings import Column
from sppexp.network.units import (
    HOURS_PER_UNIT,
    KM_PER_UNIT,
    SLOT_GHZ,
    SLOTS_PER_UNIT,
    one_unit,
    stated_in,
)

_OF_LINKS = ("link", "fiber", "fibre", "edge", "cable", "route", "total")
_OTHER_LENGTHS = (
    "wave",
    "queue",
    "reach",
    "max",
    "maximum",
    "min",
    "amplifier",
    "amplifiers",
    "amp",
)
_FOR_EACH_KM = (
    "per",
    "cost",
    "price",
    "db",
    "d b",
    "loss",
    "atten\\w*",
    "delay",
    "latency",
    "hops?",
)
LENGTH = Column(
    ("", "length", "distance", "dist", "len"),
    KM_PER_UNIT,
    _OF_LINKS,
    unlike=_OTHER_LENGTHS,
    last_resort=("weight",),
    mentioned_by=rf"^(?!.*\b({'|'.join(_OTHER_LENGTHS + _FOR_EACH_KM)})\b)"
    r".*((?<!wave)length|distance|kilomet|\b(dist|len|kms?|miles?|mileage)\b)",
)
LENGTH_UNIT = Column(
    ("lengthunits", "lengthunit", "distanceunits", "distanceunit", "units", "unit")
)
_COUNTS = ("num", "number", "of", "count", "link", "noof", "nrof")
WAVELENGTHS = Column(
    ("wavelengths", "channels", "lambdas", "lambda"),
    fillers=_COUNTS,
    mentioned_by="wavelengths|channels|lambdas",
)
CAPACITY = Column(
    ("slots", "capacity", "spectrum"),
    SLOTS_PER_UNIT,
    (*_COUNTS, "frequency"),
    mentioned_by="slots|spectrum",
)
CAPACITY_UNIT = Column(("capacityunits", "capacityunit"), fillers=("link", "name"))

# Here the value of a unit is added. Ours is the signal's own bandwidth, 32 GHz.
_IN_A_TENTH_NM = -10 * math.log10(32 / SLOT_GHZ)
GSNR_OFFSETS = {"db": 0.0} | {
    unit: _IN_A_TENTH_NM
    for band in ("01nm", "125ghz")
    for unit in (f"db{band}", f"dbin{band}", f"dbper{band}", f"{band}db", f"{band}indb", band)
}
GSNR_OFFSETS[""] = 0.0
GSNR = Column(
    ("gsnr",),
    GSNR_OFFSETS,
    _OF_LINKS,
    unlike=("margin", "threshold", "required", "linear", "lin"),
    mentioned_by="^(?!.*(margin|threshold|required)).*snr",
)
LOSS = Column(
    ("loss", "attenuation"),
    dict.fromkeys(("dbkm", "dbperkm", "coef", "coefficient"), 1),
    _OF_LINKS,
    mentioned_by="loss|atten",
)
RISK_GROUPS = Column(("riskgroups",))
GSNR_NOTE = "the GSNR in 0.1 nm was lowered by 4.08 dB, to that in the signal's bandwidth"

LIFETIMES = {
    "mttf_hours": Column(
        ("mttf", "mtbf", "meantimetofail", "meantimetofailure", "meantimebetweenfailures"),
        HOURS_PER_UNIT,
        _OF_LINKS,
        unit_decides=False,
        mentioned_by=r"mttf|mtbf|fail|availab|\b(fits?|cuts?)\b",
    ),
    "mttr_hours": Column(
        ("mttr", "meantimetorepair", "repair", "repairtime"),
        HOURS_PER_UNIT,
        _OF_LINKS,
        unit_decides=False,
        mentioned_by=r"mttr|repair(?!.*cost)|\b(mdt|ttr)\b",
    ),
}
# What a run may need of each link, by the heading that would give it.
QUANTITIES = {
    "km": LENGTH,
    "wavelengths": WAVELENGTHS,
    "slots": CAPACITY,
    "gsnr_db": GSNR,
    "loss_db_km": LOSS,
    **LIFETIMES,
    # These can only be given as keys.
    "fibre": Column((), mentioned_by=r"fib(re|er) ?(type|kind)|type of fib|dispersion"),
    "amplifier_km": Column((), mentioned_by=r"\b(amps?|amplifiers?|ilas?|edfas?)\b"),
    "noise_figure_db": Column((), mentioned_by=r"noise ?figure|\bnf\b"),
    "power_dbm": Column((), mentioned_by=r"launch|\bd ?bm\b"),
}


def doubts_about(unused: Iterable[str], found: Collection[str]) -> dict[str, str]:
    """By quantity that was not found: why no default may stand for it."""
    return {
        name: f"the heading {heading!r} was not understood"
        for heading in reversed([*unused])
        for name, column in QUANTITIES.items()
        if name not in found and column.is_mentioned_in(heading)
    }


def km_per_value(heading: str, titles: Iterable[str], notes: list[str]) -> float:
    """A heading's own unit wins over one that a title or a key such as `length_units` states."""
    found = LENGTH.match(heading)
    stated = [unit for title in titles for _, unit in stated_in(title) if unit in KM_PER_UNIT]
    factor = one_unit([found.unit] if found and found.unit else stated, KM_PER_UNIT, "lengths")
    if factor != 1:
        notes.append(f"lengths were converted to km (times {factor})")
    return factor


def whole_slots(capacity: float, slots_per_unit: float) -> float:
    return capacity if slots_per_unit == 1 else (capacity * slots_per_unit + 1e-9) // 1
