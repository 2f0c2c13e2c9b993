"""The flexible grid's keys, files and results, and the older keys on it."""

from pathlib import Path

import networkx as nx
import polars as pl
import pytest
from scipy.stats import poisson
from support import counts, network_of

import sppexp
from sppexp.io.text import read_document
from sppexp.network.format_files import read_formats
from sppexp.network.formats import NAMED_FORMATS

FLEX = {"grid": "flex", "topology": "nsfnet22", "grid_slots": 100, "algo": "alternate"}
SHORT = FLEX | {"load": 90, "requests": 4000}
ARGUMENTS = "grid=flex", "topology=nsfnet22", "grid.slots=100", "requests=2000", "replicas=3"
HEADER = "format,reach_km,gbps_per_slot\n"


def saved(text, name="table.csv"):
    Path(name).write_text(text)
    return name


def span_of(km):
    return network_of((0, 1, {"km": km}))


def test_one_rate_on_one_span_follows_erlang_b():
    keys = FLEX | {"topology": span_of(1000), "algo": "unprotected", "grid_slots": 43}
    record = sppexp.simulate(**keys, traffic_rates=100, load=16, requests=300_000)
    # 8QAM takes 3 slots and a guard, so 10 windows fit.
    assert record["blocking"] == pytest.approx(poisson.pmf(10, 8) / poisson.cdf(10, 8), rel=0.03)
    assert record["utilisation"] == pytest.approx(4 * 8 * (1 - record["blocking"]) / 43, rel=0.01)
    assert record["working_by_format"] == [0, 300_000 - record["blocked"], 0, 0]


@pytest.mark.parametrize(
    ("km", "gbps", "format", "slots"),
    [(625, 100, "16QAM", 3), (625.001, 112.5, "8QAM", 4), (2500, 100.001, "QPSK", 6)],
)
def test_a_reach_and_a_window_include_their_ends(km, gbps, format, slots):
    live = sppexp.Provisioner(span_of(km), grid="flex", grid_slots=slots, algo="unprotected")
    decision = live.route(0, 1, gbps=gbps)
    assert (decision.working_format, decision.working_slots) == (format, slots)


@pytest.mark.parametrize("algo", ["alternate", "cafes_opt", "balanced"])
def test_each_key_changes_the_blocking(algo):
    groups = saved("group,source,target\na,0,1\na,0,2\nb,8,11\nb,8,12\n")

    def blocking(**keys):
        return sppexp.simulate(**SHORT | {"algo": algo} | keys)["bandwidth_blocking"]

    usual = blocking()
    for harder in (
        {"grid_slots": 70},
        {"grid_guard": 3},
        {"grid_formats": saved(f"{HEADER}BPSK,inf,10\n", "slow.csv")},
        {"topology_km_scale": 4},
        {"traffic_rates": "80-120"},
        {"bidirectional": True},
        {"failure": "node"},
        {"failure": "srlg", "srlg": groups},
    ):
        assert blocking(**harder) > usual, harder
    for other in ({"cost": "km"}, {"tie_break": "random"}, {"failure": "link"}):
        assert blocking(**other) != usual, other


def test_rates_follow_their_shares_and_leave_the_other_streams_alone():
    mixes = "25-100", {12.5: 3, 400: 1}
    ranged, shared = (sppexp.simulate(**SHORT, traffic_rates=x, record=True) for x in mixes)
    assert ranged["rates"] == list(range(25, 101)) and min(ranged["offered_by_rate"]) > 25
    assert shared["rates"] == [12.5, 400] and 900 < shared["offered_by_rate"][1] < 1100
    requests = "arrival", "departure", "source", "target"
    assert ranged["decisions"].select(requests).equals(shared["decisions"].select(requests))
    gbps, is_blocked = shared["decisions"]["gbps"], shared["decisions"]["outcome"] != "accepted"
    assert shared["bandwidth_blocking"] == pytest.approx(gbps.filter(is_blocked).sum() / gbps.sum())


def test_spellings_of_the_same_settings_are_one_point():
    table = saved(HEADER + "QPSK,2500,25\nBPSK,inf,12.5\n8QAM,1250,37.5\n16QAM,625,50\n")
    keys = SHORT | {"requests": 10, "replicas": 1, "report": False}
    rates = ["25-100", range(25, 101), [25, 100]]
    summary = sppexp.sweep(**keys, traffic_rates=rates, grid_formats=["deeprmsa", table])
    assert sorted(summary["traffic_rates"]) == ["25-100", "[25,100]"]


