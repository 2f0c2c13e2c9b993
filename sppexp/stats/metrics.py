"""The metrics. Each is declared here and nowhere else; docs/results.md explains them."""

import dataclasses
import functools

import polars as pl
from polars import col

from sppexp.network.lifetimes import HOURS_PER_YEAR, MINUTES_PER_YEAR, SECONDS_PER_HOUR
from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.routing.routers.router import Router
from sppexp.settings.grids import FIXED, GRIDS
from sppexp.settings.traffic import TRAFFIC
from sppexp.stats.intervals import Bursty, CountedOrWeighted, Gamma, Proportion, Student
from sppexp.stats.metric import Metric, Quantity
from sppexp.stats.samples import SAMPLE
from sppexp.store.schema import WORST_LINK

HAS_RATES = col("grid").is_in([name for name, grid in GRIDS.items() if grid.has_rates])
HAS_SIZES = HAS_RATES | (col("sizes").list.max() > 1)
# Static demands are all that there is, and no sample of a longer stream.
HAS_ARRIVALS = col("traffic").is_in([name for name, kind in TRAFFIC.items() if kind.has_arrivals])
HAS_OUTAGES = col("outages") != "none"
PROPORTION = Proportion(is_sampled=HAS_ARRIVALS)

_BURSTY = Bursty(is_sampled=HAS_ARRIVALS)
_BLOCKING = CountedOrWeighted(is_sampled=HAS_ARRIVALS)
_ACCEPTED = col("requests") - col("blocked")
_CHANNELS = col("working_channels") + col("reserved_channels")
_IS_PLANNED = col("plan_cost").is_not_null()
_IS_PRICED = col("price").is_not_null()
_IS_TIMED = col("recovery_ms").is_not_null()
_IS_MAXIMAL = col("disjoint") == "maximal"
_STUDIED = col("studied_lightpaths")
_AT_MOST_ONE = Student(most=1)
# At worst an outage takes down all lightpaths, for the longest repair.
_WORST_HOURS = col("most_lightpaths") * col("longest_repair_hours")
_WORST_HITS = pl.when(_WORST_HOURS > 0).then(col("most_lightpaths")).otherwise(0)
_PROTECTED = col("protected")
_BACKUP_KM = pl.when(_PROTECTED > 0).then(col("backup_km") * _PROTECTED).otherwise(0)
# Where no lightpath has a backup, the length is 0, as the hops are.
_WITH_A_LENGTH = pl.when(_PROTECTED.sum().over(SAMPLE) > 0).then(_PROTECTED).otherwise(_ACCEPTED)
_CARRIED_GBPS = (col("rates") * (col("offered_by_rate") - col("blocked_by_rate"))).list.sum()


def _part(name: str, whole: str = "down_hours", noise: str = "downtime_noise") -> pl.Expr:
    """It keeps its share of the whole when controls correct that."""
    taken, total = (col(x).sum().over(SAMPLE) for x in (noise, whole))
    return col(name) * pl.when(taken != 0).then(1 - taken / total).otherwise(1)


def _over_accepted(mean: str) -> pl.Expr:
    """The total behind a record's mean over its accepted requests."""
    return pl.when(_ACCEPTED > 0).then(col(mean) * _ACCEPTED).otherwise(0)


def _bandwidth(which: str, correction: pl.Expr | float = 0) -> pl.Expr:
    """In units of the largest request, as no interval may count its parts as separate trials."""
    amounts = pl.coalesce("rates", col("sizes").cast(pl.List(pl.Float64)))
    counts = pl.coalesce(f"{which}_by_rate", f"{which}_by_size")
    return ((amounts * counts).list.sum() + correction) / amounts.list.max().max().over(SAMPLE)


def _of_paths(path: str, name: str, label: str) -> Metric:
    """A mean in dB over the working paths, or over the backups."""
    paths, column = col(f"{path}_by_format").list.sum(), f"{path}_{name}"
    total = pl.when(paths > 0).then(col(column) * paths).otherwise(0)
    label, applies = f"{path.capitalize()} {label}", col("working_gsnr_db").is_not_null()
    return Metric(column, label, total, paths, unit="dB", applies=applies, table="Signal quality")


