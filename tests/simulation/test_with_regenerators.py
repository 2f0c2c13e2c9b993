"""What regenerators count, and how they meet the other features."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats
from support import CASES, erlang_b, network_of

import sppexp
from sppexp import kit

SHORT = {"grid": "flex", "grid_formats": CASES / "formats_without_bpsk.csv", "algo": "alternate"}
SIX_SITES = SHORT | {"topology": "nsfnet22", "grid_slots": 100, "load": 40, "requests": 1500}
SIX_SITES |= {"regenerators_sites": [3, 4, 5, 7, 8, 10], "regenerators_count": 16}
FAR = {"km": 2000}
# The pairs 0-1 and 2-3 each have a span, and backups that are regenerated at the hub 4.
BOW_TIE = network_of((0, 1, FAR), (2, 3, FAR), *((node, 4, FAR) for node in range(4)))


def line(count):
    """All requests go from 0 to 2, and need a regenerator at 1."""
    Path("m.csv").write_text("source,target,weight\n0,2,1\n")
    point = SHORT | {"topology": network_of((0, 1, FAR), (1, 2, FAR)), "algo": "unprotected"}
    point |= {"traffic": "matrix", "traffic_path": "m.csv", "load": 6, "requests": 40_000}
    keys = point | {"regenerators_sites": [1], "regenerators_count": count}
    return sppexp.sweep(cases=[keys], runner="local").row(0, named=True)


@pytest.mark.long
def test_a_site_is_an_erlang_system():
    row, blocking = line(8), erlang_b(6, 8)
    assert row["blocking_lo"] < blocking < row["blocking_hi"]
    assert row["regenerator_blocking"] == pytest.approx(row["blocking"])
    assert row["working_regenerators"] == pytest.approx(6 * (1 - blocking), rel=0.01)
    assert row["working_regenerators_per_lightpath"] == pytest.approx(1)
    assert row["reserved_regenerators"] == 0
    site = pl.read_csv("results/regenerators.csv").row(0, named=True)
    assert site["full_share"] == pytest.approx(blocking, rel=0.05) and site["needed"] is None
    assert "for lack of a regenerator" in Path("results/report.html").read_text()

    assert line(None)["regenerator_blocking"] == 0
    assert pl.read_csv("results/regenerators.csv")["needed"].max() == stats.poisson.ppf(0.99, 6)


def test_blocking_for_lack_of_slots_is_not_blamed_on_regenerators():
    few_slots = SIX_SITES | {"grid_slots": 20, "regenerators_count": 1000}
    found = sppexp.simulate(**few_slots)
    assert found["blocked"] > 100 and found["blocked_for_regenerators"] == 0


def test_backups_share_a_regenerator_unless_they_can_fail_together():
    keys = SHORT | {"regenerators_sites": [4], "regenerators_count": 1, "verify": True}
    live = sppexp.Provisioner(BOW_TIE, **keys)
    first, second, third = (live.route(*ends, gbps=50) for ends in ((0, 1), (2, 3), (0, 1)))
    assert first.backup_regenerators == second.backup_regenerators == ("4",) and not third
    assert first.backup_leg_formats == ("QPSK", "QPSK") and first.backup == ("0", "4", "1")
    live.release(first)
    assert live.route(0, 1, gbps=50)

    classes = {name: {"protection": name} for name in ("dedicated", "shared")}
    live = sppexp.Provisioner(BOW_TIE, traffic_classes=classes, **keys)
    assert live.route(0, 1, gbps=50, service_class="dedicated")
    assert not live.route(2, 3, gbps=50, service_class="shared")


@pytest.mark.long
def test_the_second_cut_finds_the_shared_regenerator_taken():
    Path("t.csv").write_text("arrival,holding,source,target,gbps\n0,10,0,1,50\n0.1,10,2,3,50\n")
    Path("cuts.csv").write_text("source,target,down,up\n0,1,1,5\n2,3,2,8\n")
    keys = SHORT | {"topology": BOW_TIE, "regenerators_sites": [4], "verify": True}
    keys |= {"traffic": "trace", "traffic_path": "t.csv"}
    found = sppexp.simulate(outages="trace", outages_path="cuts.csv", **keys)
    assert found["unavailability"] == pytest.approx(3 / 20)
    assert found["down_hours_backup_taken"] == found["down_hours"]

    shared, apart = (
        sppexp.simulate(
            failure_samples=1, traffic_classes={"a": {"share": 1, "protection": x}}, **keys
        )
        for x in ("shared", "dedicated")
    )
    assert shared["single_restored"] == shared["single_hit"] == 2
    assert apart["double_restored"] - shared["double_restored"] == 2  # both spans, in either order


@pytest.mark.long
@pytest.mark.parametrize("formats", ["by_gsnr.csv", "by_rate.csv"])
def test_each_leg_has_its_own_format_and_band(formats):
    """Only its legs are within reach, and each gets what it would get alone."""
    Path("by_rate.csv").write_text("format,gbps,slots,reach_km\nnear,100,3,1000\nfar,100,5,2500\n")
    Path("by_gsnr.csv").write_text("format,gbps_per_slot,gsnr_db\nnear,50,15\nfar,25,3.97\n")
    network = network_of((0, 1, {"km": 300, "gsnr_db": 25}), (1, 2, {"km": 2400, "gsnr_db": 6}))
    keys = {"algo": "unprotected", "grid": "flex", "grid_formats": formats, "verify": True}
    keys |= {"grid_bands": {"C": 5, "L": 20}, "algo_k": 1}
    plain, cut = (sppexp.Provisioner(network, regenerators_sites=x, **keys) for x in (None, [1]))
    assert plain.route(0, 1, gbps=100) and cut.route(0, 1, gbps=100)
    assert plain.route(1, 2, gbps=100) and cut.route(1, 2, gbps=100)
    alone = [plain.route(*ends, gbps=100) for ends in ((0, 1), (1, 2))]
    found = cut.route(0, 2, gbps=100)
    for part in ("formats", "bands", "slots"):
        name = f"working_{part if part == 'slots' else part[:-1]}"
        assert getattr(found, f"working_leg_{part}") == tuple(getattr(x, name) for x in alone)
    assert len({*found.working_leg_formats}) == 2


@pytest.mark.long
def test_a_static_plan_counts_and_lists_its_regenerators():
    keys = SIX_SITES | {"traffic": "static", "load": None, "requests": None, "algo": "fir"}
    keys |= {"grid_slots": 320, "regenerators_count": None, "replicas": 1, "verify": True}
    row = sppexp.sweep(cases=[keys], runner="local").row(0, named=True)
    plan = pl.read_csv(next(Path("results/plans").iterdir()), infer_schema=False)
    listed = plan["working_regenerators"].str.extract_all(r"\d+").list.len().sum()
    assert row["working_regenerators"] == listed > 0
    backups = plan["backup_regenerators"].str.extract_all(r"\d+").list.len().sum()
    assert 0 < row["reserved_regenerators"] < backups / 2


@pytest.mark.long
def test_more_regenerators_carry_more_and_sharing_carries_most():
    keys = SHORT | {"topology": "nsfnet22", "regenerators_sites": "all", "load": "auto"}
    keys |= {"requests": 2000, "warmup": 5, "replicas": 3, "precision": 0.3, "target_blocking": 0.1}
    keys |= {"algo": ["dedicated", "fir"], "regenerators_count": [4, 8, 16]}
    sppexp.sweep(runner="local", **keys)
    loads = pl.read_csv("results/capacity.csv").sort("regenerators_count")
    apart, shared = (loads.filter(algo=x)["carried_load"].to_numpy() for x in ("dedicated", "fir"))
    assert (np.diff(shared) > 0).all() and (shared > apart).all()
    assert Path("results/figures/carried_load.png").exists()


def like_cafes(net, source, target):
    working, backup = kit.cafes(net, 1)
    if len(working):
        assert kit.fits(net, working, backup) and len(kit.backups(net, working)) == 1
        for node in np.concatenate(kit.regenerators(net, working, backup)):
            assert net.is_site[node] and net.regenerators[node] == 16
        for node in kit.regenerators(net, working, backup)[0]:
            reserved = net.shared_regenerators[node] + net.dedicated_regenerators[node]
            assert net.working_regenerators[node] + reserved < 16
    return working, backup


def first_that_fits(net, source, target):
    for working in kit.candidates(net, 3):
        for backup in kit.backup_candidates(net, working, 3):
            if kit.fits(net, working, backup):
                assert kit.pair_cost(net, working, backup) < np.inf
                return [*working], [*backup]
    return None


@pytest.mark.long
def test_a_users_routes_are_cut_as_the_built_in_ones():
    point = SIX_SITES | {"record": True, "verify": True, "requests": 400, "warmup": 3}
    mine, other = (
        sppexp.simulate(**point | {"algo": "custom", "algo_target": router})
        for router in (like_cafes, first_that_fits)
    )
    columns = "^(working|backup).*$"
    built_in = sppexp.simulate(**point | {"algo": "cafes"})["decisions"]
    assert mine["decisions"].select(columns).equals(built_in.select(columns))
    assert other["decisions"]["backup_regenerators"].list.len().sum() > 100


@pytest.mark.long
def test_auto_names_its_sites_and_the_pairs_that_none_can_serve(cli):
    spans = "A,B,2000\nB,C,2000\nC,D,2000\nD,A,2000\nC,Far,3000\nD,Far,3000\n"
    Path("net.csv").write_text(f"source,target,km\n{spans}")
    keys = "grid=flex", f"grid.formats={SHORT['grid_formats']}", "regenerators.sites=auto"
    few = "algo=fir", "load=2", "requests=200", "replicas=2"
    for command in (("topology", "net.csv", "algo=fir"), ("topology.source=net.csv", *few)):
        status, out, err = cli(*command, *keys)
        said = " ".join((out + err).split())
        assert status == 0 and "40% of the bandwidth" in said
        named = ["A, B, C, D"] if command[0] == "topology" else [f"at node {x}" for x in "ABCD"]
        assert all(text in said for text in named)
        assert "no regenerator can help (A to Far" in said


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"regenerators_sites": [3, 99]}, "regenerators.sites: nsfnet22 has no node '99'"),
        ({"regenerators_sites": "three"}, "use all, auto, a file or a list"),
        ({"regenerators_sites": None}, "regenerators.count cannot be used: it needs regenerators"),
        ({"grid": None, "grid_slots": None, "grid_formats": None}, "it needs grid=flex"),
        ({"regenerators_price": 5}, "algo=alternate cuts after the longest reach"),
        ({"regenerators_sites": "whole.csv"}, "whole.csv gives every count"),
        ({"regenerators_sites": "twice.csv"}, "line 3.*listed twice"),
        ({"regenerators_sites": "half.csv"}, "2.5 is no whole number"),
    ],
)
def test_bad_sites_are_refused_with_the_cause(keys, cause):
    for name, rows in {"whole": "3,2", "twice": "3,2\n3,4", "half": "3,2.5"}.items():
        Path(f"{name}.csv").write_text(f"node,count\n{rows}\n")
    with pytest.raises(sppexp.InputError, match=cause):
        sppexp.simulate(**SIX_SITES | keys)


def test_a_file_gives_each_site_its_count_and_the_key_fills_the_blanks():
    Path("sites.csv").write_text("Site;Number of regenerators\n5;2\n3;\n")
    found = sppexp.simulate(**SIX_SITES | {"regenerators_sites": "sites.csv"})
    assert (found["site_nodes"], found["site_count"]) == ([3, 5], [16, 2])
    assert found["regenerators_sites"] == "[3,5:2]"
