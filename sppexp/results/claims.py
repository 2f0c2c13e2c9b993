"""The claims of section IV of Ou et al., each tested at each load."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import polars as pl

from sppexp.results.comparison import FEWEST_EVENTS
from sppexp.results.intervals import Estimate, Interval
from sppexp.results.samples import Sample, paired
from sppexp.results.tables import Table, interval_text

TRAP, NO_TRAP = "nobel_eu", "usnet"


class Run(NamedTuple):
    """One curve of the study."""

    topology: str
    algo: str
    k: int | None = None
    audit: bool = False


Study = Mapping[Run, Mapping[float, Sample]]


class Claim(NamedTuple):
    text: str
    measure: str
    runs: tuple[Run, ...]
    statistic: Callable[..., Interval]  # of one sample for each run
    above: float = -math.inf
    below: float = math.inf
    compares_loads: bool = False  # the samples at the next lower load follow


def _if_counted(estimate: Estimate, *samples: Sample) -> Interval:
    interval = estimate.interval()
    is_enough = all(sample.total("blocked") >= FEWEST_EVENTS for sample in samples)
    return interval if is_enough else Interval(interval.value)


def _pub(sample: Sample) -> Interval:
    interval = sample.interval("pub")
    return interval if sample.total("blocked") >= FEWEST_EVENTS else Interval(interval.value)


def _pub_rise(first: Sample, second: Sample) -> Estimate:
    return first.estimate("pub").minus(second.estimate("pub"))


def _pub_difference(*both: Sample) -> Interval:
    return _if_counted(_pub_rise(*both), *both)


def _pub_contrast(*four: Sample) -> Interval:
    return _if_counted(_pub_rise(*four[:2]).minus(_pub_rise(*four[2:])), *four)


def _pub_error(sample: Sample) -> Interval:
    return _if_counted(sample.estimate("exact_pub").minus(sample.estimate("pub")), sample)


def _saving(better: Sample, baseline: Sample) -> Estimate:
    return better.estimate("blocking").reduction_from(baseline.estimate("blocking"))


def _blocking_reduction(better: Sample, baseline: Sample) -> Interval:
    value, lo, hi = _if_counted(_saving(better, baseline), baseline)
    return Interval(value, lo, hi and min(hi, 1))


def _change_of_reduction(*four: Sample) -> Interval:
    return _if_counted(_saving(*four[:2]).minus(_saving(*four[2:])), four[1], four[3])


def _increase_of(metric: str) -> Callable[[Sample, Sample], Interval]:
    def increase(sample: Sample, baseline: Sample) -> Interval:
        theirs = baseline.estimate(metric)
        return sample.estimate(metric).minus(theirs).over(theirs).interval()

    return increase


def _claims() -> Iterator[Claim]:
    fir, opt = Run(TRAP, "fir"), Run(TRAP, "cafes_opt", 1)
    k0, k1, k2, k3 = (Run(TRAP, "cafes", k) for k in range(4))
    plain_fir, plain_opt, plain_k1 = (run._replace(topology=NO_TRAP) for run in (fir, opt, k1))
    saving = "share of {}'s blocking that {} avoids".format
    yield Claim("CAFES with k=1 has a PUB above 95%", "PUB", (k1,), _pub, above=0.95)
    yield Claim("FIR has a PUB below 55%", "PUB", (fir,), _pub, below=0.55)
    gain = "PUB of CAFES minus PUB of FIR"
    yield Claim(
        "Without a trap, CAFES still has the higher PUB",
        gain,
        (plain_k1, plain_fir),
        _pub_difference,
        above=0,
    )
    yield Claim(
        "Without a trap, that lead is smaller",
        f"lead on {NO_TRAP} minus lead on {TRAP}",
        (plain_k1, plain_fir, k1, fir),
        _pub_contrast,
        below=0,
    )
    for run in (k2, k3):
        rise, gain = f"PUB with k={run.k} minus PUB with k=1", saving("k=1", f"k={run.k}")
        yield Claim(f"k={run.k} brings PUB nearer 100%", rise, (run, k1), _pub_difference, above=0)
        yield Claim(
            f"k={run.k} lowers blocking only marginally",
            gain,
            (run, k1),
            _blocking_reduction,
            below=0.05,
        )
    for run, name in ((fir, "FIR"), (opt, "CAFES+OPT")):
        text, audited = (
            f"Approximate PUB is slightly below exact PUB ({name})",
            run._replace(audit=True),
        )
        yield Claim(text, "exact minus approximate PUB", (audited,), _pub_error, 0, 0.05)
    gain = saving("FIR", "CAFES+OPT")
    yield Claim(
        "CAFES+OPT blocks less than FIR; the curves never cross",
        gain,
        (opt, fir),
        _blocking_reduction,
        above=0,
    )
    yield Claim(
        "Without a trap, CAFES+OPT still blocks less",
        gain,
        (plain_opt, plain_fir),
        _blocking_reduction,
        above=0,
    )
    yield Claim(
        "The gap between them narrows as load rises",
        "change in that share since the next lower load",
        (opt, fir),
        _change_of_reduction,
        below=0,
        compares_loads=True,
    )
    yield Claim(
        "Backtracking lowers blocking", saving("k=0", "k=1"), (k1, k0), _blocking_reduction, above=0
    )
    yield Claim(
        "OPT lowers CAFES's blocking",
        saving("CAFES", "CAFES+OPT"),
        (opt, k1),
        _blocking_reduction,
        above=0,
    )
    yield Claim(
        "OPT also improves FIR",
        saving("FIR", "FIR+OPT"),
        (Run(TRAP, "fir_opt"), fir),
        _blocking_reduction,
        above=0,
    )
    longer = "relative increase in hops from FIR to CAFES+OPT"
    yield Claim(
        "Working paths are of similar length",
        longer,
        (opt, fir),
        _increase_of("working_hops"),
        -0.05,
        0.05,
    )
    yield Claim(
        "Backup paths are slightly longer", longer, (opt, fir), _increase_of("backup_hops"), 0, 0.1
    )


CLAIMS = tuple(_claims())


def verdict(interval: Interval, above: float, below: float) -> str:
    if interval.lo is None or interval.hi is None:
        return "inconclusive"
    if above < interval.lo and interval.hi < below:
        return "holds"
    return "fails" if interval.hi < above or interval.lo > below else "inconclusive"


def judge(study: Study) -> pl.DataFrame:
    """A row for each claim and load."""
    rows = []
    for claim in CLAIMS:
        loads = sorted(set.intersection(*(set(study.get(run, ())) for run in claim.runs)))
        for lower, load in itertools.pairwise(loads if claim.compares_loads else [0.0, *loads]):
            used = (load, lower) if claim.compares_loads else (load,)
            samples = paired(*(study[run][at] for at in used for run in claim.runs))
            interval = claim.statistic(*samples) if samples[0].replicas else Interval()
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
