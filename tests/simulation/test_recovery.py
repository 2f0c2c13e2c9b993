"""Recovery times and schemes with classes, outages, plans, users' routers and the report."""

import json
import re
from pathlib import Path

import numba
import numpy as np
import polars as pl
import pytest
from segment_oracle import SegmentOracle
from support import network_of

import sppexp
from sppexp import kit

# The path 0-1-2-3 is the shortest, and each of its spans has a detour, over 4, 5 or 6.
SPANS = [(0, 1), (1, 2), (2, 3), (0, 4), (4, 1), (1, 5), (5, 2), (2, 6), (6, 3)]
LADDER = network_of(*((*x, {"km": 100}) for x in SPANS))
SMALL = {"topology": "nsfnet", "load": 90, "requests": 400, "record": True, "verify": True}


@pytest.mark.parametrize("medium", [{}, {"conversion": "none"}, {"grid": "flex"}])
def test_every_medium_has_the_times_of_the_formula(medium):
    classes = {x: {"share": 1, "protection": x} for x in ("shared", "dedicated", "none")}
    found = sppexp.simulate(algo="alternate", traffic_classes=classes, **SMALL, **medium)
    oracle, times = SegmentOracle(sppexp.load_network("nsfnet"), 1), {x: [] for x in classes}
    for row in found["decisions"].filter(outcome="accepted").to_dicts():
        paths = ([2 * span for span in row[f"{x}_spans"]] for x in ("working", "backup"))
        if row["class"] == "none":
            assert row["recovery_ms"] is None and row["backups"] == []
            continue
        time = oracle.recovery_ms(*paths) if row["class"] == "shared" else 0.01 + 0.5
        assert row["recovery_ms"] == pytest.approx(time) and row["backups"] == [row["backup"]]
        times[row["class"]].append(time)
    means = [own["recovery_ms"] for own in found["by_class"]]
    assert means == [*(pytest.approx(np.mean(times[x])) for x in ("shared", "dedicated")), None]


@pytest.mark.parametrize(
    ("keys", "time"),
    [
        ({}, 3.58),
        ({"recovery_detect_ms": 1.01}, 4.58),
        ({"recovery_node_ms": 1.01}, 10.58),
        ({"recovery_switch_ms": 2}, 8.08),
        ({"recovery_switch_ms": 2, "algo": "dedicated"}, 2.01),
    ],
)
def test_each_delay_counts_as_often_as_the_model_says(keys, time):
    lightpath = sppexp.Provisioner(LADDER, **{"algo": "fir"} | keys).route(0, 1)
    assert lightpath.recovery_ms == pytest.approx(time)


def test_a_network_without_lengths_has_no_times_and_refuses_their_keys():
    triangle = {"topology": network_of((0, 1), (1, 2), (2, 0)), "algo": "fir", "requests": 10}
    assert "recovery_ms" not in sppexp.simulate(scheme="link", **triangle)
    limited = {"traffic_classes": {"a": {"share": 1, "protection": "shared", "limit_ms": 9}}}
    for keys in ({"recovery_limit_ms": 50}, {"recovery_switch_ms": 1}, limited):
        with pytest.raises(sppexp.InputError, match="_ms cannot be used on .* have no length"):
            sppexp.simulate(**triangle, **keys)


def test_a_provisioner_shows_each_backup():
    network = sppexp.Provisioner(LADDER, algo="fir", scheme="link")
    lightpath = network.route(0, 3)
    assert lightpath.backups == (("0", "4", "1"), ("1", "5", "2"), ("2", "6", "3"))
    assert (lightpath.backup, lightpath.recovery_ms) == ((), 3.58)
    network.release(lightpath)
    assert all(link.free == 16 for link in network.links)


def test_a_class_has_its_own_scheme_and_limit():
    Path("classes.csv").write_text(
        "class,share,protection,scheme,Limit (ms)\ngold,1,shared,link,45\nbronze,1,shared,,\n"
    )
    found = sppexp.simulate(algo="fir", traffic_classes="classes.csv", **SMALL)
    gold, bronze = (found["decisions"].filter(pl.col("class") == x) for x in ("gold", "bronze"))
    hops = gold.filter(outcome="accepted").select(pl.col("working", "backups").list.len())
    assert (hops["backups"] == hops["working"] - 1).all() and hops["backups"].max() > 2
    assert gold["recovery_ms"].max() <= 45 < 80 < bronze["recovery_ms"].max()
    assert bronze["backups"].list.len().max() == 1
    assert [own["blocking_floor"] > 0 for own in found["by_class"]] == [True, False]
    with pytest.raises(sppexp.InputError, match="gold.scheme cannot be used with algo=alternate"):
        sppexp.simulate(algo="alternate", traffic_classes="classes.csv")


