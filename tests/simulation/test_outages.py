"""Cuts and repairs during a run: against another program, an oracle and closed forms."""

import random
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from outage_oracle import Booking, Timeline, fir_in_a_pool, fir_on_planes
from support import TRACES, network_of, random_network

import sppexp
from benchmarks.outage_coverage import SHAPES, all_down, outage_coverage
from sppexp.routing.constants import CAUSES


def test_fir_matches_an_independent_program_in_every_decision_and_downtime():
    files = {
        "traffic_path": TRACES / "usnet_w4.csv",
        "outages_path": TRACES / "usnet_w4.outages.csv",
    }
    record = sppexp.simulate(
        algo="fir",
        wavelengths=4,
        traffic="trace",
        outages="trace",
        record=True,
        verify=True,
        **files,
    )
    theirs = pl.read_csv(TRACES / "usnet_w4.outages.fir.csv").fill_null("")
    ours = record["decisions"].with_columns(pl.col("working", "backup").list.join(" "))
    assert ours.select(theirs.columns[:4]).rows() == theirs.drop("downtime").rows()
    assert ours["downtime"].to_list() == pytest.approx(theirs["downtime"].to_list(), abs=1e-8)
    assert record["unavailability"] == pytest.approx(0.0133188, abs=1e-7)
    assert sum(record["span_down_hours"]) == pytest.approx(record["down_hours"])


def random_case(seed, amounts=("size", [1]), nodes=6):
    """Times lie on a coarse grid, so that events of all kinds coincide."""
    rng, network = random.Random(seed), random_network(seed, nodes, 7 if nodes == 6 else 200)
    arrivals = sorted(rng.randrange(40) for _ in range(45))
    times = [(arrival, arrival + rng.randint(1, 25)) for arrival in arrivals]
    ends, outages = [rng.sample(range(nodes), 2) for _ in times], []
    for span in range(len(network.spans)):
        changes = sorted(rng.sample(range(1, 70), 8))
        outages += [
            (span, a, min(b, a + 6)) for a, b in zip(changes[::2], changes[1::2], strict=True)
        ]
    rows = [(*own, *pair, rng.choice(amounts[1])) for own, pair in zip(times, ends, strict=True)]
    columns = ["arrival", "departure", "source", "target", amounts[0]]
    pl.DataFrame(rows, columns, orient="row").write_csv("requests.csv")
    rows = [(*network.spans[span][:2], *own) for span, *own in outages]
    pl.DataFrame(rows, ["source", "target", "down", "up"], orient="row").write_csv("cuts.csv")
    keys = {"topology": network, "traffic": "trace", "traffic_path": "requests.csv", "verify": True}
    keys |= {"outages": "trace", "outages_path": "cuts.csv", "record": True, "outages_target": 0.83}
    return keys, times, ends, outages


def assert_same_downtime(record, oracle, times):
    accepted = [n for n, booking in enumerate(oracle.first_bookings) if booking]
    assert record["decisions"]["downtime"].drop_nulls().to_list() == [
        oracle.downtime[n] for n in accepted
    ]
    holding = {n: times[n][1] - times[n][0] for n in accepted}
    for cause in CAUSES:
        assert record.get(f"down_hours_{cause}", 0) * sum(holding.values()) == pytest.approx(
            oracle.by_cause[cause] * record["holding_hours"]
        )
    assert record["interruptions"] == oracle.interruptions
    assert record["missed_target"] == sum(oracle.downtime[n] > 0.17 * holding[n] for n in accepted)


