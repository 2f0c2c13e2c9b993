"""What the risk groups and the pairs of spans cost."""

import itertools
from collections import Counter
from pathlib import Path

import networkx as nx
import polars as pl
import pytest
from oracle import Oracle
from support import OTHERS_FILES, network_of, random_network, write_groups

import sppexp

RING = network_of(*((node, (node + 1) % 4, {"km": 100}) for node in range(4)))
ITALY = OTHERS_FILES / "fourth"
LIGHT = {"topology": RING, "algo": "fir", "load": 5, "srlg": "groups.csv", "runner": "local"}


def with_groups(mttf):
    """The first cuts the ring in halves, and the second cuts off the node 0."""
    rows = f"Halves,0,1,{mttf},10\nHalves,2,3,{mttf},10\nZero,0,1,{mttf},30\nZero,0,3,{mttf},30\n"
    Path("groups.csv").write_text(f"group,source,target,mttf_hours,mttr_hours\n{rows}")


@pytest.mark.parametrize("seed", range(4))
def test_each_scenario_loses_what_brute_force_says(seed):
    network = random_network(seed, 8, 7)
    write_groups(network, seed)
    keys = {"topology": network, "algo": "fir", "load": 20, "wavelengths": 5, "srlg": "groups.csv"}
    found = sppexp.simulate(requests=200, warmup=0, failure_samples=1, record=True, **keys)
    last = found["decisions"]["arrival"].max()
    rows = found["decisions"].filter(pl.col("departure") > last, outcome="accepted").to_dicts()

    def links(row, role):
        steps = zip(map(int, row[role]), row[f"{role}_spans"], strict=False)
        return [2 * span + (network.spans[span].source != node) for node, span in steps]

    up = [(links(row, "working"), links(row, "backup"), 1) for row in rows]
    reserved = Oracle(network, 5, up).reserved

    def outcome(spans):
        graph, taken, lost, separated = nx.empty_graph(8), Counter(), 0, 0
        graph.add_edges_from(x[:2] for at, x in enumerate(network.spans) if at not in spans)
        for row, (working, backup, _) in zip(rows, up, strict=True):
            if any(link // 2 in spans for link in working):
                if all(x // 2 not in spans and taken[x] < reserved[x] for x in backup):
                    taken.update(backup)
                else:
                    lost += 1
                    separated += not nx.has_path(graph, int(row["source"]), int(row["target"]))
        return lost, separated

    assert found["studied_lightpaths"] == len(up)
    pairs = itertools.combinations(range(len(network.spans)), 2)
    for name, scenarios in (("group", found["group_spans"]), ("span_pair", pairs)):
        stored = zip(found[f"{name}_lost"], found[f"{name}_separated"], strict=True)
        assert [*stored] == [*map(outcome, scenarios)]
    assert sum(found["span_pair_lost"]) > sum(found["span_pair_separated"])


@pytest.mark.long
@pytest.mark.bounds
def test_the_expected_unavailability_has_its_closed_form(caplog):
    with_groups(1e6)
    row = sppexp.sweep(failure_samples=1000, requests=20_000, **LIGHT).row(0, named=True)
    # Of the 12 pairs, the groups separate 8 and 6. All others keep a path or a backup.
    scenarios = pl.read_csv("results/scenarios.csv").sort("group")
    assert scenarios["group"].to_list() == ["Halves", "Zero"] and scenarios["place"][1] == "at 0"
    assert scenarios["unavoidable_loss"].to_list() == pytest.approx([8 / 12, 6 / 12], rel=0.02)
    assert scenarios["loss"].to_list() == scenarios["unavoidable_loss"].to_list()
    truth = 10 / (1e6 + 10) * 8 / 12 + 30 / (1e6 + 30) * 6 / 12
    assert row["expected_unavailability_lo"] < truth < row["expected_unavailability_hi"]
    assert row["expected_unavailability"] == pytest.approx(truth, rel=0.02)
    assert "too frequent" not in caplog.text + Path("results/report.html").read_text()
    assert pl.read_csv("results/span_pairs.csv")["loss"].max() == pytest.approx(8 / 12, rel=0.03)

    with_groups(100)
    again = sppexp.sweep(failure_samples=1000, requests=20_000, **LIGHT).row(0, named=True)
    assert again["point"] != row["point"] and "too frequent" in caplog.text
    assert again["expected_unavailability"] is again["expected_minutes_per_year_hi"] is None


@pytest.mark.long
@pytest.mark.parametrize("keys", [{}, {"failure": "srlg", "disjoint": "maximal"}])
def test_it_agrees_with_outages_that_are_frequent_enough_to_count(keys):
    network = sppexp.load_network("nsfnet")
    groups = [[0, 1, 2], [3, 9], [5, 6, 12], [14, 17], [8, 20, 11]]
    rows = (
        f"g{n},{network.spans[x].source},{network.spans[x].target},{5000 * (n + 1)},20"
        for n, spans in enumerate(groups)
        for x in spans
    )
    Path("groups.csv").write_text("\n".join(["group,source,target,mttf_hours,mttr_hours", *rows]))
    keys = LIGHT | keys | {"topology": "nsfnet", "load": 60, "requests": 200_000}
    keys |= {"outages": "random", "outages_cuts": 0, "failure_samples": 200, "report": False}
    row = sppexp.sweep(**keys).row(0, named=True)
    assert row["expected_unavailability"] == pytest.approx(row["unavailability"], rel=0.04)
    assert row["unavailability_lo"] < row["expected_unavailability_hi"]
    assert row["expected_unavailability_lo"] < row["unavailability_hi"]


def test_without_protection_all_that_is_hit_is_lost():
    with_groups(1e6)
    keys = {"topology": RING, "load": 5, "srlg": "groups.csv", "failure_samples": 200}
    found = sppexp.simulate(algo="unprotected", requests=2000, **keys)
    assert found["group_lost"][1] > found["group_separated"][1] > 0


@pytest.mark.long
def test_the_report_names_the_worst_place_and_what_guarding_gives(cli):
    few = "load=100", "requests=3000", "replicas=4", "algo=fir", "runner=local"
    status, out, _ = cli("+experiment=disasters", *few)
    worst = pl.read_csv("results/scenarios.csv").filter(failure="srlg").row(0, named=True)
    said = " ".join(out.split())
    assert status == 0 and f"km is {worst['place']}: it takes down" in said
    assert "guarding against the groups lowers the mean loss" in said
    summary, guarding = (pl.read_csv(f"results/{name}.csv") for name in ("summary", "guarding"))
    span, srlg = summary.sort("failure")["disaster_loss"]
    assert guarding["loss_reduction"].item() == pytest.approx(1 - srlg / span)
    assert Path("results/figures/disasters.png").exists()


def test_a_larger_radius_costs_more():
    keys = {"topology": "nsfnet", "algo": "fir", "load": 50, "requests": 1000, "replicas": 2}
    summary = sppexp.sweep(disaster_radius=[10, 300, 900], failure_samples=5, report=False, **keys)
    assert summary["disaster_loss"].diff().min() > 0


@pytest.mark.long
@pytest.mark.skipif(not ITALY.exists(), reason="the files of other projects are absent")
def test_the_italian_study():
    keys = {"topology": ITALY / "italy.gml", "srlg": ITALY / "italy_earthquakes.csv", "load": 15}
    keys |= {"failure": "srlg", "disjoint": "maximal", "failure_samples": 200, "requests": 10_000}
    row = sppexp.sweep(runner="local", **keys).row(0, named=True)
    assert row["blocking_hi"] < 0.01
    margin = row["expected_unavailability_hi"] - row["expected_unavailability"]
    assert 0 < margin - row["overlap_share"] < 0.1 * row["expected_unavailability"]
