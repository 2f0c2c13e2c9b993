"""`sppexp submit`, against a stand-in for sbatch. test_cluster.py uses a real Slurm."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, counts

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
    ],
)
def test_a_bad_submission_is_refused(cli, arguments):
    status, out, err = cli("submit", "--dry-run", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
