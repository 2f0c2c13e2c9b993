"""Failure models, wavelength continuity, bandwidth, static plans and the failure study."""

import itertools
from collections import Counter, defaultdict

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import Oracle, oracle_of
from support import churn, network_of, random_network, write_groups

import sppexp
from sppexp import InputError, Provisioner

ALGOS = [
    "fir",
    "fir_opt",
    "cafes",
    "cafes_opt",
    "ksp",
    "dedicated",
    "unprotected",
    "exact",
    "balanced",
]


def is_supported(algo, failure, conversion, bidirectional):
    return not (failure == "link" and bidirectional) and (conversion == "full" or algo != "exact")


@pytest.mark.parametrize("algo", ALGOS)
@settings(max_examples=3)
@given(st.integers(1, 10**6))
@pytest.mark.long
def test_every_combination_verifies_or_is_refused(algo, seed):
    combinations = itertools.product(
        ["span", "link", "node", "srlg"],
        ["full", "none", [0, 2, 3]],
        [False, True],
        [None, [1, 2, 3]],
    )
    for number, (failure, conversion, bidirectional, sizes) in enumerate(combinations, seed):
        network = random_network(number, 6 + number % 7, parallel=number % 5 == 0)
        write_groups(network, number)
        point = {
            "topology": network,
            "algo": algo,
            "failure": failure,
            "conversion": conversion,
            "bidirectional": bidirectional,
            "traffic_bandwidth": sizes,
            "wavelengths": 4,
            "cost": ["hops", "km"][number // 2 % 2],
            "tie_break": ["index", "least_loaded", "random"][number % 3],
            "load": 25,
            "warmup": 1,
            "requests": 250,
            "verify": True,
            "seed": number,
            "srlg": "groups.csv" if failure == "srlg" else None,
            "failure_samples": None if algo == "unprotected" else 3,
        }
        if is_supported(algo, failure, conversion, bidirectional):
            record = sppexp.simulate(**point)
            assert record["verified"]
            assert record["blocked"] < 250
            assert record.get("single_restored") == record.get("single_hit")
        else:
            with pytest.raises(InputError, match="only with full conversion|failure=link"):
                sppexp.simulate(**point)


@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["fir", "cafes_opt", "balanced", "ksp"]),
    st.sampled_from(["span", "link", "node"]),
    st.sampled_from([[], [1, 4]]),
)
def test_single_wavelengths_are_shared_only_without_a_common_risk(seed, algo, failure, converters):
    provisioner = Provisioner(
        random_network(seed, 8), algo=algo, failure=failure, conversion=converters, wavelengths=3
    )
    risks = oracle_of(provisioner, failure=failure).risks
    for source, target, _ in churn(provisioner, seed, 40):
        provisioner.route(source, target)
        users = defaultdict(list)
        for path in provisioner.lightpaths:
            assert not risks(path.working_links) & risks(path.backup_links)
            for nodes, links, colours, exposed in (
                (path.working, path.working_links, path.working_wavelengths, None),
                (
                    path.backup,
                    path.backup_links,
                    path.backup_wavelengths,
                    risks(path.working_links),
                ),
            ):
                assert len(set(nodes)) == len(nodes)
                assert all(
                    colours[hop] == colours[hop - 1] or int(nodes[hop]) in converters
                    for hop in range(1, len(links))
                )
                for channel in zip(links, colours, strict=True):
                    users[channel].append(exposed)
        for sharers in users.values():
            assert all(a and b and not a & b for a, b in itertools.combinations(sharers, 2))


def test_working_paths_fit_first_and_backups_share_most_and_then_fit_last():
    provisioner = Provisioner(
        network_of((0, 1), (1, 2), (2, 3), (3, 0)), conversion="none", algo="fir", wavelengths=6
    )
    first, second, other = provisioner.route(0, 1), provisioner.route(0, 1), provisioner.route(3, 2)
    assert (first.working_wavelengths, first.backup_wavelengths) == ((0,), (5, 5, 5))
    assert (second.working_wavelengths, second.backup_wavelengths) == ((1,), (4, 4, 4))
    assert other.backup_wavelengths == (5, 5, 5)
    provisioner.release(first)
    assert provisioner.route(2, 1).backup_wavelengths == (5, 5, 5)


@pytest.mark.parametrize("algo", ["unprotected", "dedicated"])
def test_converters_everywhere_block_as_full_conversion(algo):
    point = {"algo": algo, "load": 300, "requests": 5000, "record": True}
    full, everywhere = (sppexp.simulate(conversion=c, **point) for c in ("full", range(24)))
    assert full["blocked"] > 100
    assert full["decisions"][:, :4].equals(everywhere["decisions"][:, :4])


