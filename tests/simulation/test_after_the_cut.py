"""Restoration, reprovisioning and the floor: against an oracle, closed forms and counting."""

import copy
import itertools
import math
import pickle
import random
from collections import Counter
from pathlib import Path

import networkx as nx
import numba
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reaction_oracle import Pool, Reacting, Request, Wavelengths
from support import churn, network_of
from test_outages import assert_same_downtime, random_case

import sppexp
from benchmarks.outage_coverage import SHAPES, all_down
from sppexp import kit
from sppexp.points.build import build_points
from sppexp.replay.recording import record as replayed

BOTH = {"outages_reroute": True, "outages_reprovision": True}
STORMY = {"topology": "nsfnet", "outages": "random", "outages_cuts": 30, "warmup": 2}
GRADES = {"gold": "dedicated", "silver": "shared", "half": "shared", "bronze": "none"}
LONG = pytest.mark.long


def without_ties(network, seed):
    """No two routes are equally long."""
    extras = random.Random(seed).sample(range(len(network.spans)), len(network.spans))
    spans = zip(network.spans, extras, strict=True)
    graph = nx.Graph()
    graph.add_nodes_from(range(len(network.nodes)))
    graph.add_edges_from((x.source, x.target, {"km": 1000 * x.km + 2**n}) for x, n in spans)
    return sppexp.load_network(graph)


def reacting_case(seed, medium, wavelengths, sizes, delay):
    keys, times, ends, outages = random_case(seed, ("size", sizes))
    rng, trace, old = random.Random(seed), pl.read_csv("requests.csv"), keys["topology"]
    network = without_ties(old, seed)
    number = {frozenset(span[:2]): n for n, span in enumerate(network.spans)}
    outages = [(number[frozenset(old.spans[span][:2])], *own) for span, *own in outages]
    classes = {
        name: {"protection": kind, "reroute": rng.random() < 0.6, "reprovision": rng.random() < 0.7}
        for name, kind in rng.sample([*GRADES.items()], 4)
    }
    classes["half"]["backup_share"], classes["silver"]["reroute"] = 0.5, True
    classes["bronze"]["reprovision"] = False
    names = rng.choices([*GRADES], [1, 4, 1, 1], k=len(times))
    trace.with_columns(pl.Series("class", names)).write_csv("requests.csv")
    requests = [
        Request(
            pair,
            size,
            {"half": math.ceil(size / 2), "bronze": 0}.get(name, size),
            name == "gold",
            classes[name]["reroute"],
            classes[name]["reprovision"],
        )
        for pair, size, name in zip(ends, trace["size"], names, strict=True)
    ]
    keys |= {"topology": network, "traffic_classes": classes, "algo": "fir", "cost": "km"}
    keys |= {"wavelengths": wavelengths, "conversion": "full" if medium is Pool else "none"}
    keys["outages_holding_hours"] = sum(b - a for a, b in times) / len(times)  # a unit is an hour
    keys["outages_reroute_s"] = 3600 * delay
    ranks = [[*classes].index(name) for name in names]
    return (
        keys,
        times,
        Reacting(medium, network, wavelengths, requests, times, outages, delay, ranks),
    )


