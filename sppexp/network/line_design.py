"""The signal quality of spans whose file has their fibres. See docs/signal-quality.md.

What a file leaves open is chosen as GNPy 3.0.1 chooses it, with its example library of equipment.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sppexp.network.equipment import Amplifier, Element, Equipment, Fibre, Splice
from sppexp.network.model import Network
from sppexp.network.noise import Line, Signal, amplifier_watts, interference, watts

# The least and the most gain, and the noise figure at each, in dB.
_CHOSEN = {
    "std_low_gain": (8, 16, 11, 6.5),
    "std_medium_gain": (15, 26, 10, 6),
    "std_high_gain": (25, 35, 7, 5.5),
}
AMPLIFIERS = _CHOSEN | {
    "operator_model_example": (15, 26, 10, 6),
    "high_power": (8, 16, 15, 9),
    "std_fixed_gain": (20, 21, 5.5, 5.5),
}
_EXTRA_GAIN_DB = 2.5  # that an amplifier can still give
# Above this gain, a Raman stage goes before the amplifier, unless the fibre loses too much.
_RAMAN_ABOVE_DB, _RAMAN_UP_TO_DB_KM, _RAMAN_GAIN_DB, _RAMAN_NOISE_DB = 25, 0.25, 12, -1
_LONGEST_KM, _USUAL_KM = 150, 90  # of a section
_LEAST_LOSS_DB = 10  # of a section. An attenuator makes up the rest
_SIGNAL, _USUAL_LOSS = Signal(), Line().loss_db_km

Given = Mapping[str, Any]  # the fields of `Line` that the user has set


def with_qualities(network: Network, given: Given, km_scale: float = 1) -> Network:
    """Return it with the GSNR of each span's worse direction."""
    noises = (
        max((_noise(own, given, km_scale) for own in directions), default=None)
        for directions in network.lines
    )
    qualities = tuple(x and round(-10 * math.log10(x), 6) for x in noises)
    return dataclasses.replace(network, gsnr_db=qualities, loss_db_km=())


def _noise(equipment: Equipment, given: Given, km_scale: float) -> float:
    """Follow a channel's power along the line, and add up the noise over the signal."""
    elements = [*_completed(equipment.elements, given, km_scale)]
    dbm = _SIGNAL.roadm_dbm if equipment.roadm_dbm is None else equipment.roadm_dbm
    noise, allows_raman = 0.0, False
    for at, element in enumerate(elements):
        if isinstance(element, Amplifier):
            section = [*itertools.takewhile(_is_passive, elements[at + 1 :])]
            loss = sum(map(_loss_db, section))
            padding = max(_LEAST_LOSS_DB - loss, 0) if _has_fibre(section) else 0
            output = _output_dbm(element, loss + padding if section else None, given)
            figure = given.get("noise_figure_db")
            if figure is None:
                figure = _noise_figure_db(element.kind, output - dbm, allows_raman)
            noise += amplifier_watts(figure, _SIGNAL) / watts(max(dbm, -300))
            dbm, allows_raman = output - element.attenuation_db - padding, False
            continue
        if allows_raman := isinstance(element, Fibre):
            line = Line(element.kind, element.loss_db_km or _USUAL_LOSS)
            noise += interference(element.km, line, _SIGNAL) * watts(dbm - element.entry_db) ** 2
            allows_raman = line.loss_db_km < _RAMAN_UP_TO_DB_KM
        dbm -= _loss_db(element)
    return max(noise, 1e-20)


def _completed(elements: Sequence[Element], given: Given, km_scale: float) -> Iterator[Element]:
    """Long fibres are split, and each end of a fibre gets an amplifier if it has nothing else."""
    needs_one = True
    for element in elements:
        if not isinstance(element, Fibre):
            yield element
            needs_one = False
            continue
        km, loss = element.km * km_scale, given.get("loss_db_km", element.loss_db_km)
        count = _sections(km, given.get("amplifier_km"))
        for _ in range(count):
            yield from [Amplifier()] * needs_one
            yield element._replace(
                km=km / count, loss_db_km=loss, kind=given.get("fibre", element.kind)
            )
            needs_one = True
    yield from [Amplifier()] * needs_one


def _sections(km: float, longest: float | None) -> int:
    if longest:
        return max(1, math.ceil(round(km / longest, 9)))
    if km < _LONGEST_KM:
        return 1
    fewer = int(km // _USUAL_KM)
    is_nearer = km / fewer - _USUAL_KM <= _USUAL_KM - km / (fewer + 1)
    return fewer if is_nearer and km / fewer <= _LONGEST_KM else fewer + 1


def _is_passive(element: Element) -> bool:
    return not isinstance(element, Amplifier)


def _has_fibre(section: Sequence[Element]) -> bool:
    return any(isinstance(element, Fibre) for element in section)


def _loss_db(element: Element) -> float:
    if isinstance(element, Fibre):
        return element.entry_db + element.km * (element.loss_db_km or _USUAL_LOSS) + element.exit_db
    return element.loss_db if isinstance(element, Splice) else 0


def _output_dbm(amplifier: Amplifier, next_loss_db: float | None, given: Given) -> float:
    """It is 0 dBm before a loss of 20 dB, and 0.3 dB more for each further dB, in half steps."""
    if "power_dbm" in given:
        return float(given["power_dbm"] + amplifier.attenuation_db)
    if amplifier.offset_db is not None:
        return amplifier.offset_db
    usual = 0 if next_loss_db is None else min(max(round(0.6 * (next_loss_db - 20)) / 2, -2), 3)
    return usual + amplifier.attenuation_db


def _noise_figure_db(kind: str | None, gain_db: float, allows_raman: bool) -> float:
    if kind is None:
        fitting = [x for x, own in _CHOSEN.items() if gain_db <= own[1] + _EXTRA_GAIN_DB]
        if allows_raman and gain_db > _RAMAN_ABOVE_DB:
            second = _noise_figure_db(None, gain_db - _RAMAN_GAIN_DB, False) - _RAMAN_GAIN_DB
            return 10 * math.log10(10 ** (_RAMAN_NOISE_DB / 10) + 10 ** (second / 10))
        return min(_noise_figure_db(x, gain_db, False) for x in fitting or ["std_high_gain"])
    least, most, worst_db, best_db = AMPLIFIERS[kind]
    # An attenuator between two stages sets the gain, so the second's noise falls with its square.
    share = (10 ** (max(most - max(gain_db, least), 0) / 5) - 1) / (10 ** ((most - least) / 5) - 1)
    figure = (1 - share) * 10 ** (best_db / 10) + share * 10 ** (worst_db / 10)
    return 10 * math.log10(figure) + max(least - gain_db, 0)
