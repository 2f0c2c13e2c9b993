"""Units, dates and the cells of workbooks: each is read rightly, or refused with its place."""

import re

import openpyxl
import pytest
from support import CASES, OTHERS_FILES, demands_in
from test_readers import saved, spans

import sppexp
from sppexp import InputError, load_network
from sppexp.io.text import read_document
from sppexp.network.format_files import read_formats
from sppexp.network.outage_files import read_outages
from sppexp.network.trace_files import read_trace

RING, THIRD = CASES / "ring.csv", OTHERS_FILES / "third"
SQUARE = ",A,B,C,D\nA,0,400,0,0\nB,0,0,0,0\nC,0,0,0,2000\nD,0,0,0,0\n"


def rates_in(path):
    demands = demands_in(read_document(str(path)), load_network(RING), in_gbps=True)
    return sorted(demand.weight for demand in demands)


@pytest.mark.parametrize(
    ("content", "gbps"),
    [
        ((CASES / "mbit_demands.xml").read_text(), [0.4, 2]),
        ((CASES / "mbit_square.csv").read_text(), [0.4, 0.4, 2]),
        ((CASES / "gnpy_service.csv").read_text(), [100, 200]),
        (SQUARE, [400, 2000]),
        ("Tb/s" + SQUARE.replace("400", "0.4").replace("2000", "2"), [400, 2000]),
        ("Traffic of 2030 in Mbit/s\n" + SQUARE, [0.4, 2]),
        ("# demands in kbps\nsource,target,demand\nA,B,5000000\n", [5]),
        ("Rates (Mb/s)\nsource,target,gbps\nA,B,100\n", [100]),
        ("source,target,demandMbps\nA,B,100\n", [0.1]),
    ],
)
def test_a_stated_unit_is_converted_to_gbps(content, gbps):
    assert rates_in(saved(content)) == pytest.approx(gbps)


@pytest.mark.parametrize(
    ("title", "cause"), [("in MB/s", "unit of bytes"), ("Mb/s and Gb/s", "two units")]
)
def test_an_unclear_unit_is_refused(title, cause):
    with pytest.raises(InputError, match=cause):
        rates_in(saved(f"Traffic {title}\n{SQUARE}"))


def test_the_unit_reaches_a_plan_and_a_trace_and_renames_their_points():
    def plan(path):
        static = {"grid": "flex", "traffic": "static", "algo": "alternate"}
        return sppexp.simulate(topology=RING, traffic_path=path, **static)

    stated, bare = plan(saved("Mb/s" + SQUARE, "a.csv")), plan(saved(SQUARE, "b.csv"))
    assert sorted(stated["decisions"]["gbps"]) == [0.4, 2]
    # Release 1.1 read both files as the second, so it cannot have stored the first point.
    assert stated["point"] != bare["point"]
    trace = read_document(saved("arrival,holding,source,target,rate (Mb/s)\n1,1,A,B,2500\n"))
    assert read_trace(trace, load_network(RING), in_gbps=True).size.tolist() == [2500]


def test_gnpy_takes_a_blank_distance_for_80_km():
    network = load_network(CASES / "gnpy_blank_distance.xlsx")
    assert spans(network) == [("A", "B", 480), ("A", "C", 100), ("B", "C", 100)]
    assert "taken for 80 km" in " ".join(network.notes)


def test_repetitas_weights_are_no_lengths():
    lengths = {span[:2]: span[2] for span in spans(load_network(CASES / "repetita_ring.graph"))}
    assert lengths["East", "West"] == pytest.approx(714, abs=1)  # 10 degrees at 50 north


def test_names_may_hold_commas():
    network = load_network(CASES / "commas_in_names.txt")
    assert network.nodes == ("Oslo,+NO1", "Bergen,+NO2", "Bodo,+NO3") and len(network.spans) == 3


def test_net2plans_dynamic_groups_are_not_lost_in_silence():
    nodes = "".join(f'<node id="{name}" name="{name}"/>' for name in "ABC")
    links = "".join(
        f'<link id="{a}{b}" originNodeId="{a}" destinationNodeId="{b}" lengthInKm="5"/>'
        for a, b in ("AB", "BC", "CA")
    )
    group = '<srg id="9" isDynamic="true" dynamicSrgClassName="a.B"/>'
    path = saved(f'<network>{nodes}<layer id="1">{links}</layer>{group}</network>')
    assert sppexp.simulate(topology=path, load=1, requests=10)["blocked"] == 0
    for keys in ({"failure": "srlg"}, {"outages": "random"}):
        with pytest.raises(InputError, match="1 risk group.* are dynamic.* srlg=FILE"):
            sppexp.simulate(topology=path, load=1, requests=10, **keys)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"topology": CASES / "error_as_node.xlsx"}, "#REF! in cell B2"),
        ({"topology": CASES / "hidden_sheet.xlsx"}, "the sheet 'Links' is hidden"),
        ({"failure": "srlg", "srlg": CASES / "formula_as_group.xlsx"}, "result in cell A2"),
        ({"traffic": "matrix", "traffic_path": CASES / "merged_matrix.xlsx"}, "cells C2:E2"),
    ],
)
def test_a_cell_without_a_value_is_named(keys, cause):
    with pytest.raises(InputError, match=cause):
        sppexp.simulate(**{"topology": RING, "load": 1, "requests": 10} | keys)


