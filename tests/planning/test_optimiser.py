"""Optimised plans and their bounds, against brute force."""

import itertools
import random
from pathlib import Path

import networkx as nx
import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plan_oracle import demands_of, load_of
from support import OTHERS_FILES, network_of, random_network, write_groups

import sppexp
from sppexp.planning import bound
from sppexp.points.build import build_points

OPTIMISE = {"traffic": "static", "planner": "optimise", "planner_effort": 0.3}
GRADES = {"a": "shared", "b": "dedicated", "c": "none"}
RWA = OTHERS_FILES / "fourth" / "rwa"


def costs_of(point):
    spans = point.equipped.network.spans
    return np.repeat([span.km if point.settings.cost == "km" else 1 for span in spans], 2)


def value_of(point, load):
    by_span = np.maximum(load.reshape(-1, 2).max(axis=1), 1)
    values = {
        None: costs_of(point) @ load,
        "auto": by_span.max(),
        "by_span": costs_of(point)[::2] @ by_span,
    }
    return values[point.settings.dimensioning]


def bound_by_hand(point, demands, record):
    """As docs/planning.md tells a reader to check it."""
    channel, by_risk = (
        np.array(record["channel_prices"]),
        np.zeros((len(point.equipped.risks), len(costs_of(point)))),
    )
    by_risk[record["price_risk"], record["price_link"]] = record["risk_prices"]
    assert by_risk.min() >= 0 and (by_risk.sum(axis=0) <= channel + 1e-9).all()

    def price(size, backup_size, protection, working, backup, risks):
        of_backup = channel if protection == "dedicated" else by_risk[list(risks)].sum(axis=0)
        ways = range(1 + point.equipped.bidirectional)
        return sum(
            size * sum(channel[x ^ way] for x in working)
            + backup_size * sum(of_backup[x ^ way] for x in backup)
            for way in ways
        )

    paid = sum(min(price(*own, *pair) for pair in pairs) for *own, pairs in demands)
    if point.settings.dimensioning is None:
        return paid - np.maximum(channel - costs_of(point), 0) @ np.repeat(
            point.equipped.capacities, 2
        )
    sums = channel.reshape(-1, 2 if point.settings.dimensioning == "by_span" else len(channel)).sum(
        axis=1
    )
    worth = costs_of(point)[::2] if point.settings.dimensioning == "by_span" else 1
    assert (sums <= worth + 1e-9).all()
    return paid + (worth - sums).sum()


def small_case(seed, count):
    rng = random.Random(seed)
    network = network_of(
        *((a, b, {"km": rng.choice([1, 2, 4])}) for a, b in nx.wheel_graph(4 + seed % 2).edges)
    )
    rows = [
        f"{a},{b},1,{rng.choice([1, 1, 2])},{rng.choice('aaabc')}"
        for a, b in (rng.sample(range(4), 2) for _ in range(count))
    ]
    Path("demands.csv").write_text("\n".join(["source,target,count,size,class", *rows]))
    keys = {"topology": network, "traffic_path": "demands.csv", "cost": rng.choice(["hops", "km"])}
    keys["traffic_classes"] = GRADES | {
        "a": {"protection": "shared", "backup_share": rng.choice([0.5, 1])}
    }
    keys["failure"] = rng.choice(["span", "link", "node", "srlg"])
    keys["bidirectional"] = keys["failure"] != "link" and rng.random() < 0.3
    keys["wavelengths"] = rng.choice([2, 3, 50, "auto", "by_span"])
    if keys["failure"] == "srlg":
        Path("groups.csv").write_text("group,source,target\ng,0,1\ng,2,3\n")
        keys["srlg"] = "groups.csv"
    return keys | OPTIMISE


@given(st.integers(0, 10**6))
@settings(max_examples=30)
def test_the_plan_is_optimal_and_the_bound_follows_from_its_prices(seed):
    keys = small_case(seed, 3 - seed % 2)
    (point,), record = build_points([keys]), sppexp.simulate(**keys)
    demands = [*demands_of(point)]
    room = 99 if point.settings.dimensioning else keys["wavelengths"]
    loads = (load_of(point, demands, x) for x in itertools.product(*(own[-1] for own in demands)))
    least = min((value_of(point, load) for load in loads if load.max() <= room), default=None)
    if least is None:
        assert record["blocked"] and "plan_bound" not in record
        return
    found = value_of(point, np.add(record["link_working"], record["link_reserved"]))
    stated = record["capacity_bound" if point.settings.dimensioning else "plan_bound"]
    assert not record["blocked"] and stated <= least == found
    assert stated - 2 < (by_hand := bound_by_hand(point, demands, record)) <= stated + 1e-4
    step = np.gcd.reduce(costs_of(point).astype(int)) * (1 + keys["bidirectional"])
    assert stated <= np.ceil(by_hand / step) * step