def _regenerators(role: str) -> tuple[Metric, Metric]:
    name, label = f"{role}_regenerators", role.capitalize()
    whole = Metric(name, label, col(name), applies=col(name).is_not_null(), table="Regenerators")
    each = dataclasses.replace(whole, name=f"{name}_per_lightpath", label=f"{label} a lightpath")
    return whole, dataclasses.replace(each, denominator=col("lightpaths"))


def _from_outages(
    name: str,
    label: str,
    top: pl.Expr,
    bottom: pl.Expr,
    heaviest: pl.Expr,
    table: str,
    most: float | None = 1,
    **more: pl.Expr,
) -> Metric:
    interval = Gamma(most, heaviest=heaviest, is_random=col("outages") == "random", **more)
    metric = Metric(name, label, top, bottom, interval, evidence="few_outages", table=table)
    return dataclasses.replace(metric, applies=HAS_OUTAGES, of_outages=True)


def _in_minutes(share: pl.Expr) -> pl.Expr:
    return share * MINUTES_PER_YEAR


def _per_cut(name: str, label: str) -> Metric:
    metric = Metric(f"{name}_per_cut", label, col(name), col("cuts"), table="After a cut")
    return dataclasses.replace(metric, applies=col(name).is_not_null(), of_outages=True)


def _by_cause(cause: str, label: str, *immune: str) -> Metric:
    """`immune` are the kinds of protection that rule out this cause altogether."""
    routers = [name for name, router in ROUTERS.items() if _protection_of(router) in immune]
    # A user's router may leave out a backup, but cannot share one that is dedicated.
    is_certain = col("algo").is_in([name for name, x in ROUTERS.items() if not x.is_users])
    of_classes = col("by_class").list.eval(pl.element().struct.field("protection").is_in(immune))
    is_immune = (
        pl.when(col("by_class").is_null())
        .then(col("algo").is_in(routers))
        .otherwise(of_classes.list.all() & (is_certain | (cause != "no_backup")))
    )
    if cause == "no_backup":
        is_immune &= ~_IS_MAXIMAL & col("cuts").is_null()  # a cut may leave a single path
    heaviest = pl.when(is_immune).then(0).otherwise(_WORST_HOURS)
    top, bottom = _part(f"down_hours_{cause}"), col("holding_hours")
    metric = _from_outages(
        f"unavailability_{cause}", label, top, bottom, heaviest, "Unavailability by cause"
    )
    return dataclasses.replace(metric, part_of="unavailability")


def _protection_of(router: Router) -> str:
    if router.is_users:
        return "router"
    return "shared" if router.sharing else "dedicated" if router.protected else "none"


_COUNTED_DOWNTIME = _from_outages(
    "unavailability",
    "Unavailability",
    col("down_hours"),
    col("holding_hours"),
    _WORST_HOURS,
    "Availability",
    has_heavy=col("harmful_outages") > 0,
)
_UNAVAILABILITY = dataclasses.replace(
    _COUNTED_DOWNTIME,
    numerator=col("down_hours") + (-col("downtime_noise")).fill_null(0),
    may_be_controlled=True,
)
_FLOOR = dataclasses.replace(
    _from_outages(
        "unavailability_floor",
        "Floor",
        _part("floor_hours"),
        col("holding_hours"),
        _WORST_HOURS,
        "",
    ),
    applies=col("floor_hours").is_not_null(),
    evidence="few_separations",
)
_RESTORING = _from_outages(
    "unavailability_restoring",
    "Being restored",
    col("down_hours_restoring"),
    col("holding_hours"),
    col("most_lightpaths") * col("outages_reroute_s") / SECONDS_PER_HOUR,
    "Unavailability by cause",
)

_EXPECTED = Metric(
    "expected_unavailability",
    "Expected unavailability",
    col("expected_lost"),
    _STUDIED,
    _AT_MOST_ONE,
    applies=col("expected_lost").is_not_null(),
)

