"""Fibres as GNPy's files give them, against the values of GNPy 3.0.1."""

import itertools
import json
from pathlib import Path

import polars as pl
import pytest
from support import ROOT, THIRD

from sppexp import InputError, load_network
from sppexp.network.facts import span_quality
from sppexp.network.noise import Line, gsnr_db_of
from sppexp.points.build import build_points

GNPY = ROOT / "tests" / "data" / "gnpy"


def point_of(path, **keys):
    return build_points([{"topology": path, "grid": "flex", "grid_formats": "gsnr", **keys}])[0]


def quality(path, **keys):
    return point_of(path, **keys).equipped.network.gsnr_db[0]


def edited(name, old, new):
    text = json.dumps(json.loads((THIRD / name).read_text()))
    assert old in text
    Path("edited.json").write_text(text.replace(old, new))
    return "edited.json"


@pytest.mark.parametrize(
    ("name", "gsnr_db"), [("120km", 13.44), ("nzdf", 13.82), ("loss_table", 22.68)]
)
def test_sections_fibres_and_connectors_count(name, gsnr_db):
    spans = span_quality(load_network(THIRD / f"gnpy_{name}.json"), Line())
    assert spans[0]["gsnr_db"] == pytest.approx(gsnr_db, abs=0.1)


def test_long_fibres_are_split_and_amplified_as_in_gnpy():
    spans = pl.read_csv(GNPY / "conus.csv")
    elements = [{"uid": x, "type": "Roadm"} for x in sorted({*spans["source"], *spans["target"]})]
    connections = []
    for a, b, km, _ in spans.rows():
        elements.append({"uid": a + b, "type": "Fiber", "params": {"length": km}})
        connections += [{"from_node": a, "to_node": a + b}, {"from_node": a + b, "to_node": b}]
    Path("conus.json").write_text(json.dumps({"elements": elements, "connections": connections}))
    network, _, _, _, _, grid, _ = point_of("conus.json").equipped
    ends = (frozenset(network.nodes[end] for end in span[:2]) for span in network.spans)
    weights = dict(zip(ends, grid.weights, strict=True))
    for path, expected in pl.read_csv(GNPY / "conus_paths.csv").rows():
        hops = map(frozenset, itertools.pairwise(path.split("|")))
        assert gsnr_db_of(sum(map(weights.get, hops))) == pytest.approx(expected, abs=0.3)


def test_a_key_overrides_the_file_and_names_the_point_even_with_its_default():
    path = THIRD / "gnpy_nzdf.json"
    as_ssmf = edited(path.name, "NZDF", "SSMF")
    assert quality(path, line_fibre="SSMF") == quality(as_ssmf) > quality(path) + 2
    assert point_of(path, line_fibre="SSMF").key != point_of(path).key
    low, high = (point_of(path, line_power_dbm=x).parameters for x in (-2, 2))
    assert low["topology_digest"] == high["topology_digest"]


def test_the_worse_direction_counts():
    fibre = '"uid": "fB0", "type": "Fiber", "type_variety": "SSMF", "params": {'
    lossy = edited("gnpy_120km.json", fibre, fibre + '"att_in": 20, ')
    assert quality(lossy) < quality(THIRD / "gnpy_120km.json") - 0.3


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ('"Edfa"', '"Edfa", "type_variety": "ours"', {"line_noise_figure_db": 6}),
        ('"SSMF"', '"ours"', {"line_fibre": "SSMF"}),
    ],
)
def test_unknown_equipment_is_refused_until_a_key_describes_it(old, new, key):
    path = edited("gnpy_120km.json", old, new)
    with pytest.raises(InputError, match=r"'ours' is not known. Set line\."):
        point_of(path)
    assert 12 < quality(path, **key) < 15
    assert span_quality(load_network(path), Line())[0]["gsnr_db"] is None
