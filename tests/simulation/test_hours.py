"""A load that varies through the day."""

from pathlib import Path

import networkx as nx
import numpy as np
import polars as pl
import pytest
from forward_equations import blocking_by_step
from support import OTHERS_FILES, THIRD, network_of, one_span

import sppexp
from sppexp.io.text import read_document
from sppexp.network.series_files import read_folder, read_lines
from sppexp.points.build import build_points

SINE = [*(1 + 0.5 * np.sin(2 * np.pi * (np.arange(24) + 0.5) / 24))]
LINK = {"topology": one_span(), "algo": "unprotected", "bidirectional": True, "runner": "local"}
RING = {"topology": THIRD / "ring.csv", "traffic": "matrix"}
FIFTH = OTHERS_FILES / "fifth"


@pytest.mark.parametrize(("factors", "step"), [(SINE, 1), ([0, 3, 0.2, 1], 0.4), ([1, 2], 30)])
def test_one_link_follows_its_forward_equations(factors, step):
    keys = {"traffic_profile": factors, "traffic_step": step, "load": 10, "requests": 200_000}
    row = sppexp.sweep(wavelengths=16, **keys, **LINK).row(0, named=True)
    loads = 10 * np.array(factors) / np.mean(factors)
    truth, found = blocking_by_step(16, loads, step), pl.read_csv("results/by_step.csv")
    assert found["step"].to_list() == np.flatnonzero(loads).tolist()
    assert found["step_load"].to_numpy() == pytest.approx(loads[loads > 0], rel=0.02)
    margin = found["blocking_hi"] - found["blocking"]
    assert ((found["blocking"] - truth[loads > 0]).abs() < 2 * margin).all()
    overall = truth @ loads / loads.sum()
    assert (
        abs(row["blocking"] - overall) < 2 * (row["blocking_hi"] - row["blocking"]) < overall / 20
    )
    assert row["worst_step_blocking_lo"] < truth.max() < row["worst_step_blocking_hi"]
    assert row["cut_bound"] is None and row["blocked"] == found["blocked"].sum()


@pytest.mark.parametrize("model", [{}, {"conversion": "none"}, {"grid": "flex", "load": 400}])
def test_a_flat_profile_makes_the_decisions_of_no_profile(model):
    keys = {"topology": "nsfnet", "algo": "fir", "load": 110, "record": True} | model
    flat = sppexp.simulate(traffic_profile=[2, 2, 2], traffic_step=0.7, requests=5000, **keys)
    steady = sppexp.simulate(requests=flat["offered_lightpaths"], **keys)
    assert flat["blocked"] == steady["blocked"] == sum(flat["blocked_by_step"]) > 0
    assert flat["decisions"]["working"].equals(steady["decisions"]["working"])


