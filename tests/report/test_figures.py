"""Figures for a paper, and the choices that a reader has."""

import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import matplotlib
import numpy as np
import polars as pl
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from polars.testing import assert_frame_equal
from support import ROOT, run_in

import sppexp
from sppexp import InputError
from sppexp.report.figures.curves import draw_curves, fill_figure
from sppexp.report.figures.layout import plan_layout
from sppexp.report.figures.style import Drawing, house_style

matplotlib.use("agg")
TINY = {"requests": 300, "replicas": 2, "report": False}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    out = tmp_path_factory.mktemp("figures")
    cases = [
        {"topology": "usnet", "load": [130, 160, 200]},
        {"topology": "nsfnet", "load": [90, 110, 130]},
    ]
    sppexp.sweep(algo=["cafes_opt", "fir"], cases=cases, requests=5000, replicas=4, out=out)
    return out


@pytest.fixture(autouse=True)
def closing_figures():
    yield
    pyplot.close("all")


def curves(axes):
    return dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))


def test_panels_have_their_own_loads_and_the_users_order(stored):
    usnet, nsfnet = sppexp.plot(sppexp.load_results(stored))
    assert (usnet.get_title(), nsfnet.get_title()) == ("usnet", "nsfnet")
    assert usnet.get_xlim()[0] > 120 and nsfnet.get_xlim()[1] < 140
    assert list(curves(nsfnet)) == ["CAFES+OPT", "FIR"]
    summary = pl.read_csv(stored / "summary.csv").filter(topology="nsfnet", algo="fir")
    assert curves(nsfnet)["FIR"].get_xydata().tolist() == [
        *map(list, summary["load", "blocking"].rows())
    ]
    bars = [x[:, 1] for x in nsfnet.containers[1].lines[2][0].get_segments()]
    assert np.allclose(bars, summary["blocking_lo", "blocking_hi"].to_numpy())
    table = (stored / "summary.tex").read_text()
    assert table.index("usnet") < table.index("CAFES") < table.index("FIR") < table.index("nsfnet")
    assert list(curves(sppexp.plot(stored, hue_order=["fir"])[0])) == ["FIR", "CAFES+OPT"]


def test_it_draws_into_the_users_axes_and_style(stored):
    with matplotlib.rc_context({"axes.prop_cycle": "cycler(color='rgbk')", "lines.linewidth": 3}):
        before, axes = dict(matplotlib.rcParams), Figure().subplots()
        assert sppexp.plot(stored, y="working_hops", ax=axes) is axes
        assert dict(matplotlib.rcParams) == before
    lines = curves(axes)
    assert [*lines][:2] == ["CAFES+OPT, usnet", "FIR, usnet"]  # no two points are merged
    assert [(x.get_color(), x.get_linewidth()) for x in lines.values()] == [(c, 3) for c in "rgbk"]
    assert not pyplot.get_fignums()


def test_any_key_takes_any_role(stored):
    first, _ = sppexp.plot(stored, hue="topology", col="algo")
    assert (first.get_title(), list(curves(first))) == ("CAFES+OPT", ["usnet", "nsfnet"])
    axes = sppexp.plot(stored, x="topology", y="carried_load")
    assert [text.get_text() for text in axes.get_xticklabels()] == ["usnet", "nsfnet"]
    loads = sppexp.capacity(stored).filter(algo="fir").sort("topology", descending=True)
    assert list(curves(axes)["FIR"].get_ydata()) == loads["carried_load"].to_list()
    against = sppexp.plot(stored, y="reduction", baseline="cafes_opt")[0]
    assert not any(curves(against)["CAFES+OPT"].get_ydata())


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"x": "lod"}, "did you mean load"),
        ({"y": "blokcing"}, "Did you mean blocking"),
        ({"y": "unavailability"}, "not in these results"),
        ({"x": "load", "hue": "load"}, "different keys"),
        ({"col": "topology", "ax": Figure().subplots()}, "2 panel"),
        ({"hue_order": ["ksp"]}, "none of"),
        ({"size": "large"}, "use column"),
        ({"baseline": "fir"}, "needs y=reduction"),
    ],
)
def test_a_choice_that_cannot_be_honoured_is_refused(stored, choices, cause):
    with pytest.raises(InputError, match=cause):
        sppexp.plot(stored, **choices)


