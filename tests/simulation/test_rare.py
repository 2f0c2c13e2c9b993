"""Importance sampling, against theory and against plain counting."""

import dataclasses
from pathlib import Path

import matplotlib
import numpy as np
import polars as pl
import pytest
from matplotlib import pyplot
from scipy.special import logsumexp
from support import ROOT, counts, erlang_b, network_of

import sppexp
from sppexp import InputError
from sppexp.points.build import build_points
from sppexp.simulation.rare import episodes, rounds, route_samples
from sppexp.simulation.replica import run_replica

matplotlib.use("agg")
TWO_SPANS = {"topology": network_of((0, 1), (0, 1)), "algo": "fir"}
RARE = {"rare": True, "requests": 1000, "report": False}


@pytest.mark.long
@pytest.mark.bounds
def test_weights_undo_the_surges():
    """Weighted, the episodes are those of an ordinary run: the weights average 1, and so on."""
    (point,) = build_points([{"topology": "nsfnet", "algo": "fir", "load": 12, "wavelengths": 2}])
    pairs, surges = rounds._surges_of(point)
    drawn, starts = episodes.new_episodes(pairs, surges, surges.chances, 1), np.zeros(2, np.int32)
    log_ratios, rows = np.empty(len(surges.chances)), []
    for _ in range(6000):
        episodes.draw(drawn, starts)
        episodes.compare_with_surges(drawn, 0, drawn.count, log_ratios)
        own = slice(drawn.count)
        now = drawn.arrival[drawn.count - 1] - 0.1
        is_up = (drawn.arrival[own] < now) & (now < drawn.departure[own])
        weight = np.exp(-logsumexp(log_ratios, b=surges.chances))
        rows.append((weight, is_up.sum(), drawn.probe_weight[own].sum()))
    weight, up, probes = np.array(rows).T
    assert up.mean() > 13
    assert weight.mean() == pytest.approx(1, abs=0.05) and probes.mean() == pytest.approx(
        1, abs=0.01
    )
    assert np.average(up, weights=weight) == pytest.approx(12, abs=0.25)


def test_sampled_routes_are_those_of_the_router():
    """On a ring, a pair takes the shorter way, and the failure of any span there moves it."""
    ring = network_of(*[(node, (node + 1) % 5) for node in range(5)])
    (point,) = build_points([{"topology": ring, "algo": "fir", "load": 2}])
    pairs, _ = rounds._surges_of(point)
    sample = route_samples.sample_routes(point, pairs)
    assert sample.shares(sample.working) @ pairs.erlangs == pytest.approx(np.full(10, 0.3))
    moved = sample.moved_by_risk(sample.backup, pairs.erlangs)
    assert np.sort(moved) == pytest.approx(np.tile([0, 0.2, 0.2, 0.3, 0.3], (10, 1)))


def test_a_link_that_backups_help_to_fill_has_a_surge():
    """Link 10 to 18 fills with the paths to 18, and the backups of those that go on over 14."""
    (point,) = build_points([{"topology": "usnet", "algo": "fir", "load": 50}])
    pairs, surges = rounds._surges_of(point)
    place = {pair: at for at, pair in enumerate(zip(pairs.source, pairs.target, strict=True))}
    to_18, to_19, to_14, to_23 = (surges.roles[:, place[6, x]] for x in (18, 19, 14, 23))
    is_transit = (to_19 > episodes.CROSSING) & (to_14 > to_19)
    found = (to_18 == episodes.CROSSING) & is_transit & (to_23 == episodes.OTHER)
    assert surges.chances[found[surges.bottleneck]].sum() > 0.01


def test_a_pilot_that_does_not_fit_the_routes_is_refused():
    (point,) = build_points([TWO_SPANS | {"load": 5}])
    with pytest.raises(sppexp.RouterError, match="repeats its decisions"):
        run_replica(dataclasses.replace(point, chances=(1.0,)), 0)


def test_two_spans_give_erlang_b_however_small():
    summary = sppexp.sweep(load=[0.2, 2.5, 7.5], precision=0.1, **TWO_SPANS, **RARE)
    for row in summary.to_dicts():
        assert row["blocking"] == pytest.approx(erlang_b(row["load"] / 2, 16), rel=0.1)
        assert (row["estimator"], row["blocked"], row["weak_evidence"]) == ("rare", 0, False)
        assert row["precision_met"] and row["effective_samples"] > 300


def test_a_pair_with_little_traffic_is_not_overlooked():
    """Only its own span can be full, and one request in a million would find it so."""
    Path("m.csv").write_text("source,target,weight\n0,1,1000\n1,2,1\n")
    network = network_of(*[(0, 1, {"wavelengths": 40})] * 2, *[(1, 2, {"wavelengths": 1})] * 2)
    keys = {"traffic": "matrix", "traffic_path": "m.csv", "algo": "fir", "load": 1.001}
    row = sppexp.sweep(topology=network, precision=0.1, **keys, **RARE).row(0, named=True)
    assert row["blocking"] == pytest.approx(erlang_b(0.001, 1) / 1001, rel=0.1)


@pytest.mark.long
@pytest.mark.parametrize(
    "router",
    [
        {"algo": "fir", "load": 72},
        {"algo": "dedicated", "load": 38},
        {"algo": "unprotected", "algo_k": 1, "load": 75},
        {"algo": "custom", "algo_target": f"{ROOT}/examples/quota.py:Quota", "load": 38},
    ],
)
def test_it_agrees_with_counting_where_both_work(router):
    keys = {"topology": "nsfnet", "report": False, **router}
    keys["runner"] = "local"
    counted = sppexp.sweep(requests=400_000, replicas=8, out="counted", **keys).row(0, named=True)
    weighted = sppexp.sweep(rare=True, requests=1000, max_replicas=30, **keys).row(0, named=True)
    assert counted["blocked"] > 150 and weighted["estimator"] == "rare"
    assert weighted["blocking_lo"] < counted["blocking_hi"]
    assert counted["blocking_lo"] < weighted["blocking_hi"]


