"""Routers against the oracle and brute force, on random networks."""

import itertools
import math
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import oracle_of
from support import churn, network_of, random_network

from sppexp import ConstraintError, InputError, Provisioner, simulate
from sppexp.simulation.engine.engine import Engine

seeds = st.integers(0, 10**6)
costs = st.sampled_from(["hops", "km"])


def check_against_oracle(network, algo, k, cost, seed, steps, wavelengths):
    is_cafes = algo.startswith("cafes")
    provisioner = Provisioner(
        network, algo=algo, algo_k=k if is_cafes else None, cost=cost, wavelengths=wavelengths
    )
    for source, target, _ in churn(provisioner, seed, steps):
        oracle = oracle_of(provisioner, cost=cost)
        outcome, *pair = oracle.cafes(source, target, k * is_cafes, is_cafes)
        if outcome == "accepted" and algo.endswith("opt"):
            before = oracle.pair_cost(*pair, load_term=is_cafes)
            pair = oracle.opt(source, target, *pair, is_cafes)
        decision = provisioner.route(source, target)
        paths = decision.working_links, decision.backup_links
        assert (decision.outcome, *paths) == (outcome, *pair)
        if decision and algo.endswith("opt"):
            assert oracle.pair_cost(*paths, load_term=is_cafes) <= before
    provisioner.verify()
    for lightpath in provisioner.lightpaths:
        provisioner.release(lightpath)
    assert all(link.free == link.capacity and not link.reserved for link in provisioner.links)


@settings(max_examples=150)
@given(
    seeds,
    st.integers(3, 14),
    st.sampled_from(["fir", "fir_opt", "cafes", "cafes_opt"]),
    st.integers(0, 3),
    costs,
    st.booleans(),
)
def test_the_papers_routers_decide_as_the_oracle_does(seed, nodes, algo, k, cost, parallel):
    check_against_oracle(
        random_network(seed, nodes, parallel=parallel), algo, k, cost, seed, 40, 1 + seed % 4
    )


@pytest.mark.parametrize("nodes", [65, 128, 129, 200])
@pytest.mark.parametrize("cost", ["hops", "km"])
@pytest.mark.long
def test_large_networks_too(nodes, cost):
    check_against_oracle(random_network(nodes, nodes), "cafes_opt", 2, cost, nodes, 120, 2)


def test_long_paths_and_long_spans_too():
    ring = [
        (node, (node + step) % 40, {"km": 90_000 + node}) for node in range(40) for step in (1, 2)
    ]
    check_against_oracle(network_of(*ring), "cafes_opt", 1, "km", 1, 80, 6)


@settings(max_examples=40)
@given(seeds, costs, st.booleans())
def test_dedicated_takes_the_cheapest_disjoint_pair(seed, cost, parallel):
    provisioner = Provisioner(
        random_network(seed, 6, parallel=parallel),
        algo="dedicated",
        cost=cost,
        wavelengths=3,
        verify=True,
    )
    for source, target, _ in churn(provisioner, seed, 15):
        oracle, links = oracle_of(provisioner, cost=cost), provisioner.links
        paths = [p for p in oracle.simple_paths(source, target) if all(links[e].free for e in p)]
        pairs = [
            a + b
            for a, b in itertools.combinations(paths, 2)
            if not oracle.risks(a) & oracle.risks(b)
        ]
        decision = provisioner.route(source, target)
        least = min((sum(oracle.cost[e] for e in pair) for pair in pairs), default=0)
        assert sum(oracle.cost[e] for e in decision.working_links + decision.backup_links) == least
        backups = Counter(e for path in provisioner.lightpaths for e in path.backup_links)
        assert [link.reserved for link in provisioner.links] == [backups[e] for e in oracle.links]


@settings(max_examples=30)
@given(seeds, costs)
def test_ksp_with_every_candidate_is_optimal(seed, cost):
    provisioner = Provisioner(
        random_network(seed, 6), algo="ksp", algo_k=200, cost=cost, wavelengths=3
    )
    for source, target, _ in churn(provisioner, seed, 15):
        oracle = oracle_of(provisioner, cost=cost)
        least = min(oracle.all_pairs(source, target, load_term=False), default=[math.inf])[0]
        decision = provisioner.route(source, target)
        paths = decision.working_links, decision.backup_links
        assert (oracle.pair_cost(*paths, load_term=False) if decision else math.inf) == least


