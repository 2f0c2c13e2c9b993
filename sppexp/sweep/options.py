"""The keys that say how a sweep is run. None of them changes a replica's numbers."""

import contextlib
import math
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sppexp import limits
from sppexp.errors import InputError
from sppexp.simulation.settings import choice, dotted, real, whole


class Options(NamedTuple):
    out: Any
    runner: str
    workers: int | None  # None: all CPUs allowed, or all of the cluster's
    ray_address: str | None
    shard: tuple[int, int] | None
    target_blocking: float


OPTIONS = Options._fields


def read_options(given: Sequence[Mapping[str, Any]]) -> Options:
    def single(name: str, default: Any = None) -> Any:
        value = given[0].get(name)
        if any(other.get(name) != value for other in given):
            raise InputError(f"{dotted(name)} takes one value for the whole sweep")
        return default if value is None else value

    runner = choice("runner", single("runner", "auto"), ("auto", "ray", "local"))
    workers, address = single("workers"), single("ray_address")
    if address is not None:
        if runner == "local":
            raise InputError("ray.address cannot be used with runner=local")
        place = re.fullmatch(r"auto|(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})", str(address))
        if not place or not 0 < int(place[1] or 1) < 2**16:
            raise InputError(f"ray.address={address}: write the head's HOST:PORT, or auto")
    if workers is not None:
        workers = whole(
            "workers",
            workers,
            1,
            limits.CLUSTER_WORKERS if address else max(16, 4 * allowed_cpus()),
        )
    target = check_target(single("target_blocking"))
    return Options(
        single("out", "results"), runner, workers, address, _shard(single("shard")), target
    )


def check_target(target: Any) -> float:
    return real("target_blocking", 0.01 if target is None else target, 0, 0.99)


def _shard(text: Any) -> tuple[int, int] | None:
    if text is None:
        return None
    parts = re.fullmatch(r"(\d{1,7})/(\d{1,7})", str(text))
    if not parts or int(parts[1]) > int(parts[2]) or int(parts[2]) == 0:
        raise InputError(f"shard={text}: write I/N, with I from 0 to N-1 (or from 1 to N)")
    return int(parts[1]) % int(parts[2]), int(parts[2])


def allowed_cpus() -> int:
    """The least of what the affinity mask, a container's quota and Slurm allow."""
    counts = [
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    ]
    with contextlib.suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        counts.append(math.ceil(int(quota) / int(period)))
    granted = os.getenv("SLURM_CPUS_PER_TASK") or os.getenv("SLURM_CPUS_ON_NODE") or ""
    return max(1, min(counts + [int(granted)] if granted.isdecimal() else counts))
