"""Intervals against SciPy, and their coverage of a known truth."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from support import erlang_b, one_span

import sppexp
from benchmarks.coverage import coverage, load_coverage, load_for, share
from sppexp.report.claims import verdict
from sppexp.stats.estimates import Interval, ratio
from sppexp.stats.load_at_target import load_at


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    out = tmp_path_factory.mktemp("stored")
    summary = sppexp.sweep(
        algo=["fir", "cafes_opt"],
        load=[20, 200],
        requests=4000,
        replicas=6,
        estimator="counted",
        out=out,
    )
    return out, summary, sppexp.load_results(out)


def test_blocking_has_students_interval(stored):
    _, summary, replicas = stored
    values = replicas.filter(algo="fir", load=200)["blocking"].to_numpy()
    row = summary.filter(algo="fir", load=200).select("blocking_lo", "blocking_hi").row(0)
    assert row == pytest.approx(stats.t.interval(0.95, 5, values.mean(), stats.sem(values)))


def test_pub_and_hops_are_ratios_of_totals(stored):
    _, summary, replicas = stored
    own, row = replicas.filter(algo="fir", load=200), summary.filter(algo="fir", load=200)
    assert row["pub"].item() == own["blocked_unreachable"].sum() / own["blocked"].sum()
    hops = np.average(own["backup_hops"], weights=own["requests"] - own["blocked"])
    assert row["backup_hops"].item() == pytest.approx(hops, rel=1e-12)


def test_differences_are_paired(stored):
    out, _, replicas = stored
    mine, theirs = (replicas.filter(algo=a, load=200)["blocking"] for a in ("cafes_opt", "fir"))
    comparison = pl.read_csv(out / "comparison.csv").filter(metric="blocking")
    row = comparison.filter(load=200).select("difference_lo", "difference_hi").row(0)
    assert row == pytest.approx(tuple(stats.ttest_rel(mine, theirs).confidence_interval()))
    assert comparison.filter(load=20).select("verdict", "difference_hi").row(0) == (
        "identical",
        None,
    )


def test_where_nothing_is_blocked_there_is_an_upper_limit_and_no_pub(stored):
    row = stored[1].filter(algo="fir", load=20).row(0, named=True)
    assert (row["blocking"], row["blocking_lo"], row["pub"], row["pub_hi"]) == (0, 0, None, None)
    independent = 1 - 0.05 ** (1 / 24_000)
    assert independent < row["blocking_hi"] < (1 + 20**0.5) * independent


def test_one_replica_gives_no_interval(stored):
    summary = sppexp.summarise(stored[2].filter(replica=0))
    assert set(summary.select(pl.col("^.*_(lo|hi)$").is_null().all()).row(0)) == {True}


@pytest.mark.parametrize(
    "change", [{"model_version": 2}, {"seed": 5}, {"topology_digest": pl.lit("x")}, {"warmup": 1.0}]
)
def test_points_that_differ_are_not_averaged(stored, change):
    replicas = stored[2]
    mixed = pl.concat([replicas, replicas.with_columns(**change)], how="vertical_relaxed")
    assert sppexp.summarise(mixed)["replicas"].to_list() == [6] * 8


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 50)), min_size=2, max_size=8))
def test_a_share_and_its_interval_lie_in_order_within_0_and_1(counts):
    hits, misses = np.array(counts, float).T
    value, lo, hi = share(hits, hits + misses)
    assert 0 <= lo <= value <= hi <= 1 and lo < hi if (hits + misses).any() else value is None


def test_the_ratio_interval_agrees_with_the_jackknife():
    rng = np.random.default_rng(1)
    bottom = rng.poisson(500, 30).astype(float)
    top = rng.binomial(bottom.astype(int), 0.7).astype(float)
    error = np.std((top.sum() - top) / (bottom.sum() - bottom)) * 29**0.5
    terms = pl.DataFrame({"point": 0, "top": top, "bottom": bottom})
    _, value, _, hi = ratio(terms, ["point"]).intervals().row(0)
    assert hi - value == pytest.approx(stats.t.ppf(0.975, 29) * error, rel=0.01)


@pytest.mark.long
def test_intervals_cover_erlang_b_95_times_in_100():
    assert 0.92 <= coverage(400, requests=2000, replicas=5).covered <= 0.98


def test_the_load_at_a_target_covers_erlang_bs():
    point = {"topology": one_span(), "algo": "unprotected", "wavelengths": 10, "replicas": 5}
    sppexp.sweep(load=[6, 8, 10, 12], requests=50_000, target_blocking=0.01, **point)
    row = pl.read_csv("results/capacity.csv").row(0, named=True)
    truth = optimize.brentq(lambda load: erlang_b(load / 2, 10) - 0.01, 5, 15)
    assert truth - 0.5 < row["offered_load_lo"] < truth < row["offered_load_hi"] < truth + 0.5
    assert row["carried_load"] == pytest.approx(0.99 * row["offered_load"])


@pytest.mark.parametrize("loads", [[6, 12], [4, 8, 12], [8, 16, 24], [2, 5, 9], [7, 8, 9, 10]])
def test_the_interval_for_that_load_allows_for_a_coarse_grid(loads):
    exact = [Interval(*[erlang_b(load / 2, 10)] * 3) for load in loads]
    truth = optimize.brentq(lambda load: erlang_b(load / 2, 10) - 0.01, 5, 15)
    _, lo, hi = load_at(loads, exact, 0.01)
    assert lo < truth < hi


def test_no_load_is_given_outside_the_sweep():
    assert (
        load_at([1, 2], [Interval(0.02, 0.01, 0.03), Interval(0.2, 0.1, 0.3)], 0.01) == Interval()
    )


@pytest.mark.parametrize(
    ("interval", "expected"),
    [
        ((2, 1, 3), "holds"),
        ((-2, -3, -1), "fails"),
        ((6, 5.5, 7), "fails"),
        ((1, -1, 3), "inconclusive"),
        ((2, None, None), "inconclusive"),
    ],
)
def test_a_verdict_needs_the_whole_interval(interval, expected):
    assert verdict(Interval(*interval), 0, 5) == expected


@pytest.mark.parametrize(
    ("loads", "wavelengths"), [([6, 8, 10, 12], 10), ([9, 13, 17], 10), ([100, 150, 200, 250], 100)]
)
@pytest.mark.long
def test_the_interval_for_that_load_covers_95_times_in_100(loads, wavelengths):
    assert load_coverage(100, 3000, 3, loads, wavelengths)[1] >= 0.93


def test_that_interval_stays_between_loads_that_are_clearly_on_either_side():
    blocking = [
        Interval(0, 0, 1e-4),
        Interval(0.0004, 0.0001, 0.0007),
        Interval(0.151, 0.13, 0.172),
    ]
    value, lo, hi = load_at([250, 300, 350, 400], [*blocking, Interval(0.3, 0.29, 0.31)], 0.01)
    assert 300 <= lo < value < hi < 335


def test_a_noisy_load_beside_the_answer_does_not_stretch_it_to_the_next():
    blocking = [(0.0003, 0, 0.0015), (0.023, 0, 0.055), (0.151, 0.13, 0.172), (0.257, 0.24, 0.276)]
    _, lo, hi = load_at([250, 300, 350, 400], [Interval(*point) for point in blocking], 0.01)
    assert 250 < lo < hi < 320


def test_it_reaches_below_a_first_load_that_may_block_as_much_as_the_target():
    blocking = [
        Interval(0.0099, 0.008, 0.012),
        Interval(0.1, 0.09, 0.11),
        Interval(0.3, 0.29, 0.31),
    ]
    _, lo, hi = load_at([50, 75, 100], blocking, 0.01)
    assert 45 < lo < 49.5 < 50.5 < hi < 55


@pytest.mark.parametrize("blocking", [[(0,), (0.74,)], [(0, 0, 0.02), (0.74, 0.7, 0.78)]])
def test_a_sweep_from_no_blocking_to_much_gives_a_range(blocking):
    _, lo, hi = load_at([10, 500], [Interval(*point) for point in blocking], 0.01)
    assert lo <= 10 < hi == 500


def test_replicas_that_agree_by_chance_give_a_wide_interval():
    for hits in ([22, 22], [22, 23]):
        value, lo, hi = share(np.array(hits, float), np.full(2, 5000.0))
        assert lo < value / 2 < 0.0066 < hi


def test_weak_evidence_is_flagged_wherever_the_interval_is_shown(cli):
    _, out, _ = cli("load=120,250", "requests=2000", "replicas=3", "algo=fir", "-m")
    summary = pl.read_csv("results/summary.csv")
    assert summary.select(pl.col("blocked") < 20, "weak_evidence").rows() == [
        (True, True),
        (False, False),
    ]
    rows = [line for line in out.splitlines() if line.strip().startswith("FIR")]
    assert ["†" in row for row in rows[:2]] == [True, False]
    assert "† Too few" in out
    assert "† Too few" in Path("results/report.html").read_text()
    assert Path("results/summary.tex").read_text().count("dagger") >= 2
    assert sppexp.sweep(load=250, requests=2000, replicas=2, report=False)["weak_evidence"].item()


@pytest.mark.long
@pytest.mark.parametrize("blocked", [4, 15, 40])
def test_the_limit_covers_on_a_wide_link_whose_blocked_requests_come_in_bursts(blocked):
    load = load_for(blocked / 200_000, 320)
    assert coverage(150, 20_000, 10, load, wavelengths=320).covered >= 0.93


@pytest.mark.long
def test_the_interval_covers_with_heavy_tails():
    tail = {"traffic_holding": "pareto", "traffic_shape": 1.2}
    assert coverage(100, 10_000, 10, load_for(0.0092, 10), **tail).covered >= 0.9
