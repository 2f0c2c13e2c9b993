"""Study files: what they mean, and that each run leaves one that repeats it."""

import os
import shutil
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, counts

import sppexp
from sppexp import InputError
from sppexp.runner.prepare import prepare_sweep
from sppexp.settings.options import read_options
from sppexp.settings.study.composer import Composer
from sppexp.settings.study.writer import study_text

RING = "0 1 100\n1 2 100\n2 3 100\n3 0 100\n"
CASES = """
topology: nsfnet
algo: [fir, cafes_opt]
cases:
  - {wavelengths: 8, load: [40, 60]}
  - {wavelengths: 16, load: 120}
"""
TINY = "requests: 200\nreplicas: 2\n"


def saved(text, name="study.yaml"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    return name


def points(text, *overrides):
    return prepare_sweep(Composer(overrides, False, None, saved(text)).settings(), "").points


def values(text, keys, *overrides):
    return [tuple(x.parameters[key] for key in keys.split()) for x in points(text, *overrides)]


def test_each_case_is_crossed_with_the_rest_and_the_command_line_wins():
    cases = [(8, 40), (8, 60), (16, 120)]
    expected = {(algo, *case) for algo in ("fir", "cafes_opt") for case in cases}
    assert {*values(CASES, "algo wavelengths load")} == expected
    assert values(CASES, "algo wavelengths load", "load=7", "algo=ksp") == [
        ("ksp", 8, 7),
        ("ksp", 16, 7),
    ]
    assert values("load: 5\ncases: [{load: 6}, {seed: 2}]", "load seed") == [(6, 1), (5, 2)]


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("load: range(10,30,10)", "load", [10, 20]),
        ("load:\n  - 5\n  - range(10,30,10)", "load", [5, 10, 20]),
        ("load: 1,2", "load", [1, 2]),
        ("requests: 1e3", "requests", [1000]),
        ("algo: {name: cafes, k: [0, 2]}", "algo_k", [0, 2]),
        ("algo: cafes\nalgo.k: 2", "algo_k", [2]),
        ("algo: cafes\nalgo_k: 2", "algo_k", [2]),
        ("algo.label: no", "algo_label", ["no"]),
        ("algo.label: 010", "algo_label", ["010"]),
        ("algo.label: a, b", "algo_label", ["a, b"]),
        ("bidirectional: [no, yes]", "bidirectional", [False, True]),
        ("conversion: [5, 8]", "conversion", ["[5,8]"]),
        ("conversion: [none, [5, 8]]", "conversion", ["none", "[5,8]"]),
        ("traffic.bandwidth: {1:0.75,4:0.25}", "traffic_bandwidth", ["1:0.75 4:0.25"]),
        ("traffic: {bandwidth: {1: 3, 4: 1}}", "traffic_bandwidth", ["1:0.75 4:0.25"]),
        ("grid: flex\ntraffic.rates: [100, 200]", "traffic_rates", ["[100,200]"]),
        ("grid: flex\ntraffic.rates: [25-50, 10-20]", "traffic_rates", ["25-50", "10-20"]),
        ("topology: nsfnet,usnet", "topology", ["nsfnet", "usnet"]),
        ("topology: [nsfnet, sndlib/polska]", "topology", ["nsfnet", "polska"]),
        ("topology: {name: Mine, source: sndlib/polska}", "topology", ["Mine"]),
        (
            "topology: sndlib/polska\ncases: [{topology: usnet}, {}]",
            "topology",
            ["usnet", "polska"],
        ),
        ("traffic: static", "load", [None]),
        ("experiment: holding\ntraffic.holding: pareto\nload: 9", "load", [9]),
        ("cases: [&a {seed: 2, load: 3}, {<<: *a, load: 4}]", "seed", [2, 2]),
    ],
)
def test_values_mean_what_they_do_on_the_command_line(text, keys, expected):
    assert [value for (value,) in values(text, keys)] == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("seed: 1\nlod: 5", "line 2: lod is not a key: did you mean load"),
        ("load: 1\nload: 2", "line 2: load is given twice"),
        ("algo: {k: 1}\nalgo.k: 2", "algo.k is given twice"),
        ("algo: fri", "line 1: algo=fri is unknown"),
        ("load: -4", "line 1: load=-4"),
        ("load: many", "load=many: use a number, or auto"),
        ("load: []", "has no values"),
        ("topology:\nload: 5", "line 1: topology has no value"),
        ("load:\n  - 5\n  -", "load has no value"),
        ("load: [[1, 2]]", "takes a value, or a list"),
        ("load: [1, 2", "not valid YAML"),
        ("- load", "a study needs lines"),
        ("", "empty"),
        ("cases: {load: 1}", "cases must be a list"),
        ("cases: [{cases: [{load: 1}]}]", "cases is not a key"),
        ("algo: fir\nalgo.k: 2", "algo.k cannot be used"),
        ("out: [a, b]", "out takes one value"),
    ],
)
def test_a_fault_gets_one_message_before_any_work(cli, text, cause):
    status, _, err = cli(saved(text))
    assert (status, err.count("\n"), os.listdir()) == (2, 1, ["study.yaml"])
    assert cause in err


