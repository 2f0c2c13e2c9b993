"""Link and segment protection and the limit, against the traces and against brute force."""

import itertools
import math

import networkx as nx
import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from segment_oracle import SegmentOracle
from support import TRACES, churn, network_of, random_network, write_groups

import sppexp
from sppexp.jit.vectors import padded
from sppexp.routing.constants import UNUSABLE
from sppexp.routing.search.pareto import find_best

TRACE = {"traffic": "trace", "traffic_path": TRACES / "usnet_w4.csv", "wavelengths": 4}
ROUTERS = [
    "fir",
    *(pytest.param(x, marks=pytest.mark.long) for x in ("cafes", "balanced", "dedicated")),
]


@pytest.mark.parametrize("scheme", ["path", "link"])
def test_fir_matches_the_trace_in_every_decision_and_time(scheme):
    found = sppexp.simulate(algo="fir", scheme=scheme, record=True, verify=True, **TRACE)
    decisions = found["decisions"].select(
        "request",
        "outcome",
        pl.col("working").list.join(" "),
        pl.col("backups").list.eval(pl.element().list.join(" ")).list.join(";"),
        pl.col("recovery_ms").round(4),
    )
    expected = pl.read_csv(TRACES / f"usnet_w4.fir.scheme_{scheme}.csv").fill_null("")
    assert decisions.rows() == expected.rows()
    times = expected["recovery_ms"].drop_nulls()
    assert found["recovery_ms"] == pytest.approx(times.mean())
    assert (found["longest_recovery_ms"], found["over_50_ms"]) == (times.max(), (times > 50).sum())
    by_ms = times.ceil().value_counts().sort("recovery_ms").rows()
    assert by_ms == [*zip(found["recovery_bins_ms"], found["recovery_counts"], strict=True)]


@pytest.mark.parametrize("limit", [None, 2.2, 2.7])
@pytest.mark.parametrize(
    ("scheme", "failure"),
    [
        case
        for case in itertools.product(["path", "link", "segment"], ["span", "link", "srlg", "node"])
        if case != ("link", "node")
    ],
)
def test_a_slow_reference_agrees_on_random_cases(scheme, failure, limit):
    accepted = 0
    for seed in range(4):
        network = random_network(seed, 7, 5)
        groups = write_groups(network, seed) if failure == "srlg" else ()
        two_way = failure != "link" and seed % 2 == 1
        keys = {"failure": failure, "srlg": "groups.csv" if groups else None, "scheme": scheme}
        keys |= {"bidirectional": two_way, "recovery_limit_ms": limit, "wavelengths": 5}
        provisioner = sppexp.Provisioner(network, algo="fir", verify=True, **keys)
        oracle, sizes = SegmentOracle(network, 5, failure, groups, two_way), {}
        for source, target, size in churn(provisioner, seed, 40, (1, 1, 2), 0.4):
            up = [(x.working_links, x.backups_links, sizes[x.id]) for x in provisioner.lightpaths]
            oracle.count(up)
            assert oracle.reserved == [link.reserved for link in provisioner.links]
            first, _ = oracle.search(source, target, oracle.working_costs(size))
            decision = provisioner.route(network.nodes[source], network.nodes[target], size)
            sizes[decision.id], accepted = size, accepted + bool(decision)
            if first:
                check_decision(oracle, up, decision, first, size, scheme, limit or math.inf)
            else:
                assert decision.outcome == "no_working"
    assert accepted > 15


def check_decision(oracle, up, decision, first, size, scheme, limit):
    working = decision.working_links or first
    splits = {
        "path": [[(0, len(working))]],
        "link": [[(hop, hop + 1) for hop in range(len(working))]],
        "segment": [*oracle.splits(len(working))],
    }[scheme]
    oracle.count([*up, (working, (), size)])
    alone = [oracle.price_of_split(working, split, size, limit) for split in splits]
    if not decision:
        # Only where one failure needs two of its backups can they be in each other's way.
        assert min(alone) == math.inf or (oracle.groups and scheme != "path")
        return
    assert working == first or limit < math.inf
    stretches = [oracle.stretch_of(working, backup) for backup in decision.backups_links]
    assert alone[splits.index(stretches)] == min(alone) or (oracle.groups and len(stretches) == 1)
    times = []
    for at, risks in enumerate(oracle.guarded(working, stretches)):
        oracle.count([*up, (working, decision.backups_links[:at], size)])
        stretch, backup = working[slice(*stretches[at])], decision.backups_links[at]
        assert oracle.price(backup, risks, size) == oracle.least_price(stretch, risks, size, limit)
        times.append(oracle.recovery_ms(stretch, backup))
    assert decision.recovery_ms == pytest.approx(max(times)) and decision.recovery_ms <= limit


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(0, 30))
def test_the_constrained_search_finds_the_cheapest_path_in_time(seed, most):
    network, random = random_network(seed, 7, 7), np.random.default_rng(seed)
    engine = sppexp.Provisioner(network, algo="fir")._engine
    limit, oracle = engine.medium.delay_limit, SegmentOracle(network, 1)
    limit.most = most
    costs, limit.delays[:] = random.integers(1, 10, (2, len(network.links)))
    costs[random.random(len(costs)) < 0.15] = UNUSABLE
    found = find_best(engine.medium.timely, 0, 1, padded(costs), path := engine.answer.working)
    in_time = [x for x in oracle.routes(0, 1) if limit.delays[[*x]].sum() <= most]
    assert found == min([UNUSABLE, *(sum(costs[[*x]].tolist()) for x in in_time)])
    assert found == UNUSABLE or tuple(path.links[: path.hops]) in in_time


