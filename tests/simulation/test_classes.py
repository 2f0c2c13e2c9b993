"""Service classes: against another program, oracles and closed forms."""

import itertools
import math
import random
from collections import Counter

import numpy as np
import polars as pl
import pytest
import scipy.linalg
from flex_oracle import FlexOracle
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import Oracle
from outage_oracle import Booking, Timeline
from planes_oracle import PlanesOracle
from support import TRACES, churn, erlang_b, network_of, random_network
from test_outages import MEDIA, assert_same_downtime, random_case

import sppexp
import sppexp.kit
from benchmarks.outage_coverage import SHAPES, all_down
from sppexp.errors import ConstraintError

FOUR = {
    "gold": {"protection": "dedicated"},
    "silver": {"protection": "shared"},
    "half": {"protection": "shared", "backup_share": 0.5},
    "bronze": {"protection": "none"},
}
DRAWN = {name: cells | {"share": 0.25} for name, cells in FOUR.items()}
SHARING_ROUTERS = ["fir", "fir_opt", "cafes", "cafes_opt", "ksp", "alternate", "balanced"]


def test_fir_matches_an_independent_program_in_every_decision_and_downtime():
    record = sppexp.simulate(
        algo="fir",
        wavelengths=8,
        traffic="trace",
        traffic_path=TRACES / "usnet_classes.csv",
        traffic_classes=FOUR,
        outages="trace",
        outages_path=TRACES / "usnet_w4.outages.csv",
        record=True,
        verify=True,
    )
    theirs = pl.read_csv(TRACES / "usnet_classes.fir.csv").fill_null("")
    ours = record["decisions"].with_columns(pl.col("working", "backup").list.join(" "))
    assert ours.select(theirs.columns[:4]).rows() == theirs.drop("downtime").rows()
    assert [*ours["downtime"].fill_null(0)] == pytest.approx([*theirs["downtime"]], abs=1e-8)
    found = [
        (x["name"], x["blocked"], x["requests"], x["down_hours"] / x["holding_hours"])
        for x in record["by_class"]
    ]
    assert found == [
        ("gold", 116, 331, pytest.approx(0.00552, abs=5e-6)),
        ("silver", 121, 661, pytest.approx(0.01237, abs=5e-6)),
        ("half", 102, 650, pytest.approx(0.01142, abs=5e-6)),
        ("bronze", 36, 358, pytest.approx(0.0804, abs=5e-5)),
    ]


def with_classes(seed, amounts):
    """A random case whose trace names classes."""
    keys, times, ends, outages = random_case(seed, amounts)
    rng, trace = random.Random(seed), pl.read_csv("requests.csv")
    names = [rng.choice(list(FOUR)) for _ in times]
    trace.with_columns(pl.Series("class", names)).write_csv("requests.csv")
    order = rng.sample(list(FOUR), 4)
    keys["traffic_classes"] = {name: dict(FOUR[name]) for name in order}
    ranks = [order.index(name) for name in names]
    return keys, times, outages, list(zip(ends, trace[amounts[0]], names, strict=True)), ranks


def fir_in_a_pool(network, wavelengths, requests):
    def decide(request, bookings, down):
        ends, size, name = requests[request]
        shared = [x.plan for x in bookings if not x.is_dedicated]
        state = Oracle(
            network, wavelengths, [(w, b, backup_size) for w, b, _, backup_size in shared]
        )
        taken = Counter(dict(enumerate(state.reserved)))
        for booking in bookings:
            working, backup, channels, backup_size = booking.plan
            taken.update(dict.fromkeys(working, channels))
            taken.update(dict.fromkeys(backup, backup_size * booking.is_dedicated))
        state.free = [0 if e in down else wavelengths - taken[e] for e in state.links]
        working = state.search(*ends, state.working_costs(size))[0]
        if not working or name == "bronze":
            return working and Booking(working, (), [], (working, (), size, 0))
        backup_size = math.ceil(size / 2) if name == "half" else size
        if name == "gold":
            state.conflict, state.reserved = [Counter()] * len(state.links), [0] * len(state.links)
        costs = state.backup_costs(working, backup_size, load_term=False)
        backup = state.search(*ends, [math.inf if e in down else costs[e] for e in state.links])[0]
        cells = [(link, None) for link in backup or ()] * backup_size
        plan = working, backup, size, backup_size
        return backup and Booking(working, backup, cells, plan, name == "gold", backup_size < size)

    return decide


