"""Users' own routers."""

import shutil
import sys
from pathlib import Path

import pytest
from support import counts

import sppexp
from sppexp import ConstraintError, InputError, RouterError
from sppexp.points.build import build_points
from sppexp.simulation.replica import run_replica

TWO_STEP = """
from sppexp import kit
def route(net, source, target):
    working = kit.shortest_path(net, source, target, kit.working_costs(net))
    if len(working) == 0:
        return None
    return working, kit.shortest_path(net, source, target, kit.backup_costs(net, working))
"""
WITH_BLOCKS = """
from sppexp import kit
def route(net, source, target):
    working, backup = kit.cafes(net, 1)
    return kit.opt(net, working, backup)
"""
POINT = {"load": 250, "warmup": 2, "requests": 1000}


def compiled(source):
    return source.replace("def route", "import numba\n@numba.njit\ndef route")


def run(source, **settings):
    Path("mine.py").write_text(source)
    return sppexp.simulate(algo="custom", algo_target="mine.py:route", **POINT | settings)


@pytest.mark.parametrize("form", [str, compiled])
@pytest.mark.parametrize(
    ("source", "built_in"),
    [(TWO_STEP, {"algo": "cafes", "algo_k": 0}), (WITH_BLOCKS, {})],
    ids=["two-step", "blocks"],
)
@pytest.mark.long
def test_the_building_blocks_repeat_built_in_routers(source, built_in, form):
    for more in (
        {},
        {"cost": "km", "failure": "node", "tie_break": "random", "audit": True, "verify": True},
    ):
        mine = run(form(source), record=True, **more)
        theirs = sppexp.simulate(record=True, **POINT, **built_in, **more)
        assert mine["decisions"]["working", "backup"].equals(
            theirs["decisions"]["working", "backup"]
        )
        assert mine["blocked_no_working"] == theirs["blocked_no_working"] > 0
        assert mine.get("audit_optimal") == theirs.get("audit_optimal")


@pytest.mark.parametrize(
    ("answer", "error", "message"),
    [
        ("working, working", ConstraintError, "C.1"),
        ("working, [10**12]", ConstraintError, "backup path is not a loop-free path"),
        ("working, [-1]", ConstraintError, "backup path is not a loop-free path"),
        ("working", RouterError, "a list of link numbers"),
        ("working, [0.5]", RouterError, "a list of link numbers"),
        ("1 / 0", RouterError, r"ZeroDivisionError.*mine.py, line 7"),
        ("net.free.fill(9)", RouterError, "read-only"),
        ("exit()", RouterError, "SystemExit"),
    ],
)
def test_a_wrong_answer_names_the_request_and_the_cause(answer, error, message):
    source = TWO_STEP.rpartition("return")[0] + f"return {answer}\n"
    with pytest.raises(error, match=rf"request 0 \(\d+ to \d+, at time .*{message}"):
        run(source, warmup=0)


@pytest.mark.filterwarnings("ignore:(?s).*reflected list")
def test_paths_and_costs_may_be_lists():
    source = TWO_STEP.replace("(net, working)", "(net, working.tolist())").replace(
        "return working", "return list(working)"
    )
    source = source.replace("kit.working_costs(net)", "kit.working_costs(net).tolist()")
    assert run(source)["blocked"] == run(TWO_STEP)["blocked"]


def test_a_compiled_router_can_follow_a_plain_one_that_calls_the_same_helpers():
    # An entry point has its own versions of the helpers, whose arguments LLVM has changed.
    assert run(TWO_STEP)["blocked"] == run(compiled(TWO_STEP))["blocked"]


def test_a_compiled_router_is_checked_too():
    source = compiled(TWO_STEP.replace("kit.working_costs(net)", "net.cost"))
    with pytest.raises(ConstraintError, match=r"request \d+ .*C.2"):
        run(source, warmup=0)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def route(:", "SyntaxError"),
        ("import absent_module", "absent_module"),
        ("other = 1", "no function route"),
        ("def route(net): ...", "must take"),
    ],
)
def test_a_router_that_cannot_load_is_refused_at_once(source, message):
    with pytest.raises(InputError, match=message):
        run(source)


def test_editing_a_router_or_its_helper_gives_fresh_results():
    Path("lab").mkdir()
    Path("lab/idea.py").write_text(
        WITH_BLOCKS.replace(
            "    working, backup =", "    from .depth import K\n    working, backup ="
        ).replace("1)", "K)")
    )
    blocked = []
    for k in (0, 1, 0):
        Path("lab/depth.py").write_text(f"K = {k}")
        summary = sppexp.sweep(
            topology="nobel_eu",
            algo="custom",
            algo_target="lab.idea:route",
            **POINT | {"load": 20},
            replicas=1,
            report=False,
        )
        blocked.append(summary["blocked"].item())
    assert blocked[0] == blocked[2] > blocked[1] == 0
    assert len(counts("results")) == 2


