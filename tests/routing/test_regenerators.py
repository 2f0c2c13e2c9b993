"""Routing with regenerators, against the trace and against brute force."""

import itertools
import random
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from regenerator_oracle import RegeneratorOracle
from support import CASES, ROOT, TRACES, churn, random_network

import sppexp
from sppexp.errors import ConstraintError

SHORT = {"grid": "flex", "grid_formats": CASES / "formats_without_bpsk.csv"}
SIX_SITES = SHORT | {"topology": "nsfnet22", "grid_slots": 100}
SIX_SITES |= {"regenerators_sites": [3, 4, 5, 7, 8, 10], "regenerators_count": 16}
TRACE = SIX_SITES | {"traffic": "trace", "traffic_path": TRACES / "nsfnet22_flex100.csv"}
CONUS = SHORT | {"topology": ROOT / "tests/data/gnpy/conus.csv"}
# The random networks' spans have 1 to 3.5 km.
FORMATS = [("near", 2, 50), ("far", 4.5, 25)]
MODELS = st.fixed_dictionaries(
    {"cost": st.sampled_from(["hops", "km"]), "failure": st.sampled_from(["span", "link", "node"])}
)


def test_alternate_matches_the_trace_in_every_decision():
    found = sppexp.simulate(algo="alternate", record=True, verify=True, **TRACE)
    expected = pl.read_csv(TRACES / "nsfnet22_flex100.regenerators.csv", infer_schema=False)
    columns = expected.columns[1:]
    decisions = found["decisions"].select(pl.col(columns).cast(pl.List(pl.String)).list.join(" "))
    assert decisions.rows() == expected.select(columns).fill_null("").rows()
    assert 0.26 < found["blocking"] < 0.28


def small_case(seed, model, algo, **keys):
    """Yields the state before each request, its ends and the decision. All states are checked."""
    network, rng = random_network(seed, 6 + seed % 2, 4), random.Random(seed)
    sites = {node: rng.choice([1, 2, 3]) for node in rng.sample(range(len(network.nodes)), 4)}
    rows = "".join(f"{network.nodes[node]},{count}\n" for node, count in sites.items())
    Path("sites.csv").write_text(f"node,count\n{rows}")
    rows = "".join(f"{name},{km},{gbps}\n" for name, km, gbps in FORMATS)
    Path("formats.csv").write_text(f"format,reach_km,gbps_per_slot\n{rows}")
    two_way, bands = seed % 5 == 0 and model["failure"] != "link", [(10, 0), (9, 1.5)]
    if seed % 3:
        bands, keys["grid_slots"] = [(slots := rng.choice([14, 66]), 0)], slots
    else:
        keys["grid_bands"] = {"C": 10, "L": {"slots": 9, "penalty_db": 1.5}}
    keys |= {"grid": "flex", "grid_formats": "formats.csv", "regenerators_sites": "sites.csv"}
    live = sppexp.Provisioner(
        network, algo=algo, bidirectional=two_way, verify=True, **model, **keys
    )
    rules = algo != "dedicated", two_way
    for source, target, gbps in churn(live, seed, 30, (25, 50, 100), releases=0.3):
        state = RegeneratorOracle(
            network, sites, bands, 1, FORMATS, live.lightpaths, *rules, **model
        )
        yield state, (source, target), live.route(source, target, gbps=gbps)


@pytest.mark.parametrize("algo", ["alternate", "unprotected"])
@settings(max_examples=25)
@given(st.integers(0, 10**6), MODELS)
def test_a_slow_reference_agrees_on_fixed_routes(algo, seed, model):
    for state, ends, found in small_case(seed, model, algo, algo_k=3):
        legs = tuple(state.legs_of(found, role) for role in ("working", "backup"))
        assert legs == state.alternate(*ends, found.gbps, 3, algo == "alternate")


