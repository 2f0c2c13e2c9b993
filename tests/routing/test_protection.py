"""Schemes, limits, regenerators and `disjoint=maximal` in any combination, on every medium."""

import itertools
import math
import random
from collections import Counter
from pathlib import Path

import pytest
from oracle import HOP
from protection_oracle import Lightpath, ProtectionOracle, WavelengthOracle, links_of
from support import churn, network_of, random_network, write_groups

import sppexp
from sppexp import kit

LONG = pytest.mark.long
FORMATS = [("16QAM", 1200, 50), ("QPSK", 2600, 25)]
SLOTS, WAVELENGTHS, PRICE = 10, 5, 3


def with_a_bridge(seed):
    """Spans of 400 to 1,400 km. The last node hangs on one of them."""
    spans = [(a, b, {"km": 400 * km}) for a, b, km, _ in random_network(seed, 6, 7).spans]
    return network_of(*spans, (seed % 6, 6, {"km": 300}))


def flexible(**more):
    rows = [",".join(map(str, row)) for row in FORMATS]
    Path("formats.csv").write_text("\n".join(["format,reach_km,gbps_per_slot", *rows]))
    return {"grid": "flex", "grid_formats": "formats.csv", "grid_slots": SLOTS, **more}


class Case:
    """A provisioner, and the oracle for its state."""

    def __init__(self, seed, medium, scheme, limit, disjoint, failure, algo="fir"):
        self.network, self.scheme, self.limit = with_a_bridge(seed), scheme, limit or math.inf
        groups = write_groups(self.network, seed) if failure == "srlg" else ()
        nodes, two_way = random.Random(seed).sample(range(7), 5), seed % 2 == 1
        names = [self.network.nodes[node] for node in nodes]
        keys, sites = {
            "none": ({"conversion": "none"}, {}),
            "sparse": ({"conversion": names[:2]}, dict.fromkeys(nodes[:2], math.inf)),
            "flex": (flexible(), {}),
            "regenerated": (
                flexible(regenerators_sites=names, regenerators_count=3, regenerators_price=PRICE),
                dict.fromkeys(nodes, 3),
            ),
        }[medium]
        self.is_flex = "grid" in keys
        keys |= {} if self.is_flex else {"wavelengths": WAVELENGTHS}
        keys |= {"scheme": scheme, "recovery_limit_ms": limit, "disjoint": disjoint, "algo": algo}
        keys |= {"failure": failure, "srlg": "groups.csv" if groups else None, "verify": True}
        self.live = sppexp.Provisioner(self.network, bidirectional=two_way, **keys)
        kind, grid = (
            (ProtectionOracle, (SLOTS, 1)) if self.is_flex else (WavelengthOracle, (WAVELENGTHS, 0))
        )
        fixed = self.network, sites, PRICE * HOP + 1, self.limit, *grid, FORMATS
        self.oracle = lambda up: kind(*fixed, up, True, two_way, failure=failure, groups=groups)
        self.lightpaths, self.is_maximal = {}, disjoint == "maximal"

    def step(self, source, target, size, seen):
        up = [self.lightpaths[decision.id] for decision in self.live.lightpaths]
        oracle, amount = self.oracle(up), 25 * size if self.is_flex else size
        assert oracle.reserved_by_link() == [link.reserved for link in self.live.links]
        routes = [*oracle.routes(source, target)]
        unavoidable = set.intersection(*map(oracle.risks, routes)) if self.is_maximal else set()
        if pools := getattr(self.live._engine.medium, "pools", None):
            assert [*map(oracle.shared, range(7))] == pools.shared.tolist()
        ends = (self.network.nodes[node] for node in (source, target))
        decision = self.live.route(*ends, **{"gbps" if self.is_flex else "size": amount})
        if decision:
            self.lightpaths[decision.id] = lightpath = oracle.read(decision, amount)
            self.check_accepted(up, lightpath, decision, unavoidable, seen)
        elif decision.outcome == "no_working":
            seen["full"] += 1
            assert all(oracle.least_cost(route, amount, 0) == math.inf for route in routes)
        elif not self.is_maximal:
            # `fir` stays with a first path that has no backups, unless they are too slow.
            engine = self.live._engine
            path = engine.answer.working
            tried = tuple(path.links[: path.hops].tolist())
            hops = zip(
                tried,
                path.wavelengths.tolist(),
                path.is_regenerated.cumsum().tolist(),
                strict=False,
            )
            legs = itertools.groupby(hops, lambda hop: hop[1:])
            working = [(tuple(hop[0] for hop in leg), plane) for (plane, _), leg in legs]
            beside = self.oracle([*up, Lightpath(amount, working, [])])
            seen["blocked"] += 1
            seen["missed"] += beside.least_split(tried, amount, self.scheme, set()) < math.inf

    def could_guard_all(self, working, amount, unavoidable):
        """In the empty network, with any working path and in any time."""
        oracle = self.oracle([])
        oracle.limit, ends = math.inf, oracle.nodes_of(working)
        return any(
            oracle.least_cost(route, amount, 0) < math.inf
            and oracle.least_split(route, amount, self.scheme, unavoidable) < math.inf
            for route in oracle.routes(ends[0], ends[-1])
        )

    def check_accepted(self, up, lightpath, decision, unavoidable, seen):
        oracle, amount = self.oracle([*up, lightpath]), lightpath.amount
        working, unguarded = links_of(lightpath.working), oracle.unguarded(lightpath)
        assert self.is_maximal or not unguarded
        if unguarded != unavoidable:
            seen["exposed"] += 1
            seen["needlessly"] += self.could_guard_all(working, amount, unavoidable)
        seen["over a bridge"] += bool(unguarded and lightpath.backups)
        seen["several"] += len(lightpath.backups) > 1
        times, total = [], 0
        for at, risks in enumerate(oracle.guarded(lightpath)):
            before = self.oracle([*up, lightpath._replace(backups=lightpath.backups[:at])])
            legs = lightpath.backups[at]
            stretch = working[slice(*oracle.stretch_of(working, links_of(legs)))]
            assert {"path": len(working), "link": 1}.get(self.scheme, len(stretch)) == len(stretch)
            times.append(oracle.recovery_ms(stretch, links_of(legs)))
            cost = before.cost_of(legs, amount, oracle.price, risks)
            assert cost == before.least_cost(links_of(legs), amount, oracle.price, risks)
            cost += before.price_junctions(working, stretch, risks)
            seen["backups"] += 1
            seen["regenerated"] += len(legs) > 1
            seen["dearer"] += cost > before.least_backup(working, stretch, risks, amount)
            total += cost
        if times:
            assert decision.recovery_ms == pytest.approx(max(times))
            assert decision.recovery_ms <= self.limit
        if unguarded == unavoidable and not oracle.groups:
            alone = self.oracle([*up, lightpath._replace(backups=[])])
            seen["dearer split"] += total > alone.least_split(
                working, amount, self.scheme, unguarded
            )
        seen["accepted"] += 1


