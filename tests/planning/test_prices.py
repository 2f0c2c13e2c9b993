"""Whole fibres and prices: against brute force, and a bill that is counted again by hand."""

import itertools
import json
import math
import random
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plan_cases import MEDIA, PRICES, bill_by_hand, planned, random_case, write_modes, write_rows
from plan_oracle import demands_of, load_of
from support import THIRD, network_of

import sppexp
from sppexp.points.build import build_points

RING = {"topology": THIRD / "ring.csv", "traffic": "static", "bidirectional": True}
RING |= {"planner_effort": 0.05}


@pytest.mark.parametrize(
    "medium", [pytest.param(x, marks=[pytest.mark.long] * (x != "pooled")) for x in MEDIA]
)
@pytest.mark.parametrize("seed", range(6))
def test_the_bill_follows_from_the_plans_file(medium, seed):
    keys = random_case(seed, medium, has_bridge=seed % 3 == 2)
    row, plan = planned(**keys)
    stated = pl.read_csv("results/bill.csv").group_by("item").agg(pl.col("count", "price").sum())
    by_hand = bill_by_hand(plan, keys)
    assert {item: pytest.approx(own) for item, *own in stated.rows()} == {
        item: [*own] for item, own in by_hand.items()
    }
    assert 0 < row["price_bound"] <= row["price"] == pytest.approx(stated["price"].sum())
    assert row["unprotected_price"] <= row["price"] <= row["dedicated_price"]
    demands = pl.read_csv("results/by_demand.csv")
    assert not row["blocking"] and not demands["left_out"].sum()
    if "grid" in keys:
        carried = pl.read_csv(plan).group_by("source", "target").agg(pl.col("gbps").sum())
        asked = pl.read_csv("demands.csv").select("source", "target", "gbps")
        assert sorted(carried.rows()) == sorted(asked.rows())


@given(st.integers(0, 10**6))
@settings(max_examples=25)
@pytest.mark.long
@pytest.mark.bounds
def test_tiny_plans_have_the_least_price_or_the_fewest_fibres(seed):
    rng = random.Random(seed)
    spans = [(*ends, {"km": rng.choice([40, 100, 330])}) for ends in nx.wheel_graph(4).edges]
    rows = [(*rng.sample(range(4), 2), 1, rng.choice([1, 2])) for _ in range(3)]
    keys = {"topology": network_of(*spans), "traffic": "static", "bidirectional": seed % 3 > 0}
    keys["traffic_path"] = write_rows("demands.csv", "source,target,count,size", rows)
    keys |= {"wavelengths": "by_fibre", "fibre_channels": rng.choice([2, 3])}
    of_a_fibre = np.ones(6)
    if seed % 2:
        keys["prices"] = {"fibre_km": 0.1, "amplifier": 2, "degree": 3}
        of_a_fibre = np.array([0.1 * x["km"] + 2 * math.ceil(x["km"] / 80) + 6 for *_, x in spans])
    (point,), record = build_points([keys]), sppexp.simulate(**keys)
    by_ends = {frozenset(x[:2]): price for x, price in zip(spans, of_a_fibre, strict=True)}
    network = point.equipped.network
    prices = [by_ends[frozenset(int(network.nodes[end]) for end in x[:2])] for x in network.spans]
    demands = [*demands_of(point)]
    loads = (load_of(point, demands, x) for x in itertools.product(*(own[-1] for own in demands)))
    fibres = (np.ceil(x.reshape(-1, 2).max(axis=1) / keys["fibre_channels"]) for x in loads)
    least = min(own @ prices for own in fibres)
    if "prices" in keys:
        assert record["price_bound"] - 1e-6 <= least == pytest.approx(record["price"])
    else:
        assert record["capacity_bound"] / keys["fibre_channels"] <= least == record["fibres"]


def test_the_planner_lights_the_short_spans_if_km_cost_and_the_fewest_if_degrees_do():
    line = [(0, 1, {"km": 10}), (1, 2, {"km": 10}), (0, 2, {"km": 500})]
    keys = RING | {"topology": network_of(*line), "algo": "unprotected", "wavelengths": "by_fibre"}
    keys["traffic_path"] = write_rows("demands.csv", "source,target,lightpaths", [(0, 2, 1)])
    by_km, by_degree = (sppexp.simulate(prices={x: 1}, **keys) for x in ("fibre_km", "degree"))
    assert (by_km["price"], by_km["fibres"], by_km["price_bound"]) == (20, 2, 20)
    assert (by_degree["price"], by_degree["fibres"], by_degree["price_bound"]) == (2, 1, 2)
    assert sppexp.simulate(**keys)["fibres"] == 1
    assert sppexp.simulate(cost="km", **keys)["fibres"] == 2


def test_cost_km_changes_what_by_span_builds():
    keys = {"topology": "nsfnet", "traffic": "static", "wavelengths": "by_span"}
    hops, km = (sppexp.simulate(cost=x, planner_effort=0.1, **keys) for x in ("hops", "km"))
    lengths = np.array([span.km for span in sppexp.load_network("nsfnet").spans])
    assert hops["capacity_total"] < km["capacity_total"]
    assert km["capacity_km"] == lengths @ km["link_capacity"][::2]
    assert km["capacity_bound"] <= km["capacity_km"] < lengths @ hops["link_capacity"][::2]


