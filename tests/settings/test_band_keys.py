"""How signal quality, bands and tables by rate are given, refused and shown."""

import json
import re
from pathlib import Path

import gymnasium
import polars as pl
import pytest
from support import OTHERS_FILES, network_of

import sppexp
import sppexp.gym
from sppexp import InputError

THIRD = OTHERS_FILES / "third"
SMALL = {"grid": "flex", "topology": "nsfnet22", "algo": "alternate", "load": 100}
SMALL |= {"requests": 1500, "warmup": 2}
TWO = {"C": {"slots": 50}, "L": {"slots": 40, "penalty_db": 2}}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"line_margin_db": 1}, "line.margin_db"),
        ({"line_fibre": "NZDF", "grid_formats": "reach.csv"}, "line.fibre"),
        ({"grid_bands": "C+L", "grid_slots": 100}, "grid.slots"),
        ({"grid_bands": "C+L", "grid": "fixed"}, "grid.bands"),
        ({"grid_bands": {"C": 0}}, "grid.bands.C.slots"),
        ({"grid_bands": {"C": {"slots": 9, "penalty_db": -1}}}, "grid.bands.C.penalty_db"),
        ({"grid_bands": {"C": 2, "L": 2}}, "can never fit in 2 slots"),
        ({"grid_formats": "gsnr", "line_fibre": "glass"}, "SSMF"),
        ({"grid_formats": "rates.csv", "traffic_rates": [100, 200]}, "no mode for 200 Gb/s"),
        ({"grid_formats": "named.json", "traffic_rates": 100}, "Choose among one, two"),
        ({"grid_formats": "named.json:three", "traffic_rates": 100}, "no table 'three'"),
    ],
)
def test_what_cannot_be_honoured_is_refused(keys, cause):
    Path("reach.csv").write_text("format,reach_km,gbps_per_slot\nx,inf,25\n")
    Path("rates.csv").write_text("gbps,format,slots,reach_km\n100,x,4,9000\n")
    table = {"100": {"x": {"max_length": 9000, "slots_needed": 4}}}
    Path("named.json").write_text(json.dumps({"one": table, "two": table}))
    with pytest.raises(InputError, match=cause):
        sppexp.simulate(**SMALL | keys)


@pytest.mark.parametrize(
    "key",
    [
        {"line_fibre": "NZDF"},
        {"line_loss_db_km": 0.25},
        {"line_amplifier_km": 120},
        {"line_noise_figure_db": 8},
        {"line_power_dbm": -6},
        {"line_margin_db": 4},
        {"topology_km_scale": 2},
        {"grid_bands_C_penalty_db": 2},
    ],
    ids=str,
)
def test_a_worse_line_blocks_more(key):
    usual = SMALL | {"grid_formats": "gsnr", "grid_bands": TWO}
    assert sppexp.simulate(**usual | key)["blocked"] > 1.1 * sppexp.simulate(**usual)["blocked"]


def test_a_users_table_of_thresholds_is_used():
    Path("own.csv").write_text("format,gsnr_db,gbps_per_slot\nfine,20,100\ncoarse,5,25\n")
    line = network_of((0, 1, {"km": 80}), (1, 2, {"km": 2000}))
    live = sppexp.Provisioner(line, grid="flex", grid_formats="own.csv", algo="unprotected")
    assert [live.route(0, x, gbps=100).working_format for x in (1, 2)] == ["fine", "coarse"]


def test_a_note_counts_the_pairs_that_no_format_serves(caplog):
    line = network_of((0, 1, {"km": 100}), (1, 2, {"km": 40_000}))
    sppexp.simulate(**SMALL | {"topology": line, "grid_formats": "gsnr", "algo": "unprotected"})
    assert "too noisy for every format (0 to 2, 1 to 2)" in caplog.text


