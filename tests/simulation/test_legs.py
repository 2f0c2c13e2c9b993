"""Lightpaths with more legs than a pair has."""

from pathlib import Path

import pytest
from support import network_of

import sppexp
from sppexp.points.build import build_points
from sppexp.routing.constants import ACCEPTED
from sppexp.simulation.engine.stepper import Stepper

# The working path is 0-1-2-3, and each of its spans has a detour, over 4, 5 or 6.
SPANS = [(0, 1), (1, 2), (2, 3), (0, 4), (4, 1), (1, 5), (5, 2), (2, 6), (6, 3)]
MEDIA = [{}, {"conversion": "none"}, {"grid": "flex"}]


@pytest.fixture
def point():
    network = network_of(*((*x, {"km": 100}) for x in SPANS))
    return {"topology": network, "algo": "fir", "scheme": "link"}


@pytest.mark.long
@pytest.mark.parametrize("medium", MEDIA)
def test_three_backups_are_booked_verified_and_released(point, medium):
    size = 100_000 if "grid" in medium else 1
    (built,) = build_points([point | medium | ({"traffic_rates": 100} if size > 1 else {})])
    engine = Stepper(built, 0)
    empty = engine.medium.free.copy()
    engine.begin(0, 0, 3, size, 0)
    assert engine.route() == ACCEPTED
    index = engine.set_up()
    engine.verify()
    width = 3 if size > 1 else 1  # 16QAM takes two slots, and the guard one
    links = built.equipped.network.links
    reserved = {ends: n for ends, n in zip(links, engine.medium.reserved, strict=False) if n}
    assert reserved == dict.fromkeys(SPANS[3:], width)
    assert (empty - engine.medium.free).sum() == 9 * width

    engine.book(index, -1)
    engine.vacate(index)
    engine.verify()
    assert (engine.medium.free == empty).all() and not engine.medium.reserved.any()

    engine.route()
    legs = engine.live.leg_numbers[engine.set_up()]
    engine.live.legs.risk_count[legs[2]] = 0
    with pytest.raises(sppexp.ConstraintError, match="no backup guards against a risk"):
        engine.verify()


@pytest.mark.parametrize(
    ("cuts", "downtime"),
    [
        ("1,2,1,2", 0),
        ("1,3,0,1\n2,4,2,3", 0),  # no single backup would survive both
        ("1,3,0,1\n2,4,1,5", 0),  # the broken backup is not needed
        ("1,3,1,2\n2,4,1,5", 1),
    ],
)
def test_a_cut_switches_only_the_backup_of_its_span(point, cuts, downtime):
    Path("requests.csv").write_text("arrival,holding,source,target\n0,5,0,3\n6,1,0,3\n")
    Path("cuts.csv").write_text(f"down,up,source,target\n{cuts}\n")
    files = {"traffic_path": "requests.csv", "outages_path": "cuts.csv"}
    checks = {"verify": True, "record": True, "failure_samples": 1}
    record = sppexp.simulate(traffic="trace", outages="trace", **files, **checks, **point)
    assert record["decisions"]["downtime"].to_list() == [downtime, 0]
    assert (record["working_hops"], record["backup_hops"]) == (3, 6)
    assert record["single_restored"] == record["single_hit"] == 3
    # Of the 9 x 8 ordered pairs of spans, 6 x 5 miss it, and 3 x 4 cut a span and its detour.
    assert (record["double_hit"], record["double_restored"]) == (42, 30)
