"""A heading that speaks of what a run needs is understood, or the run is refused."""

import itertools
import json
from pathlib import Path

import networkx as nx
import polars as pl
import pytest
from support import THIRD

import sppexp
from sppexp import InputError, load_network
from sppexp.points.build import build_points

RING = THIRD / "ring.csv"
FLEX = {"grid": "flex", "algo": "alternate"}
BY_QUALITY = FLEX | {"grid_formats": "gsnr"}


def saved(text, name="input.csv"):
    Path(name).write_text(text)
    return name


def point_of(topology=RING, **keys):
    return build_points([{"topology": topology, **keys}])[0]


def triangle(**columns):
    ends = {"source": list("ABC"), "target": list("BCA")}
    return saved(pl.DataFrame(ends | {name: [x] * 3 for name, x in columns.items()}).write_csv())


def hours_of(process, point):
    return process.mean_up * point.outages.hours, process.mean_down * point.outages.hours


def test_lifetimes_in_any_unit():
    point = point_of(THIRD / "mtbf.csv", outages="random")
    assert hours_of(point.outages.processes[0], point) == pytest.approx((4380, 48))
    for name, expected in (("ducts", (17_520, 12)), ("groups_yrs", (43_800, 48))):
        point = point_of(outages="random", srlg=THIRD / f"{name}.csv")
        assert hours_of(point.outages.processes[-1], point) == pytest.approx(expected)
    titled, plain = (
        point_of(outages="random", srlg=THIRD / f"groups_{name}.csv")
        for name in ("title_years", "reference")
    )
    assert titled.key == plain.key


@pytest.mark.parametrize(
    ("title", "hours"),
    [
        ("MTBF in weeks, MTTR in minutes", (1008, 0.5)),
        ("MTBF and MTTR (days)", (144, 720)),
        ("All times in days", (144, 720)),
        ("MTBF in years", (52_560, 30)),
        ("Cables in Spain", (6, 30)),
    ],
)
def test_a_title_gives_the_unit_of_the_times_that_it_names(title, hours):
    path = saved(f"# {title}\nsource,target,km,MTBF,MTTR\nA,B,1,6,30\nB,C,1,6,30\n")
    assert load_network(path).lifetimes[0] == pytest.approx(hours)


def test_lengths():
    def lengths(path):
        return [span.km for span in load_network(path).spans]

    assert lengths(THIRD / "weight2.csv") == [900] * 3
    assert sum(lengths(THIRD / "links_node_code.csv")) == 165
    assert lengths(triangle(length=100, unit="miles")) == pytest.approx([160.9344] * 3)
    header, *rows = (THIRD / "two.csv").read_text().splitlines()
    for order in itertools.permutations(rows):
        assert sorted(lengths(saved("\n".join([header, *order])))) == [100, 700]


def test_a_files_own_slots_and_gsnr_need_no_key():
    assert point_of(THIRD / "slots100.csv", **FLEX).equipped.capacities == (100,) * 3
    assert point_of(THIRD / "slots100.csv", grid_slots=320, **FLEX).equipped.capacities[0] == 320
    assert point_of(triangle(km=9, **{"No. of wavelengths": 40})).equipped.capacities[0] == 40
    assert point_of(THIRD / "gsnr.csv", **BY_QUALITY).equipped.network.gsnr_db == (12,) * 3


@pytest.mark.parametrize("as_json", [False, True])
@pytest.mark.parametrize(
    ("heading", "needs_it", "settles_it"),
    [
        ("MTBF (fortnights)", {"outages": "random"}, {"outages_cuts": 2}),
        ("Failure rate", {"outages": "random"}, {"outages_cuts": 2}),
        ("MTTR (shifts)", {"outages": "random"}, {"outages_repair_hours": 8}),
        ("OSNR", BY_QUALITY, {"grid_formats": "deeprmsa"}),
        ("Span loss", BY_QUALITY, {"line_loss_db_km": 0.25}),
        ("Fibre type", BY_QUALITY, {"line_fibre": "NZDF"}),
        ("Slots in C", FLEX, {"grid_slots": 100}),
        ("capacity", FLEX, {"grid_slots": "file"}),
        ("capacity", {}, {"wavelengths": "file"}),
        ("capacity (THz)", {}, {"wavelengths": "file"}),
        ("Lit channels", {}, {"wavelengths": 40}),
    ],
)
def test_only_a_run_that_needs_a_doubtful_heading_is_refused(
    heading, needs_it, settles_it, as_json
):
    path = triangle(km=100, **{heading: 40})
    if as_json:
        path = saved(json.dumps({"links": pl.read_csv(path).to_dicts()}), "input.json")
    with pytest.raises(InputError) as refusal:
        point_of(path, **needs_it)
    assert repr(heading) in str(refusal.value)
    point_of(path, **needs_it | settles_it)


