"""Routing on the flexible grid, against traces, published values and brute force."""

import math
import random
from pathlib import Path

import networkx as nx
import polars as pl
import pytest
from flex_oracle import DEEPRMSA, FlexOracle, Paths
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import Oracle
from planes_oracle import PlanesOracle
from support import TRACES, churn, network_of, random_network

import sppexp

ROUTERS = "unprotected dedicated alternate fir fir_opt ksp cafes cafes_opt balanced"
# The random networks' spans have 1 to 3.5 km.
TABLES = [
    [("a", 2, 50), ("b", 4.5, 37.5), ("c", 7, 25), ("d", math.inf, 12.5)],
    [("near", 3, 100), ("far", 6.5, 30)],
    [("only", 7, 25)],
]
SLOTS = st.sampled_from([12, 17, 63, 64, 65, 127, 128, 129, 193])
MODELS = st.fixed_dictionaries(
    {"cost": st.sampled_from(["hops", "km"]), "failure": st.sampled_from(["span", "link", "node"])}
)


def table_file(formats):
    rows = "".join(f"{name},{km},{gbps}\n" for name, km, gbps in formats)
    Path("formats.csv").write_text(f"format,reach_km,gbps_per_slot\n{rows}")
    return "formats.csv"


def decisions_on_a_small_network(seed, slots, model, steps=25, prepare=None, **keys):
    """Yields the state before each request, its ends and the decision. All states are checked."""
    network = random_network(seed, 5 + seed % 3, more_spans=5, parallel=seed % 4 == 0)
    formats, guard = TABLES[seed // 3 % 3], seed // 9 % 3
    two_way = seed % 5 == 0 and model["failure"] != "link"
    grid = {"grid_slots": slots, "grid_guard": guard, "grid_formats": table_file(formats)}
    live = sppexp.Provisioner(
        network, grid="flex", bidirectional=two_way, verify=True, **grid, **model, **keys
    )
    if prepare:
        prepare(live)
    rules = keys["algo"] != "dedicated", two_way
    rates = 12.5, 37.5, 75, slots, 3 * slots, 5 * slots, 14 * slots

    def state():
        return FlexOracle(network, slots, guard, formats, live.lightpaths, *rules, **model)

    for source, target, gbps in churn(live, seed, steps, rates, releases=0.2):
        yield state(), (source, target), live.route(source, target, gbps=gbps)
    last = state()
    used = [e for e, _ in last.working], [e for e, _ in last.guards]
    counted = [(used[0].count(e), used[1].count(e)) for e in last.links]
    assert [(link.working, link.reserved) for link in live.links] == counted
    check_single_failures(last, live.lightpaths)


def check_single_failures(state, lightpaths):
    protected = [x for x in lightpaths if x.backup]
    for risk in {risk for x in protected for risk in state.risks(x.working_links)}:
        taken = set(state.working)
        for hit in (x for x in protected if risk in state.risks(x.working_links)):
            cells = state.cells(hit.backup_links, hit.backup_first_slot, hit.backup_slots)
            assert risk not in state.risks(hit.backup_links) and not cells & taken
            taken |= cells


@pytest.mark.parametrize("algo", ROUTERS.split())
@settings(max_examples=15)
@given(st.integers(0, 10**6), SLOTS, MODELS, st.sampled_from(["index", "least_loaded", "random"]))
def test_bookings_are_legal_and_no_working_path_is_missed(algo, seed, slots, model, tie_break):
    steps = decisions_on_a_small_network(seed, slots, model, algo=algo, tie_break=tie_break)
    for state, ends, decision in steps:
        least = min(state.working_cost(path, decision.gbps) for path in state.in_order(*ends))
        assert (decision.outcome == "no_working") == (least == math.inf)
        assert bool(decision.backup) == (bool(decision) and algo != "unprotected")


@settings(max_examples=60)
@given(st.integers(0, 10**6), SLOTS, MODELS)
def test_both_searches_find_the_cheapest_path(seed, slots, model):
    for state, ends, found in decisions_on_a_small_network(seed, slots, model, algo="fir"):
        costs = {path: state.working_cost(path, found.gbps) for path in state.in_order(*ends)}
        cheapest = [path for path, cost in costs.items() if cost == min(costs.values()) < math.inf]
        backups = {path: state.least_backup_cost(*ends, path, found.gbps) for path in cheapest}
        if found:
            assert found.working_first_slot == min(state.windows(found.working_links, found.gbps))
            cost = state.backup_cost(found.backup_links, found.gbps, found.backup_first_slot)
            assert cost == backups[found.working_links]
        else:
            assert not backups or math.inf in backups.values()


@settings(max_examples=25)
@given(st.integers(0, 10**6), SLOTS, MODELS)
def test_a_search_whose_labels_run_out_still_finds_a_path(seed, slots, model):
    def starve(live):
        live._engine.medium.labels.room = 2

    steps = decisions_on_a_small_network(seed, slots, model, prepare=starve, algo="unprotected")
    for state, ends, found in steps:
        costs = (state.working_cost(path, found.gbps) for path in state.in_order(*ends))
        assert bool(found) == (min(costs) < math.inf)


def test_a_dearer_path_is_taken_where_the_cheapest_is_out_of_reach():
    spans = [(0, 1, 900), (0, 2, 100), (2, 3, 100), (3, 1, 100), (0, 4, 450), (4, 1, 451)]
    network = network_of(*((a, b, {"km": km}) for a, b, km in spans), (2, 4, {"km": 349}))
    keys = {"grid": "flex", "grid_formats": table_file([("only", 899, 50)]), "algo": "unprotected"}
    assert sppexp.Provisioner(network, **keys).route(0, 1, gbps=50).working == tuple("0231")


@settings(max_examples=60)
@given(st.integers(0, 10**6), SLOTS, MODELS, st.booleans(), st.sampled_from([1, 2, 5, 30]))
def test_fixed_routes_decide_as_brute_force_does(seed, slots, model, protected, k):
    algo = "alternate" if protected else "unprotected"
    for state, ends, found in decisions_on_a_small_network(seed, slots, model, algo=algo, algo_k=k):
        expected = state.alternate(*ends, found.gbps, k, protected)
        working = found.working_links, found.working_first_slot
        assert (*working, found.backup_links, found.backup_first_slot) == expected


@pytest.mark.long
@settings(max_examples=40)
@given(st.integers(0, 10**6), MODELS, st.sampled_from(["full", [], [1, 2]]))
def test_alternate_on_fixed_grids(seed, model, conversion):
    network, is_pooled = random_network(seed, 7, parallel=seed % 2), conversion == "full"
    keys = {"algo": "alternate", "algo_k": 3, "wavelengths": 4, "conversion": conversion}
    live, paths = sppexp.Provisioner(network, verify=True, **keys, **model), Paths(network, **model)

    def planes_for(path, size, risks=None):
        """None if it does not fit."""
        if is_pooled:
            up = [(x.working_links, x.backup_links, sizes[x.id]) for x in live.lightpaths]
            state = Oracle(network, 4, up, **model)
            costs = (state.hop_cost(e, risks, size) for e in path)
            fits = sum(costs) < math.inf if risks else min(state.free[e] for e in path) >= size
            return () if fits else None
        up = [(x[4], x[6], x[5], x[7], 1) for x in live.lightpaths]
        state, planes = PlanesOracle(network, 4, up, conversion, **model), ()
        for part in state.segments(path):
            fitting = [
                n for n in range(4) if all(state.new_slots(e, n, 1, risks) < 2 for e in part)
            ]
            if not fitting:
                return None
            planes += (fitting[-1 if risks else 0],) * len(part)
        return planes

    sizes = {}
    for *ends, size in churn(live, seed, 40, (1, 2) if is_pooled else (1,), releases=0.15):
        pairs = (
            (path, backup, planes_for(path, size), planes_for(backup, size, paths.risks(path)))
            for path in paths.in_order(*ends)[:3]
            for backup in paths.in_order(*ends, paths.risks(path))[:3]
        )
        expected = next((pair for pair in pairs if None not in pair), ((),) * 4)
        decision = live.route(*ends, size)
        assert decision[4:8] == expected
        sizes[decision.id] = size


@pytest.mark.long
@pytest.mark.parametrize("algo", sorted({*ROUTERS.split()} - {"balanced"}))
@settings(max_examples=8)
@given(
    st.integers(0, 10**6), st.sampled_from([3, 63, 64, 65]), MODELS, st.sampled_from([50, "inf"])
)
def test_one_slot_requests_decide_as_without_conversion(algo, seed, slots, model, reach):
    keys = {"topology": random_network(seed, 8), "algo": algo, "load": 7 * slots, **model}
    keys |= {"tie_break": random.Random(seed).choice(["index", "least_loaded", "random"])}
    keys |= {"requests": 400, "warmup": 2, "record": True}
    fixed = sppexp.simulate(wavelengths=slots, conversion="none", **keys)["decisions"]
    grid = {"grid_slots": slots, "grid_guard": 0, "grid_formats": table_file([("x", reach, 10)])}
    flex = sppexp.simulate(grid="flex", traffic_rates=10, **grid, **keys)["decisions"]
    same = "outcome", "working_spans", "backup_spans"
    assert (
        fixed.select(*same, pl.col("^.*_wavelengths$").list.first()).rows()
        == flex.select(*same, "^.*_first_slot$").rows()
    )


@pytest.mark.parametrize(("algo", "cost"), [("unprotected", "km"), ("alternate", "hops")])
def test_every_decision_matches_an_independent_program(algo, cost):
    keys = {"topology": "nsfnet22", "grid_slots": 100, "algo": algo, "algo_k": 5, "cost": cost}
    trace = {"traffic": "trace", "traffic_path": TRACES / "nsfnet22_flex100.csv"}
    found = sppexp.simulate(grid="flex", record=True, verify=True, **keys, **trace)["decisions"]
    expected = pl.read_csv(TRACES / f"nsfnet22_flex100.{algo}_{cost}.csv", infer_schema=False)
    found = found.with_columns(pl.col("working", "backup").list.join(" ")).select(expected.columns)
    assert found.cast(pl.String).fill_null("").equals(expected.fill_null(""))


@pytest.mark.long
def test_the_experiment_reproduces_all_published_values(cli):
    assert cli("+experiment=deeprmsa", "replicas=2", "runner=local")[0] == 0
    published = pl.read_csv(TRACES / "flex_published.csv")
    both = published.join(pl.read_csv("results/summary.csv"), on=["topology", "load"])
    assert both["km_scale"].to_list() == both["topology_km_scale"].to_list() and len(both) == 12
    assert ((both["blocking"] - both["blocking_right"]).abs() < 2 * both["sd"]).all()


@pytest.mark.parametrize(
    ("topology", "load", "avoided"),
    [("nsfnet22", 85, 0.6), ("usnet", 80, 0.8), ("cost239", 400, 0.9), ("nobel_eu", 80, 0.3)],
)
def test_balanced_avoids_most_of_alternates_blocking(topology, load, avoided):
    keys = {"topology": topology, "load": load, "grid": "flex", "grid_slots": 100}
    theirs, ours = (
        sppexp.simulate(algo=algo, requests=20_000, **keys)["bandwidth_blocking"]
        for algo in ("alternate", "balanced")
    )
    assert ours < (1 - avoided) * theirs


@pytest.mark.parametrize("base", ["fir", "cafes"])
def test_opt_saves_spectrum(base):
    keys = {"grid": "flex", "grid_slots": 100, "topology": "cost239", "load": 300}
    records = (sppexp.simulate(algo=x, requests=30_000, **keys) for x in (base, f"{base}_opt"))
    plain, improved = (x["utilisation"] / (1 - x["bandwidth_blocking"]) for x in records)
    assert improved < 0.995 * plain


@pytest.mark.parametrize("slots", [63, 64, 130])
def test_fragmentation_is_that_of_the_states_that_arrivals_see(slots):
    network = sppexp.load_network("cost239")
    keys = {"topology": network, "grid": "flex", "grid_slots": slots, "algo": "alternate"}
    record = sppexp.simulate(load=150, requests=120, warmup=0, record=True, **keys)
    rows, seen = record["decisions"].to_dicts(), []
    for request in rows:
        state = FlexOracle(network, slots, 1, DEEPRMSA, [], True, False)
        for row in (x for x in rows if x["arrival"] < request["arrival"] < x["departure"]):
            for path in ("working", "backup") if row["working"] else ():
                links = [
                    network.links.index((int(a), int(b))) for a, b in nx.utils.pairwise(row[path])
                ]
                state.working |= state.cells(links, row[f"{path}_first_slot"], row[f"{path}_slots"])
        seen.append(state.fragmentation())
    assert record["fragmentation"] == pytest.approx(sum(seen) / len(seen))


@pytest.mark.parametrize("topology", ["nsfnet22", "germany50"])
def test_fixed_routes_decline_only_what_a_search_would_route(topology):
    """On the larger network the walk over all routes often gives up, and a search takes over."""
    point = {"grid": "flex", "topology": topology, "grid_slots": 70, "algo": "unprotected"}
    network, draw = sppexp.Provisioner(algo_k=1, **point), random.Random(3)
    engine, outcomes = network._engine, []
    while len(outcomes) < 300:
        decision = network.route(*draw.sample(network.network.nodes, 2), gbps=draw.randint(25, 400))
        if not decision:
            medium, prices = engine.medium, engine.router.route.memory.prices
            is_found = medium.find_working(medium.price_working(prices), engine.answer.working)
            assert decision.outcome == ("declined" if is_found else "no_working")
            outcomes.append(decision.outcome)
    assert set(outcomes) == {"declined", "no_working"}
