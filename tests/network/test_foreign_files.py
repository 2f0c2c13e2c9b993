"""Files from other tools: what was once misread in silence, or refused without need."""

import csv
import json
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pytest
import topohub
from support import OTHERS_FILES, ROOT, demands_in
from test_readers import SAMPLES, SPANS, TRAFFIC, read_groups, saved, spans

import sppexp
from sppexp import InputError, load_network
from sppexp.io.text import read_document
from sppexp.network.readers import READERS
from sppexp.network.trace_files import read_trace

TINY = {"requests": 300, "load": 20, "wavelengths": 4}


def read(reader, content, network=SAMPLES["edges"]):
    document = read_document(saved(content, "other.dat"))
    return reader(document, load_network(network)), " ".join(document.notes)


def n2p(links, more="", nodes="ABC"):
    sites = "".join(f'<node id="{name}" name="{name}"/>' for name in nodes)
    fibres = "".join(
        f'<link id="{a}{b}" originNodeId="{a}" destinationNodeId="{b}" lengthInKm="5"/>'
        for a, b in links.split()
    )
    return f'<network>{sites}<layer id="1">{fibres}</layer>{more}</network>'


@pytest.mark.parametrize(
    "mark",
    ['name="ANYCASTORIGIN,">', 'name="x"><tag value="$$$TAGNODE_INDICATIONVIRTUALORIGINNODE"/>'],
)
def test_net2plans_virtual_nodes_are_no_sites(mark):
    network = load_network(saved(n2p("AB BC CA VA VB VC", f'<node id="V" {mark}</node>')))
    assert spans(network) == [("A", "B", 5), ("A", "C", 5), ("B", "C", 5)]
    assert "1 virtual anycast node" in " ".join(network.notes)
    assert sppexp.simulate(topology=network, load=0.1, requests=200)["blocked"] == 0


def gnpy(*connections, more=()):
    elements = [*({"uid": uid, "type": "Roadm"} for uid in "ABC"), *more]
    keys = "from_node", "to_node", "length", "length_units"
    return {
        "elements": elements,
        "connections": [dict(zip(keys, c, strict=False)) for c in connections],
    }


def test_gnpy_lengths_on_connections_count_and_missing_ones_are_unknown():
    content = gnpy(("A", "B", 70), ("B", "C", 1500, "m"), ("C", "A"))
    expected = [("A", "B", 70), ("A", "C", None), ("B", "C", 1.5)]
    assert spans(load_network(saved(json.dumps(content)))) == expected
    yang = {"gnpy-network-topology:topology": content}
    assert spans(load_network(saved(json.dumps(yang)))) == expected


@pytest.mark.parametrize(
    ("text", "km"), [("1e+03", 1000), ("25E-1", 2.5), ("1.5e2", 150), ("7", 7)]
)
def test_gml_numbers_with_an_exponent(text, km):
    edge = f"edge [ source 0 target 1 length {text} ]"
    gml = f'graph [ node [ id 0 label "1e3" ] node [ id 1 ] {edge} ]'
    assert spans(load_network(saved(gml))) == [("1", "1e3", km)]


def test_a_number_that_may_be_the_length_is_pointed_out_and_units_are_honoured():
    def network(**attributes):
        return load_network(
            saved(json.dumps({"links": [{"source": 0, "target": 1, **attributes}]}))
        )

    assert "not used: size" in network(size=9).notes[0]
    assert network(length=900, length_units="m").spans[0].km == 0.9
    with pytest.raises(InputError, match="'yd' is not a unit"):
        network(length=900, length_units="yd")


def test_snets2_keeps_its_network_in_its_setup():
    content = {"networkTopology": json.loads(SAMPLES["snets"].read_text()), "traffic": {}}
    assert spans(load_network(saved(json.dumps(content)))) == SPANS


@pytest.mark.parametrize(
    "head",
    [
        "# link source target\n",
        "#Link #\tNode A\tNode B\n",
        "% A triangle\n% columns: id, from, to\n% ------\n",
        "# id u v\n3\n3\n",
    ],
)
def test_a_header_behind_a_comment_mark_names_the_columns(head):
    network = load_network(saved(head + "1 1 2\n2 2 3\n3 3 1\n"))
    assert spans(network) == [("1", "2", None), ("1", "3", None), ("2", "3", None)]


@pytest.mark.parametrize("head", ["", "# edge x y\n", "id x y\n"])
def test_a_column_that_may_number_the_links_is_refused(head):
    with pytest.raises(InputError, match="may number the links"):
        load_network(saved(head + "1 1 2\n2 2 3\n3 3 4\n4 4 1\n"))


