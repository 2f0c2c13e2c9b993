"""Each statement of a report is as true as the counts, and stays when it is made again."""

import json
import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure
from support import ROOT

import sppexp
from sppexp import InputError, kit
from sppexp.points.build import build_points
from sppexp.stats.estimates import ratio

SMALL = {"topology": "nsfnet", "algo": "fir", "requests": 1500, "replicas": 3, "load": 100}
GRADES = {
    "gold": {"share": 0.3, "protection": "dedicated", "target": 0.999999},
    "bronze": {"share": 0.7, "protection": "none", "target": 0.9},
}


def words(**keys):
    return [f"{key}={value}" for key, value in (SMALL | keys).items()]


def said(output):
    return " ".join(" ".join(output[1:]).split())


@pytest.mark.long
def test_a_report_that_is_made_again_says_all_that_the_first_said(cli):
    keys = {"precision": 0.001, "max_replicas": 4, "target_blocking": 0.05, "baseline": "cafes"}
    first = cli(*words(algo="fir,cafes", load="100,160", warmup=1, **keys), "-m")
    again = cli("report", "results", "out=again")
    for text in ("stopped at the cap", "raise warmup", "5% blocking"):
        assert text in said(first) and text in said(again)
    for name in ("summary.csv", "capacity.csv", "comparison.csv", "report.html"):
        assert Path("again", name).read_text() == Path("results", name).read_text()


def test_lost_rounds_are_missed(cli, caplog):
    cli(*words(load=60, rare=True, max_replicas=3))
    assert cli("status", "results", "--check")[0] == 0
    shutil.rmtree("results/rare")
    assert cli("status", "results", "--check")[0] == 1
    assert "importance sampling are missing" in said(cli("report", "results"))
    sppexp.load_results()
    assert "importance sampling are missing" in caplog.text


@pytest.mark.parametrize("wrong", [[], {"points": 3}, {"points": {"a": [1]}}, {"x": None}, "text"])
@pytest.mark.parametrize("where", ["sweeps/*.json", "sweeps/*/*.json", ".report.json"])
@pytest.mark.long
def test_json_of_the_wrong_shape_is_named_and_left_out(wrong, where, cli):
    cli(*words(precision=0.5, requests=200, load=200))
    next(Path("results").glob(where)).write_text(json.dumps(wrong))
    status, _, errors = cli("report", "results")
    assert status == 0 and "is damaged" in errors
    assert cli("status", "results", "--check")[0] == (where != ".report.json")


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    out = tmp_path_factory.mktemp("graded")
    keys = {"traffic_classes": GRADES, "outages": "random", "failure_samples": 2, "record": True}
    sppexp.sweep(out=out, **SMALL | {"load": [60, 80], "replicas": 5}, **keys)
    return out


def test_each_class_has_its_target_a_verdict_and_a_line(graded, cli):
    rows = sppexp.by_class(graded).filter(load=80)
    assert rows["verdict"].to_list() == ["missed", "met"]
    assert rows["allowed_minutes_per_year"].to_list() == pytest.approx([0.5256, 52560])
    assert "which misses its target of 0.526 minutes" in said(cli("report", graded))
    axes = sppexp.plot(graded, y="unavailability", hue="class", ax=Figure().subplots())
    assert any(np.allclose(line.get_ydata(), 1e-6) for line in axes.lines if len(line.get_ydata()))
    assert axes.get_ylim()[0] < 1e-6


def test_lightpaths_without_a_backup_dilute_nothing(graded):
    whole, classes = sppexp.summarise(sppexp.load_results(graded)), sppexp.by_class(graded)
    assert whole["single_restoration"].to_list() == [1, 1]
    gold = classes.filter(pl.col("class") == "gold")
    assert whole["backup_km"].to_list() == pytest.approx(gold["backup_km"].to_list())
    assert classes.filter(protection="none")["backup_km"].to_list() == [0, 0]
    assert classes["unavailability_backup_taken_hi"].to_list() == [0] * 4
    for rows in (whole, classes):
        for cause in ("no_backup", "backup_broken", "backup_taken"):
            assert (rows[f"unavailability_{cause}_hi"] <= rows["unavailability_hi"]).all()


