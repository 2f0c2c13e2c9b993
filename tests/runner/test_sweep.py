"""Resuming, sharding, precision, and what decides a stored file's name."""

import logging
import shutil
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq
import pytest
from support import ROOT, counts

import sppexp
from sppexp import InputError, StoreError
from sppexp.system import files as atomic_files

SMALL = {
    "algo": ["fir", "cafes_opt"],
    "load": [150, 250],
    "requests": 500,
    "replicas": 3,
    "report": False,
}


def files(folder="results"):
    return {path: path.stat().st_mtime_ns for path in Path(folder).glob("replicas/*/*.parquet")}


def test_stored_replicas_are_skipped_and_more_are_added():
    first, before = sppexp.sweep(**SMALL), files()
    assert sppexp.sweep(**SMALL, runner="ray", workers=1).equals(first)
    assert files() == before
    assert sppexp.sweep(**SMALL | {"replicas": 5})["replicas"].to_list() == [5] * 4
    assert (len(files()), files().items() >= before.items()) == (8, True)
    assert sppexp.sweep(**SMALL).equals(first)


def test_a_stored_replica_is_what_simulate_returns():
    sppexp.sweep(**SMALL)
    stored = sppexp.load_results().filter(algo="fir", load=250, replica=2).row(0, named=True)
    record = sppexp.simulate(algo="fir", load=250, requests=500, replica=2)
    assert stored | record | {"sim_seconds": 0} == stored | {"sim_seconds": 0}
    assert len(pl.read_parquet("results/replicas/**/*.parquet")) == 12


def test_a_files_content_decides_and_not_its_name(tmp_path):
    point = {"load": 5, "requests": 100, "replicas": 1, "report": False}
    for name, content in (
        ("a.csv", "0,1\n1,2\n2,0\n"),
        ("b.csv", "source;target\r\n0;1\r\n1;2\r\n2;0"),
    ):
        (tmp_path / name).write_text(content)
        assert sppexp.sweep(topology_source=name, **point)["topology"].item() == name[0]
    assert len(files()) == 1
    (tmp_path / "a.csv").write_text("0,1\n1,2\n2,3\n3,0\n")
    sppexp.sweep(topology_source="a.csv", **point)
    assert len(files()) == 2


@pytest.mark.long
def test_decisions_and_verification_are_added_to_stored_replicas():
    sppexp.sweep(**SMALL)
    before = counts("results")
    sppexp.sweep(**SMALL, record=True, verify=True)
    assert counts("results") == before
    assert sppexp.load_results()["verified"].all()
    decisions = pl.read_parquet("results/decisions/**/*.parquet")
    assert decisions.schema["working"] == pl.List(pl.String)
    assert (len(decisions), (decisions["outcome"] != "accepted").sum()) == (
        6000,
        sum(row[2] for row in before),
    )


def test_an_option_applies_to_the_points_that_take_it():
    summary = sppexp.sweep(
        algo=["fir", "cafes"], algo_k=[0, 2], requests=10, replicas=1, report=False
    )
    assert summary.select("algo", "algo_k").rows() == [("fir", None), ("cafes", 0), ("cafes", 2)]


@pytest.mark.parametrize("numbers", [range(5), range(1, 6)])
def test_shards_are_balanced_and_run_each_replica_once(numbers):
    sppexp.sweep(**SMALL, out="whole")
    for number in numbers:
        sppexp.sweep(**SMALL, out=f"part{number}", shard=f"{number}/5")
        assert 2 <= len(counts(f"part{number}")) <= 3
    assert sorted(row for number in numbers for row in counts(f"part{number}")) == counts("whole")


@pytest.mark.long
def test_precision_does_not_depend_on_workers_shards_or_what_is_stored(caplog):
    point = {
        "algo": "fir",
        "load": [20, 180, 300],
        "requests": 2000,
        "replicas": 3,
        "max_replicas": 40,
    }
    summary = sppexp.sweep(**point, precision=0.15, workers=1)
    assert summary["precision_met"].to_list() == [False, True, True]
    assert summary["replicas"][0] == 40 > summary["replicas"][1] > summary["replicas"][2]
    assert ((summary["blocking_hi"] / summary["blocking"])[1:] <= 1.15).all()
    assert "load=20: stopped at the cap of 40" in Path("results/report.html").read_text()
    sppexp.sweep(**point | {"replicas": 25, "max_replicas": None}, out="other", report=False)
    assert sppexp.sweep(**point, precision=0.15, workers=3, out="other", report=False).equals(
        summary
    )
    for shard in ("0/2", "1/2"):
        sppexp.sweep(**point, precision=0.15, shard=shard, out="shards")
    assert counts("shards") == counts("results")


def cut_short(data):
    return data[:200]