@pytest.mark.parametrize("header", ["i,j,km", "u,v,km", "source,target,km"])
def test_a_real_header_beats_a_comment_that_looks_like_one(header):
    network = load_network(saved(f"# links from to\n{header}\n0,1,5\n1,2,6\n2,0,7\n"))
    assert spans(network) == [("0", "1", 5), ("0", "2", 7), ("1", "2", 6)]


def test_nodes_named_by_letters_are_no_header():
    network = load_network(saved("# link source target\nx A B\ny B C\nz C A\n"))
    assert spans(network) == [("A", "B", None), ("A", "C", None), ("B", "C", None)]


def test_prose_above_a_ring_is_no_header():
    network = load_network(saved("# Distances from one site to the next\n1 2 50\n2 3 60\n3 1 70\n"))
    assert [span.km for span in network.spans] == [50, 60, 70]


PIXELS = "atlanta di-yuan france giul39 india35 newyork norway pioro40 sun ta1 ta2 zib54"


def test_lengths_that_topohub_made_from_pixels_are_unknown():
    names = [path.stem for path in (Path(topohub.__file__).parent / "data/sndlib").glob("*.json")]
    unknown = [name for name in names if load_network(f"sndlib/{name}").spans[0].km is None]
    assert " ".join(sorted(unknown)) == PIXELS
    assert load_network(saved(json.dumps(topohub.get("sndlib/norway")))).spans[0].km is None
    assert load_network("gabriel/50/0").spans[0].km > 0
    with pytest.raises(InputError, match="cost=km cannot be used on newyork"):
        sppexp.simulate(topology="sndlib/newyork", cost="km")


def test_positions_that_are_all_the_same_give_no_lengths():
    graph = nx.cycle_graph(3)
    nx.set_node_attributes(graph, (0, 0), "pos")
    assert [span.km for span in load_network(graph).spans] == [None] * 3


SQUARE = "0,5,0,0\n0,0,0,0\n0,0,0,0\n0,0,0,0\n"


def test_a_matrix_without_names_needs_an_order():
    with pytest.raises(InputError, match="no order of its own: its links mention A, C, B, D. Add"):
        read(demands_in, SQUARE, saved("source,target\nA,C\nC,B\nB,D\nD,A\n"))
    for ring, order in (
        ("A B C D", "A, B, C, D"),
        ("n8 n9 n10 n11", "n8, n9"),
        ("4 2 3 1", "1, 2"),
    ):
        names = ring.split()
        links = "".join(f"{a},{b}\n" for a, b in zip(names, [*names[1:], names[0]], strict=True))
        demands, notes = read(demands_in, SQUARE, saved(f"source,target\n{links}"))
        assert (demands, f"in the order {order}" in notes) == ([(0, 1, 5)], True)


@pytest.mark.parametrize("word", ["inf", "Infinity", "∞", "nan", "null"])
def test_infinite_or_unknown_traffic_is_not_zero(word):
    with pytest.raises(InputError, match=f"line 2: '{word}' is no amount of traffic"):
        read(demands_in, SQUARE.replace("\n0,", f"\n{word},", 1), nx.cycle_graph(4))
    assert read(demands_in, word + SQUARE[1:], nx.cycle_graph(4))[0] == [(0, 1, 5)]


@pytest.mark.parametrize(
    "text",
    [
        "src,dst,Gbps\nKöln,Aix,2.5\nBonn,Metz,1\n",
        "id,source,destination,bitrate\n0,Köln,Aix,2.5\n1,Bonn,Metz,1\n",
        "# Traffic (Gb/s);to;from\n2,5;Aix;Köln\n1;Metz;Bonn\n",
        "Metz,Aix,Bonn,Köln,,Remarks\n0,2.5,0,0,Köln,new\n1,0,0,0,Bonn\n0,0,0,0,Aix\n0,0,0,0,Metz",
        "source,target,weight\nKöln,Aix,2.5\nBonn,Metz,1\nTotal,,3.5\n",
        ",Aix,Metz,Köln,Bonn,Total\nKöln,2.5,0,0,0,2.5\nBonn,0,1,0,0,1\nAix,0,0,0,0,0\n"
        "Metz,0,0,0,0,0\nTotal,2.5,1,0,0,3.5\n",
        '<network><node name="Metz"/><node name="Köln"/><node name="Bonn"/><node name="Aix"/>'
        '<demandEntry ingressNodeId="1" egressNodeId="3" offeredTrafficInErlangs="2.5"/>'
        '<demandEntry ingressNodeId="2" egressNodeId="0" offeredTrafficInErlangs="1"/></network>',
    ],
)
def test_matrices_in_other_shapes(text):
    assert sorted(read(demands_in, text)[0]) == sorted(read(demands_in, TRAFFIC[demands_in])[0])