def test_old_records_get_the_right_length_of_backups():
    old = sppexp.load_results(ROOT / "tests/data/released/1.2.0/results")
    old = old.filter(pl.col("traffic_classes").str.contains("none"), pl.col("algo") != "custom")
    classes = sppexp.by_class(old).with_columns(
        n=pl.col("accepted_shared") + pl.col("accepted_dedicated")
    )
    means = classes.group_by("point").agg(km=pl.col("backup_km").dot("n") / pl.col("n").sum())
    both = sppexp.summarise(old).join(means, "point").drop_nulls("backup_km")
    assert len(both) and both["backup_km"].to_list() == pytest.approx(both["km"].to_list())


@pytest.mark.parametrize(
    ("keys", "version"),
    [
        ({"traffic_classes": GRADES}, 1),
        ({"traffic_classes": GRADES, "failure_samples": 1}, 3),
        ({"traffic_classes": GRADES, "failure_samples": 1, "algo": "dedicated"}, 1),
        ({"traffic_classes": GRADES, "traffic": "static"}, 3),
        ({"algo": "custom", "algo_target": "test_statements:bare", "failure_samples": 1}, 3),
    ],
)
def test_corrected_points_have_new_names(keys, version):
    without_lengths = {"topology": "sndlib/newyork"}  # so that no recovery time is corrected
    assert build_points([without_lengths | keys])[0].parameters["model_version"] == version


@pytest.mark.parametrize(
    ("keys", "corrected"),
    [
        ({}, {"algo": "dedicated"}),
        ({"algo": "unprotected", "traffic_classes": GRADES}, {"algo": "fir"}),
        ({"algo": "fir", "traffic": "static"}, {"recovery_limit_ms": 50}),
        ({"topology": "nsfnet", "traffic": "static", "planner": "optimise"}, {"topology": "usnet"}),
        ({"wavelengths": "by_span"}, {"disjoint": "maximal"}),
        ({"traffic_holding": "pareto"}, {"traffic_shape": 2}),
        ({"traffic_holding": "pareto", "traffic_shape": 2, "warmup": 1000}, {"warmup": 20}),
        (
            {"grid": "flex", "regenerators_sites": "auto"},
            {"traffic_classes": {x: {"share": 1, "protection": x} for x in ("shared", "none")}},
        ),
    ],
)
def test_a_correction_renames_only_the_points_that_it_can_change(keys, corrected):
    versions = [build_points([x])[0].parameters["model_version"] for x in (keys, keys | corrected)]
    assert versions == [1, 4]


@kit.backup_optional
def bare(net, source, target):
    return None


def test_all_replicas_of_a_plan_have_the_same_demands():
    keys = {"topology": "nsfnet", "algo": "fir", "traffic": "static", "wavelengths": 80}
    plans = [
        sppexp.simulate(replica=n, traffic_classes=GRADES, **keys)["decisions"] for n in (0, 1)
    ]
    assert plans[0]["class"].equals(plans[1]["class"]) and (plans[0]["class"] == "gold").sum() == 55
    Path("demands.csv").write_text("source,target,count,class\n0,5,2,Gold\n0,5,1,bronze\n")
    grades = {name: own["protection"] for name, own in GRADES.items()}
    plan = sppexp.simulate(traffic_path="demands.csv", traffic_classes=grades, **keys)["decisions"]
    assert plan.select("class", pl.col("backup").list.len() > 0).rows() == [
        *[("gold", True)] * 2,
        ("bronze", False),
    ]


def test_a_band_that_can_carry_nothing_is_named(cli):
    bands = "{C:{slots:40},X:{slots:40,penalty_db:60}}"
    first = said(cli(*words(grid="flex", requests=200), "grid.formats=gsnr", f"grid.bands={bands}"))
    assert "the band X can carry nothing" in first
    assert "the band X carried nothing" in said(cli("report", "results"))


def test_a_class_whose_name_ends_like_a_field(cli):
    classes = "{gold:{share:0.3,protection:shared},gold_backup:{share:rest,protection:none}}"
    keys = f"traffic.classes={classes}", "traffic.classes.gold.share=rest"
    cli(*words(requests=200), *keys, "traffic.classes.gold_backup.share=0.1,0.7", "-m")
    stored = [json.loads(x) for x in pl.read_csv("results/summary.csv")["traffic_classes"]]
    assert sorted(x["gold_backup"]["share"] for x in stored) == [0.1, 0.7]
    assert {x["gold"]["backup_share"] for x in stored} == {1}
    assert "none to run" in said(cli("results/study.yaml"))


