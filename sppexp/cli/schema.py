"""The types of the configuration. Values come from conf/, and `simulation.settings` checks them."""

from dataclasses import dataclass, field
from typing import Any

Count = int | float | None  # so that 1e6 can be written


@dataclass
class Topology:
    name: str | None = None
    source: str | None = None
    format: str | None = None


@dataclass
class Algo:
    name: str | None = None
    k: int | None = None
    budget: Count = None
    target: str | None = None
    label: str | None = None


@dataclass
class Traffic:
    name: str | None = None
    path: str | None = None
    holding: str | None = None
    shape: float | None = None
    bandwidth: Any = None
    scale: float | None = None


@dataclass
class Ray:
    address: str | None = None


@dataclass
class Config:
    topology: Topology = field(default_factory=Topology)
    wavelengths: int | str | None = None
    load: float | None = None
    algo: Algo = field(default_factory=Algo)
    traffic: Traffic = field(default_factory=Traffic)
    cost: str | None = None
    tie_break: str | None = None
    failure: str | None = None
    srlg: str | None = None
    conversion: Any = None
    bidirectional: bool = False
    requests: Count = None
    warmup: float | None = None
    replicas: int | None = None
    seed: int | None = None
    precision: float | None = None
    max_replicas: int | None = None
    audit: bool = False
    audit_budget: Count = None
    failure_samples: int | None = None
    record: bool = False
    verify: bool = False
    target_blocking: float | None = None
    runner: str | None = None
    workers: int | None = None
    ray: Ray = field(default_factory=Ray)
    shard: str | None = None
    out: str | None = None
