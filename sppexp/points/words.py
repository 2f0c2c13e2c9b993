"""The value of a key in words, for labels that can stand in a paper."""

import re

# By key: a phrase for each value, or one for all. Other keys go by the title of their axis.
_PHRASES: dict[str, str | dict[str, str]] = {
    "wavelengths": {"file": "the file's wavelengths", "": "{} wavelengths"},
    "load": "{} Erlangs",
    "cost": "cost in {}",
    "tie_break": {"index": "ties by index", "least_loaded": "ties by load", "": "{} ties"},
    "grid": {"flex": "flexible grid", "": "{} grid"},
    "grid_slots": {"file": "the file's slots", "": "{} slots"},
    "grid_bands": "bands {}",
    "regenerators_sites": {
        "all": "regenerators everywhere",
        "auto": "chosen sites",
        "": "sites {}",
    },
    "regenerators_count": "{} regenerators a site",
    "traffic": {"demands": "the network's demands", "": "{} traffic"},
    "traffic_holding": "{} holding times",
    "traffic_bandwidth": "sizes {}",
    "traffic_rates": "{} Gb/s",
    "traffic_classes": "classes {}",
    "traffic_scale": "demands × {}",
    "traffic_years": "{} years",
    "fibre_channels": "{} channels a fibre",
    "planner": {"optimise": "the optimiser", "": "simple rerouting"},
    "failure": {"srlg": "against risk groups", "": "against {} failures"},
    "disaster_radius": "radius {}",
    "disjoint": "{}ly disjoint backups",
    "conversion": {"full": "full conversion", "none": "no conversion", "": "converters at {}"},
    "bidirectional": {"true": "two-way", "": "one-way"},
    "scheme": "{} protection",
    "recovery_limit_ms": "recovery within {} ms",
    "audit": {"true": "audited", "": "not audited"},
    "outages": {"none": "no outages", "trace": "outages of the trace", "": "{} outages"},
    "outages_cuts": "{} cuts per 1,000 km and year",
    "requests": "{} requests",
    "dimensioning": {"auto": "equal spans", "by_span": "sized by span", "": "whole fibres"},
    "dimensioning_target": "sized for a blocking of {}",
}


def in_words(key: str, value: str, title: str) -> str:
    """
    >>> in_words("scheme", "link", ""), in_words("line_margin_db", "8", "Margin (dB)")
    ('link protection', 'margin 8 dB')
    """
    if phrase := _PHRASES.get(key):
        return (phrase if isinstance(phrase, str) else phrase.get(value, phrase[""])).format(value)
    name, unit = found.groups() if (found := re.fullmatch(r"(.*) \((.*)\)", title)) else (title, "")
    return f"{name[0].lower()}{name[1:]} {value} {unit}".strip()