def test_several_routers_share_a_sweep_and_one_that_fails_spares_the_others(cli):
    for name, source in (
        ("a", TWO_STEP),
        ("b", WITH_BLOCKS),
        ("bad", "def route(net, s, t): return [0], [0]"),
    ):
        Path(f"{name}.py").write_text(source)
    targets = "algo.target=a.py:route,b.py:route,bad.py:route"
    status, out, err = cli(
        "algo=custom,fir", targets, "requests=100", "warmup=1", "replicas=2", "-m"
    )
    assert status == 1
    assert err.count("error: bad on usnet") == 1
    assert sorted(map(str, sppexp.load_results()["algo_label"].unique())) == ["None", "a", "b"]
    assert "6 done, 0 missing, 2 failed" in cli("status", "results")[1]


def test_labels_pair_up_with_routers():
    Path("a.py").write_text(TWO_STEP)
    Path("b.py").write_text(WITH_BLOCKS)
    routers = {"algo_target": ["a.py:route", "b.py:route"], "algo_label": ["One", "Two"]}
    summary = sppexp.sweep(algo=["fir", "custom"], requests=1, warmup=0, report=False, **routers)
    assert summary.select("algo_target", "algo_label").rows() == [
        (None, None),
        ("a.py:route", "One"),
        ("b.py:route", "Two"),
    ]


def test_no_replica_sees_anothers_module_state():
    source = "calls = []\n" + WITH_BLOCKS.replace(
        "    return", "    calls.append(1)\n    return None if len(calls) > 1500 else"
    )
    assert run(source)["blocked"] == run(source)["blocked"] < 400


def test_a_function_can_be_passed_where_nothing_is_stored():
    def decline(net, source, target):
        return None

    assert sppexp.Provisioner(algo="custom", algo_target=decline).route(0, 1).outcome == "declined"


TUNED = WITH_BLOCKS.replace("net, 1)", "net, params.K)")
BY_NAME = "import importlib\nparams = importlib.import_module('lib.' + 'params')\n"
ABOVE = "import sys, pathlib\nsys.path.insert(0, str(pathlib.Path(__file__).parents[1]))\n"
DATA = (
    "import types\nfrom pathlib import Path\nK = "
    "int((Path(__file__).parents[1] / 'lib/k.txt').read_text())\n"
)


@pytest.mark.parametrize(
    ("source", "place"),
    [
        ("from lib import params\n" + TUNED, "cwd"),
        ("from lib import params\n" + TUNED, "path"),
        (
            TUNED.replace("    working, b", "    import lib.params as params\n    working, b"),
            "path",
        ),
        (BY_NAME + TUNED, "path"),
        (ABOVE + "from lib import params\n" + TUNED, "elsewhere"),
        (DATA + "params = types.SimpleNamespace(K=K)\n" + TUNED, "elsewhere"),
    ],
    ids=["cwd", "path", "in the function", "by name", "own path", "data file"],
)
def test_an_edit_of_anything_that_a_router_loads_gives_fresh_results(source, place, monkeypatch):
    root = Path("." if place == "cwd" else "project").absolute()
    for folder in ("routers", "lib"):
        (root / folder).mkdir(parents=True)
    (root / "routers/r.py").write_text(source)
    if place == "path":
        monkeypatch.syspath_prepend(root)
    point = POINT | {"topology": "nobel_eu", "load": 20, "replicas": 1, "report": False}
    blocked = []
    for k in (0, 1, 0):
        (root / "lib/params.py").write_text(f"K = {k}")
        (root / "lib/k.txt").write_text(str(k))
        summary = sppexp.sweep(algo="custom", algo_target=f"{root}/routers/r.py:route", **point)
        blocked.append(summary["blocked"].item())
    assert blocked[0] == blocked[2] > blocked[1] == 0
    assert len(counts("results")) == 2
    assert "lib" not in sys.modules


def test_a_routers_modules_travel_with_it():
    Path("lib").mkdir()
    Path("routers").mkdir()
    Path("lib/params.py").write_text("K = 2")
    Path("routers/r.py").write_text("from lib import params\n" + TUNED)
    (point,) = build_points([POINT | {"algo": "custom", "algo_target": "routers/r.py:route"}])
    shutil.rmtree("lib")
    shutil.rmtree("routers")
    assert (
        run_replica(point, 0).measurements["blocked"]
        == sppexp.simulate(algo_k=2, **POINT)["blocked"]
    )


def test_a_module_that_cannot_be_tracked_is_not_run(monkeypatch):
    Path("secret.py").write_text("K = 1")
    monkeypatch.syspath_prepend(Path.cwd())
    with pytest.raises(RouterError, match="secret cannot be tracked"):
        run(TUNED.replace("params", "__import__('secret')"))


def test_a_stored_result_under_a_new_label_is_pointed_out(cli):
    Path("a.py").write_text(TWO_STEP)
    sweep = "algo=custom", "algo.target=a.py:route", "requests=20", "warmup=0", "replicas=1"
    assert "stored as" not in cli(*sweep, "algo.label=alpha 1")[2]
    note = "results that were stored as alpha 1 are reused: algo.label is now alpha 2"
    assert note in cli(*sweep, "algo.label=alpha 2")[2]
