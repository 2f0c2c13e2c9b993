"""Sweeps on a real, private Ray, with faults injected."""

import contextlib
import ipaddress
import os
import signal
from pathlib import Path

import psutil
import pytest
from processes import free_port, sppexp_process, stored, wait_for
from support import counts

import sppexp

pytestmark = pytest.mark.long
SWEEP = "algo=fir,cafes_opt", "load=150,250", "requests=100000", "replicas=5", "-m"
ON_RAY = *SWEEP, "runner=ray", "workers=2"


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    out = tmp_path_factory.mktemp("undisturbed")
    sppexp.sweep(
        algo=["fir", "cafes_opt"],
        load=[150, 250],
        replicas=5,
        runner="local",
        workers=1,
        out=out,
        report=False,
    )
    return counts(out)


def addresses_in_use(family):
    found = set()
    for process in family.members():
        with contextlib.suppress(psutil.Error):
            for connection in process.net_connections():
                found |= {
                    ipaddress.ip_address(end.ip)
                    for end in (connection.laddr, connection.raddr)
                    if end
                }
    return {getattr(address, "ipv4_mapped", None) or address for address in found}


def test_one_actor_gives_the_local_counts_on_loopback_and_leaves_no_process(undisturbed):
    addresses = set()
    with sppexp_process(*SWEEP, "runner=ray", "workers=1") as run:
        wait_for(lambda: addresses.update(addresses_in_use(run)) or run.process.poll() is not None)
        assert run.finish() == 0, run.output
    assert addresses and all(address.is_loopback for address in addresses)
    assert counts("results") == undisturbed
    with sppexp_process(*ON_RAY) as rerun:
        assert rerun.finish() == 0
    assert "none to run" in rerun.output and "Running on" not in rerun.output


def test_a_private_ray_starts_no_daemon_that_it_does_not_need():
    scripts = set()
    with sppexp_process(*ON_RAY) as run:
        wait_for(run.busy_actors)
        for process in run.members():
            with contextlib.suppress(psutil.Error):
                scripts |= {Path(word).name for word in process.cmdline()[:3]}
    assert "raylet" in scripts and not scripts & {"monitor.py", "dashboard.py", "log_monitor.py"}


def test_a_killed_actors_replica_is_run_again(undisturbed):
    with sppexp_process(*ON_RAY) as run:
        wait_for(run.busy_actors)[0].kill()
        assert run.finish() == 0, run.output
    assert "lost its worker and will be run again" in run.output
    assert counts("results") == undisturbed


def test_a_replica_that_kills_every_actor_fails_alone():
    Path("fatal.py").write_text("import os\ndef route(net, source, target): os._exit(9)")
    point = "algo=custom,fir", "algo.target=fatal.py:route", "replicas=1", "requests=100", "-m"
    with sppexp_process(*point, "runner=ray", "workers=1") as run:
        assert run.finish() == 1
    assert "fatal on usnet, load=150, replica 0: its worker was lost 3 times" in run.output
    assert sppexp.load_results()["algo"].to_list() == ["fir"]


@pytest.mark.parametrize(
    ("stop", "runner"),
    [
        (signal.SIGINT, "ray"),
        (signal.SIGINT, "local"),
        (signal.SIGTERM, "ray"),
        (signal.SIGKILL, "ray"),
    ],
)
def test_a_stopped_sweep_leaves_no_process_and_resumes(undisturbed, stop, runner, cli):
    """One worker is inside a replica that would take days."""
    endless = "algo=fir", "load=150", "requests=100000,100000000000", "replicas=1", "-m"
    with sppexp_process(*endless, f"runner={runner}", "workers=2") as run:
        wait_for(stored)
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if stop == signal.SIGINT else os.kill)(run.process.pid, stop)
        assert run.finish() == (-stop if stop == signal.SIGKILL else 130)
    assert stop == signal.SIGKILL or "Repeat the same command to resume" in run.output
    assert "Traceback" not in run.output and "(unknown)" not in run.output
    status, _, messages = cli(*SWEEP, "runner=local", "shard=0/1")
    assert (status, "1 replica(s) stored, 19 to run" in messages) == (0, True)
    assert counts("results") == undisturbed


def test_two_sweeps_share_one_folder(undisturbed):
    with (
        sppexp_process(*SWEEP, "runner=local") as first,
        sppexp_process(*SWEEP, "runner=local") as second,
    ):
        assert (first.finish(), second.finish()) == (0, 0)
    assert counts("results") == undisturbed


def test_a_wrong_address_never_falls_back_to_this_machine(cli):
    status, _, messages = cli(f"ray.address=127.0.0.1:{free_port()}")
    assert (status, "nothing answers there" in messages, stored()) == (2, True, 0)
