"""A real Ray cluster and a real Slurm. `make test-cluster` runs these in a private network."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import polars as pl
import psutil
import pytest
from processes import Cluster, free_port, sppexp_process, stored, wait_for
from slurm import start_slurm
from support import ROOT, counts

import sppexp
from sppexp.runner.ray import environment as ray_settings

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


HELD_UP = """
import os, pathlib, time
from sppexp import kit

class Router:
    def __init__(self, folder=""):
        pathlib.Path(folder, f"node {os.getenv('NODE')}").touch()
        while os.getenv("NODE") == "2":
            time.sleep(1)

    def route(self, net, source, target):
        return kit.cafes(net, 1)
"""


def test_nodes_may_join_late_and_be_lost(cluster, cli, tmp_path):
    """The first node never ends its replica, so the sweep waits however fast the machine is."""
    Path("held_up.py").write_text(HELD_UP)
    router = "algo=custom", "algo.target=held_up.py:Router", f"algo.params.folder={tmp_path}"
    sweep = *router, "load=150,250", "requests=2000", "replicas=5", "-m"
    with on(cluster, *sweep) as run:
        wait_for(lambda: "Running on the Ray cluster" in run.output)
        first = cluster.add_node(2, {"NODE": "2"})
        wait_for(Path("node 2").exists)
        cluster.add_node(3, {"NODE": "3"})
        wait_for(Path("node 3").exists)
        assert run.process.poll() is None
        first.kill()
        assert run.finish() == 0, run.output
    assert cli(*sweep, "runner=local", "out=undisturbed")[0] == 0
    assert counts("results") == counts("undisturbed")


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
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=200k", "none", "small"], check=True)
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
def slurm_and_nodes():
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, contextlib.ExitStack() as stack:
        environment, nodes = start_slurm(stack, Path(folder))
        yield environment | {"TMPDIR": folder}, nodes


@pytest.fixture
def slurm(slurm_and_nodes):
    return slurm_and_nodes[0]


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
    assert "Repeat the same command to resume" in logs()
    assert not list(Path(slurm["TMPDIR"]).glob("spp*"))


def ask(slurm, command):
    return subprocess.check_output(command.split(), env=os.environ | slurm, text=True)


def on_node(name, processes):
    found = []
    for process in processes:
        with contextlib.suppress(psutil.Error):
            found += [process] * (process.environ().get("SLURMD_NODENAME") == name)
    return found


def test_an_allocation_outlives_a_node_and_gives_the_undisturbed_counts(
    slurm_and_nodes, undisturbed
):
    slurm, nodes = slurm_and_nodes
    command = "submit", "--nodes=2", "--wait", *SWEEP, "out=my results"
    with sppexp_process(*command, environment=slurm) as run:
        wait_for(lambda: on_node("n2", run.busy_actors()) or run.process.poll() is not None)
        for process in on_node("n2", run.members()):
            with contextlib.suppress(psutil.Error):
                process.kill()
        nodes["n2"].kill()
        ask(slurm, "scontrol update nodename=n2 state=down reason=test")
        assert stored("my results") < 20
        assert run.finish() == 0, run.output + logs()
    assert "lost its worker and will be run again" in logs()
    assert counts("my results") == undisturbed


def test_a_node_that_cannot_reach_the_head_fails_the_job_with_the_cause(slurm_and_nodes):
    slurm, nodes = slurm_and_nodes
    # The head is told that it is 10.77.0.13, which its peer has no route to.
    enter = {name: f"nsenter -t {node.process.pid} -n -m" for name, node in nodes.items()}
    ask(slurm, f"{enter['n1']} ip addr add 10.77.0.13/24 dev eth0")
    ask(slurm, f"{enter['n2']} ip route add unreachable 10.77.0.13")
    hosts = Path(slurm["TMPDIR"], "hosts-n1")
    hosts.write_text(hosts.read_text().replace("127.0.1.1", "10.77.0.13"))
    with sppexp_process(
        "submit", "--nodes=2", "--wait", "out=my results", environment=slurm
    ) as run:
        assert run.finish() == 1
    assert "of 2 nodes joined the Ray cluster at 10.77.0.13" in logs()
    assert "n2 cannot reach it" in logs()
    assert not stored("my results")


def test_the_users_flags_beat_the_sites_and_refusals_leave_no_plan(slurm, cli, monkeypatch):
    for name, value in (slurm | {"SBATCH_TIMELIMIT": "5", "SBATCH_EXCLUSIVE": "exclusive"}).items():
        monkeypatch.setenv(name, value)
    status, _, messages = cli("submit", "--array=51")
    assert (status, "allows arrays of 50 tasks" in messages) == (2, True)
    status, out, _ = cli("submit", "--sbatch=test-only")
    assert (status, "to start at" in out, Path("results").exists()) == (0, True, False)
    assert cli("submit", "--partition=absent")[0] == 2
    assert "holds no sweep" in cli("status", "results")[2]
    assert (
        cli("submit", "--array=50%10", "--time=10:00:00", "--sbatch=hold", "--sbatch=exclusive")[0]
        == 0
    )
    array, report = sorted(ask(slurm, "squeue -h -o %j,%l,%K,%h").split())
    assert (array, report) == ("sppexp,10:00:00,0-49%10,NO", "sppexp-report,10:00:00,N/A,OK")


DEMAND = """
import sys, ray
from ray.autoscaler.v2.sdk import get_cluster_status
ray.init(sys.argv[1], logging_level=40, log_to_driver=False)  # or the autoscaler prints too
demands = get_cluster_status(sys.argv[1]).resource_demands.ray_task_actor_demand
print(sum(x.count * x.bundle.get("CPU", 0) for d in demands for x in d.bundles_by_count))
"""


def test_an_autoscaler_is_shown_the_demand_until_the_sweep_is_killed(cluster):
    def demand():
        private = cluster.token | ray_settings.QUIET | ray_settings.reach(is_local=True)
        command = [sys.executable, "-c", DEMAND, cluster.address]
        return float(subprocess.check_output(command, env=os.environ | private).split()[-1])

    with on(cluster, "replicas=7") as run:
        wait_for(lambda: demand() == 7, 60)
        run.process.kill()
        wait_for(lambda: demand() == 0, 60)
