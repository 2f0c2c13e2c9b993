"""The event loop and the traffic against queueing theory."""

import math

import numpy as np
import polars as pl
import pytest
from scipy import stats
from support import erlang_b, network_of, one_span

import sppexp
from sppexp.simulation.engine import feed


@pytest.mark.parametrize("holding", ["exponential", "deterministic", "lognormal", "pareto"])
def test_one_link_is_erlang_b_for_any_holding_time(holding):
    record = sppexp.simulate(
        topology=one_span(),
        algo="unprotected",
        wavelengths=10,
        load=16,
        requests=10**6,
        traffic_holding=holding,
    )
    assert record["blocking"] == pytest.approx(erlang_b(8, 10), rel=0.02)
    assert record["utilisation"] == pytest.approx(0.8 * (1 - erlang_b(8, 10)), rel=0.005)


def test_two_way_lightpaths_share_one_pool():
    record = sppexp.simulate(
        topology=one_span(),
        algo="unprotected",
        wavelengths=10,
        load=8,
        requests=10**6,
        bidirectional=True,
    )
    assert record["blocking"] == pytest.approx(erlang_b(8, 10), rel=0.02)
    assert record["cut_bound"] == pytest.approx(erlang_b(8, 10))


@pytest.mark.parametrize("algo", ["dedicated", "cafes_opt", "exact"])
def test_two_parallel_spans_protect_as_one_erlang_b_link(algo):
    record = sppexp.simulate(
        topology=network_of((0, 1), (0, 1)), algo=algo, wavelengths=10, load=16, requests=500_000
    )
    assert record["blocking"] == pytest.approx(erlang_b(8, 10), rel=0.03)
    assert record["overbuild"] == pytest.approx(1)


def test_mixed_sizes_follow_kaufman_roberts():
    capacity, load, mix = 20, 6, {1: 0.5, 3: 0.3, 7: 0.2}
    occupancy = [1.0]
    for used in range(1, capacity + 1):
        occupancy.append(
            sum(load * p * size * occupancy[used - size] for size, p in mix.items() if size <= used)
            / used
        )
    blocking = [sum(occupancy[-size:]) / sum(occupancy) for size in mix]
    record = sppexp.simulate(
        topology=one_span(),
        algo="unprotected",
        wavelengths=capacity,
        load=2 * load,
        traffic_bandwidth=mix,
        requests=2 * 10**6,
    )
    assert np.divide(record["blocked_by_size"], record["offered_by_size"]) == pytest.approx(
        blocking, rel=0.025
    )
    bandwidth = np.average(blocking, weights=[size * p for size, p in mix.items()])
    assert record["blocked_bandwidth"] / record["offered_bandwidth"] == pytest.approx(
        bandwidth, rel=0.015
    )


def test_working_channels_follow_littles_law():
    record = sppexp.simulate(load=400, wavelengths=40, requests=300_000)
    carried = 400 * (1 - record["blocking"]) * record["working_hops"]
    assert record["working_channels"] == pytest.approx(carried, rel=0.01)


@pytest.mark.parametrize(
    ("topology", "load", "bound"), [("usnet", 160, 0.00639), ("nsfnet", 100, 0.000343)]
)
def test_the_cut_bound_has_its_known_values(topology, load, bound):
    record = sppexp.simulate(topology=topology, load=load, algo="balanced", requests=300_000)
    assert float(f"{record['cut_bound']:.3g}") == bound
    assert record["blocking"] > bound


@pytest.mark.parametrize(
    "settings", [{"traffic_bandwidth": [1, 2]}, {"traffic_holding": "pareto"}, {"warmup": 0}]
)
def test_there_is_no_cut_bound_where_it_is_not_proven(settings):
    assert sppexp.simulate(requests=10, **settings)["cut_bound"] is None


def requests_of(**settings):
    decisions = sppexp.simulate(record=True, **{"requests": 500, **settings})["decisions"]
    return decisions.select("arrival", "departure", "source", "target")


def test_traffic_depends_on_seed_and_replica_but_not_on_the_router():
    usual = requests_of()
    assert usual.equals(requests_of(algo="fir", tie_break="random", wavelengths=3, failure="node"))
    assert usual.equals(requests_of(requests=900)[:500])
    assert not usual.equals(requests_of(seed=2))
    assert not usual.equals(requests_of(replica=1))
    assert 20 <= usual["arrival"][0] < 20.1


def test_results_do_not_depend_on_the_size_of_blocks(monkeypatch):
    def run():
        return sppexp.simulate(load=250, requests=3000, traffic_bandwidth=[1, 2]) | {
            "sim_seconds": 0
        }

    usual = run()
    monkeypatch.setattr(feed, "_BATCH", 7)
    assert run() == usual


def test_pairs_are_uniform_or_follow_the_matrix(tmp_path):
    pairs = requests_of(topology="cost239", requests=40_000).group_by("source", "target").len()
    assert len(pairs.filter(pl.col("source") != pl.col("target"))) == len(pairs) == 110
    assert stats.chisquare(pairs["len"]).pvalue > 0.001
    (tmp_path / "matrix.csv").write_text("source,target,weight\n0,5,3\n7,2,1\n")
    pairs = requests_of(traffic="matrix", traffic_path="matrix.csv", requests=10_000)
    counts = pairs.group_by("source", "target").len().sort("source").rows()
    assert counts == [
        ("0", "5", pytest.approx(7500, abs=150)),
        ("7", "2", pytest.approx(2500, abs=150)),
    ]


@pytest.mark.parametrize(
    ("holding", "shape", "law"),
    [
        ("exponential", None, stats.expon()),
        ("lognormal", 0.7, stats.lognorm(0.7, scale=math.exp(-0.245))),
        ("pareto", 3, stats.pareto(3, scale=2 / 3)),
    ],
)
def test_holding_times_have_their_distribution(holding, shape, law):
    requests = requests_of(traffic_holding=holding, traffic_shape=shape, requests=20_000)
    assert law.mean() == pytest.approx(1)
    assert stats.kstest(requests["departure"] - requests["arrival"], law.cdf).pvalue > 0.001


def test_a_departure_goes_before_an_arrival_at_the_same_instant(tmp_path):
    (tmp_path / "trace.csv").write_text(
        "arrival,holding,source,target\n0.1,0.2,0,1\n0.3,1,0,1\n1.2,1,0,1\n"
    )
    record = sppexp.simulate(
        topology=one_span(),
        algo="unprotected",
        wavelengths=1,
        traffic="trace",
        traffic_path="trace.csv",
        record=True,
    )
    assert record["decisions"]["outcome"].to_list() == ["accepted", "accepted", "no_working"]


@pytest.mark.parametrize(("holding", "shape"), [("pareto", 1.2), ("lognormal", 2.5)])
def test_heavy_tails_start_from_the_steady_state(holding, shape):
    keys = {"topology": one_span(), "algo": "unprotected", "wavelengths": 30, "load": 40.6}
    keys |= {"traffic_holding": holding, "traffic_shape": shape, "requests": 20_000}
    row = sppexp.sweep(replicas=300, runner="local", report=False, **keys).row(0, named=True)
    assert row["blocking"] == pytest.approx(erlang_b(20.3, 30), rel=0.15)


def test_a_tail_that_outlasts_the_run_is_refused():
    with pytest.raises(sppexp.InputError, match="would outlast a whole replica.*requests=1000000,"):
        sppexp.simulate(traffic_holding="pareto", traffic_shape=1.2, requests=10_000, load=1000)
