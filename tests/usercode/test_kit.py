"""Every function of `kit` in every form, from plain Python and from compiled code."""

import inspect
import re

import numba
import numpy as np
import pytest
from support import ROOT

import sppexp
from sppexp import kit

MEDIA = {
    "pooled": {"wavelengths": 4, "load": 25},
    "planes": {"wavelengths": 4, "load": 25, "conversion": "none"},
    "flex": {"grid": "flex", "grid_slots": 30, "load": 25},
}
CLASSES = {"any": {"share": 1, "protection": "router"}}


def same(first, second):
    return len(first) == len(second) and (first == second).all()


def use_everything(net, source, target):
    """It checks the answers against each other, and routes as `cafes_opt` does."""
    assert 0 <= kit.random(net) < 1
    assert len(kit.lightpaths(net)) <= (net.capacity - net.free).sum()
    costs = kit.working_costs(net)
    assert same(costs == np.inf, net.free == 0)
    shortest = kit.shortest_path(net, source, target, net.cost.copy())
    assert same(shortest, kit.shortest_path(net, source=source, target=target, costs=net.cost * 2))

    working = kit.candidates(net, 2)[0]
    backup = kit.backup_candidates(net, working, k=2)[0]
    assert len(working) == len(shortest) and len(kit.candidates(net, k=2)) == 2
    assert kit.backup_costs(net, working)[working].min() == np.inf
    width = kit.width(net, working)
    assert width == kit.width(net, working, 0) == kit.width(net, working, band=-1) > 0

    has_room = len(kit.windows(net, working)) > 0
    is_pair = has_room and len(kit.backup_windows(net, working, backup)) > 0
    assert has_room == kit.fits(net, working) == kit.fits(net, working, None)
    assert has_room == kit.fits(net, working, backup=None) == kit.fits(net, working=working)
    assert is_pair == kit.fits(net, working, backup) == kit.fits(net, working, backup=backup)
    assert is_pair == kit.fits(net, working.astype(np.int64), backup.astype(np.int64))
    assert is_pair == kit.fits(net, [link for link in working], [link for link in backup])  # noqa: C416
    perhaps = backup if net.number % 2 else None
    assert kit.fits(net, working, perhaps) == (has_room if perhaps is None else is_pair)
    assert not kit.fits(net, working[:0]) and not kit.fits(net, working, working)
    if is_pair:
        assert kit.new_channels(net, working, backup) <= len(backup) * kit.width(net, backup)
        assert kit.pair_cost(net, working, backup) > width * len(working)
        assert len(kit.regenerators(net, working, backup=backup)[1]) == 0

    cheapest = kit.backup_for(net, working, 0, stop=len(working))
    assert len(kit.backups(net, working)) == (len(cheapest) > 0) >= is_pair
    if len(cheapest):
        assert same(cheapest, kit.backups(net, working=working)[0])
        assert kit.recovery_ms(net, working, cheapest) > 0.01 * net.km[cheapest].sum()

    kit.protect(net, kit.UNPROTECTED)
    assert kit.fits(net, working, backup) == has_room and len(kit.cafes(net, 0)[1]) == 0
    kit.protect(net, protection=kit.DEDICATED)
    if kit.fits(net, working, backup):
        assert kit.new_channels(net, working, backup) == len(backup) * kit.width(net, backup)
    kit.protect(net, kit.SHARED)
    first = kit.cafes(net, k=1)
    improved = kit.opt(net, *first)
    assert kit.pair_cost(net, *improved) <= kit.pair_cost(net, working=first[0], backup=first[1])
    return improved


def compiled_router():
    scope = {"np": np, "kit": kit, "same": numba.njit(same)}
    exec(inspect.getsource(use_everything), scope)
    return numba.njit(scope["use_everything"])


def test_no_function_is_left_out():
    manual = (ROOT / "docs/own-router.md").read_text()
    functions = {name for name in kit.__all__ if name.islower()}
    assert all(re.search(rf"`@?(kit\.)?{name}[(`]", manual) for name in functions)
    assert functions - {*use_everything.__code__.co_names} == {"backup_optional"}


@pytest.mark.parametrize("is_compiled", [False, pytest.param(True, marks=pytest.mark.long)])
@pytest.mark.parametrize(
    "medium", ["pooled", *(pytest.param(x, marks=pytest.mark.long) for x in ("planes", "flex"))]
)
def test_every_function_works_in_every_form(medium, is_compiled):
    point = {"topology": "nsfnet", "requests": 300, "record": True, "verify": True} | MEDIA[medium]
    router = kit.backup_optional(compiled_router()) if is_compiled else use_everything
    mine = sppexp.simulate(algo="custom", algo_target=router, traffic_classes=CLASSES, **point)
    built_in = sppexp.simulate(algo="cafes_opt", **point)
    paths = "working", "backup"
    assert mine["decisions"].select(paths).equals(built_in["decisions"].select(paths))
    assert 0 < mine["blocked"] < 150