@pytest.mark.long
@pytest.mark.parametrize("price", [0, 3])
@settings(max_examples=15)
@given(st.integers(0, 10**6), MODELS)
def test_each_route_is_cut_where_that_costs_least(price, seed, model):
    for state, _, found in small_case(seed, model, "fir", regenerators_price=price):
        if found:
            each = round(price * sum(state.cost) / len(state.cost)) + 1
            working, backup = (state.legs_of(found, role) for role in ("working", "backup"))
            risks, claimed = state.risks(found.working_links), state.cuts_of(working)
            least = state.least_cost(found.backup_links, found.gbps, each, risks, claimed)
            assert state.cost_of(backup, found.gbps, each, risks) == least


@pytest.mark.long
@pytest.mark.parametrize("algo", ["cafes", "cafes_opt", "ksp", "balanced", "dedicated"])
def test_every_router_books_only_what_is_legal(algo):
    regenerated = 0
    for seed, failure in enumerate(["span", "link", "node"] * 3):
        for _, _, found in small_case(seed, {"cost": "hops", "failure": failure}, algo):
            regenerated += bool(found.backup_regenerators)
    assert regenerated > 10


@pytest.mark.parametrize("counter", ["working", "shared", "dedicated", "count"])
def test_verify_counts_the_pools_again(counter):
    live = sppexp.Provisioner(algo="alternate", **SIX_SITES)
    assert "10" in live.route(12, 1, gbps=50).working_regenerators
    live.verify()
    getattr(live._engine.medium.pools, counter)[10] += -16 if counter == "count" else 1
    with pytest.raises(ConstraintError, match="regenerators than|site's counters"):
        live.verify()


@pytest.mark.long
@pytest.mark.parametrize(
    "case",
    [
        TRACE,
        SHORT | {"topology": "usnet", "load": 250, "regenerators_sites": "all"},
        SHORT | {"topology": "nobel_eu", "load": 250, "regenerators_sites": "auto"},
    ],
    ids=["trace", "usnet", "nobel_eu"],
)
def test_the_routers_that_search_block_no_more_than_alternate(case):
    if case is not TRACE:
        case = case | {"regenerators_count": 30, "requests": 10_000, "warmup": 5}
        if case["regenerators_sites"] == "auto":
            case["regenerators_sites"] = chosen(algo="alternate", **case)[0]
    fixed, *others = (
        sppexp.simulate(algo=algo, **case)["bandwidth_blocking"]
        for algo in ("alternate", "cafes_opt", "balanced")
    )
    assert max(others) <= fixed > 0.005


@pytest.mark.long
def test_a_higher_price_saves_regenerators_and_costs_spectrum():
    point = SIX_SITES | {"algo": "fir", "regenerators_count": None, "load": 30, "requests": 3000}
    cheap, dear = (sppexp.simulate(regenerators_price=x, **point) for x in (0, 100))
    assert cheap["working_regenerators"] > 1.1 * dear["working_regenerators"]
    assert cheap["working_channels"] < dear["working_channels"]


def chosen(**keys):
    """The sites, and the floor."""
    keys |= {"requests": 10, "warmup": 0, "replicas": 1}
    row = sppexp.sweep(cases=[keys], runner="local", report=False).row(0, named=True)
    labels = sppexp.load_network(keys["topology"]).labels
    return [name for name in labels if name in row["sites"].split(", ")], row["blocking_floor"]


@pytest.mark.long
@pytest.mark.parametrize("algo", ["fir", "alternate", "unprotected"])
@pytest.mark.parametrize("topology", ["usnet", "nsfnet22"])
def test_auto_serves_all_pairs_and_can_spare_no_site(algo, topology):
    point = SHORT | {"algo": algo, "topology": topology}
    sites, floor = chosen(regenerators_sites="auto", **point)
    assert floor == chosen(regenerators_sites="all", **point)[1]
    assert 0 < len(sites) < 0.7 * len(sppexp.load_network(topology).nodes)
    for fewer in itertools.combinations(sites, len(sites) - 1):
        assert chosen(regenerators_sites=[*fewer], **point)[1] > floor


@pytest.mark.long
def test_auto_gives_conus_a_floor_of_zero():
    sites, floor = chosen(algo="cafes", regenerators_sites="auto", **CONUS)
    assert floor == 0 and len(sites) < 25
