"""What lies along one direction of a span, as GNPy's files give it."""

from typing import NamedTuple


class Fibre(NamedTuple):
    km: float
    loss_db_km: float | None = None
    kind: str = "SSMF"
    entry_db: float = 0  # lost in the connector and the attenuator before it
    exit_db: float = 0


class Splice(NamedTuple):
    """No amplifier is added beside it."""

    loss_db: float = 1


class Amplifier(NamedTuple):
    kind: str | None = None  # None: the best for its gain
    offset_db: float | None = None  # of its output, from the usual power. None: by the next loss
    attenuation_db: float = 0  # after its output


Element = Fibre | Splice | Amplifier


class Equipment(NamedTuple):
    elements: tuple[Element, ...]
    roadm_dbm: float | None = None  # for each channel, as it leaves the ROADM