def test_whole_days_are_counted():
    keys = {"topology": "nsfnet", "algo": "fir", "load": 50, "record": True, "requests": 3500}
    record = sppexp.simulate(traffic_profile=[1, 0, 3], traffic_step=5, **keys)
    times = record["decisions"]["arrival"].to_numpy() - record["warmup"]
    assert times[0] >= 0 and 74.9 < times[-1] < 75
    by_step = np.bincount((times // 5 % 3).astype(int)).tolist()
    assert by_step == record["offered_by_step"] and by_step[1] == 0


@pytest.mark.long
def test_the_interval_of_the_worst_of_many_like_steps_covers():
    factors = [1 + 0.001 * step for step in range(48)]
    keys = {"traffic_profile": factors, "load": 10, "requests": 5000, "seed": range(200)}
    found = sppexp.sweep(wavelengths=16, report=False, **keys, **LINK)
    truth = blocking_by_step(16, 10 * np.array(factors) / np.mean(factors), 1).max()
    assert found["worst_step_blocking"].mean() > 1.2 * truth
    lo, hi = found.select("worst_step_blocking_lo", "worst_step_blocking_hi").to_numpy().T
    assert np.mean((lo <= truth) & (truth <= hi)) >= 0.95


def worst(channels, load):
    return blocking_by_step(channels, load * np.array(SINE), 1).max()


@pytest.mark.long
@pytest.mark.bounds
def test_the_load_and_the_capacity_are_found_for_the_worst_step():
    keys = LINK | {"traffic_profile": SINE, "requests": 50_000}
    sppexp.sweep(load="auto", wavelengths=16, precision=0.02, **keys)
    row = pl.read_csv("results/capacity.csv").row(0, named=True)
    assert worst(16, row["offered_load_lo"]) < 0.01 < worst(16, row["offered_load_hi"])
    assert 0.995 < row["carried_load"] / row["offered_load"] < 0.999
    assert "1% blocking in the worst step" in Path("results/report.html").read_text()
    channels = sppexp.sweep(load=10, wavelengths="auto", out="sized", **keys)[
        "capacity_most"
    ].item()
    assert worst(int(channels), 10) < 0.01 < worst(int(channels) - 1, 10)


@pytest.mark.long
@pytest.mark.parametrize(
    "keys",
    [
        {"grid": "flex", "load": [400, 500, 600], "algo": ["fir", "alternate"]},
        {"traffic_classes": {"a": {"protection": "dedicated", "share": 1}}, "outages": "random"},
        {"algo": "custom", "algo_target": f"{Path(__file__).parents[2]}/examples/spread.py:route"},
    ],
)
def test_the_steps_add_up_with_other_features(keys):
    usual = {"topology": "nsfnet", "algo": "fir", "load": 110, "requests": 5000, "replicas": 3}
    summary = sppexp.sweep(traffic_profile="day", runner="local", **usual | keys)
    steps = pl.read_csv("results/by_step.csv").group_by("point", maintain_order=True)
    metric = "bandwidth_blocking" if "grid" in keys else "blocking"
    totals = steps.agg(pl.col("blocked").sum(), pl.col(metric).max())
    assert totals["blocked"].to_list() == summary["blocked"].to_list()
    assert totals[metric].to_list() == pytest.approx(summary["worst_step_blocking"].to_list())


def write_series():
    """Three steps on the nodes A to D, in every layout. The second has no traffic."""
    steps = [{"AC": 6, "BD": 2, "AA": 9}, {}, {"AC": 1, "DA": 3}]
    lines = [[own.get(a + b, 0) for a in "ABCD" for b in "ABCD"] for own in steps]
    Path("plain.txt").write_text("\n".join(" ".join(map(str, line)) for line in lines))
    stamped = [
        f"2027-01-01 0{n}:00;{';'.join(f'{x},0' for x in own)}" for n, own in enumerate(lines)
    ]
    Path("stamped.csv").write_text("\r\n".join([";".join(["time", *"abcdefghijklmnop"]), *stamped]))
    rows = [f"{a},{b},{n},{x}" for n in (2, 0) for (a, b), x in steps[n].items()]
    Path("list.csv").write_text("\n".join(["source,target,hour,demand", "A,B,1,0", *rows]))
    for folder in ("xml", "native"):
        Path(folder).mkdir()
    for number, own in enumerate(steps, 9):
        each = "<demand id='x'><source>{}</source><target>{}</target>"
        each += "<demandValue> {} </demandValue></demand>"
        demands = "".join(each.format(*ends, x) for ends, x in own.items())
        Path(f"xml/m{number}.xml").write_text(f"<network><demands>{demands}</demands></network>")
        demands = "".join(f"  {a}_{b} ( {a} {b} ) 1 {x} UNLIMITED\n" for (a, b), x in own.items())
        Path(f"native/m{number}.txt").write_text(f"?SNDlib native format\nDEMANDS (\n{demands})\n")
    return "plain.txt", "stamped.csv", "list.csv", "xml", "native"


def test_every_layout_of_a_series_gives_each_step_its_own_pairs():
    ring = sppexp.load_network(nx.cycle_graph("ABCD"))
    keys = {"topology": ring, "traffic": "matrix", "load": 20, "requests": 12_000, "record": True}
    records = [sppexp.simulate(traffic_path=name, **keys) for name in write_series()]
    assert len({record["point"] for record in records}) == 1
    step = ((pl.col("arrival") - records[0]["warmup"]) % 3).floor().alias("step")
    counts = records[0]["decisions"].group_by(step, "source", "target").len()
    assert {row[:3]: row[3] for row in counts.rows()} == pytest.approx(
        {(0, "A", "C"): 6000, (0, "B", "D"): 2000, (2, "A", "C"): 1000, (2, "D", "A"): 3000},
        rel=0.1,
    )
    for name in ("plain.txt", "list.csv", "xml"):
        plan = sppexp.simulate(topology=ring, traffic="static", traffic_path=name)["decisions"]
        peaks = {("A", "C", 6), ("B", "D", 2), ("D", "A", 3)}
        assert {*plan.group_by("source", "target").len().rows()} == peaks


@pytest.mark.parametrize(
    "text",
    [
        "1,3,2",
        "load,hour,note\n1,0,a\n3,1,b\n2,2,c",
        "0 1\n1 3\n2 2",
        "hour,load\n0,10\n1,30\n2,20",
        "Stunde;Last\n0:00;0,5\n1:00;1,5\n2:00;1,0",
    ],
)
def test_a_profile_may_be_a_file(text):
    Path("day.csv").write_text(text)
    (listed,), (read,) = (build_points([{"traffic_profile": x}]) for x in ([1, 3, 2], "day.csv"))
    assert read.key == listed.key != build_points([{}])[0].key


@pytest.mark.parametrize("text", ["5,0\n9,1\n7,2", "hour\n0\n1\n2", "hour,load\n0,n/a\n1,3\n2,1"])
def test_a_file_whose_factors_are_in_doubt_is_refused(text):
    Path("day.csv").write_text(text)
    with pytest.raises(sppexp.InputError, match="Call their column factor|line 2: 'n/a'"):
        build_points([{"traffic_profile": "day.csv"}])


def test_profiles_are_swept_and_repeated_from_the_command_line(cli):
    Path("day.csv").write_text("1\n2")
    given = "algo=fir", "requests=3000", "replicas=2", "runner=local"
    for out, profiles in {"lists": "[1,3],[1,1]", "names": "day,day.csv"}.items():
        assert cli(*given, f"traffic.profile={profiles}", f"out={out}", "-m")[0] == 0
        assert "none to run" in cli(f"{out}/study.yaml")[2]
        assert pl.read_csv(f"{out}/summary.csv")["traffic_profile"].n_unique() == 2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"traffic_profile": [0, 0]}, "no step has any traffic"),
        ({"traffic_profile": [1, -1]}, "traffic.profile"),
        ({"traffic_step": 2}, "it needs traffic.profile"),
        (RING | {"traffic_path": THIRD / "tri.csv", "traffic_step": 2}, "it needs traffic.profile"),
        ({"traffic_profile": "day", "traffic": "static"}, "has no such option"),
        ({"traffic_profile": "day", "rare": True}, "rare"),
        ({"traffic_profile": "day", "traffic_holding": "pareto", "traffic_shape": 1.5}, "varies"),
        ({"traffic_path": "plain.txt", "traffic_profile": "day"}, "is a series"),
        ({"traffic_path": "plain.txt", "rare": True}, "steady load"),
        ({"traffic_path": "plain.txt", "topology": "nsfnet"}, "has 4 nodes, but nsfnet has 14"),
        ({"traffic_path": "bad.txt"}, "line 1: -6 is no amount"),
        ({"traffic_path": "short.txt"}, "line 1: 15 cells"),
        ({"traffic_path": "long.txt"}, "above the limit of 10,000,000"),
    ],
)
def test_what_cannot_be_honoured_is_refused(keys, cause):
    write_series()
    text = Path("plain.txt").read_text()
    Path("bad.txt").write_text(text.replace("6", "-6"))
    Path("short.txt").write_text(text[2:])
    Path("long.txt").write_text(("1 " * 16 + "\n") * 700_000 * ("limit" in cause))
    if str(keys.get("traffic_path")).endswith(".txt"):
        ring = sppexp.load_network(nx.cycle_graph("ABCD"))
        keys = {"topology": ring, "traffic": "matrix"} | keys
    with pytest.raises(sppexp.InputError, match=cause):
        build_points([keys])