def flip_a_bit(data):
    return data[:40] + bytes([data[40] ^ 1]) + data[41:]


@pytest.mark.parametrize(
    ("folder", "damage"),
    [
        ("replicas", cut_short),
        ("replicas", flip_a_bit),
        ("replicas", lambda _: b""),
        ("decisions", cut_short),
    ],
)
@pytest.mark.long
def test_a_damaged_file_is_set_aside_and_run_again(folder, damage, caplog):
    sppexp.sweep(**SMALL, record=True)
    before, victim = counts("results"), next(Path("results", folder).rglob("*.parquet"))
    damaged = damage(victim.read_bytes())
    victim.write_bytes(damaged)
    assert len(sppexp.load_results()) == 12 - (folder == "replicas")
    with caplog.at_level(logging.WARNING):
        sppexp.sweep(**SMALL, record=True)
    assert f"{victim} is damaged. It was moved" in caplog.text
    assert [path.read_bytes() for path in Path("results/damaged").iterdir()] == [damaged]
    assert counts("results") == before
    assert len(pl.read_parquet("results/decisions/**/*.parquet")) == 6000


def test_a_full_disk_is_named_and_loses_nothing(monkeypatch):
    sppexp.sweep(**SMALL, out="whole")
    opened = []

    def open_until_full(path, mode):
        opened.append(path)
        return open("/dev/full" if len(opened) > 4 else path, "wb")

    with monkeypatch.context() as patch:
        patch.setattr(atomic_files, "open", open_until_full, raising=False)
        with pytest.raises(StoreError, match="cannot be written: No space left on device"):
            sppexp.sweep(**SMALL, workers=1)
    assert len(counts("results")) == 3
    sppexp.sweep(**SMALL)
    assert counts("results") == counts("whole")
    assert not list(Path("results").rglob("*.partial"))


def test_a_newer_format_is_refused_by_name_and_left_alone():
    sppexp.sweep(**SMALL)
    path = next(iter(files()))
    pq.write_table(pl.read_parquet(path).with_columns(format_version=7).to_arrow(), path)
    for read in (sppexp.load_results, lambda: sppexp.sweep(**SMALL)):
        with pytest.raises(InputError, match=f"{path.name} has format version 7"):
            read()
    assert path.exists()


def test_a_copied_file_is_no_second_sample():
    sppexp.sweep(**SMALL)
    shutil.copytree(next(iter(files())).parent, "results/replicas/copy")
    assert len(sppexp.load_results()) == 12


def test_results_of_format_1_open_whole_and_are_reproduced(cli):
    """The fixture is never regenerated. If the model version rises, drop the last two lines."""
    shutil.copytree(ROOT / "tests" / "data" / "format1", "old")
    summary = Path("old/summary.csv").read_text()
    assert cli("report", "old")[0] == cli("status", "--check", "old")[0] == 0
    stored, rebuilt = pl.read_csv(summary.encode()), pl.read_csv("old/summary.csv")
    # The intervals of proportions over two replicas were too narrow, and are wider now.
    shares = "blocking", "pub", "exact_pub", "optimal_share"
    for name in shares:
        assert (rebuilt[f"{name}_lo"] <= stored[f"{name}_lo"] + 1e-12).all()
        assert (rebuilt[f"{name}_hi"] >= stored[f"{name}_hi"] - 1e-12).all()
    stored = stored.drop(f"{name}_{end}" for name in shares for end in ("lo", "hi"))
    assert rebuilt.select(stored.columns).rows() == [pytest.approx(row) for row in stored.rows()]
    assert len(pl.read_parquet("old/decisions/**/*.parquet")) == 800
    sppexp.sweep(
        topology="nsfnet",
        algo=["fir", "balanced"],
        requests=200,
        replicas=2,
        audit=True,
        report=False,
    )
    assert counts("results") == [pytest.approx(row) for row in counts("old")]


@pytest.mark.long
def test_results_of_format_2_open_whole_and_are_reproduced(cli):
    """Release 1.1.0 ran the folder's own study files. The fixture is never regenerated."""
    shutil.copytree(ROOT / "tests" / "data" / "format2", "old")
    stored = pl.read_csv("old/summary.csv")
    assert cli("report", "old", "target_blocking=0.1")[0] == cli("status", "--check", "old")[0] == 0
    rebuilt = pl.read_csv("old/summary.csv").select(stored.columns)
    assert rebuilt.rows() == [pytest.approx(row) for row in stored.rows()]
    assert pl.read_parquet("old/decisions/**/*.parquet")["downtime"].sum() > 0
    for study in Path("old/sweeps").glob("*.yaml"):
        sppexp.sweep(study, out="results", report=False, runner="local")
    assert counts("results") == [pytest.approx(row) for row in counts("old")]
