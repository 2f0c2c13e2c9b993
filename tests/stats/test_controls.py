"""Control variates: their known means, when they are used, and what they must not change."""

import heapq
import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from support import counts, erlang_b, network_of, one_span

import sppexp
from benchmarks.controls import coverage
from sppexp.points.build import build_points
from sppexp.simulation.controls.streams import STREAMS, streams_of
from sppexp.simulation.controls.systems import size_systems
from sppexp.simulation.engine.feed import Feed
from sppexp.simulation.replica import run_replica

QUICK = {"requests": 5000, "runner": "local", "report": False}
MESH = {"topology": "nsfnet", "algo": "fir", "load": 120}
FLEX = {"grid": "flex", "topology": "nsfnet22", "grid_slots": 100, "algo": "alternate", "load": 90}
CLASSES = {name: {"share": 1, "protection": name} for name in ("dedicated", "none")}
MODELS = {
    "plain": MESH,
    "sizes": MESH | {"traffic_bandwidth": [1, 3], "load": 50},
    "two ways": MESH | {"bidirectional": True, "load": 60},
    "demands": MESH | {"topology": "sndlib/polska", "traffic": "demands"},
    "lognormal": MESH | {"traffic_holding": "lognormal"},
    "flexible grid": FLEX,
}


def point_of(keys):
    return build_points([keys | {"requests": 5000, "estimator": "auto"}])[0]


def width(row, name="blocking"):
    return row[f"{name}_hi"] - row[f"{name}_lo"]


