"""`sppexp submit`: a script from jobs/, with this sweep's settings at its top, handed to sbatch."""

import argparse
import os
import re
import secrets
import shlex
import shutil
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sppexp.cli.arguments import Parser, is_study
from sppexp.cli.slurm import Directives, Job, largest_array, script_of, submit_job, try_out
from sppexp.cli.sweeps import compose, prepare, require_own_cluster
from sppexp.errors import InputError
from sppexp.study.resolved import as_json

if TYPE_CHECKING:
    from sppexp.sweep.prepare import Sweep

_PASSED_ON = (
    "partition",
    "time",
    "account",
    "qos",
    "constraint",
    "reservation",
    "mem",
    "mem-per-cpu",
    "cpus-per-task",
    "job-name",
    "mail-type",
    "mail-user",
)
_TIME = r"(\d+-)?\d+(:\d+){0,2}|UNLIMITED|INFINITE"
_OURS = ("array", "nodes", "ntasks", "ntasks-per-node", "output", "wrap", "chdir")
# The report needs one CPU, and waits for the array alone.
_TASKS_ONLY = re.compile(
    "exclusive|cpus-per|mem-per|mincpus|gres|gpu|tres-|nodelist|ntasks-|.*-per-(node|socket|core)"
    "|licenses|dependency|begin|hold"
)


def _parser() -> Parser:
    parser = Parser("submit", "Check a sweep, write its sbatch script and submit it.")
    parser.add_sweep_arguments()
    shape = parser.add_mutually_exclusive_group()
    shape.add_argument(
        "--array",
        metavar="N[%M]",
        help="N tasks share the replicas (default: 1), M at once; then a job builds the report",
    )
    shape.add_argument("--nodes", type=int, metavar="N", help="one Ray cluster across N nodes")
    parser.add_argument(
        "--dry-run", action="store_true", help="print the script; write and submit nothing"
    )
    parser.add_argument("--wait", action="store_true", help="return when the last job has ended")
    for name in _PASSED_ON:
        parser.add_argument(f"--{name}", dest=name, metavar="VALUE", help="as for sbatch")
    parser.add_argument(
        "--sbatch",
        action="append",
        default=[],
        metavar="NAME[=VALUE]",
        help="any other sbatch option, such as exclusive",
    )
    return parser


def submit(arguments: Sequence[str]) -> int:
    flags = _parser().parse_intermixed_args(arguments)
    directives = _directives(flags)
    if not flags.dry_run and not shutil.which("sbatch"):
        raise InputError(
            "sbatch is not on the PATH: submit from a Slurm login node, or use --dry-run"
        )
    planned, jobs = _plan(flags, directives)
    if flags.dry_run:
        first, *later = map(script_of, jobs)
        print(first, end="")
        for script in later:
            print("\n# When every task has ended, this job follows (--dependency=afterany):")
            print("\n".join(f"#   {line}".rstrip() for line in script.splitlines()))
    elif "test-only" in directives:
        print(f"{try_out(jobs[0])}\nNothing was submitted.")
    else:
        _submit_in_turn(planned, jobs, flags.wait)
    return 0


def _plan(flags: argparse.Namespace, directives: Directives) -> tuple["Sweep", list[Job]]:
    sweep = [*flags.overrides, *["-m"] * flags.multirun]
    configs = {name: vars(flags)[f"config_{name}"] for name in ("dir", "path", "name")}
    sweep += [word for name, x in configs.items() if x for word in (f"--config-{name}", x)]
    given = compose(flags)
    planned = prepare(given, sweep)
    if planned.options.shard:
        raise InputError("shard cannot be used with submit: --array N sets it")
    # The time, the environment and the user's config files may be different when a job starts.
    may_change = any(configs.values()) or any("${" in word or is_study(word) for word in sweep)
    study = as_json(given) if may_change else None
    if flags.nodes is not None:
        if flags.nodes < 1:
            raise InputError(f"--nodes needs 1 or more, not {flags.nodes}")
        require_own_cluster(planned)
        own = {"nodes": str(flags.nodes), "no-kill": None}
        return planned, [Job("cluster", own | dict(directives), sweep, study=study)]

    shape = re.fullmatch(r"([1-9]\d{0,6})(%[1-9]\d*)?", flags.array or "1")
    if not shape:
        raise InputError(f"--array {flags.array}: write N, or N%M for at most M tasks at once")
    count = int(shape[1])
    if not flags.dry_run and (most := largest_array()) is not None and count > most:
        raise InputError(
            f"--array {count}: this Slurm allows arrays of {most:,} tasks (MaxArraySize). "
            "Fewer tasks run the same replicas, each taking more of them"
        )
    tasks = {**directives, "array": f"0-{count - 1}{shape[2] or ''}"}
    alone = {name: value for name, value in directives.items() if not _TASKS_ONLY.match(name)}
    target = f"target_blocking={planned.options.target_blocking}"
    reporting = [str(planned.store.folder.absolute()), target]
    reporting += [f"baseline={planned.options.baseline}"] * bool(planned.options.baseline)
    return planned, [
        Job("array", tasks, sweep, {"SHARDS": str(count)}, study),
        Job("report", alone, reporting, unwanted=("EXCLUSIVE", "GRES", "GPUS")),
    ]


def _submit_in_turn(planned: "Sweep", jobs: Sequence[Job], waits: bool) -> None:
    from sppexp.sweep.journal import note_plan

    out, number = planned.store.folder.absolute(), ""
    stamp = f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
    for job in jobs:
        path = out / "jobs" / f"{stamp}-{job.name}.sbatch"
        planned.store.write(path, os.fsencode(script_of(job)))
        options = [f"--dependency=afterany:{number}"] * bool(number)
        number = submit_job(job, path, options + ["--wait"] * (waits and job is jobs[-1]))
        print(f"Submitted batch job {number}: {path}", flush=True)
        # Only now, or `status` would wait for the replicas of a job that was refused.
        note_plan(planned)
    print(f"Logs are in {out / 'jobs'}. Follow it with: sppexp status {shlex.quote(str(out))}")


def _directives(flags: argparse.Namespace) -> dict[str, str | None]:
    given: dict[str, str | None] = {
        name: vars(flags)[name] for name in _PASSED_ON if vars(flags)[name] is not None
    }
    for text in flags.sbatch:
        name, equals, setting = text.lstrip("-").partition("=")
        if not re.fullmatch("[a-z][a-z-]*", name) or name in _OURS:
            raise InputError(
                f"--sbatch {text} cannot be used: it is no option, or submit sets it itself"
            )
        given[name] = setting if equals else None
    for name, value in given.items():
        if value is not None and (not value or not value.isprintable() or set(value) & set('"\\')):
            raise InputError(
                f'--{name} {value!r}: it cannot be empty, or hold a line break, " or \\'
            )
    if not re.fullmatch(_TIME, given.get("time") or "0"):
        raise InputError(f"--time {given['time']}: write minutes, HH:MM:SS or D-HH:MM:SS")
    if not re.fullmatch(r"[1-9]\d*", given.get("cpus-per-task") or "1"):
        raise InputError(f"--cpus-per-task {given['cpus-per-task']}: use a whole number above 0")
    return given
