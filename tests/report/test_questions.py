"""A report opens with the question that its sweep asks, and its tables fit a screen and a page."""

import base64
import io
import re
import shutil
import subprocess
from pathlib import Path

import polars as pl
import pytest
from matplotlib.figure import Figure
from support import ROOT

import sppexp
from sppexp.report.figures.style import literal
from sppexp.report.tables import Table, table_to_csv, without_blanks

FEW = "requests=3000 replicas=3 topology=nsfnet algo=fir"
PLAN = "topology=nsfnet traffic=static planner.effort=0.02"
SHORT = f"grid=flex grid.formats={ROOT}/conf/experiment/short_reach.csv"
CLASSES = "{gold:{share:1,protection:dedicated},tin:{share:1,protection:none}}"
# The command, and what the title, the first sentence, the figure and the printed table say.
ASKED = {
    "blocking": (f"{FEW} load=90,120,150", "blocked", "carries", "blocking", "Results"),
    "plan": (f"{PLAN} wavelengths=auto,by_span", "built", "(sized by span)", "spans", "The least"),
    "price": (f"{PLAN} wavelengths=by_fibre prices=example", "cost", "a price of", "bill", "Price"),
    "growth": (
        f"{PLAN} wavelengths=by_fibre traffic.years=2 traffic.growth=2",
        *("next fibre", "in year", "years", "Years"),
    ),
    "recovery": (
        f"{FEW} topology=usnet scheme=path,link,segment",
        *("recover", "fastest under FIR with link protection", "recovery_times", "Recovery"),
    ),
    "downtime": (
        f"{FEW} outages=random outages.reroute=false,true",
        *("down", "minutes a year under FIR with restoration", "cost_of_availability", "Downtime"),
    ),
    "classes": (
        f"{FEW} outages=random load=60,90 traffic.classes={CLASSES}",
        *("class", "the class gold", "by_class", "By class"),
    ),
    "regenerators": (
        f"{FEW} {SHORT} topology=nsfnet22 algo=alternate regenerators.sites=auto load=40",
        *("regenerated", "site(s): ", "regenerators", "Sites"),
    ),
    "disasters": (
        f"{FEW} topology=germany50 disaster.radius=25,80 failure_samples=3",
        *("disaster", "worst disaster with a radius of 80 km", "disasters", "Loss"),
    ),
}
_FILES = "all => all.map(x => [x.download, x.href])"


def run(cli, command):
    keys = dict(word.split("=", 1) for word in command.split())
    status, printed, _ = cli(*(f"{key}={x}" for key, x in keys.items()), "runner=local", "-m")
    assert status == 0
    return printed


def downloads(page, kind):
    found = page.locator(f"details a[download$='.{kind}']").evaluate_all(_FILES)
    return [base64.b64decode(address.partition(",")[2]) for _, address in found]


@pytest.mark.long
@pytest.mark.parametrize("asked", ASKED.values(), ids=ASKED)
def test_the_first_screen_answers_the_question_and_all_tables_fit(asked, cli, visit):
    command, title, sentence, figure, table = asked
    assert run(cli, command).startswith(table)
    for width, height in ((390, 844), (1024, 768), (1280, 800)):
        page = visit("results/report.html", "", width, height)
        assert title in page.inner_text("h1") and sentence in page.inner_text(".headline p")
        main = page.locator("figure.main")
        assert main.locator("a").first.get_attribute("download") == f"{figure}.pdf"
        assert main.bounding_box()["y"] < 0.75 * height
        page.add_style_tag(content="body { font-family: 'DejaVu Sans' }")
        page.evaluate("document.querySelectorAll('details').forEach(x => x.open = true)")
        cut = "all => all.filter(x => x.scrollWidth > x.clientWidth).map(x => x.innerText)"
        assert width < 1000 or page.locator(".table").evaluate_all(cut) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert not re.search(r"\w=\w|disk\d", " ".join(page.locator("table, figure").all_inner_texts()))
    if "static" in command:
        assert not re.search("PUB|Blocking", page.inner_text("body"))
    for file in downloads(page, "csv"):
        texts = pl.read_csv(io.BytesIO(file)).select(pl.col(pl.String)).rows()
        assert not [
            x for row in texts for x in row if re.fullmatch(r"[\d.,]+%|\d+,\d+|.*±.*", x or "")
        ]
    if shutil.which("pdflatex"):
        Path("paper.tex").write_text(
            r"\documentclass{article}\usepackage[textwidth=7.16in]{geometry}\usepackage{booktabs}"
            r"\parindent0pt\begin{document}"
            + "\n\n".join(x.decode() for x in downloads(page, "tex"))
            + r"\end{document}"
        )
        log = subprocess.run(
            ["pdflatex", "-halt-on-error", "paper"], capture_output=True, text=True
        )
        assert log.returncode == 0 and not re.search(r"Overfull .hbox", log.stdout), log.stdout


