"""The keys as typed keywords. `make derived` writes this file from their declarations."""

import os
from collections.abc import Iterable
from typing import Any, TypeAlias, TypedDict, TypeVar

_Value = TypeVar("_Value")
Swept: TypeAlias = _Value | Iterable[_Value | None] | None
FileName: TypeAlias = str | os.PathLike[str]


class NetworkKeywords(TypedDict, total=False):
    topology_source: Any | None
    topology_format: Any | None
    topology_add: str | None
    topology_km_scale: float | None
    algo: str | None
    algo_k: int | None
    algo_budget: float | None
    algo_label: str | None
    algo_target: Any | None
    algo_params: dict[str, Any] | None
    wavelengths: int | str | None
    cost: str | None
    tie_break: str | None
    grid: str | None
    grid_slots: int | str | None
    grid_guard: int | None
    grid_formats: FileName | None
    grid_bands: Any | None
    line_fibre: str | None
    line_loss_db_km: float | None
    line_amplifier_km: float | None
    line_noise_figure_db: float | None
    line_power_dbm: float | None
    line_margin_db: float | None
    regenerators_sites: Any | None
    regenerators_count: int | None
    regenerators_price: float | None
    traffic_classes: Any | None
    failure: str | None
    srlg: FileName | None
    disaster_radius: float | None
    disjoint: str | None
    conversion: Any | None
    bidirectional: bool | None
    scheme: str | None
    recovery_limit_ms: float | None
    recovery_detect_ms: float | None
    recovery_node_ms: float | None
    recovery_switch_ms: float | None
    outages_reroute: bool | None
    outages_reprovision: bool | None
    seed: int | None
    verify: bool | None


class ReplicaKeywords(NetworkKeywords, total=False):
    topology: Any | None
    load: float | str | None
    traffic: str | None
    traffic_path: FileName | None
    traffic_holding: str | None
    traffic_bandwidth: Any | None
    traffic_rates: Any | None
    traffic_shape: float | None
    traffic_scale: float | None
    traffic_line_rate: float | None
    traffic_existing: FileName | None
    traffic_years: int | None
    traffic_growth: float | None
    traffic_profile: Any | None
    traffic_step: float | None
    prices: Any | None
    prices_transponder: float | None
    prices_regenerator: float | None
    prices_fibre_km: float | None
    prices_amplifier: float | None
    prices_degree: float | None
    fibre_channels: int | None
    planner: str | None
    planner_effort: float | None
    audit: bool | None
    audit_budget: float | None
    failure_samples: int | None
    outages: str | None
    outages_path: FileName | None
    outages_period: float | None
    outages_cuts: float | None
    outages_repair_hours: float | None
    outages_node_failures: float | None
    outages_node_repair_hours: float | None
    outages_holding_hours: float | None
    outages_years: float | None
    outages_reroute_s: float | None
    outages_target: float | None
    requests: float | None
    warmup: float | None
    record: bool | None


class SweepKeywords(TypedDict, total=False):
    topology: Swept[Any]
    topology_source: Swept[Any]
    topology_format: Swept[Any]
    topology_add: Swept[str]
    topology_km_scale: Swept[float]
    algo: Swept[str]
    algo_k: Swept[int]
    algo_budget: Swept[float]
    algo_label: Swept[str]
    algo_target: Swept[Any]
    algo_params: Swept[dict[str, Any]]
    wavelengths: Swept[int | str]
    load: Swept[float | str]
    cost: Swept[str]
    tie_break: Swept[str]
    grid: Swept[str]
    grid_slots: Swept[int | str]
    grid_guard: Swept[int]
    grid_formats: Swept[FileName]
    grid_bands: Swept[Any]
    line_fibre: Swept[str]
    line_loss_db_km: Swept[float]
    line_amplifier_km: Swept[float]
    line_noise_figure_db: Swept[float]
    line_power_dbm: Swept[float]
    line_margin_db: Swept[float]
    regenerators_sites: Swept[Any]
    regenerators_count: Swept[int]
    regenerators_price: Swept[float]
    traffic: Swept[str]
    traffic_path: Swept[FileName]
    traffic_holding: Swept[str]
    traffic_bandwidth: Swept[Any]
    traffic_rates: Swept[Any]
    traffic_classes: Swept[Any]
    traffic_shape: Swept[float]
    traffic_scale: Swept[float]
    traffic_line_rate: Swept[float]
    traffic_existing: Swept[FileName]
    traffic_years: Swept[int]
    traffic_growth: Swept[float]
    traffic_profile: Swept[Any]
    traffic_step: Swept[float]
    prices: Swept[Any]
    prices_transponder: Swept[float]
    prices_regenerator: Swept[float]
    prices_fibre_km: Swept[float]
    prices_amplifier: Swept[float]
    prices_degree: Swept[float]
    fibre_channels: Swept[int]
    planner: Swept[str]
    planner_effort: Swept[float]
    failure: Swept[str]
    srlg: Swept[FileName]
    disaster_radius: Swept[float]
    disjoint: Swept[str]
    conversion: Swept[Any]
    bidirectional: Swept[bool]
    scheme: Swept[str]
    recovery_limit_ms: Swept[float]
    recovery_detect_ms: Swept[float]
    recovery_node_ms: Swept[float]
    recovery_switch_ms: Swept[float]
    audit: Swept[bool]
    audit_budget: Swept[float]
    failure_samples: Swept[int]
    outages: Swept[str]
    outages_path: Swept[FileName]
    outages_period: Swept[float]
    outages_cuts: Swept[float]
    outages_repair_hours: Swept[float]
    outages_node_failures: Swept[float]
    outages_node_repair_hours: Swept[float]
    outages_holding_hours: Swept[float]
    outages_years: Swept[float]
    outages_reroute: Swept[bool]
    outages_reroute_s: Swept[float]
    outages_reprovision: Swept[bool]
    outages_target: Swept[float]
    requests: Swept[float]
    warmup: Swept[float]
    seed: Swept[int]
    replicas: Swept[int]
    rare: Swept[bool]
    estimator: Swept[str]
    precision: Swept[float]
    max_replicas: Swept[int]
    record: Swept[bool]
    verify: Swept[bool]
    target_blocking: Swept[float]
    baseline: Swept[str]
    runner: Swept[str]
    workers: Swept[int]
    ray_address: Swept[str]
    shard: Swept[str]
    out: Swept[FileName]
