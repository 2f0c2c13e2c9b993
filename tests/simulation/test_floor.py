"""The blocking floor, against routing each request by hand in an empty network."""

import itertools
import json
from pathlib import Path

import networkx as nx
import pytest
from support import network_of, random_network, write_groups

import sppexp
from sppexp import InputError, kit

SHORT = {"requests": 50, "warmup": 1, "load": 5}
TAIL = network_of((0, 1), (1, 2), (2, 0), (2, 3))  # 6 of its 12 pairs cross the bridge
REACHES = "format,reach_km,gbps_per_slot\nQPSK,2500,25\n16QAM,625,50\n"


def by_hand(topology, rates=(None,), **keys):
    network, lost = sppexp.Provisioner(topology, **keys), []
    pairs = [*itertools.permutations(network.network.nodes, 2)]
    for (source, target), rate in itertools.product(pairs, rates):
        if lightpath := network.route(source, target, **({"gbps": rate} if rate else {})):
            network.release(lightpath)
        else:
            lost.append(rate or 1)
    return sum(lost) / len(pairs) / sum(rate or 1 for rate in rates)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "keys", [{}, {"failure": "node"}, {"failure": "srlg"}, {"conversion": "none"}]
)
def test_the_floor_is_what_the_router_blocks_in_the_empty_network(seed, keys):
    network = random_network(seed, 9, 4)
    if keys.get("failure") == "srlg":
        write_groups(network, seed)
        keys = keys | {"srlg": "groups.csv"}
    expected = pytest.approx(by_hand(network, algo="fir", **keys))
    for more in (SHORT, {"traffic": "static"}, SHORT | {"outages": "random", "outages_cuts": 1e4}):
        assert (
            sppexp.simulate(topology=network, algo="fir", **keys, **more)["blocking_floor"]
            == expected
        )


@pytest.mark.parametrize("slots", [320, 6])
def test_backups_and_rates_count_on_the_flexible_grid(slots):
    Path("reaches.csv").write_text(REACHES)
    keys = {"algo": "fir", "grid": "flex", "grid_formats": "reaches.csv", "grid_slots": slots}
    rates = [25, 50, 100, 150, 200]
    record = sppexp.simulate(
        topology="cost239", topology_km_scale=1.5, traffic_rates=rates, **keys, **SHORT
    )
    assert (
        0
        < record["blocking_floor"]
        == pytest.approx(by_hand("cost239", rates, topology_km_scale=1.5, **keys))
    )
    assert "the backup that the router would need is beyond every reach" in record["floor_cause"]
    assert ("at 150 Gb/s or more" in record["floor_cause"]) == (slots == 6)


def test_each_class_has_its_floor_and_the_report_says_it_first(cli):
    classes = {
        "a": {"share": 0.99, "protection": "shared"},
        "b": {"share": 0.01, "protection": "none"},
    }
    summary = sppexp.sweep(
        topology=TAIL, algo="fir", traffic_classes=classes, **SHORT | {"requests": 900}
    )
    assert summary["blocking_floor"].item() == pytest.approx(0.495)
    assert sppexp.by_class("results")["blocking_floor"].to_list() == [0.5, 0]
    said = " ".join(cli("report", "results")[1].split())
    assert "49.5% of the requests are blocked even in the empty network: a bridge" in said
    assert "0 to 3, 1 to 3, 2 to 3" in said
    assert cli("report", "results", "y=blocking")[0] == 0
    assert "its floor" in Path("results/figures/blocking.txt").read_text()


def test_traffic_is_weighted_and_a_trace_counts_its_own_requests():
    Path("matrix.csv").write_text("source,target,weight\n0,1,3\n0,3,1\n")
    Path("trace.csv").write_text("arrival,holding,source,target\n1,1,0,3\n2,1,0,3\n3,1,0,1\n")
    for kind, more, floor in (("matrix", SHORT, 1 / 4), ("trace", {}, 2 / 3)):
        record = sppexp.simulate(
            topology=TAIL, algo="fir", traffic=kind, traffic_path=f"{kind}.csv", **more
        )
        assert record["blocking_floor"] == pytest.approx(floor)


def test_a_large_network_is_sampled_and_says_so(caplog):
    two_rings = nx.disjoint_union(nx.cycle_graph(60), nx.cycle_graph(60))
    two_rings.add_edge(0, 60)
    record = sppexp.simulate(topology=two_rings, algo="fir", **SHORT)
    assert record["blocking_floor"] == pytest.approx(60 / 119, abs=0.02)
    assert "in a sample of 2,000 pairs" in caplog.text


def declining(net, source, target):
    return None if source == 0 else kit.cafes(net, 1)


def test_a_users_router_has_its_own_floor():
    keys = {"topology": "nsfnet", "algo": "custom", "algo_target": "test_floor:declining"}
    row = sppexp.sweep(runner="local", report=False, replicas=2, **keys, **SHORT).row(0, named=True)
    assert row["blocking_floor"] == pytest.approx(1 / 14) and "declines" in row["floor_cause"]


def test_a_target_below_the_floor_is_refused_before_any_work():
    with pytest.raises(InputError, match=r"no load meets target_blocking=0.01, as 50% .* a bridge"):
        sppexp.sweep(topology=TAIL, algo="fir", load="auto")
    assert not Path("results").exists()


def test_the_command_topology_makes_the_same_diagnosis(cli):
    Path("ring.csv").write_text("source,target\nA,B\nB,C\nC,D\nD,A\n")
    Path("groups.csv").write_text("group,source,target\nx,A,B\nx,D,A\n")
    facts = json.loads(cli("topology", "ring.csv", "srlg=groups.csv", "--json")[1])
    assert (
        facts["blocking_floor"] == 0.5 and "risk groups (A to B, A to C, A to D)" in facts["floor"]
    )
