"""Job scripts, and the calls to sbatch."""

import contextlib
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from sppexp.errors import InputError, SweepError
from sppexp.runner.ray.environment import import_path
from sppexp.shipped import shipped_folder

Directives = Mapping[str, str | None]
# What sbatch reads to find its cluster, and what only a user or a site sets.
_OF_THE_SITE = {
    f"SLURM_{name}" for name in ("CONF", "CONF_SERVER", "CLUSTERS", "JWT", "DEBUG_FLAGS", "HINT")
}


class Job(NamedTuple):
    name: str  # of its script in jobs/
    directives: Directives
    arguments: Sequence[str]
    variables: Mapping[str, str] = {}
    study: str | None = None  # resolved, to be used in place of the arguments' keys
    unwanted: Sequence[str] = ()  # a site's SBATCH_ variables that must not apply to it


def script_of(job: Job) -> str:
    """The script in jobs/, with these directives in place of its own, and its arguments set."""
    lines = (shipped_folder("jobs") / f"{job.name}.sbatch").read_text().splitlines()
    own = (re.fullmatch(r"#SBATCH --([\w-]+)=?(.+)?", line) for line in lines)
    directives = {found[1]: found[2] for found in own if found} | dict(job.directives)
    header = [lines[0]]
    for option, value in directives.items():
        quoted = value if re.fullmatch(r"[\w@%+=:,./-]*", value or "") else f'"{value}"'
        header.append(f"#SBATCH --{option}" + ("" if value is None else f"={quoted}"))
    body = lines[lines.index("set -euo pipefail") :]
    variables = {"PYTHON": sys.executable, **job.variables}
    settings = [f"cd {shlex.quote(os.getcwd())}"]
    settings += (f"{key}={shlex.quote(value)}" for key, value in variables.items())
    if paths := import_path()["PYTHONPATH"]:  # for a checkout, or `pip install --target`
        settings.append(f"export PYTHONPATH={shlex.quote(paths)}")
    arguments = [*job.arguments]
    if job.study:
        settings += "# The study as it was at submission.", "exec 9<<'STUDY'", job.study, "STUDY"
        arguments.append("--resolved=/dev/fd/9")
    settings.append(f"set -- {shlex.join(arguments)}")
    return "\n".join([*header, "", body[0], *settings, *body[1:]]) + "\n"


def _sbatch(job: Job, *arguments: str, script: str = "") -> subprocess.CompletedProcess[str]:
    # A site's SBATCH_ variables beat the script's lines, and only the command line beats them.
    options = (f"--{name}" + ("" if x is None else f"={x}") for name, x in job.directives.items())
    dropped = {f"SBATCH_{name}" for name in ("WAIT", "ARRAY_INX", *job.unwanted)}
    if "SLURM_JOB_ID" in os.environ:
        # They describe the job that we are in, and srun would take them for the new job's.
        dropped |= {name for name in os.environ if name.startswith("SLURM_")} - _OF_THE_SITE
    return subprocess.run(
        ["sbatch", "--parsable", *options, *arguments],
        env={name: value for name, value in os.environ.items() if name not in dropped},
        input=script,
        capture_output=True,
        text=True,
        errors="replace",
    )


def try_out(job: Job) -> str:
    """What Slurm says of a job that has the directive `test-only`."""
    answer = _sbatch(job, script=script_of(job))
    said = " ".join((answer.stderr + answer.stdout).split())
    if answer.returncode:
        raise InputError(f"sbatch would refuse the job: {said}")
    return said


def submit_job(job: Job, script: Path, options: Sequence[str]) -> str:
    """Returns the job's id."""
    log = "%A_%a.log" if "array" in job.directives else "%j.log"
    output = f"--output={str(script.parent).replace('%', '%%')}/{log}"
    answer = _sbatch(job, output, *options, str(script))
    number = re.search(r"^(?:Submitted batch job )?(\d+)", answer.stdout, re.MULTILINE)
    if not number:
        cause = " ".join(answer.stderr.split())
        if "array specification" in cause:
            cause += ". The array may be larger than this site's MaxArraySize"
        raise InputError(f"sbatch refused {script}: {cause}")
    if answer.returncode:
        raise SweepError(f"job {number[1]} failed; its log is in {script.parent}")
    return number[1]


def largest_array() -> int | None:
    """None if Slurm does not say."""
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        command = ["scontrol", "show", "config"]
        shown = subprocess.run(command, capture_output=True, text=True, timeout=20).stdout
        limits = re.findall(r"(?:^MaxArraySize\s*=\s*|max_array_tasks=)(\d+)", shown, re.MULTILINE)
        return min(map(int, limits), default=None)
    return None
