"""From the keys `grid.*` and `line.*` to a network's flexible grid."""

from sppexp import limits
from sppexp.errors import InputError, Note, some
from sppexp.network.formats import FormatTable, RateEntry, is_by_quality
from sppexp.network.grid import Band, Grid, build_grid
from sppexp.network.model import Network
from sppexp.network.noise import Line
from sppexp.settings.keys import NEEDS_QUALITY, Settings
from sppexp.settings.named_rows import BAND_PENALTIES, Rows


def bands_of(settings: Settings) -> tuple[Band, ...]:
    return tuple(Band(name, **cells) for name, cells in (settings.grid_bands or {}).items())


def as_rows(bands: tuple[Band, ...]) -> Rows:
    return {x.name: {"slots": x.slots, "penalty_db": float(x.penalty_db)} for x in bands}


def idle_line_keys(table: FormatTable, network: Network) -> dict[str, str]:
    """Those that the content of the files leaves without an effect, and why."""
    keys = [f"line_{name}" for name in Line._fields]
    if not is_by_quality(table):
        return dict.fromkeys(keys, NEEDS_QUALITY)
    if network.gsnr_db and None not in network.gsnr_db:
        keys.remove("line_margin_db")
        return dict.fromkeys(keys, f"every span of {network.name} has its own gsnr_db")
    return {}


def grid_of(table: FormatTable, settings: Settings, network: Network, note: Note) -> Grid:
    bands, name = bands_of(settings), settings.grid_formats
    total = sum(band.slots for band in bands)
    limits.require_at_most(total, limits.WAVELENGTHS, "grid.bands: slots in all")
    of_entries = dict.fromkeys(x.band for x in table if isinstance(x, RateEntry))
    if known := [band for band in of_entries if band is not None]:
        lacking = [x.name for x in bands if x.name.casefold() not in map(str.casefold, known)]
        if not bands:
            raise InputError(
                f"{name} is a table by band ({some(known)}): choose some with grid.bands"
            )
        if lacking and None not in of_entries:
            raise InputError(
                f"{name} has no entry for the band {lacking[0]}, only for {some(known)}"
            )
        for band in (x for x in bands if x.penalty_db and None not in of_entries):
            if band.penalty_db != BAND_PENALTIES.get(band.name):
                key = f"grid.bands.{band.name}.penalty_db"
                raise InputError(
                    f"{key} cannot be used: {name} has each band's own reaches. Set it to 0"
                )
            note(f"{name} has each band's own reaches, so no penalty is taken off them")
    if network.gsnr_db and not settings.line:
        note(f"{network.name}: its gsnr_db is not used, as {name} is a table of reaches")
    elif network.gsnr_db and (count := network.gsnr_db.count(None)):
        note(
            f"{network.name}: {count} span(s) have no gsnr_db, so theirs follows from their length"
        )
    grid = build_grid(table, settings.grid_guard, bands, network, settings.line)
    return grid._replace(fibre_slots=settings.fibre_channels)
