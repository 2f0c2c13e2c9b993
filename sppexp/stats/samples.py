"""The replicas of a set of points: a sample for each point."""

import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from sppexp.network.model import Network
from sppexp.points.baseline import Baseline
from sppexp.points.labels import Labels
from sppexp.points.order import scheme_place, standard_place
from sppexp.points.parameters import (
    CHOSEN_CAPACITIES,
    DECIDING,
    FIRST_RUN,
    NAMES,
    PARAMETERS,
    RARE_ROUNDS,
    Parameters,
    alike_except,
)
from sppexp.settings.keys import RARE_BELOW
from sppexp.settings.params import as_columns, derived_columns, is_derived
from sppexp.simulation.record import Downtime
from sppexp.stats.controls import with_noise
from sppexp.stats.starts import STARTS, best_starts
from sppexp.store.migration import brought_up_to_date
from sppexp.store.parquet import read_records
from sppexp.store.schema import (
    FILE,
    PARAMETER_COLUMNS,
    RECORD,
    param_series,
    with_worst_link,
)

SAMPLE = "sample"  # the column that holds the number of a row's point
NO_ROUNDS = pl.DataFrame(schema={name: RECORD[name] for name in ("point", "replica", "round")})
IDENTITY = ("point", "model_version")
_WITH_NUMBERS = ("grid_bands", "traffic_bandwidth", "traffic_rates", "traffic_classes")
_MAIN_PARAMETERS = ("topology", "algo")


