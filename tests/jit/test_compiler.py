"""What an edit recompiles, and that a user's own Numba code is left alone."""

import pytest
from support import ROOT, edit, run_in

COMPILED_ANEW = """
import os
os.environ["SPPEXP_CACHE"] = "cache"
from numba.core import event
import sppexp
with event.install_recorder("numba:compile") as recorder:
    network = sppexp.Provisioner("nsfnet", algo="fir")
    print(len(network.route(0, 13).backup))
print(*{started.data["dispatcher"].py_func.__qualname__ for _, started in recorder.buffer})
"""


@pytest.mark.long
def test_an_edit_recompiles_what_it_changes_and_nothing_else(checkout):
    def after(*edits):
        for file, old, new in edits:
            edit(checkout / "sppexp" / file, old, new)
        nodes, *compiled = run_in(checkout, "-c", COMPILED_ANEW).split()
        return int(nodes), set(compiled)

    nodes, everything = after()
    assert {"Fir.route", "shortest_path", "Pooled.reserve"} < everything
    assert after(
        ("routing/graph.py", "index: int) -> Ints:\n", 'index: int) -> Ints:\n    """New."""\n'),
        ("routing/paths.py", "class Path(", "# A comment.\nclass Path("),
        ("jit/vectors.py", "Several integers at once", "Many integers"),
        ("routing/media/flex/medium.py", "return path.hops", "return path.hops + 0"),
    ) == (nodes, set())

    method = "routing/media/pooled/medium.py", "if not self.sharing:", "if self.sharing == 0:"
    _, compiled = after(method)
    assert "Pooled.reserve" in compiled and not compiled & {"shortest_path", "list_risks"}
    _, compiled = after(("routing/search/heap.py", "(at - 1) >> 1", "(at - 1) // 2"))
    assert {"push", "shortest_path", "Fir.route"} < compiled and "list_risks" not in compiled
    _, compiled = after(("routing/constants.py", "UNUSABLE = 2**61", "UNUSABLE = 2**60"))
    assert {"shortest_path", "Fir.route"} < compiled and "push" not in compiled
    _, compiled = after(
        ("routing/search/heap.py", "    size: int = 0\n", "    size: int = 0\n    new: int\n")
    )
    assert {"push", "shortest_path", "Fir.route"} < compiled and "list_risks" not in compiled


def test_a_users_own_numba_code_is_compiled_as_ever():
    program = """
import os
os.environ["SPPEXP_CACHE"] = "cache"
import numba, numpy as np
from llvmlite import binding
from numba.core.compiler import Flags
def state():
    return Flags.values, [*binding.ffi.lib._lock._cblist]
before = state()
from sppexp.routing.splitmix import advanced
last = numba.njit(lambda numbers: numbers[-1] + 0 * advanced(1))
assert last(np.arange(5)) == 4
assert last.get_metadata(last.signatures[0])["timers"]["llvm_lock"] > 0
print(state() == before)
"""
    assert run_in(ROOT, "-c", program).strip() == "True"


HELPERS = """
from sppexp.jit.compiler import compiled, inlined
@inlined
def inner(number):
    print("seen", number)
    raise ValueError("too large", number)
@compiled
def outer(number):
    inner(number)
@compiled
def entry(number):
    outer(number)
"""
CALLER = """
import os, signal, sys
os.environ["SPPEXP_CACHE"] = "cache"
signal.alarm(100)
import numba
from helpers import entry, outer
try:
    (entry if sys.argv[1] == "ours" else numba.njit(lambda number: outer(number)))(7)
except ValueError as error:
    print(*error.args)
"""


@pytest.mark.long
@pytest.mark.parametrize("callers", [("ours", "ours", "users"), ("users", "ours")])
def test_a_helper_prints_and_raises_whether_it_is_compiled_or_loaded(tmp_path, callers):
    (tmp_path / "helpers.py").write_text(HELPERS)
    for caller in callers:
        assert run_in(tmp_path, "-c", CALLER, caller).splitlines() == ["seen 7", "too large 7"]
