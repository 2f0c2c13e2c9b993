"""From the settings to a network with its capacities, risks and grid."""

import dataclasses
import os
from typing import Any

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network.equipped import EquippedNetwork
from sppexp.network.format_files import SHEETS as FORMAT_SHEETS
from sppexp.network.format_files import read_formats, split_title
from sppexp.network.formats import NAMED_FORMATS, FormatTable
from sppexp.network.line_design import with_qualities
from sppexp.network.load import BUILT_IN, load_network
from sppexp.network.model import Network
from sppexp.network.new_spans import read_spans, with_spans
from sppexp.network.risks import build_risks
from sppexp.network.surfaces import EARTH_RADIUS_KM
from sppexp.network.units import SLOT_GHZ
from sppexp.points import spectrum
from sppexp.points.groups import RiskGroup, groups_of
from sppexp.points.inputs import Inputs
from sppexp.points.refusals import require_lengths
from sppexp.settings.key import dotted
from sppexp.settings.keys import DEFAULT_WAVELENGTHS, Settings
from sppexp.settings.kinds import DIMENSIONINGS

_SLOTS_OF_A_WAVELENGTH = 4  # the usual grid of 50 GHz
_DESIGNED = "what it leaves open of its amplifiers and powers follows GNPy's example equipment"


def network_of(inputs: Inputs, settings: Settings) -> Network:
    """The file's own fibres are part of it, and so of the point's name, only if they are used."""
    network = whole_network(inputs, settings)
    if network.lines and settings.line:
        given, scale = settings.line_overrides, settings.topology_km_scale
        inputs.note(f"{network.name}: {_DESIGNED}")
        if given:
            keys = ", ".join(f"line.{name}" for name in given)
            inputs.note(f"{network.name}: {keys} overrides the file's equipment")
        key = "designed", network, scale, *given.items()
        return inputs.once(key, lambda: with_qualities(network, given, scale))
    if not network.loss_db_km or (settings.line and settings.line_loss_db_km is None):
        return network
    if settings.line:
        inputs.note(f"{network.name}: line.loss_db_km overrides the losses of the file's fibres")
    return inputs.once(("no losses", network), lambda: dataclasses.replace(network, loss_db_km=()))


def whole_network(inputs: Inputs, settings: Settings) -> Network:
    source, name, format = settings.topology_source, settings.topology, settings.topology_format
    if source is None:
        source, name = name, None
    elif name is not None and (name in BUILT_IN or not isinstance(name, str)):
        raise InputError(f"topology={name} and topology.source={source}: give only one")

    def load() -> Network:
        network = load_network(source, format)
        inputs.note(*network.notes)
        return dataclasses.replace(network, name=name) if name else network

    identity = os.fspath(source) if isinstance(source, str | os.PathLike) else id(source)
    network = inputs.once((identity, name, str(format)), load)
    if not (added := settings.topology_add):
        return network
    if network.lines and settings.line:
        cause = f"the file of {network.name} describes the line of each span. Add the span there"
        raise InputError(f"topology.add cannot be used: {cause}")

    def extend() -> Network:
        return with_spans(network, read_spans(added, network, inputs.note), inputs.note)

    return inputs.once(("added", network, added), extend)


def equip(
    inputs: Inputs, network: Network, settings: Settings
) -> tuple[EquippedNetwork, tuple[RiskGroup, ...]]:
    scale = settings.topology_km_scale
    scaled = inputs.once(("scaled", network, scale), lambda: _scaled(network, scale))
    groups = groups_of(inputs, scaled, settings)
    guarded = [group.spans for group in groups if settings.failure == "srlg"]
    risks = inputs.once(
        (scaled, settings.failure, settings.srlg, settings.disaster_radius),
        lambda: build_risks(network, settings.failure, guarded),
    )
    key, bands = settings.grid_kind.capacity_key, spectrum.bands_of(settings)
    count = dotted(key), getattr(settings, key)
    if bands and not settings.dimensioning:
        count = "grid.bands", sum(band.slots for band in bands)
    capacities = inputs.once((network, count), lambda: _capacities(inputs, network, *count))
    converters, grid = _converters(network, settings.conversion), None
    if settings.grid_kind.has_rates:
        grid = inputs.once(
            (
                scaled,
                settings.grid_formats,
                settings.grid_guard,
                bands,
                settings.line,
                settings.fibre_channels,
            ),
            lambda: spectrum.grid_of(formats_of(inputs, settings), settings, scaled, inputs.note),
        )
    return EquippedNetwork(
        scaled, capacities, risks, converters, settings.bidirectional, grid
    ), groups


