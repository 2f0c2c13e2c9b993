"""The command line, run in this process."""

import json
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
import yaml
from support import ROOT, TRACES

import sppexp
from sppexp.points.build import build_points
from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.settings.keys import KEYS
from sppexp.settings.study.composer import Composer

TINY = "requests=200", "replicas=2"
TRACE = "traffic=trace", f"traffic.path={TRACES / 'usnet_w4.csv'}"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("load=-1", "load=-1"),
        ("load=nan", "load=nan"),
        ("load=inf", "load=inf"),
        ("load=abc", "load=abc"),
        ("load=1e7", "at most 1,000,000"),
        ("load=", "no value"),
        ("load=[1,2]", "load="),
        ("wavelengths=0", "wavelengths=0"),
        ("wavelengths=1.5", "whole number"),
        ("wavelengths=file", "lacks a count"),
        ("requests=0.5", "whole number"),
        ("replicas=0", "replicas=0"),
        ("seed=-1", "seed=-1"),
        ("workers=0", "workers=0"),
        ("verify=2", "true or false"),
        ("verify=maybe", "verify=maybe"),
        ("algo=cafe", "did you mean cafes"),
        ("lod=100", "did you mean load"),
        ("load=100,200", "add -m"),
        ("load=100 load=200", "given twice"),
        ("load=range(300,50,25) -m", "no values"),
        ("load=range(1,1000000000) -m", "limit"),
        ("load=range(1,200) seed=range(200) -m", "limit"),
        ("load=range(1,2 -m", "cannot be read"),
        ("load=interval(1,2) -m", "cannot be read"),
        ("out=a,b -m", "one value"),
        ("out=/dev/null/results", "cannot be written"),
        ("out=/proc/results", "cannot be written"),
        ("algo=fir algo.k=2", "algo=fir has no such option"),
        ("algo=ksp algo.k=0", "algo.k=0"),
        ("algo=dedicated audit=true", "shared protection"),
        ("algo=custom", "algo.target"),
        ("algo=exact conversion=none", "full conversion"),
        ("conversion=[99]", "no node '99'"),
        ("conversion=some", "full, none or a list"),
        ("failure=srlg", "srlg=FILE"),
        ("srlg=ducts.csv", "failure=srlg"),
        ("traffic=matrix", "traffic.path"),
        ("traffic=demands", "no demands"),
        ("traffic=static load=10", "load cannot be used"),
        ("traffic.bandwidth=[1,40]", "never fit"),
        ("traffic.holding=pareto traffic.shape=1", "above 1"),
        ("precision=0.1 replicas=1", "replicas=2"),
        ("topology=net.gml", "topology.source"),
        ("topology.source=absent.gml", "no such file"),
        ("topology=nsfnet topology.source=sndlib/polska", "only one"),
        ("runner=local ray.address=127.0.0.1:1", "runner=local"),
        ("ray.address=nowhere", "HOST:PORT"),
        ("shard=3/2", "I/N"),
        ("hydra.run.dir=x", "use the key out"),
        ("+experiment=absent", "unknown"),
        ("--config-dir absent", "no such folder"),
        ("--colour", "--colour"),
        ("reprot results", "subcommand"),
        ("report absent", "not a folder"),
        ("status .", "no sweep"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(cli, arguments, cause):
    status, out, err = cli(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert not list(Path().iterdir())


@pytest.mark.parametrize("extra", ["load=100", "replicas=3", "requests=2001", "precision=0.1"])
def test_a_trace_refuses_what_it_cannot_honour(cli, extra):
    assert cli(*TRACE, extra)[0] == 2


def test_a_trace_is_one_replica_without_warm_up(cli):
    assert cli(*TRACE, "wavelengths=4", "record=true")[0] == 0
    expected = pl.read_csv(TRACES / "usnet_w4.cafes_opt.csv")["outcome"]
    assert pl.read_parquet("results/decisions/**/*.parquet")["outcome"].equals(expected)
    assert sppexp.load_results().select("requests", "warmup", "load").rows() == [(2000, 0, None)]


def test_a_sweep_prints_a_table_and_its_files_and_leaves_no_other_folder(cli):
    status, out, _ = cli("load=range(150,300,50)", "algo=cafes_opt,fir", *TINY, "-m", "out=2026_01")
    assert (status, [path.name for path in Path().iterdir()]) == (0, ["2026_01"])
    assert out.count("CAFES+OPT") >= 3
    assert all(Path(line.strip()).exists() for line in out.split("Wrote\n")[1].splitlines())
    assert pl.read_csv("2026_01/summary.csv")["load"].to_list() == [150, 200, 250] * 2


def test_the_configuration_shows_its_defaults(cli):
    config = yaml.safe_load(cli("--cfg", "job", "algo=ksp", "requests=1e6")[1])
    assert (config["load"], config["wavelengths"], config["requests"]) == (150, 16, 10**6)
    assert (config["algo"]["name"], config["algo"]["k"]) == ("ksp", 3)


def points_of(*overrides):
    given = Composer(overrides, True, None).settings()
    return build_points([{key: values[key] for key in KEYS} for values in given])


@pytest.mark.parametrize("algo", sorted(set(ROUTERS) - {"custom"}))
@pytest.mark.parametrize("traffic", ["uniform", "static"])
def test_conf_and_python_have_the_same_defaults(algo, traffic):
    (composed,), (plain,) = (
        points_of(f"algo={algo}", f"traffic={traffic}"),
        build_points([{"algo": algo, "traffic": traffic, "estimator": "auto"}]),
    )
    assert (composed.settings, composed.key) == (plain.settings, plain.key)


@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.glob("conf/experiment/*.yaml")))
@pytest.mark.long
def test_every_experiment_is_a_valid_sweep(name):
    assert len(points_of(f"+experiment={name}")) > 1


