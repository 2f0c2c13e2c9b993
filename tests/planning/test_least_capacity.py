"""wavelengths=auto and by_span."""

import json
from pathlib import Path

import networkx as nx
import polars as pl
import pytest
from support import ROOT, counts, erlang_b, network_of

import sppexp
from sppexp import InputError
from sppexp.network.writer import as_node_link

TWO_SPANS = {"topology": network_of((0, 1), (0, 1)), "algo": "dedicated", "requests": 5000}
RANDOM = {"topology": "nsfnet", "algo": "fir", "load": 40, "requests": 3000, "replicas": 4}
RANDOM |= {"target_blocking": 0.05}
STATIC = {"topology": "nsfnet", "algo": "fir", "traffic": "static"}


def test_on_two_spans_it_finds_erlangs_number():
    sppexp.sweep(wavelengths="auto", load=[8, 20, 50], report=False, **TWO_SPANS)
    for load, count in sppexp.dimensions("results").select("load", "wavelengths").rows():
        assert erlang_b(load / 2, count) <= 0.01 < erlang_b(load / 2, count - 1)


@pytest.mark.parametrize(("key", "model"), [("wavelengths", {}), ("grid_slots", {"grid": "flex"})])
@pytest.mark.long
@pytest.mark.bounds
def test_the_answer_is_confirmed_and_its_file_gives_the_same_counts(key, model):
    sppexp.sweep(**{key: ["auto", "by_span"]}, **RANDOM, **model)
    even, own = pl.read_csv("results/dimensions.csv").iter_rows(named=True)
    metric = "bandwidth_blocking" if model else "blocking"
    assert own["total"] + (not model) <= even["total"] == 21 * even["wavelengths"]
    assert max(even[f"{metric}_hi"], own[f"{metric}_hi"]) <= 0.05
    keys = {name: RANDOM[name] for name in ("algo", "load", "requests")} | model | {key: "file"}
    again = sppexp.simulate(topology=f"results/{own['network']}", **keys)
    stored = sppexp.load_results().filter(dimensioning="by_span", replica=0)
    assert (
        again["blocked"] == stored["blocked"].item()
        and sum(again["link_capacity"]) == 2 * own["total"]
    )


@pytest.mark.long
@pytest.mark.bounds
def test_a_search_resumes_and_does_not_depend_on_its_workers(caplog):
    keys = RANDOM | {"wavelengths": "by_span", "runner": "local", "report": False}
    for workers in (1, 3):
        sppexp.sweep(workers=workers, out=f"by{workers}", **keys)
    assert counts("by1") == counts("by3")
    files = {path: path.stat().st_mtime_ns for path in Path("by1").rglob("*.parquet")}
    sppexp.sweep(out="by1", **keys)
    assert {path: path.stat().st_mtime_ns for path in Path("by1").rglob("*.parquet")} == files


@pytest.mark.parametrize("planner", ["reroute", "optimise"])
@pytest.mark.parametrize("model", [{}, {"conversion": "none"}, {"grid": "flex"}])
@pytest.mark.long
@pytest.mark.bounds
def test_all_static_demands_fit_and_by_span_needs_less(planner, model):
    keys = (
        STATIC
        | model
        | {"planner": planner}
        | ({"planner_effort": 0.02} if planner == "optimise" else {})
    )
    key = "grid_slots" if "grid" in model else "wavelengths"
    even, own = (sppexp.simulate(**keys, **{key: goal}) for goal in ("auto", "by_span"))
    assert even["blocked"] == own["blocked"] == 0 and len(set(even["link_capacity"])) == 1
    assert own["capacity_total"] <= even["capacity_total"] < even["dedicated_capacity"]
    if planner == "optimise":
        assert own["capacity_bound"] <= own["capacity_total"] < even["capacity_total"]
    else:
        assert sppexp.simulate(**keys, **{key: even["capacity_most"] - 1})["blocked"]