@pytest.mark.parametrize(
    ("medium", "wavelengths", "sizes"),
    [
        (Pool, (2, 6), [1, 2]),
        pytest.param(Pool, (16, 20), [2, 5, 7], marks=LONG),
        pytest.param(Wavelengths, (2, 5), [1], marks=LONG),
    ],
)
@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(0, 3))
def test_every_change_and_downtime_is_that_of_the_oracle(medium, wavelengths, sizes, seed, delay):
    channels = random.Random(seed).randint(*wavelengths)
    keys, times, oracle = reacting_case(seed, medium, channels, sizes, delay)
    (point,) = build_points([keys | {"record": False}], say_notes=False)
    shown = replayed(point, 0, 0, len(times)).lightpaths
    for at, expected in enumerate(oracle.found):
        up = (own for own in shown if own[1] <= at and (at < own[2] or own[2] < 0))
        paths = {own[0]: [tuple(path[2][0]) for path in own[8:]] for own in up}
        assert paths == {n: [*filter(None, pair)] for n, pair in expected.items()}
    record = sppexp.simulate(**keys)
    assert_same_downtime(record, oracle, times)
    counted = [kind for time, kind in oracle.changes if times[0][0] < time <= times[-1][0]]
    assert (record["changes"], record["returns"]) == (len(counted), counted.count("return"))

    graph, floor = nx.Graph(), 0
    for live, down in oracle.history:
        graph = nx.Graph(x[:2] for n, x in enumerate(keys["topology"].spans) if 2 * n not in down)
        graph.add_nodes_from(range(6))
        floor += sum(not nx.has_path(graph, *oracle.requests[n].ends) for n in live)
    assert record["floor_hours"] == pytest.approx(floor) == sum(record["floor_cut_hours"])


def test_restoration_takes_its_time_and_needs_no_pair():
    """On two parallel spans, each cut of the one in use costs the delay, unless both are cut."""
    point = SHAPES["pair"][0] | {"load": 3, "requests": 100_000, "outages": "random"}
    point |= {"outages_cuts": 8760 / 360, "outages_repair_hours": 18, "outages_reroute": True}
    record = sppexp.simulate(**point | {"algo": "unprotected", "outages_reroute_s": 360})
    assert record["unavailability_floor"] == pytest.approx(all_down(2, 2, 40), rel=0.05)
    restoring = record["down_hours_restoring"] / record["holding_hours"]
    assert restoring == pytest.approx(0.1 / 360 * 40 / 42, rel=0.02)
    assert record["down_hours"] == pytest.approx(
        record["floor_hours"] + record["down_hours_restoring"], rel=0.01
    )


@pytest.mark.parametrize("more", [{}, {"outages_reprovision": True}])
def test_protection_with_restoration_is_no_worse_than_restoration_alone(more):
    point = {"topology": "nsfnet", "load": 20, "requests": 50_000, "outages": "random"}
    alone = sppexp.simulate(algo="unprotected", outages_reroute=True, **point)
    both = sppexp.simulate(algo="fir", outages_reroute=True, **point, **more)
    assert both["unavailability_floor"] <= both["unavailability"] < 0.7 * alone["unavailability"]


@LONG
@pytest.mark.parametrize(("topology", "load"), [("usnet", 60), ("nsfnet", 40)])
def test_reprovisioning_comes_near_the_floor(topology, load):
    point = {"topology": topology, "load": load, "requests": 8000 * load, "outages": "random"}
    for keys, most in ((BOTH, 1.15), ({"outages_reprovision": True}, 1.6)):
        record = sppexp.simulate(**point, **keys)
        assert 1 <= record["unavailability"] / record["unavailability_floor"] <= most


@LONG
def test_reprovisioning_leaves_room_for_new_requests():
    point = {"load": 140, "requests": 1_100_000, "outages": "random"}
    plain, both = sppexp.simulate(**point), sppexp.simulate(**point, **BOTH)
    assert both["blocking"] <= 1.5 * plain["blocking"]
    assert both["unavailability"] * 525_600 <= 5.5


SITES = {"grid": "flex", "grid_slots": 40, "topology_km_scale": 2, "regenerators_sites": "all"}
SITES |= {"regenerators_count": 6}
MODELS = {
    "segments": {"scheme": "segment", "failure": "node", "outages_node_failures": 10},
    "links": {"scheme": "link", "algo": "fir", "recovery_limit_ms": 90, "bidirectional": True},
    "dedicated": {"algo": "dedicated", "tie_break": "random"},
    "maximal": {"algo": "fir", "disjoint": "maximal", "topology": "sndlib/abilene"},
    "sparse": {"conversion": [3, 5], "algo": "alternate", "traffic_bandwidth": [1, 2]},
    "flex": {"grid": "flex", "grid_slots": 100, "algo": "fir"},
    "regenerators": SITES | {"algo": "fir"},
    "all": SITES | {"algo": "fir", "scheme": "segment", "disjoint": "maximal"},
}