@pytest.mark.parametrize("keys", MODELS.values(), ids=MODELS)
def test_each_control_is_a_loss_system_that_meets_the_routers_requests(keys):
    point = point_of(keys)
    streams, feed = streams_of(point), Feed(point, 0)
    channels = size_systems(streams, point.settings.load)[0]
    requests = []
    for blocks in (feed.blocks(before=point.settings.warmup), feed.blocks(5000)):
        for x in blocks:
            pairs = x.source * len(point.equipped.network.nodes) + x.target
            requests += zip(x.arrival, x.departure, pairs, -(-x.size // streams.unit), strict=True)
    found = np.reshape(run_replica(point, 0).measurements["controls_by_batch"], (24, -1))
    for system in (0, 1, STREAMS + 2, 2 * STREAMS, 2 * STREAMS + 1):
        stream, calls, busy, lost = system % STREAMS, [], 0, 0
        for left, (arrival, departure, pair, amount) in enumerate(requests, 5000 - len(requests)):
            while calls and calls[0][0] <= arrival:
                busy -= heapq.heappop(calls)[1]
            if streams.members[pair] >> stream & 1:
                need = streams.widths[streams.reach[pair], amount]
                need *= 1 if stream else streams.hops[pair]
                if busy + need <= channels[system]:
                    heapq.heappush(calls, (departure, need))
                    busy += need
                elif left >= 0:
                    lost += amount
        assert found[:, system].sum() == lost
    assert found[:, :STREAMS].sum(axis=0).min() > 0


@pytest.mark.parametrize("keys", MODELS.values(), ids=MODELS)
def test_the_controls_block_their_stated_means(keys):
    point = point_of(keys)
    records = [run_replica(point, replica).measurements for replica in range(60)]
    totals = np.reshape([x["controls_by_batch"] for x in records], (60, 24, -1)).sum(axis=1)
    errors = totals.std(axis=0, ddof=1) / 60**0.5
    assert (abs(totals.mean(axis=0) - records[0]["control_means"]) < 5 * errors).all()
    assert totals[:, :STREAMS].mean() == pytest.approx(
        np.mean(records[0]["control_means"][:STREAMS]), rel=0.08
    )


def test_the_mean_of_one_direction_of_a_span_is_erlang_b():
    point = point_of({"topology": one_span(), "algo": "unprotected", "load": 20})
    channels, means = size_systems(streams_of(point), 20)
    assert means[1] == pytest.approx(erlang_b(10, channels[1]) / 2)
    assert erlang_b(10, channels[1]) <= 0.1 < erlang_b(10, channels[1] - 1)


def test_they_narrow_the_interval_and_change_no_count(cli):
    keys = QUICK | MESH | {"algo": ["fir", "cafes"]}
    auto, plain = (sppexp.sweep(estimator=x, out=x, **keys) for x in ("auto", "counted"))
    assert counts("auto") == counts("counted")
    assert set(auto["estimator"]) == {"controlled"} and set(plain["estimator"]) == {"counted"}
    assert auto["counted_blocking"].equals(plain["blocking"]) and auto["pub"].equals(plain["pub"])
    assert (width(auto) < 0.7 * width(plain)).all()
    assert sppexp.summarise(sppexp.load_results("auto"), "counted").equals(plain)
    assert sppexp.load_results("counted")["control_means"].count() == 0
    assert "control variates" in " ".join(cli("report", "auto")[1].split())
    assert "control variates" in Path("auto/figures/blocking.txt").read_text()
    assert "variates" not in cli("report", "auto", "estimator=counted")[1]
    assert pl.read_csv("auto/summary.csv")["blocking"].equals(plain["blocking"])


def test_a_pair_is_controlled_only_where_its_noise_does_not_cancel():
    keys = {"algo": ["fir", "cafes", "dedicated"], "requests": 20_000}
    blocking = dict(sppexp.sweep(**QUICK | MESH | keys).select("algo", "blocking").rows())
    records = sppexp.load_results()
    auto, plain = (
        sppexp.compare(x, baseline="fir").filter(metric="blocking").sort("algo").to_dicts()
        for x in (records, records.with_columns(control_means=None))
    )
    assert [row["estimator"] for row in auto] == ["counted", "controlled"]
    assert auto[0] == plain[0]
    assert auto[1]["difference"] == pytest.approx(blocking["dedicated"] - blocking["fir"])


@pytest.mark.parametrize(
    "keys",
    [
        {"replicas": 4},
        {"load": 80},
        {"warmup": 1},
        {"requests": 1000},
        {"outages": "random", "outages_reroute": True, "outages_cuts": 40},
        {"traffic_profile": [1, 2]},
    ],
)
def test_where_they_are_not_known_to_hold_blocking_is_counted(keys):
    row = sppexp.sweep(**QUICK | MESH | keys).row(0, named=True)
    assert row["estimator"] == "counted" and row["blocking"] == row["counted_blocking"]


def test_replicas_without_controls_are_reused_and_counted():
    sppexp.sweep(estimator="counted", **QUICK | MESH)
    files = {*Path("results/replicas").rglob("*.parquet")}
    row = sppexp.sweep(replicas=12, **QUICK | MESH).row(0, named=True)
    assert files < {*Path("results/replicas").rglob("*.parquet")}
    assert sppexp.load_results()["control_means"].count() == 2
    assert (row["estimator"], row["blocking"]) == ("counted", row["blocked"] / 60_000)


def test_shards_give_the_same_answer():
    whole = sppexp.sweep(out="whole", workers=1, **QUICK | MESH)
    for shard in range(3):
        sppexp.sweep(shard=f"{shard}/3", **QUICK | MESH)
        shutil.rmtree("results/sweeps")
    assert sppexp.summarise(sppexp.load_results()).equals(whole)


def test_precision_is_met_with_fewer_replicas():
    keys = QUICK | MESH | {"precision": 0.05}
    auto, plain = (sppexp.sweep(estimator=x, out=x, **keys) for x in ("auto", "counted"))
    assert auto["precision_met"].item() and 2 * auto["replicas"].item() < plain["replicas"].item()


def test_each_class_and_the_bandwidth_have_their_own_weights():
    sppexp.sweep(**QUICK | MESH | {"traffic_classes": CLASSES, "requests": 20_000, "load": 140})
    row = sppexp.by_class("results").row(0, named=True)
    assert row["estimator"] == "controlled" and width(row) < width(row, "counted_blocking")
    row = sppexp.sweep(**QUICK | FLEX | {"requests": 20_000}).row(0, named=True)
    assert width(row, "bandwidth_blocking") < width(row, "counted_bandwidth_blocking")
    assert row["bandwidth_blocking"] == pytest.approx(row["counted_bandwidth_blocking"], rel=0.1)


def test_the_controls_of_downtime_are_the_engines_own_outages_and_have_their_means():
    keys = {"topology": network_of((0, 1, {"km": 1000}), (0, 1, {"km": 3000})), "load": 10}
    point = point_of(keys | {"algo": "dedicated", "outages": "random", "outages_cuts": 30})
    records = [run_replica(point, replica).measurements for replica in range(60)]
    totals = np.reshape([x["controls_by_batch"] for x in records], (60, 24, 3)).sum(axis=1)
    first, second = (f / (f + 1 / 12) for f in (30 / 8760, 90 / 8760))
    means = np.array([first + second, first * second, 0]) * 500 * 720 * 3600
    assert records[0]["control_means"] == pytest.approx(means)
    assert totals.mean(axis=0) == pytest.approx(means, rel=0.03)
    assert np.corrcoef(totals[:, 1], [x["down_hours"] for x in records])[0, 1] > 0.8
    assert sum(records[0]["down_hours_by_batch"]) == pytest.approx(records[0]["down_hours"])


def test_controlled_downtime_is_the_sum_of_its_causes_and_leaves_blocking_counted(cli):
    keys = QUICK | MESH | {"outages": "random", "outages_cuts": 5, "load": 15, "requests": 20_000}
    row = sppexp.sweep(**keys | {"algo": ["fir", "dedicated"]}).row(1, named=True)
    assert row["estimator"] == "controlled" and row["blocking"] == row["counted_blocking"]
    assert width(row, "unavailability") < width(row, "counted_unavailability")
    causes = (row[f"unavailability_{x}"] for x in ("no_backup", "backup_broken", "backup_taken"))
    assert sum(causes) == pytest.approx(row["unavailability"])
    used = dict(sppexp.compare("results").select("metric", "estimator").rows())
    assert (used["blocking"], used["unavailability"]) == ("counted", "controlled")
    said = " ".join(cli("report", "results")[1].split())
    assert "downtime was estimated with control" in said and "blocking was estimated" not in said


def test_a_network_in_two_parts_has_controls_too():
    network = network_of((0, 1), (2, 3))
    row = sppexp.sweep(topology=network, algo="unprotected", load=160, **QUICK).row(0, named=True)
    truth = 2 / 3 + erlang_b(160 / 12, 16) / 3
    assert row["blocking"] == pytest.approx(truth, abs=width(row))


@pytest.mark.long
@pytest.mark.parametrize("load", [7.65, 12])
def test_the_interval_covers_erlang_b_without_a_bias(load):
    span = {"topology": one_span(), "algo": "unprotected", "wavelengths": 10}
    found = coverage(300, erlang_b(load / 2, 10), load=load, **span)
    assert found.controlled > 0.3 and found.covered > 0.92 and found.gain > 1.3
    assert abs(found.bias) < 3 * found.bias_error
