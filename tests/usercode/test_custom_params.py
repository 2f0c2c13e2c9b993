"""Parameters of users' routers, and routers that live in a script or notebook."""

import os
import shutil
import subprocess
import sys
import threading
import types
from pathlib import Path

import polars as pl
import pytest
from support import ROOT, counts

import sppexp
from sppexp import InputError
from sppexp.points.build import build_points
from sppexp.report.figures.layout import plan_layout
from sppexp.simulation.custom import compiled as custom_compiled
from sppexp.simulation.replica import run_replica

SPREAD = f"{ROOT}/examples/spread.py:route"
POINT = {"topology": "nobel_eu", "load": 20, "warmup": 2, "requests": 1000, "algo": "custom"}
SWEEP = POINT | {"replicas": 1, "report": False}


@pytest.mark.long
def test_a_parameter_is_swept_sorted_tabled_and_drawn_with_one_compile(cli):
    routers = "algo=cafes_opt,custom", f"algo.target={SPREAD}", "algo.params.alpha=0,12,1,2.5"
    status, out, _ = cli(*routers, "load=200", "requests=3000", "replicas=2", "runner=local", "-m")
    assert status == 0
    summary = pl.read_csv("results/summary.csv")
    assert summary["algo_params_alpha"].to_list() == [None, 0, 1, 2.5, 12]
    assert summary["blocked"].n_unique() == 5
    assert out.index("alpha=2.5") < out.index("alpha=12")
    assert "algo_params_alpha" in pl.read_csv("results/comparison.csv").columns
    replicas = sppexp.load_results()
    assert replicas.filter(algo_params_alpha=2.5).height == 2
    layout = plan_layout(sppexp.summarise(replicas).to_dicts())
    assert (layout.axis_title, layout.series) == ("alpha", ["CAFES+OPT", "spread"])
    (point,) = build_points([{"algo": "custom", "algo_target": SPREAD}])
    function = sppexp.usercode.loader.load(point.custom.code).function
    assert len(custom_compiled._route_with(function, ("alpha",)).signatures) == 1


def test_the_routers_own_value_names_the_same_point():
    keys = (POINT | {"algo_target": SPREAD, "algo_params_alpha": x} for x in (None, 1, 1.0, 2))
    assert len(build_points(list(keys))) == 2


TYPED = """
from pathlib import Path
def route(net, source, target, must, k: int = 1, *, strict=False, name="a", file: Path = None): ...
"""


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({}, "add algo.params.must=VALUE"),
        ({"must": 1, "strikt": True}, "no parameter.*did you mean strict"),
        ({"must": 1, "k": 1.5}, "k=1.5: use a whole number"),
        ({"must": 1, "k": "x"}, "k=x: use a whole number"),
        ({"must": 1, "strict": 3}, "use true or false"),
        ({"must": 1, "file": "absent"}, "no such file"),
        ({"must": {"a": 1}}, "use a number, true"),
        ({"must": float("nan")}, "use a number, true"),
        ({"must": 1, "net": 1}, "no parameter"),
    ],
)
def test_parameters_are_checked_against_the_signature(params, message):
    Path("mine.py").write_text(TYPED)
    with pytest.raises(InputError, match=message):
        sppexp.simulate(algo="custom", algo_target="mine.py:route", algo_params=params)


def test_parameters_need_a_custom_router_and_a_hook_its_exact_name():
    class Misspelt:
        def route(self, net, source, target): ...
        def on_departure(self, net, working, backup): ...

    with pytest.raises(InputError, match="needs algo=custom"):
        sppexp.simulate(algo_params_alpha=1)
    with pytest.raises(InputError, match="on_departure would never be called"):
        sppexp.simulate(algo="custom", algo_target=Misspelt)


@pytest.mark.long
def test_a_compiled_router_takes_text_flags_lists_and_keywords_only():
    source = (
        "import numba\nfrom sppexp import kit\n@numba.njit\n"
        "def route(net, s, t, ks=(0, 0), mode='off', *, deep=False):\n"
        "    return kit.cafes(net, ks[1] if deep and mode == 'on' else 0)\n"
    )
    Path("mine.py").write_text(source)
    params = {"ks": [[0, 1]], "mode": ["on", "off"], "deep": [False, True]}
    summary = sppexp.sweep(algo_target="mine.py:route", algo_params=params, **SWEEP)
    names = sorted(name for name in summary.columns if name.startswith("algo_params_"))
    assert summary.filter(blocked=0).select(names).rows() == [(True, "[0, 1]", "on")]


FROM_A_FILE = """
from sppexp import kit
class Router:
    def __init__(self, weights): self.k = int(open(weights).read())
    def route(self, net, source, target): return kit.cafes(net, self.k)
"""