@settings(max_examples=30)
@given(seeds, st.sampled_from(["fir", "unprotected"]))
def test_least_loaded_picks_the_emptiest_of_the_cheapest_paths(seed, algo):
    provisioner = Provisioner(
        random_network(seed, 7), algo=algo, tie_break="least_loaded", wavelengths=5
    )
    for source, target, _ in churn(provisioner, seed, 25):
        links = provisioner.links
        paths = oracle_of(provisioner).simple_paths(source, target)
        ranks = {
            p: (len(p), sum(5 - links[e].free for e in p))
            for p in paths
            if all(links[e].free for e in p)
        }
        if decision := provisioner.route(source, target):
            assert ranks[decision.working_links] == min(ranks.values())


@pytest.mark.parametrize(
    ("topology", "load", "most"),
    [("usnet", 160, 0.8), ("nsfnet", 100, 0.6), ("germany50", 240, 0.35)],
)
def test_balanced_blocks_less_than_cafes_opt(topology, load, most):
    point = {"topology": topology, "load": load, "requests": 300_000}
    assert simulate(algo="balanced", **point)["blocked"] < most * simulate(**point)["blocked"]


def test_random_ties_use_every_cheapest_path_and_follow_the_seed():
    def choices(seed):
        square = network_of((0, 1), (1, 3), (0, 2), (2, 3))
        provisioner = Provisioner(
            square, tie_break="random", algo="fir", wavelengths=1000, seed=seed
        )
        return [provisioner.route(0, 3).working[1] for _ in range(400)]

    assert choices(1) == choices(1) != choices(2)
    assert 160 < choices(1).count("1") < 240


@pytest.mark.parametrize(
    ("working", "backup", "constraint"),
    [
        ([0, 1], [0, 1], "C.1"),
        ([0, 2], [0, 1, 2], "C.2"),
        ([0, 1], [0, 2, 1], "C.4"),
        ([1, 0], [1, 2], "loop-free"),
    ],
)
def test_an_illegal_pair_is_not_placed(working, backup, constraint):
    provisioner = Provisioner(network_of((0, 1), (1, 2), (0, 2), (0, 3), (3, 2)), wavelengths=1)
    provisioner.place([0, 2], [0, 3, 2])
    before = provisioner.links
    with pytest.raises(ConstraintError, match=constraint):
        provisioner.place(working, backup)
    assert provisioner.links == before


def test_a_lightpath_is_released_once():
    provisioner = Provisioner()
    lightpath = provisioner.route(0, 23)
    provisioner.release(lightpath)
    with pytest.raises(InputError, match="not up"):
        provisioner.release(lightpath)


def corrupt_backup(engine: Engine):
    legs = engine.live.legs
    legs.links[1], legs.hops[1] = legs.links[0], legs.hops[0]


def forget_risk(engine: Engine):
    engine.live.legs.risk_count[1] -= 1


def drop_reservation(engine: Engine):
    engine.medium.reserved[engine.live.legs.links[1, 0]] -= 1


def leak_channel(engine: Engine):
    engine.medium.free[0] -= 1


def overfill(engine: Engine):
    engine.live.size[0] = engine.live.legs.width[:2] = 17


def break_path(engine: Engine):
    engine.live.legs.hops[0] -= 1


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (corrupt_backup, "C.1"),
        (forget_risk, "no backup guards"),
        (drop_reservation, "C.4"),
        (leak_channel, "counters"),
        (overfill, "C.[24]"),
        (break_path, "does not lead"),
    ],
)
def test_verify_notices_damage(damage, message):
    provisioner = Provisioner()
    provisioner.route(0, 23)
    provisioner.verify()
    damage(provisioner._engine)
    with pytest.raises(ConstraintError, match=message):
        provisioner.verify()
