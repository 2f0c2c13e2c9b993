"""load=auto, against Erlang B."""

import shutil
from pathlib import Path

import networkx as nx
import polars as pl
import pytest
from support import counts

import sppexp
from benchmarks.load_search import search, true_load
from sppexp import InputError
from sppexp.runner.planning.curve import Curve
from sppexp.settings.keys import complete
from sppexp.stats.estimates import Interval
from sppexp.stats.load_at_target import load_at

SPAN = {"topology": nx.path_graph(2), "algo": "unprotected", "wavelengths": 10}
QUICK = {"load": "auto", "requests": 5000, "precision": 0.03, "runner": "local"}
WORDS = [f"{key}={value}" for key, value in QUICK.items()]


@pytest.mark.parametrize(("wavelengths", "target"), [(1, 0.05), (10, 0.01), (200, 0.02)])
def test_it_finds_erlang_bs_load_to_the_precision(wavelengths, target):
    keys = SPAN | {"wavelengths": wavelengths, "target_blocking": target, "load": "auto"}
    found = search(**keys, requests=50_000)
    assert found.covers("offered_load", true_load(wavelengths, target))
    assert found.margin <= 0.01


@pytest.mark.long
def test_it_spends_far_less_than_ten_loads_do():
    keys = SPAN | {"estimator": "counted"}
    autos = [search(**keys, load="auto", seed=seed) for seed in range(3)]
    assert search(**SPAN, load="auto").requests < autos[0].requests
    ten = search(**keys, load=range(4, 14), requests=80_000, replicas=10)
    assert all(auto.margin <= 0.01 for auto in autos) and ten.margin > 0.007
    assert sum(auto.requests for auto in autos) / 3 < ten.requests / 2


@pytest.mark.parametrize("error", [0.3, 0.8, 1.3, 4])
def test_it_recovers_from_pilots_that_mislead(error):
    def blocking(load):
        return min(1, 0.01 * (load / 77.7) ** 9)

    curve = Curve(complete({"precision": 0.01})[0], 0.01, 1000)
    while load := curve.next_pilot():
        curve.piloted[load] = blocking(error * load)
    before = None
    while curve.replicas != before:
        before = dict(curve.replicas)
        curve.plan()
        for load, count in curve.replicas.items():
            value, margin = blocking(load), 0.1 * blocking(load) / count**0.5
            curve.blocking[load] = Interval(value, value - margin, value + margin)
    assert not curve.shortfall
    assert abs(curve.nearest - 77.7) <= curve.step / 2


def test_a_vague_load_further_out_does_not_spoil_the_answer():
    loads, values = [1, 2, 3, 4, 5], [0.004, 0.007, 0.009, 0.012, 0.016]
    clear = [Interval(x, 0.98 * x, 1.02 * x) for x in values]
    vague = [Interval(0.004, 0, 0.03), *clear[1:-1], Interval(0.016, 0.001, 0.031)]
    assert load_at(loads, vague, 0.01) == load_at(loads, clear, 0.01)


@pytest.mark.long
def test_routers_share_loads_and_nothing_depends_on_how_it_is_run(cli):
    words = [*WORDS, "topology=nsfnet,cost239", "algo=cafes_opt,fir", "wavelengths=8", "-m"]
    status, out, _ = cli(*words, "workers=1")
    assert status == 0 and "more than FIR" in " ".join(out.split())
    table = Path("results/capacity.csv").read_text()
    paired = pl.read_csv("results/comparison.csv").filter(metric="blocking")
    assert paired["topology"].value_counts()["count"].min() >= 4
    for row in pl.read_csv("results/capacity.csv").filter(algo="cafes_opt").to_dicts():
        # Pairing makes the gain more certain than either load.
        assert 0 < row["gain_hi"] - row["gain"] < row["offered_load_hi"] / row["offered_load"] - 1
    assert "none to run" in cli(*words)[2]
    shutil.copytree("results", "resumed")
    for path in sorted(Path("resumed").glob("**/replicas/*/*.parquet"))[::3]:
        path.unlink()
    assert cli(*words, "workers=3", "out=resumed")[0] == 0
    assert cli(*words, "shard=0/2", "out=shards")[0] == 0
    assert cli("status", "shards", "--check")[0] == 1
    assert cli(*words, "shard=1/2", "out=shards")[0] == cli("status", "shards", "--check")[0] == 0
    assert cli("report", "shards")[0] == 0
    for out in ("resumed", "shards"):
        assert sorted(counts(out)) == sorted(counts("results"))
        assert Path(out, "capacity.csv").read_text() == table


@pytest.mark.long
@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"algo": ["fir", "unprotected"]}, "100% of the requests are blocked even in the empty"),
        ({"requests": 4, "warmup": 0, "target_blocking": 0.5}, "raise warmup"),
        ({"max_replicas": 12, "precision": 0.001}, "at the cap of 12 replicas"),
    ],
)
def test_it_says_why_the_target_is_out_of_reach(keys, cause, caplog, cli):
    sppexp.sweep(report=False, **SPAN | QUICK | keys)
    assert cause in caplog.text
    assert cause in cli("report", "results")[2]


def test_a_router_that_fails_ends_only_its_own_search():
    def broken(net, source, target):
        raise ValueError("no")

    with pytest.raises(sppexp.SweepError):
        keys = {"algo": ["unprotected", "custom"], "algo_target": broken, "report": False}
        sppexp.sweep(**SPAN | QUICK | keys)
    assert sppexp.capacity("results")["offered_load"].item() == pytest.approx(8.92, rel=0.05)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"load": ["auto", 5]}, "chooses all loads"),
        ({"replicas": 1}, "load=auto needs an interval"),
        ({"traffic": "static", "requests": None, "precision": None}, "load cannot be used"),
        ({"target_blocking": 1e-7}, "cannot see a blocking of 1e-07"),
        ({"baseline": "fir"}, "none of the routers"),
    ],
)
def test_what_it_cannot_do_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        sppexp.sweep(**SPAN | QUICK | keys)
    assert not Path("results").exists()
    with pytest.raises(InputError, match="a search is a sweep"):
        sppexp.simulate(load="auto")