def test_a_net2plan_traffic_file_without_names_goes_by_order():
    nodes = "".join(f'<node name="Node {n}"/>' for n in range(4))
    demand = '<demandEntry ingressNodeId="3" egressNodeId="1" offeredTrafficInErlangs="7"/>'
    demands, notes = read(demands_in, f"<network>{nodes}{demand}</network>", nx.cycle_graph(4))
    assert (demands, "in the order 0, 1, 2, 3" in notes) == ([(3, 1, 7)], True)
    with pytest.raises(InputError, match="it has 4 nodes, but graph has 5"):
        read(demands_in, f"<network>{nodes}{demand}</network>", nx.cycle_graph(5))


@pytest.mark.parametrize(
    "text",
    [
        "arrival,departure,source,target\n0.5,1.75,Köln,Aix\n2,2.5,Bonn,Metz\n",
        "src,dst,start,end\nKöln,Aix,0.5,1.75\nBonn,Metz,2,2.5\n",
        "arrival,holding,departure,source,target\n0.5,1.25,1.75,Köln,Aix\n2,0.5,2.5,Bonn,Metz\n",
        "# holding arrival source target\n1.25 0.5 Köln Aix\n0.5 2 Bonn Metz\n",
    ],
)
def test_traces_in_other_shapes(text):
    assert repr(read(read_trace, text)[0]) == repr(read(read_trace, TRAFFIC[read_trace])[0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("arrival,departure,source,target\n2,1,Köln,Aix\n", "departure later"),
        ("arrival,holding,departure,source,target\n0.5,1.25,2.75,Köln,Aix\n", "not the departure"),
    ],
)
def test_a_departure_must_fit(text, cause):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        read(read_trace, text)


def test_an_empty_risk_file_is_refused_and_a_header_alone_is_pointed_out(caplog):
    with pytest.raises(InputError, match="the file is empty"):
        sppexp.simulate(failure="srlg", srlg=saved("\n"), **TINY)
    sppexp.simulate(failure="srlg", srlg=saved("group,source,target\n"), **TINY)
    assert "0 risk groups, so this is the same as failure=span" in caplog.text


@pytest.mark.parametrize("cell", ["1;2", "1|2", '"1, 2"', "1 2", '"[1,2]"', "1.0;02", "１;2."])
def test_a_span_may_name_several_groups(cell):
    text = f"group,source,target\n1,Aix,Bonn\n{cell},Aix,Köln\n2,Aix,Metz\nnone,Bonn,Köln\n"
    assert read(read_groups, text)[0] == {"1": [1, 2], "2": [2, 3]}


def test_a_groups_name_may_hold_commas_and_numbers():
    text = 'group,source,target\n"Aix, north",Aix,Bonn\nduct 2,Aix,Köln\nduct,Aix,Metz\n'
    assert list(read(read_groups, text)[0]) == ["Aix, north", "duct 2", "duct"]


def test_the_groups_that_were_read_are_described(caplog):
    saved("group,source,target\na,0,1\na,0,5\na,1,5\nb,1,2\n", "groups.csv")
    sppexp.simulate(failure="srlg", srlg="groups.csv", **TINY)
    assert "groups.csv: 2 risk group(s) of 1 to 3 span(s)" in caplog.text
    assert "those of one span add nothing: b" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        n2p("AB BA BC CA AD DB", '<srg id="9" nodes="" links="BA CA"/>', "ABCD"),
        n2p("AB BC CA AD DB", '<srg><link id="AB"/><link layerId="1" linkId="CA"/></srg>', "ABCD"),
        "@nodes\nlabel\nA\nB\nC\nD\n@edges\n"
        " label\nA B x\nB C y\nC A z\nA D v\nD B w\n@srlgs\nx z\n",
    ],
)
def test_a_topologys_own_risk_groups_serve_when_no_file_is_given(content):
    point = {"topology": saved(content), **TINY}
    saved("group,source,target\ng,A,B\ng,A,C\n", "groups.csv")
    own, from_file = (
        sppexp.simulate(failure="srlg", srlg=x, **point) for x in (None, "groups.csv")
    )
    assert (own["point"], own["blocked"]) == (from_file["point"], from_file["blocked"])
    assert own["blocked"] != sppexp.simulate(**point)["blocked"]


