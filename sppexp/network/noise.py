"""The noise of a link, by the closed-form Gaussian-noise model. See docs/signal-quality.md.

Links' weights add along a path, as lengths do. A weight is ln(1 + noise), in whole billionths.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sppexp.network.model import Network

# The dispersion in s/m², and the effective area in m², as in GNPy's example library.
FIBRES = {"SSMF": (16.7e-6, 83e-12), "NZDF": (5e-6, 72e-12), "LOF": (22e-6, 125e-12)}
_PLANCK, _LIGHT = 6.62607015e-34, 299_792_458
_WAVELENGTH, _NONLINEAR_INDEX = 1550e-9, 2.6e-20
_FREQUENCY, _OSNR_BANDWIDTH = 193.7e12, 12.5e9
_UNIT, _HEAVIEST = 10**9, 4 * 10**9  # the second is far beyond every threshold
NEVER = -1


class Line(NamedTuple):
    """The keys `line.*`."""

    fibre: str = "SSMF"
    loss_db_km: float = 0.2
    amplifier_km: float = 80
    noise_figure_db: float = 5.5
    power_dbm: float | None = None  # None: the best for each link
    margin_db: float = 2


class Signal(NamedTuple):
    """The channels that fill a band. A run always has the defaults."""

    channels: int = 81
    baud: float = 32e9
    spacing: float = 50e9
    roadm_dbm: float = -20  # for each channel
    transmitter_osnr_db: float = 40
    add_drop_osnr_db: float = 38

    @property
    def noise_of_the_ends(self) -> float:
        noise = 10 ** (-self.transmitter_osnr_db / 10) + 10 ** (-self.add_drop_osnr_db / 10)
        return noise * self.baud / _OSNR_BANDWIDTH


_USUAL = Signal()


def link_noise(km: float, line: Line, signal: Signal = _USUAL) -> float:
    """Over the signal, for the worst channel of a full band."""
    booster = amplifier_watts(line.noise_figure_db, signal) / watts(signal.roadm_dbm)
    if not (sections := section_count(km, line)):
        return booster
    spontaneous, eta = _section_noise(km / sections, line, signal)
    power = watts(best_power_dbm(km, line, signal) if line.power_dbm is None else line.power_dbm)
    return sections * (spontaneous / power + eta * power**2) + booster


def best_power_dbm(km: float, line: Line, signal: Signal) -> float:
    spontaneous, eta = _section_noise(km / section_count(km, line), line, signal)
    return 10 * math.log10(spontaneous / (2 * eta)) / 3 + 30


def section_count(km: float, line: Line) -> int:
    return math.ceil(round(km / line.amplifier_km, 9))


def watts(dbm: float) -> float:
    return 10 ** (dbm / 10 - 3)


def amplifier_watts(noise_figure_db: float, signal: Signal) -> float:
    """Its noise, referred to its input."""
    return 10 ** (noise_figure_db / 10) * _PLANCK * _FREQUENCY * signal.baud


def _section_noise(km: float, line: Line, signal: Signal) -> tuple[float, float]:
    """The watts of its amplifier's noise, and the coefficient of its nonlinear interference."""
    gain = math.exp(min(line.loss_db_km * math.log(10) / 10_000 * (1000 * km), 200))
    return amplifier_watts(line.noise_figure_db, signal) * gain, interference(km, line, signal)


def interference(km: float, line: Line, signal: Signal) -> float:
    """The nonlinear noise of a fibre over the signal, if a channel has one watt."""
    (dispersion, area), (channels, baud, spacing, *_) = FIBRES[line.fibre], signal
    alpha, length = line.loss_db_km * math.log(10) / 10_000, 1000 * km
    beta2 = dispersion * _WAVELENGTH**2 / (2 * math.pi * _LIGHT)
    gamma = 2 * math.pi * _NONLINEAR_INDEX / (_WAVELENGTH * area)
    effective_length = -math.expm1(-alpha * length) / alpha
    spread = math.pi**2 * beta2 * baud**2 * channels ** (2 * baud / spacing) / (2 * alpha)
    eta = 8 / 27 * (gamma * effective_length) ** 2 * alpha / (math.pi * beta2 * baud**2)
    return eta * math.asinh(spread)


def span_noises(network: Network, line: Line) -> list[float]:
    """A span's own `gsnr_db` wins over the model, and its own loss over the line's."""
    unknown = [None] * len(network.spans)
    given = zip(
        network.spans, network.gsnr_db or unknown, network.loss_db_km or unknown, strict=True
    )
    return [
        link_noise(span.km or 0, line._replace(loss_db_km=loss or line.loss_db_km))
        if gsnr_db is None
        else 10 ** (-gsnr_db / 10)
        for span, gsnr_db, loss in given
    ]


def weight_of(noise: float) -> int:
    return min(round(_UNIT * math.log1p(noise)), _HEAVIEST)


def gsnr_db_of(weight: Any, signal: Signal = _USUAL) -> Any:
    """Of a path, or of an array of them."""
    return -10 * np.log10(np.expm1(weight * (1 / _UNIT)) + signal.noise_of_the_ends)


def heaviest_for(gsnr_db: float) -> int:
    """The weight of the worst path that is so good."""
    noise = 10 ** (-gsnr_db / 10) - _USUAL.noise_of_the_ends
    return math.floor(_UNIT * math.log1p(noise)) if noise >= 0 else NEVER
