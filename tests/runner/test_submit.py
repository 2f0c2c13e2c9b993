"""`sppexp submit`, against a stand-in for sbatch. test_cluster.py uses a real Slurm."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, counts

import sppexp

SWEEP = "load=range(150,300,50)", "algo=fir", "requests=300", "replicas=2", "-m"


def install(name, source):
    path = Path("bin", name).absolute()
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!{sys.executable}\nimport json, sys\n{source}\n")
    path.chmod(0o755)
    return path


@pytest.mark.parametrize("shape", ["--array", "--nodes"])
def test_overrides_reach_the_job_unchanged(cli, shape):
    odd = ['algo.label=it\'s "$(touch pwned)" `id` ; a\\b (x) !', "out=my results %j", *SWEEP]
    status, script, _ = cli(
        "submit", shape, 3, "--dry-run", "--time=1:30:00", "--partition", "a b", *odd
    )
    assert (status, os.listdir()) == (0, [])
    assert "#SBATCH --time=1:30:00\n" in script and '#SBATCH --partition="a b"\n' in script
    script = script.replace(
        sys.executable, str(install("python", "print(json.dumps(sys.argv[1:]))"))
    )
    done = subprocess.run(
        ["bash", "-c", script],
        env=os.environ | {"SLURM_ARRAY_TASK_ID": "2"},
        capture_output=True,
        check=True,
    )
    expected = (
        ["-m", "sppexp", *odd, "shard=2/3"]
        if shape == "--array"
        else ["-m", "sppexp", "allocation", *odd]
    )
    assert json.loads(done.stdout) == expected
    assert os.listdir() == ["bin"]


@pytest.mark.long
def test_an_array_and_its_report_equal_a_local_run(cli, monkeypatch):
    sbatch = install(
        "sbatch", "print(json.dumps(sys.argv[1:]), file=open('calls', 'a'))\nprint('41;cluster')"
    )
    monkeypatch.setenv("PATH", f"{sbatch.parent}:{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    assert cli("submit", "--array", 2, *SWEEP)[0] == 0
    assert "0 done, 6 missing" in cli("status", "results")[1]
    tasks, report = map(json.loads, Path("calls").read_text().splitlines())
    assert "--dependency=afterany:41" in report
    for script, task in ((tasks[-1], "0"), (tasks[-1], "1"), (report[-1], "")):
        subprocess.run(
            ["bash", script], env=os.environ | {"SLURM_ARRAY_TASK_ID": task}, cwd="/", check=True
        )
    assert cli(*SWEEP, "out=local")[0] == 0
    assert counts("results") == counts("local")
    assert Path("results/summary.csv").read_text() == Path("local/summary.csv").read_text()


@pytest.mark.parametrize(
    "arguments",
    [
        ["load=-1"],
        ["--array=0"],
        ["--array=2", "--nodes=2"],
        ["--time=soon"],
        ["--account=a\nrm x"],
        ["shard=0/2"],
        ["--nodes=2", "runner=local"],
        ["--sbatch=wrap=x"],
        ["--array=5%0"],
        ["--array=0-9"],
        ["--nodes=0"],
        ["--sbatch", "quiet"],
    ],
)
def test_a_bad_submission_is_refused(cli, arguments):
    status, out, err = cli("submit", "--dry-run", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)


RECORDING = """
import os
site = {name: value for name, value in os.environ.items() if name.startswith("SBATCH_")}
print(json.dumps([sys.argv[1:], site]), file=open("calls", "a"))
if "--test-only" in sys.argv:
    sys.exit(print("sbatch: Job 7 to start at noon", file=sys.stderr))
if "--partition=absent" in sys.argv:
    sys.exit("sbatch: error: invalid partition")