def test_a_file_is_tracked_by_its_content_and_travels():
    Path("mine.py").write_text(FROM_A_FILE)
    keys, blocked = {"algo_target": "mine.py:Router", "algo_params_weights": "w/k.txt"}, []
    Path("w").mkdir()
    for k in (0, 1, 0):
        Path("w/k.txt").write_text(str(k))
        blocked.append(sppexp.sweep(**keys, **SWEEP)["blocked"].item())
    assert blocked[0] == blocked[2] > blocked[1] == 0
    assert len(counts("results")) == 2
    (point,) = build_points([POINT | keys])
    shutil.rmtree("w")
    assert run_replica(point, 0).measurements["blocked"] == blocked[0]


CELLS = {
    "function": "def depth(): return K\ndef router(net, s, t): return kit.cafes(net, depth())",
    "compiled": "@numba.njit\ndef router(net, s, t): return kit.cafes(net, K)",
    "class": "class router:\n    def route(self, net, s, t): return kit.cafes(net, K)",
    "compiled class": "@jitclass([])\nclass router:\n    def __init__(self): pass\n"
    "    def route(self, net, s, t): return kit.cafes(net, K)",
}


def notebook(cell, lines_above=0):
    names = {"__name__": "__main__"}
    imports = "import numba\nfrom numba.experimental import jitclass\nfrom sppexp import kit\n"
    exec(compile(imports + "\n" * lines_above + cell, f"<cell {lines_above}>", "exec"), names)
    return names


@pytest.mark.long
@pytest.mark.parametrize("kind", CELLS)
def test_a_notebooks_router_is_named_by_all_that_it_refers_to(kind):
    names, blocked = notebook(CELLS[kind]), []
    for k in (0, 1):
        names["K"] = k
        blocked.append(sppexp.sweep(algo_target=names["router"], **SWEEP)["blocked"].item())
    assert blocked[0] > blocked[1] == 0
    again = notebook(CELLS[kind], lines_above=3)
    again["K"] = 0
    assert sppexp.sweep(algo_target=again["router"], **SWEEP)["blocked"].item() == blocked[0]
    assert len(counts("results")) == 2


def test_a_module_of_the_users_is_frozen_as_it_is_in_memory(monkeypatch):
    Path("depth.py").write_text("K = 0")
    monkeypatch.syspath_prepend(Path.cwd())
    names = notebook("import depth\ndef router(net, s, t): return kit.cafes(net, depth.K)")
    first = sppexp.sweep(algo_target=names["router"], **SWEEP)["blocked"].item()
    assert isinstance(sys.modules.get("depth"), types.ModuleType)
    names["depth"].K = 1
    assert sppexp.sweep(algo_target=names["router"], **SWEEP)["blocked"].item() == 0 < first
    del sys.modules["depth"]


@pytest.mark.parametrize("line", ["with lock: pass", "import helper"])
def test_what_cannot_be_named_is_never_reused(line, caplog, monkeypatch):
    Path("helper.py").touch()
    monkeypatch.syspath_prepend(Path.cwd())
    names = notebook(f"def router(net, s, t):\n    {line}\n    return kit.cafes(net, 1)")
    names["lock"] = threading.Lock()
    for _ in range(2):
        sppexp.sweep(algo_target=names["router"], **SWEEP)
    assert caplog.text.count("cannot be recognised by its code") == len(counts("results")) == 2
    sys.modules.pop("helper", None)


@pytest.mark.long
def test_a_notebooks_router_has_the_built_in_counts_on_every_medium_on_ray():
    names = notebook("@numba.njit\ndef router(net, s, t, k=0): return kit.cafes(net, k)")
    keys = {"algo": ["cafes", "custom"], "algo_target": names["router"], "algo_params_k": 1}
    keys |= {"grid": ["fixed", "flex"], "conversion": ["full", "none"], "load": 300}
    summary = sppexp.sweep(**SWEEP | keys, runner="ray", workers=1)
    by_router = summary.partition_by("algo")
    built_in, own = (x.select("grid", "conversion", "blocked", "backup_hops") for x in by_router)
    assert len(own) == 3
    assert own.equals(built_in)


NAMING = """
from sppexp.usercode.snapshot import take_snapshot
class Router:
    def route(self, net, source, target): return source in {"x", "y", "z"}
print(take_snapshot(Router).digest)
"""


@pytest.mark.long
def test_a_class_has_the_same_name_in_every_process():
    digests = {
        subprocess.check_output(
            [sys.executable, "-c", NAMING], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "123"
    }
    assert len(digests) == 1
