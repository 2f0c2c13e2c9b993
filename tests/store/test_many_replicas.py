"""Many replicas in a file: each is stored exactly once, whatever happens."""

import contextlib
import itertools
import os
import shutil
import threading
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, counts, read_directly

import sppexp
from sppexp.points.build import build_points
from sppexp.runner.worker import Worker, unpack
from sppexp.store import compaction, writer
from sppexp.store.folder import Store
from sppexp.store.writer import RecordWriter

KEYS = {"algo": "fir", "load": 250, "requests": 60, "warmup": 2}
SWEEP = KEYS | {"load": [200, 250], "report": False}


@pytest.fixture(scope="module")
def records():
    (point,) = build_points([KEYS], say_notes=False)
    return unpack([Worker().run(point, range(40), "").records])


def files(folder="results"):
    return {path: path.read_bytes() for path in Path(folder).glob("replicas/*/*")}


def test_a_file_holds_many_replicas_and_any_program_reads_them():
    sppexp.sweep(replicas=300, **SWEEP)
    direct = pl.read_parquet("results/replicas/*/*.parquet")
    assert len(files()) == 2 and len(direct.unique(["point", "replica"])) == len(direct) == 600
    stored = sppexp.load_results().filter(load=250, replica=271).row(0, named=True)
    assert stored["link_working"] == sppexp.simulate(replica=271, **KEYS)["link_working"]


@given(st.lists(st.tuples(st.integers(0, 2), st.sets(st.integers(0, 39), min_size=1)), max_size=8))
@settings(max_examples=15)
def test_writers_that_overlap_store_each_replica_once(records, saves):
    shutil.rmtree("results", ignore_errors=True)
    writers, given_to = [RecordWriter(Store("results")) for _ in range(3)], [set(), set(), set()]
    for number, replicas in saves:
        if new := replicas - given_to[number]:
            given_to[number] |= new
            writers[number].save(records["point"][0], records[sorted(new)])
            assert sorted(read_directly("results")["replica"]) == sorted(set().union(*given_to))


def test_writers_that_collide_without_a_lock_settle_it(records, monkeypatch):
    """Both look, find nothing, and write the same replicas."""
    monkeypatch.setattr(writer, "lock_if_possible", lambda *_: contextlib.nullcontext())
    meeting, write, met = threading.Barrier(2), Store.write, set()

    def write_together(store, *arguments):
        is_first = store not in met
        met.add(store)
        is_first and meeting.wait(10)
        write(store, *arguments)
        is_first and meeting.wait(10)

    monkeypatch.setattr(Store, "write", write_together)
    threads = [
        threading.Thread(
            target=RecordWriter(Store("results")).save, args=(records["point"][0], own)
        )
        for own in (records[:30], records[10:])
    ]
    for step in ("start", "join"):
        for thread in threads:
            getattr(thread, step)()
    assert sorted(read_directly("results")["replica"]) == list(range(40))


def test_a_damaged_file_costs_only_its_own_replicas(cli):
    sppexp.sweep(replicas=4, **SWEEP)
    sppexp.sweep(replicas=10, **SWEEP)
    before, victim = counts("results"), min(files())
    victim.write_bytes(victim.read_bytes()[:-9])
    assert "16 done, 4 missing" in cli("status", "results")[1]
    keys = (f"{key}={value}" for key, value in KEYS.items() if key != "load")
    assert "16 replica(s) stored, 4 to run" in cli(*keys, "load=200,250", "shard=0/1", "-m")[2]
    assert counts("results") == before


def test_decisions_that_are_added_later_have_the_name_of_their_record():
    sppexp.sweep(replicas=5, **SWEEP)
    before = counts("results")
    sppexp.sweep(replicas=2, record=True, **SWEEP)
    sppexp.sweep(replicas=3, verify=True, **SWEEP)
    for step in (lambda: None, lambda: compaction.compact(Store("results"))):
        step()
        decisions = sorted(Path("results/decisions").glob("*/*"))
        assert len(decisions) == 4 and counts("results") == before
        assert sppexp.load_results()["verified"].to_list() == ([True] * 3 + [False] * 2) * 2
        for path in decisions:
            record = pl.read_parquet(Path("results/replicas", *path.parts[-2:]))
            blocked = (pl.read_parquet(path)["outcome"] != "accepted").sum()
            assert record["blocked"].item() == blocked


@pytest.mark.parametrize(
    "old", ["format1", "format2", "released/results", "released/1.1.0/results"]
)
@pytest.mark.long
def test_compacting_an_old_folder_changes_no_result(old, cli):
    shutil.copytree(ROOT / "tests/data" / old, "results")
    before, decisions = sppexp.load_results(), list(Path("results").glob("decisions/*/*"))
    assert cli("compact", "results")[0] == 0
    assert sppexp.load_results().equals(before)
    assert len(pl.read_parquet("results/replicas/*/*.parquet")) == len(before)
    assert all(Path("results/replicas", *path.parts[-2:]).exists() for path in decisions)
    assert len(files()) <= len(decisions) + before["point"].n_unique()
    compacted = files()
    assert cli("compact", "results")[0] == 0 and files() == compacted


def test_an_old_folder_is_extended_and_not_rewritten():
    shutil.copytree(ROOT / "tests/data/format1", "results")
    before = files()
    keys = {"topology": "nsfnet", "algo": ["fir", "balanced"], "requests": 200, "audit": True}
    assert sppexp.sweep(replicas=5, report=False, **keys)["replicas"].to_list() == [5, 5]
    assert files().items() > before.items() and len(counts("results")) == 10


class Killed(BaseException):
    pass


@pytest.mark.long
def test_compacting_may_be_killed_at_every_step(monkeypatch):
    for replicas in (1, 2, 4):
        sppexp.sweep(replicas=replicas, out="whole", **SWEEP)
    whole, steps_left = sppexp.load_results("whole"), 0

    def mortal(step):
        def run(*arguments, **keys):
            nonlocal steps_left
            steps_left -= 1
            if steps_left < 0:  # no clean-up runs either
                raise Killed
            return step(*arguments, **keys)

        return run

    for steps in itertools.count():
        folder, steps_left = shutil.copytree("whole", f"copy{steps}"), steps
        with monkeypatch.context() as patch, contextlib.suppress(Killed):
            for name in ("replace", "unlink", "rename"):
                patch.setattr(os, name, mortal(getattr(os, name)))
            compaction.compact(Store(folder))
        assert sppexp.load_results(folder).equals(whole)
        for path in Path(folder).rglob("*.partial"):
            os.utime(path, (0, 0))
        compaction.compact(Store(folder))
        assert len(files(folder)) == 2 and len(counts(folder)) == 8
        assert not list(Path(folder).glob("replicas/*/leaving*"))
        if steps_left >= 0:
            break
    assert steps > 8


def test_copies_from_folders_that_were_joined_are_pointed_out_and_compacted_away(caplog, cli):
    sppexp.sweep(replicas=3, **SWEEP)
    sppexp.sweep(replicas=5, out="other", **SWEEP)
    shutil.copytree("other", "results", dirs_exist_ok=True)
    assert len(sppexp.load_results()) == 10 and "6 second copies" in caplog.text
    damaged = min(files()).with_name("broken.parquet")
    damaged.write_bytes(b"PAR1")
    assert "broken.parquet is damaged" in cli("compact", "results")[1]
    damaged.unlink()
    assert counts("results") == counts("other")
