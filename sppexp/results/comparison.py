"""Paired differences between routers that met the same requests."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import polars as pl

from sppexp.errors import InputError
from sppexp.results.intervals import FEWEST_EVENTS, Interval
from sppexp.results.labels import Labels, Parameters
from sppexp.results.samples import CORE, Sample, alike_except, paired
from sppexp.results.schema import ROUTER_KEYS
from sppexp.results.summary import as_frame
from sppexp.routing.routers.catalogue import ROUTERS

_NOT_SHARING = [name for name, router in ROUTERS.items() if not router.sharing]
_SHARES = ("bandwidth_blocking", "blocking", "pub", "unavailability")
_COMPARED = (*_SHARES, "working_hops", "backup_hops")
_EVERY_PAIR_UP_TO = 10  # routers; with more, each is compared with the first


def _answers_to(name: str, point: Parameters, labels: Labels) -> bool:
    known = point["algo"], point["algo_label"], point["algo_target"], labels.router(point)
    return name.casefold() in (text.casefold() for text in known if text)


def require_baseline(name: str | None, points: Sequence[Parameters], labels: Labels) -> None:
    routers = dict.fromkeys(map(labels.router, points))
    if name is not None and not any(_answers_to(name, point, labels) for point in points):
        raise InputError(f"baseline={name} is none of the routers: {'; '.join([*routers][:10])}")
    if name is not None and len(routers) == 1:
        raise InputError(f"baseline={name} cannot be used: there is no other router")


def baseline_among(points: Iterable[Parameters], labels: Labels, name: str | None) -> int | None:
    """The place of the first that has this name or, without a name, of the first."""
    places = (at for at, x in enumerate(points) if name is None or _answers_to(name, x, labels))
    return next(places, None)


def _with_baselines(
    samples: Iterable[Sample], labels: Labels, name: str | None
) -> Iterator[list[Sample]]:
    """The routers of each setting, with the baseline first."""
    for group in alike_except(samples, *ROUTER_KEYS):
        if (at := baseline_among((x.parameters for x in group), labels, name)) is not None:
            yield [group.pop(at), *group]


def _with_one_baseline(
    samples: Iterable[Sample], labels: Labels, name: str | None
) -> Iterator[list[Sample]]:
    """Likewise, but a load that lacks its setting's baseline does not get another."""
    for curves in alike_except(samples, "load", *ROUTER_KEYS):
        if (at := baseline_among((x.parameters for x in curves), labels, name)) is not None:
            yield from _with_baselines(curves, labels, labels.router(curves[at].parameters))


def compare(samples: Sequence[Sample], labels: Labels, name: str | None = None) -> pl.DataFrame:
    """Every pair of routers or, given the baseline's name, each against that."""
    rows = []
    for group in _with_baselines(samples, labels, name):
        pairs = itertools.combinations(group, 2)
        only_first = name is not None or len(group) > _EVERY_PAIR_UP_TO
        for pair in itertools.islice(pairs, len(group) - 1 if only_first else None):
            baseline, other = paired(*pair)
            if not other.replicas:
                continue
            names = {
                "router": labels.router(other.parameters),
                "baseline": labels.router(baseline.parameters),
                "baseline_point": baseline.parameters["point"],
                "replicas": other.replicas,
            }
            present = other.leading, *CORE, *["unavailability"] * other.has_outages
            for metric in (name for name in _COMPARED if name in present):
                rows.append(other.parameters | names | _difference(other, baseline, metric))
    return as_frame(rows)


def reductions(samples: Sequence[Sample], name: str | None = None) -> list[dict[str, Any]]:
    """Rows to plot: each router against the baseline, wherever there is an interval."""
    rows = []
    # Without sharing, blocking differs by orders of magnitude, which the log axis shows better.
    sharing = [s for s in samples if name or s.parameters["algo"] not in _NOT_SHARING]
    labels = Labels(sample.parameters for sample in samples)
    for first, *others in _with_one_baseline(sharing, labels, name):
        pairs = [pair for other in others if (pair := paired(other, first))[0].replicas]
        found = [
            mine.parameters | _difference(mine, theirs, mine.leading) for mine, theirs in pairs
        ]
        if found := [row for row in found if row["reduction_lo"] is not None]:
            rows += [first.parameters | Interval(0.0).columns("reduction"), *found]
    return rows


REDUCTION_CAPTION = (
    "The share of the baseline's blocking that each avoids, on the same requests. "
    "On the flexible grid it is that of bandwidth."
)


def _difference(other: Sample, baseline: Sample, metric: str) -> dict[str, Any]:
    mine, theirs = other.estimate(metric), baseline.estimate(metric)
    is_share = metric in _SHARES
    difference = mine.minus(theirs).interval(*((-1, 1) if is_share else ()))
    reduction = mine.reduction_from(theirs).interval(most=1)
    from_outages = metric == "unavailability"
    event = "harmful_outages" if from_outages else "blocked"
    events = [baseline.total(event), *[other.total(event)] * (metric == "pub")]
    if is_share and min(events) < FEWEST_EVENTS:
        reduction = Interval(reduction.value)
    verdict = "inconclusive"
    if difference.lo is None or difference.hi is None or difference.lo == difference.hi:
        is_unseen = from_outages and not events[0]
        verdict = "identical" if difference.value == 0 and not is_unseen else verdict
        difference, reduction = Interval(difference.value), Interval(reduction.value)
    elif difference.hi < 0 or difference.lo > 0:
        verdict = "lower" if difference.hi < 0 else "higher"
    if reduction.lo == reduction.hi:
        reduction = Interval(reduction.value)
    return {
        "metric": metric,
        **difference.columns("difference"),
        **reduction.columns("reduction"),
        "verdict": verdict,
        "weak_evidence": all(
            sample.has_few_outages if from_outages else sample.has_weak_evidence
            for sample in (other, baseline)
        ),
    }
