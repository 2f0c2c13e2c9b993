"""Demands in Gb/s, in two directions, and of several years."""

from collections import Counter
from pathlib import Path

import pytest
from support import CASES, THIRD

import sppexp
from sppexp import InputError
from sppexp.network.writer import as_node_link
from sppexp.points.build import build_points

RING = THIRD / "ring.csv"


def saved(text):
    Path("demands.csv").write_text(text)
    return "demands.csv"


def point_of(path, **keys):
    given = {"topology": RING, "traffic": "static", "traffic_path": path}
    return build_points([given | keys])[0]


def lightpaths(path, **keys):
    point = point_of(path, **keys)
    nodes, ends = point.equipped.network.nodes, zip(*point.listed[2:4], strict=True)
    return Counter(nodes[source] + nodes[target] for source, target in ends)


@pytest.mark.parametrize(
    "text",
    [
        (THIRD / "gbps.csv").read_text(),
        "source,target,bitrate\nA,C,400\nB,D,100\n",
        "Demands in Tb/s\nsource,target,demand\nA,C,0.4\nB,D,0.1\n",
        "source,target,traffic,unit\nA,C,400000,Mb/s\nB,D,100000,Mb/s\n",
        "demand,source,target,gbps\n1,A,C,400\n2,B,D,100\n",
        "Gb/s,A,B,C,D\nA,0,0,400,0\nB,0,0,0,100\nC,0,0,0,0\nD,0,0,0,0\n",
    ],
)
def test_bit_rates_need_a_line_rate(text):
    with pytest.raises(InputError, match="traffic.line_rate"):
        point_of(saved(text), wavelengths="by_span")
    assert lightpaths("demands.csv", traffic_line_rate=100) == {"AC": 4, "BD": 1}
    assert lightpaths("demands.csv", traffic_line_rate=150, traffic_scale=2) == {"AC": 6, "BD": 2}


def test_a_line_rate_on_the_flexible_grid_and_for_a_topologys_own_demands():
    listed = point_of(THIRD / "gbps.csv", grid="flex", traffic_line_rate=150).listed
    assert listed.size.tolist() == [150_000] * 4
    links = "".join(
        f"<link><source>{a}</source><target>{b}</target></link>" for a, b in ("AB", "BC", "CD")
    )
    own = saved(
        (CASES / "mbit_demands.xml").read_text().replace("<links/>", f"<links>{links}</links>")
    )
    for network in (own, "written.json"):
        with pytest.raises(InputError, match="traffic.line_rate"):
            point_of(None, topology=network)
        keys = {"topology": network, "traffic_line_rate": 1, "bidirectional": True}
        assert lightpaths(None, **keys) == {"AC": 1, "BD": 2}
        Path("written.json").write_text(
            as_node_link(sppexp.load_network(own), [9] * 3, "wavelengths")
        )
    with pytest.raises(InputError, match="needs bit rates, not 'lightpaths'"):
        point_of(THIRD / "once.csv", traffic_line_rate=100)


def test_a_two_way_lightpath_serves_both_directions_of_a_matrix():
    keys = {"topology": RING, "traffic": "static", "bidirectional": True, "wavelengths": "by_span"}
    both, once = (sppexp.simulate(traffic_path=THIRD / x, **keys) for x in ("sym.csv", "once.csv"))
    assert both["capacity_total"] == once["capacity_total"] == 15
    uneven = "source,target,lightpaths\nA,C,4\nC,A,5\nB,D,2\nD,B,0\n"
    assert lightpaths(saved(uneven), bidirectional=True) == {"CA": 5, "BD": 2}
    assert lightpaths(THIRD / "sym.csv") == {"AC": 4, "CA": 4, "BD": 2, "DB": 2}
    orders = "source,target,lightpaths\nA,C,4\nC,A,5\nB,D,2\n"
    assert lightpaths(saved(orders), bidirectional=True).total() == 11


@pytest.mark.parametrize("blank", ["", "0"])
def test_a_triangle_is_offered_both_ways(blank):
    rows = ",A,B,C,D", "A,0,1,4,1", "B,_,0,1,2", "C,_,_,0,1", "D,_,_,_,0"
    triangle = point_of(saved("\n".join(rows).replace("_", blank)), traffic="matrix")
    whole = saved(",A,B,C,D\nA,0,1,4,1\nB,1,0,1,2\nC,4,1,0,1\nD,1,2,1,0\n")
    assert triangle.key == point_of(whole, traffic="matrix").key
    assert lightpaths(THIRD / "tri.csv").total() == 20
    assert lightpaths(THIRD / "tri.csv", bidirectional=True).total() == 10


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ((THIRD / "two_years_stacked.csv").read_text(), "line 7: a second table"),
        ("source,target,gbps\n# 2025\nA,C,1\n# 2030\nA,C,4\n", "a second table"),
        ("source,target,gbps,Scenario\nA,C,1,low\nB,D,4,high\n", "'Scenario' has low, high"),
        ("year,hour,source,target,gbps\n2025,1,A,C,1\n2030,2,A,C,4\n", "both 'year' and 'hour'"),
        ("source,target,Gb/s 2025,Tb/s 2030\nA,C,1,4\n", "must differ only in their year"),
    ],
)
@pytest.mark.parametrize("keys", [{"grid": "flex"}, {"traffic": "matrix"}])
def test_years_are_never_added_up(text, cause, keys):
    with pytest.raises(InputError, match=cause):
        point_of(saved(text), **keys)


@pytest.mark.parametrize(
    "text",
    [
        (THIRD / "year_column.csv").read_text(),
        "Jahr,source,target,gbps\n2025,A,C,300\n2030,A,C,1200\n",
        "source,target,2025,2030\nA,C,300,1200\n",
        "source,target,Gb/s 2025,Gb/s 2030\nA,C,300,1200\n",
    ],
)
def test_a_plan_takes_years_apart_and_random_traffic_refuses_them(text):
    years = point_of(saved(text), grid="flex").by_year
    assert [(x.arrival[0], x.size.sum() / 1000) for x in years] == [(2025, 300), (2030, 1200)]
    with pytest.raises(InputError, match="its years need traffic=static"):
        point_of(saved(text), traffic="matrix")


@pytest.mark.parametrize(
    ("headings", "keys"),
    [("count,gbps", {"grid": "flex"}), ("gbps,gbps 2030", {"grid": "flex"}), ("demand,gbps", {})],
)
def test_two_columns_of_amounts_are_refused(headings, keys):
    with pytest.raises(InputError, match="may give the size of a demand"):
        point_of(saved(f"source,target,{headings}\nA,C,2,400\n"), **keys)


def test_one_year_and_a_header_on_each_page_are_in_order():
    text = "year,source,target,count\n2030,A,C,1\nyear,source,target,count\n2030,B,D,2\n"
    assert lightpaths(saved(text)) == {"AC": 1, "BD": 2}


def test_other_ordinary_files():
    def gbps(name):
        return point_of(THIRD / f"demands_{name}.json", grid="flex").listed.size.sum() / 1000

    assert (gbps("required"), gbps("gnpy_service")) == (60.5, 100)
    assert lightpaths(THIRD / "demands_pairs.json") == {"AC": 1, "BD": 1}
    classes = {"gold": "dedicated", "bronze": "none"}
    listed = point_of(THIRD / "class_of_service.csv", traffic_classes=classes).listed
    assert listed.service.tolist() == [0, 0, 1, 1, 1]
