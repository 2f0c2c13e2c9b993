"""The groups that a disk can cut, against published ones and against random disks."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import OTHERS_FILES, THIRD

import sppexp
from sppexp.network.disks import disk_groups
from sppexp.points.build import build_points

PUBLISHED = sorted(OTHERS_FILES.glob("fourth/disks/*/*.lgf"))


def placed(positions, spans, on_globe=False):
    graph, names = nx.MultiGraph(), ("longitude", "latitude") if on_globe else ("x", "y")
    graph.add_nodes_from((n, dict(zip(names, at, strict=True))) for n, at in enumerate(positions))
    graph.add_edges_from(spans)
    return sppexp.load_network(graph)


def groups(network, radius):
    return {disk.spans for disk in disk_groups(network, radius)}


@pytest.mark.skipif(not PUBLISHED, reason="the files of other projects are absent")
def test_the_groups_equal_the_published_ones():
    assert len(PUBLISHED) == 24
    for path in PUBLISHED:
        network = sppexp.load_network(path)
        assert groups(network, int(path.parent.name)) == {x for _, x in network.risk_groups}


def distances(network, centres, on_globe):
    """By centre and span, from many points along each span. Each is a little too long."""

    def lifted(at):
        lon, lat = np.radians(at).T
        return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)

    nodes, centres = (lifted(x) if on_globe else np.array(x) for x in (network.positions, centres))
    start, end = nodes[np.array([span[:2] for span in network.spans]).T]
    points = start + np.linspace(0, 1, 400)[:, None, None] * (end - start)
    if on_globe:
        points /= np.linalg.norm(points, axis=2, keepdims=True)
    chords = np.linalg.norm(centres[:, None, None] - points, axis=3).min(axis=1)
    return 2 * 6371.0088 * np.arcsin(chords / 2) if on_globe else chords


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.booleans(), st.floats(0.02, 0.5))
def test_what_a_random_disk_cuts_lies_in_one_group(seed, on_globe, size):
    random = np.random.default_rng(seed)
    corner, extent = (random.choice([-100, 160]), random.uniform(-70, 40)), 40
    positions = corner + np.round(random.uniform(0, extent, (7, 2)), -(seed % 2))
    spans = [(n, (n + 1) % 7) for n in range(7)] + [random.choice(7, 2, False) for _ in range(4)]
    network, radius = placed(positions, spans, on_globe), size * extent * (80 if on_globe else 1)
    disks = disk_groups(network, radius)
    for cuts in distances(network, corner + random.uniform(-5, 45, (120, 2)), on_globe) <= radius:
        assert any({*np.flatnonzero(cuts)} <= {*disk.spans} for disk in disks)
    # No group is made up: its own centre cuts it.
    own = distances(network, [disk.centre for disk in disks], on_globe)
    for disk, row in zip(disks, own, strict=True):
        assert row[[*disk.spans]].max() <= 1.01 * radius
        assert not any({*disk.spans} < {*other.spans} for other in disks)


def test_a_disk_that_only_touches_two_spans_cuts_both():
    rails = placed([(0, 0), (10, 0), (0, 2), (10, 2), (12, 0), (20, 0)], [(0, 1), (2, 3), (4, 5)])
    assert groups(rails, 0.999) == {(0,), (1,), (2,)}
    assert groups(rails, 1) == {(0, 1), (0, 2)}


def test_a_span_on_the_globe_follows_the_great_circle():
    """From Seattle's latitude, it passes far north of the straight line on a map."""
    network = placed([(-60, 48), (60, 48), (0, 66), (0, 70)], [(0, 1), (2, 3)], on_globe=True)
    assert groups(network, 20) == {(0, 1)}


def test_the_command_lists_draws_and_writes_the_groups(cli):
    status, out, err = cli("topology", "nsfnet", "disaster.radius=200")
    assert status == 0 and "at Seattle (WA)" in out and "drawing" not in err
    assert Path("results/topologies/nsfnet.png").exists()
    listed = json.loads(cli("topology", "nsfnet", "disaster.radius=200", "--json")[1])["groups"]
    assert [["0", "1"], ["0", "2"], ["0", "7"]] in listed
    point = {"topology": "nsfnet", "failure_samples": 1, "requests": 100, "algo": "fir"}
    from_file = sppexp.simulate(srlg="results/topologies/nsfnet_groups.csv", **point)
    from_map = sppexp.simulate(disaster_radius=200, **point)
    assert from_file["group_spans"] == from_map["group_spans"]
    assert len(listed) == len(from_map["group_spans"])
    status, _, err = cli("topology", "usnet", "disaster.radius=200", "--json")
    assert status == 2 and "only for drawing" in err


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"topology": "nsfnet22"}, "cannot be used on nsfnet22: it has no positions"),
        ({"failure": "span"}, "it needs failure=srlg or failure_samples"),
        ({"srlg": "groups.csv"}, "give only one"),
        ({"topology": "nsfnet", "disaster_radius": 9000}, "it must be from 0.064 to 5,000 km"),
        ({"topology": "usnet"}, "only for drawing.*srlg=FILE"),
        ({"topology": "nsfnet", "outages": "random"}, "none would fail.*mttf_hours"),
    ],
)
def test_a_radius_that_cannot_be_honoured_is_refused(keys, cause):
    with pytest.raises(sppexp.InputError, match=cause):
        sppexp.simulate(**{"disaster_radius": 50, "failure": "srlg"} | keys)


def test_positions_whose_distances_are_the_lengths_are_km():
    keys = {"failure_samples": 1, "requests": 100, "load": 2, "algo": "fir"}
    record = sppexp.simulate(topology=THIRD / "metro.json", disaster_radius=12, **keys)
    assert [len(spans) for spans in record["group_spans"]] == [6] * 4
    assert "taken as km on a plane" in " ".join(record["notes"])


@pytest.mark.parametrize(("lengths", "cause"), [(True, "0.2 times as long"), (False, "called pos")])
def test_positions_that_cannot_be_told_from_degrees_are_refused(lengths, cause):
    graph = nx.cycle_graph(3)
    nx.set_node_attributes(graph, {0: (0, 0), 1: (1, 0), 2: (0.5, 0.866)}, "pos")
    nx.set_edge_attributes(graph, 22 if lengths else None, "km")
    with pytest.raises(sppexp.InputError, match=cause):
        sppexp.simulate(topology=graph, disaster_radius=5, failure="srlg")


@pytest.mark.parametrize(("topology", "radius"), [("nsfnet", 200), (THIRD / "metro.json", 12)])
def test_the_map_grows_with_the_lengths(topology, radius):
    def groups_at(scale, radius):
        keys = {"topology_km_scale": scale, "disaster_radius": radius, "failure": "srlg"}
        return [own.spans for own in build_points([{"topology": topology, **keys}])[0].groups]

    assert groups_at(4, 4 * radius) == groups_at(1, radius) != groups_at(4, radius)