@pytest.mark.long
def test_the_known_cases():
    keys = {"traffic": "static", "bidirectional": True}
    files = {"topology": "flex_net", "traffic_path": "flex_dem", "grid_formats": "fmt"}
    files = {key: THIRD / f"{name}.csv" for key, name in files.items()}
    record = sppexp.simulate(grid="flex", grid_slots="by_span", **files, **keys)
    assert record["capacity_total"] <= 88
    keys |= {"topology": "sndlib/nobel-germany", "traffic_scale": 1.856465}
    record = sppexp.simulate(wavelengths="by_fibre", **keys)
    assert record["requests"] == 1283 and record["fibres"] == record["capacity_bound"] / 80 == 67


@pytest.mark.long
def test_only_the_spans_that_need_it_get_the_second_band():
    line = network_of((0, 1, {"km": 100}), (1, 2, {"km": 100}))
    keys = RING | {"topology": line, "algo": "unprotected", "grid": "flex", "prices": PRICES}
    keys["traffic_path"] = write_rows("d.csv", "source,target,gbps", [(0, 1, 1200), (1, 2, 400)])
    keys |= {"grid_formats": write_modes(), "grid_bands": {"C": 14, "L": 14}}
    planned(grid_slots="by_fibre", **keys)
    assert pl.read_csv("results/spans.csv").select("fibres", "bands").rows() == [
        (1, "C+L"),
        (1, "C"),
    ]


def test_prices_may_be_keys_a_mapping_a_file_or_a_frame(cli):
    rows = [("Transponders", 2), ("Fiber km", 0.5)]
    Path("prices.yaml").write_text("transponder: 2\nfibre_km: 0.5\n")
    Path("prices.json").write_text(json.dumps(dict(rows)))
    Path("excel.csv").write_text(
        "Item;Price (EUR)\r\nTransponder;2,00 €\r\nFibre km;0,50 €", "utf-8-sig"
    )
    tables = [dict(rows), write_rows("prices.csv", "item,price", rows), "prices.yaml"]
    tables += ["prices.json", "excel.csv", pd.DataFrame(rows, columns=["item", "price"])]
    tables += [pl.DataFrame(rows, {"item": str, "price": float}, orient="row")]
    keys = RING | {"wavelengths": "by_fibre"}
    by_keys = sppexp.simulate(prices_transponder=2, prices_fibre_km=0.5, **keys)
    assert {sppexp.simulate(prices=x, **keys)["price"] for x in tables} == {by_keys["price"]}
    assert [x["unit_price"] for x in by_keys["bill"]] == [2, 0, 0.5, 0, 0]

    given = f"topology.source={THIRD / 'ring.csv'}", "traffic=static", "bidirectional=true"
    given += "wavelengths=by_fibre", "planner.effort=0.05"
    for number, prices in enumerate(["prices={transponder:2,fibre_km:0.5}", "prices=prices.csv"]):
        assert cli(*given, prices, f"out=r{number}")[0] == 0
        assert cli(f"r{number}/study.yaml")[0] == 0
        assert pl.read_csv(f"r{number}/summary.csv")["price"].to_list() == [by_keys["price"]]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"prices": {"router": 1}}, "'router' is no item"),
        ({"prices": {"degree": -1}}, "prices.degree"),
        ({"prices": "exampel"}, "Use a file, a mapping or example"),
        ({"prices": "twice.csv"}, "degree is listed twice"),
        ({"prices": "example", "topology": network_of((0, 1), (0, 1))}, "length"),
        ({"prices": "example", "traffic": "uniform", "planner_effort": None}, "static"),
        ({"prices": "example", "grid": "flex", "grid_formats": "euros.csv"}, "its unit"),
        ({"prices": PRICES, "grid": "flex", "grid_formats": "gap.csv"}, "no number as its cost"),
        ({"prices": PRICES, "grid": "flex", "grid_formats": "12k.csv"}, "no number as its cost"),
    ],
)
def test_prices_that_cannot_be_used_are_refused(keys, cause):
    write_rows("twice.csv", "item,price", [("degree", 1), ("Degrees", 2)])
    write_rows("euros.csv", "gbps,slots,reach_km,cost", [(100, 4, 9000, 12000)])
    write_rows("12k.csv", "gbps,slots,reach_km,cost", [(100, 4, 9000, "12k")])
    write_rows("gap.csv", "gbps,slots,reach_km,cost", [(100, 4, 9000, 1), (200, 4, 900, "")])
    with pytest.raises(sppexp.InputError, match=cause):
        build_points([RING | keys])


@pytest.mark.long
@pytest.mark.parametrize("read", [pl.read_csv, pd.read_csv])
def test_demands_groups_and_formats_may_be_frames(read):
    keys = random_case(1, "modes", has_bridge=True)
    ends = pl.read_csv("spans.csv").select("source", "target").rows()[:2]
    keys |= {
        "failure": "srlg",
        "srlg": write_rows("g.csv", "group,source,target", [("g", *x) for x in ends]),
    }
    frames = {key: read(keys[key]) for key in ("traffic_path", "grid_formats", "srlg")}
    fewer = frames | {"traffic_path": frames["traffic_path"][:1]}
    of_files, of_frames, other = (sppexp.simulate(**keys | x) for x in ({}, frames, fewer))
    assert of_frames["point"] == of_files["point"] != other["point"]
    assert of_frames["decisions"].equals(of_files["decisions"])


def test_a_report_cannot_change_the_fibres_that_a_plan_was_made_for(cli):
    planned(**random_case(0, "pooled"))
    status, _, said = cli("report", "results", "fibre_channels=40")
    assert status == 2 and "Repeat the sweep" in said
    assert cli("report", "results", "fibre_channels=4")[0] == 0