def test_rounds_change_only_blocking_and_are_stored_resumed_and_read_again(cli):
    keys = TWO_SPANS | {"load": [5, 40], "requests": 1000, "report": False}
    plain, rare = sppexp.sweep(out="plain", **keys), sppexp.sweep(rare=True, workers=2, **keys)
    assert rare["estimator"].to_list() == ["rare", "counted"] and counts("results") == counts(
        "plain"
    )
    changed = "^(blocking.*|estimator|effective_samples|weak_evidence)$"
    assert rare.select(plain.columns).drop(changed).equals(plain.drop(changed))
    assert sppexp.sweep(**keys).equals(plain)
    files = {path: path.stat().st_mtime_ns for path in Path("results").rglob("*.parquet")}
    assert sppexp.sweep(rare=True, **keys).equals(rare)
    assert files == {path: path.stat().st_mtime_ns for path in Path("results").rglob("*.parquet")}
    assert sppexp.sweep(rare=True, workers=1, out="alone", **keys).equals(rare)
    assert cli("compact", "results")[0] == 0
    assert sppexp.summarise(sppexp.load_results())["blocking"].equals(rare["blocking"])


def test_routers_that_decide_alike_meet_the_same_episodes():
    sppexp.sweep(load=5, seed=2, **TWO_SPANS | {"algo": ["fir", "cafes"]}, **RARE)
    row = sppexp.compare("results").filter(metric="blocking").row(0, named=True)
    assert (row["verdict"], row["weak_evidence"]) == ("identical", False)


@pytest.mark.long
@pytest.mark.bounds
def test_few_effective_samples_are_weak_and_so_is_an_estimate_that_the_counts_refute():
    keys = {"topology": "cost239", "algo": "fir", "load": 200, "replicas": 2, "max_replicas": 2}
    row = sppexp.sweep(**keys, **RARE).row(0, named=True)
    assert row["effective_samples"] < 50 and row["weak_evidence"] and not row["precision_met"]
    sppexp.sweep(load=5, out="two", **TWO_SPANS, **RARE)
    refuted = sppexp.load_results("two").with_columns(blocked=5 + pl.col("replica") % 2)
    assert sppexp.summarise(refuted).select("estimator", "weak_evidence").row(0) == ("rare", True)


def test_a_round_that_sees_nothing_leaves_the_count():
    (point,) = build_points([TWO_SPANS | {"load": 5}])
    chances = np.zeros(len(rounds._surges_of(point)[1].chances))
    chances[0] = 1  # no surge at all
    found = run_replica(dataclasses.replace(point, chances=tuple(chances)), 0).measurements["round"]
    assert (found["total"], found["effective_samples"]) == (0, 0)
    sppexp.sweep(load=5, **TWO_SPANS, **RARE)
    rows = sppexp.load_results()
    empty = pl.Series(
        "rare_rounds", [[{"replica": 0, "round": found}]] * len(rows), rows["rare_rounds"].dtype
    )
    assert sppexp.summarise(rows.with_columns(empty))["estimator"].item() == "counted"


@pytest.mark.long
def test_the_load_at_a_rare_target_is_found():
    sppexp.sweep(load="auto", target_blocking=1e-6, precision=0.02, **TWO_SPANS, **RARE)
    row = sppexp.capacity("results", 1e-6).row(0, named=True)
    assert (
        erlang_b(row["offered_load_lo"] / 2, 16) < 1e-6 < erlang_b(row["offered_load_hi"] / 2, 16)
    )
    assert row["offered_load_hi"] < 1.05 * row["offered_load_lo"] and not row["weak_evidence"]


@pytest.mark.long
@pytest.mark.bounds
def test_the_report_marks_such_points_and_an_ordinary_one_names_the_key(cli):
    Path("two.csv").write_text("source,target,km\n0,1,5\n0,1,6\n")
    keys = "topology.source=two.csv", "algo=fir", "load=5,40", "requests=1000", "-m"
    assert "rare=true estimates" in cli(*keys)[2]
    _, printed, notes = cli(*keys, "rare=true")
    assert "‡ Estimated by importance sampling." in printed and "rare=true" not in notes
    assert "importance sampling" in Path("results/figures/blocking.txt").read_text()
    assert r"$^\ddagger$ Estimated" in Path("results/summary.tex").read_text()
    lines = [list(line.get_xdata()) for line in sppexp.plot("results").lines]
    pyplot.close("all")
    assert [5, 40] in lines and [5] in lines
    assert "‡" not in cli("report", "results", "sweep=1")[1]


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"conversion": "none"}, "conversion=none"),
        ({"grid": "flex"}, "grid=flex"),
        ({"traffic_bandwidth": [1, 2]}, "with traffic.bandwidth"),
        ({"traffic_holding": "pareto"}, "traffic.holding=pareto"),
        ({"failure": "node"}, "failure=node"),
        ({"bidirectional": True}, "bidirectional=true"),
        ({"outages": "random"}, "outages=random"),
        ({"traffic": "static"}, "traffic=static"),
        ({"topology": "gabriel/200/0"}, "nodes with rare=true"),
    ],
)
def test_what_has_not_been_checked_is_refused_by_name(keys, named):
    with pytest.raises(InputError, match=named):
        sppexp.sweep(rare=True, **keys)