def test_a_key_that_the_command_line_overtakes_gives_way(caplog):
    assert values("algo: cafes\nalgo.k: 2", "algo algo_k", "algo=fir") == [("fir", None)]
    assert "the study's algo.k is left out" in caplog.text
    assert values("topology: sndlib/polska", "topology", "topology=nsfnet") == [("nsfnet",)]


@pytest.mark.long
def test_paths_are_relative_to_the_file_and_a_run_leaves_a_study_that_repeats_it(cli, monkeypatch):
    saved(RING, "work/nets/ring.txt")
    saved("source,target,weight\n0,2,1\n", "work/m.csv")
    shutil.copy(ROOT / "examples/spread.py", "work")
    router = "algo: [fir, custom]\nalgo.target: spread.py:route\nalgo.params: {alpha: [0, 2.5]}\n"
    files = "topology: nets/ring.txt\ntraffic: {name: matrix, path: m.csv}\nout: out\n"
    assert cli(saved(router + files + TINY, "work/s.yaml"), "load=25", "runner=local")[0] == 0
    assert len(counts("work/out")) == 6
    Path("work").rename("moved")
    monkeypatch.chdir("moved/nets")
    assert "none to run" in cli("../out/study.yaml")[2]
    (kept,) = Path("../out/sweeps").glob("*.yaml")
    sppexp.sweep(kept, out="again", report=False, runner="local")
    assert counts("again") == counts("../out")


def test_a_users_own_study_in_the_results_folder_stays(cli):
    text = TINY + "out: .  # mine\n"
    assert "is your own" in cli(saved(text))[2]
    assert Path("study.yaml").read_text() == text


OPTIONS = {
    "topology": ["nsfnet", "sndlib/polska", "ring.txt"],
    "algo": ["fir", "cafes", "ksp"],
    "load": [10, 20.5, 1e-3],
    "wavelengths": [4, 16],
    "conversion": ["full", "none", [1, 2]],
    "traffic_holding": ["exponential", "pareto"],
    "algo_label": ["no", "1e3", "a: {b}, #c ${d}", "北京"],
    "bidirectional": [True, False],
    "seed": [1, 2**62 + 1],
}
SOME_KEYS = st.fixed_dictionaries(
    {}, optional={key: st.sampled_from(choices) for key, choices in OPTIONS.items()}
)


@settings(max_examples=15)
@given(cases=st.lists(SOME_KEYS, min_size=1, max_size=3), crossed=st.sampled_from([*OPTIONS]))
@pytest.mark.long
def test_the_written_study_has_exactly_the_same_points(cases, crossed):
    saved(RING, "ring.txt")
    rows = [case | {crossed: value} for case in cases for value in OPTIONS[crossed]]
    sweep = prepare_sweep(rows, "")
    repeated = points(study_text(sweep.study, read_options([{}]), "."))
    assert {point.key for point in repeated} == {point.key for point in sweep.points}
    labels = {row.get("algo_label") for row in rows}
    assert {point.parameters["algo_label"] for point in repeated} <= labels


