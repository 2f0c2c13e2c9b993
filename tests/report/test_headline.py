"""The sentences that open a report, against the tables that stand beside them."""

import io
import math
import random
import re
import shutil
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, TRACES

import sppexp
from sppexp.report.findings import Findings
from sppexp.report.options import ReportOptions
from sppexp.report.questions.choice import caveats, in_order
from sppexp.report.tables import to_csv
from sppexp.stats.samples import Samples

ROUTERS = {"fir": "FIR", "cafes": "CAFES", "balanced": "balanced", "dedicated": "dedicated"}
NUMBER = r"-?\d[\d.]*(?:e-\d+)?"
VALUE = rf"({NUMBER}%?(?: ± {NUMBER}%?| \([^)]*\))?†?)"
LOADS = [80, 100, 120, 140]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """`dedicated` blocks over 1% at every load, and the others cross it."""
    out = tmp_path_factory.mktemp("headline")
    keys = {"topology": "nsfnet", "load": LOADS, "requests": 8000, "replicas": 4}
    sppexp.sweep(algo=[*ROUTERS], report=False, out=out, **keys)
    return out


@pytest.fixture(scope="module")
def replicas(folder):
    return sppexp.load_results(folder)


def report_of(replicas, baseline=None, target=0.01):
    """The sentences, and the summary and the loads as their CSV files hold them."""
    summary = sppexp.summarise(replicas)
    loads = sppexp.capacity(replicas, target, baseline=baseline)
    found = Findings(Samples.of(replicas), summary, ReportOptions(target, baseline), [])
    said = [text for own in in_order(found) if own.is_asked() for text in own.sentences()]
    said += caveats(found, said)
    files = (pl.read_csv(io.StringIO(to_csv(x))) if len(x) else x for x in (summary, loads))
    return said, *files


def said(*arguments, **keys):
    return " ".join(report_of(*arguments, **keys)[0])


def assert_states(text, row, name, sign=1):
    """Each number is the table's, rounded to the digits that it shows."""
    scale = sign * (100 if "%" in text else 1)
    value, *limits = (row[name + end] and scale * row[name + end] for end in ("", "_lo", "_hi"))
    lo, hi = limits[::sign]
    expected = [value]
    if "±" in text:
        expected.append(max(value - lo, hi - value))
    elif "(" in text:
        expected += (
            [lo] if re.search("at least|>", text) else [hi] if " to " not in text else [lo, hi]
        )
    for shown, true in zip(re.findall(NUMBER, text), expected, strict=True):
        digits, _, power = shown.partition("e")
        places = len(digits.partition(".")[2]) or len(digits.rstrip("0")) - len(digits)
        assert abs(float(shown) - true) <= 0.5001 * 10 ** (int(power or 0) - places), text
    assert text.endswith("†") == bool(row["weak_evidence"] and (lo or hi)), text