@pytest.mark.long
def test_on_a_phone_a_row_keeps_its_name_in_view(cli, visit):
    run(cli, f"{FEW} load=100,120 wavelengths=12,16")
    page = visit("results/report.html", "", 390, 844)
    table = page.locator(".table").first
    assert table.evaluate("x => (x.scrollLeft = 999, x.scrollLeft)") > 0
    name = table.locator("td").first
    assert name.bounding_box()["x"] == pytest.approx(table.bounding_box()["x"], abs=1)
    assert name.inner_text() == "12 wavelengths" and name.get_attribute("data-rest") == "FIR, 100"


def test_one_point_gets_no_figure_with_one_mark_and_a_fixed_route_no_pub(cli):
    printed = run(cli, f"{FEW} algo=alternate load=150")
    assert {x.stem for x in Path("results/figures").glob("*.png")} == {"map", "recovery_times"}
    assert "PUB" not in printed + Path("results/summary.tex").read_text()
    assert pl.read_csv("results/summary.csv")["pub"].item() >= 0


def test_three_routers_end_with_the_two_that_block_least(cli):
    printed = " ".join(run(cli, f"{FEW} algo=dedicated,fir,cafes_opt load=130").split())
    assert re.search(r"Of the two that block least, [^.]*CAFES\+OPT[^.]*FIR", printed)


def test_all_plans_have_their_spans_on_the_page(cli, visit):
    run(cli, f"{PLAN} algo=unprotected wavelengths=by_span traffic.scale=1,2")
    spans, page = pl.read_csv("results/spans.csv"), visit("results/report.html")
    (table,) = (x for x in downloads(page, "csv") if "unprotected, demands × 2".encode() in x)
    assert (
        pl.read_csv(io.BytesIO(table))[:, -1].to_list()
        == spans.filter(traffic_scale=2)["capacity"].to_list()
    )


def test_the_keys_that_vary_and_the_answers_come_first():
    summary = sppexp.sweep(load=[1, 2], cost=["hops", "km"], algo="fir", requests=9, report=False)
    assert summary.columns[:4] == ["load", "cost", "replicas", "blocking"]
    assert summary.columns.index("topology") > summary.columns.index("weak_evidence")


def test_a_downloaded_table_has_numbers():
    rows = [["3", "45.4%", "1,204 §", "proven", "–"], ["=x", "–", "≥ 7", "0.8%", "–"]]
    table = without_blanks(Table("", ["Site", "Saving", "Needs", "Gap", "Has"], rows, 1))
    assert table_to_csv(table).splitlines() == [
        'Site,Saving (%),Needs,"Needs, marks",Gap (%),"Gap (%), marks"',
        "3,45.4,1204.0,§,0.0,proven",
        "'=x,,7.0,≥,0.8,",
    ]
    assert without_blanks(Table("", ["Size", "Blocking"], [["1", "0 (< 0.1) †"]], 1)).rows == []


def test_a_long_label_is_wrapped_and_not_cut():
    label = "a router with a name that is far too long for one line of a figure's legend, $x$"
    assert literal(label).replace("\n", " ") == label.replace("$", r"\$") and "\n" in literal(label)


def test_a_router_keeps_its_colour_among_recovery_times(monkeypatch):
    drawn = {}
    monkeypatch.setattr(Figure, "savefig", lambda own, *_, **__: drawn.setdefault(id(own), own))
    sppexp.sweep(algo=["fir", "cafes"], wavelengths=[12, 16], requests=500, replicas=2)
    lines = [x for own in drawn.values() for axes in own.axes for x in axes.lines]
    for router in ("FIR", "CAFES"):
        own = [x for x in lines if x.get_label().strip().startswith(router)]
        assert len({x.get_color() for x in own}) == 1 and any("wavel" in x.get_label() for x in own)
