"""Shared disks: locks that do not exclude, and handles that go stale."""

import contextlib
import errno
import functools
import os
import shutil
import threading
from pathlib import Path

import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import counts

import sppexp
from sppexp.points.build import build_points
from sppexp.runner.worker import Worker, unpack
from sppexp.store import compaction, writer
from sppexp.store.folder import Store
from sppexp.store.parquet import encode
from sppexp.store.writer import RecordWriter

KEYS = {"algo": "fir", "load": 250, "requests": 60, "warmup": 2}


@pytest.fixture(scope="module")
def records():
    (point,) = build_points([KEYS], say_notes=False)
    return unpack([Worker().run(point, range(8), "").records])


@functools.cache
def replicas_in(data):
    return pl.read_parquet(data, columns=["replica"])["replica"].to_list()


def on_the_disk():
    files = Path("results").glob("replicas/*/[!.]*.parquet")
    return sorted(replica for path in files for replica in replicas_in(path.read_bytes()))


class Killed(BaseException):
    pass


class Process(threading.Thread):
    """It stops before each call to the file system, until it is given a step."""

    def __init__(self, work):
        super().__init__(daemon=True)
        self.work, self.is_done, self.is_killed, self.error = work, False, False, None
        self.go, self.stopped = threading.Semaphore(0), threading.Semaphore(0)
        self.start()

    def run(self):
        self.go.acquire()
        try:
            self.work()
        except Killed:
            pass
        except Exception as error:
            self.error = error
        self.is_done = True
        self.stopped.release()

    def step(self):
        if not self.is_done:
            self.go.release()
            self.stopped.acquire()


def in_steps(call):
    def stepped(*arguments, **keys):
        if isinstance(own := threading.current_thread(), Process):
            if not own.is_killed:
                own.stopped.release()
                own.go.acquire()
            if own.is_killed:
                raise Killed
        return call(*arguments, **keys)

    return stepped


SOME = st.sets(st.integers(0, 7), min_size=1, max_size=4)


@given(
    stored=st.lists(SOME, max_size=3),
    # None is a compaction, and a list has the saves of a writer.
    jobs=st.lists(st.none() | st.lists(SOME, min_size=1, max_size=2), min_size=2, max_size=3),
    turns=st.lists(st.tuples(st.integers(0, 2), st.integers(1, 6)), min_size=8, max_size=40),
    kills=st.booleans(),
)
@example([{0}, {1}], [None, None], [(0, 1), (1, 1)] * 30, False)
@example([], [[{0, 1}], [{0, 1}]], [(0, 1), (1, 1)] * 30, False)
@example([{0}], [[{1}, {2}], None], [(0, 9), (1, 4), (0, 9)], False)
@settings(max_examples=60)
@pytest.mark.long
def test_no_interleaving_of_writers_and_compactions_loses_a_replica(
    records, stored, jobs, turns, kills
):
    shutil.rmtree("results", ignore_errors=True)
    store, point, safe = Store("results"), records["point"][0], {x for own in stored for x in own}
    store.point_folder(point).mkdir(parents=True)
    for own in stored:
        store.write(store.new_records_path(point, 0), encode(records[sorted(own)]))

    def work(saves):
        own = RecordWriter(store)
        for replicas in saves or ():
            own.save(point, records[sorted(replicas)])
            safe.update(replicas)
        if saves is None:
            compaction.compact(store)

    with pytest.MonkeyPatch.context() as patch:
        for module in (writer, compaction):
            patch.setattr(module, "lock_if_possible", lambda *_: contextlib.nullcontext())
        patch.setattr(writer.time, "sleep", lambda _: None)
        for name in ("replace", "rename", "unlink", "listdir"):
            patch.setattr(os, name, in_steps(getattr(os, name)))
        patch.setattr(Path, "read_bytes", in_steps(Path.read_bytes))
        processes = [Process(functools.partial(work, saves)) for saves in jobs]
        for number, steps in turns:
            for _ in range(steps):
                processes[number % len(jobs)].step()
                assert safe <= {*on_the_disk()}
        processes[0].is_killed = kills
        while running := [process for process in processes if not process.is_done]:
            for process in running:
                process.step()
                assert safe <= {*on_the_disk()}
    assert not any(process.error for process in processes)
    before = sorted(set(on_the_disk()))
    compaction.compact(store)
    assert on_the_disk() == before


def test_of_two_copies_that_are_removed_at_once_one_stays(records, monkeypatch):
    store, point = Store("results"), records["point"][0]
    paths = [store.write(store.new_records_path(point, 0), encode(records)) for _ in range(2)]
    for name in ("rename", "unlink", "listdir"):
        monkeypatch.setattr(os, name, in_steps(getattr(os, name)))
    both = [Process(functools.partial(writer.remove_copies, store, point, [x])) for x in paths]
    for process in both * 10:
        process.step()
    assert all(process.is_done for process in both) and {*on_the_disk()} == {*range(8)}


@pytest.mark.parametrize("call", [(Path, "read_bytes"), (os, "listdir")])
def test_a_stale_handle_is_opened_again(call, monkeypatch, cli):
    keys = [f"{key}={value}" for key, value in KEYS.items()]
    sppexp.sweep(replicas=6, out="plain", report=False, **KEYS)
    cli(*keys, "replicas=3")
    original, is_stale = getattr(*call), {}

    def every_other_time(path):
        is_stale[path] = "results" in str(path) and not is_stale.get(path)
        if is_stale[path]:
            raise OSError(errno.ESTALE, "Stale file handle")
        return original(path)

    with monkeypatch.context() as patch:
        patch.setattr(*call, every_other_time)
        status, _, said = cli(*keys, "replicas=6")
    assert status == 0 and "damaged" not in said and is_stale
    assert counts("results") == counts("plain")
