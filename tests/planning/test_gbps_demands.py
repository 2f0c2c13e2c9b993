"""Demands in Gb/s, split over the modes of a table."""

import itertools

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plan_cases import MODES, planned, write_modes, write_rows
from support import network_of

import sppexp
from sppexp.network.splits import Mixes


@given(
    st.dictionaries(st.integers(2, 9), st.integers(1, 9), min_size=1, max_size=3),
    st.integers(1, 24),
)
def test_a_mix_is_the_cheapest_that_carries_the_rate(costs, rate):
    mixes = Mixes({mode: (cost,) for mode, cost in costs.items()}, 24)
    least = min(
        sum(count * cost for count, cost in zip(counts, costs.values(), strict=True))
        for counts in itertools.product(range(13), repeat=len(costs))
        if sum(count * mode for count, mode in zip(counts, costs, strict=True)) >= rate
    )
    sizes = mixes.sizes_for(rate)
    assert mixes.cost_for(rate) == (least,) and sum(sizes) == rate
    assert sum(min(cost for mode, cost in costs.items() if mode >= x) for x in sizes) == least


def two_spans(*lengths):
    network = network_of(*((0, 1, {"km": km}) for km in lengths))
    return {"topology": network, "grid": "flex", "grid_formats": write_modes(), "grid_guard": 0}


@pytest.mark.parametrize(
    ("gbps", "km", "mode"),
    [(7.5, 100, "slow"), (150, 100, "usual"), (201, 100, "fast"), (150, 1200, None)],
)
def test_a_request_takes_the_narrowest_mode_that_carries_it(gbps, km, mode):
    found = sppexp.Provisioner(algo="unprotected", **two_spans(km)).route(0, 1, gbps=gbps)
    if mode is None:
        assert not found
    else:
        assert (found.working_format, found.working_slots) == (mode, MODES[mode][1])


@pytest.mark.long
@pytest.mark.parametrize("lengths", [(100, 400), (100, 600), (900, 2000)])
@pytest.mark.parametrize("gbps", [7.5, 450, 12_670])
def test_a_demand_gets_the_cheapest_modes_that_its_longer_path_allows(lengths, gbps):
    keys = two_spans(*lengths) | {"traffic": "static", "bidirectional": True}
    keys["traffic_path"] = write_rows("demands.csv", "source,target,gbps", [(0, 1, gbps)])
    row, plan = planned(grid_slots="by_fibre", prices={"degree": 0}, planner_effort=0.05, **keys)
    able = [(rate, price) for rate, _, km, price in MODES.values() if km >= max(lengths)]
    least = [0.0]  # by hundreds of Gb/s
    while 100 * (len(least) - 1) < gbps:
        least.append(min(least[max(len(least) - rate // 100, 0)] + price for rate, price in able))
    assert row["price"] == pytest.approx(2 * least[-1])
    assert pl.read_csv(plan)["gbps"].sum() == gbps


@pytest.mark.long
def test_what_does_not_fit_is_counted_in_gbps_and_named():
    keys = two_spans(100, 100) | {"traffic": "static", "bidirectional": True, "grid_slots": 12}
    keys["traffic_path"] = write_rows("demands.csv", "source,target,gbps", [(0, 1, 2000)])
    row, _ = planned(planner="optimise", planner_effort=0.1, **keys)
    demand = pl.read_csv("results/by_demand.csv").row(0, named=True)
    assert (demand["gbps"], demand["served_gbps"], demand["left_out"]) == (2000, 800, 3)
    assert row["bandwidth_blocking"] == 0.6 and "left out: 0 to 1" in row["shortage"]
