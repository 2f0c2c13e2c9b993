"""Paired differences between points that met the same requests."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from sppexp.points.baseline import Baseline
from sppexp.points.parameters import is_planned
from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.settings.grids import FLEX
from sppexp.stats.controls import for_pairs
from sppexp.stats.estimates import HI, LO, VALUE, named, with_limits_if
from sppexp.stats.evidence import evidence
from sppexp.stats.intervals import FEWEST_EVENTS
from sppexp.stats.metric import Metric
from sppexp.stats.metrics import HAS_RATES, METRICS, leading_of
from sppexp.stats.samples import SAMPLE, Samples, paired
from sppexp.stats.summary import records_for

_EVERY_PAIR_UP_TO = 10  # routers; with more, each is compared with the first
_PLACE = "place"
_HAS_A_SIGN = (LO > 0) | (HI < 0)


def compare(samples: Samples, baseline: str | None = None) -> pl.DataFrame:
    """Every pair of routers or, given the baseline's name, each point against that."""
    pairs, against = list[tuple[int, int]](), samples.baseline(baseline)
    for first, *others in with_baselines(against, _comparable(samples)):
        if baseline is not None or len(others) >= _EVERY_PAIR_UP_TO:
            pairs += [(first, other) for other in others]
        else:
            pairs += itertools.combinations([first, *others], 2)
    if not pairs:
        return pl.DataFrame()
    counted, parts = Pairs(samples.records, pairs), []
    weighted = Pairs(samples.for_blocking, pairs) if len(samples.rounds) else counted
    for metric in METRICS.values():
        sides = weighted if metric.may_be_weighted else counted
        if metric.compared and len(rows := sides.compared_in(metric)):
            parts.append(
                sides.differences(metric)
                .join(rows, SAMPLE, "semi")
                .with_columns(pl.lit(metric.compared).alias(_PLACE))
            )
    if not parts:
        return pl.DataFrame()
    found = pl.concat(parts).sort(SAMPLE, _PLACE).drop(_PLACE)
    routers = [*map(against.name_of, samples.points)]
    names = pl.DataFrame(
        [(own, routers[own], routers[base], samples.points[base]["point"]) for base, own in pairs],
        [SAMPLE, "router", "baseline", "baseline_point"],
        orient="row",
    )
    return samples.with_parameters(names[found[SAMPLE]].hstack(found.drop(SAMPLE)))


def reductions(samples: Samples, baseline: str | None = None) -> pl.DataFrame:
    """To plot: each router against the baseline, wherever there is an interval."""
    # Without sharing, blocking differs by orders of magnitude, which the log axis shows better.
    unshared = [name for name, router in ROUTERS.items() if not router.sharing]
    against = samples.baseline(baseline)
    shows_all = baseline or against.key
    shown = [
        n for n in _comparable(samples) if shows_all or samples.points[n]["algo"] not in unshared
    ]
    groups = _with_one_baseline(samples, against, shown)
    pairs = [(first, other) for first, *others in groups for other in others]
    if not pairs:
        return pl.DataFrame()
    found = (
        Pairs(samples.for_blocking, pairs)
        .differences(leading_of(samples.records))
        .drop_nulls("reduction_lo")
    )
    bases, owns = (pl.Series(SAMPLE, side)[found[SAMPLE]] for side in zip(*pairs, strict=True))
    found = found.select("^reduction.*$", "weak_evidence", "estimator").with_columns(owns)
    level = pl.DataFrame(bases.unique(maintain_order=True)).with_columns(reduction=0.0)
    return samples.with_parameters(pl.concat([level, found], how="diagonal"))


def _comparable(samples: Samples) -> list[int]:
    """The others have no paired replicas, or networks of their own."""
    return [n for n, x in enumerate(samples.points) if not is_planned(x) and not x["dimensioning"]]


