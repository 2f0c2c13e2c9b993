"""Topology, matrix and trace files: every format, as people save them, and damaged."""

import csv
import random
from pathlib import Path

import networkx as nx
import pytest
import topohub
from hypothesis import given, settings
from hypothesis import strategies as st
from support import OTHERS_FILES, ROOT, demands_in

import sppexp
from sppexp import InputError, limits, load_network
from sppexp.io.text import read_document
from sppexp.network.facts import bridges
from sppexp.network.load import topohub_keys
from sppexp.network.readers import READERS
from sppexp.network.risk_groups import read_risk_groups
from sppexp.network.trace_files import read_trace

SAMPLES = {path.stem: path for path in (ROOT / "tests" / "data" / "formats").iterdir()}
SPANS = [("Aix", "Bonn", 20.5), ("Aix", "Köln", 30), ("Aix", "Metz", 1200), ("Bonn", "Köln", 10)]


def read_groups(document, network):
    return read_risk_groups(document, network, with_rates=False)[0]


TRAFFIC = {
    read_trace: "arrival,holding,source,target\n0.5,1.25,Köln,Aix\n2,0.5,Bonn,Metz\n",
    demands_in: "source,target,weight\nKöln,Aix,2.5\nBonn,Metz,1\n",
    read_groups: "group,source,target\nduct,Köln,Aix\nduct,Aix,Bonn\n",
}


def spans(network):
    return sorted(
        (*sorted(network.labels[end] for end in span[:2]), span.km) for span in network.spans
    )