def test_the_tables_are_those_of_the_report(stored):
    for table, name in (sppexp.compare, "comparison"), (sppexp.capacity, "capacity"):
        ours = table(sppexp.load_results(stored))
        assert_frame_equal(pl.read_csv(stored / f"{name}.csv", schema=ours.schema), ours)
    one, other = (
        sppexp.capacity(stored, baseline=x)["gain"].drop_nulls() for x in ("FIR", "cafes_opt")
    )
    assert np.allclose((1 + one) * (1 + other), 1)
    assert set(sppexp.compare(stored, baseline="cafes_opt")["router"]) == {"FIR"}


@pytest.mark.long
def test_report_takes_the_same_choices_and_filters(stored, cli):
    choices = "topology=nsfnet", "load=90,1.1e2", "y=overbuild", "baseline=cafes_opt", "size=page"
    assert cli("report", stored, *choices, "out=mine")[0] == 0
    assert pl.read_csv("mine/summary.csv")["load"].to_list() == [90, 110] * 2
    assert set(pl.read_csv("mine/comparison.csv")["baseline"]) == {"CAFES+OPT"}
    pdf = Path("mine/figures/overbuild.pdf").read_bytes()
    assert b"/MediaBox [ 0 0 512.64 " in pdf and b"/FontFile2" in pdf
    before = Path("mine/report.html").read_bytes()
    for wrong in ("topology=geant", "topolgy=usnet", "hue=no", "size=3", "sweep=9", "load"):
        status, _, err = cli("report", stored, wrong, "out=mine")
        assert (status, err.count("\n")) == (2, 1)
    assert Path("mine/report.html").read_bytes() == before


def test_a_load_without_the_baseline_does_not_get_another():
    cases = [
        {"algo": "fir", "load": [200, 220]},
        {"algo": ["cafes", "cafes_opt"], "load": [220, 240]},
    ]
    sppexp.sweep(cases=cases, **TINY | {"requests": 3000})
    lines = curves(sppexp.plot("results", x="load", y="reduction"))
    assert {x for line in lines.values() for x in line.get_xdata()} == {220}


@pytest.mark.long
def test_no_value_is_dropped():
    summary = sppexp.sweep(
        algo=["fir", "ksp"], seed=range(14), load=[1, 2, 3], **TINY | {"replicas": 1}
    )
    assert len(sppexp.plot(summary.filter(pl.col("seed") < 10))) == 10
    assert len(curves(sppexp.plot(summary.filter(pl.col("seed") < 10, algo="fir")))) == 10
    drawings = draw_curves(summary.to_dicts(), ["working_hops"], "hops", "")
    assert [drawing.name for drawing in drawings] == ["hops", "hops_2"]


def test_equal_upper_limits_stand_side_by_side():
    axes = sppexp.plot(sppexp.sweep(algo=["fir", "ksp"], load=[1, 2], **TINY))
    marks = [line for line in axes.lines if line.get_marker() == "v"]
    first, second = (line.get_transform().transform(line.get_xydata()) for line in marks)
    assert (second - first)[0, 0] >= marks[0].get_markersize() * axes.figure.dpi / 72
    assert np.allclose(first[:, 1], second[:, 1])


def test_chinese_names_have_glyphs():
    summary = sppexp.sweep(algo_label="北京の路 서울", load=[200, 250], **TINY)
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # Matplotlib warns of each box
        draw_curves(summary.to_dicts(), ["blocking"], "", "")
        axes = sppexp.plot(summary, ax=Figure().subplots())
        axes.figure.savefig("own.pdf")
    assert axes.get_legend().get_texts()[0].get_text() == "北京の路 서울"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.long
