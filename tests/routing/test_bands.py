"""Signal quality and bands: against GNPy, another program and brute force."""

import json
import math
import random
from pathlib import Path

import networkx as nx
import polars as pl
import pytest
from flex_oracle import FlexOracle
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, TRACES, churn, network_of, random_network
from test_flex import MODELS, ROUTERS, TABLES, check_single_failures, table_file

import sppexp
from sppexp.network import noise

GNPY = ROOT / "tests" / "data" / "gnpy"
THREE = {"a": {"slots": 40}, "b": {"slots": 30, "penalty_db": 1.5}}
THREE |= {"c": {"slots": 25, "penalty_db": 4}}
THRESHOLDS = [("BPSK", 3.71, 12.5), ("QPSK", 6.72, 25), ("8QAM", 10.84, 37.5)]
THRESHOLDS += [("16QAM", 13.24, 50), ("32QAM", 16.16, 62.5), ("64QAM", 19.01, 75)]
BY_QUALITY = {"grid": "flex", "grid_formats": "gsnr", "algo": "unprotected"}
BANDS = st.sampled_from(
    [[(9, 0), (8, 2)], [(30, 3), (34, 0)], [(60, 0), (8, 1), (62, 4)], [(64, 1), (3, 0), (20, 1)]]
)


def test_the_model_is_within_a_tenth_of_a_decibel_of_gnpy():
    lines = pl.read_csv(GNPY / "gnpy_lines.csv", infer_schema_length=None)
    lines = lines.filter(pl.any_horizontal(pl.col("^roadm_.*$").is_not_null()))
    through_the_keys = 0
    for row in lines.to_dicts():
        kms = [float(km) for km in row["links_km"].split()]
        line = noise.Line(
            *(row[x] for x in ("fibre", "loss_db_km", "max_span_km", "nf_db", "power_dbm"))
        )
        # Where a ROADM is a plain loss, its output follows the launch power.
        launched = row["power_dbm"] or noise.best_power_dbm(kms[0], line, signal_of(row, 0))
        signal = signal_of(row, row["roadm_out_dbm"] or launched - row["roadm_loss_db"])
        weight = sum(noise.weight_of(noise.link_noise(km, line, signal)) for km in kms)
        assert noise.gsnr_db_of(weight, signal) == pytest.approx(row["gsnr_db"], abs=0.1), row
        if signal == noise.Signal():
            keys = {f"line_{name}": value for name, value in line._asdict().items()}
            network = network_of(*((n, n + 1, {"km": km}) for n, km in enumerate(kms)))
            found = sppexp.Provisioner(network, **BY_QUALITY, **keys).route(0, len(kms), gbps=10)
            assert found.working_gsnr_db == pytest.approx(row["gsnr_db"], abs=0.1)
            through_the_keys += 1
    assert (len(lines), through_the_keys) == (12, 8)


def signal_of(row, roadm_dbm):
    plan = row["channels"], row["gbaud"] * 1e9, row["spacing_ghz"] * 1e9
    return noise.Signal(*plan, roadm_dbm, row["tx_osnr_db"], row["add_drop_osnr_db"])


def test_spans_own_values_add_up_to_gnpys_paths():
    spans = pl.read_csv(GNPY / "conus.csv")
    for path, expected in pl.read_csv(GNPY / "conus_paths.csv").rows():
        nodes = path.split("|")
        own = spans.filter(pl.col("source").is_in(nodes), pl.col("target").is_in(nodes)).rows()
        hops = [{*hop} for hop in nx.utils.pairwise(nodes)]
        rows = [row for row in own if {*row[:2]} in hops]
        pl.DataFrame(rows, spans.columns, orient="row").write_csv("path.csv")
        found = sppexp.Provisioner("path.csv", **BY_QUALITY).route(nodes[0], nodes[-1], gbps=10)
        assert found.working_gsnr_db == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("formats", "name"), [("gsnr", "gsnr"), ("deeprmsa", "reach")])
def test_every_decision_matches_an_independent_program(formats, name):
    keys = {"topology": "nsfnet22", "grid_bands": THREE, "grid_formats": formats, "algo_k": 5}
    keys |= {"traffic": "trace", "traffic_path": TRACES / "nsfnet22_flex100.csv"}
    record = sppexp.simulate(grid="flex", algo="alternate", record=True, verify=True, **keys)
    theirs = pl.read_csv(
        TRACES / f"nsfnet22_flex100.alternate_{name}_bands.csv", infer_schema=False
    )
    found = record["decisions"].with_columns(pl.col("working", "backup").list.join(" "))
    assert found.select(theirs.columns).cast(pl.String).fill_null("").equals(theirs.fill_null(""))
    bands = found.drop_nulls("backup_band").select("backup_first_slot", "backup_band").rows()
    assert all(band == "abc"[(slot >= 40) + (slot >= 70)] for slot, band in bands)
    for path in ("working", "backup"):
        counts = [found[f"{path}_band"].eq(band).sum() for band in THREE]
        assert record[f"{path}_by_band"] == counts


