"""A real Ray cluster and a real Slurm. `make test-cluster` runs these in a private network."""

import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import polars as pl
import pytest
from processes import Cluster, free_port, sppexp_process, stored, wait_for
from slurm import start_slurm
from support import ROOT, counts

import sppexp

pytestmark = pytest.mark.cluster
SWEEP = "algo=fir,cafes_opt", "load=range(150,300,100)", "requests=300000", "replicas=5", "-m"


@pytest.fixture(scope="module", autouse=True)
def private_network():
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        pytest.fail("these tests need a network namespace of their own: use `make test-cluster`")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    out = tmp_path_factory.mktemp("undisturbed")
    point = {"algo": ["fir", "cafes_opt"], "load": [150, 250], "requests": 300_000, "replicas": 5}
    sppexp.sweep(**point, runner="local", out=out, report=False)
    return counts(out)


@pytest.fixture
def cluster():
    with contextlib.ExitStack() as stack:
        cluster = Cluster(stack)
        yield cluster


def on(cluster, *arguments, token=None):
    environment = cluster.token if token is None else token
    return sppexp_process(f"ray.address={cluster.address}", *arguments, environment=environment)


def test_nodes_may_join_late_and_be_lost(cluster, undisturbed):
    with on(cluster, *SWEEP) as run:
        wait_for(lambda: "Running on the Ray cluster" in run.output)
        first = cluster.add_node(2)
        wait_for(stored)
        second = cluster.add_node(3)
        wait_for(lambda: first.busy_actors() and second.busy_actors())
        first.kill()
        assert run.finish() == 0, run.output
    assert counts("results") == undisturbed


def test_a_node_needs_neither_the_drivers_disk_nor_its_files(cluster, tmp_path):
    Path("net.csv").write_text("source,target\na,b\nb,c\nc,d\nd,a\na,c\n")
    Path("depth.py").write_text("K = 1")
    Path("mine.py").write_text(
        "import os, numba\nfrom depth import K\nfrom sppexp import kit\n"
        f"assert os.getenv('NODE') is None or not os.listdir({str(tmp_path)!r})\n"
        "@numba.njit\ndef route(net, source, target): return kit.cafes(net, K)\n"
    )
    hide = "unshare", "-m", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', str(tmp_path)
    cluster.add_node(2, {"NODE": "2"}, hide)
    point = "topology.source=net.csv", "algo.target=mine.py:route", "requests=2000", "record=true"
    with on(cluster, *point, "algo=custom,cafes", "replicas=2", "-m") as run:
        assert run.finish() == 0, run.output
    assert pl.read_csv("results/summary.csv")["blocked"].n_unique() == 1
    assert len(pl.read_parquet("results/decisions/**/*.parquet")) == 8000


def test_a_wrong_token_version_or_port_fails_and_runs_nothing(cluster, tmp_path):
    shutil.copytree(ROOT / "sppexp", "other/sppexp")
    version = Path("other/sppexp/version.py")
    version.write_text(version.read_text().replace(sppexp.__version__, "0.0.1"))
    cluster.add_node(2, {"PYTHONPATH": str(tmp_path / "other")})
    for token, message in (
        (cluster.token | {"RAY_AUTH_TOKEN": "wrong"}, "refused the token"),
        ({}, "refused the token"),
        (cluster.token, "has sppexp 0.0.1"),
    ):
        with on(cluster, token=token) as run:
            assert (run.finish(), message in run.output, stored()) == (2, True, 0), run.output
    with (
        socket.create_server(("127.0.0.1", port := free_port())),
        sppexp_process(f"ray.address=127.0.0.1:{port}") as run,
    ):
        assert (run.finish(), stored()) == (2, 0), run.output


def test_a_lost_head_ends_the_sweep_with_a_message(cluster):
    with on(cluster, "algo=fir", "requests=100000000000") as run:
        wait_for(cluster.add_node(3).busy_actors)
        cluster.head.kill()
        assert run.finish() == 1
    assert "error: " in run.output and "Traceback" not in run.output, run.output


def test_a_really_full_disk(cli, undisturbed):
    Path("small").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=100k", "none", "small"], check=True)
    try:
        status, _, messages = cli(*SWEEP, "runner=local", "out=small")
        assert (status, "No space left on device" in messages) == (1, True)
        assert 0 < len(counts("small")) < 20
        subprocess.run(["mount", "-o", "remount,size=20m", "small"], check=True)
        assert cli(*SWEEP, "runner=local", "out=small")[0] == 0
        assert counts("small") == undisturbed
    finally:
        subprocess.run(["umount", "small"], check=True)


@pytest.fixture
def slurm():
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, contextlib.ExitStack() as stack:
        yield start_slurm(stack, Path(folder)) | {"TMPDIR": folder}


def logs():
    return "\n".join(path.read_text() for path in Path("my results/jobs").glob("*.log"))


@pytest.mark.parametrize("shape", ["--array=3", "--nodes=2"])
def test_slurm_gives_the_local_counts_and_spares_other_ray(slurm, cluster, undisturbed, shape):
    options = shape, "--wait", "--partition=short", "--time=10", "--job-name=my job"
    with sppexp_process("submit", *options, *SWEEP, "out=my results", environment=slurm) as run:
        assert run.finish() == 0, run.output + logs()
    assert counts("my results") == undisturbed
    assert Path("my results/report.html").is_file()
    assert not list(Path(slurm["TMPDIR"]).glob("spp*"))
    assert any(process.name() == "gcs_server" for process in cluster.head.members())


def test_a_cancelled_allocation_keeps_its_results_and_cleans_up(slurm):
    endless = "algo=fir", "requests=1000,100000000000", "replicas=1", "-m", "out=my results"
    with sppexp_process("submit", "--nodes=2", *endless, environment=slurm) as run:
        wait_for(lambda: stored("my results"))
        cpus = [
            word for p in run.members() for word in p.cmdline() if word.startswith("--num-cpus")
        ]
        assert sorted(cpus) == ["--num-cpus=0", "--num-cpus=1", "--num-cpus=1"]
        subprocess.run(["scancel", "--name=sppexp"], env=os.environ | slurm, check=True)
        run.finish()
    assert "repeat the same command to resume" in logs()
    assert not list(Path(slurm["TMPDIR"]).glob("spp*"))