def fir_on_planes(network, wavelengths, requests):
    def decide(request, bookings, down):
        ends, _, name = requests[request]

        class State(PlanesOracle):
            def new_slots(self, link, plane, size, risks=None):
                risks = None if name == "gold" else risks
                return math.inf if link in down else super().new_slots(link, plane, size, risks)

            def with_backup(self, source, target, working, *more):
                if name != "bronze":
                    return super().with_backup(source, target, working, *more)
                planes = self.planes(
                    working, lambda part, n: (sum(self.new_slots(e, n, 1) for e in part), n)
                )
                return 0, (working, planes, (), (), 1)

        state = State(network, wavelengths, [booking.plan for booking in bookings], ())
        state.working |= {cell for x in bookings if x.is_dedicated for cell in x.cells}
        plan = state.cafes(*ends, 0, load_term=False)[2]
        cells = plan and list(zip(*plan[2:4], strict=True))
        return plan and Booking(plan[0], plan[2], cells, plan, name == "gold")

    return decide


def assert_same_by_class(record, oracle, times):
    assert_same_downtime(record, oracle, times)
    accepted = zip(times, oracle.first_bookings, strict=True)
    hours = record["holding_hours"] / sum(b - a for (a, b), booking in accepted if booking)
    for rank, own in enumerate(record["by_class"]):
        for name, spent in (("down_hours", oracle.downtime), ("degraded_hours", oracle.degraded)):
            total = sum(time for time, x in zip(spent, oracle.ranks, strict=True) if x == rank)
            assert own.get(name, 0) == pytest.approx(hours * total)