def walk(medium, scheme, limit, disjoint, seeds):
    seen, failures = Counter(), ["span", "srlg", "span" if scheme == "link" else "node"]
    for seed in seeds:
        case = Case(seed, medium, scheme, limit, disjoint, failures[seed % 3])
        for source, target, size in churn(case.live, seed, 30, (1, 1, 2), 0.45):
            case.step(source, target, size, seen)
    return seen


@pytest.mark.parametrize(
    "medium", [pytest.param("regenerated", marks=pytest.mark.bounds), "none", "sparse", "flex"]
)
@pytest.mark.long
def test_a_slow_reference_agrees_on_random_cases(medium):
    seen = Counter()
    for case in itertools.product(["path", "link", "segment"], [None, 30], ["strict", "maximal"]):
        seen += walk(medium, *case, seeds=range(6))
    assert min(seen[x] for x in ("several", "over a bridge", "blocked")) > 100
    assert not seen["missed"]
    # With regenerators, the route of a backup comes from a heuristic. Its cuts are always the best.
    may_be_dearer = 0.02 * seen["backups"] if medium == "regenerated" else 0
    assert max(seen["dearer"], seen["dearer split"]) <= may_be_dearer
    assert seen["needlessly"] <= 0.01 * seen["accepted"]


def nsfnet_with_a_stub():
    spans = [(a, b, {"km": km}) for a, b, km, _ in sppexp.load_network("nsfnet").spans]
    return network_of(*spans, (3, 14, {"km": 400}))


