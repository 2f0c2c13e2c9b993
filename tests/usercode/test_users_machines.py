"""Users' code as they write it, on machines as they have them."""

import copy
import errno
import os
import pickle
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import ROOT, churn, run_in

import sppexp
from sppexp.jit import cache
from sppexp.runner.ray import cleanup
from sppexp.usercode.local_modules import is_local_file

TYPED = """
from typing import TYPE_CHECKING, Generic, TypeVar
import sppexp
from sppexp import kit
if TYPE_CHECKING:
    from decimal import Decimal
T = TypeVar("T")
class Typed(Generic[T]):
    def __init__(self, k: int | None = None, unused: "Decimal | None" = None):
        self.k = 1 if k is None else k
    def route(self, net: kit.View, source: int, target: int) -> "Decimal | None":
        return kit.cafes(net, self.k)
if __name__ == "__main__":
    keys = dict(topology="nsfnet", load=130, requests=400)
    for target in (Typed, "typed.py:Typed"):
        own = sppexp.simulate(algo="custom", algo_target=target, algo_params_k=2, **keys)
        assert own["blocked"] == sppexp.simulate(algo="cafes", algo_k=2, **keys)["blocked"] > 0
        print(own["point"])
"""


@pytest.mark.long
def test_a_generic_router_with_late_annotations_runs_and_keeps_its_name():
    # From Python 3.14 on, annotations need no quotes to be late.
    is_late = sys.version_info >= (3, 14)
    Path("typed.py").write_text(
        TYPED.replace('"Decimal | None"', "Decimal | None") if is_late else TYPED
    )
    assert run_in(ROOT, "typed.py") == run_in(ROOT, "typed.py")


def test_a_router_without_backups_is_told_why_all_was_blocked(cli):
    Path("bare.py").write_text(
        "from sppexp import kit\ndef route(net, source, target):\n"
        "    return kit.shortest_path(net, source, target, kit.working_costs(net)), []\n"
    )
    status, printed, notes = cli(
        "algo=custom", "algo.target=bare.py:route", "requests=50", "warmup=0"
    )
    assert status == 0 and "@kit.backup_optional" in notes
    assert "few blocked" not in printed


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize(
    "keys",
    [
        {"algo": "cafes_opt", "tie_break": "random"},
        {"algo": "balanced"},
        {"algo": "fir", "conversion": "none"},
        {"algo": "cafes_opt", "scheme": "segment", "disjoint": "maximal"},
        {"algo": "custom", "algo_target": f"{ROOT}/examples/quota.py:Quota"},
    ],
)
def test_a_copied_provisioner_decides_as_the_original_does(keys, copied):
    def decisions(network, seed, steps):
        return [network.route(*request) for request in churn(network, seed, steps, releases=0.1)]

    original = sppexp.Provisioner(topology="nsfnet", wavelengths=48, **keys)
    decisions(original, 1, 600)
    twin = copied(original)
    assert decisions(twin, 2, 200) == decisions(original, 2, 200)
    twin.verify()


def test_a_record_with_its_decisions_can_be_sent_to_another_process():
    program = (
        "import pickle, sppexp;"
        "record = sppexp.simulate(topology='nsfnet', load=20, requests=200, record=True);"
        "print(len(pickle.loads(pickle.dumps(record))['decisions']))"
    )
    assert run_in(ROOT, "-c", program).strip() == "200"


def test_a_cache_that_is_deleted_or_full_does_not_end_the_run(tmp_path):
    script = f"""
import os, shutil
os.environ["SPPEXP_CACHE"] = "cache"
import sppexp.jit.cache as cache
from sppexp.jit.compiler import prepared
from sppexp.routing.splitmix import advanced, top_bits
print(prepared(advanced, 1)(1))
shutil.rmtree("cache")
def full(*_):
    raise OSError({errno.ENOSPC}, "No space left on device")
cache.write_atomically = full
print(prepared(top_bits, 1, 8)(1, 8))
"""
    assert len(run_in(ROOT, "-c", script).split()) == 2


def test_what_old_versions_left_in_the_cache_is_pruned(monkeypatch, tmp_path):
    monkeypatch.setenv("SPPEXP_CACHE", str(tmp_path))
    old, recent, foreign = (tmp_path / name for name in ("a" * 16, "b" * 16, "thesis"))
    for folder, days in ((old, 40), (recent, 3), (foreign, 400)):
        folder.mkdir()
        os.utime(folder, (time.time() - days * 86400,) * 2)
    cache.cache_folder.__wrapped__()
    assert [folder.exists() for folder in (old, recent, foreign)] == [False, True, True]


def test_packages_installed_into_a_target_folder_are_not_a_users_code():
    for name in ("lib/tool/__init__.py", "lib/mine.py", "lib/tool-1.dist-info/RECORD"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text("tool/__init__.py,sha256=x,0\n")
    assert is_local_file("lib/mine.py") and not is_local_file("lib/tool/__init__.py")


def test_windows_is_told_to_use_wsl():
    script = "import sys; sys.platform = 'win32'; import sppexp"
    assert (
        "WSL"
        in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    )


@pytest.mark.skipif(not shutil.which("ps"), reason="it needs ps")
def test_processes_are_found_without_proc(monkeypatch, tmp_path):
    monkeypatch.setattr(cleanup, "PROCESSES", tmp_path)
    assert os.getpid() in cleanup._living()
