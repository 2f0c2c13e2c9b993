"""A unit, a field or a section that bears on the result is used, or a note names it."""

import json
import math
import zipfile
from pathlib import Path

import networkx as nx
import polars as pl
import pytest
from support import CASES, OTHERS_FILES, demands_in

import sppexp
from sppexp import InputError, load_network
from sppexp.io import workbook
from sppexp.io.text import read_document
from sppexp.network.columns import LENGTH
from sppexp.network.facts import shape_facts, span_quality
from sppexp.network.format_files import read_formats
from sppexp.network.formats import NAMED_FORMATS
from sppexp.network.noise import Line
from sppexp.network.outage_files import read_outages
from sppexp.points.build import build_points

FOURTH = OTHERS_FILES / "fourth"


def saved(text, name="input.txt"):
    Path(name).write_text(text)
    return name


def document(path):
    return read_document(str(path), ["any"])


def point_of(**keys):
    return build_points([keys])[0]


@pytest.mark.parametrize(
    ("name", "nodes", "spans", "km"),
    [
        ("hash_name.edgelist", 4, 4, 1000),
        ("tuple_names.edgelist", 4, 4, 1000),
        ("yed_labels.graphml", 3, 3, 360),
        ("lemon_both_ways.lgf", 4, 4, None),
        ("computed_length.xlsx", 3, 3, 740),
        ("nested_edges.json", 3, 3, 600),
        ("keyed_links.json", 3, 3, 600),
        ("nx_adjacency.json", 3, 3, None),
        ("two_line_cell.csv", 3, 3, 300),
        ("merged_columns.xlsx", 3, 3, 3),
    ],
)
def test_ordinary_files_are_read(name, nodes, spans, km):
    facts = shape_facts(load_network(CASES / name))
    assert (facts["nodes"], facts["spans"], facts["total_km"]) == (nodes, spans, km)


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
@pytest.mark.parametrize("names", [("A", "B", "#3"), ("(0, 0)", "(0, 1)", "(1, 1)")])
def test_odd_names_in_a_table_are_nodes(names, separator):
    a, b, c = names
    rows = [(a, b, "100"), (b, c, "200"), (c, a, "300")]
    network = load_network(saved("# links\n" + "\n".join(map(separator.join, rows))))
    assert network.nodes == names and [span.km for span in network.spans] == [100, 200, 300]


@pytest.mark.parametrize(
    ("heading", "km"),
    [
        *((x, 1) for x in ("Computed Length (km)", "linkDist", "Fibre distance", "ROUTE_KM")),
        *((x, 1.609344) for x in ("Air distance [miles]", "lengthInMiles")),
        *((x, None) for x in ("Wavelength (nm)", "Path length (hops)", "Length (yd)", "Reach km")),
        *((x, None) for x in ("cost per km", "Queue length", "distance_ms")),
    ],
)
def test_a_heading_is_known_by_its_words_and_unit(heading, km):
    network = load_network(saved(f"From site,To site,{heading}\nA,B,10\nB,C,10\n"))
    assert network.spans[0].km == (km and 10 * km) and (heading in LENGTH) == bool(km)
    assert km or heading in " ".join(network.notes)


def test_two_headings_that_fit_alike_are_both_left_alone():
    network = load_network(saved("source,target,Air length (km),Duct length (km)\nA,B,10,13\n"))
    assert network.spans[0].km is None and "Duct length" in network.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "Distances in miles\nsource,target,distance\nA,B,10\nB,C,10\n",
        "# unit: mi\n0 10 0 0\n10 0 10 0\n0 10 0 10\n0 0 10 0\n",
        '{"length_unit": "mi", "links": [{"source": "A", "target": "B", "length": 10}]}',
        'graph [ units "miles" node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 dist 10 ] ]',
    ],
)
def test_a_unit_that_is_stated_once_holds_for_all_links(text):
    assert load_network(saved(text)).spans[0].km == pytest.approx(16.09344)


