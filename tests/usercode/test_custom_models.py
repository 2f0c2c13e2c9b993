"""Users' routers on every model: what they see, what they may answer, and what they remember."""

import random

import numba
import numpy as np
import pytest
from support import ROOT

import sppexp
from sppexp import ConstraintError, InputError, kit

SHORT = {"topology": "nsfnet", "warmup": 2, "requests": 600, "record": True, "verify": True}
MODELS = {
    "pooled": {"load": 130},
    "sizes": {"load": 50, "traffic_bandwidth": [1, 2, 5], "tie_break": "random"},
    "planes": {"load": 110, "conversion": "none", "failure": "node"},
    "sparse": {"load": 110, "conversion": [3, 5, 8], "outages": "random", "outages_cuts": 20},
    "flex": {"load": 60, "grid": "flex", "grid_slots": 70, "cost": "km"},
    "rerouted": {"load": 90, "outages": "random", "outages_cuts": 20, "outages_reroute": True},
}
ON_EVERY_MODEL = pytest.mark.parametrize("model", MODELS)


def run(model, router=None, **keys):
    own = {"algo": "custom", "algo_target": router} if router else {}
    return sppexp.simulate(**SHORT | MODELS[model] | own | keys)


def assert_same_decisions(mine, theirs):
    assert mine["decisions"].drop("outcome").equals(theirs["decisions"].drop("outcome"))
    assert mine["blocked"] == theirs["blocked"] > 0


def blocks(net, source, target):
    working, backup = kit.cafes(net, 1)
    return kit.opt(net, working, backup)


COMPILED_BLOCKS = numba.njit(blocks)


@ON_EVERY_MODEL
@pytest.mark.long
def test_the_building_blocks_repeat_the_built_in_router(model):
    def forgetful(net, source, target):
        """Its routes are not the last that `kit` found, so they get their planes anew."""
        pair = blocks(net, source, target)
        kit.opt(net, pair[0][:0], pair[0][:0])
        return pair

    built_in = run(model, algo="cafes_opt")
    assert_same_decisions(run(model, COMPILED_BLOCKS), built_in)
    assert_same_decisions(run(model, forgetful), built_in)


def fixed_routes(net, source, target, k=3):
    for working in kit.candidates(net, k):
        free = kit.windows(net, working)
        assert kit.fits(net, working) == (len(free) > 0)
        for backup in kit.backup_candidates(net, working, k) if len(free) else ():
            usable = kit.backup_windows(net, working, backup)
            assert kit.fits(net, working, backup) == (len(usable) > 0)
            if len(usable):
                return working, backup, free[0], usable[-1]
    return None


# After a cut, only the built-in router gets new backups from its fixed routes.
@pytest.mark.parametrize("model", sorted({*MODELS} - {"sparse", "rerouted"}))
@pytest.mark.long
def test_candidates_and_windows_repeat_alternate(model):
    assert_same_decisions(run(model, fixed_routes), run(model, algo="alternate", algo_k=3))