def check_sentence(sentence, summary, loads, replicas, target, context):
    """Recomputes a sentence, and fails on one that it does not know."""
    algo_of = {label: algo for algo, label in ROUTERS.items()}

    def points(label):
        return summary.filter(algo=algo_of[label])

    def curve(label):
        return loads.row(by_predicate=pl.col("router") == label, named=True)

    def at(label, load):
        return points(label).filter(load=float(load)).row(0, named=True)

    level = f"{100 * target:g}% blocking on nsfnet"
    gain = rf"(?:, which is {VALUE} (more|less) than (\w+)(; that difference is not established)?)?"
    rank = r"( That is the highest estimate of the \d routers\.)?"
    if found := re.fullmatch(
        rf"(At {level}|There), (\w+) carries {VALUE} Erlangs{gain}\.{rank}", sentence
    ):
        opening, router, carried, size, direction, baseline, is_open, is_best = found.groups()
        row = curve(router)
        assert_states(carried, row, "carried_load")
        assert row["carried_load"] == pytest.approx(row["offered_load"] * (1 - target))
        if opening != "There":
            assert row["offered_load"] == loads["offered_load"].max()
        if size:
            true = row["offered_load"] / curve(baseline)["offered_load"] - 1
            assert row["gain"] == pytest.approx(true) and (true > 0) == (direction == "more")
            assert_states(size, row, "gain", 1 if true > 0 else -1)
            assert bool(is_open) == (
                row["gain_lo"] is None or row["gain_lo"] <= 0 <= row["gain_hi"]
            )
        for other in set(summary["algo"]) - {row["algo"]} if is_best else ():
            seen = summary.filter(algo=other, load=pl.col("load").min().over("algo"))
            below = curve(ROUTERS[other])["offered_load"] or math.inf
            assert below <= row["offered_load"] or seen["blocking"].item() >= target
    elif found := re.fullmatch(
        rf"(.+) stays? below {level} at every load .* up to (\d+) .*", sentence
    ):
        for router in re.split(", | and ", found[1]):
            assert points(router)["blocking"].max() < target
            assert points(router)["load"].max() == int(found[2])
    elif found := re.fullmatch(
        r"There, (\w+) is above the target .* from (\d+) Erlangs up\.", sentence
    ):
        assert points(found[1])["blocking"].min() >= target
        assert points(found[1])["load"].min() == int(found[2])
    elif sentence.startswith("Of the two that block least, "):
        means = summary.group_by("algo").agg(pl.col("blocking").mean(), pl.len()).sort("blocking")
        named = {algo_of[word] for word in re.findall(r"\w+", sentence) if word in algo_of}
        assert named == {*means["algo"][:2]} and means["len"].n_unique() == 1
    elif sentence.startswith("On the same requests, "):
        names = [word for word in re.findall(r"\w+", sentence) if word in algo_of]
        context["router"], baseline = names
        rows = sppexp.compare(replicas, baseline=baseline)
        rows = rows.filter(metric="blocking", router=names[0])
        lower, higher = (rows["difference_hi"] < 0).sum(), (rows["difference_lo"] > 0).sum()
        sentence, *others = sentence.split("; ")
        counts = [int(number) for number in re.findall(r"\d+", sentence)]
        for clause in others:
            verdict = "identical" if "the same" in clause else "inconclusive"
            assert int(re.search(r"\d+", clause)[0]) == (rows["verdict"] == verdict).sum()
        context["rows"] = rows
        if " less " in sentence:
            assert lower and counts in ([], [lower, len(rows)], [lower, len(rows), higher])
            assert bool(higher) == (len(counts) == 3)
        elif " more " in sentence:
            assert higher and not lower and counts in ([], [higher, len(rows)])
        else:
            assert not lower + higher
            assert ("one replica" in sentence) <= (rows["replicas"] == 1).all()
            assert ("exactly" in sentence) == (rows["difference"] == 0).all()
    elif found := re.fullmatch(
        rf"On nsfnet at (\d+) Erlangs, (\w+) blocks {VALUE} of the requests"
        rf"(?:, and (\w+) blocks {VALUE})?\."
        rf"(?: Paired by replica, the (?:counted )?difference is {VALUE} of the requests"
        r"(, which may be chance)?\.)?",
        sentence,
    ):
        load, router, own, baseline, theirs, paired, is_open = found.groups()
        context["row"] = at(context["router"] if router == "it" else router, load)
        assert_states(own, context["row"], "blocking")
        if baseline:
            assert_states(theirs, at(baseline, load), "blocking")
        if paired:
            row = context["rows"].row(by_predicate=pl.col("load") == float(load), named=True)
            assert_states(paired, row, "difference", 1 if row["difference"] >= 0 else -1)
            is_apart = (row["estimator"], context["row"]["estimator"]) == ("counted", "controlled")
            assert ("the counted difference" in sentence) == is_apart
            assert bool(is_open) == (row["difference_lo"] <= 0 <= row["difference_hi"])
    elif found := re.fullmatch(
        rf"There, working paths have {VALUE} hops and backups {VALUE}, and {VALUE} of .*", sentence
    ):
        for text, name in zip(
            found.groups(), ("working_hops", "backup_hops", "utilisation"), strict=True
        ):
            assert_states(text, context["row"] | {"weak_evidence": False}, name)
    elif sentence.startswith("† Too few "):
        assert summary["weak_evidence"].any() or sppexp.compare(replicas)["replicas"].min() < 3
        assert ("replicas" in sentence) >= (summary["replicas"] == 2).any()
    else:
        assert sentence == "A value from one replica has no interval."
        assert summary["replicas"].min() == 1