@pytest.mark.parametrize(
    ("cuts", "downtime"),
    [
        ("1,3,0,1\n2,4,2,3", 0),
        ("1,3,0,1\n2,4,1,5", 0),  # the broken backup is not needed
        ("1,3,1,2\n2,4,1,5", 1),
    ],
)
def test_each_cut_segment_is_served_on_its_own(cuts, downtime):
    Path("requests.csv").write_text("arrival,holding,source,target\n0,5,0,3\n6,1,0,3\n")
    Path("cuts.csv").write_text(f"down,up,source,target\n{cuts}\n")
    keys = {"traffic": "trace", "traffic_path": "requests.csv", "record": True, "verify": True}
    keys |= {"outages": "trace", "outages_path": "cuts.csv", "algo": "fir", "scheme": "link"}
    assert sppexp.simulate(topology=LADDER, **keys)["decisions"]["downtime"][0] == downtime


@pytest.mark.long
def test_segments_survive_every_node_outage_that_comes_alone():
    """A lightpath is then down only if the node is one of its ends."""
    keys = {"outages": "random", "outages_cuts": 0, "outages_node_failures": 1, "failure": "node"}
    keys |= {"outages_node_repair_hours": 0.5, "algo": "fir", "requests": 4000}
    found = sppexp.simulate(**SMALL | keys, scheme="segment")
    assert found["decisions"]["backups"].list.len().max() > 1
    assert found["down_hours_backup_taken"] == 0
    assert found["unavailability"] == pytest.approx(2 * 0.5 / 8766, rel=0.5)
    stormy = {"outages_cuts": 40, "outages_reroute": True, "recovery_limit_ms": 70}
    assert sppexp.simulate(**SMALL | keys | stormy, scheme="segment")["interruptions"] > 10


@pytest.mark.long
def test_a_static_plan_lists_each_backup(cli):
    keys = "topology=nsfnet traffic=static wavelengths=60 algo=fir verify=true replicas=1"
    cli(*keys.split(), "scheme=link", "recovery.limit_ms=100", "failure_samples=1")
    plan = pl.read_csv(next(Path("results/plans").iterdir()))
    hops = plan["working"].str.count_matches(" > ")
    for column in ("backup", "backup_names"):
        assert (plan[column].str.count_matches("; ") == hops - 1).all() and hops.max() > 2
    row = pl.read_csv("results/summary.csv").row(0, named=True)
    assert row["longest_recovery_ms"] == plan["recovery_ms"].max() <= 100
    assert row["single_restoration"] == 1 and row["channels"] < row["dedicated_channels"]


def with_the_schemes_backups(net, source, target):
    working = kit.shortest_path(net, source, target, kit.working_costs(net))
    backups = kit.backups(net, working)
    for backup in backups:
        if kit.recovery_ms(net, working, backup) > net.recovery_limit_ms:
            raise ValueError("kit.backups gave one that is too slow")
    return working, backups


def in_two_halves(net, source, target):
    working = kit.shortest_path(net, source, target, kit.working_costs(net))
    if len(working) < 3 or net.scheme != kit.SEGMENT:
        return working, kit.backups(net, working)
    first = kit.backup_for(net, working, 0, 2)
    return working, [first, kit.backup_for(net, working, start=1, stop=len(working))]


FORMS = [lambda plain: plain, pytest.param(numba.njit, marks=pytest.mark.long)]


@pytest.mark.parametrize("form", FORMS)
def test_a_users_router_gets_the_backups_of_the_scheme(form):
    router = form(with_the_schemes_backups)
    for keys in ({}, {"scheme": "link"}, {"scheme": "segment", "recovery_limit_ms": 110}):
        mine = sppexp.simulate(algo="custom", algo_target=router, **keys, **SMALL)
        built_in = sppexp.simulate(algo="cafes", algo_k=0, **keys, **SMALL)
        columns = "working", "backups", "recovery_ms"
        assert mine["decisions"].select(columns).equals(built_in["decisions"].select(columns))


@pytest.mark.parametrize("form", FORMS)
def test_a_users_router_makes_its_own_segments(form):
    keys = {"scheme": "segment", "failure": "node", "recovery_limit_ms": 90, "failure_samples": 4}
    found = sppexp.simulate(algo="custom", algo_target=form(in_two_halves), **keys, **SMALL)
    assert found["decisions"]["backups"].list.len().max() == 2
    assert found["longest_recovery_ms"] <= 90 and found["single_restored"] == found["single_hit"]


def answering(*backups, **keys):
    def route(net, source, target):
        links = {ends: link for link, ends in enumerate(LADDER.links)}
        paths = [[LADDER.index(x) for x in nodes] for nodes in ("0123", *backups)]
        working, *rest = ([links[x] for x in zip(own, own[1:], strict=False)] for own in paths)
        return working, rest

    return sppexp.Provisioner(LADDER, algo="custom", algo_target=route, verify=True, **keys)