def test_the_report_shows_bands_formats_and_margins(cli):
    Path("bands.csv").write_text("band,slots,penalty_db\nC,50,0\nL,40,2\n")
    words = [f"{key}={value}" for key, value in SMALL.items()] + ["replicas=2", "runner=local"]
    assert cli(*words, "grid.formats=gsnr", "grid.bands=bands.csv", "record=true")[0] == 0
    decisions = pl.read_parquet("results/decisions/*/*.parquet").filter(outcome="accepted")
    bands, (row,) = (
        pl.read_csv("results/bands.csv").filter(path="working"),
        pl.read_csv("results/summary.csv").to_dicts(),
    )
    assert bands["band"].to_list() == ["C", "L"]
    assert bands["share"][0] == pytest.approx(decisions["working_band"].eq("C").mean(), abs=1e-3)
    assert row["backup_gsnr_db"] == pytest.approx(decisions["backup_gsnr_db"].mean(), abs=0.01)
    thresholds = {"BPSK": 3.71, "QPSK": 6.72, "8QAM": 10.84, "16QAM": 13.24, "32QAM": 16.16}
    needed = decisions["working_format"].replace_strict(thresholds, default=19.01)
    margins = decisions["working_gsnr_db"] - needed
    assert margins.min() >= 2
    assert row["working_margin_db"] == pytest.approx(margins.mean(), abs=0.01)
    before = sorted(Path("results/replicas").rglob("*"))
    assert cli("results/study.yaml")[0] == 0
    assert sorted(Path("results/replicas").rglob("*")) == before


def test_the_topology_command_lists_each_spans_gsnr(cli):
    Path("net.csv").write_text("source,target,km,gsnr_db\nA,B,80,\nB,C,100,17.5\n")
    printed = cli("topology", "net.csv")[1]
    assert re.search(r"17\.5.*from the file", printed) and "GSNR" in printed


@pytest.mark.parametrize(
    "keys",
    [
        {"traffic": "static", "load": None, "requests": None, "warmup": None},
        {"outages": "random", "outages_reroute": True, "outages_cuts": 20},
        {"traffic_classes": {"a": {"share": 1, "protection": "dedicated", "backup_share": 0.5}}},
    ],
    ids=["static", "outages", "classes"],
)
def test_bands_meet_the_other_models(keys):
    keys = SMALL | keys | {"grid_formats": "gsnr", "verify": True, "algo": "cafes_opt"}
    one, two = (sppexp.simulate(grid_bands=x, **keys) for x in ({"C": 50}, TWO))
    assert two["blocked"] < one["blocked"] and min(two["backup_by_band"]) > 0


def test_the_environment_decides_in_bands_as_alternate_does():
    keys = SMALL | {
        "grid_formats": "gsnr",
        "grid_bands": TWO,
        "requests": 300,
        "algo": None,
        "load": 200,
    }
    environment = gymnasium.make("sppexp/Protection-v0", **{k: x for k, x in keys.items() if x})
    environment.reset(seed=1)
    over = False
    while not over:
        *_, over, counts = environment.step(environment.unwrapped.action_masks().argmax())
    assert counts["blocked"] == sppexp.simulate(**keys | {"algo": "alternate"})["blocked"] > 0


@pytest.mark.skipif(not THIRD.is_dir(), reason="other projects' files are not shipped")
def test_tables_as_other_projects_publish_them():
    def first(table, km, **keys):
        line = network_of((0, 1, {"km": km}))
        live = sppexp.Provisioner(line, grid="flex", grid_formats=table, algo="unprotected", **keys)
        found = live.route(0, 1, gbps=100)
        return found.working_format, found.working_slots

    fusion = f"{THIRD}/fusion_mod_formats.json"
    assert first(fusion, 2375) == first(f"{fusion}:default", 2375) == ("16-QAM", 3)
    assert first(fusion, 2376) == ("QPSK", 5)
    by_band = f"{THIRD}/flexnetsim_bitrates.json"
    slots = {band: first(by_band, 1500, grid_bands={band: 100})[1] for band in "LE"}
    assert slots["L"] < slots["E"]
