"""A trace of outages is measured over the time that it covers, however long the run is."""

from pathlib import Path

import polars as pl
import pytest
from support import CASES, THIRD

import sppexp
from sppexp import InputError

CUTS = {"topology": "nsfnet", "algo": "unprotected", "outages": "trace", "requests": 5000}
CUTS |= {"outages_path": CASES / "nsfnet_cuts.csv"}


def test_with_a_period_downtime_does_not_depend_on_the_load(caplog):
    summary = sppexp.sweep(load=[20, 40, 80], outages_period=50, replicas=3, report=False, **CUTS)
    # A span is down for 0.02 of every 0.25, and a path has this share of the 21 spans.
    expected = summary["working_hops"] / 21 * 0.02 / 0.25
    assert summary["unavailability"].to_list() == pytest.approx(expected.to_list(), rel=0.1)
    assert "too low" not in caplog.text


def test_a_period_equals_the_trace_written_out():
    cuts = pl.read_csv(CUTS["outages_path"])
    laps = [cuts.with_columns(pl.col("down", "up") + 64 * lap) for lap in range(6)]
    pl.concat(laps).write_csv("written.csv")
    repeated = sppexp.simulate(load=20, outages_period=64, **CUTS)
    written = sppexp.simulate(load=20, **CUTS | {"outages_path": "written.csv"})
    assert repeated["interruptions"] == written["interruptions"] > 1000
    assert repeated["down_hours"] == pytest.approx(written["down_hours"])
    assert repeated["point"] != sppexp.simulate(load=20, **CUTS)["point"]


@pytest.mark.parametrize("keys", [{}, {"requests": 20_000, "warmup": 50}])
def test_a_log_of_one_year_gives_the_downtime_of_that_year(keys):
    """It has twelve cuts of twelve hours."""
    log = {"topology": THIRD / "span.csv", "outages_path": THIRD / "year.csv", "load": 10}
    summary = sppexp.sweep(**CUTS | log | keys, report=False)
    assert summary["down_minutes_per_year"][0] == pytest.approx(12 * 12 * 60, rel=0.02)


@pytest.mark.parametrize("keys", [{"warmup": 80}, {"warmup": 5, "requests": 250}, {"load": 2}])
def test_the_cuts_are_met_wherever_the_run_lies(keys):
    summary = sppexp.sweep(**CUTS | {"load": 20, "replicas": 20} | keys, report=False)
    expected = summary["working_hops"][0] / 21 * 0.02 / 0.25
    assert summary["unavailability"][0] == pytest.approx(expected, rel=0.12)
    assert summary["outages_period"][0] == pytest.approx(50)


def test_a_few_cuts_that_begin_late_are_not_diluted():
    Path("late.csv").write_text("source,target,down,up\nA,B,200,200.01\nA,B,200.1,200.11\n")
    keys = {"topology": THIRD / "span.csv", "outages_path": "late.csv", "load": 10}
    assert sppexp.simulate(**CUTS | keys)["unavailability"] == pytest.approx(0.1, rel=0.02)


def test_all_loads_lie_on_one_curve_and_the_report_says_what_the_trace_covers(cli):
    keys = [f"{key.replace('_', '.')}={value}" for key, value in CUTS.items()]
    assert cli(*keys, "load=20,200", "replicas=3", "-m")[0] == 0
    summary = pl.read_csv("results/summary.csv")
    assert summary.select("outages_period", "outages_digest", "model_version").n_unique() == 1
    assert "is taken to cover 50 units of time" in Path("results/report.html").read_text()


def test_a_long_trace_of_requests_meets_a_short_log_again():
    Path("requests.csv").write_text(
        "arrival,holding,source,target\n" + "".join(f"{n},1,A,B\n" for n in range(200))
    )
    Path("cuts.csv").write_text(
        "source,target,down,up\n" + "".join(f"A,B,{n}.5,{n}.75\n" for n in range(20))
    )
    keys = {"topology": THIRD / "span.csv", "traffic": "trace", "traffic_path": "requests.csv"}
    keys |= {"outages_path": "cuts.csv", "requests": None}
    assert sppexp.simulate(**CUTS | keys)["unavailability"] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"outages_path": "one.csv"}, "does not tell how much time it covers.*outages.period"),
        (
            {"outages_path": "one.csv", "traffic": "trace", "traffic_path": "early.csv"}
            | {"load": None, "requests": None},
            "no cut would be measured. Set outages.period",
        ),
        ({"outages_period": 30}, "outages.period=30 is too short"),
        ({"outages": "random", "outages_path": None, "outages_period": 50}, "outages=trace"),
    ],
)
def test_a_trace_that_cannot_be_measured_is_refused(keys, cause):
    Path("one.csv").write_text("source,target,down,up\n0,1,25,26\n")
    Path("early.csv").write_text("arrival,holding,source,target\n1,1,0,1\n")
    with pytest.raises(InputError, match=cause):
        sppexp.simulate(**CUTS | {"load": 20} | keys)


def test_dates_are_hours_whatever_the_unit_of_time():
    Path("log.csv").write_text("source,target,start,duration (h)\nA,B,2024-05-01 10:00,6\n")
    Path("span.csv").write_text("source,target,km\nA,B,1\n")
    keys = {"topology": "span.csv", "outages_path": "log.csv", "outages_period": 24, "load": 1}
    for hours in (240, 2400):
        record = sppexp.simulate(outages_holding_hours=hours, **CUTS | keys)
        assert record["unavailability"] == pytest.approx(6 / 24, rel=0.04)


def test_a_search_under_outages_stops_where_channels_are_plenty(caplog):
    outages = {"outages": "random", "outages_cuts": 40, "requests": 3000}
    summary = sppexp.sweep(algo="fir", load="auto", report=False, **outages)
    assert summary["load"].min() > 1 and summary["blocking"].min() > 0.01
    assert "While spans are down" in caplog.text


@pytest.mark.parametrize("outages", ["none", "random"])
def test_the_note_on_km_scale_is_true(outages, caplog):
    keys = {"algo": "unprotected", "outages": outages, "requests": 2000, "load": 50}
    short, long = (sppexp.simulate(topology_km_scale=scale, **keys) for scale in (1, 3))
    is_same = short.get("down_hours") == long.get("down_hours")
    assert ("changes only the lengths" in caplog.text) == is_same == (outages == "none")