@LONG
@pytest.mark.parametrize("model", MODELS)
def test_every_model_stays_legal_and_gains(model):
    point = STORMY | {"load": 20, "requests": 1500, "verify": True} | MODELS[model]
    plain, both = sppexp.simulate(**point), sppexp.simulate(**point, **BOTH)
    above = [x["unavailability"] - x["unavailability_floor"] for x in (plain, both)]
    assert 0 <= above[1] < 0.6 * above[0] and both["returns"] > 0.1 * both["changes"]


@pytest.mark.parametrize(
    "model", ["segments", *(pytest.param(x, marks=LONG) for x in [*MODELS][1:])]
)
def test_by_hand_all_lightpaths_come_back_after_the_last_repair(model):
    keys = {"topology": "nsfnet", "verify": True} | MODELS[model] | BOTH
    keys = {
        k: x for k, x in keys.items() if k not in ("outages_node_failures", "traffic_bandwidth")
    }
    live, rng, states = sppexp.Provisioner(**keys), random.Random(1), Counter()
    nodes, size = live.network.nodes, {"gbps": 50} if "grid" in keys else {}
    for source, target, _ in churn(live, 1, 120, releases=0.1):
        live.route(nodes[source], nodes[target], **size)
    before, links = live.lightpaths, live.links
    for _ in range(12):
        spans = rng.sample(range(len(live.network.spans)), 3)
        ends = [[nodes[x] for x in live.network.spans[span][:2]] for span in spans]
        for pair in ends:
            states.update(x.state for x in live.cut(*pair))
        for own in live.lightpaths:
            is_hit = any(link // 2 in spans for link in own.working_links)
            assert is_hit == (own.state != "working")
        for pair in rng.sample(ends, 3):
            live.repair(*pair)
        assert (live.lightpaths, live.links, live.cuts) == (before, links, [])
    assert states["working"] and states["down"]


def test_by_hand_a_lightpath_switches_is_reprovisioned_and_is_restored():
    network = network_of((0, 1), (0, 2), (2, 1), (0, 3), (3, 4), (4, 1))

    def after(*cuts, **keys):
        live = sppexp.Provisioner(network, algo="fir", wavelengths=1, verify=True, **keys)
        first = live.route(0, 1)
        for ends in cuts:
            live.cut(*ends)
            live = pickle.loads(pickle.dumps(copy.deepcopy(live)))
        (own,) = live.lightpaths
        live.release(first)
        assert all(link.free == 1 for link in live.links) and len(live.cuts) == len(cuts)
        return own.state, "".join(own.working), "".join(own.backup)

    assert after((0, 1)) == ("on_backup", "01", "021")
    assert after((0, 1), (2, 1)) == ("down", "01", "021")
    assert after((0, 1), (2, 1), outages_reroute=True) == ("working", "0341", "")
    assert after((1, 0), outages_reprovision=True) == ("working", "021", "0341")
    assert after((0, 2), outages_reprovision=True) == ("working", "01", "0341")
    assert after((0, 1), (0, 2), (0, 3), **BOTH)[0] == "down"


def test_by_hand_a_wrong_cut_is_refused():
    live = sppexp.Provisioner(network_of((0, 1), (0, 1), (1, 2)))
    assert live.cut(0, 1, parallel=2) == [] and live.route(0, 1).outcome != "accepted"
    for method, arguments, cause in (
        (live.cut, (0, 2), "no span joins"),
        (live.cut, (0, 1), "say which"),
        (live.cut, (1, 0, 2), "already cut"),
        (live.repair, (0, 1, 3), "parallel"),
        (live.repair, (1, 2), "is not cut"),
    ):
        with pytest.raises(sppexp.InputError, match=cause):
            method(*arguments)


class Watching:
    """FIR, which checks what it is told."""

    reasons = Counter()

    def __init__(self):
        self.given, self.holding = Counter(), {}

    def route(self, net, source, target):
        Watching.reasons[net.reason] += 1
        assert net.is_reroute == (net.reason == kit.RESTORATION)
        assert self.holding.setdefault(net.number, net.holding_time) == net.holding_time
        up = kit.lightpaths(net)
        working = Counter(link for own in up for link in own.working.tolist())
        assert working == +Counter(
            dict(enumerate((net.capacity - net.free - net.reserved).tolist()))
        )
        assert all(own.holding_time == self.holding[own.number] for own in up)
        assert all(own.arrival <= net.time < own.arrival + own.holding_time for own in up)
        assert {number for number, *_ in +self.given} - {net.number} == {own.number for own in up}
        pair = kit.cafes(net, 0)
        self.given[net.number, *(tuple(path.tolist()) for path in pair)] += len(pair[0]) > 0
        return pair

    def departed(self, net, working, backup):
        key = net.number, tuple(working.tolist()), tuple(backup.tolist())
        assert self.given[key] > 0
        self.given[key] -= 1


def test_a_users_router_learns_why_it_is_asked_and_hears_once_of_each_answer():
    point = STORMY | BOTH | {"load": 15, "requests": 150, "wavelengths": 4, "verify": True}
    own = sppexp.simulate(algo="custom", algo_target=Watching, **point)
    built_in = sppexp.simulate(algo="cafes", algo_k=0, **point)
    assert [own[x] for x in ("blocked", "changes")] == [built_in[x] for x in ("blocked", "changes")]
    assert own["down_hours"] == built_in["down_hours"] > 0


@numba.njit
def while_few_are_up(net, source, target):
    pair = kit.cafes(net, 0)
    if len(kit.lightpaths(net)) < 300:
        return pair
    return None


@LONG
def test_a_compiled_router_sees_the_lightpaths_as_their_room_grows():
    point = {"topology": "nsfnet", "wavelengths": 200, "load": 3000, "requests": 2000, "warmup": 0}
    decisions = sppexp.simulate(algo="custom", algo_target=while_few_are_up, record=True, **point)[
        "decisions"
    ]
    up = []
    for outcome, arrival, departure in decisions.select("outcome", "arrival", "departure").rows():
        up = [time for time in up if time > arrival]
        assert (outcome == "accepted") == (len(up) < 300)
        up += [departure] * (outcome == "accepted")


def test_the_failure_study_restores_and_reprovisions():
    mesh = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (0, 2), (1, 3)])
    point = {"topology": mesh, "traffic": "static", "wavelengths": 60, "failure_samples": 1}
    pairs, spans = [*itertools.permutations(mesh, 2)], sppexp.load_network(mesh).spans
    separated = [
        sum(not nx.has_path(nx.restricted_view(mesh, [], [a[:2], b[:2]]), *x) for x in pairs)
        for a, b in itertools.combinations(spans, 2)
    ]
    plain = sppexp.simulate(algo="fir", **point)
    assert plain["span_pair_separated"] == separated != plain["span_pair_lost"]
    for keys in ({"outages_reroute": True}, {"outages_reprovision": True}):
        for algo in ("fir", "unprotected")[: 1 + ("outages_reroute" in keys)]:
            record = sppexp.simulate(algo=algo, **point, **keys)
            assert record["single_restored"] == record["single_hit"] > 0
            lost, before = (x["double_hit"] - x["double_restored"] for x in (record, plain))
            assert 2 * sum(separated) <= lost < before / 2
            assert record["span_pair_separated"] == separated
            if "outages_reroute" in keys:
                assert lost == 2 * sum(separated) and record["span_pair_lost"] == separated
            assert algo != "fir" or record["double_hit"] == plain["double_hit"]
    full = sppexp.simulate(algo="unprotected", outages_reroute=True, **point | {"wavelengths": 3})
    assert 0 < full["single_restored"] < full["single_hit"]