@pytest.mark.parametrize(
    "text",
    [
        "Formats\n\nModulation;Reach (km);Gb/s per slot\n16QAM;625;50\n8QAM;1250;37,5\n"
        "QPSK;2500;25\nBPSK;no limit;12,5\n",
        "BPSK inf 12.5\nQPSK 2500 25\n8QAM 1250 37.5\nworse 600 50\n16QAM 625 50\n",
        "gbps_per_slot,format,reach_km\n50,16QAM,625\n37.5,8QAM,1250\n25,QPSK,2500\n12.5,BPSK,inf\n",
    ],
)
def test_format_tables_as_people_save_them(text):
    assert read_formats(read_document(saved(text))) == NAMED_FORMATS["deeprmsa"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("wavelengths=16", "wavelengths cannot be used: grid=flex has slots"),
        ("topology.source=sndlib/newyork", "49 of its 49 spans have no length"),
        ("grid.slots=2", "100 Gb/s can never fit in 2 slots: even 16QAM needs 3"),
        ("traffic.rates=100-25", "write the lower rate first"),
        ("traffic.rates=fast", "write 25-100"),
        ("traffic.rates=[0,100]", "at least 0.001"),
        ("traffic.rates=10.0005", "three decimals"),
        ("traffic.bandwidth=[1,2]", "set traffic.rates"),
        ("conversion=full", "no converters"),
        ("conversion=[3]", "no converters"),
        ("algo=exact", "algo=exact cannot be used with grid=flex"),
        ("audit=true", "audit=true cannot be used with grid=flex"),
        ("grid.formats=qam", "no such file or named table (deeprmsa, gsnr)"),
        ("grid.slots=file", "lacks a count"),
        ("topology.km_scale=1000", "the km of the longest span"),
        ("traffic=trace traffic.path=trace.csv", "bit rate, in a column gbps"),
        ("traffic=static traffic.path=counts.csv", "needs bit rates, not 'lightpaths'"),
        ("traffic=static traffic.rates=100", "traffic.rates cannot be used"),
        ("grid=fixed grid.slots=100", "it needs grid=flex"),
        ("grid=fixed traffic.rates=100", "it needs grid=flex"),
        ("grid=fixed topology.source=sndlib/newyork topology.km_scale=2", "have no length"),
    ],
)
def test_bad_settings_are_refused_before_any_work(cli, arguments, cause):
    saved("arrival,holding,source,target,size\n0,1,0,1,2\n", "trace.csv")
    saved("source,target,lightpaths\n0,1,2\n", "counts.csv")
    status, _, message = cli(*["grid=flex"] * ("grid=" not in arguments), *arguments.split())
    assert status == 2 and cause in message and not Path("results").exists()


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("", "has no formats"),
        ("a,100,50\nA,200,25\n", "line 3: A is listed twice"),
        (",100,50\nb,200,25\n", "no name"),
        ("a,-5,50\n", "reach_km must be above 0"),
        ("a,-inf,50\n", "not a number"),
        ("a,?,50\n", "not a number"),
        ("a,far,50\n", "not a number"),
        ("a,100,0\n", "gbps_per_slot must be"),
        ("a,100,\n", "a number is missing"),
    ],
)
def test_bad_format_tables_are_refused(rows, cause):
    with pytest.raises(sppexp.InputError, match=cause):
        sppexp.simulate(**SHORT, grid_formats=saved(HEADER + rows))


def test_pairs_that_are_too_far_apart_are_named(caplog):
    line = nx.path_graph("ABCD")
    nx.set_edge_attributes(line, 400, "km")
    keys = SHORT | {"topology": line, "algo": "unprotected", "load": 0.001, "grid_slots": 8}
    record = sppexp.simulate(**keys, grid_formats=saved(f"{HEADER}a,400,50\nb,800,10\n"))
    assert "for 16.7%, even the best path is beyond every reach (A to D)" in caplog.text
    assert (
        "71 Gb/s or more, no format that goes so far fits the slots (A to C, B to D)" in caplog.text
    )
    assert record["blocking_floor"] == pytest.approx(1 / 6 + 1 / 3 * 2565 / 4750)
    assert record["blocking"] == pytest.approx(1 / 6 + 1 / 3 * 30 / 76, abs=0.02)


def test_each_static_demand_is_a_lightpath_of_its_rate():
    path = saved("source,target,demand (Tb/s)\n0,5,0.1\n0,5,0.2\n3,9,0.0375\n")
    keys = FLEX | {"algo": "cafes_opt", "traffic": "static", "traffic_path": path}
    record = sppexp.simulate(**keys, traffic_scale=2, verify=True, failure_samples=1)
    plan = record["decisions"]
    assert plan["gbps"].to_list() == [200, 400, 75] and record["blocked"] == 0
    slots = (plan["working_slots"] * plan["working_spans"].list.len()).sum()
    assert record["working_channels"] == slots
    assert record["single_restored"] == record["single_hit"] > 0


