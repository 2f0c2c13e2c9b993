"""The replicas of each point, and the definition of each metric over them."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sppexp.network.lifetimes import HOURS_PER_YEAR
from sppexp.results import intervals
from sppexp.results.intervals import FEWEST_EVENTS, FEWEST_REPLICAS, Estimate, Interval
from sppexp.results.order import standard_place
from sppexp.results.schema import (
    FIRST_RUN,
    METRICS,
    NAMES,
    PARAMETERS,
    WORST_LINK,
    brought_up_to_date,
    with_worst_link,
)
from sppexp.routing.constants import CAUSES
from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.settings.params import as_columns


class Metric(NamedTuple):
    """A ratio of totals or, without `bottom`, a mean over replicas."""

    top: str
    bottom: str | None = None
    is_share: bool = False  # both are counts of events
    most: float = np.inf
    harm: str | None = None  # if it comes from outages: the most that one of them adds to `top`


CORE = {
    "blocking": Metric("blocked", "requests", True),
    "pub": Metric("blocked_unreachable", "blocked", True),
    "working_hops": Metric("all_working_hops", "accepted"),
    "backup_hops": Metric("all_backup_hops", "accepted"),
    "utilisation": Metric("utilisation", most=1),
    "worst_link_utilisation": Metric(WORST_LINK, most=1),
    "overbuild": Metric("reserved_channels", "working_channels"),
}
# By the parameter that switches them on.
OPTIONAL = {
    "audit": {
        "exact_pub": Metric("audit_infeasible", "blocked", True),
        "optimal_share": Metric("audit_optimal", "audit_compared", True),
        "cost_gap": Metric("audit_excess_cost", "audit_optimum_cost"),
    },
    "has_sizes": {"bandwidth_blocking": Metric("blocked_bandwidth", "offered_bandwidth", True)},
    "is_flex": {"fragmentation": Metric("fragmentation", most=1)},
    "failure_samples": {
        "single_restoration": Metric("single_restored", "single_hit", most=1),
        "double_restoration": Metric("double_restored", "double_hit", most=1),
    },
    "has_outages": {
        "unavailability": Metric("down_hours", "holding_hours", most=1, harm="most_down_hours"),
        **{
            f"unavailability_{cause}": Metric(
                f"down_hours_{cause}", "holding_hours", most=1, harm=f"most_down_hours_{cause}"
            )
            for cause in CAUSES
        },
        "interruptions_per_year": Metric("interruptions", "holding_years", harm="most_hit"),
        "missed_share": Metric("missed_target", "accepted", most=1, harm="most_hit"),
        "channels_per_lightpath": Metric("channels", "lightpaths"),
    },
    "is_static": {
        "channels": Metric("channels"),
        "first_pass_channels": Metric("first_pass_channels"),
        "dedicated_channels": Metric("dedicated_channels"),
        "dedicated_overbuild": Metric("dedicated_reserved_channels", "dedicated_working_channels"),
        "dedicated_blocking": Metric("dedicated_blocked", "requests", most=1),
    },
}
ALL_METRICS = CORE | {name: metric for group in OPTIONAL.values() for name, metric in group.items()}


def leading_metric(parameters: Mapping[str, Any]) -> str:
    """The kind of blocking that comparisons and targets refer to."""
    return "bandwidth_blocking" if parameters["grid"] == "flex" else "blocking"


class Sample(NamedTuple):
    parameters: dict[str, Any]
    columns: dict[str, NDArray[Any]]  # by replica; NaN for a missing number

    @property
    def replicas(self) -> int:
        return len(self.columns["replica"])

    @property
    def metrics(self) -> list[str]:
        is_flex = self.parameters["grid"] == "flex"
        switches = self.parameters | {
            "is_flex": is_flex,
            "has_sizes": is_flex or any(sizes != [1] for sizes in self.columns["sizes"]),
            "has_outages": self.has_outages,
            "is_static": self.parameters["traffic"] == "static",
        }
        return [
            *CORE,
            *(name for key, names in OPTIONAL.items() if switches[key] for name in names),
        ]

    @property
    def leading(self) -> str:
        return leading_metric(self.parameters)

    @property
    def has_outages(self) -> bool:
        return bool(self.parameters["outages"] != "none")

    @property
    def relative_margin(self) -> float:
        """Of the metric that `precision` refers to."""
        return self.interval("unavailability" if self.has_outages else self.leading).relative_margin

    @property
    def has_few_outages(self) -> bool:
        """Whether there is an interval for unavailability that may well be too narrow."""
        is_few = self.replicas < FEWEST_REPLICAS or self.total("harmful_outages") < FEWEST_EVENTS
        return is_few and bool(self.interval("unavailability").hi)

    @property
    def has_weak_evidence(self) -> bool:
        """Whether there is an interval for blocking that may well be too narrow."""
        if self.replicas < 2 or self.parameters["traffic"] == "static":
            return False
        if self.replicas < FEWEST_REPLICAS or self.total("blocked") < FEWEST_EVENTS:
            return True
        bound = self.columns["cut_bound"][0]
        return bool(bound > 0 and self.interval("blocking").hi < bound)

    def total(self, column: str) -> int:
        return int(np.nansum(self.columns[column]))

    def estimate(self, name: str) -> Estimate:
        top, bottom, *_ = ALL_METRICS[name]
        if bottom is None:
            return intervals.mean(self.columns[top])
        return intervals.ratio(self.columns[top], self.columns[bottom])

    def interval(self, name: str) -> Interval:
        top, bottom, is_share, most, harm = ALL_METRICS[name]
        if bottom and harm:
            value, lo, hi = intervals.rare_ratio(self.columns[top], self.columns[bottom])
            if value == 0 and (self.replicas > 1 or self.parameters["outages"] == "random"):
                unseen = intervals.most_unseen() * self.columns[harm].max()
                lo, hi = 0.0, float(unseen / self.columns[bottom].sum())
            return Interval(value, lo, hi and min(hi, most))
        # Static demands are all there is, and no sample of a longer stream.
        if bottom and is_share and self.parameters["traffic"] != "static":
            return intervals.share(self.columns[top], self.columns[bottom])
        return self.estimate(name).interval(0, 1 if is_share else most)


def paired(*samples: Sample) -> list[Sample]:
    """The samples, cut down to the replicas that all of them have."""
    numbers = [sample.columns["replica"] for sample in samples]
    if all(np.array_equal(numbers[0], other) for other in numbers[1:]):
        return list(samples)
    common = list(set.intersection(*map(set, numbers)))
    kept = [np.isin(own, common) for own in numbers]
    return [
        Sample(sample.parameters, {name: column[keep] for name, column in sample.columns.items()})
        for sample, keep in zip(samples, kept, strict=True)
    ]


def split_into_samples(records: pl.DataFrame) -> list[Sample]:
    """One sample for each point, in an order that depends on the parameters alone."""
    deciding = [name for name in PARAMETERS if name not in NAMES]
    accepted = pl.col("requests") - pl.col("blocked")
    records = with_worst_link(brought_up_to_date(records)).unique(
        [*deciding, "replica"], keep="first", maintain_order=True
    )
    records = records.sort([*deciding, "replica"]).with_columns(
        accepted=accepted,
        **{f"{which}_bandwidth": _bandwidth(which) for which in ("offered", "blocked")},
        all_working_hops=(pl.col("working_hops").fill_null(0) * accepted).round(),
        all_backup_hops=(pl.col("backup_hops").fill_null(0) * accepted).round(),
        channels=pl.col("working_channels") + pl.col("reserved_channels"),
        dedicated_channels=pl.col("dedicated_working_channels")
        + pl.col("dedicated_reserved_channels"),
        holding_years=pl.col("holding_hours") / HOURS_PER_YEAR,
        **_harm_of_an_outage(),
    )
    columns = {
        column.name: column.cast(pl.Float64).to_numpy()
        if column.dtype.is_numeric()
        else np.fromiter(column.to_list(), object)
        for column in records.get_columns()
        if column.name not in PARAMETERS or column.name == "requests"
    }
    starts = records.select(pl.struct(deciding).is_first_distinct()).to_series().arg_true()
    is_dated = FIRST_RUN in records.columns and records[FIRST_RUN].count() > 0
    rows = records.select(*PARAMETERS, *[FIRST_RUN] * is_dated)[starts].to_dicts()
    params = {name: None for row in rows for name in as_columns(row["algo_params"])}
    rows = [row | params | as_columns(row["algo_params"]) for row in rows]
    samples = [
        Sample(row, {name: column[start:end] for name, column in columns.items()})
        for row, start, end in zip(rows, starts, [*starts[1:], len(records)], strict=False)
    ]
    return sorted(samples, key=_reading_order)


def _harm_of_an_outage() -> dict[str, pl.Expr]:
    """At worst it takes down all lightpaths. Some routers rule out a cause altogether."""
    hours = pl.col("most_lightpaths") * pl.col("longest_repair_hours")
    built_in = [router for name, router in ROUTERS.items() if name != "custom"]
    immune = (
        [router.name for router in built_in if router.protected],
        [router.name for router in built_in if not router.protected],
        [router.name for router in built_in if not router.sharing],
    )
    return {"most_hit": pl.col("most_lightpaths") * (hours > 0), "most_down_hours": hours} | {
        f"most_down_hours_{cause}": hours * ~pl.col("algo").is_in(routers)
        for cause, routers in zip(CAUSES, immune, strict=True)
    }


def _bandwidth(which: str) -> pl.Expr:
    """In units of the largest request, as no interval may count its parts as separate trials."""
    amounts = pl.coalesce("rates", pl.col("sizes").cast(pl.List(pl.Float64)))
    counts = pl.coalesce(f"{which}_by_rate", f"{which}_by_size")
    return (amounts * counts).list.sum() / amounts.list.max().max().over("point")


def _reading_order(sample: Sample) -> list[Any]:
    values = sample.parameters | {"algo": standard_place(sample.parameters["algo"])}
    params = as_columns(values["algo_params"]).items()
    values["algo_params"] = [(name, isinstance(x, str), x) for name, x in params]
    last = ("load", "point")
    names = [*(name for name in PARAMETERS if name not in last), *last]
    return [(values[name] is not None, values[name]) for name in names]


def group_by(
    samples: Iterable[Sample], key: Callable[[Sample], Hashable]
) -> dict[Any, list[Sample]]:
    groups: dict[Hashable, list[Sample]] = {}
    for sample in samples:
        groups.setdefault(key(sample), []).append(sample)
    return groups


def alike_except(samples: Iterable[Sample], *free: str) -> list[list[Sample]]:
    """Groups of points that agree in every parameter but the free ones."""
    names = [name for name in PARAMETERS if name not in (*free, *NAMES, "point")]
    return list(group_by(samples, lambda s: tuple(s.parameters[name] for name in names)).values())


SAMPLE_COLUMNS = (*PARAMETERS, *METRICS, WORST_LINK, "file")