def with_baselines(baseline: Baseline, among: Iterable[int]) -> Iterator[list[int]]:
    """The points that are compared in each setting, with the baseline first."""
    for group in baseline.groups(among):
        if (at := baseline.place_among(group)) is not None:
            yield [group.pop(at), *group]


def _with_one_baseline(
    samples: Samples, baseline: Baseline, among: Iterable[int]
) -> Iterator[list[int]]:
    """Likewise, but a load that lacks its setting's baseline does not get another."""
    for curves in baseline.groups(among, "load"):
        if (at := baseline.place_among(curves)) is not None:
            names = {number: baseline.name_of(samples.points[number]) for number in curves}
            for group in baseline.groups(curves):
                group.sort(key=lambda number: names[number] != names[curves[at]])
                if names[group[0]] == names[curves[at]]:
                    yield group


class Pairs:
    """Baselines and other points, on the replicas that both have. Samples are numbered by pair."""

    def __init__(self, records: pl.DataFrame, pairs: Sequence[tuple[int, int]]) -> None:
        self._theirs, self._mine = for_pairs(paired(records, pairs), SAMPLE)
        self._their_evidence, self._my_evidence = evidence(self._theirs), evidence(self._mine)

    def compared_in(self, metric: Metric) -> pl.DataFrame:
        """The pairs that get a row for the metric. Bandwidth does so only where it leads."""
        own = records_for(metric, self._mine)
        if metric.name == FLEX.leading_metric:
            own = own.filter(HAS_RATES)
        return own.select(SAMPLE)

    def differences(self, metric: Metric) -> pl.DataFrame:
        mine, theirs = metric.estimate(self._mine), metric.estimate(self._theirs)
        most = metric.interval.most
        difference = mine.minus(theirs).intervals(most and -most, most)
        reduction = mine.reduction_from(theirs).intervals(most=1)

        # The delta method may leave a reduction open whose difference is clear, or the reverse.
        exact = theirs.minus(mine).fieller_limits(theirs)
        agrees = (
            reduction.select(_HAS_A_SIGN).to_series() == difference.select(_HAS_A_SIGN).to_series()
        )
        reduction = reduction.with_columns(
            pl.when(agrees).then(end).otherwise(exact[end].clip(None, 1)) for end in ("lo", "hi")
        )

        from_outages = metric.evidence == "few_outages"
        flag, event = (
            ("few_outages", "harmful_outages") if from_outages else ("weak_evidence", "blocked")
        )
        events = self._their_evidence[event]
        if metric.denominator is not None and metric.denominator.meta.root_names() == [event]:
            events = events.clip(None, self._my_evidence[event])  # both sides divide by theirs
        has_spread = pl.lit(difference.select(LO < HI).to_series()).fill_null(False)
        has_events = pl.lit(events >= FEWEST_EVENTS) if metric.evidence else pl.lit(True)
        is_seen = pl.lit(events > 0) if from_outages else pl.lit(True)
        verdict = (
            pl.when(has_spread & (HI < 0)).then(pl.lit("lower"))
            .when(has_spread & (LO > 0)).then(pl.lit("higher"))
            .when(~has_spread & (VALUE == 0) & is_seen).then(pl.lit("identical"))
            .otherwise(pl.lit("inconclusive"))
        )  # fmt: skip

        def name_of(row: dict[str, str]) -> str:
            if metric.is_controlled(row["estimator"], row["outages"]):
                return "controlled"
            return row["estimator"].replace("controlled", "counted")

        return pl.DataFrame(
            [
                *self._my_evidence.select(SAMPLE, "replicas", metric=pl.lit(metric.name)),
                *with_limits_if(has_spread, difference).select(named("difference")),
                *with_limits_if(has_spread & has_events & (LO < HI), reduction).select(
                    named("reduction")
                ),
                *difference.select(verdict=verdict),
                (self._my_evidence[flag] & self._their_evidence[flag]).alias("weak_evidence"),
                pl.Series("estimator", [*map(name_of, self._my_evidence.to_dicts())], pl.String),
            ]
        )