@pytest.mark.parametrize("needs_it", [{"cost": "km"}, FLEX, {"outages": "random"}])
def test_weight_never_stands_for_a_length_that_was_not_understood(needs_it):
    graph = nx.cycle_graph(3)
    for name, value in (("weight", 10), ("Length (furlongs)", 900)):
        nx.set_edge_attributes(graph, value, name)
    for source in (graph, triangle(weight=10, **{"Length (furlongs)": 900})):
        assert {span.km for span in point_of(source).equipped.network.spans} == {None}
        with pytest.raises(InputError, match=r"'Length \(furlongs\)' was not understood"):
            point_of(source, **needs_it)


@pytest.mark.parametrize(
    ("name", "sites"),
    [
        ("sites", "[A:2,B:2]"),
        ("sites_no_of", "[A:4,C:2]"),
        ("sites_numbered", "[A,C]"),
        ("sites_flag", "[A,C]"),
    ],
)
def test_sites(name, sites):
    keys = {"grid_formats": THIRD / "short_reach.csv", "regenerators_sites": THIRD / f"{name}.csv"}
    assert point_of(**FLEX, **keys).parameters["regenerators_sites"] == sites


@pytest.mark.parametrize(
    ("key", "text", "more", "cause"),
    [
        ("regenerators_sites", "Site,Regenerator cards\nA,2\n", FLEX, "'Regenerator cards'"),
        ("regenerators_sites", "Site,Number\nA,1\nC,2\n", FLEX, "may number the sites"),
        ("regenerators_sites", "Place,regens\nA,2\n", FLEX, "not understood: 'Place'"),
        ("srlg", "group,source,target,FIT\ng,A,B,9\n", {"outages": "random"}, "'FIT'"),
        ("srlg", "group,source,target\ng,A,B\n", {"outages": "random", "failure": "srlg"}, "inf"),
        (
            "srlg",
            "MTBF in ages\ngroup,source,target,MTBF\ng,A,B,9\n",
            {"outages": "random"},
            "ages",
        ),
        ("outages_path", "In days\nsource,target,down,up\nA,B,1,2\n", {"outages": "trace"}, "days"),
        ("traffic_path", "source,target,amount\nA,B,9\n", {"traffic": "static"}, "'amount'"),
        ("traffic_classes", "class,share,protection,Max. recovery\na,1,shared,50\n", {}, "'Max"),
        ("grid_formats", "format,reach_km,gbps_per_slot\nQ,,25\nB,900,9\n", FLEX, "Q has no reach"),
    ],
)
def test_other_tables_are_refused_with_the_heading(key, text, more, cause):
    with pytest.raises(InputError, match=cause):
        point_of(**{key: saved(text)}, **more)


def test_a_capacity_in_gbps_is_never_a_number_of_channels():
    graph = nx.cycle_graph(3)
    nx.set_edge_attributes(graph, 400, "capacity")
    nx.set_edge_attributes(graph, "Gbps", "capacity_unit")
    with pytest.raises(InputError, match="in Gbps, and count no channels"):
        point_of(graph, wavelengths="file")


def test_a_reach_for_one_band_gets_no_second_penalty():
    table = "gbps,format,slots,reach_km,band\n100,Q,4,1000,C\n100,Q,4,900,L\n"
    keys = FLEX | {"grid_formats": saved(table), "traffic_rates": 100, "grid_bands": "C+L"}
    assert point_of(**keys).equipped.grid.options[0].reach == ((1_000_000,), (900_000,))
    with pytest.raises(InputError, match="penalty_db cannot be used"):
        point_of(grid_bands_L_penalty_db=3, **keys)


def test_a_channel_spacing_includes_its_guard_band():
    def slots(heading, **keys):
        table = saved(f"gbps,format,{heading},reach_km\n100,QPSK,50,3000\n")
        record = sppexp.simulate(
            topology=RING, grid_formats=table, traffic="static", **FLEX, **keys
        )
        return set(record["decisions"]["working_slots"])

    assert slots("spacing_ghz") == {4}
    assert slots("spacing_ghz", grid_guard=1) == slots("width_ghz") == {5}


def test_a_table_of_distances_is_no_full_mesh_unless_its_format_is_named():
    path = saved("\n".join(",".join(str(100 * abs(a - b)) for b in range(5)) for a in range(5)))
    with pytest.raises(InputError, match="links every pair.*topology.format=matrix"):
        load_network(path)
    assert len(load_network(path, "matrix").spans) == 10