@pytest.mark.parametrize("failure", ["link", "node"])
def test_a_failure_study_in_which_nothing_can_move_counts_as_without_the_keys(failure):
    """The study leaves the run alone, too."""
    classes = {"a": {"share": 1, "protection": "shared"}, "b": {"share": 0, "protection": "none"}}
    point = {"topology": "nsfnet", "load": 90, "requests": 300, "failure": failure, "algo": "fir"}
    point |= {"failure_samples": 2, "traffic_classes": classes}
    plain = sppexp.simulate(**point)
    played = sppexp.simulate(traffic_classes_b_reroute=True, **point)
    names = "blocked", "single_hit", "single_restored", "double_hit", "span_pair_separated"
    assert [played[x] for x in names] == [plain[x] for x in names]
    # The order of service differs.
    assert played["double_restored"] == pytest.approx(plain["double_restored"], rel=0.01)


def test_a_groups_expected_downtime_has_the_time_to_restore():
    Path("duct.csv").write_text("group,source,target,mttf_hours,mttr_hours\nduct,0,1,1000,10\n")
    point = {
        "topology": nx.cycle_graph(3),
        "traffic": "static",
        "algo": "unprotected",
        "srlg": "duct.csv",
    }
    record = sppexp.simulate(
        failure_samples=1, outages_reroute=True, outages_reroute_s=360, **point
    )
    assert record["group_lost"] == [0] and record["expected_lost"] == pytest.approx(2 * 0.1 / 1000)