def formats_of(inputs: Inputs, settings: Settings) -> FormatTable:
    name = settings.grid_formats
    if name.lower() in NAMED_FORMATS:
        return NAMED_FORMATS[name.lower()]
    if name.isalnum() and not os.path.lexists(name):
        choices = ", ".join(NAMED_FORMATS)
        raise InputError(f"grid.formats={name}: no such file or named table ({choices})")
    path, title = split_title(name)
    return inputs.read(path, FORMAT_SHEETS, read_formats, title)


def _capacities(inputs: Inputs, network: Network, key: str, count: Any) -> tuple[int, ...]:
    in_file = [span.wavelengths or 0 for span in network.spans]
    if count == "file" or (count is None and network.counts_wavelengths):
        if not all(in_file):
            raise InputError(f"{key}=file: {network.name} lacks a count for some span")
        limits.require_at_most(max(in_file), limits.WAVELENGTHS, f"{network.name}: {key}")
        if network.capacity_unit == "GHz":
            return _from_spectrum(inputs, network, key, in_file)
        if network.capacity_unit:
            cause = f"the capacities of {network.name} are in {network.capacity_unit}"
            raise InputError(f"{key}=file cannot be used: {cause}, and count no channels")
        return tuple(in_file)
    if count in DIMENSIONINGS:
        return (1,) * len(in_file)  # until the sizes of the requests are known
    count = count or DEFAULT_WAVELENGTHS
    if set(in_file) - {0, count}:
        keeping = "" if key == "grid.bands" else f"; {key}=file keeps them"
        inputs.note(f"{network.name}: {key} overrides the file's capacities{keeping}")
    return (count,) * len(in_file)


def _from_spectrum(inputs: Inputs, network: Network, key: str, slots: list[int]) -> tuple[int, ...]:
    each = _SLOTS_OF_A_WAVELENGTH if key == "wavelengths" else 1
    if min(slots) < each:
        raise InputError(
            f"{key}=file: a span of {network.name} has less than {each * SLOT_GHZ:g} GHz"
        )
    inputs.note(
        f"{network.name}: its capacities are in GHz, and were divided by {each * SLOT_GHZ:g}"
    )
    return tuple(count // each for count in slots)


def _scaled(network: Network, scale: float) -> Network:
    if scale == 1:
        return network
    require_lengths(network, "topology.km_scale")
    spans = tuple(span._replace(km=(span.km or 0) * scale) for span in network.spans)
    what = f"topology.km_scale={scale:g}: the km of the longest span"
    limits.require_at_most(max(span.km or 0 for span in spans), limits.SPAN_KM, what)
    if network.is_on_globe:
        return dataclasses.replace(network, spans=spans, earth_radius_km=EARTH_RADIUS_KM * scale)
    positions = tuple(at and (at[0] * scale, at[1] * scale) for at in network.positions)
    return dataclasses.replace(network, spans=spans, positions=positions, is_planar=True)


def _converters(network: Network, conversion: Any) -> tuple[int, ...] | None:
    if isinstance(conversion, str):
        return None if conversion == "full" else ()
    try:
        return tuple(sorted({network.index(node) for node in conversion}))
    except InputError as error:
        raise InputError(f"conversion: {error}") from None