@pytest.mark.parametrize(
    ("backups", "keys", "cause"),
    [
        (("041", "152", "263"), {}, "several backups need scheme=segment"),
        (("041", "263"), {"scheme": "segment"}, "leave a hop or a node"),
        (("041", "152"), {"scheme": "segment"}, "leave a hop or a node"),
        (("041", "152", "263"), {"scheme": "segment", "failure": "node"}, "leave a hop or a node"),
        (("04152", "041", "263"), {"scheme": "segment"}, "nearer to the target"),
        (("0412", "263"), {"scheme": "segment"}, "C.1"),
        (("04", "15263"), {"scheme": "segment"}, "from a node of its working path to a later"),
        (("140", "15263"), {"scheme": "segment"}, "from a node of its working path to a later"),
        (("041", "15263"), {"scheme": "link"}, "a backup for each hop"),
        (("0415263",), {"scheme": "link"}, "a backup for each hop"),
    ],
)
def test_an_illegal_answer_is_refused(backups, keys, cause):
    with pytest.raises(sppexp.ConstraintError, match=cause):
        answering(*backups, **keys).route(0, 3)


def test_an_answer_that_is_too_slow_is_blocked():
    for backups, time in ((("041", "15263"), 7.13), (("0415263",), 10.68)):
        assert answering(*backups, scheme="segment").route(0, 3).recovery_ms == time
        late = answering(*backups, scheme="segment", recovery_limit_ms=time - 0.01)
        assert late.route(0, 3).outcome == "no_backup"


def test_a_router_hears_of_all_backups_that_depart():
    class Listening:
        def route(self, net, source, target):
            return with_the_schemes_backups(net, source, target)

        def departed(self, net, working, backup):
            Path("heard.json").write_text(json.dumps(backup.tolist()))

    network = sppexp.Provisioner(LADDER, algo="custom", algo_target=Listening, scheme="link")
    network.release(lightpath := network.route(0, 3))
    assert json.loads(Path("heard.json").read_text()) == [*sum(lightpath.backups_links, ())]


def test_the_report_gives_the_times_and_says_that_they_are_a_model(cli):
    keys = "topology=nsfnet algo=fir scheme=path,link load=80 requests=2000 replicas=5 record=true"
    said = " ".join(cli(*keys.split(), "-m")[1].split())
    page = Path("results/report.html").read_text()
    assert "are no part of downtime" in page and Path("results/figures/recovery_times.png").exists()
    for row in pl.read_csv("results/summary.csv").to_dicts():
        times = pl.read_parquet(f"results/decisions/{row['point']}/*.parquet")["recovery_ms"]
        assert row["recovery_ms_lo"] < row["recovery_ms"] == pytest.approx(times.mean())
        assert row["share_over_50_ms"] == pytest.approx((times > 50).mean())
        assert row["longest_recovery_ms"] == times.max()
        slowest, name = rf"\(the slowest in {times.max():.2f} ms\)", f"FIR with {row['scheme']}"
        assert re.search(rf"{name} protection: in [^(]*{slowest}|{slowest} under {name}", said)
    paired = pl.read_csv("results/comparison.csv").filter(metric="recovery_ms")
    assert paired["baseline"].to_list() == ["FIR with path protection"]


@pytest.mark.long
def test_the_experiment_draws_the_carried_load_against_the_limit(cli):
    few = (
        "topology=nsfnet wavelengths=4 requests=2000 replicas=2 precision=0.5 target_blocking=0.05"
    )
    cli("+experiment=recovery", *few.split(), "recovery.limit_ms=55,100,140,200", "-m")
    loads = pl.read_csv("results/capacity.csv").drop_nulls("carried_load")
    assert loads.select("algo", "scheme").n_unique() == 4
    assert loads.filter(recovery_limit_ms=55, scheme="path")["algo"].to_list() == ["dedicated"]
    assert "did not find that load" in Path("results/figures/carried_load.txt").read_text()


def test_the_limit_of_a_class_can_be_swept(cli):
    keys = (
        "traffic.classes={gold:{share:1,protection:shared}}",
        "traffic.classes.gold.limit_ms=60,90",
    )
    status, out, _ = cli(*keys, "algo=fir", "requests=300", "replicas=2", "-m")
    assert status == 0 and "limit of gold 60 ms" in " ".join(out.split())


@pytest.mark.parametrize("scheme", ["path", "link"])
def test_a_dedicated_backup_only_switches_over(scheme):
    keys = {"topology": "nsfnet", "algo": "dedicated", "scheme": scheme, "requests": 300, "load": 1}
    keys |= {"recovery_detect_ms": 2, "recovery_switch_ms": 3, "wavelengths": 64}
    record = sppexp.simulate(recovery_limit_ms=5, **keys)
    assert record["recovery_ms"] == record["longest_recovery_ms"] == 5
    assert record["blocked"] == record["blocking_floor"] == 0
    assert sppexp.simulate(recovery_limit_ms=4.9, **keys)["blocking"] == 1