@pytest.mark.skipif(not FIFTH.is_dir(), reason="other people's files are not shipped")
def test_the_published_series():

    geant = read_folder(
        str(FIFTH / "series_sndlib_geant"), sppexp.load_network("sndlib/geant"), print
    )
    assert geant.amounts.sum(axis=(1, 2)) == pytest.approx([0, 0, 67963.886, 60713.943])
    assert geant.unit == 0.001
    for name, nodes, steps, first in [
        ("series_yates_abilene.txt", 12, 36, 2.668260e9),
        ("series_geant_timestamped.csv", 23, 8, 10784077.341),
    ]:
        network = sppexp.load_network(nx.cycle_graph(nodes))
        totals = read_lines(read_document(str(FIFTH / name)), network).amounts.sum(axis=(1, 2))
        assert len(totals) == steps and totals[0] == pytest.approx(first)


@pytest.mark.parametrize(
    "pairs", [["AC", "CA", "BD", "DB"], ["AC", "BD"], ["AB", "AC", "AD", "BC", "BD", "CD"]]
)
@pytest.mark.parametrize(
    "keys", [{"traffic": "matrix"}, {"traffic": "static", "traffic_line_rate": 1}]
)
def test_a_long_list_is_read_as_a_short_one_is(pairs, keys, monkeypatch):
    rng = np.random.default_rng(1)
    rows = [f"{a}, {b},{x}:00,{rng.integers(4000)}" for x in (10, 9, 11) for a, b in pairs]
    Path("list.csv").write_text("\n".join(["From,To,Time,Mb/s", *rows, ""]))
    keys = keys | {"topology": nx.cycle_graph("ABCD"), "traffic_path": "list.csv"}
    (short,) = build_points([keys])
    monkeypatch.setattr("sppexp.network.series_files._LONG", 0)
    monkeypatch.delattr("sppexp.points.demands.read_demands")
    assert build_points([keys])[0].key == short.key


@pytest.mark.parametrize(
    ("separator", "cell", "other", "amount"),
    [("\t", "1,234", "2,5", 1.234), ("\t", "1,234", "2.5", 1234), (";", "1.234", "2,5", 1234)]
    + [("\t", "1,234", "2", None), (";", "1,234", "2", None), (";", "1.234", "2", None)],
)
def test_a_series_has_one_decimal_mark_and_is_refused_in_doubt(separator, cell, other, amount):
    lines = (separator.join(["0", x, *"1101110"]) for x in (cell, other))
    Path("series.txt").write_text("\n".join(lines))
    arguments = read_document("series.txt"), network_of((0, 1), (1, 2), (2, 0))
    if amount:
        assert read_lines(*arguments).amounts[0, 0, 1] == amount
    else:
        with pytest.raises(sppexp.InputError, match="may be 1234"):
            read_lines(*arguments)