RATES = {"outages": "random", "outages_cuts": 20, "outages_repair_hours": 24}
DOWN = 24 / (24 + 8760 / 20)  # of a span of 1,000 km


@pytest.mark.parametrize(
    "more",
    [
        {"algo": "cafes", "replicas": 4},
        {"planner": "optimise"},
        {"algo": "dedicated", "replicas": 1},
    ],
)
def test_a_plan_on_a_triangle_has_its_closed_form(more):
    point = {
        "topology": SHAPES["triangle"][0]["topology"],
        "traffic": "static",
        "outages_years": 5000,
    }
    row = sppexp.sweep(out="out", **point, **RATES, **more).row(0, named=True)
    truth = 2 * DOWN**2 - DOWN**3
    margin = row["unavailability_hi"] - row["unavailability"]
    assert abs(row["unavailability"] - truth) < 1.5 * margin < 0.06 * truth
    assert row["unavailability_floor"] == pytest.approx(row["unavailability"])
    assert not row["few_outages"]
    demands = pl.read_csv("out/by_demand.csv")
    assert demands["down_minutes_per_year"].to_list() == pytest.approx(
        [525_600 * truth] * 6, rel=0.05
    )
    assert demands["verdict"].to_list() == ["missed"] * 6
    assert "6 of the 6 demands miss their target" in Path("out/report.html").read_text()
    cuts = pl.read_csv("out/floor_by_cut.csv")
    assert sorted(cuts["cuts_off"]) == [0, 1, 2] and cuts["floor_share"].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    "keys",
    [
        {"algo": "unprotected"},
        {"algo": "dedicated"},
        {"algo": "fir"},
        {"algo": "fir", "outages_reroute_s": 0} | BOTH,
    ],
)
def test_a_plan_on_a_mesh_is_down_as_counting_all_sets_of_cuts_says(keys):
    mesh = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (0, 2), (1, 3)])
    nx.set_edge_attributes(mesh, 1000, "km")
    point = {"topology": mesh, "traffic": "static", "wavelengths": 40, "outages_years": 4000}
    record, spans = sppexp.simulate(**point, **RATES, **keys), sppexp.load_network(mesh).spans
    demands = record["decisions"].to_dicts()
    broken, floor = [0.0] * len(demands), [0.0] * len(demands)
    for flags in itertools.product((False, True), repeat=len(spans)):
        cut = {number for number, is_cut in enumerate(flags) if is_cut}
        chance = DOWN ** len(cut) * (1 - DOWN) ** (len(spans) - len(cut)) * 525_600
        rest = nx.restricted_view(mesh, [], [spans[number][:2] for number in cut])
        for n, own in enumerate(demands):
            paths = filter(None, (own["working_spans"], own["backup_spans"]))
            broken[n] += chance * all(cut & {*path} for path in paths)
            floor[n] += chance * (not nx.has_path(rest, int(own["source"]), int(own["target"])))
    minutes, floors = ([own[f"{x}_minutes_per_year"] for own in demands] for x in ("down", "floor"))
    assert floors == pytest.approx(floor, rel=0.06, abs=25)
    if "outages_reroute" in keys:
        assert minutes == pytest.approx(floors)
    elif keys["algo"] == "fir":  # which of two gets a shared channel depends on the order of cuts
        share = record["down_hours_backup_broken"] / record["holding_hours"]
        assert share * 525_600 == pytest.approx(sum(broken) / len(broken), rel=0.03)
        assert record["down_hours_backup_taken"] > 0
    else:
        assert minutes == pytest.approx(broken, rel=0.06)


