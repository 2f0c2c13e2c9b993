"""Turns a sweep into Slurm jobs, and submits them in turn."""

import os
import re
import secrets
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from sppexp.errors import InputError
from sppexp.runner.journal import note_plan
from sppexp.runner.prepare import Sweep
from sppexp.runner.slurm.scripts import (
    Directives,
    Job,
    script_of,
    submit_job,
)

# The report needs one CPU, and waits for the array alone.
_TASKS_ONLY = re.compile(
    "exclusive|cpus-per|mem-per|mincpus|gres|gpu|tres-|nodelist|ntasks-|.*-per-(node|socket|core)"
    "|licenses|dependency|begin|hold"
)


def cluster_jobs(
    planned: Sweep, nodes: int, directives: Directives, arguments: Sequence[str], study: str | None
) -> list[Job]:
    """One Ray cluster across the nodes."""
    if nodes < 1:
        raise InputError(f"--nodes needs 1 or more, not {nodes}")
    require_own_cluster(planned)
    return [
        Job("cluster", {"nodes": str(nodes), "no-kill": None, **directives}, arguments, study=study)
    ]


def array_jobs(
    planned: Sweep,
    shape: str,
    directives: Directives,
    arguments: Sequence[str],
    study: str | None,
    most: int | None,
) -> list[Job]:
    """Tasks that share the replicas, and then the report. `most` is the site's largest array."""
    parts = re.fullmatch(r"([1-9]\d{0,6})(%[1-9]\d*)?", shape)
    if not parts:
        raise InputError(f"--array {shape}: write N, or N%M for at most M tasks at once")
    count = int(parts[1])
    if most is not None and count > most:
        raise InputError(
            f"--array {count}: this Slurm allows arrays of {most:,} tasks (MaxArraySize). "
            "Fewer tasks run the same replicas, each taking more of them"
        )
    tasks = {**directives, "array": f"0-{count - 1}{parts[2] or ''}"}
    alone = {name: value for name, value in directives.items() if not _TASKS_ONLY.match(name)}
    alone |= _memory_of_a_task(directives)
    options = planned.options
    reporting = [str(planned.store.folder.absolute()), f"target_blocking={options.target_blocking}"]
    if options.estimator != "auto":
        reporting.append(f"estimator={options.estimator}")
    if options.baseline:
        reporting.append(f"baseline={options.baseline}")
    return [
        Job("array", tasks, arguments, {"SHARDS": str(count)}, study),
        Job("report", alone, reporting, unwanted=("EXCLUSIVE", "GRES", "GPUS")),
    ]


def _memory_of_a_task(directives: Directives) -> Directives:
    """The report has one CPU and no GPU, but needs as much memory as a task was given."""
    for unit in ("cpu", "gpu"):
        if size := re.fullmatch(r"(\d+)(\w*)", directives.get(f"mem-per-{unit}") or ""):
            count = re.search(r"\d+$", directives.get(f"{unit}s-per-task") or "")
            return {"mem": f"{int(size[1]) * int(count[0] if count else 1)}{size[2]}"}
    return {}


def submit_in_turn(planned: Sweep, jobs: Sequence[Job], waits: bool) -> Iterator[tuple[str, Path]]:
    """Yields the id and the script of each job. Each starts when the one before it has ended."""
    stamp, number = f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}", ""
    for job in jobs:
        path = planned.store.jobs_folder.absolute() / f"{stamp}-{job.name}.sbatch"
        planned.store.write(path, os.fsencode(script_of(job)))
        options = [f"--dependency=afterany:{number}"] if number else []
        if waits and job is jobs[-1]:
            options.append("--wait")
        number = submit_job(job, path, options)
        yield number, path
        # Only now, or `status` would wait for the replicas of a job that was refused.
        note_plan(planned)


def require_own_cluster(planned: Sweep) -> None:
    if planned.options.ray_address or planned.options.runner == "local":
        raise InputError(
            "--nodes starts its own Ray cluster: leave out ray.address and runner=local"
        )
