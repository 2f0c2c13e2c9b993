"""The columns of a stored record, and their types. docs/results.md explains them."""

import types
import typing
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict, TypeVar

import polars as pl

from sppexp.points.parameters import PARAMETERS
from sppexp.settings.named_rows import TABLES
from sppexp.settings.params import derived_columns
from sppexp.simulation.record import Details, Totals

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)
_PLAIN_TYPES = {str: pl.String(), int: pl.Int64(), float: pl.Float64(), bool: pl.Boolean()}


class Provenance(TypedDict):
    command: str
    sppexp_version: str
    versions: str
    format_version: int


def _column_type(hint: Any) -> pl.DataType:
    if isinstance(hint, types.UnionType):  # X | None
        return _column_type(typing.get_args(hint)[0])
    if typing.get_origin(hint) is list:
        return pl.List(_column_type(typing.get_args(hint)[0]))
    if typing.is_typeddict(hint):
        return pl.Struct(_columns(hint.__annotations__))
    return _PLAIN_TYPES[hint]


def _columns(hints: Mapping[str, Any]) -> dict[str, pl.DataType]:
    return {name: _column_type(hint) for name, hint in hints.items()}


# Every release has written these, in this order. A file without one of them is no record.
REQUIRED = """
    topology_digest algo_digest traffic_digest srlg_digest model_version point replica
    blocked blocked_unreachable blocked_no_working blocked_repeated_working blocked_no_backup
    blocked_no_pair blocked_declined unproven blocking pub working_hops backup_hops sim_seconds
    cut_bound utilisation overbuild working_channels reserved_channels offered_bandwidth
    blocked_bandwidth sizes offered_by_size blocked_by_size audit_infeasible audit_compared
    audit_optimal audit_unproven audit_optimum_cost audit_excess_cost single_hit single_restored
    double_hit double_restored dedicated_blocked first_pass_channels dedicated_working_channels
    dedicated_reserved_channels verified command sppexp_version versions format_version
    link_working link_reserved link_capacity pair_source pair_target pair_blocked network
""".split()  # noqa: SIM905
PARAMETER_COLUMNS = _columns(PARAMETERS)
_RESULTS = _columns(Totals.__annotations__ | Provenance.__annotations__)
RESULT_COLUMNS = {name: _RESULTS[name] for name in REQUIRED if name in _RESULTS} | _RESULTS
WORST_LINK = "worst_link_utilisation"  # before format 3, it is worked out as records are read
RESULT_COLUMNS[WORST_LINK] = pl.Float64()
RECORD = PARAMETER_COLUMNS | RESULT_COLUMNS | _columns(Details.__annotations__)
FILE = "file"  # not stored: the path of a record's file


def fits(stored: Any, declared: Any) -> bool:
    """Whether a column has its declared type. A list of structs may lack the later fields."""
    if isinstance(stored, pl.List) and isinstance(declared, pl.List):
        return fits(stored.inner, declared.inner)
    if isinstance(stored, pl.Struct) and isinstance(declared, pl.Struct):
        return all(field in declared.fields for field in stored.fields)
    return stored == declared


def param_series(name: str, values: Sequence[Any]) -> pl.Series:
    """A parameter of a user's router. It is text unless its values are of one kind."""
    kinds = {type(value) for value in values if value is not None}
    if kinds in ({bool}, {int}, {str}):
        return pl.Series(name, values)
    if kinds <= {int, float}:
        return pl.Series(name, values, pl.Float64())
    return pl.Series(name, [None if value is None else str(value) for value in values])


def with_param_columns(records: pl.DataFrame) -> pl.DataFrame:
    stored = records.select("algo_params", *TABLES)
    if not any(stored.count().row(0)):
        return records
    rows = [derived_columns(row) for row in stored.iter_rows(named=True)]
    names = dict.fromkeys(name for row in rows for name in row)
    return records.with_columns(param_series(n, [row.get(n) for row in rows]) for n in names)


def with_worst_link(records: Frame) -> Frame:
    """`records` are up to date."""
    if not {"link_working", "link_reserved", "link_capacity"} <= {*records.collect_schema()}:
        return records
    used = pl.col("link_working") + pl.col("link_reserved")
    return records.with_columns(
        (used / pl.col("link_capacity"))
        .list.eval(pl.element().fill_nan(0))
        .list.max()
        .alias(WORST_LINK)
    )
