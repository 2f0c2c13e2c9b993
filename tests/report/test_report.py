"""Figures, tables and the page."""

import re
import shutil
from pathlib import Path

import polars as pl
import pytest
from support import network_of

import sppexp
from sppexp.report.claims import CLAIMS
from sppexp.report.figures.layout import plan_layout

TINY = {"requests": 300, "replicas": 2}


def derived(folder):
    paths = [
        path
        for pattern in ("*.csv", "*.tex", "*.html", "figures/*")
        for path in Path(folder).glob(pattern)
    ]
    return {path.relative_to(folder): path.read_bytes() for path in paths}


@pytest.mark.long
def test_the_report_is_rebuilt_from_parquet_alone(cli):
    sppexp.sweep(algo=["fir", "cafes_opt"], load=[50, 150, 250], **TINY)
    shutil.copytree("results/replicas", "moved/replicas")
    assert cli("report", "moved")[0] == 0
    assert derived("moved") == derived("results")
    page, pdf = (
        Path("moved/report.html").read_text(),
        Path("moved/figures/blocking.pdf").read_bytes(),
    )
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)', page)
    )
    assert "cut bound" in page and "sppexp.sweep(algo=" in page and sppexp.__version__ in page
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"/Subtype /Image" not in pdf


@pytest.mark.long
def test_a_run_covers_its_own_points_and_leaves_no_stale_file(cli):
    sppexp.sweep(algo=["fir", "cafes"], traffic_bandwidth=[1, 2], load=250, **TINY)
    assert pl.read_csv("results/blocking_by_size.csv")["offered"].sum() == 1200
    Path("results/figures/mine.png").write_text("the user's own")
    assert len(sppexp.sweep(load=200, **TINY)) == 1
    assert {path.name for path in derived("results")} & {
        "comparison.csv",
        "bandwidth_blocking.png",
        "mine.png",
    } == {"mine.png"}
    assert cli("report", "results")[0] == 0
    assert len(pl.read_csv("results/summary.csv")) == 3


@pytest.mark.parametrize(
    ("sweep", "axis", "series", "panels"),
    [
        ({"load": [1, 2], "algo": ["fir", "ksp"]}, "load", ["FIR", "KSP, k=3"], [""]),
        ({"wavelengths": [4, 8], "algo": "fir"}, "wavelengths", ["FIR"], [""]),
        (
            {"load": [1, 2, 3], "wavelengths": [4, 8]},
            "load",
            ["4 wavelengths", "8 wavelengths"],
            [""],
        ),
        ({"algo": ["fir", "cafes"], "algo_k": [0, 1, 2]}, "algo_k", ["FIR", "CAFES"], [""]),
        (
            {"load": [1, 2, 3], "algo": "cafes", "algo_k": [0, 1]},
            "load",
            ["CAFES, k=0", "CAFES, k=1"],
            [""],
        ),
        (
            {"algo": ["fir", "cafes"], "topology": ["nsfnet", "usnet"]},
            None,
            ["FIR", "CAFES"],
            ["nsfnet", "usnet"],
        ),
        (
            {"load": [1, 2], "tie_break": ["index", "random"], "algo": "fir", "seed": [1]},
            "load",
            ["FIR with ties by index", "FIR with random ties"],
            [""],
        ),
    ],
)
def test_plots_follow_the_sweep(sweep, axis, series, panels):
    layout = plan_layout(sppexp.sweep(requests=1, replicas=1, report=False, **sweep).to_dicts())
    assert (layout.axis, layout.series, list(layout.panels)) == (axis, series, panels)


def test_two_files_of_one_name_are_told_apart():
    for folder, text in (("a", "0 1\n1 2\n2 0\n"), ("b", "0 1\n1 2\n2 3\n3 0\n")):
        Path(folder).mkdir()
        Path(folder, "net.txt").write_text(text)
    summary = sppexp.sweep(topology=["a/net.txt", "b/net.txt"], report=False, **TINY)
    assert sorted(plan_layout(summary.to_dicts()).series) == ["a/net.txt", "b/net.txt"]


def test_users_text_stays_text():
    ring = network_of(("<script>", "=1+1"), ("=1+1", "$x_$"), ("$x_$", "<script>"))
    sppexp.sweep(
        topology=ring,
        traffic="static",
        traffic_scale=3,
        wavelengths=4,
        algo_label=["=$x_$ <script>"],
        replicas=2,
    )
    page = Path("results/report.html").read_text()
    assert page.count("<script") == 1 and "&lt;script&gt;" in page
    assert pl.read_csv("results/summary.csv")["algo_label"].item() == "'=$x_$ <script>"
    plan = pl.read_csv(next(Path("results/plans").iterdir()))
    assert (len(plan), set(plan["source"])) == (18, {"<script>", "'=1+1", "$x_$"})
    assert r"=\$x\_\$ \textless{}script\textgreater{} &" in Path("results/summary.tex").read_text()


@pytest.mark.long
def test_the_paper_is_reproducible_and_judged_from_its_data(cli):
    for out in ("first", "second"):
        assert (
            cli(
                "paper",
                "--quick",
                "load=75,100",
                "requests=2500",
                "replicas=4",
                f"out={out}",
                "runner=local",
            )[0]
            == 0
        )
    assert Path("first/summary.csv").read_bytes() == Path("second/summary.csv").read_bytes()
    names = {path.stem for path in Path("first/figures").glob("*.pdf")}
    assert names >= {"fig3_network", "fig4_pub", "fig5_blocking", "fig6_hops", "near_optimal"}
    claims = pl.read_csv("first/claims.csv")
    assert claims["claim"].n_unique() == len(CLAIMS)
    assert claims.filter(claim="FIR has a PUB below 55%", load=75)["verdict"].item() == "holds"
    pub = pl.read_csv("first/summary.csv").filter(
        topology="nobel_eu", algo="fir", load=100, audit=False
    )
    assert (
        claims.filter(claim="FIR has a PUB below 55%", load=100)["value"].item()
        == pub["pub"].item()
    )
    assert "reconstruction" in Path("first/report.html").read_text()
