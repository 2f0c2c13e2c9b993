"""The planes medium against its oracle, and OPT's gain on it."""

import dataclasses
import random

import networkx as nx
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planes_oracle import PlanesOracle
from support import network_of, random_network

import sppexp
from sppexp.points.build import build_points
from sppexp.routing.constants import OUTCOMES
from sppexp.simulation.engine.stepper import Stepper


def check_against_oracle(network, algo, wavelengths, converters, seed, steps, sizes=(1,), **model):
    """Returns how often OPT changed the pair. No key gives windows, so this drives the engine."""
    rng, is_cafes = random.Random(seed), algo.startswith("cafes")
    given = {
        "topology": network,
        "algo": algo,
        "wavelengths": wavelengths,
        "conversion": converters,
    }
    (point,) = build_points([given | model | {"algo_k": 2 if is_cafes else None}], say_notes=False)
    engine = Stepper(dataclasses.replace(point, sizes=sorted(sizes)), 0)
    least_loaded = model.pop("tie_break", None) == "least_loaded"
    up, improved = {}, 0
    for _ in range(steps):
        while up and rng.random() < min(0.6, len(up) / (5 * len(network.spans))):
            slot = rng.choice(list(up))
            engine.book(slot, -1)
            engine.vacate(slot)
            del up[slot]
        oracle = PlanesOracle(network, wavelengths, up.values(), converters, least_loaded, **model)
        ends, size = rng.sample(range(len(network.nodes)), 2), rng.choice(sizes)
        outcome, cost, lightpath = oracle.cafes(*ends, 2 * is_cafes, is_cafes, size)
        if lightpath and algo.endswith("opt"):
            new_cost, lightpath = oracle.opt(*ends, cost, lightpath, is_cafes)
            improved += new_cost < cost
        engine.begin(0, *ends, size, 0)
        assert OUTCOMES[engine.route()] == outcome
        if lightpath:
            paths = engine.answer.working, engine.answer.backup
            found = [
                tuple(a[: path.hops]) for path in paths for a in (path.links, path.wavelengths)
            ]
            assert (*found, size) == lightpath
            up[engine.set_up()] = lightpath
        engine.verify()
    return improved


@settings(max_examples=150)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["fir", "fir_opt", "cafes", "cafes_opt"]),
    st.sampled_from([[], [], [1], [0, 2, 4]]),
    st.fixed_dictionaries(
        {
            "cost": st.sampled_from(["hops", "km"]),
            "failure": st.sampled_from(["span", "link", "node"]),
            "tie_break": st.sampled_from(["index", "least_loaded"]),
        }
    ),
)
def test_the_papers_routers_decide_as_the_oracle_does(seed, algo, converters, model):
    network = random_network(seed, 5 + seed % 6, parallel=seed % 3 == 0)
    check_against_oracle(network, algo, 1 + seed % 5, converters, seed, 30, **model)


@pytest.mark.parametrize("converters", [[], [5, 8, 11]])
@pytest.mark.parametrize("failure", ["span", "node"])
@pytest.mark.long
@pytest.mark.bounds
def test_opt_improves_pairs_as_the_oracle_does_on_a_grid(converters, failure):
    grid = network_of(*nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 5)).edges)
    assert check_against_oracle(grid, "fir_opt", 8, converters, 1, 400, failure=failure) > 3


@pytest.mark.long
@pytest.mark.parametrize("converters", [[], [2]])
@pytest.mark.parametrize("slots", [7, 17, 63, 64, 65, 130])
def test_windows_of_several_slots_too(slots, converters):
    sizes = (1, 2, 3, slots // 3)
    check_against_oracle(random_network(slots, 6), "cafes_opt", slots, converters, slots, 35, sizes)


@pytest.mark.parametrize("converters", [[], [3, 8]])
def test_costs_beyond_the_bounds_32_bits_too(converters):
    ring = [(n, (n + step) % 12, {"km": 30_000 * step + n}) for n in range(12) for step in (1, 3)]
    check_against_oracle(network_of(*ring), "cafes_opt", 4, converters, 1, 80, cost="km")


@pytest.mark.long
@pytest.mark.parametrize("conversion", ["none", [5, 8, 11]])
@pytest.mark.parametrize("base", ["fir", "cafes"])
def test_opt_uses_fewer_channels_than_its_base_router(base, conversion):
    point = {"conversion": conversion, "load": 130, "requests": 300_000}
    plain, improved = (sppexp.simulate(algo=algo, **point) for algo in (base, f"{base}_opt"))
    used = [
        (record["working_channels"] + record["reserved_channels"]) / (1 - record["blocking"])
        for record in (plain, improved)
    ]
    assert used[1] < 0.998 * used[0]


@pytest.mark.long
def test_records_of_the_idle_opt_open_but_are_not_reused_or_averaged(cli, released_folder):
    sweep = "algo=fir,fir_opt", "conversion=full,none", "load=200", "requests=1000", "replicas=2"
    before = sppexp.load_results(released_folder)
    assert "6 replica(s) stored, 2 to run" in cli(*sweep, "-m", f"out={released_folder}")[2]
    pairs = pl.read_csv(released_folder / "comparison.csv").filter(metric="blocking")
    assert pairs.select("conversion", "router", "baseline", "model_version").rows() == [
        ("full", "FIR+OPT", "FIR", 1),
        ("none", "FIR+OPT", "FIR", 2),
    ]
    after = sppexp.load_results(released_folder)
    assert after.filter(model_version=1).equals(before)

    _, table, notes = cli("report", released_folder)
    assert pl.read_csv(released_folder / "summary.csv")["replicas"].to_list() == [2] * 5
    assert table.partition("paired")[0].count("FIR+OPT, model version 1") == 1
    assert notes.count("OPT could not move the backup") == 1