@pytest.mark.parametrize("name", sorted(x.stem for x in ROOT.glob("conf/experiment/*.yaml")))
@pytest.mark.long
def test_so_has_that_of_each_experiment(name):
    sweep = prepare_sweep(Composer([f"+experiment={name}"], True, None).settings(), "")
    text = study_text(sweep.study, sweep.options, ".")
    assert {point.key for point in points(text)} == {point.key for point in sweep.points}
    assert len(text.splitlines()) < 30


def test_python_takes_a_study_with_objects_or_cases():
    ring = nx.cycle_graph(5)
    summary = sppexp.sweep(saved(CASES + TINY), topology=ring, algo="fir", report=False)
    assert summary.select("topology", "wavelengths", "load").rows() == [
        ("graph", 8, 40),
        ("graph", 8, 60),
        ("graph", 16, 120),
    ]
    assert "give them again" in Path("results/study.yaml").read_text()
    cases = [{"wavelengths": 8, "load": [40, 60]}, {"load": 120}]
    keys = {"topology": ring, "algo": "fir", "requests": 200, "replicas": 2, "report": False}
    assert sppexp.sweep(cases=cases, **keys).equals(summary)
    with pytest.raises(InputError, match="put them in the file"):
        sppexp.sweep("study.yaml", cases=cases)


@pytest.mark.parametrize(
    "text",
    [
        "load: 7\ntopology: nsfnet\n",
        "defaults: [{topology: nsfnet}, _self_]\nload: 7\n",
        "defaults: [config, {override topology: nsfnet}, _self_]\nload: 7\n",
        "topology: {name: nsfnet}\nhydra: {sweeper: {params: {load: '7,8'}}}\n",
        (ROOT / "conf/config.yaml").read_text().replace("usnet", "nsfnet").replace("150", "7"),
    ],
)
def test_config_name_chooses_the_primary_config(cli, text):
    saved(text, "conf/mine.yaml")
    saved(text, "conf/config.yaml")
    for flags in ("--config-dir conf --config-name mine", "-cp conf", "-cn conf/mine.yaml"):
        status, out, err = cli(*flags.split(), "algo=ksp", "--cfg", "job")
        assert (status, err) == (0, "")
        assert all(line in out for line in ("name: nsfnet", "load: 7", "name: ksp", "k: 3"))
    assert "no such config" in cli("--config-name", "absent")[2]


def test_submit_freezes_the_study(cli):
    status, script, _ = cli("submit", saved(CASES), "--array", "2", "--dry-run", "baseline=fir")
    assert status == 0
    assert '"topology":"nsfnet"' in script and "baseline=fir" in script.rpartition("report")[0]


@pytest.mark.parametrize(
    ("values", "loads"),
    [
        ("sort(range(50,175,50),reverse=true)", [150, 100, 50]),
        ("sort(range(0.9,0.5,-0.15))", [0.6, 0.75, 0.9]),
    ],
)
def test_sorting_a_range_keeps_its_values(values, loads):
    given = Composer([f"load={values}"], True, None, None).settings()
    assert [values["load"] for values in given] == loads


@pytest.mark.parametrize(("line", "read"), [("seed: 010", 8), ("load: 1:30", 90)])
def test_numbers_that_yaml_reads_in_another_base_are_refused(line, read):
    with pytest.raises(InputError, match=f"line 2: YAML reads .* as {read}"):
        points(f"defaults: [config, _self_]\n{line}\n")
    assert points("seed: 010\n")[0].settings.seed == 10


def test_a_range_inside_braces_is_told_to_be_quoted():
    with pytest.raises(InputError, match="Quote it"):
        points("cases:\n  - {load: range(50,100,25)}\n")


def test_a_key_may_apply_to_only_some_points_and_a_parameter_sweeps_with_commas():
    saved("group,source,target,mttf_hours\nriver,5,6,inf\nriver,5,8,inf\n", "ducts.csv")
    for outages in ("none", "random"):
        swept = points(f"failure: span,srlg,node\nsrlg: ducts.csv\noutages: {outages}\n")
        assert [bool(point.parameters["srlg_digest"]) for point in swept] == [False, True, False]
    own = f"algo: custom\nalgo.target: {ROOT}/examples/spread.py:route\nalgo.params.alpha: 1,2\n"
    assert [point.settings.algo_params["alpha"] for point in points(own)] == [1, 2]