@pytest.mark.long
@pytest.mark.bounds
def test_a_users_router_can_be_sized():
    keys = {"algo": "custom", "algo_target": f"{ROOT}/examples/spread.py:route"}
    record = sppexp.simulate(**STATIC | keys, wavelengths="auto")
    assert (
        record["planner"] == "reroute" and not record["blocked"] and record["capacity_most"] >= 17
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "no capacity meets target_blocking=0.01, as 50% of the requests"),
        ({"traffic": "static"}, r"no capacity is enough for 6 demand\(s\), as a bridge"),
        ({"traffic": "static", "planner": "reroute"}, "no capacity is enough, as 50%"),
        ({"replicas": 1}, "replicas=2 or more"),
        ({"requests": 10}, "cannot see a blocking of 0.01"),
    ],
)
def test_what_no_search_can_answer_is_refused_at_once(keys, cause):
    with pytest.raises(InputError, match=cause):
        sppexp.sweep(
            topology=network_of((0, 1), (1, 2), (2, 0), (2, 3)), wavelengths="auto", **keys
        )
    assert not Path("results").exists()


def test_a_written_network_reads_back_whole():
    graph = nx.MultiGraph()
    graph.add_nodes_from([("Z", {"label": "Zürich", "lon": 8.5, "lat": 47.4}), "A"])
    graph.add_edge(
        "Z", "A", km=90.5, gsnr_db=20, mttf_hours=1e4, risk_groups=["duct"], loss_db_km=0.3
    )
    graph.add_edge("Z", "A", km=120)
    for network in (sppexp.load_network(graph), sppexp.load_network("sndlib/newyork")):
        capacities = [*range(1, len(network.spans) + 1)]
        Path("net.json").write_text(as_node_link(network, capacities, "wavelengths"))
        again = sppexp.load_network("net.json")
        assert [span.wavelengths for span in again.spans] == capacities
        assert [span[:3] for span in again.spans] == [span[:3] for span in network.spans]
        same = ["nodes", "labels", "positions", "risk_groups", "lifetimes", "gsnr_db", "loss_db_km"]
        assert [getattr(again, x) for x in same] == [getattr(network, x) for x in same]
        assert sorted(again.demands) == sorted(network.demands)


@pytest.mark.long
@pytest.mark.bounds
def test_the_report_says_what_to_build(cli):
    keys = (
        *("topology=nsfnet", "traffic=static", "wavelengths=by_span"),
        "algo=unprotected,cafes_opt,dedicated",
        "traffic.scale=1,2",
        "planner.effort=0.05",
        "fibre_channels=10",
        "-m",
    )
    said = " ".join(cli(*keys)[1].split())
    row = (
        pl.read_csv("results/dimensions.csv")
        .filter(algo="cafes_opt", traffic_scale=2)
        .row(0, named=True)
    )
    assert f"shared protection in {row['total']:,} wavelengths each way over all spans" in said
    assert f"needs {row['dedicated_total']:,} in all, so this saves {row['saving']:.1%}" in said
    spans = pl.read_csv("results/spans.csv").filter(point=row["point"])
    written = json.loads(Path("results", row["network"]).read_text())["edges"]
    assert spans["capacity"].to_list() == [edge["wavelengths"] for edge in written]
    assert spans["fibres"].to_list() == [-(-count // 10) for count in spans["capacity"]]
    assert "Seattle (WA) > " in next(Path("results/plans").iterdir()).read_text()
    cli("report", "results", "out=again")
    assert pl.read_csv("again/spans.csv").drop("first_run").equals(pl.read_csv("results/spans.csv"))
    assert all(Path("results/figures", name).exists() for name in ("capacity.png", "spans.png"))


@pytest.mark.long
def test_the_search_ends_if_no_capacity_narrows_the_interval_enough(caplog):
    """The cuts block little, but two short replicas can never show that."""
    Path("cuts.csv").write_text("source,target,down,up\n0,1,1.1,1.11\n1,2,1.5,1.51\n")
    keys = {"topology": network_of((0, 1), (1, 2), (0, 2)), "algo": "alternate", "load": 3}
    keys |= {"outages": "trace", "outages_path": "cuts.csv", "requests": 60, "warmup": 1}
    keys |= {"replicas": 2, "max_replicas": 2, "target_blocking": 0.3, "report": False}
    assert sppexp.sweep(wavelengths="by_span", **keys).is_empty()
    assert "requests is too low to tell" in caplog.text