@pytest.mark.parametrize(
    ("conversion", "fir", "sizes"),
    [("full", fir_in_a_pool, [1, 2, 3]), ("none", fir_on_planes, [1])],
)
@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(3, 8))
def test_fir_decides_and_fails_as_the_oracle_does(conversion, fir, sizes, seed, channels):
    keys, times, outages, requests, ranks = with_classes(seed, ("size", sizes))
    record = sppexp.simulate(algo="fir", wavelengths=channels, conversion=conversion, **keys)
    decide = fir(keys["topology"], channels, requests)
    oracle = Timeline(times, outages, decide, ranks=ranks)
    assert record["decisions"].select("working_spans", "backup_spans").rows() == [
        tuple([link // 2 for link in path] for path in (booking or ((), ()))[:2])
        for booking in oracle.first_bookings
    ]
    assert_same_by_class(record, oracle, times)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([17, 64, 70]))
def test_on_the_flexible_grid_fir_finds_each_class_its_cheapest_backup(seed, slots):
    class State(FlexOracle):
        backup_shares = {name: cells.get("backup_share", 1) for name, cells in FOUR.items()}

    network = random_network(seed, 6, more_spans=5)
    formats = [("16QAM", 625, 50), ("8QAM", 1250, 37.5), ("QPSK", 2500, 25), ("BPSK", 1e9, 12.5)]
    keys = {"grid": "flex", "grid_slots": slots, "topology_km_scale": 300, "traffic_classes": FOUR}
    live, rng = sppexp.Provisioner(network, algo="fir", verify=True, **keys), random.Random(seed)
    for *ends, gbps in churn(live, seed, 30, (50, 100, 3 * slots), releases=0.15):
        name = rng.choice(list(FOUR))
        state = State(live.network, slots, 1, formats, live.lightpaths, True, False)
        found = live.route(*ends, gbps=gbps, service_class=name)
        costs = {path: state.working_cost(path, gbps) for path in state.in_order(*ends)}
        cheapest = [path for path, cost in costs.items() if cost == min(costs.values()) < math.inf]
        if name == "bronze":
            assert not found.backup and found.working_links in (cheapest or [()])
            continue
        gbps *= state.backup_shares[name]
        backups = {x: state.least_backup_cost(*ends, x, gbps, name == "gold") for x in cheapest}
        if found:
            cost = state.backup_cost(found.backup_links, gbps, found.backup_first_slot)
            assert cost == backups[found.working_links]
        else:
            assert not backups or math.inf in backups.values()


@pytest.mark.parametrize(
    ("algo", "medium"),
    [
        pytest.param(algo, medium, marks=[] if algo == "fir" else pytest.mark.long)
        for algo in SHARING_ROUTERS
        for medium in MEDIA
    ],
)
@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_every_router_books_legally_and_fails_as_the_oracle_says(algo, medium, seed):
    keys, times, outages, requests, ranks = with_classes(seed, MEDIA[medium][1])
    record = sppexp.simulate(algo=algo, **MEDIA[medium][0], **keys)
    rows, links = record["decisions"].to_dicts(), keys["topology"].links

    def as_recorded(request, *_):
        row, (_, size, name) = rows[request], requests[request]
        working, backup = (
            tuple(links.index(hop) for hop in itertools.pairwise(map(int, row[path])))
            for path in ("working", "backup")
        )
        assert row["class"] == name
        if not working:
            return None
        assert row["protection"] == FOUR[name]["protection"] and bool(backup) == (name != "bronze")
        backup_size = math.ceil(size / 2) if name == "half" else size
        planes = [[plane] for plane in row["backup_wavelengths"]]
        if medium != "planes" and backup:
            first = row.get("backup_first_slot")
            same = (
                [None] * backup_size if first is None else range(first, first + row["backup_slots"])
            )
            planes = [same] * len(backup)
        cells = [(link, plane) for link, own in zip(backup, planes, strict=True) for plane in own]
        return Booking(working, backup, cells, (), name == "gold", backup_size < size)

    assert_same_by_class(record, Timeline(times, outages, as_recorded, ranks=ranks), times)


@pytest.mark.parametrize("keys", [{}, {"conversion": "none"}, {"grid": "flex", "grid_slots": 60}])
def test_classes_that_are_all_shared_change_no_count(keys):
    keys = keys | {"topology": "nsfnet", "load": 120, "requests": 3000, "warmup": 2, "algo": "fir"}
    two = {name: {"share": 0.5, "protection": "shared"} for name in "ab"}
    plain, mixed = (
        sppexp.simulate(record=True, traffic_classes=classes, **keys) for classes in (None, two)
    )
    assert mixed["decisions"].drop("class", "protection").equals(plain["decisions"])
    assert sum(own["blocked"] for own in mixed["by_class"]) == plain["blocked"] > 0
    assert mixed["utilisation"] == plain["utilisation"]


@pytest.mark.parametrize("keys", [{}, {"conversion": "none"}])
def test_verify_finds_a_dedicated_channel_that_is_shared(keys):
    ring = network_of((0, 1), (1, 2), (2, 3), (3, 0))
    live = sppexp.Provisioner(ring, algo="fir", wavelengths=2, traffic_classes=FOUR, **keys)
    assert live.route(0, 1, service_class="silver") and live.route(2, 3, service_class="silver")
    live.verify()
    booked = live._engine.live
    booked.service[:], booked.protection[:] = 0, sppexp.kit.DEDICATED
    with pytest.raises(ConstraintError, match="dedicated channel is shared|than a link reserves"):
        live.verify()


def test_blocking_on_two_spans_is_that_of_its_markov_chain():
    channels, load = 6, 8
    classes = {"gold": {"share": 0.3, "protection": "dedicated"}}
    classes |= {"bronze": {"share": 0.7, "protection": "none"}}
    point = {"topology": network_of((0, 1), (0, 1)), "wavelengths": channels, "algo": "fir"}
    sppexp.sweep(load=2 * load, requests=50_000, traffic_classes=classes, report=False, **point)
    rows = sppexp.by_class("results").to_dicts()

    # The Markov chain of one direction: gold lightpaths, and bronze ones on each span.
    states = [
        x for x in itertools.product(range(channels + 1), repeat=3) if x[0] + max(x[1:]) <= channels
    ]
    rates = np.zeros((len(states), len(states)))
    for number, (gold, first, second) in enumerate(states):
        bronze = (gold, first + 1, second) if gold + first < channels else (gold, first, second + 1)
        moves = {(gold + 1, first, second): 0.3 * load, bronze: 0.7 * load}
        moves |= {(gold - 1, first, second): gold, (gold, first - 1, second): first}
        moves |= {(gold, first, second - 1): second}
        for state in moves.keys() & {*states}:
            rates[number, states.index(state)] = moves[state]
    (chances,) = scipy.linalg.null_space((rates - np.diag(rates.sum(axis=1))).T).T
    for row, fuller in zip(rows, (max, min), strict=True):
        is_full = [gold + fuller(both) == channels for gold, *both in states]
        truth, margin = chances @ is_full / chances.sum(), row["blocking_hi"] - row["blocking"]
        assert abs(row["blocking"] - truth) < 1.5 * margin < 0.06 * truth


def test_protected_classes_on_two_spans_block_by_erlangs_formula():
    """A lightpath takes one channel on each span. With FIR all work on the first, so none share."""
    classes = {name: {"share": 0.5, "protection": name} for name in ("dedicated", "shared")}
    point = {"topology": network_of((0, 1), (0, 1)), "wavelengths": 6, "algo": "fir"}
    sppexp.sweep(load=8, requests=50_000, traffic_classes=classes, report=False, **point)
    for row in sppexp.by_class("results").to_dicts():
        margin = row["blocking_hi"] - row["blocking"]
        assert abs(row["blocking"] - erlang_b(4, 6)) < 1.5 * margin < 0.01


def test_unavailability_on_two_spans_has_its_closed_form():
    keys, formula = SHAPES["pair"]
    rates = {"outages_cuts": 8760 / 720 * 2, "outages_repair_hours": 720 / 8}
    point = keys | rates | {"algo": "fir", "load": 4, "requests": 60_000, "outages": "random"}
    sppexp.sweep(replicas=8, report=False, traffic_classes=DRAWN, traffic_bandwidth=2, **point)
    rows = {row["class"]: row for row in sppexp.by_class("results").to_dicts()}
    one, both = all_down(1, 2, 8), formula(lambda count: all_down(count, 2, 8))
    truths = [(name, "unavailability", both) for name in ("gold", "silver", "half")]
    truths += [("bronze", "unavailability", one)]
    truths += [("half", "degraded_minutes_per_year", (one - both) * 365 * 24 * 60)]
    for name, metric, truth in truths:
        margin = rows[name][f"{metric}_hi"] - rows[name][metric]
        assert abs(rows[name][metric] - truth) < 1.5 * margin < 0.1 * truth
    assert not rows["gold"]["degraded_minutes_per_year"]


def test_a_static_plan_reserves_what_each_class_needs():
    def reserved(protection):
        classes = {"all": {"share": 1, "protection": protection}}
        point = {"topology": "nsfnet", "traffic": "static", "wavelengths": 200, "verify": True}
        record = sppexp.simulate(algo="cafes_opt", traffic_classes=classes, **point)
        assert record["blocked"] == 0
        return record["overbuild"]

    assert 0 == reserved("none") < reserved("shared") < 1 < reserved("dedicated")