@pytest.mark.parametrize("algo", ROUTERS)
@pytest.mark.parametrize("scheme", ["link", "segment"])
def test_every_single_failure_is_restored_on_every_model(algo, scheme):
    write_groups(sppexp.load_network("nsfnet"), 1)
    classes = {x: {"share": 1, "protection": x} for x in ("shared", "dedicated", "none")}
    classes["shared"]["backup_share"] = 0.5
    models = [
        {"traffic_bandwidth": [1, 3], "bidirectional": True, "traffic_classes": classes},
        {"failure": "srlg", "srlg": "groups.csv", "cost": "km"},
        {"failure": "node" if scheme == "segment" else "link", "recovery_limit_ms": 70},
    ]
    for model in models:
        point = {"topology": "nsfnet", "wavelengths": 6, "load": 30, "requests": 400, **model}
        found = sppexp.simulate(algo=algo, scheme=scheme, verify=True, failure_samples=8, **point)
        assert found["single_restored"] == found["single_hit"] > 50
        assert 0 < found["blocked"] < 300


@pytest.mark.long
@pytest.mark.parametrize("algo", ["fir", "cafes", "cafes_opt", "balanced", "dedicated"])
@pytest.mark.parametrize("failure", ["span", "node"])
def test_a_limit_changes_only_what_it_must(algo, failure):
    point = {"algo": algo, "failure": failure, "record": True, "verify": True, **TRACE}
    free = sppexp.simulate(**point)
    loose = sppexp.simulate(recovery_limit_ms=10**6, **point)
    assert loose["decisions"].equals(free["decisions"])
    tight = sppexp.simulate(recovery_limit_ms=70, **point)["decisions"]["recovery_ms"]
    if algo == "dedicated":  # 1+1 meets any such limit
        assert tight.equals(free["decisions"]["recovery_ms"])
    else:
        assert free["longest_recovery_ms"] > 70 >= tight.max() > 69 and tight.count() > 500


def test_a_time_that_equals_the_limit_is_accepted():
    triangle = network_of(*((node, (node + 1) % 3, {"km": 100}) for node in range(3)))
    time = 0.01 + 300 * 0.005 + 2 * 0.01 + 4 * 0.01 + 2 * 0.5  # the direct span is the backup
    for limit, outcome in ((time, "accepted"), (time - 1e-5, "no_backup")):
        network = sppexp.Provisioner(triangle, algo="fir", recovery_limit_ms=limit)
        assert network.route(0, 1).outcome == outcome


def can_meet(graph, source, target, limit):
    """Whether any working path has a whole backup in time."""

    def one_way(a, b, span):
        return 2 * 0.005 * span["km"] + 0.52

    def extend(nodes, time):
        if nodes[-1] == target:
            rest = nx.restricted_view(graph, (), [*itertools.pairwise(nodes)])
            near = nx.single_source_dijkstra_path_length(rest, source, limit - time, one_way)
            return target in near
        if nodes[1:]:
            time += 0.005 * graph.edges[nodes[-2:]]["km"]
        onward = (x for x in graph[nodes[-1]] if x not in nodes and time + least < limit)
        return any(extend((*nodes, node), time + 0.01) for node in onward)

    least = nx.dijkstra_path_length(graph, source, target, one_way)
    return extend((source,), 0.01 + 0.52)


@pytest.mark.long
@pytest.mark.parametrize(("name", "limit"), [("usnet", 60), ("nsfnet", 50), ("nobel_eu", 30)])
def test_the_floor_is_the_share_of_pairs_that_can_never_meet_the_limit(name, limit):
    graph = nx.Graph((a, b, {"km": km}) for a, b, km, _ in sppexp.load_network(name).spans)
    pairs = [*itertools.permutations(graph, 2)]
    truth = sum(not can_meet(graph, *pair, limit) for pair in pairs) / len(pairs)
    found = sppexp.simulate(topology=name, algo="cafes", recovery_limit_ms=limit, requests=10)
    assert found["blocking_floor"] == pytest.approx(truth)
    assert "within the limit" in found["floor_cause"]


@pytest.mark.long
@pytest.mark.parametrize(("name", "load"), [("usnet", 150), ("germany50", 240)])
def test_segments_block_less_than_whole_backups(name, load):
    point = {"topology": name, "load": load, "algo": "cafes", "requests": 300_000}
    whole, parts = (sppexp.simulate(scheme=x, **point)["blocked"] for x in ("path", "segment"))
    assert parts < 0.85 * whole


@pytest.mark.long
@pytest.mark.parametrize(("limit", "most"), [(60, 0.003), (50, 0.032)])
def test_segments_meet_a_tight_limit_on_usnet(limit, most):
    found = sppexp.simulate(algo="cafes", scheme="segment", load=120, recovery_limit_ms=limit)
    assert found["blocking"] <= most and found["longest_recovery_ms"] <= limit


@pytest.mark.parametrize("scheme", ["link", "segment"])
def test_the_cut_bound_holds_under_every_scheme(scheme):
    """Two rings are joined by three spans, of which a failure may take any one."""
    spans = [(a + ring, (a + 1) % 3 + ring) for ring in (0, 3) for a in range(3)]
    network = network_of(*((*x, {"km": 10}) for x in [*spans, (0, 3), (1, 4), (2, 5)]))
    keys = {"wavelengths": 3, "load": 20, "algo": "fir", "requests": 20_000, "record": True}
    found = sppexp.simulate(topology=network, scheme=scheme, **keys)
    eastward = pl.col("source").cast(int) // 3 < pl.col("target").cast(int) // 3
    crossing = found["decisions"].filter(eastward, outcome="accepted")
    times = np.concatenate([crossing["arrival"], crossing["departure"]])
    changes = np.repeat([1, -1], len(crossing))[np.argsort(times)]
    assert changes.cumsum().max() == 2 * 3
    assert 0.05 < found["cut_bound"] < found["blocking"]