print(41)
"""


@pytest.fixture
def calls(monkeypatch):
    """The arguments and the SBATCH_ variables of each call to a stand-in for sbatch."""
    install("scontrol", "print('MaxArraySize            = 1001')")
    monkeypatch.setenv("PATH", f"{install('sbatch', RECORDING).parent}:{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    return lambda: [json.loads(line) for line in Path("calls").read_text().splitlines()]


def test_a_lost_node_does_not_end_the_job(cli):
    assert "#SBATCH --no-kill\n" in (ROOT / "jobs/cluster.sbatch").read_text()
    assert "#SBATCH --no-kill\n" in cli("submit", "--nodes=2", "--dry-run")[1]


def test_flags_are_given_where_they_beat_a_sites_variables(cli, calls, monkeypatch):
    for name in ("TIMELIMIT", "ACCOUNT", "EXCLUSIVE", "ARRAY_INX"):
        monkeypatch.setenv(f"SBATCH_{name}", "5")
    flags = "--array=100%10", "--time=10:00:00", "--sbatch=exclusive", "--cpus-per-task=8"
    assert cli("submit", *flags)[0] == 0
    (tasks, for_tasks), (report, for_report) = calls()
    assert {"--array=0-99%10", "--time=10:00:00", "--exclusive"} <= set(tasks)
    assert "SHARDS=100\n" in Path(tasks[-1]).read_text()
    assert "--time=10:00:00" in report
    assert not re.search(
        "exclusive|cpus-per",
        " ".join(report[:-1]) + Path(report[-1]).read_text().partition("cd ")[0],
    )
    assert for_tasks.keys() - for_report.keys() == {"SBATCH_EXCLUSIVE"}
    assert for_report.keys() == {"SBATCH_TIMELIMIT", "SBATCH_ACCOUNT"}


@pytest.mark.parametrize(
    ("flag", "status", "words"),
    [
        ("--array=1002", 2, "allows arrays of 1,001 tasks (MaxArraySize)"),
        ("--partition=absent", 2, "invalid partition"),
        ("--sbatch=test-only", 0, "Job 7 to start at noon\nNothing was submitted"),
    ],
)
def test_a_job_that_is_not_queued_leaves_no_plan(cli, calls, flag, status, words):
    found, out, err = cli("submit", flag)
    assert (found, words in out + err) == (status, True)
    assert not list(Path().glob("results/sweeps/*"))


@pytest.mark.long
def test_a_study_is_resolved_once_at_submission(cli, calls, monkeypatch):
    Path("conf/experiment").mkdir(parents=True)
    study = Path("conf/experiment/mine.yaml")
    study.write_text(
        "# @package _global_\nseed: ${oc.env:SEED}\ntraffic: {bandwidth: {1: 3, 2: 1}}"
    )
    monkeypatch.setenv("SEED", "7")
    mine = "--config-dir=conf", "+experiment=mine", *SWEEP
    assert cli(*mine, "out=local")[0] == 0
    assert cli("submit", "--array=2", *mine, "out=runs/${now:%H%M%S%f}")[0] == 0
    study.unlink()
    monkeypatch.setenv("SEED", "8")
    (tasks, _), (report, _) = calls()
    for script, task in ((tasks[-1], "0"), (tasks[-1], "1"), (report[-1], "")):
        subprocess.run(["bash", script], env=os.environ | {"SLURM_ARRAY_TASK_ID": task}, check=True)
    (out,) = Path("runs").iterdir()
    assert counts(out) == counts("local")
    assert (out / "report.html").is_file()
    assert str(out) in sppexp.load_results(out)["command"].unique().item()


def test_the_report_keeps_the_memory_and_no_job_inherits_an_enclosing_one(cli, monkeypatch):
    seen = "[sys.argv[1:], [x for x in __import__('os').environ if x.startswith('SLURM')]]"
    sbatch = install("sbatch", f"print(json.dumps({seen}), file=open('calls', 'a'))\nprint(41)")
    monkeypatch.setenv("PATH", f"{sbatch.parent}:{os.environ['PATH']}")
    for name in ("JOB_ID", "MEM_PER_NODE", "CPUS_PER_TASK", "CONF"):
        monkeypatch.setenv(f"SLURM_{name}", "7")
    assert cli("submit", "--array", 2, "--mem-per-cpu=3G", "--cpus-per-task=4", *SWEEP)[0] == 0
    assert cli("submit", "--nodes", 2, *SWEEP)[0] == 0
    calls = [json.loads(line) for line in Path("calls").read_text().splitlines()]
    assert "--mem=12G" in calls[1][0] and [names for _, names in calls] == [["SLURM_CONF"]] * 3