def test_a_hidden_sheet_is_read_when_named_and_a_merged_name_holds_for_its_rows():
    assert len(load_network(f"{CASES}/hidden_sheet.xlsx:Links").spans) == 5
    book = openpyxl.Workbook()
    for row in (["source", "target", "km"], ["A", "B", 1], [None, "C", 2], ["B", "C", 3]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save("merged.xlsx")
    assert spans(load_network("merged.xlsx")) == [("A", "B", 1), ("A", "C", 2), ("B", "C", 3)]


@pytest.mark.parametrize("name", ["formats_efficiency.csv", "formats_paper_headings.csv"])
def test_published_tables_of_formats_equal_the_plain_one(name):
    plain = saved("format,reach_km,gbps_per_slot\nQPSK,3000,25\n16QAM,700,50\n")
    assert read_formats(read_document(str(CASES / name))) == read_formats(read_document(plain))


@pytest.mark.parametrize(
    ("content", "times", "is_dated"),
    [
        ((CASES / "outages_dates.csv").read_text(), [0, 4], True),
        ((CASES / "outages_duration.csv").read_text(), [2, 2.5], False),
        ("source,target,start,duration (min)\nA,B,2024-05-01T10:00,90\n", [0, 1.5], True),
        ("source,target,date,duration\nA,B,2024/5/2,4:30\nA,B,2024/5/1,0:15\n",
         [0, 0.25, 24, 28.5], True),
        ("source,target,down,up\nA,B,2024-05-01T10:00+02:00,2024-05-01T10:00Z\n", [0, 2], True),
    ],
)  # fmt: skip
def test_logs_of_outages_have_dates_or_durations(content, times, is_dated):
    document = read_document(saved(content))
    log = read_outages(document, load_network(RING))
    assert (log.by_span[0], log.is_dated) == (times, is_dated)
    assert ("hours from the first" in " ".join(document.notes)) == is_dated


def test_a_date_whose_month_is_unclear_is_refused():
    document = read_document(saved("source,target,down,up\nA,B,05/01/2024,05/02/2024\n"))
    with pytest.raises(InputError, match="line 2.*year first"):
        read_outages(document, load_network(RING))


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        ("digraph topology {\n s1 -> s2;\n}\n", "DOT"),
        ("links = [1 2 100\n2 3 100];\n", "MATLAB"),
        (b"MATLAB 5.0 MAT-file" + bytes(200), "MATLAB"),
    ],
)
def test_other_languages_are_refused_as_what_they_are(content, kind):
    with pytest.raises(InputError, match=kind):
        load_network(saved(content))


@pytest.mark.skipif(not THIRD.is_dir(), reason="other projects' files are not shipped")
def test_further_files_that_other_projects_publish():
    for name, nodes, count, km in [
        ("gnpy_mesh.xls", 5, 6, 590),
        ("gnpy_ila_constraint.xlsx", 2, 5, 883.181),
        ("repetita_Abilene.graph", 11, 14, 14082),
        ("rocketfuel-1221.latencies.intra", 108, 153, None),
    ]:
        network = load_network(THIRD / name)
        assert (len(network.nodes), len(network.spans)) == (nodes, count)
        assert km is None or sum(x.km for x in network.spans) == pytest.approx(km, rel=1e-3)
    mesh = THIRD / "gnpy_mesh.xls"
    demands = demands_in(read_document(f"{mesh}:Service"), load_network(mesh), in_gbps=True)
    assert (len(demands), sum(x.weight for x in demands)) == (8, 1630)
    abilene = THIRD / "sndlib_abilene_20040302-1830.xml"
    names = re.findall(r'<node id="(.*?)"', abilene.read_text())
    star = load_network(saved("".join(f"{names[0]},{name}\n" for name in names[1:])))
    demands = demands_in(read_document(str(abilene)), star, in_gbps=True)
    assert (len(demands), round(sum(x.weight for x in demands), 6)) == (132, 3.915294)
    assert len(read_formats(read_document(str(THIRD / "xlron_modulations.csv")))) == 10
    flex = {"grid": "flex", "topology": "nsfnet", "algo": "alternate", "requests": 3000}
    own = sppexp.simulate(grid_formats=THIRD / "xlron_modulations_deeprmsa.csv", load=400, **flex)
    assert own["blocked"] == sppexp.simulate(load=400, **flex)["blocked"] > 0