def decisions_in_bands(seed, bands, model, **keys):
    """Yields the state before each request, its ends and the decision. Half go by GSNR."""
    network, rng = random_network(seed, 5 + seed % 3, more_spans=5), random.Random(seed)
    qualities = [rng.uniform(13, 27) for _ in network.spans]

    class ByQuality(FlexOracle):
        def reaches(self, path, threshold, penalty):
            total = math.prod(1 + 10 ** (-qualities[e // 2] / 10) for e in path) - 1
            return -10 * math.log10(total + (1e-4 + 10**-3.8) * 2.56) - 2 - penalty >= threshold

    oracle, formats = FlexOracle, TABLES[seed // 2 % 3]
    keys |= {"grid_formats": table_file(formats), "topology": network}
    if seed % 2:
        rows = (
            f"{a},{b},{km},{x}" for (a, b, km, _), x in zip(network.spans, qualities, strict=True)
        )
        Path("net.csv").write_text("\n".join(["source,target,km,gsnr_db", *rows]))
        oracle, formats = ByQuality, THRESHOLDS
        keys |= {"grid_formats": "gsnr", "topology": "net.csv"}
    plan = {f"b{n}": {"slots": slots, "penalty_db": x} for n, (slots, x) in enumerate(bands)}
    live = sppexp.Provisioner(grid="flex", grid_bands=plan, verify=True, **model, **keys)
    slots, sharing = max(bands)[0], keys["algo"] != "dedicated"

    def state():
        return oracle(live.network, bands, 1, formats, live.lightpaths, sharing, False, **model)

    for *ends, gbps in churn(live, seed, 25, (12.5, 75, 3 * slots, 6 * slots), releases=0.15):
        yield state(), ends, live.route(*(live.network.nodes[n] for n in ends), gbps=gbps)
    check_single_failures(state(), live.lightpaths)


@pytest.mark.long
@pytest.mark.parametrize("algo", ROUTERS.split())
@settings(max_examples=10)
@given(st.integers(0, 10**6), BANDS, MODELS)
def test_bookings_are_legal_and_no_working_path_is_missed(algo, seed, bands, model):
    for state, ends, found in decisions_in_bands(seed, bands, model, algo=algo):
        least = min(state.working_cost(path, found.gbps) for path in state.in_order(*ends))
        assert (found.outcome == "no_working") == (least == math.inf)


@pytest.mark.parametrize("algo", ["fir", "fir_opt"])
@settings(max_examples=30)
@given(st.integers(0, 10**6), BANDS, MODELS)
def test_both_searches_find_the_cheapest_path(algo, seed, bands, model):
    for state, ends, found in decisions_in_bands(seed, bands, model, algo=algo):
        gbps, working = found.gbps, found.working_links
        costs = {path: state.working_cost(path, gbps) for path in state.in_order(*ends)}
        cheapest = [path for path, cost in costs.items() if cost == min(costs.values()) < math.inf]
        backups = {path: state.least_backup_cost(*ends, path, gbps) for path in cheapest}
        if not found:
            assert not backups or math.inf in backups.values()
            continue
        assert (found.working_slots, found.working_first_slot) == state.narrowest(working, gbps)
        cost = state.backup_cost(found.backup_links, gbps, found.backup_first_slot)
        assert cost == state.least_backup_cost(*ends, working, gbps)
        if algo == "fir":
            assert working in cheapest
        else:
            assert costs[working] + cost <= max(costs[x] + backups[x] for x in cheapest)


@settings(max_examples=20)
@given(st.integers(0, 10**6), BANDS, MODELS, st.booleans(), st.sampled_from([1, 3, 30]))
def test_fixed_routes_decide_as_brute_force_does(seed, bands, model, protected, k):
    algo = "alternate" if protected else "unprotected"
    for state, ends, found in decisions_in_bands(seed, bands, model, algo=algo, algo_k=k):
        working = found.working_links, found.working_first_slot
        expected = state.alternate(*ends, found.gbps, k, protected)
        assert (*working, found.backup_links, found.backup_first_slot) == expected


@pytest.mark.parametrize("algo", ["alternate", "cafes_opt", "balanced"])
def test_one_band_without_a_penalty_changes_no_decision(algo):
    keys = {
        "grid": "flex",
        "algo": algo,
        "load": 120,
        "requests": 1500,
        "warmup": 2,
        "record": True,
    }
    plain = sppexp.simulate(grid_slots=100, **keys)["decisions"]
    banded = sppexp.simulate(grid_bands={"C": 100}, **keys)["decisions"]
    assert banded.drop("^.*_band$").equals(plain)


def test_balanced_saves_the_good_band_for_long_paths():
    bands = {"good": {"slots": 50}, "poor": {"slots": 50, "penalty_db": 4}}
    keys = {"topology": "nobel_eu", "grid_bands": bands, "load": 80, "requests": 5000}
    record = sppexp.simulate(record=True, **BY_QUALITY | {"algo": "balanced"}, **keys)
    rows = record["decisions"].drop_nulls("working_band")
    is_poor = pl.col("working_band") == "poor"
    rows = rows.select(is_poor, quality=pl.col("working_gsnr_db") + 4 * is_poor)
    in_poor, in_good = (rows.filter(working_band=x)["quality"].mean() for x in (True, False))
    assert in_poor > in_good + 0.3


def test_a_table_by_rate_and_band_gives_the_entry_with_the_fewest_slots():
    def entry(slots, **reach):
        return [{band: {"slots": slots, "reach": km}} for band, km in reach.items()]

    table = {"100": [{"16QAM": entry(2, C=300, L=600)}, {"QPSK": entry(4, C=900, L=2000)}]}
    Path("rates.json").write_text(json.dumps(table))
    line = network_of((0, 1, {"km": 500}), (1, 2, {"km": 1000}))
    keys = {"grid": "flex", "grid_formats": "rates.json", "grid_bands": {"C": 5, "L": 10}}
    live = sppexp.Provisioner(line, algo="unprotected", **keys)
    found = [live.route(0, target, gbps=100) for target in (1, 2, 1)]
    assert [(x.working_band, x.working_format, x.working_slots) for x in found] == [
        ("L", "16QAM", 3),
        ("L", "QPSK", 5),
        ("C", "QPSK", 5),
    ]
    with pytest.raises(sppexp.InputError, match="no mode for 140 Gb/s: its fastest carries 100"):
        live.route(0, 1, gbps=140)