def test_the_tables_and_a_figure_fit_a_column(stored, cli):
    sppexp.sweep(algo_label="α_1 & [50%] é", out="odd", **TINY | {"report": True})
    assert cli("report", stored, "size=column", "out=.")[0] == 0
    Path("paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage[textwidth=7.16in,columnsep=.15in]{geometry}"
        r"\usepackage{booktabs,graphicx}\parindent0pt\begin{document}\footnotesize"
        r"\input{summary}\par\input{capacity}\par\includegraphics{figures/blocking}"
        r"\onecolumn\input{odd/summary}\end{document}"
    )
    log = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, text=True)
    assert log.returncode == 0 and not re.search(r"Overfull .hbox", log.stdout), log.stdout


@pytest.mark.parametrize("function", ["summarise", "compare", "capacity"])
def test_a_summary_in_place_of_replicas_is_pointed_out(stored, function):
    summary = sppexp.summarise(sppexp.load_results(stored))
    with pytest.raises(InputError, match="This is a summary: pass load_results"):
        getattr(sppexp, function)(summary)


def test_without_the_font_a_note_names_the_extra(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "noto_cjk_sans_otc", None)
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    axes = sppexp.plot(
        sppexp.sweep(algo_label="龍", load=[200, 250], **TINY), ax=Figure().subplots()
    )
    assert axes.get_legend().get_texts()[0].get_text() == "<U+9F8D>"
    assert caplog.text.count("the extra [cjk]") == 1


def test_the_legend_is_one_line_and_the_caption_explains_the_marks():
    keys = {"algo": ["cafes_opt", "fir"], "load": [50, 135, 250], "requests": 3000, "replicas": 3}
    rows = sppexp.sweep(**keys, report=False).to_dicts()
    (drawing,) = draw_curves(rows, ["blocking"], "blocking", "Blocking.")
    assert all(word in drawing.caption for word in ("ring", "triangle", "cut bound", "95%"))
    with house_style():
        fill_figure(figure := Figure(), plan_layout(rows), ["blocking"], None, has_caption=True)
        figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.legends[0].get_texts()]
    assert len(boxes) == 3 and max(box.y0 for box in boxes) < min(box.y1 for box in boxes)
    assert figure.get_figwidth() < 3.5 and figure.legends[0].get_window_extent().x0 > 0


def test_a_curve_is_not_joined_across_a_point_without_a_value():
    summary = sppexp.sweep(algo="fir", load=[200, 220, 240], **TINY)
    summary = summary.with_columns(pl.when(pl.col("load") != 220).then("pub"))
    lines = [x for x in sppexp.plot(summary, y="pub").lines if x.get_linestyle() == "-"]
    assert [list(line.get_xdata()) for line in lines] == [[200], [240]]


@pytest.mark.long
def test_seaborn_is_imported_only_to_draw():
    program = (
        "import sys, sppexp; summary = sppexp.sweep(algo='fir', requests=50, report=False);"
        "sppexp.compare('results'); print('seaborn' in sys.modules, 'pandas' in sys.modules);"
        "sppexp.plot(summary); print('seaborn' in sys.modules)"
    )
    assert run_in(ROOT, "-c", program).split() == ["False", "False", "True"]


def test_a_router_keeps_its_colour_and_mark_in_every_figure(monkeypatch):
    from sppexp.report.figures import curves

    seen, draw = set(), curves.draw_panels

    def watched(*arguments):
        drawn = draw(*arguments)
        seen.update((name, x.get_color(), x.get_marker()) for name, x in drawn.series.items())
        return drawn

    monkeypatch.setattr(curves, "draw_panels", watched)
    monkeypatch.setattr(curves, "render", lambda *_: Drawing("x", "", b"", b"", bytes, 3))
    classes = {name: {"share": 1, "protection": "shared"} for name in ("gold", "silver")}
    keys = {"load": [200, 240], "requests": 1000, "replicas": 3, "traffic_classes": classes}
    sppexp.sweep(algo=["dedicated", "fir", "cafes_opt"], **keys)
    names, colours, markers = zip(*seen, strict=True)
    assert len(seen) == len({*names}) == len({*colours}) == len({*markers}) == 5