# fmt: off
_DECLARED = [
    Metric(
        "blocking", "Blocking probability", col("blocked") + (-col("blocked_noise")).fill_null(0),
        col("requests"), _BLOCKING, may_be_weighted=True, may_be_controlled=True, scale="log",
        evidence="weak_evidence", figure="blocking", compared=2,
    ),
    Metric(
        "counted_blocking", "Counted blocking", col("blocked"), col("requests"), _BURSTY,
        scale="log", evidence="few_blocked",
    ),
    Metric(
        "pub", "Approximate PUB", col("blocked_unreachable"), col("blocked"), PROPORTION,
        scale="share", evidence="few_blocked", figure="pub", compared=3,
    ),
    Metric(
        "working_hops", "Working hops", _over_accepted("working_hops").round(), _ACCEPTED,
        figure="hops", compared=5,
    ),
    Metric(
        "backup_hops", "Backup hops", _over_accepted("backup_hops").round(), _ACCEPTED,
        figure="hops", compared=6,
    ),
    Metric(
        "working_km", "Working length", _over_accepted("working_km"), _ACCEPTED,
        unit="km", table="Lengths of paths",
    ),
    Metric(
        "backup_km", "Backup length", _BACKUP_KM, _WITH_A_LENGTH,
        unit="km", table="Lengths of paths",
    ),
    Metric(
        "utilisation", "Utilisation", col("utilisation"), None, _AT_MOST_ONE,
        table="Use of capacity",
    ),
    Metric(
        "worst_link_utilisation", "Busiest link", col(WORST_LINK), None, _AT_MOST_ONE,
        table="Use of capacity",
    ),
    Metric(
        "overbuild", "Overbuild", col("reserved_channels"), col("working_channels"),
        table="Use of capacity",
    ),

    # Where spans have lengths.
    Metric(
        "recovery_ms", "Recovery time",
        pl.when(_PROTECTED > 0).then(col("recovery_ms") * _PROTECTED).otherwise(0), _PROTECTED,
        unit="ms", applies=_IS_TIMED, compared=7,
    ),
    Metric(
        "share_over_50_ms", "Share over 50 ms", col("over_50_ms"), _PROTECTED, PROPORTION,
        applies=_IS_TIMED, scale="share",
    ),

    # With audit=true.
    Metric(
        "exact_pub", "Exact PUB", col("audit_infeasible"), col("blocked"), PROPORTION,
        applies=col("audit"), scale="share", evidence="few_blocked",
        table="Against the exact optimum", figure="audit",
    ),
    Metric(
        "optimal_share", "Share routed optimally", col("audit_optimal"), col("audit_compared"),
        PROPORTION, applies=col("audit"), table="Against the exact optimum", figure="audit",
    ),
    Metric(
        "cost_gap", "Cost above the optimum", col("audit_excess_cost"), col("audit_optimum_cost"),
        applies=col("audit"), table="Against the exact optimum", figure="audit",
    ),

    # With sizes or bit rates.
    Metric(
        "bandwidth_blocking", "Bandwidth blocking",
        _bandwidth("blocked", (-col("bandwidth_noise")).fill_null(0)), _bandwidth("offered"),
        _BURSTY, applies=HAS_SIZES, may_be_controlled=True, scale="log", evidence="weak_evidence",
        figure="bandwidth_blocking", compared=1,
    ),
    Metric(
        "counted_bandwidth_blocking", "Counted bandwidth blocking", _bandwidth("blocked"),
        _bandwidth("offered"), _BURSTY, applies=HAS_SIZES, scale="log", evidence="weak_evidence",
    ),
    Metric(
        "fragmentation", "Fragmentation", col("fragmentation"), None, _AT_MOST_ONE,
        applies=HAS_RATES, table="Use of capacity", figure="spectrum",
    ),
    Metric(
        "throughput_tbps", "Carried traffic", col("load") * _CARRIED_GBPS / 1000, col("requests"),
        unit="Tb/s", applies=HAS_RATES & col("load").is_not_null(), table="Use of capacity",
    ),
    _of_paths("working", "gsnr_db", "GSNR"),
    _of_paths("backup", "gsnr_db", "GSNR"),
    _of_paths("working", "margin_db", "margin"),
    _of_paths("backup", "margin_db", "margin"),

    # With regenerators.
    *_regenerators("working"),
    *_regenerators("reserved"),
    Metric(
        "regenerator_blocking", "Blocked for lack of one",
        _part("blocked_for_regenerators", "blocked", "blocked_noise"), col("requests"), _BURSTY,
        applies=col("blocked_for_regenerators").is_not_null(), table="Regenerators",
    ),

    # With failure_samples.
    Metric(
        "single_restoration", "Restored, one failure", col("single_restored"), col("single_hit"),
        _AT_MOST_ONE, applies=col("failure_samples") > 0, table="Failure study",
    ),
    Metric(
        "double_restoration", "Restored, two failures", col("double_restored"), col("double_hit"),
        _AT_MOST_ONE, applies=col("failure_samples") > 0,
        table="Failure study", figure="restoration",
    ),

    Metric(
        "disaster_loss", "Mean loss in a disaster", col("disaster_lost"), _STUDIED, _AT_MOST_ONE,
        applies=col("disaster_lost").is_not_null(), scale="percent", figure="disaster_loss",
        compared=8,
    ),
    Metric(
        "unavoidable_disaster_loss", "Unavoidable loss", col("disaster_separated"), _STUDIED,
        _AT_MOST_ONE, applies=col("disaster_lost").is_not_null(), scale="percent",
    ),
    _EXPECTED,
    dataclasses.replace(
        _EXPECTED, name="overlap_share", label="Hit while two groups are down",
        numerator=col("overlap_hit"),
    ),
    dataclasses.replace(
        _EXPECTED, name="expected_minutes_per_year", label="Expected minutes down a year",
        convert=_in_minutes,
    ),

    # With disjoint=maximal.
    Metric(
        "exposed_share", "Share that is exposed", col("exposed"), _ACCEPTED, PROPORTION,
        applies=_IS_MAXIMAL, scale="share", table="Exposure",
    ),

    # With outages.
    dataclasses.replace(_UNAVAILABILITY, scale="log", compared=4),
    dataclasses.replace(
        _COUNTED_DOWNTIME, name="counted_unavailability", label="Counted unavailability",
        scale="log", table=None,
    ),
    dataclasses.replace(
        _UNAVAILABILITY, name="nines", label="Nines", falls=True,
        convert=lambda share: pl.when(share > 0).then(0.0 - share.log10()),
    ),
    dataclasses.replace(
        _UNAVAILABILITY, name="down_minutes_per_year", label="Minutes down a year",
        convert=_in_minutes, scale="log", figure="unavailability", table=None,
    ),
    dataclasses.replace(_FLOOR, scale="log", part_of="unavailability"),
    dataclasses.replace(
        _FLOOR, name="floor_minutes_per_year", label="Floor, in minutes", convert=_in_minutes,
        part_of="down_minutes_per_year",
    ),
    _by_cause("no_backup", "No backup", "shared", "dedicated"),
    _by_cause("backup_broken", "Backup broken", "none"),
    _by_cause("backup_taken", "Backup taken", "dedicated", "none"),
    dataclasses.replace(
        _RESTORING, applies=col("down_hours_restoring").is_not_null(), part_of="unavailability",
    ),
    _per_cut("changes", "Changes for each cut"),
    _per_cut("returns", "Of those, returns"),
    _from_outages(
        "interruptions_per_year", "Interruptions a year", col("interruptions"),
        col("holding_hours") / HOURS_PER_YEAR, _WORST_HITS, "What a lightpath meets", most=None,
    ),
    dataclasses.replace(
        _from_outages(
            "missed_share", "Share that miss the target", col("missed_target"), _ACCEPTED,
            _WORST_HITS, "What a lightpath meets",
        ),
        applies=col("missed_target").is_not_null(),
    ),
    dataclasses.replace(
        _COUNTED_DOWNTIME, name="degraded_minutes_per_year", label="Minutes degraded a year",
        numerator=col("degraded_hours"), applies=col("degraded_hours").is_not_null(),
        convert=_in_minutes, table="What a lightpath meets",
    ),
    Metric(
        "channels_per_lightpath", "Channels for each lightpath", _CHANNELS, col("lightpaths"),
        applies=HAS_OUTAGES, table="What a lightpath meets",
    ),

    # Of a static plan.
    Metric(
        "channels", "Channels used, both ways", _CHANNELS,
        applies=~HAS_ARRIVALS, table="Static plan", scale="amount", figure="channels",
    ),
    Metric(
        "first_pass_channels", "Channels before rerouting", col("first_pass_channels"),
        applies=~HAS_ARRIVALS,
    ),
    Metric(
        "dedicated_channels", "Channels, dedicated",
        col("dedicated_working_channels") + col("dedicated_reserved_channels"),
        applies=~HAS_ARRIVALS, table="Static plan",
    ),
    Metric(
        "dedicated_overbuild", "Overbuild, dedicated", col("dedicated_reserved_channels"),
        col("dedicated_working_channels"), applies=~HAS_ARRIVALS, table="Static plan",
    ),
    Metric(
        "dedicated_blocking", "Blocking, dedicated", col("dedicated_blocked"), col("requests"),
        _AT_MOST_ONE, applies=~HAS_ARRIVALS,
    ),

    # Of an optimised plan, or where capacities were chosen.
    Metric("plan_cost", "Cost", col("plan_cost"), applies=_IS_PLANNED, table="Optimised plan"),
    Metric(
        "plan_bound", "Lower bound", col("plan_bound"),
        applies=_IS_PLANNED, table="Optimised plan",
    ),
    Metric(
        "plan_gap", "Gap", col("plan_cost") - col("plan_bound"), col("plan_bound"),
        applies=_IS_PLANNED, scale="percent", table="Optimised plan",
    ),
    Metric(
        "dedicated_cost", "Cost, dedicated", col("dedicated_cost"),
        applies=_IS_PLANNED, table="Optimised plan",
    ),
    Metric(
        "fibres", "Fibre pairs", col("fibres"),
        applies=col("fibres").is_not_null(), scale="amount", figure="fibres",
    ),
    Metric(
        "transponders", "Transponders", col("transponders"), applies=col("fibres").is_not_null(),
    ),
    Metric("price", "Price", col("price"), applies=_IS_PRICED, scale="amount", figure="price"),
    Metric("price_bound", "Lower bound on the price", col("price_bound"), applies=_IS_PRICED),
    Metric(
        "price_gap", "Gap of the price", col("price") - col("price_bound"), col("price_bound"),
        applies=_IS_PRICED, scale="percent",
    ),
    Metric("dedicated_price", "Price, dedicated", col("dedicated_price"), applies=_IS_PRICED),
    Metric("unprotected_price", "Price, unprotected", col("unprotected_price"), applies=_IS_PRICED),
    Metric(
        "capacity_total", "Channels to build, each way", col("capacity_total"),
        applies=col("dimensioning").is_not_null(), scale="amount", figure="capacity",
    ),
    Metric(
        "capacity_most", "Most channels on a span", col("capacity_most"),
        applies=col("dimensioning").is_not_null(),
    ),
]
# fmt: on
METRICS = {metric.name: metric for metric in _DECLARED}

