"""Which of the replicas that sweeps asked for are done, missing or failed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sppexp.errors import InputError
from sppexp.store.folder import Store
from sppexp.store.history import PastSweep, missing_rounds


class PointStatus(NamedTuple):
    name: str
    done: int
    missing: int
    failed: int
    cause: str  # of the first failure
    command: str
    key: str


def read_status(store: Store, sweeps: Sequence[PastSweep]) -> list[PointStatus]:
    stored: dict[str, set[int]] = {}
    for part in store.read(["point", "replica"]):
        for point, numbers in part.group_by("point", maintain_order=True).all().iter_rows():
            stored.setdefault(point, set()).update(numbers)
    wanted: dict[str, tuple[str, int, str]] = {}
    for sweep in sweeps:
        # A search that has not ended lacks one replica at least.
        searches: dict[str, list[Any]] = {key: [name, 1] for key, name in sweep.searches.items()}
        for point, (name, replicas) in (sweep.points | searches).items():
            if replicas > wanted.get(point, ("", 0))[1]:
                wanted[point] = name, replicas, sweep.command
    if not wanted and not stored:
        raise InputError(
            f"{store.folder} {'holds no sweep' if store.folder.is_dir() else 'is not a folder'}"
        )
    failures, rounds = store.failures(), missing_rounds(store, sweeps)
    statuses = []
    for point in dict.fromkeys([*wanted, *stored]):
        name, replicas, command = wanted.get(point, (f"point {point}", 0, ""))
        done = stored.get(point, set())
        failed = {n: cause for n, cause in failures.get(point, {}).items() if n not in done}
        missing = len(set(range(replicas)) - done - failed.keys()) + rounds.get(point, 0)
        cause = failed[min(failed)].partition("\n")[0] if failed else ""
        statuses.append(PointStatus(name, len(done), missing, len(failed), cause, command, point))
    return statuses
