"""Config files and ranges: nothing in them is ignored, and the command line wins."""

from pathlib import Path

import numpy as np
import pytest

import sppexp
from sppexp.points.build import build_points
from sppexp.settings.keys import KEYS
from sppexp.settings.study.composer import Composer

PACKAGE = "# @package _global_\n"


def experiment(text):
    Path("conf/experiment").mkdir(parents=True, exist_ok=True)
    Path("conf/experiment/mine.yaml").write_text(text)
    return "--config-dir", "conf", "+experiment=mine"


def chosen(text, *overrides, keys=("algo", "algo_k", "topology")):
    experiment(PACKAGE + text)
    given = Composer(["+experiment=mine", *overrides], True, "conf").settings()
    points = build_points([{key: values[key] for key in KEYS} for values in given])
    return [tuple(point.parameters[key] for key in keys) for point in points]


NAMED = "algo: {name: fir}\ntopology: {name: nsfnet}\n"
OWN = "topology: {name: Mine, source: sndlib/polska}\n"


@pytest.mark.long
@pytest.mark.parametrize(
    ("text", "overrides", "expected"),
    [
        (NAMED, "", [("fir", None, "nsfnet")]),
        (NAMED, "algo=balanced topology=usnet", [("balanced", None, "usnet")]),
        (NAMED, "algo=ksp,cafes", [("ksp", 3, "nsfnet"), ("cafes", 1, "nsfnet")]),
        (NAMED, "topology.source=sndlib/polska", [("fir", None, "polska")]),
        ("algo: {name: cafes, k: 2}", "algo=fir", [("fir", None, "usnet")]),
        ("algo: {name: cafes, k: 2}", "algo=cafes", [("cafes", 2, "usnet")]),
        ("algo: {k: 2}", "algo=ksp", [("ksp", 2, "usnet")]),
        ("algo: {name: ksp}", "", [("ksp", 3, "usnet")]),
        ("seed: 1", "algo.name=unprotected", [("unprotected", 0, "usnet")]),
        (OWN, "", [("cafes_opt", 1, "Mine")]),
        (OWN, "topology=cost239", [("cafes_opt", 1, "cost239")]),
        (OWN, "topology.source=sndlib/geant", [("cafes_opt", 1, "geant")]),
        ("topology: {source: sndlib/polska}", "topology=usnet", [("cafes_opt", 1, "usnet")]),
        (
            "hydra: {sweeper: {params: {topology: 'usnet,nsfnet'}}}",
            "topology.source=sndlib/geant",
            [("cafes_opt", 1, "geant")],
        ),
        ("algo: {name: fir}\nhydra: {sweeper: {params: {algo: ksp}}}", "", [("ksp", 3, "usnet")]),
    ],
)
def test_the_command_line_wins_and_a_name_brings_its_own_defaults(text, overrides, expected):
    assert chosen(text, *overrides.split()) == expected


def test_for_traffic_too():
    keys = "traffic", "load"
    assert chosen("traffic: {name: static}", keys=keys) == [("static", None)]
    assert chosen("traffic: {name: matrix, path: m.csv}", "traffic=uniform", keys=keys) == [
        ("uniform", 150)
    ]


def test_a_printed_configuration_is_an_experiment_that_can_be_overridden(cli):
    printed = cli("--cfg", "job", "algo=ksp", "topology=nsfnet", "requests=100", "replicas=2")[1]
    status, out, err = cli(*experiment(PACKAGE + printed), "algo=fir", "topology=cost239")
    assert status == 0
    assert sppexp.load_results().select("algo", "topology").unique().rows() == [("fir", "cost239")]
    assert "Results on cost239" in out
    assert "1 point(s) on cost239" in err
    assert "the experiment's topology nsfnet and its options are replaced by cost239" in err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PACKAGE + "wavelenghts: 8", "wavelenghts is not a key: did you mean wavelengths"),
        (PACKAGE + "algo: {kk: 8}", "algo.kk is not a key: did you mean algo.k"),
        (PACKAGE + "algo.k: 2", "write algo.k in two parts"),
        (PACKAGE + "algo: fir", "write algo: {name: fir}"),
        (PACKAGE + "warmup: many", "warmup: Value 'many'"),
        (PACKAGE + "load: [1, 2", "line 2"),
        ("load: 100", "# @package _global_"),
        (
            PACKAGE + "hydra: {sweep: {dir: elsewhere}}",
            "hydra.sweep.dir cannot be used: use the key out",
        ),
        (PACKAGE + "hydra: {run: {dir: elsewhere}}", "hydra.run.dir cannot be used"),
        (PACKAGE + "hydra: {launcher: {n_jobs: 4}}", "hydra.launcher.n_jobs cannot be used"),
        (PACKAGE + "hydra: {sweeper: {params: {lod: '1,2'}}}", "lod is not a key"),
    ],
)
def test_a_fault_in_a_file_names_the_file_the_key_and_the_cause(cli, text, cause):
    status, _, err = cli(*experiment(text))
    assert (status, err.count("\n")) == (2, 1)
    assert "mine.yaml" in err
    assert cause in err


def test_a_config_yaml_that_is_not_read_is_pointed_out(cli):
    arguments = experiment(PACKAGE + "hydra: {mode: MULTIRUN}")
    Path("conf/config.yaml").write_text("load: 5")
    status, _, err = cli(*arguments, "--cfg", "job")
    assert (status, "config.yaml is not read" in err) == (0, True)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("range(0.7,1.0,0.1)", [0.7, 0.8, 0.9]),
        ("range(0.1,0.4,0.1)", [0.1, 0.2, 0.3]),
        ("range(1.0,0.7,-0.1)", [1.0, 0.9, 0.8]),
        ("range(1,2.3,0.65)", [1, 1.65]),
        ("range(50,300,125)", [50, 175]),
        ("sort(range(1,4),reverse=true)", [3, 2, 1]),
        ("sort(range(0.7,1.0,0.1),reverse=true)", [0.9, 0.8, 0.7]),
    ],
)
def test_ranges_are_decimal_and_stop_before_their_end(text, values):
    assert Composer([f"load={text}"], True, None).axes[0].values == values


def test_a_load_that_arithmetic_has_blurred_is_the_same_point():
    blurred, plain, other = np.arange(0.7, 0.85, 0.1)[1], 0.8, 0.8 + 1e-12
    assert blurred != plain
    assert len(build_points([{"load": load} for load in (blurred, plain, other)])) == 2
