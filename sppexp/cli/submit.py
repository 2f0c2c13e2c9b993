"""`sppexp submit`: a script from jobs/, with this sweep's settings at its top, handed to sbatch."""

import argparse
import os
import re
import secrets
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from sppexp.cli.arguments import Parser, shipped_folder
from sppexp.cli.sweeps import prepare, require_own_cluster
from sppexp.errors import InputError, SweepError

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


def _parser() -> Parser:
    parser = Parser("submit", "Check a sweep, write its sbatch script and submit it.")
    parser.add_sweep_arguments()
    shape = parser.add_mutually_exclusive_group()
    shape.add_argument(
        "--array",
        type=int,
        metavar="N",
        help="N tasks share the replicas (default: 1), then a job builds the report",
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
    count = next((count for count in (flags.nodes, flags.array) if count is not None), 1)
    if count < 1:
        raise InputError(f"--array and --nodes need 1 or more, not {count}")
    directives = _directives(flags)
    if not flags.dry_run and not shutil.which("sbatch"):
        raise InputError(
            "sbatch is not on the PATH: submit from a Slurm login node, or use --dry-run"
        )
    sweep = [*flags.overrides, *["-m"] * flags.multirun]
    sweep += ["--config-dir", flags.config_dir] if flags.config_dir else []
    planned = prepare(flags, sweep)
    if planned.options.shard:
        raise InputError("shard cannot be used with submit: --array N sets it")
    out = planned.store.folder.absolute()

    if flags.nodes:
        require_own_cluster(planned)
        scripts = {"cluster": _script("cluster", directives | {"nodes": str(count)}, sweep, {})}
    else:
        tasks = directives | {"array": f"0-{count - 1}"}
        alone = {
            name: value
            for name, value in directives.items()
            if name not in ("cpus-per-task", "mem-per-cpu")
        }
        reporting = [str(out), f"target_blocking={planned.options.target_blocking}"]
        scripts = {
            "array": _script("array", tasks, sweep, {"SHARDS": str(count)}),
            "report": _script("report", alone, reporting, {}),
        }
    if flags.dry_run:
        first, *later = scripts.values()
        print(first, end="")
        for script in later:
            print("\n# When every task has ended, this job follows (--dependency=afterany):")
            print("\n".join(f"#   {line}".rstrip() for line in script.splitlines()))
        return 0

    from sppexp.sweep.ledger import save_plan

    save_plan(planned.store, planned.points, planned.command)
    stamp, job = f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}", ""
    for name, script in scripts.items():
        path = planned.store.write(out / "jobs" / f"{stamp}-{name}.sbatch", os.fsencode(script))
        options = [f"--dependency=afterany:{job}"] * bool(job) + ["--wait"] * (
            flags.wait and name != "array"
        )
        job = _sbatch(path, options, "%A_%a" if name == "array" else "%j")
        print(f"Submitted batch job {job}: {path}", flush=True)
    print(f"Logs are in {out / 'jobs'}. Follow it with: sppexp status {shlex.quote(str(out))}")
    return 0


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


def _script(
    name: str,
    directives: Mapping[str, str | None],
    arguments: Sequence[str],
    variables: Mapping[str, str],
) -> str:
    """The script in jobs/, with these directives in place of its own, and its arguments set."""
    lines = (shipped_folder("jobs") / f"{name}.sbatch").read_text().splitlines()
    own = [re.fullmatch(r"#SBATCH --([\w-]+)=?(.+)?", line) for line in lines]
    header = [lines[0]]
    for option, value in (
        {found[1]: found[2] for found in own if found} | dict(directives)
    ).items():
        quoted = value if re.fullmatch(r"[\w@%+=:,./-]*", value or "") else f'"{value}"'
        header.append(f"#SBATCH --{option}" + ("" if value is None else f"={quoted}"))
    body = lines[lines.index("set -euo pipefail") :]
    settings = [
        f"cd {shlex.quote(os.getcwd())}",
        *(
            f"{key}={shlex.quote(value)}"
            for key, value in {"PYTHON": sys.executable, **variables}.items()
        ),
        f"set -- {shlex.join(arguments)}",
    ]
    return "\n".join([*header, "", body[0], *settings, *body[1:]]) + "\n"


def _sbatch(script: Path, options: Sequence[str], job_pattern: str) -> str:
    log = f"{str(script.parent).replace('%', '%%')}/{job_pattern}.log"
    command = ["sbatch", "--parsable", f"--output={log}", *options, str(script)]
    answer = subprocess.run(command, capture_output=True, text=True)
    job = re.search(r"^(?:Submitted batch job )?(\d+)", answer.stdout, re.MULTILINE)
    if not job:
        raise InputError(f"sbatch refused {script}: {' '.join(answer.stderr.split())}")
    if answer.returncode:
        raise SweepError(f"job {job[1]} failed; its log is in {script.parent}")
    return job[1]
