"""Intervals against SciPy, and their coverage of a known truth."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from support import one_span
from test_theory import erlang_b

import sppexp
from benchmarks.coverage import coverage
from sppexp.results.capacity import load_at
from sppexp.results.claims import verdict
from sppexp.results.intervals import Interval, ratio, share


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    out = tmp_path_factory.mktemp("stored")
    summary = sppexp.sweep(
        algo=["fir", "cafes_opt"], load=[20, 200], requests=4000, replicas=6, out=out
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
    assert stats.binom.pmf(0, 24_000, row["blocking_hi"]) == pytest.approx(0.05)


def test_one_replica_gives_no_interval(stored):
    summary = sppexp.summarise(stored[2].filter(replica=0))
    assert summary.select(pl.col("^.*_(lo|hi)$").is_null().all()).row(0) == (True,) * 12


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
    value, _, hi = ratio(top, bottom).interval()
    assert hi - value == pytest.approx(stats.t.ppf(0.975, 29) * error, rel=0.01)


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
