"""The keys, files and results of outages."""

from pathlib import Path

import polars as pl
import pytest
from support import ROOT, network_of, one_span

import sppexp
from sppexp import InputError
from sppexp.points.build import build_points

POINT = {"topology": "nsfnet", "load": 60, "requests": 3000, "warmup": 2, "outages": "random"}


@pytest.mark.parametrize(
    ("change", "column", "rises"),
    [
        ({"outages_cuts": 40}, "unavailability", True),
        ({"outages_repair_hours": 40}, "unavailability", True),
        ({"outages_node_failures": 20}, "unavailability", True),
        ({"outages_holding_hours": 7200}, "interruptions", True),
        ({"outages_target": 0.9}, "missed_target", False),
        ({"topology_km_scale": 3}, "unavailability", True),
        ({"algo": "dedicated"}, "down_hours_backup_taken", False),
        ({"bidirectional": True, "load": 20}, "lightpaths", False),
    ],
)
def test_each_key_changes_what_it_should(change, column, rises):
    usual = POINT | {"outages_cuts": 10}
    before, after = sppexp.simulate(**usual), sppexp.simulate(**usual | change)
    assert before["point"] != after["point"]
    assert (after[column] > 1.3 * before[column]) if rises else (after[column] < before[column] / 2)


def test_without_cuts_the_counts_are_those_of_a_run_without_outages():
    point = POINT | {"load": 150, "failure_samples": 2, "audit": True}
    calm, plain = (
        sppexp.simulate(**point, outages_cuts=0),
        sppexp.simulate(**point | {"outages": None}),
    )
    for name in ("blocked", "backup_hops", "utilisation", "double_restored", "audit_optimal"):
        assert calm[name] == plain[name] > 0
    assert calm["unavailability"] == 0


def hazards_of(**keys):
    (point,) = build_points([{"outages": "random", "outages_holding_hours": 1} | keys])
    return [hazard[:3] for hazard in point.outages.processes if hazard.mean_up < 1e99], point.key


def test_a_topology_files_columns_give_rates_unless_keys_override_them():
    Path("net.csv").write_text("source,target,km,MTTF (years),MTTR\na,b,500,2,6\nb,c,2000,,\n")
    hazards, name = hazards_of(topology="net.csv")
    assert hazards == [((0, 1), 17520, 6), ((2, 3), 2190, 12)]
    overridden = hazards_of(topology="net.csv", outages_cuts=1, outages_repair_hours=3)[0]
    assert overridden == [((0, 1), 17520, 3), ((2, 3), 4380, 3)]
    Path("net.csv").write_text(Path("net.csv").read_text().replace(",6", ",7"))
    assert hazards_of(topology="net.csv")[1] != name


def test_net2plans_risk_groups_fail_at_their_own_rates():
    text = (ROOT / "tests/data/formats/net2plan.n2p").read_text()
    times = 'meanTimeToFailInHours="8748.0" meanTimeToRepairInHours="24.0"'
    group = f'<srg id="900" links="0" {times}/></network>'
    Path("net.n2p").write_text(text.replace("</network>", group))
    assert ((0, 1), 8748, 24) in hazards_of(topology="net.n2p", outages_cuts=0)[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,9,1,2", "line 2.*no such span"),
        ("0,99,1,2", "line 2.*99"),
        ("0,1,1,3\n1,0,2,4", "line 3.*overlaps that of line 2"),
        ("0,1,2,1", "line 2.*must be later"),
        ("0,1,-1,1", "line 2"),
        ("0,1,soon,1", "line 2"),
    ],
)
def test_a_bad_trace_of_outages_is_refused(rows, message):
    Path("cuts.csv").write_text(f"source,target,down,up\n{rows}\n")
    with pytest.raises(InputError, match=message):
        sppexp.simulate(outages="trace", outages_path="cuts.csv")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"topology": one_span(), "outages": "random"}, "neither a length nor an mttf_hours"),
        ({"traffic": "static", "outages": "trace", "outages_path": "a"}, "only random cuts"),
        ({"outages": "trace"}, "needs a file"),
        ({"outages_reroute": True}, "needs outages=random or trace"),
        ({"outages": "random", "outages_node_repair_hours": 3}, "needs outages.node_failures"),
    ],
)
def test_what_cannot_be_honoured_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        sppexp.simulate(**keys)


def test_where_no_outage_was_seen_there_is_an_upper_limit(cli):
    status, out, err = cli("outages=random", "algo=dedicated", "outages.cuts=0.01", "requests=500")
    row = pl.read_csv("results/summary.csv").row(0, named=True)
    assert status == 0
    assert row["unavailability"] == 0 < row["unavailability_backup_broken_hi"]
    assert row["unavailability_backup_taken_hi"] == row["unavailability_no_backup_hi"] == 0
    assert (row["nines"], row["nines_hi"], row["few_outages"]) == (None, None, True)
    assert f"0 (< {float(format(row['down_minutes_per_year_hi'], '.2g')):g}) †" in out
    assert "rests on 0 outage(s)" in err


@pytest.mark.long
def test_the_report_compares_routers_and_names_the_worst_span():
    ring = network_of(*((n, (n + 1) % 4, {"km": 9000 if n == 2 else 1000}) for n in range(4)))
    keys = {"algo": ["unprotected", "cafes"], "outages_reroute": [False, True], "replicas": 4}
    sppexp.sweep(**POINT | {"topology": ring, "load": 5} | keys)
    rows = pl.read_csv("results/comparison.csv").filter(metric="unavailability")
    assert rows.filter(baseline="unprotected").select("router", "verdict").rows() == [
        (name, "lower")
        for name in ("unprotected with restoration", "CAFES", "CAFES with restoration")
    ]
    worst = pl.read_csv("results/downtime_by_span.csv").row(0, named=True)
    assert worst["span"] == "2 – 3"
    assert worst["downtime_share"] > 0.5
    assert Path("results/figures/cost_of_availability.pdf").exists()


def test_precision_refers_to_unavailability():
    row = sppexp.sweep(**POINT | {"load": 200}, precision=0.2, replicas=3, report=False).row(
        0, named=True
    )
    assert row["precision_met"]
    assert row["replicas"] > 3
    assert row["unavailability_hi"] <= 1.2 * row["unavailability"]


def test_released_replicas_are_averaged_with_new_ones(released_folder):
    keys = {"algo": "fir", "load": 200, "requests": 1000, "out": released_folder}
    assert sppexp.sweep(**keys, replicas=3, report=False)["replicas"].to_list() == [3]