def test_labels_pair_up_with_routers():
    def labels(**keys):
        rows = sppexp.sweep(report=False, **SMALL | {"requests": 50} | keys)
        return rows["algo_label"].to_list()

    assert labels(algo=["fir", "cafes"], algo_label=["Old", "New"]) == ["Old", "New"]
    assert labels(algo="cafes", algo_k=[1, 2], algo_label=["One", "Two"]) == ["One", "Two"]
    with pytest.raises(InputError, match="one label for each router"):
        labels(algo=["fir", "cafes"], algo_label=["A", "B", "C"])


def test_rows_come_in_the_order_of_their_numbers():
    scales, keys = [0.5, 1.5, 2.5, 3.5], {"topology": "cost239", "algo": "fir", "replicas": 1}
    rows = sppexp.sweep(traffic="static", traffic_scale=scales, report=False, **keys)
    assert rows["traffic_scale"].to_list() == scales
    cases = [{"traffic_rates": rate} for rate in (100, 25, 400)]
    rows = sppexp.sweep(cases=cases, grid="flex", requests=50, report=False, **keys)
    assert rows["traffic_rates"].to_list() == ["25", "100", "400"]


def test_a_comparison_shows_what_it_rests_on(cli):
    text = said(cli(*words(algo="fir,cafes_opt", load="10,110", replicas=8, requests=5000), "-m"))
    assert "less than FIR at 1 of 2 points; at 1, both block the same" in text
    assert "Paired by replica, the counted difference is" in text


@pytest.mark.long
def test_a_reduction_never_contradicts_its_verdict():
    rows = sppexp.sweep(**SMALL | {"algo": ["fir", "cafes"], "load": range(130, 170)}, report=False)
    found = sppexp.compare("results").drop_nulls("reduction_lo")
    assert len(found) > len(rows)
    assert ((found["reduction_lo"] > 0) == (found["verdict"] == "lower")).all()
    assert ((found["reduction_hi"] < 0) == (found["verdict"] == "higher")).all()


def test_fiellers_limits_are_where_the_t_test_turns():
    from scipy import stats

    top, bottom = np.array([3.0, 9, 4, 7]), np.array([20.0, 31, 18, 22])
    a, b = (
        ratio(pl.DataFrame({"top": x, "bottom": 1.0, "key": 0}), ["key"]) for x in (top, bottom)
    )
    for limit in a.fieller_limits(b).row(0):
        assert stats.ttest_1samp(top - limit * bottom, 0).pvalue == pytest.approx(0.05)


def test_another_key_has_a_gain_and_traffic_is_given_in_tbps(cli):
    keys = words(grid="flex", load="30,60,120,240", target_blocking=0.05)
    text = said(cli(*keys, "grid.slots=60,120", "traffic.rates={100:0.25,20:0.75}", "-m"))
    loads, summary = (pl.read_csv(f"results/{name}.csv") for name in ("capacity", "summary"))
    assert loads["gain"][1] == pytest.approx(
        loads["offered_load"][1] / loads["offered_load"][0] - 1
    )
    assert "more than FIR (60 slots)" in text and "Tb/s" in text
    assert loads["carried_tbps"].to_list() == pytest.approx(loads["offered_load"] * 0.04 * 0.95)
    expected = summary["load"] * 0.04 * (1 - summary["bandwidth_blocking"])
    assert summary["throughput_tbps"].to_list() == pytest.approx(expected, rel=0.05)


def test_a_plot_hides_nothing_that_its_axes_hold():
    summary = sppexp.sweep(report=False, **SMALL | {"load": [150, 200]})
    axes = Figure().subplots()
    axes.plot([20, 400], [1e-6, 0.9])
    sppexp.plot(summary, ax=axes)
    assert axes.get_ylim()[0] < 1e-6 < 0.9 < axes.get_ylim()[1]
    assert axes.get_xlim()[0] < 20 < 400 < axes.get_xlim()[1]
    assert sppexp.plot(summary, ax=axes, ylim=(0.01, None)).get_ylim()[0] == 0.01


def test_a_router_that_cannot_be_compiled_is_reported_once(cli):
    Path("broken.py").write_text(
        "import numba\n\n@numba.njit\ndef route(net, source, target):\n    return open(1)\n"
    )
    keys = words(algo="custom", load="50,60,70", runner="local", replicas=1)
    status, _, errors = cli(*keys, "algo.target=broken.py:route", "-m")
    assert status and errors.count("cannot compile") == 1