def test_size_one_repeats_the_default_decisions():
    point = {"load": 250, "requests": 2000, "record": True}
    assert sppexp.simulate(traffic_bandwidth=[1], **point)["decisions"].equals(
        sppexp.simulate(**point)["decisions"]
    )


def test_doubling_sizes_and_capacity_changes_no_decision_of_fir():
    point = {"algo": "fir", "load": 250, "requests": 2000, "record": True}
    doubled = sppexp.simulate(traffic_bandwidth=2, wavelengths=32, **point)
    assert doubled["decisions"][:, :4].equals(sppexp.simulate(**point)["decisions"][:, :4])


def test_first_fit_over_five_routes_blocks_as_in_other_simulators():
    # Flex Net Sim, XLRON, optical-rl-gym and FUSION give 0.147 to 0.157.
    record = sppexp.simulate(algo="unprotected", algo_k=5, conversion="none", load=300)
    assert 0.14 < record["blocking"] < 0.165


def test_a_cut_node_blocks_under_node_failure_but_the_ends_are_exempt():
    bow_tie = network_of((0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2))
    assert Provisioner(bow_tie).route(0, 4)
    assert not Provisioner(bow_tie, failure="node").route(0, 4)
    assert Provisioner(bow_tie, failure="node").route(0, 2)


def paths_of(decisions, network):
    def links(row, name):
        hops = zip(row[f"{name}_spans"], row[name], strict=False)
        return tuple(2 * span + (network.spans[span].source != int(node)) for span, node in hops)

    return [
        (links(row, "working"), links(row, "backup"), 1) for row in decisions.iter_rows(named=True)
    ]


def test_double_failures_restore_as_a_recount_finds():
    network = sppexp.load_network("nsfnet")
    record = sppexp.simulate(
        topology=network,
        algo="dedicated",
        load=40,
        warmup=0,
        requests=500,
        failure_samples=1,
        record=True,
    )
    decisions = record["decisions"]
    up = decisions.filter(pl.col("departure") > pl.col("arrival").max(), outcome="accepted")
    fates = Counter(
        not set(failed) & set(backup)
        for failed in itertools.permutations(range(21), 2)
        for working, backup in up.select("working_spans", "backup_spans").rows()
        if set(failed) & set(working)
    )
    assert (record["double_hit"], record["double_restored"]) == (fates.total(), fates[True])


def test_two_failures_compete_for_a_shared_channel(tmp_path):
    ladder = network_of((0, 1), (2, 3), (0, 4), (2, 4), (4, 5), (5, 1), (5, 3))
    (tmp_path / "trace.csv").write_text("arrival,holding,source,target\n0,9,0,1\n1,9,2,3\n")
    point = {
        "topology": ladder,
        "traffic": "trace",
        "traffic_path": "trace.csv",
        "failure_samples": 1,
    }
    shared, dedicated = (sppexp.simulate(algo=algo, **point) for algo in ("fir", "dedicated"))
    assert shared["single_restored"] == shared["single_hit"] == 2
    # In either order of the two working spans' failures, one lightpath finds 4-5 taken.
    assert dedicated["double_restored"] - shared["double_restored"] == 2


@pytest.mark.parametrize("algo", ["fir", "cafes_opt", "exact"])
def test_a_static_plan_is_legal_and_no_worse_than_its_first_pass(algo):
    network = sppexp.load_network("nsfnet")
    record = sppexp.simulate(
        topology=network,
        algo=algo,
        traffic="static",
        wavelengths=80,
        verify=True,
        failure_samples=1,
    )
    plan = paths_of(record["decisions"], network)
    oracle = Oracle(network, 80, plan)
    assert (len(plan), record["blocked"], record["dedicated_blocked"]) == (182, 0, 0)
    assert record["reserved_channels"] == sum(oracle.reserved)
    channels = record["working_channels"] + record["reserved_channels"]
    assert channels == 80 * 42 - sum(oracle.free) < record["first_pass_channels"]
    assert channels < record["dedicated_working_channels"] + record["dedicated_reserved_channels"]
    assert record["single_restored"] == record["single_hit"] == record["working_channels"]


def test_no_single_reroute_improves_a_static_plan():
    network = random_network(3, 6)
    record = sppexp.simulate(topology=network, algo="exact", traffic="static", wavelengths=40)
    plan = [pair for pair in paths_of(record["decisions"], network) if pair[0]]
    assert len(plan) >= 20
    for number, (working, backup, _) in enumerate(plan):
        others = Oracle(network, 40, plan[:number] + plan[number + 1 :])
        least = min(others.all_pairs(others.ends[working[0]][0], others.ends[working[-1]][1]))[0]
        assert others.pair_cost(working, backup) // 10_000 == least // 10_000