def saved(content, name="my net.dat"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


@pytest.mark.parametrize("format", READERS)
def test_each_format_is_told_from_its_content(format):
    network = load_network(saved(SAMPLES[format].read_bytes()))
    assert spans(network) == spans(load_network(SAMPLES[format], format))
    if format.startswith(("sndlib", "repetita")):
        assert [span[:2] for span in spans(network)] == [span[:2] for span in SPANS]
        # 0.21 degrees north and 0.14 east at 50.8 degrees: 23.35 and 9.83 km.
        assert spans(network)[3][2] == pytest.approx(25.34, abs=0.01)
        assert network.demands == (() if format == "repetita" else ((0, 2, 7.5),))
    else:
        assert spans(network) == SPANS


ENCODINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "decomposed accents": lambda text: text.replace("ö", "o\u0308"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n"),
}
TABLE_FORMS = {
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "title": lambda text: "Backbone of 2026\n\n" + text,
    "quotes": lambda text: "".join(f'"{line}"\n'.replace(",", '","') for line in text.splitlines()),
    "empty column": lambda text: text.replace("\n", ",\n"),
    "upper case": lambda text: text.replace("source", "SOURCE").replace("target", " Target "),
}


@pytest.mark.parametrize("format", READERS)
def test_files_as_people_save_them_give_the_same_network(format):
    forms = ENCODINGS | (TABLE_FORMS if format in ("edges", "matrix") else {})
    for name, form in forms.items():
        assert spans(load_network(saved(form(SAMPLES[format].read_text())))) == spans(
            load_network(SAMPLES[format])
        ), name


@pytest.mark.parametrize("reader", TRAFFIC)
def test_and_the_same_traffic(reader):
    def read(content):
        return repr(reader(read_document(saved(content)), load_network(SAMPLES["edges"])))

    for name, form in (ENCODINGS | TABLE_FORMS).items():
        assert read(form(TRAFFIC[reader])) == read(TRAFFIC[reader]), name


def test_a_square_matrix_equals_its_list():
    network, square = (
        load_network(SAMPLES["edges"]),
        ",Aix,Metz,Köln,Bonn\nKöln,2.5,0,0,0\nBonn,0,1,0,0\nAix,0,0,0,0\nMetz,0,0,0,0\n",
    )
    assert sorted(demands_in(read_document(saved(square)), network)) == [(0, 2, 2.5), (1, 3, 1)]


@pytest.mark.parametrize(
    ("text", "count", "note"),
    [
        ("0 1\n1 0\n1 2\n2 1\n2 0\n", 3, "listed one way only"),
        ("0 1 5\n1 0 6\n1 2 5\n2 1 5\n", 2, "have two lengths"),
        ("0 1\n0 1\n1 2\n2 3\n", 4, "parallel"),
        ("0,1\n#1,2\n2,0\n1,3\n", 3, "comments, the first at line 2"),
        ("0 1\n1 1\n1 2\n2 3\n", 3, "self-loop"),
        ("0 1 999 1\n1 0 1 999\n999 1 0 1\n1 999 1 0\n", 4, "999 was taken to mean no link"),
    ],
)
def test_what_was_assumed_is_said_once(text, count, note):
    network = load_network(saved(text))
    assert (len(network.spans), sum(note in said for said in network.notes)) == (count, 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("source;target;km\na;b;1.200\nb;c;7\n", "line 2: '1.200' may be 1200"),
        ("source,target,km\na,b,5\nb,c,-1\n", "line 3"),
        ("source,target,km\na,b,5\nb,c,far\n", "line 3: 'far' is not a number"),
        ("source,target\nBonn,Aix\nbonn,Metz\n", "line 3: is 'bonn' the node 'Bonn'"),
        ("3\n4\n0 1\n1 2\n2 0\n", "line 2: the count 4"),
        ('<!DOCTYPE x [<!ENTITY a "b">]>\n<graphml>&a;</graphml>', "entities are not expanded"),
        ('{"nodes": [0, 1],\n"links": [', "line 2: not valid JSON"),
        (",a,b,c,d\na,0,1,0,1\nb,1,0,far,0\nc,0,1,0,1\nd,1,0,1,0\n", "line 3: 'far'"),
        ("source,target\nBonn,Aix\nAix.,Metz\n", "line 3: is 'Aix.' the node 'Aix'"),
        ("km,source,target\n5,a,b\n#DIV/0!,b,c\n", "line 3: '#DIV/0!' is not a number"),
        ("source,target\nKöln,Aix\n".encode() + b"K\xf6ln,Bonn\n", "line 3: UTF-8 is mixed"),
        ("", "empty"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_an_unclear_file_gets_its_name_line_and_cause(text, cause):
    with pytest.raises(InputError, match=f"my net.dat.*{cause}"):
        load_network(saved(text))


def test_limits_are_refused_with_the_reason():
    with pytest.raises(InputError, match="nodes: 5,002 is above the limit of 5,000"):
        load_network(nx.path_graph(limits.NODES + 2))
    with open("huge", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="size in bytes"):
        load_network("huge")


def test_wavelengths_come_from_a_column_unless_overridden(caplog):
    name = saved("source,target,wavelengths\n0,1,4\n1,2,8\n2,0,8\n")
    assert [link.capacity for link in sppexp.Provisioner(name).links] == [4, 4, 8, 8, 8, 8]
    assert not caplog.text
    assert {link.capacity for link in sppexp.Provisioner(name, wavelengths=2).links} == {2}
    assert "overrides the file's capacities" in caplog.text
    with pytest.raises(InputError, match="cost=km.*no length"):
        sppexp.Provisioner(name, cost="km")


def mutated(data, seed):
    rng, data = random.Random(seed), bytearray(data)
    pieces = [
        b"",
        b"\x00",
        b"\xff",
        b"\n",
        b"-",
        b"1e999",
        b"nan",
        b"null",
        b"[]",
        b"{}",
        b'"',
        b",",
        b"9" * 5000,
        b"(",
        b"]",
    ]
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        end = rng.choice([start, start + 1, start + rng.randrange(30), len(data)])
        data[start:end] = rng.choice([*pieces, data[other : other + 40], rng.randbytes(1)])
    return bytes(data)


@pytest.mark.parametrize("format", READERS)
@settings(max_examples=200)
@given(seed=st.integers(0, 10**9), forced=st.booleans())
def test_a_damaged_topology_gives_a_network_or_a_clear_error(format, seed, forced):
    try:
        network = load_network(
            saved(mutated(SAMPLES[format].read_bytes(), seed)), format if forced else None
        )
    except InputError as error:
        assert str(error).startswith("my net.dat")
    else:
        assert all(0 <= a < len(network.nodes) > b >= 0 and a != b for a, b in network.links)
        assert all(span.km is None or 0 <= span.km <= limits.SPAN_KM for span in network.spans)


@pytest.mark.parametrize("reader", TRAFFIC)
@settings(max_examples=200)
@given(seed=st.integers(0, 10**9))
def test_damaged_traffic_is_read_or_gives_a_clear_error(reader, seed):
    try:
        content = reader(
            read_document(saved(mutated(TRAFFIC[reader].encode(), seed))),
            load_network(SAMPLES["edges"]),
        )
    except InputError as error:
        assert str(error).startswith("my net.dat")
    else:
        numbers = [*content.values()] if isinstance(content, dict) else content  # names are free
        assert "nan" not in repr(numbers) and "inf" not in repr(numbers)


def test_every_sndlib_and_zoo_network_of_topohub_loads():
    keys = [key for key in topohub_keys() if key.startswith(("sndlib/", "topozoo/"))]
    assert len(keys) > 200
    for key in keys:
        network, content = load_network(key), topohub.get(key)
        assert (len(network.nodes), len(network.spans)) == (
            len(content["nodes"]),
            len(content["edges"]),
        )


@pytest.mark.skipif(not OTHERS_FILES.is_dir(), reason="other projects' files are not shipped")
@pytest.mark.long
def test_files_that_other_projects_publish():
    with open(OTHERS_FILES / "expected.csv") as file:
        for row in csv.DictReader(file):
            network = load_network(OTHERS_FILES / row["file"])
            found = len(network.nodes), len(network.spans), len(bridges(network))
            assert found == tuple(int(row[name]) for name in ("nodes", "spans", "bridges")), row[
                "file"
            ]
            assert len(network.demands) == int(row["demands"] or 0), row["file"]
            summary = sppexp.sweep(
                topology=network, load=[5, 50], requests=300, replicas=2, verify=True, report=False
            )
            assert summary["blocking"].max() < 1


def test_a_list_with_as_many_rows_as_columns_is_no_matrix():
    rows = "1,2,2,8\n2,3,3.5,8\n2,0,1,8\n3,0,2,8\n"
    network = load_network(saved(f"source,target,km,wavelengths\n{rows}"))
    assert network.spans == ((1, 2, 2, 8), (2, 3, 3.5, 8), (2, 0, 1, 8), (3, 0, 2, 8))
    demands = demands_in(read_document(saved(f"from,to,weight,year\n{rows}")), network)
    assert sorted(demands) == [(1, 2, 2), (2, 0, 1), (2, 3, 3.5), (3, 0, 2)]
