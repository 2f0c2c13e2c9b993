"""The claims of section IV of Ou et al., each tested at each load."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import polars as pl

from sppexp.report.tables import Table, interval_text
from sppexp.stats import contrasts
from sppexp.stats.estimates import Interval
from sppexp.stats.samples import SAMPLE, Samples, paired

TRAP, NO_TRAP = "nobel_eu", "usnet"


class Run(NamedTuple):
    """One curve of the study."""

    topology: str
    algo: str
    k: int | None = None
    audit: bool = False


Study = Mapping[Run, Mapping[float, int]]  # the number of a sample, by curve and load


class Claim(NamedTuple):
    text: str
    measure: str
    runs: tuple[Run, ...]
    statistic: Callable[..., pl.DataFrame]  # of the records of each run
    above: float = -math.inf
    below: float = math.inf
    compares_loads: bool = False  # the samples at the next lower load follow


def _claims() -> Iterator[Claim]:
    fir, opt = Run(TRAP, "fir"), Run(TRAP, "cafes_opt", 1)
    k0, k1, k2, k3 = (Run(TRAP, "cafes", k) for k in range(4))
    plain_fir, plain_opt, plain_k1 = (run._replace(topology=NO_TRAP) for run in (fir, opt, k1))
    saving = "share of {}'s blocking that {} avoids".format
    yield Claim("CAFES with k=1 has a PUB above 95%", "PUB", (k1,), contrasts.pub, above=0.95)
    yield Claim("FIR has a PUB below 55%", "PUB", (fir,), contrasts.pub, below=0.55)
    gain = "PUB of CAFES minus PUB of FIR"
    yield Claim(
        "Without a trap, CAFES still has the higher PUB",
        gain,
        (plain_k1, plain_fir),
        contrasts.pub_difference,
        above=0,
    )
    yield Claim(
        "Without a trap, that lead is smaller",
        f"lead on {NO_TRAP} minus lead on {TRAP}",
        (plain_k1, plain_fir, k1, fir),
        contrasts.pub_contrast,
        below=0,
    )
    for run in (k2, k3):
        rise, gain = f"PUB with k={run.k} minus PUB with k=1", saving("k=1", f"k={run.k}")
        yield Claim(
            f"k={run.k} brings PUB nearer 100%", rise, (run, k1), contrasts.pub_difference, above=0
        )
        yield Claim(
            f"k={run.k} lowers blocking only marginally",
            gain,
            (run, k1),
            contrasts.blocking_reduction,
            below=0.05,
        )
    for run, name in ((fir, "FIR"), (opt, "CAFES+OPT")):
        text, audited = (
            f"Approximate PUB is slightly below exact PUB ({name})",
            run._replace(audit=True),
        )
        yield Claim(text, "exact minus approximate PUB", (audited,), contrasts.pub_error, 0, 0.05)
    gain = saving("FIR", "CAFES+OPT")
    yield Claim(
        "CAFES+OPT blocks less than FIR; the curves never cross",
        gain,
        (opt, fir),
        contrasts.blocking_reduction,
        above=0,
    )
    yield Claim(
        "Without a trap, CAFES+OPT still blocks less",
        gain,
        (plain_opt, plain_fir),
        contrasts.blocking_reduction,
        above=0,
    )
    yield Claim(
        "The gap between them narrows as load rises",
        "change in that share since the next lower load",
        (opt, fir),
        contrasts.change_of_reduction,
        below=0,
        compares_loads=True,
    )
    yield Claim(
        "Backtracking lowers blocking",
        saving("k=0", "k=1"),
        (k1, k0),
        contrasts.blocking_reduction,
        above=0,
    )
    yield Claim(
        "OPT lowers CAFES's blocking",
        saving("CAFES", "CAFES+OPT"),
        (opt, k1),
        contrasts.blocking_reduction,
        above=0,
    )
    yield Claim(
        "OPT also improves FIR",
        saving("FIR", "FIR+OPT"),
        (Run(TRAP, "fir_opt"), fir),
        contrasts.blocking_reduction,
        above=0,
    )
    longer = "relative increase in hops from FIR to CAFES+OPT"
    yield Claim(
        "Working paths are of similar length",
        longer,
        (opt, fir),
        functools.partial(contrasts.increase, "working_hops"),
        -0.05,
        0.05,
    )
    yield Claim(
        "Backup paths are slightly longer",
        longer,
        (opt, fir),
        functools.partial(contrasts.increase, "backup_hops"),
        0,
        0.1,
    )


CLAIMS = tuple(_claims())


def verdict(interval: Interval, above: float, below: float) -> str:
    if interval.lo is None or interval.hi is None:
        return "inconclusive"
    if above < interval.lo and interval.hi < below:
        return "holds"
    return "fails" if interval.hi < above or interval.lo > below else "inconclusive"


def judge(samples: Samples, study: Study) -> pl.DataFrame:
    """A row for each claim and load."""
    rows = []
    for claim in CLAIMS:
        loads = sorted(set.intersection(*(set(study.get(run, ())) for run in claim.runs)))
        tests: list[tuple[float, ...]] = [(load,) for load in loads]
        if claim.compares_loads:
            tests = [(load, lower) for lower, load in itertools.pairwise(loads)]
        groups = [[study[run][at] for at in used for run in claim.runs] for used in tests]
        found = claim.statistic(*paired(samples.records, groups)).rows() if groups else []
        intervals = {number: Interval(*values) for number, *values in found}
        for number, (load, *_) in enumerate(tests):
            interval = intervals.get(number, Interval())
            limits = [
                f"{word} {x:g}"
                for word, x in (("above", claim.above), ("below", claim.below))
                if math.isfinite(x)
            ]
            rows.append(
                {
                    "claim": claim.text,
                    "topology": claim.runs[0].topology,
                    "measure": claim.measure,
                    "criterion": " and ".join(limits),
                    "load": load,
                    **interval.columns("value"),
                    "verdict": verdict(interval, claim.above, claim.below),
                }
            )
    return pl.DataFrame(rows, infer_schema_length=None)


def claims_table(claims: pl.DataFrame) -> Table:
    """A row for each run of loads with one verdict, measured at the middle of the run."""
    rows: list[list[str]] = []
    for (text, topology, measure, criterion), by_load in claims.group_by(
        "claim", "topology", "measure", "criterion", maintain_order=True
    ):
        claim, test = str(text), f"On {topology}: {measure}, {criterion}"
        for outcome, group in itertools.groupby(
            by_load.iter_rows(named=True), lambda row: row["verdict"]
        ):
            run: list[dict[str, Any]] = list(group)
            loads = " to ".join(dict.fromkeys(f"{row['load']:g}" for row in (run[0], run[-1])))
            middle = run[len(run) // 2]
            measured = f"{interval_text(middle, 'value')} at {middle['load']:g}"
            is_measured = middle["value"] is not None
            rows.append(
                [claim, outcome, loads, measured if is_measured else "too few blocked", test]
            )
            claim = test = ""
    note = (
        "A claim holds where the whole 95% interval meets the test, and fails where none of it "
        "does. The limits for “marginal”, “similar” and “slightly” are ours. Intervals are not "
        "corrected for the number of tests. claims.csv has every load."
    )
    return Table(
        "The paper's claims", ["Claim", "Verdict", "Loads", "Measured", "Test"], rows, 5, note
    )


def find_study(samples: Samples) -> Study | None:
    """Of the sets of points that can test every claim, the one with most requests."""
    built_in = [
        number
        for number, point in enumerate(samples.points)
        if point["topology"] in (TRAP, NO_TRAP) and not point["topology_source"] and point["load"]
    ]
    free = ("topology_digest", "algo", "algo_k", "load", "audit", "audit_budget")
    replicas, best, most = samples.records[SAMPLE].unique_counts(), None, 0
    for group in samples.alike_except(*free, among=built_in):
        study: dict[Run, dict[float, int]] = {}
        for number in group:
            point = samples.points[number]
            run = Run(*(point[name] for name in ("topology", "algo", "algo_k", "audit")))
            study.setdefault(run, {})[point["load"]] = number
        requests = sum(samples.points[number]["requests"] * replicas[number] for number in group)
        if requests > most and all(run in study for claim in CLAIMS for run in claim.runs):
            best, most = study, requests
    return best