def test_a_users_configs_are_found_and_the_command_line_wins(cli, tmp_path):
    for name, text in {
        "topology/mine.yaml": "name: Mine\nsource: sndlib/polska\n",
        "experiment/study.yaml": "# @package _global_\ndefaults:\n  - override /topology: mine\n"
        "seed: 7\nout: seed${seed}\n"
        "hydra:\n  sweeper:\n    params:\n      load: 10,20\n      algo: fir,cafes\n",
    }.items():
        (tmp_path / "my conf" / name).parent.mkdir(parents=True)
        (tmp_path / "my conf" / name).write_text(text)
    assert cli("--config-dir", "my conf", "+experiment=study", "algo=ksp", *TINY)[0] == 0
    summary = pl.read_csv("seed7/summary.csv").select("topology", "algo", "load")
    assert summary.rows() == [("Mine", "ksp", 10), ("Mine", "ksp", 20)]


@pytest.mark.long
def test_file_names_need_no_quoting_for_hydra(cli, tmp_path):
    (tmp_path / "réseau (1), new.csv").write_text("source,target\nKöln,Bonn\nBonn,Aix\nAix,Köln\n")
    assert (
        cli("topology.source=réseau (1), new.csv", "conversion=[Köln]", "out=a [b]", *TINY)[0] == 0
    )
    assert sppexp.load_results("a [b]")["conversion"].to_list() == ["[Köln]"] * 2


def test_status_counts_missing_replicas(cli):
    assert cli("load=100,200", *TINY, "-m", "shard=0/4")[0] == 0
    status, out, _ = cli("status", "results")
    assert (status, "1 done, 3 missing, 0 failed" in out) == (0, True)
    assert "To resume: sppexp load=100,200 requests=200 replicas=2 -m\n" in out
    assert cli("status", "--check", "results")[0] == 1


def test_topology_gives_the_facts(cli, tmp_path):
    (tmp_path / "net.txt").write_text("0 1\n1 2\n2 0\n2 3\n")
    facts = json.loads(cli("topology", "net.txt", "--json")[1])
    assert [
        facts[key] for key in ("nodes", "spans", "bridges", "demands", "unprotectable_pairs")
    ] == [4, 4, 1, 0, 6]
    traps = [
        json.loads(cli("topology", name, "--json")[1])["trap_pairs"]
        for name in ("usnet", "nobel_eu")
    ]
    # At 50 Erlangs FIR blocks 1.3% on nobel_eu (reference.csv), which is 10 of its 756 pairs.
    assert traps == [0, 10]
    assert "2 - 3" in cli("topology", "net.txt")[1]
    assert Path("results/topologies/net.png").stat().st_size > 1000
    assert "cost266" in cli("topology")[1]


def test_a_sweep_says_what_bridges_cost(cli, tmp_path):
    (tmp_path / "net.txt").write_text("0 1\n1 2\n2 0\n2 3\n")
    assert "50% of the requests" in cli("topology.source=net.txt", "load=1", "replicas=2")[2]
    assert pl.read_csv("results/summary.csv")["blocking"].item() == pytest.approx(0.5, abs=0.005)


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "sppexp", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "algo=cafes_opt,fir -m" in done.stdout
    assert not any(name in done.stderr for name in ("numpy", "hydra", "polars", " ray"))
