"""What stands at the end of each year, and what the year has added."""

import polars as pl

from sppexp.stats.samples import SAMPLE, Samples

_GROWING = "lightpaths", "gbps", "channels", "capacity", "fibres", "transponders", "regenerators"
_COMPARED = "left_out", "channels", "capacity", "fibres", "price"


def years(samples: Samples) -> pl.DataFrame:
    """A row for each point and year."""
    if not samples.records["by_year"].count():
        return pl.DataFrame()

    def rows_of(name: str) -> pl.DataFrame:
        return samples.records.select(SAMPLE, name).drop_nulls().explode(name).unnest(name)

    own, columns = rows_of("by_year"), [pl.col(SAMPLE, "year", "left_out")]
    for name in (name for name in (*_GROWING, "price") if own[name].count()):
        added = pl.col(name) - pl.col(name).shift(fill_value=0).over(SAMPLE)
        columns += [pl.col(name), added.round(6).alias(f"added_{name}")]
    dedicated = rows_of("dedicated_by_year")
    compared = [name for name in _COMPARED if dedicated[name].count()]
    dedicated = dedicated.select(SAMPLE, "year", pl.col(compared).name.prefix("dedicated_"))
    table = own.select(columns).join(dedicated, [SAMPLE, "year"], "left", maintain_order="left")
    return samples.with_parameters(table)