class Samples:
    def __init__(
        self,
        points: list[dict[str, Any]],
        records: pl.DataFrame,
        rounds: pl.DataFrame = NO_ROUNDS,
        notes: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self.notes = notes or {}  # by point: what was assumed about its inputs
        self.points = points  # the parameters of each
        self.records = with_noise(records, SAMPLE)  # in order of sample and replica
        self.rounds = rounds  # of importance sampling, by point

    @classmethod
    def of(cls, records: pl.DataFrame) -> "Samples":
        """From whole records, in any order."""
        records = with_worst_link(brought_up_to_date(records))
        firsts = records.sort("replica", maintain_order=True).unique(
            DECIDING, keep="first", maintain_order=True
        )
        rounds = NO_ROUNDS
        if RARE_ROUNDS in records.columns and records[RARE_ROUNDS].count():
            rounds = firsts.select("point", RARE_ROUNDS).drop_nulls().unique("point")
            rounds = rounds.explode(RARE_ROUNDS).unnest(RARE_ROUNDS)
        return cls.joined(firsts, records, rounds, DECIDING)

    @classmethod
    def joined(
        cls,
        firsts: pl.DataFrame,
        records: pl.DataFrame,
        rounds: pl.DataFrame = NO_ROUNDS,
        on: Sequence[str] = IDENTITY,
    ) -> "Samples":
        """`firsts` has the parameters of each point, which alone decide the order of the points."""
        firsts = firsts.join(records.select(on).unique(), on, "semi", nulls_equal=True)
        is_dated = FIRST_RUN in firsts.columns and firsts[FIRST_RUN].count() > 0
        columns = [*PARAMETERS, FIRST_RUN] if is_dated else [*PARAMETERS]
        rows = firsts.select(columns).sort(DECIDING).to_dicts()
        params = {name: None for row in rows for name in derived_columns(row)}
        points = [row | params | derived_columns(row) for row in rows]
        points.sort(key=_reading_order)
        numbers = _as_frame(points, on).with_row_index(SAMPLE).cast(firsts.select(on).schema)
        keys = records.select(*on, "replica").with_row_index("row")
        keys = keys.join(numbers, on, nulls_equal=True, maintain_order="left")
        keys = keys.unique([SAMPLE, "replica"], keep="first").sort(SAMPLE, "replica")
        # Where demands were split, a record's counts are of their lightpaths.
        offered = pl.coalesce("offered_lightpaths", "requests").alias("requests")
        records = best_starts(records[keys["row"]].with_columns(keys[SAMPLE], offered), SAMPLE)
        notes = firsts.select("point", "notes").drop_nulls()
        return cls(points, records, rounds, dict(notes.iter_rows()))

    @functools.cached_property
    def replica_counts(self) -> pl.Series:
        """By sample. They include the starts of a plan that were not the best."""
        each = (
            pl.col(STARTS).fill_null(1) if STARTS in self.records.columns else pl.lit(1, pl.Int64)
        )
        return (
            self.records.select(SAMPLE, each=each)
            .group_by(SAMPLE, maintain_order=True)
            .sum()["each"]
        )

    @property
    def replica_count(self) -> int:
        return int(self.replica_counts.sum())

    @functools.cached_property
    def labels(self) -> Labels:
        return Labels(self.points)

    def baseline(self, name: str | None) -> Baseline:
        return Baseline(name, self.points, self.labels)

    @functools.cached_property
    def for_blocking(self) -> pl.DataFrame:
        """As `records`. Where few requests were blocked and rounds saw some, those stand in."""
        if self.rounds.is_empty():
            return self.records
        round_ = pl.col("round").struct
        seen = self.rounds.filter(round_.field("total").sum().over("point") > 0)
        rare = self.records.filter(pl.col("blocked").sum().over(SAMPLE) < RARE_BELOW)
        weighted = rare.unique(SAMPLE, keep="first").drop("replica", "round").join(seen, "point")
        weighted = weighted.with_columns(
            blocked=round_.field("total"), requests=round_.field("episodes")
        )
        counted = self.records.join(weighted, SAMPLE, "anti").cast({"blocked": pl.Float64})
        return pl.concat([counted, weighted.select(counted.columns)]).sort(SAMPLE, "replica")

    def only(self, numbers: Sequence[int]) -> "Samples":
        """These points, numbered anew in this order."""
        (records,) = paired(self.records, [(number,) for number in numbers])
        return Samples(
            [self.points[number] for number in numbers], records, self.rounds, self.notes
        )

    def alike_except(self, *free: str, among: Iterable[int] | None = None) -> list[list[int]]:
        """Groups of points that agree in every parameter but the free ones."""
        return alike_except(self.points, range(len(self.points)) if among is None else among, *free)

    def with_parameters(self, results: pl.DataFrame) -> pl.DataFrame:
        """The keys that vary among the points, then the results, then the other parameters."""
        if results.is_empty():
            return pl.DataFrame()
        parameters = self._parameters[results[SAMPLE]]
        parts = (
            parameters.select(self._varying),
            results.drop(SAMPLE),
            parameters.drop(self._varying),
        )
        return pl.DataFrame([column for part in parts for column in part])

    @functools.cached_property
    def _varying(self) -> list[str]:
        """Hashes are for programs, so they stay behind."""
        names = {*self.labels.varying}
        names |= {name for name, digest in NAMES.items() if digest in names}
        names |= {FIRST_RUN}
        every = dict.fromkeys([*_MAIN_PARAMETERS, *self._parameters.columns])
        shown = (x for x in every if x in names and not x.endswith("_digest"))
        return [name for name in shown if self._parameters[name].n_unique() > 1]

    @functools.cached_property
    def _parameters(self) -> pl.DataFrame:
        return _as_frame(self.points, list(self.points[0]))

    def details(self, records: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
        """More columns of these rows of `records`, read from their files."""
        on, paths = [FILE, "replica"], map(Path, records[FILE].unique(maintain_order=True))
        found = read_records(paths, [*on, *columns]).unique(on, keep="first")
        return records.select(on).join(found, on, "left", maintain_order="left").select(columns)

    def first_records(self, number: int, most: int) -> pl.DataFrame:
        start = self.records[SAMPLE].search_sorted(number)
        return self.records.slice(start, most).filter(pl.col(SAMPLE) == number)

    def network(self, number: int) -> Network:
        return Network.from_json(self.details(self.first_records(number, 1), ["network"]).item())


def in_periods(records: pl.DataFrame) -> pl.DataFrame:
    """Where a sample is one static plan, the periods of its outages stand in for replicas."""
    if not records["by_period"].count():
        return records
    is_alone = (pl.len().over(SAMPLE) == 1) & pl.col("by_period").is_not_null()
    periods = records.filter(is_alone).with_columns(period="by_period").explode("period")
    periods = periods.drop(Downtime.__annotations__, strict=False).unnest("period")
    return pl.concat([records.filter(~is_alone), periods], how="diagonal").sort(
        SAMPLE, maintain_order=True
    )


def paired(records: pl.DataFrame, groups: Sequence[Sequence[int]]) -> list[pl.DataFrame]:
    """For each place in the groups, the records of the samples that stand there.

    They are cut down to the replicas that a whole group has, so the frames match row by row. In
    them a sample's number is that of its group.
    """
    keys = records.select(SAMPLE, "replica").with_row_index("row")
    places = list(zip(*groups, strict=True)) or [()]
    common = None
    for place, numbers in enumerate(places):
        wanted = pl.DataFrame({SAMPLE: numbers}, {SAMPLE: keys[SAMPLE].dtype}).with_row_index(
            "group"
        )
        own = wanted.join(keys, SAMPLE).select(
            "group", "replica", pl.col("row").alias(f"row{place}")
        )
        common = own if common is None else common.join(own, ["group", "replica"])
    assert common is not None
    common = common.sort("group", "replica")
    renumbered = common["group"].alias(SAMPLE)
    return [records[common[f"row{place}"]].with_columns(renumbered) for place in range(len(places))]


def _as_frame(points: Sequence[Parameters], names: Sequence[str]) -> pl.DataFrame:
    def column(name: str) -> pl.Series:
        values = [point[name] for point in points]
        if is_derived(name):
            return param_series(name, values)
        return pl.Series(name, values, PARAMETER_COLUMNS.get(name, pl.String))

    return pl.DataFrame([column(name) for name in names])


def _reading_order(point: Parameters) -> list[tuple[bool, object]]:
    values = {**point, "algo": standard_place(point["algo"]), "scheme": scheme_place(point)}
    params = as_columns(values["algo_params"]).items()
    values["algo_params"] = [(name, isinstance(x, str), x) for name, x in params]
    for name in (name for name in _WITH_NUMBERS if values[name]):
        parts = re.split(r"(\d+(?:\.\d+)?(?:e-\d+)?)", values[name])
        values[name] = [float(part) if at % 2 else part for at, part in enumerate(parts)]
    # These digests change with keys such as traffic.scale, and must not overrule their order.
    last = ("traffic_digest", "srlg_digest", "outages_digest", "load", CHOSEN_CAPACITIES, "point")
    names = [*(name for name in PARAMETERS if name not in last), *last]
    return [(values[name] is not None, values[name]) for name in names]
