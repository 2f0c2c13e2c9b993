"""What a replica gives. Each field is a stored column, and docs/results.md explains it."""

import dataclasses
from collections.abc import Iterable
from typing import Any, TypedDict

from sppexp.points.parameters import Parameters
from sppexp.settings.params import derived_columns


class Round(TypedDict):
    """Of importance sampling. An episode's term is its weight times the share that was blocked."""

    episodes: int
    total: float  # of the terms
    heaviest: float
    effective_samples: float
    chances: list[float]  # of the surges, as a pilot has tuned them


class BillRow(TypedDict):
    item: str
    mode: str | None  # of a transponder
    count: float
    unit_price: float


class YearRow(TypedDict):
    """What stands at the end of a year. docs/time.md explains it."""

    year: int
    lightpaths: int
    left_out: int
    gbps: float | None
    channels: int
    capacity: int | None
    fibres: int | None
    transponders: int | None
    regenerators: int | None
    price: float | None
    link_working: list[int]
    link_reserved: list[int]
    link_capacity: list[int]
    span_fibres: list[int] | None


class Downtime(TypedDict, total=False):
    """Totals under outages."""

    holding_hours: float
    down_hours: float
    down_hours_no_backup: float
    down_hours_backup_broken: float
    down_hours_backup_taken: float
    down_hours_restoring: float
    floor_hours: float
    degraded_hours: float
    interruptions: int
    harmful_outages: int
    separating_outages: int
    # With restoration or reprovisioning.
    cuts: int
    changes: int
    returns: int


class OfLightpaths(Downtime, total=False):
    """What is measured of all requests, and of each class. A run leaves out what does not apply."""

    blocked: int
    blocked_unreachable: int
    blocked_no_working: int
    blocked_repeated_working: int
    blocked_no_backup: int
    blocked_no_pair: int
    blocked_declined: int
    unproven: int
    blocking: float | None
    pub: float | None
    working_hops: float | None
    backup_hops: float | None
    working_km: float | None
    backup_km: float | None
    protected: int  # the accepted requests that got a backup
    recovery_ms: float | None
    longest_recovery_ms: float | None
    over_50_ms: int
    exposed: int
    blocking_floor: float | None
    offered_bandwidth: int
    blocked_bandwidth: int
    sizes: list[int]
    offered_by_size: list[int]
    blocked_by_size: list[int]
    bandwidth_blocking: float | None
    # On the flexible grid.
    rates: list[float]
    offered_by_rate: list[int]
    blocked_by_rate: list[int]
    working_by_format: list[int]
    backup_by_format: list[int]
    # With bands.
    working_by_band: list[int]
    backup_by_band: list[int]
    # With formats by signal quality.
    working_gsnr_db: float | None
    backup_gsnr_db: float | None
    working_margin_db: float | None
    backup_margin_db: float | None
    # With controls.
    blocked_by_batch: list[int]
    blocked_bandwidth_by_batch: list[float]
    down_hours_by_batch: list[float]
    # With outages.
    missed_target: int
    by_period: list[Downtime]  # of a static plan
    # With failure_samples.
    single_hit: int
    single_restored: int
    double_hit: int
    double_restored: int


class ClassTotals(OfLightpaths, total=False):
    name: str
    protection: str  # what the router gives it
    requests: int
    by_protection: list[int]  # its accepted requests: shared, dedicated and without a backup


