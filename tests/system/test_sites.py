"""What differs from site to site, on mocks: locks, processors, quotas, names and autoscalers."""

import errno
import fcntl
import importlib
import os
import runpy
import socket
import subprocess
import sys
import threading
import types
from pathlib import Path

import pytest
from support import ROOT

from sppexp import InputError, SweepError
from sppexp.jit import cache
from sppexp.runner.slurm import addresses, allocation
from sppexp.store import outputs
from sppexp.store.folder import Store
from sppexp.system import cpu, guards, locks, machine


def test_a_lock_excludes_until_patience_ends_and_is_freed():
    with (
        locks.lock_if_possible(Path("lock"), 0) as first,
        locks.lock_if_possible(Path("lock"), 0.1) as second,
    ):
        assert (first, second) == (True, False)
    with locks.lock_if_possible(Path("lock"), 0) as third:
        assert third


@pytest.mark.parametrize("error", [errno.ENOSYS, errno.ENOLCK, errno.EWOULDBLOCK])
def test_no_lock_is_waited_on_without_end(error, monkeypatch):
    """Without `flock`, or with a holder that never lets go."""
    tries = []

    def refuse(*_):
        tries.append(1)
        raise OSError(error, os.strerror(error))

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(cache, "_thread", threading.local())
    monkeypatch.setattr(cache, "_PATIENCE", 0.1)
    monkeypatch.setattr(outputs, "_PATIENCE", 0.1)
    with cache.compile_lock():
        first_wait = len(tries)
    with cache.compile_lock():
        assert len(tries) == first_wait > 0
    (written,) = outputs.write_outputs(Store("."), {"summary.csv": "whole"}, is_report=True)
    assert written.read_text() == "whole"


def test_versions_of_a_function_have_files_of_their_own_and_damage_is_a_miss():
    one, other = cache.CodeFiles(Path("route")), cache.CodeFiles(Path("route"))
    one.save(("Pooled", "znver4"), b"wide")
    other.save(("Pooled", "haswell"), b"narrow")
    assert [one.load(("Pooled", kind)) for kind in ("znver4", "haswell", "arm")] == [
        b"wide",
        b"narrow",
        None,
    ]
    for path in Path().iterdir():
        path.write_bytes(path.read_bytes()[:-1])
    assert one.load(("Pooled", "haswell")) is None


def test_compiled_code_is_kept_in_those_files_and_found_again(tmp_path):
    program = (
        "import numpy as np; from sppexp.routing.search import heap;"
        "from sppexp.jit.compiler import Compiled;"
        "push = Compiled(heap.push.py_func, False); push(heap.new_heap(3), 1, 2);"
        "print(sum(push.dispatcher.stats.cache_hits.values()))"
    )
    environment = os.environ | {"SPPEXP_CACHE": str(tmp_path), "PYTHONPATH": str(ROOT)}
    runs = [subprocess.check_output([sys.executable, "-c", program], env=environment) for _ in "12"]
    assert list(map(int, runs)) == [0, 1]
    assert {path.suffix for path in tmp_path.rglob("*.nb?")} == {".nbc"}


@pytest.fixture
def processor(monkeypatch, tmp_path):
    def pretend(flags):
        (tmp_path / "cpuinfo").write_text(f"processor\t: 0\nmodel\t\t: 1\nflags\t\t: {flags}\n\n")
        cpu.cpu_description.cache_clear()

    monkeypatch.setattr(cpu, "CPU_INFO", tmp_path / "cpuinfo")
    yield pretend
    cpu.cpu_description.cache_clear()


def test_each_kind_of_processor_has_its_own_cache(processor, monkeypatch, tmp_path):
    monkeypatch.setenv("SPPEXP_CACHE", str(tmp_path))
    folders = []
    for flags in ("avx2", "avx2 avx512f", "avx2"):
        processor(flags)
        folders.append(cache.cache_folder.__wrapped__())
    assert folders[0] == folders[2] != folders[1]


def test_a_processor_without_avx2_is_told_what_to_install(processor, cli, monkeypatch, tmp_path):
    processor("sse4_2 avx")
    status, _, messages = cli("load=100")
    assert (status, "pip install 'polars[rtcompat]'" in messages) == (2, True)
    with pytest.raises(InputError, match="no AVX2"):
        importlib.import_module("sppexp").sweep()
    (tmp_path / "_polars_runtime_compat").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    guards.require_fitting_build()


