"""Each key is declared once, and all that repeats it follows."""

import runpy
import shutil
import typing
from pathlib import Path

import polars as pl
import pytest
import yaml
from support import ROOT, edit, run_in

import sppexp
from sppexp.settings.keys import KEYS, complete
from sppexp.settings.options import ALL_KEYS, OPTIONS, read_options
from sppexp.settings.study.composer import Composer
from sppexp.settings.study.schema import flattened
from sppexp.store.schema import RECORD


def test_the_reference_the_help_and_the_keywords_are_up_to_date():
    for path, content in runpy.run_path(str(ROOT / "docs/derive.py"))["derived_files"]().items():
        assert path.read_text() == content, "run `make derived`"


@pytest.mark.parametrize(
    "function",
    [sppexp.sweep, sppexp.simulate, sppexp.Provisioner.__init__],
    ids=lambda f: f.__name__,
)
def test_keywords_are_typed(function):
    (keywords,) = typing.get_args(typing.get_type_hints(function)["settings"])
    hints = typing.get_type_hints(keywords)
    assert int in typing.get_args(hints["algo_k"])
    assert ("load" in hints) == (function is not sppexp.Provisioner.__init__)
    assert (hints.keys() == ALL_KEYS.keys()) == (function is sppexp.sweep)


def test_every_public_name_has_hints_that_resolve():
    functions = [x for name in sppexp.__all__ if callable(x := getattr(sppexp, name))]
    assert all(typing.get_type_hints(f) or isinstance(f, type) for f in functions)


def test_conf_has_the_declared_defaults():
    tree = yaml.safe_load((ROOT / "conf/config.yaml").read_text())
    given = {key: value for key, value in flattened(tree).items() if key in OPTIONS}
    assert given and read_options([given]) == read_options([{}])


def test_the_stored_columns_begin_as_released(released_folder):
    released = pl.read_parquet_schema(next(released_folder.glob("replicas/*/*.parquet")))
    assert [column for column in RECORD.items() if column[0] in released] == list(released.items())


@pytest.mark.long
def test_a_new_key_is_one_declaration_and_its_use(checkout, released_folder):
    declaration = '    haste: float = key(above(0, 9), "shortens holding times", 1)\n'
    edit(checkout / "sppexp/settings/keys.py", "    seed: int =", f"{declaration}    seed: int =")
    draw = "_exponential(self._streams[HOLDING], count)"
    edit(checkout / "sppexp/simulation/engine/traffic.py", draw, f"{draw} / self._settings.haste")
    sweep = "algo=fir", "load=200", "requests=1000", "replicas=2", f"out={released_folder}"
    output = run_in(checkout, "-m", "sppexp", *sweep, "haste=1,4", "-m")
    assert "2 replica(s) stored, 2 to run" in output
    assert "haste 4" in output
    rows = pl.read_csv(released_folder / "summary.csv").select("haste", pl.col("blocked") > 0)
    assert rows.rows() == [(1, True), (4, False)]


SHORT_ONLY = """
from sppexp.jit.compiler import compiled
from sppexp.routing.answer import Routing
from sppexp.routing.constants import ACCEPTED, DECLINED
from sppexp.routing.media import Medium
from sppexp.routing.routers import fir
from sppexp.routing.routers.router import Option, Router

class Short(Routing):
    base: fir.Fir
    most: int

    @compiled
    def route(self, answer):
        outcome = self.base.route(answer)
        return DECLINED if outcome == ACCEPTED and answer.working.hops > self.most else outcome

def build(protector, context):
    base = fir.FIR.builders[Medium](protector, context)
    return Short(base=base, most=context.options["most"])

OPTIONS = {"most": Option(9, 1, 99, "hops")}
SHORT = Router("short", "Short", 1, {Medium: build}, OPTIONS)
"""


@pytest.mark.long
def test_a_new_router_is_one_file_and_one_line(checkout):
    routers = checkout / "sppexp/routing/routers"
    (routers / "short.py").write_text(SHORT_ONLY)
    edit(routers / "catalogue.py", '    "custom.CUSTOM",', '    "short.SHORT", "custom.CUSTOM",')
    shutil.copytree(ROOT / "docs", checkout / "docs")
    run_in(checkout, checkout / "docs/derive.py")
    sweep = "algo=fir,short", "algo.most=1,9", "requests=500", "replicas=2", "-m"
    assert "Short, most=1" in run_in(checkout, "-m", "sppexp", *sweep)
    fir, one, nine = pl.read_csv("results/summary.csv")["working_hops"]
    assert one == 1 < nine == fir


def test_checking_a_study_imports_no_numba():
    Path("mine.py").write_text("from sppexp import kit\ndef route(net, source, target): pass")
    study = "algo=balanced,exact,custom", "algo.target=mine.py:route", "-m", "--dry-run"
    output = run_in(ROOT, "-X", "importtime", "-m", "sppexp", "submit", *study)
    assert "sppexp.points.point" in output
    assert "numba" not in output


@pytest.mark.parametrize("group", ["algo", "grid", "traffic", "outages"])
@pytest.mark.long
def test_each_config_of_a_group_means_what_the_keyword_does(group):
    names = sorted(path.stem for path in ROOT.glob(f"conf/{group}/*.yaml"))
    assert names == sorted(KEYS[group].kind.choices)
    files = {"algo_target": "mine.py:route", "traffic_path": "a.csv", "outages_path": "b.csv"}
    for name in names:
        (composed,) = Composer([f"{group}={name}"], False, None).settings()
        assert (
            complete(composed | files)[0] == complete({group: name, "estimator": "auto"} | files)[0]
        )
