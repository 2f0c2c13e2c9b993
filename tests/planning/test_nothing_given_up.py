"""The planner proves what it leaves out, and says truly why no capacity is found."""

import dataclasses
import itertools
from pathlib import Path

import highspy
import networkx as nx
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plan_oracle import demands_of, pairs_of
from support import THIRD, network_of, random_network, write_groups
from test_optimiser import bound_by_hand

import sppexp
from sppexp import InputError, SppexpError
from sppexp.planning import annealing, program
from sppexp.planning.any_pair import any_pair
from sppexp.points.build import build_points
from sppexp.routing.graph import graph_of

OPTIMISE = {"traffic": "static", "planner": "optimise", "wavelengths": 1000}


@given(st.integers(0, 10**6), st.sampled_from(["span", "link", "node", "srlg"]))
@settings(max_examples=15)
def test_the_integer_program_finds_a_pair_exactly_where_there_is_one(seed, failure):
    network = random_network(seed, 6, 3, parallel=True)
    write_groups(network, seed)
    groups = {"srlg": "groups.csv"} if failure == "srlg" else {}
    (point,) = build_points([{"topology": network, "failure": failure, **groups}])
    for ends in itertools.combinations(range(6), 2):
        pairs = [(tuple(a), tuple(b)) for a, b, _ in pairs_of(point, *ends, "shared")]
        assert any_pair(graph_of(point.equipped, "hops"), *ends) in (pairs or [None])


def test_a_search_that_runs_out_of_steps_loses_no_demand_and_no_bound(monkeypatch):
    monkeypatch.setattr(annealing, "_STEPS_TO_PLACE", 1)
    record = sppexp.simulate(topology="nsfnet", planner_effort=0.1, **OPTIMISE)
    assert not record["blocked"] and 560 < record["plan_bound"] <= 571 <= record["plan_cost"] < 585


@pytest.mark.long
def test_cost266():
    network = dataclasses.replace(sppexp.load_network("sndlib/cost266"), demands=())
    record = sppexp.simulate(topology=network, **OPTIMISE)
    assert 7590 < record["plan_bound"] <= record["plan_cost"] <= 7626 and not record["blocked"]


def test_a_program_that_gains_its_rows_gives_a_true_bound(monkeypatch):
    keys = OPTIMISE | {"topology": random_network(3, 7, 6), "planner_effort": 0.5}
    whole = sppexp.simulate(**keys)
    monkeypatch.setattr(program, "_FEW_NEEDS", 0)
    monkeypatch.setattr(program, "_MANY_NEEDS", 0)
    (point,), record = build_points([keys]), sppexp.simulate(**keys)
    by_hand = bound_by_hand(point, [own for own in demands_of(point) if own[-1]], record)
    assert whole["plan_bound"] - 1 <= record["plan_bound"] < by_hand + 1


@pytest.mark.long
def test_the_proof_for_few_demands_stays_small_on_a_large_network():
    grid = nx.relabel_nodes(nx.grid_2d_graph(32, 32), lambda x: "n{}_{}".format(*x))
    record = sppexp.simulate(topology=grid, traffic_path=THIRD / "five.csv", **OPTIMISE)
    assert 30 <= record["plan_bound"] <= record["plan_cost"] <= 35
    assert len(set(record["price_risk"])) < 0.1 * len(grid.edges)


@pytest.mark.long
@pytest.mark.bounds
def test_the_users_own_solves_may_take_more_threads():
    def solve():
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 2)
        solver.addConstr(solver.addVariable(0, 1) >= 0.5)
        return solver.run()

    for _ in range(2):
        assert solve() == highspy.HighsStatus.kOk
        assert sppexp.simulate(topology="nsfnet", **OPTIMISE)["plan_bound"] == 571


def test_a_solver_that_fails_is_an_error(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(SppexpError, match="HiGHS failed"):
        sppexp.simulate(topology="nsfnet", planner_effort=0.1, **OPTIMISE)


def test_link_protection_gets_a_capacity_although_one_channel_would_block_it():
    keys = {"topology": network_of(*nx.cycle_graph(6).edges), "algo": "fir", "scheme": "link"}
    summary = sppexp.sweep(wavelengths="auto", load=3, requests=3000, report=False, **keys)
    assert summary["blocking_floor"][0] == 0 and summary["blocking_hi"][0] <= 0.01


@pytest.mark.long
def test_no_span_is_made_so_small_that_backups_are_dropped():
    keys = {"topology": THIRD / "bridge.csv", "traffic": "matrix", "algo": "cafes", "load": 5}
    keys |= {"traffic_path": THIRD / "stub.csv", "disjoint": "maximal", "requests": 5000}
    summary = sppexp.sweep(wavelengths=["by_span", "auto"], report=False, **keys)
    assert summary["exposed_share"].to_list() == [0, 0] and summary["blocking_hi"].max() <= 0.01


@pytest.mark.long
@pytest.mark.parametrize("algo", ["alternate", "cafes_opt"])
def test_chosen_sites_serve_every_rate_and_class_that_all_sites_serve(algo):
    Path("modes.csv").write_text("gbps,format,slots,reach_km\n100,Q,4,2000\n200,M,4,900\n")
    keys = {"topology": "nobel_eu", "grid": "flex", "grid_formats": "modes.csv", "algo": algo}
    classes = {
        "a": {"share": 0.5, "protection": "shared"},
        "b": {"share": 0.5, "protection": "none"},
    }
    keys |= {"traffic_rates": [100, 200], "traffic_classes": classes, "requests": 10}
    chosen, every = (sppexp.simulate(regenerators_sites=x, **keys) for x in ("auto", "all"))
    assert chosen["blocking_floor"] == every["blocking_floor"] > 0
    assert len(chosen["site_nodes"]) < len(every["site_nodes"])


def test_the_limit_on_wavelengths_is_named_as_the_cause():
    Path("many.csv").write_text("source,target,lightpaths\n0,1,10001\n")
    keys = {"topology": network_of((0, 1), (0, 1)), "traffic": "static", "wavelengths": "auto"}
    with pytest.raises(InputError, match="do not fit in 10,000 wavelengths.*too narrow"):
        sppexp.sweep(traffic_path="many.csv", **keys)


def test_a_dedicated_plan_that_leaves_demands_out_has_no_cost_to_compare():
    keys = OPTIMISE | {"topology": "nsfnet", "wavelengths": 22, "planner_effort": 0.1}
    row = sppexp.sweep(**keys).row(0, named=True)
    assert row["blocking"] == 0 < row["dedicated_blocking"] and row["dedicated_cost"] is None
    as_in_1_3 = sppexp.load_results().with_columns(
        dedicated_cost=900.0, dedicated_capacity=pl.lit(400, pl.Int64)
    )
    again = sppexp.summarise(as_in_1_3).row(0, named=True)
    assert again["dedicated_cost"] is again.get("dedicated_capacity") is None
