"""From the keys `prices.*` to what each piece of equipment costs."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from sppexp.errors import InputError, Note
from sppexp.network import noise, price_files
from sppexp.network.equipped import EquippedNetwork
from sppexp.network.formats import RateEntry
from sppexp.network.grid import MBPS_PER_GBPS
from sppexp.network.model import Network
from sppexp.points.inputs import Inputs
from sppexp.points.refusals import require_lengths
from sppexp.settings.key import Given
from sppexp.settings.keys import KEYS, Settings
from sppexp.settings.kinds import EXAMPLE, OWN

_EXAMPLE_BASE, _EXAMPLE_PER_GBPS, _EXAMPLE_GBPS = 0.5, 1 / 200, 100
_MOST_UNLIKE = 10  # costs that differ from the example's by more must have another unit


class PriceList(NamedTuple):
    """A transponder costs the price of its mode, plus `per_size` for each channel or Mb/s."""

    modes: tuple[float, ...]  # by entry of the table of formats
    per_size: float
    regenerator: float
    # By item of a lit pair of fibres: its price, and how many each span needs.
    of_fibres: dict[str, tuple[float, tuple[float, ...]]]


def with_price_keys(given: Given, inputs: Inputs) -> Given:
    """A file or a mapping becomes the keys `prices.*`. Those that are given win over it."""
    if given.get("prices") is None:
        return given
    table = KEYS["prices"].kind.check("prices", given["prices"])
    if isinstance(table, Mapping):
        items = price_files.by_item(table.items(), "prices")
    elif table == EXAMPLE:
        return given
    elif str(table).isalnum() and not os.path.lexists(table):
        raise InputError(f"prices={table}: no such file. Use a file, a mapping or {EXAMPLE}")
    else:
        items = inputs.read(os.fspath(table), price_files.SHEETS, price_files.read_prices)
    keys = {f"prices_{item}": price for item, price in items.items()}
    return {**given, **{k: x for k, x in keys.items() if given.get(k) is None}, "prices": OWN}


def price_list(
    settings: Settings, equipped: EquippedNetwork, largest: int, note: Note
) -> PriceList | None:
    if not settings.prices:
        return None
    modes, per_size = _of_transponders(settings, equipped, note)
    regenerator = settings.prices_regenerator
    if regenerator is None and settings.prices == EXAMPLE:
        regenerator = 2 * (max(modes) + per_size * largest)
    if settings.prices == EXAMPLE:
        note("the example prices are no market prices. Their unit is a transponder of 100 Gb/s")
    if not settings.bidirectional:
        note(
            "lightpaths are one-way, so each direction pays for two transponders of its own. "
            "For the usual two-way lightpaths, set bidirectional=true"
        )
    return PriceList(modes, per_size, regenerator or 0.0, _of_fibres(settings, equipped.network))


def _of_transponders(
    settings: Settings, equipped: EquippedNetwork, note: Note
) -> tuple[tuple[float, ...], float]:
    grid, flat = equipped.grid, settings.prices_transponder
    is_example = settings.prices == EXAMPLE and flat is None
    if grid is None:  # each channel has its own
        usual = _example(settings.traffic_line_rate or _EXAMPLE_GBPS)
        return (0.0,), usual if is_example else flat or 0.0
    if not grid.rates:
        base = _EXAMPLE_BASE if is_example else flat or 0.0
        return (base,) * len(grid.table), is_example * _EXAMPLE_PER_GBPS / MBPS_PER_GBPS
    entries = [entry for entry in grid.table if isinstance(entry, RateEntry)]
    examples = [_example(entry.mbps / MBPS_PER_GBPS) for entry in entries]
    costs = [entry.cost for entry in entries if entry.cost is not None]
    if costs and flat is not None:
        note(f"prices.transponder overrides the costs in {settings.grid_formats}")
    has_costs = costs or any(entry.has_unread_cost for entry in entries)
    if not has_costs or flat is not None:
        return tuple(examples if is_example else [flat or 0.0] * len(entries)), 0.0
    if lacking := [entry for entry in entries if entry.cost is None]:
        raise InputError(f"{settings.grid_formats}: {lacking[0].title} has no number as its cost")
    if is_example and not 1 / _MOST_UNLIKE < sum(costs) / sum(examples) < _MOST_UNLIKE:
        raise InputError(
            f"prices=example cannot be used with the costs in {settings.grid_formats}: its unit is "
            "a transponder of 100 Gb/s, and theirs is another. Give all prices in your own unit"
        )
    return tuple(costs), 0.0


def _example(gbps: float) -> float:
    return _EXAMPLE_BASE + _EXAMPLE_PER_GBPS * gbps


def _of_fibres(settings: Settings, network: Network) -> dict[str, Any]:
    """Without lengths, the items that follow from them cannot even be counted."""
    for item in ("fibre_km", "amplifier"):
        if getattr(settings, f"prices_{item}"):
            require_lengths(
                network, "prices=example" if settings.prices == EXAMPLE else f"prices.{item}"
            )
    counts: dict[str, Any] = {}
    if all(span.km is not None for span in network.spans):
        line = noise.Line(amplifier_km=settings.line_amplifier_km or noise.Line().amplifier_km)
        counts["fibre_km"] = tuple(span.km or 0 for span in network.spans)
        counts["amplifier"] = tuple(noise.section_count(km, line) for km in counts["fibre_km"])
    counts["degree"] = (2,) * len(network.spans)
    return {item: (getattr(settings, f"prices_{item}") or 0.0, x) for item, x in counts.items()}