@pytest.mark.long
@pytest.mark.bounds
def test_a_short_run_of_a_plan_starts_in_the_steady_state():
    point = SHAPES["span"][0] | {"traffic": "static", "outages": "random", "outages_years": 0.01}
    point |= {"outages_cuts": 1, "outages_repair_hours": 8760, "replicas": 150, "report": False}
    assert sppexp.sweep(**point)["unavailability"].item() == pytest.approx(0.5, abs=0.13)


def test_each_demand_is_judged_by_the_target_of_its_class():
    Path("demands.csv").write_text(
        "source,target,lightpaths,class\n0,1,2,gold\n1,2,1,tin\n0,2,1,gold\n0,3,1,gold\n"
    )
    classes = {"gold": {"protection": "shared", "target": 0.99}, "tin": {"protection": "none"}}
    spans = [(0, 1), (1, 2), (2, 0), (2, 3)]
    point = {"topology": network_of(*((*x, {"km": 1000}) for x in spans)), "traffic": "static"}
    sppexp.sweep(
        traffic_path="demands.csv",
        traffic_classes=classes,
        planner="optimise",
        out="out",
        **point,
        **RATES,
    )
    demands, by_class = (pl.read_csv(f"out/{x}.csv") for x in ("by_demand", "by_class"))
    assert demands.filter(source=1)["verdict"].to_list() == ["missed"]
    assert demands.filter(target=1).select("verdict", "allowed_minutes_per_year").rows() == [
        ("met", 5256)
    ]
    assert demands.filter(pl.col("left_out") > 0)["verdict"].unique().to_list() == ["left out"]
    assert by_class["verdict"].to_list() == ["met", "missed"]
    tin = by_class.row(1, named=True)
    assert tin["unavailability_lo"] < tin["unavailability"] < tin["unavailability_hi"]


def test_restorations_alone_do_not_make_an_interval_narrow():
    point = {
        "topology": "nsfnet",
        "algo": "unprotected",
        "load": 20,
        "requests": 500,
        "replicas": 3,
    }
    row = sppexp.sweep(outages="random", outages_reroute=True, report=False, **point).row(
        0, named=True
    )
    assert row["harmful_outages"] == 0 and row["few_outages"] and row["few_separations"]
    assert row["down_minutes_per_year_hi"] > row["down_minutes_per_year"] + 1.4  # the true floor
