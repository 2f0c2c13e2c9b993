"""How many CPUs this process may use."""

import contextlib
import math
import os
from pathlib import Path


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