@pytest.mark.long
@given(st.integers(0, 2**32), st.sampled_from([0.0003, 0.002, 0.01, 0.04, 0.12, 0.3]))
@settings(max_examples=60)
def test_every_claim_follows_from_the_tables(replicas, seed, target):
    """Parts of a sweep stand for other sweeps, and for unfinished ones."""
    rng = random.Random(seed)
    algos, most = rng.sample([*ROUTERS], rng.choice([1, 2, 3, 4])), rng.choice([1, 2, 4, 4])
    loads = rng.sample(LOADS, rng.choice([1, 2, 3, 4, 4]))
    part = replicas.filter(pl.col("algo").is_in(algos), pl.col("load").cast(int).is_in(loads))
    part = part.filter(pl.col("replica") < most)
    if len(part) > 3 and rng.random() < 0.3:
        part = part.sample(fraction=0.6, seed=seed)
    routers = sorted(set(part["algo"]))
    baseline = rng.choice([None, rng.choice(routers)]) if routers[1:] else None
    sentences, summary, curves = report_of(part, baseline, target)
    context = {}
    assert sentences
    for sentence in (x for own in sentences for x in re.split(r"(?<=\.) (?=On nsfnet)", own)):
        check_sentence(sentence, summary, curves, part, target, context)


def test_a_router_too_good_to_cross_the_target_leads_and_no_other_is_called_the_best(replicas):
    part = replicas.filter(pl.col("load") <= 120)
    highest = sppexp.summarise(part).filter(algo="balanced")["blocking"].max()
    text = said(part, target=1.05 * highest)
    assert text.startswith("balanced stays below") and "Erlangs, which is" in text
    assert "highest" not in text and "best" not in text


def test_gains_are_measured_from_a_router_that_meets_the_target(replicas):
    gains = sppexp.capacity(replicas).select("algo", "baseline", "reached").rows()
    assert ("balanced", "FIR", "between_loads") in gains and ("dedicated", "FIR", "always") in gains
    assert "more than FIR" in said(replicas)
    assert "dedicated is above the target at every load" in said(replicas, "dedicated")


@pytest.mark.long
def test_a_users_router_is_named_though_it_is_not_the_best():
    own = {"algo_target": f"{ROOT}/examples/spread.py:route", "algo_params_alpha": 0}
    keys = {"topology": "nsfnet", "load": [90, 130], "requests": 4000, "replicas": 3}
    sppexp.sweep(algo=["fir", "balanced", "custom"], report=False, **own, **keys)
    text = said(sppexp.load_results())
    assert "There, spread" in text and "balanced carries" in text


def test_one_replica_is_reported_as_it_was_counted():
    trace = {"traffic": "trace", "traffic_path": TRACES / "usnet_w4.csv", "wavelengths": 4}
    summary = sppexp.sweep(algo=["fir", "dedicated"], report=False, **trace)
    text = said(sppexp.load_results())
    assert all(f"{100 * share:.3g}%" in text for share in summary["blocking"])
    assert "one replica" in text and "established" not in text


def test_a_plan_that_drops_demands_is_not_called_cheap(cli):
    keys = {"topology": "nsfnet", "traffic": "static", "wavelengths": [12], "replicas": 2}
    summary = sppexp.sweep(algo=["dedicated", "cafes_opt"], report=False, **keys)
    assert summary["blocking"].min() > 0
    text = " ".join(cli("report", "results")[1].split())
    assert "the plan of CAFES+OPT leaves" in text and "cannot be compared" in text
    assert "places every demand" not in text
    sppexp.sweep(algo=["dedicated", "cafes_opt"], report=False, **keys | {"wavelengths": 40})
    assert "(40 wavelengths), the plan of CAFES+OPT places every" in " ".join(
        cli("report", "results")[1].split()
    )


def test_an_unfinished_sweep_says_so_wherever_it_is_shown(folder, cli, caplog):
    shutil.copytree(folder, "results")
    shutil.rmtree(min(Path("results/replicas").iterdir()))
    printed = " ".join(cli("report", "results")[1].split())
    assert "The sweep is unfinished: 60 of its 64 replicas are stored" in printed
    for name in ("report.html", "summary.tex", "capacity.tex", "figures/blocking.txt"):
        assert "The sweep is unfinished" in Path("results", name).read_text()
    sppexp.load_results("results")
    assert "unfinished" in caplog.text


def test_carried_load_counts_requests_also_where_bandwidth_is_the_target():
    flex = {"grid": "flex", "grid_slots": 100, "traffic_rates": {25: 0.9, 400: 0.1}}
    keys = {"topology": "nsfnet", "algo": "alternate", "requests": 20_000, "replicas": 3, **flex}
    sppexp.sweep(load=[30, 50, 70, 90], report=False, **keys)
    row = sppexp.capacity("results", 0.2).row(0, named=True)
    there = sppexp.sweep(load=row["offered_load"], report=False, out="there", **keys)
    carried = row["offered_load"] * (1 - there["blocking"].item())
    assert row["carried_load_lo"] < carried < row["carried_load_hi"]
    assert row["carried_load"] == pytest.approx(carried, rel=0.005)
