"""A folder that is used many times."""

import os
import re
import time
from pathlib import Path

import polars as pl
import pytest

import sppexp

TINY = "requests=300", "replicas=2"


def files():
    return {name: Path("results", name).read_bytes() for name in ("summary.csv", "summary.tex")}


@pytest.mark.long
def test_status_lists_the_sweeps_and_report_rebuilds_each(cli):
    assert "replaced" not in cli(*TINY, "algo=ksp,fir", "load=250", "algo.label=First", "-m")[2]
    first = files()
    err = cli("requests=300", "replicas=3", "algo=fir", "load=250,300", "precision=0.3", "-m")[2]
    assert "`sppexp report results sweep=1` rebuilds them" in err
    second, listed = files(), cli("status", "results")[1]
    assert re.search(r"1 +\d{4}-\d\d-\d\d \d\d:\d\d +done +sppexp .*algo=ksp,fir", listed)
    assert re.search(r"2 .* done +sppexp .*precision=0.3", listed)
    assert cli("report", "results", "sweep=1")[0] == 0 and files() == first
    assert cli("report", "results", "sweep=last")[0] == 0
    assert files()["summary.tex"] == second["summary.tex"]


def test_versions_of_a_file_are_told_apart_by_date(cli, monkeypatch):
    for day, text in (1, "0 1\n1 2\n2 0\n"), (2, "0 1\n1 2\n2 3\n3 0\n"):
        noon = time.mktime((2026, 3, day, 12, 0, 0, 0, 0, -1))
        monkeypatch.setattr(time, "time", lambda noon=noon: noon)
        Path("net.txt").write_text(text)
        sppexp.sweep(topology="net.txt", requests=300, replicas=2, report=False)
    out = cli("report", "results")[1]
    assert "net (2026-03-01)" in out and "net (2026-03-02)" in out and "#" not in out
    sppexp.sweep(requests=300, replicas=2, report=False, out="other")
    both = pl.concat([sppexp.load_results(), sppexp.load_results("other")])
    assert both["first_run"].null_count() == 2
    assert both["first_run"].drop_nulls().n_unique() == 2


def test_a_later_sweep_changes_no_row_and_orders_the_report(cli):
    sppexp.sweep(algo=["ksp", "fir"], requests=300, replicas=2, report=False)
    before = sppexp.load_results()
    sppexp.sweep(algo=["cafes", "fir", "ksp"], requests=300, replicas=2, report=False)
    assert sppexp.load_results().filter(pl.col("algo") != "cafes").equals(before)
    assert re.search(r"(?s)CAFES.*FIR.*KSP", cli("report", "results")[1].partition("\n\n")[2])


@pytest.mark.long
def test_a_report_is_drawn_again_only_if_something_has_changed(cli):
    def written():
        return os.stat("results/report.html").st_mtime_ns

    out, first = cli(*TINY)[1], written()
    assert (cli(*TINY)[1], written()) == (out, first)
    Path("results/summary.csv").unlink()
    cli(*TINY)
    assert written() > first and len(pl.read_csv("results/summary.csv")) == 1
    assert "Renamed" in cli(*TINY, "algo.label=Renamed")[1]


def test_a_folder_of_release_1_has_its_sweeps(cli, released_folder):
    assert " done " in cli("status", released_folder)[1]
    assert cli("report", released_folder, "sweep=1")[0] == 0