LINK = {"source": 0, "target": 1, "km": 5}


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (json.dumps({"links": [LINK | {"fibre_type": "NZDF"}]}), "fibre_type"),
        (json.dumps({"links": [LINK], "srlgs": [[0]]}), "srlgs"),
        (json.dumps({"links": [LINK], "nodes": [{"id": 0, "converter": 1}, 1]}), "converter"),
        (json.dumps({"links": [LINK | {"capacity": "10 Gbps"}]}), "capacity"),
        ("@nodes\nlabel\n0\n1\n@edges\nlabel unav\n0 1 0 0.1\n", "unav"),
        ("@nodes\nlabel\n0\n1\n@edges\nlabel\n0 1 0\n@demands\n0 1\n", "@demands"),
        ("NODES (\nA\nB\n)\nLINKS (\nL ( A B ) 40 0 0 0 ( )\n)\n", "capacities"),
        ("A B {'weight': 1}\n#B C {'weight': 1}\n", "line 2"),
        ("#1,B,5\nB,C,5\nC,D,5\n", "line 1"),
        ("source,target,km\nA,B,0\n", "0 km"),
    ],
)
def test_what_is_not_used_is_named(text, named):
    assert named in " ".join(load_network(saved(text)).notes)


@pytest.mark.parametrize("source", [CASES / "capacity_in_ghz.n2p", "table"])
def test_capacities_in_ghz_become_slots_or_wavelengths(source, caplog):
    if source == "table":
        source = saved("source,target,km,Capacity (GHz)\nA,B,1,500\nB,C,1,505\nC,A,1,500\n")
    flex = point_of(topology_source=source, grid="flex", grid_slots="file")
    assert flex.equipped.capacities == (40,) * 3
    assert point_of(topology_source=source, wavelengths="file").equipped.capacities == (10,) * 3
    assert "divided by 12.5" in caplog.text and "divided by 50" in caplog.text


def test_a_formula_that_was_never_calculated_is_refused():
    with pytest.raises(InputError, match="no saved result in cell C2"):
        load_network(CASES / "uncalculated_lengths.xlsx")


def test_each_fibre_has_its_own_loss_unless_the_key_is_given(caplog):
    path = CASES / "gnpy_fibre_loss.json"
    qualities = [x["gsnr_db"] for x in span_quality(load_network(path), Line())]
    assert qualities[0] == pytest.approx(20.79, abs=0.005) and 25.5 < qualities[2] < 27
    keys = {"topology_source": path, "grid": "flex", "grid_formats": "gsnr"}
    own, given = point_of(**keys), point_of(line_loss_db_km=0.2, **keys)
    assert own.key != given.key and own.equipped.grid.weights[0] > given.equipped.grid.weights[0]
    assert "overrides the losses" in caplog.text
    # Where the losses play no part, they do not rename the point.
    fixed = point_of(topology_source=path).parameters["topology_digest"]
    assert fixed == given.parameters["topology_digest"]


def test_gnpy_names_what_it_leaves_out():
    assert "t1, t2" in " ".join(load_network(CASES / "gnpy_dark_fibre_tail.json").notes)
    network = load_network(CASES / "gnpy_untyped_sites.xlsx")
    with pytest.raises(InputError, match=r"Birch is no node.*has no type.*amplifier site"):
        demands_in(document(CASES / "untyped_demands.csv"), network)


def test_labels_groups_and_demands():
    drawn, lemon = (load_network(CASES / x) for x in ("yed_labels.graphml", "lemon_both_ways.lgf"))
    assert drawn.labels == ("Alder", "Birch", "Cedar")
    assert demands_in(document(CASES / "yed_demands.csv"), drawn) == [(0, 2, 3)]
    assert shape_facts(lemon)["bridges"] == 1 and lemon.risk_groups == (("1", (0, 1)),)
    triangle = load_network(CASES / "triangle.csv")
    assert demands_in(document(CASES / "keyed_demands.json"), triangle) == [(0, 1, 10), (1, 2, 30)]
    with pytest.raises(InputError, match=r"entry '7': .*no node 'Z'"):
        demands_in(document(saved('{"7": ["A", "Z", 1]}')), triangle)