@pytest.mark.parametrize(
    ("own", "files", "cpus"),
    [
        (
            "4:cpu,cpuacct:/job",
            {
                "cpu,cpuacct/job/cpu.cfs_quota_us": 250000,
                "cpu,cpuacct/job/cpu.cfs_period_us": 100000,
            },
            3,
        ),
        ("4:cpu:/docker/1", {"cpu/cpu.cfs_quota_us": 200000, "cpu/cpu.cfs_period_us": 100000}, 2),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64),
        ("0::/a/b", {"a/cpu.max": "400000 100000", "a/b/cpu.max": "max 100000"}, 4),
    ],
)
def test_workers_keep_to_either_kind_of_cgroup(own, files, cpus, monkeypatch, tmp_path):
    for name, content in (files | {"own": own, "memory/memory.limit_in_bytes": 10**9}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    assert (machine.allowed_cpus(), machine.allowed_bytes()) == (cpus, 10**9)


@pytest.mark.parametrize(
    ("own", "peer", "expected"),
    [
        ("127.0.1.1", "192.0.2.8", "towards 192.0.2.8"),
        ("192.0.2.7", "192.0.2.8", "192.0.2.7"),
        ("127.0.0.1", "127.0.0.1", "127.0.0.2"),
    ],
)
def test_the_head_takes_an_address_that_its_peers_reach(own, peer, expected, monkeypatch):
    monkeypatch.setenv("SLURMD_NODENAME", "n1")
    monkeypatch.setenv("SLURM_JOB_NODELIST", "n[1-2]")
    monkeypatch.setattr(
        addresses, "_scontrol", lambda what, x: f"NodeAddr={x}" if what == "node" else "n1 n2"
    )
    monkeypatch.setattr(socket, "gethostbyname", {"n1": own, "n2": peer}.get)
    monkeypatch.setattr(addresses, "_source_towards", lambda address: f"towards {address}")
    assert addresses.own_address(addresses.other_nodes()) == expected


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ("echo 'sppexp failed: n2 cannot reach it'; read x", "n2 cannot reach it"),
        ("true", "srun has ended"),
        ("read x", "the others did not answer"),
    ],
)
def test_nodes_that_do_not_join_fail_the_job(second, cause, monkeypatch):
    monkeypatch.setattr(allocation, "_JOIN_SECONDS", 2)
    script = f"echo 'sppexp joined: n1'; {second}"
    with subprocess.Popen(
        ["sh", "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as srun:
        try:
            with pytest.raises(SweepError, match=f"only 1 of 2 nodes joined .* at head:1: {cause}"):
                allocation._await_nodes(srun, 2, "head:1")
        finally:
            srun.kill()


def test_actors_are_asked_for_without_cpus_and_withdrawn_when_not_needed(monkeypatch):
    waiting, seen, wanted = set(), [], iter([5, 1000, 2, 0])

    class Handle:
        identify = types.SimpleNamespace(remote=object)

        def __init__(self):
            waiting.add(self)

    def next_turn(_):
        seen.append(len(waiting))
        relay._wanted = next(wanted)

    ray = types.ModuleType("ray")
    ray.remote = lambda **_: lambda _: types.SimpleNamespace(remote=Handle)
    ray.cluster_resources, ray.wait, ray.kill = dict, lambda *_, **__: ([], []), waiting.remove
    for name, module in {
        "ray": ray,
        "ray.exceptions": types.SimpleNamespace(RayError=OSError),
    }.items():
        monkeypatch.setitem(sys.modules, name, module)
    namespace = runpy.run_path(str(ROOT / "sppexp/runner/ray/relay.py"))
    relay = namespace["_Relay"]("", "head:1", 7)
    relay._connect = relay._follow_input = relay._tell = lambda *_: None
    relay.run.__globals__["time"] = types.SimpleNamespace(sleep=next_turn)
    with pytest.raises(StopIteration):
        relay.run()
    assert seen == [7, 5, 256, 2, 0]
