"""A plan that is used again, as `traffic.existing`."""

import random
from pathlib import Path

import polars as pl
import pytest
from plan_cases import MEDIA, bill_by_hand, planned, random_case, write_rows
from support import THIRD, edit

import sppexp

ON_EVERY_MEDIUM = pytest.mark.parametrize(
    "medium", [pytest.param(x, marks=[pytest.mark.long] * (x != "pooled")) for x in MEDIA]
)


def lightpaths_in(plan):
    """A written network has no dark spans, and so numbers the others anew."""
    return pl.read_csv(plan, infer_schema=False).drop("request", "replica", "^.*_spans$")


def on_the_written_network(keys, plan):
    (network,) = Path("results/networks").iterdir()
    capacity = "grid_slots" if "grid" in keys else "wavelengths"
    return keys | {"topology": network, capacity: "file", "traffic_existing": plan}


@ON_EVERY_MEDIUM
@pytest.mark.parametrize("seed", range(5))
def test_the_written_network_carries_its_plan_as_it_is(medium, seed):
    rng, keys = random.Random(seed), random_case(seed, medium, has_bridge=seed % 2)
    if medium != "modes":  # there, segments have no price without sites
        keys["scheme"] = rng.choice(["path", "segment", "link"])
    keys |= rng.choice([{}, {"recovery_limit_ms": 80}, {"cost": "km"}, {"bidirectional": False}])
    first, plan = planned(**keys)
    again, same = planned("again", **on_the_written_network(keys, plan))
    assert lightpaths_in(same).equals(lightpaths_in(plan)) and not again["blocking"]
    assert again["price"] == first["price"] >= first["price_bound"]


@ON_EVERY_MEDIUM
def test_larger_demands_are_built_on_top(medium):
    keys = random_case(3, medium)
    first, plan = planned(**keys)
    pl.read_csv("demands.csv").with_columns(pl.col("gbps") * 3).write_csv("demands.csv")
    later, grown = planned("later", traffic_existing=plan, **keys)
    old, new = (lightpaths_in(x).select("^working.*$") for x in (plan, grown))
    assert new.head(len(old)).equals(old) and len(new) > len(old) and not later["blocking"]
    by_hand = sum(price for _, price in bill_by_hand(grown, keys).values())
    assert first["price"] < later["price"] == pytest.approx(by_hand)


@pytest.mark.long
@pytest.mark.parametrize("planner", ["optimise", "reroute"])
def test_a_tight_plan_under_continuity_fits_its_own_network(planner):
    keys = {"topology": THIRD / "cont1035.json", "traffic_path": THIRD / "cont1035_dem.csv"}
    keys |= {"traffic": "static", "failure": "link", "cost": "km", "conversion": "none"}
    _, plan = planned(wavelengths="by_span", planner=planner, **keys)
    again, same = planned("again", **on_the_written_network(keys, plan))
    assert not again["blocking"] and lightpaths_in(same).equals(lightpaths_in(plan))


def test_the_decisions_of_simulate_are_a_plan_too():
    keys = random_case(0, "pooled")
    first = sppexp.simulate(**keys)
    again = sppexp.simulate(
        **keys
        | {"traffic_existing": first["decisions"], "traffic_path": None, "traffic_line_rate": None}
    )
    assert (
        again["decisions"]
        .select("working", "backups")
        .equals(first["decisions"].select("working", "backups"))
    )


@pytest.mark.parametrize(
    ("old", "new", "keys", "cause"),
    [
        ("A > B,A > C > B", "A > B,A > B", {}, "line 2: "),
        ("B > C,B > A > C", "B > C,B > D > C", {}, "line 3: .*D"),
        ("B > C,B > A > C", "B > C,", {}, "line 3: the lightpath has no backup"),
        ("B > C,B > A > C", "A > B,A > C > B", {"wavelengths": 1}, "line 3: .*does not fit"),
        ("", "", {"conversion": "none"}, "line 2: working_wavelengths does not give"),
        ("", "", {"grid": "flex"}, "this is a plan for grid=fixed"),
        ("working", "route", {}, "expected a file of plans/"),
    ],
)
def test_a_plan_that_does_not_fit_is_refused_with_its_line(old, new, keys, cause):
    spans = write_rows("spans.csv", "source,target,km", [(*ends, 9) for ends in ("AB", "BC", "CA")])
    Path("plan.csv").write_text("working,backup\nA > B,A > C > B\nB > C,B > A > C\n")
    edit(Path("plan.csv"), old, new)
    with pytest.raises(sppexp.InputError, match=f"plan.csv.*{cause}"):
        sppexp.sweep(topology=spans, traffic="static", traffic_existing="plan.csv", **keys)
    assert not Path("results").exists()


@pytest.mark.parametrize("separator", ",\t;")
def test_semicolons_in_the_cells_of_a_long_plan_are_no_separators(separator):
    spans = write_rows("spans.csv", "source,target,km", [(*ends, 9) for ends in ("AB", "BC", "CA")])
    row = {"working": "A > B", "backup": "A > C > B", "transponders": "slow; slow"}
    pl.DataFrame([row] * 250).write_csv("plan.csv", separator=separator)
    keys = {"topology": spans, "traffic": "static", "wavelengths": 250}
    assert sppexp.simulate(traffic_existing="plan.csv", **keys)["reserved_channels"] == 500
