"""The manual's examples run, its links lead somewhere, and its reference is complete."""

import re
import runpy
import shutil
import sys
from pathlib import Path

import polars as pl
import pytest
from programs import BLOCK, run_examples
from support import ROOT

import sppexp
from sppexp.settings.keys import KEYS
from sppexp.stats.metrics import METRICS
from sppexp.store.schema import RECORD

README = ROOT / "README.md"
PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted(ROOT.glob("docs/*.md")),
    ROOT / "analysis" / "README.md",
]
EACH_PAGE = pytest.mark.parametrize("page", PAGES, ids=lambda x: x.relative_to(ROOT).as_posix())


@EACH_PAGE
@pytest.mark.long
def test_examples_run(page, cli):
    shutil.copytree(ROOT / "examples", "examples")
    for _, title, code in BLOCK.findall(page.read_text()):
        assert not title.startswith("examples/") or Path(title).read_text() == code
    run_examples(page.read_text(), cli)


@pytest.mark.long
@pytest.mark.parametrize("command", re.findall(r"\| `(sppexp .*)` \|", README.read_text()))
def test_each_question_of_the_readme_gets_an_answer(command, cli):
    run_examples(f"```sh\n{command}\n```", cli)
    assert [*Path("results").glob("re*.html")]


@EACH_PAGE
def test_links_resolve(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub("[,?]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


@pytest.mark.long
def test_the_tutorials_router_beats_cafes_opt():
    router = {"algo_target": f"{ROOT}/examples/spread.py:route", "algo_params_alpha": 4}
    point = {"topology": "nsfnet", "load": 110, "requests": 50_000}
    mine = sppexp.simulate(algo="custom", **router, **point)
    assert mine["blocked"] < 0.9 * sppexp.simulate(**point)["blocked"]


def test_every_column_is_documented():
    manual = "".join(page.read_text() for page in PAGES)
    assert [name for name in {*RECORD, *METRICS} - {*KEYS} if f"`{name}`" not in manual] == []


def test_the_example_analysis_runs(monkeypatch, capsys):
    summary = sppexp.sweep(requests=20_000, replicas=2, report=False)
    monkeypatch.setattr(sys, "argv", ["", "results"])
    with pl.Config(tbl_formatting="ASCII_MARKDOWN"):
        runpy.run_path(str(ROOT / "analysis" / "cost_of_protection.py"))
    working = float(capsys.readouterr().out.splitlines()[-1].split("|")[-3])
    assert working == pytest.approx(summary["working_hops"].item(), rel=0.03)


@pytest.mark.long
def test_the_tuning_example_judges_its_winner_on_a_fresh_seed(capsys):
    pytest.importorskip("optuna")
    runpy.run_path(str(ROOT / "examples" / "tune.py"))["main"](trials=3)
    assert float(re.search(r"avoids (\S+)%", capsys.readouterr().out)[1]) > 10
    assert set(sppexp.load_results("tuned")["seed"]) == {2}
