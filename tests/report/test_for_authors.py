"""Tables, titles, limits and formulas that an author asks for."""

import re
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

import sppexp
from sppexp import InputError
from sppexp.report.tables import interval_text

matplotlib.use("agg")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    out = tmp_path_factory.mktemp("authors")
    keys = {"topology": "nsfnet", "wavelengths": [12, 16], "requests": 3000, "replicas": 3}
    sppexp.sweep(algo=["fir", "cafes"], load=[60, 90, 120], report=False, out=out, **keys)
    return out


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


def test_a_table_has_one_key_across_and_another_down(stored):
    table = sppexp.table(stored, "working_hops", across="wavelengths", down="load")
    assert table.columns == ["Router", "Offered load (Erlangs)", "12", "16"] and len(table) == 6
    cells = {(row[0], row[1]): row[2:] for row in table.rows()}
    for row in sppexp.summarise(sppexp.load_results(stored)).to_dicts():
        cell = cells[row["algo"].upper(), f"{row['load']:g}"][row["wavelengths"] == 16]
        assert cell == interval_text(row, "working_hops")


def test_panels_have_readable_titles_and_axes_take_limits_and_labels(stored):
    axes = sppexp.plot(stored, xlim=(70, None), ylim=(1e-3, 1), xlabel="$x$", target_blocking=0.01)
    assert [x.get_title() for x in axes] == [f"{n} wavelengths" for n in (12, 16)]
    assert axes[0].get_xlim()[0] == 70 and axes[1].get_ylim() == (1e-3, 1)
    assert axes[0].get_xlabel() == r"\$x\$"
    assert [0.01, 0.01] in [list(line.get_ydata()) for line in axes[0].lines]
    axes = sppexp.plot(stored, titles=["$W=12$", "wide"], math=True)
    assert [x.get_title() for x in axes] == ["$W=12$", "wide"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"titles": ["one"]}, "2 panel"),
        ({"ylim": (0, 1)}, "logarithmic"),
        ({"xlim": (5, 1)}, "the lower first"),
        ({"xlabel": r"$\input{x}$", "math": True}, "cannot be set"),
    ],
)
def test_choices_that_cannot_be_honoured_are_refused(stored, keys, cause):
    with pytest.raises(InputError, match=cause):
        sppexp.plot(stored, **keys)


def test_the_report_states_its_target_and_takes_the_same_choices(stored, cli):
    choices = "across=algo", "down=load", "ylim=0.001,1", "titles=Narrow,Wide", "out=paper"
    assert cli("report", stored, "target_blocking=0.02", *choices)[0] == 0
    assert "Load at 2\\% blocking" in Path("paper/capacity.tex").read_text()
    assert "the target of 2%" in Path("paper/figures/blocking.txt").read_text()
    assert "& FIR & CAFES" in Path("paper/table.tex").read_text()


def test_points_without_downtime_stay_in_a_figure_of_nines(cli):
    keys = {"topology": "nsfnet", "outages": "random", "requests": 300, "replicas": 3, "load": 50}
    summary = sppexp.sweep(algo="fir", outages_cuts=[0.001, 50], report=False, **keys)
    assert summary["nines"].null_count() == 1
    marks = [x for x in sppexp.plot(summary, y="nines").lines if x.get_marker() == "^"]
    assert [x.get_ydata()[0] for x in marks] == [summary["nines_lo"][0]]
    assert cli("report", "results")[0] == 0
    table = Path("results/summary.tex").read_text()
    assert "Unavailability" in table and "Minutes down" in table


def test_labels_show_no_hashes():
    for weight in (1, 2):
        Path("matrix.csv").write_text(f"source,target,weight\n0,5,1\n3,9,{weight}\n")
        keys = {"traffic": "matrix", "traffic_path": "matrix.csv", "requests": 200, "load": 20}
        sppexp.sweep(topology=["nsfnet", "usnet"], algo="fir", report=False, **keys)
    names = str(sppexp.table("results", across="algo").rows())
    assert not re.search("#[0-9a-f]{4}", names) and "matrix" in names


@pytest.mark.parametrize(
    ("limits", "text"),
    [
        ((4473.2, 4430.1, 4516.3), "4473 ± 43"),
        ((44732, 44301, 45163), "44730 ± 430"),
        ((0.123456, None, None), "0.123"),
        ((0, 0, 2.996e-6), "0 (< 3e-06)"),
    ],
)
def test_digits_follow_the_interval(limits, text):
    assert interval_text(dict(zip(("x", "x_lo", "x_hi"), limits, strict=True)), "x") == text