_of_blocking = functools.partial(Quantity, evidence="weak_evidence", may_be_controlled=True)
# These come from comparing points, and are no columns of the summary.
_DERIVED = [
    _of_blocking("difference", "Difference"),
    _of_blocking("saving", "Saving"),
    _of_blocking("saving_per_km", "Saving for each km"),
    _of_blocking("reduction", "Share of blocking avoided"),
    _of_blocking("offered_load", "Offered load at the target", unit="Erlangs"),
    _of_blocking("carried_load", "Carried load at the target", unit="Erlangs"),
    _of_blocking("carried_tbps", "Carried at the target", unit="Tb/s"),
    _of_blocking("gain", "Gain in load at the target", scale="percent"),
    Quantity(
        "worst_step_blocking", "Blocking in the worst step", scale="log", evidence="weak_evidence"
    ),
    Quantity("share", "Share of paths"),
    Quantity("loss_reduction", "Share of the loss that is saved", scale="percent"),
    Quantity("carried_reduction", "Share of the carried load that is given up", scale="percent"),
    Quantity("loss", "Share of lightpaths lost", scale="percent"),
    Quantity("unavoidable_loss", "Share whose ends are separated", scale="percent"),
    Quantity("band_utilisation", "Share of the band in use"),
    Quantity("downtime_share", "Share of downtime", evidence="few_outages"),
    Quantity("floor_share", "Share of the floor", evidence="few_separations"),
]
QUANTITIES: dict[str, Quantity] = {x.name: x for x in (*_DECLARED, *_DERIVED)}


def leading_of(records: pl.DataFrame) -> Metric:
    """The kind of blocking that leads on each record's own grid."""
    grids = [GRIDS[name] for name in records["grid"].unique().sort()] or [FIXED]
    own = [(col("grid") == grid.name, METRICS[grid.leading_metric]) for grid in grids]
    top = pl.coalesce(pl.when(is_on).then(metric.numerator) for is_on, metric in own)
    bottom = pl.coalesce(pl.when(is_on).then(metric.denominator) for is_on, metric in own)
    return Metric(
        "leading",
        "Blocking",
        top,
        bottom,
        _BLOCKING,
        may_be_weighted=True,
        may_be_controlled=True,
        evidence="weak_evidence",
    )