@pytest.mark.parametrize(("conversion", "fir"), [("full", fir_in_a_pool), ("none", fir_on_planes)])
@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(2, 5))
def test_fir_decides_and_fails_as_the_oracle_does(conversion, fir, seed, wavelengths):
    keys, times, ends, outages = random_case(seed)
    record = sppexp.simulate(algo="fir", wavelengths=wavelengths, conversion=conversion, **keys)
    oracle = Timeline(times, outages, fir(keys["topology"], wavelengths, ends))
    assert record["decisions"].select("working_spans", "backup_spans").rows() == [
        tuple([link // 2 for link in path] for path in (booking or ((), ()))[:2])
        for booking in oracle.first_bookings
    ]
    assert_same_downtime(record, oracle, times)


def test_a_network_of_more_spans_than_a_word_has_bits():
    keys, times, ends, outages = random_case(1, nodes=16)
    assert len(keys["topology"].spans) > 64
    record = sppexp.simulate(algo="fir", wavelengths=2, **keys)
    oracle = Timeline(times, outages, fir_in_a_pool(keys["topology"], 2, ends))
    assert_same_downtime(record, oracle, times)


MEDIA = {
    "sizes": ({"wavelengths": 8}, ("size", [1, 2, 3])),
    "planes": ({"wavelengths": 4, "conversion": [1, 2]}, ("size", [1])),
    "flex": ({"grid": "flex", "grid_slots": 14}, ("gbps", [40, 100, 200])),
}


@pytest.mark.long
@pytest.mark.parametrize("medium", MEDIA)
@pytest.mark.parametrize("algo", ["unprotected", "dedicated", "alternate", "cafes_opt", "balanced"])
@settings(max_examples=6)
@given(st.integers(0, 10**6))
def test_no_router_uses_a_link_that_is_down_and_all_fail_as_the_oracle_says(algo, medium, seed):
    keys, times, _, outages = random_case(seed, MEDIA[medium][1])
    record = sppexp.simulate(algo=algo, **MEDIA[medium][0], **keys)
    rows, links = record["decisions"].to_dicts(), keys["topology"].links

    def as_recorded(request, _, down):
        row = rows[request]
        working, backup = (
            tuple(links.index(hop) for hop in zip(nodes, nodes[1:], strict=False))
            for nodes in ([*map(int, row[path])] for path in ("working", "backup"))
        )
        assert not down & {*working, *backup}
        planes = [[plane] for plane in row["backup_wavelengths"]]
        if medium != "planes" and backup:
            first = row.get("backup_first_slot")
            same = (
                [None] * row["size"] if first is None else range(first, first + row["backup_slots"])
            )
            planes = [same] * len(backup)
        cells = [(link, plane) for link, own in zip(backup, planes, strict=True) for plane in own]
        return Booking(working, backup, cells) if working else None

    assert_same_downtime(record, Timeline(times, outages, as_recorded, algo != "dedicated"), times)


@pytest.mark.parametrize("algo", ["ksp", "exact", "dedicated", "balanced", "unprotected"])
def test_rerouting_lowers_downtime_and_keeps_the_state_legal(algo):
    point = {"topology": "nsfnet", "algo": algo, "load": 30, "requests": 600, "warmup": 2}
    point |= {"outages": "random", "outages_cuts": 30, "verify": True}
    plain, rerouted = (sppexp.simulate(outages_reroute=x, **point) for x in (False, True))
    assert rerouted["unavailability"] < 0.7 * plain["unavailability"]


@pytest.mark.parametrize(
    ("shape", "more"),
    [
        ("span", {}),
        ("pair", {"algo": "cafes"}),
        ("pair", {}),
        ("triangle", {"algo": "cafes"}),
        ("triangle", {}),
        ("triangle", {"algo": "cafes", "conversion": "none"}),
    ],
)
def test_unavailability_has_its_closed_form(shape, more):
    keys, formula = SHAPES[shape]
    rates = {"outages_cuts": 8760 / 720 * 2, "outages_repair_hours": 720 / 8}
    point = keys | more | rates | {"load": 3, "requests": 40_000, "outages": "random"}
    row = sppexp.sweep(replicas=8, report=False, **point).row(0, named=True)
    truth = formula(lambda count: all_down(count, 2, 8))
    margin = row["unavailability_hi"] - row["unavailability"]
    assert abs(row["unavailability"] - truth) < 1.5 * margin < 0.04 * truth
    assert row["nines"] == pytest.approx(-np.log10(row["unavailability"]))
    assert row["down_minutes_per_year"] == pytest.approx(row["unavailability"] * 365 * 24 * 60)
    if shape == "span":  # it fails at its rate whenever it is up
        assert row["interruptions_per_year"] == pytest.approx(8760 / 360 * (1 - truth), rel=0.02)
        assert row["channels_per_lightpath"] == pytest.approx(1)


@pytest.mark.long
def test_the_interval_covers_the_closed_form_where_outages_are_few():
    found = outage_coverage("pair", 150, cuts=4, requests=1500, replicas=5)
    assert 2 < found.outages < 20
    assert found.covered > 0.85


def test_failing_nodes_and_groups_have_the_closed_form_too():
    Path("duct.csv").write_text("group,source,target,MTTF (days),mttr\nduct,0,1,15,90\n")
    point = SHAPES["pair"][0] | {"load": 3, "requests": 100_000, "outages": "random"}
    nodes = {"outages_node_failures": 8760 / 360, "outages_node_repair_hours": 90}
    for more, truth in (
        ({"srlg": "duct.csv"}, all_down(1, 2, 8)),
        (nodes, 2 * all_down(1, 2, 8) - all_down(2, 2, 8)),
    ):
        record = sppexp.simulate(outages_cuts=0, **point, **more)
        assert record["unavailability"] == pytest.approx(truth, rel=0.03)


def test_outages_leave_the_requests_alone_and_are_the_same_at_every_load():
    def run(**more):
        point = {"topology": network_of((0, 1, {"km": 1000})), "algo": "unprotected"}
        point |= {"wavelengths": 1000, "warmup": 0, "record": True}
        return sppexp.simulate(**point, **more)["decisions"]

    cuts = {"outages": "random", "outages_cuts": 12, "outages_repair_hours": 720}
    few, many = (run(load=load, requests=20 * load, **cuts) for load in (100, 300))
    described = ["arrival", "departure", "source", "target"]
    assert few[described].equals(run(load=100, requests=2000)[described])
    nearest = few.join_asof(many, on="arrival", strategy="nearest")
    assert 0.2 < (few["outcome"] == "accepted").mean() < 0.8
    assert (nearest["outcome"] == nearest["outcome_right"]).mean() > 0.98
