"""Points that differ in any key, compared in pairs, and the spans that `topology.add` adds."""

import re
from pathlib import Path

import networkx as nx
import polars as pl
import pytest
from scipy import stats
from support import erlang_b, network_of

import sppexp
from sppexp import InputError

QUICK = {"algo": "fir", "requests": 4000, "replicas": 4, "runner": "local"}
# Two full meshes of five nodes, which two spans join.
DUMBBELL = nx.disjoint_union(nx.complete_graph(5), nx.complete_graph(5))
DUMBBELL.add_edges_from([(0, 5), (1, 6)])


@pytest.mark.parametrize("baseline", ["14", "wavelengths=14"])
def test_the_baseline_may_be_the_value_of_any_key(baseline):
    keys = QUICK | {"topology": "nsfnet", "load": [100, 120], "wavelengths": [12, 14, 16]}
    sppexp.sweep(report=False, **keys)
    replicas = sppexp.load_results().filter(load=120)
    rows = sppexp.compare("results", baseline=baseline).filter(metric="blocking", load=120)
    assert rows["verdict"].to_list() == ["higher", "lower"]
    paired = stats.ttest_rel(*(replicas.filter(wavelengths=x)["blocking"] for x in (16, 14)))
    limits = rows.select("difference_lo", "difference_hi").row(1)
    assert limits == pytest.approx(tuple(paired.confidence_interval()))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"load": [100, 120], "baseline": "100"}, "do not meet the same requests"),
        ({"wavelengths": [8, 16], "baseline": "9"}, "no value of a key that varies"),
        ({"wavelengths": [2, 3], "algo_k": [1, 2], "baseline": "2"}, "baseline=algo.k=2"),
        ({"topology_add": "0-99"}, "99"),
        ({"topology_add": "0-0"}, "two different nodes"),
        ({"topology_add": "0-9:0"}, "a length above 0"),
        ({"topology_add": "seattle"}, "as A-B or A-B:KM"),
        (
            {"topology": network_of((0, 1, {"km": 5}), (1, 2, {"km": 5})), "topology_add": "0-2"},
            "no map",
        ),
        ({"topology": nx.complete_graph(4), "topology_add": "auto"}, "full mesh"),
    ],
)
def test_what_cannot_be_compared_or_added_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        sppexp.sweep(**{"topology": "nsfnet", **keys})
    assert not Path("results/replicas").exists()


def test_a_new_span_is_one_more_row_of_the_file():
    ring = "source,target,km\nSt-Lo,b,100\nb,c,200\nc,d,100\nd,St-Lo,300\n"
    Path("ring.csv").write_text(ring)
    Path("more.csv").write_text(ring + "St-Lo,c,250\n")
    keys = {"algo": "fir", "cost": "km", "load": 30, "requests": 2000, "record": True}
    added = sppexp.simulate(topology="ring.csv", topology_add="c - St-Lo: 250 km", **keys)
    assert added["decisions"].equals(sppexp.simulate(topology="more.csv", **keys)["decisions"])
    assert added["topology_add"] == "St-Lo-c:250"


def test_a_length_from_the_map_is_that_of_a_span_that_is_there():
    network = sppexp.load_network("germany50")
    source, target, km = network.spans[7][:3]
    names = f"{network.labels[source]}-{network.labels[target]}"
    stored = sppexp.simulate(topology="germany50", topology_add=names, algo="fir", requests=1)
    assert float(stored["topology_add"].partition(":")[2]) == pytest.approx(km, rel=0.02)


def test_what_a_parallel_span_saves_is_erlangs_difference():
    keys = QUICK | {"topology": network_of((0, 1, {"km": 50})), "algo": "unprotected"}
    keys |= {"wavelengths": 4, "load": 10, "requests": 20_000, "replicas": 10}
    sppexp.sweep(topology_add=["none", "0-1:200"], **keys)
    row = pl.read_csv("results/new_spans.csv").row(0, named=True)
    assert row["saving_lo"] - 1e-3 < erlang_b(5, 4) - erlang_b(5, 8) < row["saving_hi"] + 1e-3
    assert row["saving_per_km"] == pytest.approx(row["saving"] / 200)


def test_auto_finds_the_span_across_the_narrow_cut():
    sppexp.sweep(topology=DUMBBELL, topology_add="auto", load=60, **QUICK)
    best = pl.read_csv("results/new_spans.csv").row(0, named=True)
    source, target = map(int, best["topology_add"].split("-"))
    assert source < 5 <= target and best["reduction_lo"] > 0.9
    page = Path("results/report.html").read_text()
    assert f"the new span {source}-{target} lowers the blocking" in page
    as_it_is = pl.read_csv("results/summary.csv").filter(point=best["baseline_point"])
    said = re.search(r"Erlangs, \S+ blocks ([\d.]+)%", page)[1]
    assert float(said) == pytest.approx(100 * as_it_is["blocking"].item(), rel=0.02)


@pytest.mark.long
@pytest.mark.parametrize(
    ("keys", "metric"),
    [
        ({"outages": "random", "outages_cuts": 20, "load": 30}, "unavailability"),
        ({"traffic": "static", "wavelengths": "by_fibre", "prices": "example"}, "price"),
    ],
)
def test_new_spans_are_ranked_by_what_the_sweep_asks(keys, metric):
    keys = QUICK | keys if "load" in keys else keys | {"planner_effort": 0.05, "runner": "local"}
    summary = sppexp.sweep(topology="nsfnet", topology_add=["none", "6-9:900", "0-13"], **keys)
    rows = pl.read_csv("results/new_spans.csv").join(summary.select("point", metric), "point")
    before = summary.filter(pl.col("topology_add").is_null())[metric].item()
    assert rows["saving"].to_list() == pytest.approx([*before - rows[metric]])
    assert rows.sort("rank")["saving_per_km"].is_sorted(descending=True) and len(rows) == 2