def workbook(name="book.xlsx", **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name


def cells(text):
    rows = csv.reader(text.splitlines())
    return [[float(x) if x[:1].isdigit() else x or None for x in row] for row in rows]


def test_every_kind_of_table_may_be_a_sheet():
    texts = {"Links": SAMPLES["edges"].read_text(), "Traffic": TRAFFIC[demands_in]}
    texts |= {"Trace": TRAFFIC[read_trace], "SRLGs": TRAFFIC[read_groups]}
    book = workbook(**{title: [["Our backbone"], [], *cells(x)] for title, x in texts.items()})
    for title, text in texts.items():
        saved(text, f"{title}.csv")
    for traffic, sheet in ("matrix", "Traffic"), ("trace", "Trace"):
        point = {"failure": "srlg", "traffic": traffic, "requests": 2}
        plain = {"topology": "Links.csv", "srlg": "SRLGs.csv", "traffic_path": f"{sheet}.csv"}
        from_book = sppexp.simulate(**dict.fromkeys(plain, book), **point)
        assert from_book["point"] == sppexp.simulate(**plain, **point)["point"]


def test_a_sheet_is_named_where_it_cannot_be_told():
    book = workbook(Old=[[0, 1], [1, 2]], New=cells(SAMPLES["matrix"].read_text()))
    with pytest.raises(InputError, match="Write book.xlsx:SHEET, with one of Old, New"):
        load_network(book)
    assert spans(load_network(f"{book}:new")) == SPANS
    assert load_network(f"{book}:Old").nodes == ("0", "1", "2")


@pytest.mark.parametrize(
    ("cell", "cause"), [("#REF!", "'#REF! in cell C3'"), ("=1+1", "no saved result")]
)
def test_errors_and_unsaved_formulas_are_not_empty_cells(cell, cause):
    with pytest.raises(InputError, match=f"book.xlsx:Links, line 3: .*{cause}"):
        load_network(workbook(Links=[["source", "target", "km"], ["a", "b", 1], ["b", "c", cell]]))


def test_the_older_workbook_format_too():
    book = ROOT / "tests/data/old_excel.xls"
    assert spans(load_network(book)) == SPANS
    with pytest.raises(InputError, match="line 3: '#DIV/0! in cell C3'"):
        load_network(f"{book}:Broken")


def test_gnpys_workbook_makes_spans_of_amplifier_sites():
    sites = [("A", "ROADM"), ("x", "ILA"), ("y", None), ("B", None), ("C", "ROADM"), ("D", "ILA")]
    links = [
        ("A", "x", 10),
        ("y", "x", 20),
        ("y", "B", 30),
        ("B", "C", 5),
        ("C", "A", 6),
        ("B", "D", 7),
    ]
    header = "Node A", "Node Z", "Distance (km)", "Fiber type", "Distance (km)"
    network = load_network(workbook(Nodes=[("City", "Type"), *sites], Links=[header, *links]))
    assert spans(network) == [("A", "B", 60), ("A", "C", 6), ("B", "C", 5), ("B", "D", 7)]


@pytest.mark.parametrize("delimiter", [" ", ","])
@pytest.mark.parametrize("attributes", [{}, {"weight": np.float64(2.5), "name": "a {b}"}])
def test_networkxs_default_edge_list(attributes, delimiter):
    graph = nx.Graph((a, b, attributes) for a, b in nx.cycle_graph(4).edges)
    nx.write_edgelist(graph, "graph.txt", delimiter=delimiter)
    assert spans(load_network("graph.txt")) == spans(load_network(graph))


@pytest.mark.parametrize(
    "text",
    [
        "[nodes]\nnode = 1\nnode = 2\n[links]\n-> = 1 2 100\n",
        "p max 2 1\nn 1 s\na 1 2 1\n",
        "p edge 3 2\ne 1 2\ne 2 3\n",
        '{"A": {"connected_nodes": ["B"]}, "B": {"connected_nodes": ["A"]}}',
        "graph G {\na -- b\nb -- c\n}\n",
        "*Vertices 2\n*Edges\n1 2\n",
        "<gexf><graph/></gexf>",
    ],
)
def test_other_formats_are_called_unknown(text):
    with pytest.raises(InputError, match=f"unknown format.*{', '.join(READERS)}"):
        load_network(saved(text))


@pytest.mark.skipif(not OTHERS_FILES.is_dir(), reason="other projects' files are not shipped")
def test_more_files_that_other_projects_publish():
    folder = OTHERS_FILES / "more"
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        path = folder / row["file"]
        if row["file"].startswith(("simeon", "dimacs", "adjacency")):
            with pytest.raises(InputError, match="unknown format"):
                load_network(path)
        elif row["nodes"]:
            network = load_network(path)
            assert (len(network.nodes), len(network.spans)) == (
                int(row["nodes"]),
                int(row["spans"]),
            )
            total = sum(span.km or 0 for span in network.spans)
            assert total == pytest.approx(float(row["total_km"] or 0), abs=0.05)
            assert len(network.risk_groups) == 15 * ("lgf" in row["file"])
        else:
            name, count = ("nsfnet", 182) if path.suffix == ".n2p" else ("nobel_eu", 100)
            assert len(demands_in(read_document(str(path)), load_network(name))) == count