def test_a_list_of_lightpaths_needs_no_weights():
    ring = load_network(nx.cycle_graph(4))
    for text in ("3\n0 1\n0 2\n0 2\n", "id,source,target\n1,0,1\n2,0,2\n3,0,2\n"):
        assert demands_in(document(saved(text)), ring) == [(0, 1, 1), (0, 2, 1), (0, 2, 1)]
    for text, cause in (("4\n0 1\n0 2\n", "count 4"), ("source,target,oomph\n0,1,5\n", "weight")):
        with pytest.raises(InputError, match=cause):
            demands_in(document(saved(text)), ring)


def test_tables_of_formats():
    def read(name):
        return read_formats(document(CASES / f"{name}.csv"))

    assert read("modes_by_width") == read("modes_by_width_right")
    assert [x.slots for x in read("modes_by_width_unique") if x.mbps == 100_000] == [4]
    assert read("formats_other_headings") == NAMED_FORMATS["deeprmsa"]
    (own,) = read_formats(
        document(saved("format,reach (miles),slot capacity (Mb/s)\nQ,1000,25000"))
    )
    assert (own.reach, own.bps_per_slot) == (1_609_344, 25 * 10**9)


@pytest.mark.parametrize("heading", ["GSNR (dB/0.1nm)", "gsnr_0.1nm_db", "GSNR in 0.1 nm (dB)"])
def test_a_gsnr_in_a_tenth_of_a_nanometre_is_converted(heading):
    expected = pytest.approx(20 - 10 * math.log10(32 / 12.5))
    assert load_network(saved(f"source,target,{heading}\nA,B,20\n")).gsnr_db[0] == expected
    (own,) = read_formats(document(saved(f"format,{heading},gbps_per_slot\nQ,20,25\n")))
    assert own.gsnr_db == expected


def test_an_outage_of_over_a_day_in_an_old_workbook():
    log = read_outages(document(CASES / "long_outage.xls"), load_network("nsfnet"))
    assert sorted(up - down for down, up in filter(None, log.by_span)) == [4.5, 30]


def test_a_table_that_is_far_too_long_is_refused_before_its_cells_are_read(monkeypatch):
    monkeypatch.setattr(workbook, "_xlsx_cells", pytest.fail)
    monkeypatch.setattr("sppexp.io.table._row", pytest.fail)
    with (
        zipfile.ZipFile(CASES / "merged_columns.xlsx") as old,
        zipfile.ZipFile("long.xlsx", "w") as new,
    ):
        for name in old.namelist():
            rows = b"<row><c><v>1</v></c></row>" * 30_000 + b"</sheetData>"
            new.writestr(name, old.read(name).replace(b"</sheetData>", rows))
    with pytest.raises(InputError, match="30,004 rows are above the limit of 20,000 links"):
        load_network("long.xlsx")
    with pytest.raises(InputError, match="above the limit of 32 entries"):
        sppexp.simulate(traffic_classes=saved("class,share,protection\n" + "a,1,none\n" * 5000))


@pytest.mark.skipif(not FOURTH.is_dir(), reason="other people's files are not shipped")
def test_public_files():
    for row in pl.read_csv(FOURTH / "expected.csv").drop_nulls("nodes").iter_rows(named=True):
        facts = shape_facts(load_network(FOURTH / row["file"]))
        assert (facts["nodes"], facts["spans"]) == (row["nodes"], row["spans"])
        assert facts["total_km"] == pytest.approx(row["total_km"], abs=0.01)
    assert len(load_network(FOURTH / "Interoute_TD0.0050_T0.0005_ILP.srg").risk_groups) == 53
    assert load_network(FOURTH / "Nokia_topology.n2p").spans[0].wavelengths == 396
    assert len(read_formats(document(FOURTH / "transponders.csv"))) == 9
    spain = load_network(FOURTH / "Links_Spain.json")
    demands = demands_in(document(FOURTH / "Demands_Spain_updated.json"), spain)
    assert (len(demands), sum(x.weight for x in demands)) == (135, 18549.375)
    for demands, network, _ in pl.read_csv(FOURTH / "rwa/optima.csv").rows():
        listed = demands_in(
            document(FOURTH / "rwa" / demands), load_network(FOURTH / "rwa" / network)
        )
        assert len(listed) == int((FOURTH / "rwa" / demands).read_text().split()[0])