class Totals(OfLightpaths, total=False):
    replica: int
    sim_seconds: float
    cut_bound: float | None
    floor_cause: str | None
    floor_sample: int | None
    utilisation: float
    overbuild: float | None
    working_channels: float
    reserved_channels: float
    # On the flexible grid.
    fragmentation: float
    formats: list[str]
    bands: list[str]
    utilisation_by_band: list[float]
    # With regenerators.
    sites: str
    working_regenerators: float
    reserved_regenerators: float
    blocked_for_regenerators: int
    # With controls.
    controls_by_batch: list[int]  # and by control: the amount that it blocked, or its seconds
    control_means: list[float]  # of those amounts, for a whole replica
    # With audit=true.
    audit_infeasible: int
    audit_compared: int
    audit_optimal: int
    audit_unproven: int
    audit_optimum_cost: float
    audit_excess_cost: float
    # With failure_samples.
    studied_lightpaths: int
    disaster_lost: float
    disaster_separated: float
    expected_lost: float
    overlap_hit: float
    # Of a static plan.
    dedicated_blocked: int
    first_pass_channels: float
    dedicated_working_channels: float
    dedicated_reserved_channels: float
    # Of an optimised plan, or where capacities are chosen.
    plan_cost: float
    plan_bound: float
    dedicated_cost: float
    shortage: str
    capacity_most: int
    capacity_total: int
    capacity_bound: float
    dedicated_capacity: int
    capacity_km: float
    dedicated_capacity_km: float
    # Of a static plan whose demands were split over modes, or whose backups may be partial.
    offered_lightpaths: int
    unguarded: str
    # With by_fibre or prices.
    fibres: int
    transponders: int
    price: float
    price_bound: float
    dedicated_price: float
    unprotected_price: float
    bill: list[BillRow]
    dedicated_bill: list[BillRow]
    unprotected_bill: list[BillRow]
    # With traffic.years.
    last_year: int  # that was planned
    dedicated_last_year: int
    runs_out: bool  # whether demands of that year find no room
    dedicated_runs_out: bool
    by_year: list[YearRow]
    dedicated_by_year: list[YearRow]
    # With a profile or a series of matrices.
    offered_by_step: list[int]
    blocked_by_step: list[int]
    offered_gbps_by_step: list[float]
    blocked_gbps_by_step: list[float]
    # With outages.
    unavailability: float | None
    unavailability_floor: float | None
    most_lightpaths: int
    longest_repair_hours: float
    lightpaths: float
    verified: bool
    by_class: list[ClassTotals]
    round: Round  # such a record has no counts, and is stored apart


class Details(TypedDict, total=False):
    """These grow with the network, so a report reads them only where it shows them."""

    link_working: list[float]
    link_reserved: list[float]
    span_down_hours: list[float]
    floor_cuts: list[list[int]]
    floor_cut_hours: list[float]
    link_capacity: list[int]
    span_fibres: list[int]
    span_bands: list[str]
    pair_source: list[int]
    pair_target: list[int]
    pair_blocked: list[int]
    site_nodes: list[int]
    site_count: list[int | None]
    site_working: list[float]
    site_reserved: list[float]
    site_shares: list[list[float]]
    group_names: list[str]
    group_spans: list[list[int]]
    group_down_share: list[float]
    group_lost: list[int]
    group_separated: list[int]
    span_pair_lost: list[int]
    span_pair_separated: list[int]
    recovery_bins_ms: list[int]
    recovery_counts: list[int]
    notes: list[str]
    network: str
    network_file: str
    # The prices behind a bound: by link, and for some risks on some links.
    channel_prices: list[float]
    price_risk: list[int]
    price_link: list[int]
    risk_prices: list[float]


class Measurements(Totals, Details):
    """All that a replica measures, or a part of it."""


@dataclasses.dataclass(frozen=True)
class Record:
    point: str
    parameters: Parameters
    measurements: Measurements

    def __post_init__(self) -> None:
        if undeclared := self.measurements.keys() - Measurements.__optional_keys__:
            raise TypeError(f"{min(undeclared)} is not declared as a column in {__name__}")

    @property
    def rough_size(self) -> int:
        """Estimate the record's size in bytes."""
        values: Iterable[object] = self.measurements.values()
        return 500 * len(self.measurements.get("by_class", ())) + sum(
            8 * len(x) if isinstance(x, list) else len(x) if isinstance(x, str) else 8
            for x in values
        )

    def as_dict(self) -> dict[str, Any]:
        """Return the columns, with one for each parameter of a user's router, class or band."""
        params = derived_columns(self.parameters)
        return {**self.parameters, **params, "point": self.point, **self.measurements}