EVERYTHING = {"scheme": "segment", "recovery_limit_ms": 50, "disjoint": "maximal", "verify": True}


def follows_the_scheme(net, source, target):
    working = kit.shortest_path(net, source, target, kit.working_costs(net))
    return working, kit.backups(net, working)


@pytest.mark.parametrize(
    "algo",
    [
        "fir",
        *(pytest.param(x, marks=LONG) for x in ("cafes_opt", "balanced", "dedicated", "custom")),
    ],
)
def test_all_features_work_together_under_outages(algo):
    keys = flexible(regenerators_sites="all", regenerators_count=12) | EVERYTHING
    keys |= {"topology": nsfnet_with_a_stub(), "grid_slots": 60, "load": 25, "requests": 600}
    keys |= {"algo": algo, "algo_target": follows_the_scheme if algo == "custom" else None}
    outages = {"outages": "random", "outages_cuts": 20, "outages_reroute": True}
    found = sppexp.simulate(record=True, **keys, **outages)
    accepted = found["decisions"].filter(outcome="accepted")
    assert len(accepted) > 400 and found["unavailability"] > 0 and found["exposed"] == 0
    assert 45 < found["longest_recovery_ms"] <= 50 or algo == "dedicated"
    assert found["working_regenerators"] > 0 and found["reserved_regenerators"] > 0
    for row in accepted.to_dicts():
        assert sum(row["backup_leg_hops"]) == len(row["backup_spans"])
        assert len(row["backup_leg_slots"]) == len(row["backups"]) + len(row["backup_regenerators"])
    assert any(row["backups"] for row in accepted.filter(source="14").to_dicts())

    # A single cut takes down just those lightpaths that cross the bridge.
    found = sppexp.simulate(failure_samples=1, record=True, **keys)
    now = found["decisions"]["arrival"][-1]
    up = [x for x in found["decisions"].to_dicts() if x["backups"] and x["departure"] > now]
    crossing = sum("14" in (row["source"], row["target"]) for row in up)
    assert found["single_hit"] - found["single_restored"] == crossing


def test_a_limit_blocks_what_is_too_slow_and_never_strips_its_backup():
    keys = {"topology": nsfnet_with_a_stub(), "algo": "fir", "load": 1, "requests": 300}
    found = sppexp.simulate(disjoint="maximal", recovery_limit_ms=40, **keys)
    assert found["exposed"] == 0 and found["blocking_floor"] > 0.3
    assert "within the limit" in found["floor_cause"]


def test_a_bridge_needs_no_second_channel_under_segment_protection():
    network = network_of((0, 1), (1, 2), (2, 0), (2, 3))
    live = sppexp.Provisioner(network, algo="fir", scheme="segment", disjoint="maximal")
    assert live.route(0, 3).backups == (("0", "1", "2"),)
    assert [link[3:5] for link in live.links if link[:2] == ("2", "3")] == [(1, 0)]


def test_a_segment_takes_a_regenerator_at_each_inner_end():
    spans = (0, 1), (1, 2), (0, 3), (3, 1), (1, 4), (4, 2)
    keys = flexible(algo="fir", scheme="link", verify=True, regenerators_count=1)
    network = network_of(*((*span, {"km": 100}) for span in spans))
    assert not sppexp.Provisioner(network, regenerators_sites=[3], **keys).route(0, 2, gbps=25)
    live = sppexp.Provisioner(network, regenerators_sites=[1], **keys)
    # Its two backups share the one regenerator. A second lightpath would fail together with it.
    assert live.route(0, 2, gbps=25).backups == (("0", "3", "1"), ("1", "4", "2"))
    assert not live.route(0, 2, gbps=25) and live.route(0, 1, gbps=25)