def test_the_failure_study_shows_the_price_of_sharing():
    shared, own = (
        sppexp.simulate(**SHORT | {"algo": algo, "load": 40}, failure_samples=3)
        for algo in ("alternate", "dedicated")
    )
    assert all(x["single_restored"] == x["single_hit"] > 0 for x in (shared, own))
    assert shared["double_restored"] / shared["double_hit"] < 0.95 * (
        own["double_restored"] / own["double_hit"]
    )


def test_a_provisioner_takes_rates_on_this_grid_alone():
    flex, fixed = sppexp.Provisioner(**FLEX), sppexp.Provisioner()
    for network, request, cause in (
        (flex, {}, "give gbps="),
        (flex, {"size": 3, "gbps": 100}, "no size"),
        (flex, {"gbps": 5000}, "can never fit in 100 slots"),
        (fixed, {"gbps": 100}, "needs grid=flex"),
    ):
        with pytest.raises(sppexp.InputError, match=cause):
            network.route(0, 1, **request)


@pytest.mark.long
def test_bandwidth_blocking_leads_the_report(cli):
    sweep = *ARGUMENTS, "algo=alternate,fir", "load=50,80,110", "record=true", "-m"
    status, printed, _ = cli(*sweep, "target_blocking=0.03", "runner=local")
    assert status == 0 and printed.index("Bandwidth blocking") < printed.index("Blocking")
    summary, loads, pairs, rates, formats = (
        pl.read_csv(f"results/{name}.csv")
        for name in ("summary", "capacity", "comparison", "blocking_by_rate", "formats")
    )
    assert summary["cut_bound"].null_count() == 6
    assert (
        summary.select("^(fragmentation|overbuild|utilisation)_hi$").null_count().row(0) == (0,) * 3
    )
    assert "Load at 3% bandwidth blocking" in printed and {*loads["metric"]} == {
        "bandwidth_blocking"
    }
    assert pairs["metric"][0] == "bandwidth_blocking"
    amounts = (pl.col("gbps") * pl.col(name) for name in ("blocked", "offered"))
    by_rates = rates.group_by("point", maintain_order=True).agg(
        next(amounts).sum() / next(amounts).sum()
    )
    assert by_rates["gbps"].to_list() == pytest.approx(summary["bandwidth_blocking"].to_list())
    chosen = pl.read_parquet("results/decisions/*/*.parquet")["backup_format"].value_counts()
    counted = formats.filter(path="backup").group_by("format").agg(pl.col("paths").sum())
    assert dict(chosen.drop_nulls().rows()) == dict(counted.filter(pl.col("paths") > 0).rows())
    page = Path("results/report.html").read_text()
    assert page.index("offered bandwidth that is blocked") < page.index("requests that are blocked")
    assert "18 replica(s) stored, none to run" in cli(*sweep)[2]


@pytest.mark.long
def test_both_grids_in_one_sweep(cli):
    keys = "grid=fixed,flex", "wavelengths=8", "algo=alternate", "load=60,90", "-m"
    status, printed, _ = cli(*ARGUMENTS[1:], *keys, "runner=local")
    assert status == 0 and "fixed grid" in printed and "file's" not in printed
    rows = pl.read_csv("results/summary.csv").select(
        "grid", "wavelengths", "grid_slots", "conversion"
    )
    assert set(rows.rows()) == {("fixed", 8, None, "full"), ("flex", None, 100, "none")}


@pytest.mark.long
def test_ray_gives_the_counts_of_threads(cli):
    table = saved(f"{HEADER}a,1500,50\nb,inf,20\n")
    for runner in ("ray", "local"):
        keys = "algo=alternate", f"grid.formats={table}", f"runner={runner}", f"out={runner}"
        assert cli(*ARGUMENTS, *keys, "workers=1")[0] == 0
    assert counts("ray") == counts("local")


def test_no_interval_takes_a_gigabit_for_a_trial():
    keys = {"load": 1, "requests": 1000, "replicas": 3, "report": False}
    for more, ratio in ((FLEX, 100 / 62.5), ({"traffic_bandwidth": [2, 4]}, 4 / 3)):
        row = sppexp.sweep(**keys, **more).row(0, named=True)
        assert row["bandwidth_blocking_hi"] == pytest.approx(ratio * row["blocking_hi"], rel=0.02)


def test_precision_is_that_of_bandwidth_blocking():
    rates = {10: 0.97, 600: 0.03}
    keys = SHORT | {"requests": 1000, "traffic_rates": rates, "load": 200, "report": False}
    row = sppexp.sweep(**keys, precision=0.05, runner="local").row(0, named=True)
    assert row["precision_met"] and row["bandwidth_blocking_hi"] < 1.05 * row["bandwidth_blocking"]
    assert row["blocking_hi"] > 1.05 * row["blocking"]