@pytest.mark.parametrize("steps", [bound._STEPS, 1])
def test_the_bound_holds_on_larger_networks_also_if_a_search_runs_out_of_steps(steps, monkeypatch):
    monkeypatch.setattr(bound, "_STEPS", steps if steps > 1 else 8)
    network = random_network(3, 7, 6)
    write_groups(network, 1)
    keys = OPTIMISE | {"topology": network, "wavelengths": 99, "failure": "node"}
    (point,), record = build_points([keys]), sppexp.simulate(**keys)
    placed = [own for own in demands_of(point) if own[-1]]
    assert len(placed) == record["requests"] - record["blocked"]
    assert record["plan_bound"] <= np.ceil(bound_by_hand(point, placed, record))
    assert 0.5 * record["plan_cost"] < record["plan_bound"] <= record["plan_cost"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "most", "least"),
    [
        ("nsfnet", 571, 571),
        ("cost239", 213, 204),
        ("usnet", 2298, 2270),
        ("sndlib/nobel-germany", 4956, 4910),
    ],
)
def test_the_known_networks(name, most, least):
    record = sppexp.simulate(topology=name, wavelengths=1000, traffic="static", planner="optimise")
    assert least <= record["plan_bound"] <= record["plan_cost"] <= most and not record["blocked"]


@pytest.mark.parametrize("model", [{"conversion": "none", "wavelengths": 64}, {"grid": "flex"}])
def test_other_media_get_a_better_plan_than_the_routers(model):
    keys = {"topology": "nsfnet", "algo": "fir", "traffic": "static", **model}
    own, better = (
        sppexp.simulate(**keys),
        sppexp.simulate(**keys | OPTIMISE | {"planner_effort": 0.1}),
    )
    assert (
        better["plan_bound"]
        < better["plan_cost"]
        < own["working_channels"] + own["reserved_channels"]
    )
    assert not better["blocked"] and better["plan_cost"] < better["dedicated_cost"]


def test_the_same_seed_gives_the_same_plan_and_effort_matters():
    keys = {"topology": "cost239", "wavelengths": 50} | OPTIMISE
    first, again, lazy = (
        sppexp.simulate(**keys | {"planner_effort": x}) for x in (0.1, 0.1, 0.001)
    )
    assert first["decisions"].equals(again["decisions"]) and first["plan_cost"] < lazy["plan_cost"]
    assert first["plan_bound"] > lazy["plan_bound"]


def test_the_result_is_the_best_start():
    keys = OPTIMISE | {"topology": "cost239", "wavelengths": 50, "planner_effort": 0.01}
    row = sppexp.sweep(replicas=5, **keys).row(0, named=True)
    starts = sppexp.load_results()
    assert starts["plan_cost"].n_unique() > 1 and row["replicas"] == 5
    assert row["plan_cost"] == row["channels"] == starts["plan_cost"].min()
    assert row["plan_gap"] == pytest.approx(row["plan_cost"] / starts["plan_bound"].max() - 1)
    spans = pl.read_csv("results/spans.csv")
    assert spans["working"].sum() + spans["reserved"].sum() == row["plan_cost"]
    assert spans["spare"].sum() == 50 * 52 - row["plan_cost"]


def test_demands_that_cannot_fit_are_named_with_their_cut_and_their_cells_are_marked(cli):
    Path("two.csv").write_text("source,target\nA,B\nB,C\nC,A\nD,E\nE,F\nF,D\nA,D\nB,E\n")
    keys = "topology.source=two.csv", "traffic=static", "planner=optimise", "planner.effort=0.1"
    said = " ".join(" ".join(cli(*keys, "wavelengths=8,40", "-m")[1:]).split())
    assert "2 demand(s) are left out" in said and "§ This plan leaves demands out" in said
    assert (
        "A – D, B – E is too narrow: 9 channels must cross it in one direction, and it has 8"
        in said
    )
    assert pl.read_csv("results/summary.csv")["plan_bound"].is_null().to_list() == [True, False]


@pytest.mark.long
@pytest.mark.skipif(not RWA.is_dir(), reason="other people's files are not shipped")
def test_the_published_optima_of_set_w():
    for demands, network, optimum in pl.read_csv(RWA / "optima.csv").rows():
        keys = {"topology": RWA / network, "traffic": "static", "traffic_path": RWA / demands}
        record = sppexp.simulate(algo="unprotected", conversion="none", wavelengths="auto", **keys)
        assert record["capacity_most"] == record["capacity_bound"] == optimum
