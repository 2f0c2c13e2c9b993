"""Memory, forked processes and what the progress line says."""

import subprocess
import sys
import tracemalloc
from pathlib import Path

import networkx as nx
import pytest

import sppexp
from sppexp.jit import clock
from sppexp.points.build import build_points
from sppexp.runner import progress, worker
from sppexp.simulation import memory

LARGE = {"topology": "gabriel/300/0", "algo": "unprotected", "wavelengths": 10_000, "load": 30_000}
LARGE |= {"warmup": 2, "requests": 10}


def need_of(**settings):
    return sum(memory.memory_needs(build_points([settings])[0]).values())


def test_the_estimate_is_near_what_a_replica_allocates():
    sppexp.simulate(algo="unprotected", requests=1)
    tracemalloc.start()
    sppexp.simulate(**LARGE)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.6 < need_of(**LARGE) / peak < 1.1


def test_a_run_that_cannot_fit_is_refused_before_it_starts(cli):
    with pytest.raises(
        sppexp.InputError, match=r"needs about [\d,.]+ GB, mostly for its decisions"
    ):
        sppexp.simulate(requests=10**12, record=True)
    nx.write_edgelist(nx.cycle_graph(4000), "ring.txt")
    huge = (
        "topology.source=ring.txt",
        "wavelengths=10000",
        "load=1e6",
        "verify=true",
        "failure=node",
    )
    status, _, err = cli(*huge, "workers=10")
    assert (status, "GB" in err.splitlines()[-1]) == (2, True)
    assert not Path("results").exists()


def test_workers_share_the_memory(monkeypatch, caplog):
    point = LARGE | {"warmup": 0.001, "replicas": 2, "report": False, "runner": "local"}
    room = memory.PROCESS_BYTES + 1.5 * need_of(**LARGE | {"warmup": 0.001})
    monkeypatch.setattr(memory, "allowed_bytes", lambda: room)
    monkeypatch.setattr("sppexp.runner.run.allowed_cpus", lambda: 2)
    with pytest.raises(sppexp.InputError, match="workers=2 is too many"):
        sppexp.sweep(workers=2, **point)
    assert sppexp.sweep(**point)["replicas"].item() == 2
    assert "enough for only 1 of 2 workers" in caplog.text


def test_memory_that_runs_out_anyway_gets_a_message(monkeypatch):
    def exhaust(*_, **__):
        raise MemoryError("Unable to allocate 9 TiB")

    monkeypatch.setattr(worker, "run_replica", exhaust)
    with pytest.raises(sppexp.SweepError, match=r"it ran out of memory \(Unable"):
        sppexp.sweep(replicas=1, runner="local")


@pytest.mark.long
def test_progress_speaks_of_compiling_only_while_it_lasts(cli, monkeypatch):
    sweep = "algo=unprotected", "load=1e5", "requests=10", "warmup=60", "replicas=1"
    sppexp.simulate(algo="unprotected", requests=1)
    monkeypatch.setattr(progress, "_FIRST_LINE_SECONDS", 0)
    err = cli(*sweep)[2]
    assert "1 running (each warms up first, on up to 6,000,000 requests)" in err
    assert "compiling" not in err
    monkeypatch.setattr(clock, "compilations", ["under way"])
    assert "compiling a router" in cli(*sweep, "seed=2")[2]


def test_a_compilation_is_noticed():
    import numba
    from numba.extending import overload

    seen = []

    def marker(): ...

    overload(marker)(lambda: seen.append(clock.is_compiling()) or (lambda: 1))
    sppexp.simulate(algo="unprotected", requests=1)
    numba.njit(lambda: marker())()
    assert (seen[0], clock.is_compiling()) == (True, False)


FORKING = """
import multiprocessing, sppexp

def work(call):
    try:
        eval(call)
        return "worked"
    except sppexp.InputError as error:
        return "spawn" in str(error) and "raised"

if __name__ == "__main__":
    sweep = "sppexp.sweep(algo='fir', requests=50, replicas=2, report=False)"
    plain = "sppexp.simulate(algo='fir', requests=50)"
    calls = sweep, plain.replace(")", ", record=True)"), "sppexp.load_results()", plain
    for method in ("fork", "fork", "spawn"):
        with multiprocessing.get_context(method).Pool(1) as pool:
            print(*pool.map_async(work, calls).get(200))
        eval(sweep)
"""


@pytest.mark.long
def test_a_forked_process_works_or_says_at_once_to_use_spawn(tmp_path):
    (tmp_path / "forking.py").write_text(FORKING)
    lines = subprocess.check_output([sys.executable, "forking.py"], text=True).splitlines()
    assert lines == ["worked worked worked worked", "raised raised raised worked"] + lines[:1]