@LONG
def test_a_hop_without_a_backup_in_reach_leaves_the_others_protected():
    spans = (0, 1, 300), (0, 3, 300), (3, 1, 300), (1, 2, 300), (1, 4, 2000), (4, 2, 2000)
    network = network_of(*((a, b, {"km": km}) for a, b, km in spans))
    live = sppexp.Provisioner(network, algo="fir", scheme="link", disjoint="maximal", **flexible())
    assert live.route(0, 2, gbps=25).backups == (("0", "3", "1"),)


@LONG
def test_automatic_sites_serve_the_pairs_behind_a_bridge():
    keys = flexible(regenerators_sites="auto") | {"topology": nsfnet_with_a_stub(), "algo": "fir"}
    keys |= {"disjoint": "maximal", "traffic_rates": 25, "load": 1, "requests": 1000}
    found, everywhere = (
        sppexp.simulate(**keys),
        sppexp.simulate(**keys | {"regenerators_sites": "all"}),
    )
    assert len(found["site_nodes"]) < 10
    assert (found["blocking_floor"], found["exposed"]) == (0, everywhere["exposed"])


@LONG
@pytest.mark.parametrize("algo", ["alternate", "ksp"])
def test_fixed_and_listed_routes_keep_a_limit(algo):
    point = {"algo": algo, "topology": "nsfnet", "load": 60, "requests": 500, "record": True}
    free, loose, tight = (sppexp.simulate(recovery_limit_ms=x, **point) for x in (None, 10**6, 60))
    assert loose["decisions"].equals(free["decisions"])
    assert free["longest_recovery_ms"] > 60 >= tight["longest_recovery_ms"] > 58
    too_slow = (free["decisions"]["recovery_ms"] > 60).sum()
    assert free["blocked"] < tight["blocked"] < free["blocked"] + too_slow


@LONG
@pytest.mark.parametrize("scheme", ["link", "segment"])
def test_opt_never_makes_several_backups_dearer_and_sometimes_cheaper(scheme):
    """Both routers are shown the same state, as only the lightpaths of one are ever booked."""
    live = sppexp.Provisioner("usnet", algo="cafes_opt", scheme=scheme, wavelengths=8, verify=True)
    engine, savings = live._engine, []
    for source, target, _ in churn(live, 1, 600, releases=0.47):
        used = []
        for router in (engine._memory.base, engine._memory):
            engine.begin(0, source, target, 1, 0)
            if router.route(engine.answer) == 0 and engine.answer.count > 1:
                index = engine.set_up()
                used.append(engine.medium.cost_in_use())
                engine.book(index, -1)
                engine.vacate(index)
        savings += [used[0] - used[1]] if len(used) == 2 else []
        live.route(str(source), str(target))
    assert len(savings) > 100 and min(savings) >= 0 and (max(savings) > 0 or scheme == "segment")


def own_search(net, source, target):
    working = kit.shortest_path(net, source, target, kit.working_costs(net))
    if not len(working):
        return None
    return working, kit.shortest_path(net, source, target, kit.backup_costs(net, working))


def no_detour(net, source, target):
    return (kit.shortest_path(net, source, target, kit.working_costs(net)),) * 2


@pytest.mark.parametrize("medium", [{}, pytest.param({"conversion": "none"}, marks=LONG)])
def test_a_users_router_crosses_a_bridge_but_may_expose_nothing_else(medium):
    network = nsfnet_with_a_stub()
    keys = {"algo": "custom", "disjoint": "maximal", "verify": True, "wavelengths": 3, **medium}
    live = sppexp.Provisioner(network, algo_target=own_search, **keys)
    found = live.route(14, 0)
    assert {*found.working_links} & {*found.backup_links} == {found.working_links[0]}
    assert live.route(3, 14)[1:4] == ("accepted", ("3", "14"), ())
    assert not live.route(14, 1)  # both of its paths would need the last channel of the bridge
    live = sppexp.Provisioner(network, algo_target=no_detour, **keys)
    assert [live.route(14, node).outcome for node in (3, 0)] == ["accepted", "no_backup"]
