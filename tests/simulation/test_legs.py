"""Lightpaths with more legs than a pair has. The engine knows nothing of these routers."""

from pathlib import Path

import pytest
from support import network_of

import sppexp
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Struct
from sppexp.points.build import build_points
from sppexp.routing import paths
from sppexp.routing.constants import ACCEPTED, BACKUP_PATH, NO_BACKUP, UNUSABLE, WORKING_PATH
from sppexp.routing.media import Medium, Prices, new_prices
from sppexp.routing.paths import Leg, Pair, list_risks, new_path
from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.routing.routers.router import Implementation
from sppexp.simulation.engine.stepper import Stepper

# The working path is 0-1-2-3, and each of its spans has a detour, over 4, 5 or 6.
SPANS = [(0, 1), (1, 2), (2, 3), (0, 4), (4, 1), (1, 5), (5, 2), (2, 6), (6, 3)]
MEDIA = [{}, {"conversion": "none"}, {"grid": "flex"}]


class ThreeBackups(Pair):
    most_legs = 4

    second: paths.Path
    third: paths.Path

    @inlined
    def backup_of(self, hop):
        return self.backup if hop == 0 else self.second if hop == 1 else self.third

    @inlined
    def leg_count(self):
        return 4

    @inlined
    def leg(self, graph, number):
        risks, hop = self.working.risks, number - 1
        if number == 0:
            return Leg(self.working, WORKING_PATH, 0, 3, risks[:0])
        return Leg(self.backup_of(hop), BACKUP_PATH, hop, hop + 1, risks[hop : hop + 1])


class Memory(Struct):
    medium: Medium
    prices: Prices


@compiled
def protect_each_span(router, answer):
    medium, graph = router.medium, router.medium.graph
    medium.find_cheapest(router.prices, answer.working)
    risks = list_risks(graph, answer.working, medium.target)
    for hop in range(3):
        link, backup = answer.working.links[hop], answer.backup_of(hop)
        source, target, own = graph.tail[link], graph.head[link], risks[hop : hop + 1]
        if medium.search_backup(router.prices, source, target, own, backup) == UNUSABLE:
            return NO_BACKUP
    return ACCEPTED


@pytest.fixture
def point(monkeypatch):
    def build(medium, context):
        return Memory(medium=medium, prices=new_prices(medium.graph, load_term=False))

    def new_answer(medium):
        return ThreeBackups(
            **{x: new_path(medium.graph) for x in ("working", "backup", "second", "third")}
        )

    own = {Medium: Implementation(build, protect_each_span, new_answer)}
    monkeypatch.setitem(ROUTERS, "fir", ROUTERS["fir"]._replace(implementations=own))
    return {"topology": network_of(*((*x, {"km": 100}) for x in SPANS)), "algo": "fir"}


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
