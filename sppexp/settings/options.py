"""The keys that say how a sweep is run. Only `fibre_channels` may change its counts."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any

from sppexp import limits
from sppexp.errors import InputError
from sppexp.io.frames import frames_as_text
from sppexp.settings.key import Completion, Given, Key, dotted, key, refuse_unused
from sppexp.settings.keys import ESTIMATOR, KEYS
from sppexp.settings.kinds import AUTO, Choice, File, Integer, Kind, Text, above
from sppexp.settings.named_rows import flat_name
from sppexp.settings.params import PREFIX
from sppexp.system.machine import allowed_cpus


class _Address(Text):
    def check(self, name: str, value: Any) -> str:
        place = re.fullmatch(r"auto|(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})", str(value))
        if not place or not 0 < int(place[1] or 1) < 2**16:
            raise InputError(f"{name}={value}: write the head's HOST:PORT, or auto")
        return place[0]


class _Shard(Kind):
    def check(self, name: str, value: Any) -> tuple[int, int]:
        parts = re.fullmatch(r"(\d{1,7})/(\d{1,7})", str(value))
        if not parts or int(parts[1]) > int(parts[2]) or int(parts[2]) == 0:
            raise InputError(f"{name}={value}: write I/N, with I from 0 to N-1 (or from 1 to N)")
        return int(parts[1]) % int(parts[2]), int(parts[2])


def _fit_for_the_machine(options: Completion, workers: int) -> int:
    if options.ray_address:
        return workers
    return Integer(1, max(16, 4 * allowed_cpus())).check("workers", workers)


DEFAULT_TARGET = 0.01


@dataclasses.dataclass(frozen=True)
class Options:
    """Each takes one value for the whole sweep."""

    target_blocking: float = key(
        above(0, 0.99),
        "The blocking that `capacity.csv`, `load=auto` and the least capacity refer to",
        DEFAULT_TARGET,
    )
    baseline: str | None = key(
        Text(),
        "What the other points are [compared with](studies.md#order-and-baseline): a router, by "
        "its `algo` or its label, or a value of any key that varies",
        shown_default="the first router",
    )
    estimator: str = key(
        ESTIMATOR,
        "Whether [controls](statistics.md#controls) narrow the intervals where they hold",
        "auto",
        brief="Estimate with control variates where they hold, or always count",
    )
    fibre_channels: int | None = key(
        Integer(1, limits.WAVELENGTHS),
        "Wavelengths or slots of one fibre, for `by_fibre`, the bill and "
        "[`spans.csv`](planning.md#results)",
        shown_default="80 wavelengths, 320 slots, or those of `grid.bands`",
    )
    runner: str = key(
        Choice("auto", "ray", "local"),
        "Whether replicas run [on Ray or on local threads](cluster.md#one-machine)",
        "auto",
        brief="Ray or threads. See also workers and ray.address",
    )
    workers: int | None = key(
        Integer(1, limits.CLUSTER_WORKERS),
        "Replicas that run at the same time",
        shown_default="all CPUs allowed",
        refine=_fit_for_the_machine,
    )
    ray_address: str | None = key(
        _Address(),
        "`HOST:PORT` of an existing Ray cluster",
        unless=lambda options: options.runner == "local" and "runner=local starts no Ray",
    )
    shard: tuple[int, int] | None = key(
        _Shard(), "`I/N`, to run only part I of N parts of the sweep"
    )
    out: str = key(
        File(),
        "Folder for the [results](results.md)",
        "results",
        brief="Folder for the results",
    )


OPTIONS: dict[str, Key] = {
    field.name: field.metadata["key"] for field in dataclasses.fields(Options)
}
ALL_KEYS = KEYS | OPTIONS
SWEEP_ONLY = (
    "replicas",
    "rare",
    "estimator",
    "precision",
    "max_replicas",
    *(x for x in OPTIONS if x not in KEYS),
)


def underscored(keywords: Given) -> dict[str, Any]:
    """Python's keywords, with `_` for `.` and a key for each of a router's parameters."""
    flat = {flat_name(name): frames_as_text(value) for name, value in keywords.items()}
    if isinstance(flat.get("algo_params"), Mapping):
        flat |= {PREFIX + str(name): value for name, value in flat.pop("algo_params").items()}
    return flat


def for_one_replica(keywords: Given, replica: Any) -> tuple[dict[str, Any], int]:
    given = underscored(keywords)
    if name := next((name for name in SWEEP_ONLY if name in given), None):
        raise InputError(f"{name} cannot be used: this runs one replica, and sweep takes {name}")
    if isinstance(given.get("load"), str) and given["load"] == AUTO:
        raise InputError("load=auto cannot be used: this runs one replica, and a search is a sweep")
    if given.get("topology_add") == AUTO:
        raise InputError("topology.add=auto cannot be used: this runs one replica, and not a sweep")
    return given, Integer(0, limits.REPLICAS - 1).check("replica", replica)


def read_options(given: Sequence[Given]) -> Options:
    for name in OPTIONS:
        if any(other.get(name) != given[0].get(name) for other in given):
            raise InputError(f"{dotted(name)} takes one value for the whole sweep")
    completion = Completion(OPTIONS, given[0])
    options = Options(**completion.values(OPTIONS))
    refuse_unused(completion.unused)
    return options
