"""The static demands of each year, from their growth or from their file."""

import dataclasses
from collections import Counter
from collections.abc import Sequence

import numpy as np

from sppexp import limits
from sppexp.errors import InputError, Note
from sppexp.network.model import Network
from sppexp.network.requests import Requests
from sppexp.points.classes import ServiceClass, dealt_to
from sppexp.points.demands import as_lightpaths, as_weights, listed_demands
from sppexp.points.inputs import Inputs
from sppexp.settings.key import Given
from sppexp.settings.keys import Settings


def years_in_file(given: Given, inputs: Inputs, network: Network, settings: Settings) -> int | None:
    """Return the value of `traffic.years`, if the demands have years of their own."""
    if settings.traffic_kind.has_arrivals or not settings.traffic_path:
        return None
    if not (years := listed_demands(inputs, network, settings).times):
        return None
    if given.get("traffic_years") is not None or given.get("traffic_growth") is not None:
        raise InputError(
            f"traffic.years and traffic.growth cannot be used: {settings.traffic_path} has years"
        )
    limits.require_at_most(max(years) - min(years), limits.YEARS, f"{settings.traffic_path}: years")
    return max(years) - min(years)


def demands_by_year(inputs: Inputs, network: Network, settings: Settings) -> tuple[Requests, ...]:
    """Those of a year arrive at its number."""
    listed, by_year = listed_demands(inputs, network, settings), []
    if settings.traffic_years and not listed.times and settings.traffic_growth is None:
        raise InputError("traffic.years needs traffic.growth, such as 0.3, or demands by year")
    years = sorted({*listed.times} if listed.times else range((settings.traffic_years or 0) + 1))
    for year in years:
        own = listed.only([x == year for x in listed.times]) if listed.times else listed
        scale = settings.traffic_scale * (1 + (settings.traffic_growth or 0)) ** (year - years[0])
        grown = dataclasses.replace(settings, traffic_scale=scale)

        def note(text: str, year: int = year) -> None:
            inputs.note(*[f"in year {year}, {text}"] * (year == years[-1]))

        try:
            demands = as_lightpaths(own, grown, as_weights(own.demands, grown, note))
        except InputError as error:
            raise InputError(f"in year {year}, {error}") from None
        by_year.append(demands._replace(arrival=np.full(len(demands.size), float(year))))
    return tuple(by_year)


def dealt_alike(
    by_year: Sequence[Requests], classes: Sequence[ServiceClass], seed: int, note: Note
) -> tuple[Requests, ...]:
    """A pair's first lightpath has the same class in every year, and so has its second."""
    places: dict[tuple[int, int, int], int] = {}
    rows = []
    for demands in by_year:
        counts, own = Counter[tuple[int, int]](), []
        for ends in zip(demands.source.tolist(), demands.target.tolist(), strict=True):
            counts[ends] += 1
            own.append(places.setdefault((*ends, counts[ends]), len(places)))
        rows.append(own)
    service = dealt_to(Requests.at_once(*np.transpose([*places])[:2]), classes, seed, note).service
    return tuple(x._replace(service=service[own]) for x, own in zip(by_year, rows, strict=True))