@pytest.mark.long
def test_any_path_has_backup_candidates_and_k_may_vary():
    def look(net, source, target):
        few, many = kit.candidates(net, 2), kit.candidates(net, 9)
        assert [*map(list, few)] == [*map(list, many[:2])] != [*map(list, many)]
        working = kit.shortest_path(
            net, source, target, np.random.default_rng(1).random(net.links) ** 9
        )
        backups = kit.backup_candidates(net, working, 4)
        assert backups and not any({*backup // 2} & {*working // 2} for backup in backups)
        return working, backups[-1]

    assert run("pooled", look, load=5, requests=200, topology="cost239")["blocked"] == 0


@pytest.mark.long
@ON_EVERY_MODEL
def test_a_router_that_hears_of_departures_can_keep_the_networks_books(model):
    class Bookkeeper:
        def __init__(self, net):
            self.working, self.time = np.zeros(net.links, int), 0

        def route(self, net, source, target):
            in_use = net.capacity - net.free - net.reserved
            assert (self.working == in_use).all() or (model == "rerouted" and net.down.any())
            assert net.time >= self.time
            assert (net.size > 0, net.gbps >= 25) == (model != "flex", model == "flex")
            for state, counts in ((kit.FREE, net.free), (kit.RESERVED, net.reserved)):
                assert not net.planes or ((net.state == state).sum(axis=1) == counts).all()
            working, backup = kit.cafes(net, 1)
            if len(working):
                assert not net.down[working].any()
                assert (
                    0
                    <= kit.new_channels(net, working, backup)
                    <= len(backup) * kit.width(net, backup)
                )
                assert np.isfinite(kit.backup_costs(net, working)[backup]).all()
                self.working[working] += kit.width(net, working)
            self.time = net.time
            return working, backup

        def departed(self, net, working, backup):
            self.working[working] -= kit.width(net, working)

    assert_same_decisions(run(model, Bookkeeper), run(model, algo="cafes"))


@pytest.mark.long
def test_a_compiled_class_has_memory_too():
    quota = f"{ROOT}/examples/quota.py:Quota"
    rows = run("pooled", quota, algo_params_most=2, warmup=0)["decisions"].to_dicts()
    for place, row in enumerate(rows):
        own = (x for x in rows[:place] if x["source"] == row["source"] and x["working"])
        assert (sum(x["departure"] > row["arrival"] for x in own) < 2) == bool(row["working"])


def test_static_plans_and_provisioners_announce_what_they_release():
    held = set()

    class Listener:
        def route(self, net, source, target):
            working, backup = kit.cafes(net, 1)
            held.add(((*working,), (*backup,), random.random()))
            return working, backup

        def departed(self, net, working, backup):
            held.remove(next(x for x in held if x[:2] == ((*working,), (*backup,))))

    keys = {"topology": "nsfnet", "algo": "custom", "algo_target": Listener, "wavelengths": 99}
    network = sppexp.Provisioner(**keys)
    network.release(network.route(0, 5))
    assert not held
    assert sppexp.simulate(traffic="static", **keys)["requests"] == len(held)


@pytest.mark.long
def test_a_routers_random_numbers_follow_the_seed_and_leave_the_requests_alone():
    target = f"{ROOT}/examples/random_fit.py:route"
    first, again, other = (run("planes", target, replica=n)["decisions"] for n in (0, 0, 1))
    assert first.equals(again) and not first.equals(other)
    assert first["arrival"].equals(run("planes")["decisions"]["arrival"])
    wavelengths = first["working_wavelengths"].list.first().drop_nulls()
    assert wavelengths.n_unique() == 16


@pytest.mark.long
@pytest.mark.parametrize("form", [lambda f: f, numba.njit], ids=["plain", "compiled"])
def test_a_backup_may_be_left_out_only_where_that_is_declared(form):
    def protect_even_nodes(net, source, target):
        working, backup = kit.cafes(net, 1)
        if source % 2:
            return working, None
        return working, backup

    keys = {"load": 20, "failure_samples": 3, "outages": "random", "outages_cuts": 20}
    undeclared = run("pooled", form(protect_even_nodes), **keys)
    declared = run("pooled", router := kit.backup_optional(form(protect_even_nodes)), **keys)
    assert declared["blocked"] < 60 < 250 < undeclared["blocked"]
    assert declared["single_restored"] == declared["single_hit"] > 0
    assert 0.3 < declared["protected"] / (declared["requests"] - declared["blocked"]) < 0.7
    assert declared["down_hours_no_backup"] > 0 == undeclared["down_hours_no_backup"]
    with pytest.raises(InputError, match="may leave out the backup"):
        run("pooled", router, audit=True)


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "planes", "message"),
    [
        ("planes", (0, -1), "C.2"),
        ("planes", (-1, 15), "C.4"),
        ("planes", (16, -1), "that does not exist"),
        ("planes", (-2, -1), "that does not exist"),
        ("pooled", (1, -1), "that does not exist"),
        ("planes", ([0] * 20, -1), "one for each hop"),
        ("flex", (69, -1), "C.2"),
    ],
)
def test_a_routers_own_assignment_is_checked(model, planes, message):
    with pytest.raises(ConstraintError, match=message):
        run(model, lambda net, *ends: (*kit.cafes(net, 1), *planes), verify=False)


def test_a_wavelength_may_change_only_at_a_converter():
    def hopping(net, source, target):
        working, backup = kit.cafes(net, 1)
        return working, backup, np.arange(len(working)), -1

    with pytest.raises(ConstraintError, match="cannot convert"):
        run("planes", hopping, load=0.01, warmup=0, verify=False)
    assert run("planes", hopping, load=0.001, requests=20, conversion=[*range(14)])["blocked"] == 0


def test_routes_that_lack_only_a_common_wavelength_are_blocked():
    released = f"{ROOT}/tests/data/released/router.py:route"

    def two_step(net, source, target):
        working = kit.shortest_path(net, source, target, kit.working_costs(net))
        if len(working):
            return working, kit.shortest_path(net, source, target, kit.backup_costs(net, working))
        return None

    assert run("planes", two_step)["blocked"] > run("planes", algo="cafes")["blocked"]
    with pytest.raises(sppexp.RouterError, match="no attribute 'conflict'"):
        run("planes", released)
