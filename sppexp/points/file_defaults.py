"""Keys that the user has left open, and that an input file settles in place of their defaults."""

from typing import Any

from sppexp.network.formats import Spacings, is_by_quality
from sppexp.network.model import Network
from sppexp.network.noise import Line
from sppexp.points.inputs import Inputs
from sppexp.points.networks import formats_of, whole_network
from sppexp.settings.key import Given, dotted
from sppexp.settings.keys import Settings


def from_files(given: Given, settings: Settings, inputs: Inputs) -> dict[str, Any]:
    """Return their values. A file that seems to give one, but not clearly, is refused."""
    network, kind = whole_network(inputs, settings), settings.grid_kind
    values: dict[str, Any] = {}
    if given.get(kind.capacity_key) is None and not settings.grid_bands:
        key = dotted(kind.capacity_key)
        remedy = f"Call it {kind.channels}, or set {key} to a number"
        if all(span.wavelengths for span in network.spans):
            remedy = f"Set {key}=file to take the {kind.channels} from it, or {key} to a number"
        network.require_understood(kind.channels, remedy)
        if kind.has_rates and network.counts_slots:
            values[kind.capacity_key] = "file"
    if kind.has_rates:
        table = formats_of(inputs, settings)
        if isinstance(table, Spacings) and given.get("grid_guard") is None:
            values["grid_guard"] = 0
        if is_by_quality(table):
            values |= _of_the_line(given, network)
    return values


def _of_the_line(given: Given, network: Network) -> dict[str, None]:
    """A key without a value leaves each span what the file has."""
    network.require_understood("gsnr_db", "Give the GSNR in dB as gsnr_db, or leave it out")
    if network.gsnr_db and None not in network.gsnr_db:
        return {}
    left_open = [x for x in Line._fields if x != "margin_db" and given.get(f"line_{x}") is None]
    for name in left_open:
        network.require_understood(name, f"Set line.{name}, or give each span's gsnr_db")
    if not network.lines:
        left_open = [name for name in left_open if name == "loss_db_km" and network.loss_db_km]
    return {f"line_{name}": None for name in left_open}
