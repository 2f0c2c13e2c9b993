"""Downtime by span, by cut and by demand, and against its target."""

from collections.abc import Sequence

import polars as pl

from sppexp.errors import some
from sppexp.network.lifetimes import MINUTES_PER_YEAR
from sppexp.network.model import Network
from sppexp.stats.estimates import VALUE, named, ratio
from sppexp.stats.evidence import evidence
from sppexp.stats.intervals import Gamma
from sppexp.stats.samples import SAMPLE, Samples

_MOST_CUTS = 50  # of a point
_ALLOWED = ((1 - pl.col("target")) * MINUTES_PER_YEAR).round(9)
# A target is met or missed only if the whole interval says so.
AGAINST_TARGET = (
    _ALLOWED.alias("allowed_minutes_per_year"),
    pl.when(pl.col("down_minutes_per_year_hi") <= _ALLOWED).then(pl.lit("met"))
    .when(pl.col("down_minutes_per_year_lo") > _ALLOWED).then(pl.lit("missed"))
    .when(_ALLOWED.is_not_null()).then(pl.lit("inconclusive"))
    .alias("verdict"),
)  # fmt: skip


def downtime_by_span(samples: Samples) -> pl.DataFrame:
    """For each point, the spans that caused any, the worst first."""
    records = samples.records.filter(pl.col("interruptions").sum().over(SAMPLE) > 0)
    if records.is_empty():
        return pl.DataFrame()
    hours, by = pl.col("span_down_hours"), [SAMPLE, "span"]
    details = samples.details(records, ["span_down_hours"])
    terms = details.select(
        records[SAMPLE], span=pl.int_ranges(hours.list.len()), top=hours, bottom=hours.list.sum()
    ).explode("span", "top")
    shares = ratio(terms, by).intervals(0, 1).filter(VALUE > 0)
    shares = shares.sort(SAMPLE, -VALUE, maintain_order=True)
    networks = {number: samples.network(number) for number in records[SAMPLE].unique()}
    names = pl.Series([networks[number].span_name(span) for number, span in shares[by].rows()])
    rows = shares.select(SAMPLE, names.alias("span"), *named("downtime_share"))
    flags = evidence(records).select(SAMPLE, "few_outages")
    return samples.with_parameters(rows.join(flags, SAMPLE, maintain_order="left"))


def floor_by_cut(samples: Samples) -> pl.DataFrame:
    """For each point, the sets of spans that left lightpaths without any path, the worst first."""
    records = samples.records.filter(pl.col("floor_hours").sum().over(SAMPLE) > 0)
    if records.is_empty():
        return pl.DataFrame()
    replicas, by = records.select(SAMPLE, "replica", bottom="floor_hours"), [SAMPLE, "cut"]
    seen = replicas.drop("bottom").hstack(
        samples.details(records, ["floor_cuts", "floor_cut_hours"])
    )
    seen = seen.explode("floor_cuts", "floor_cut_hours").drop_nulls()
    seen = seen.select(
        SAMPLE,
        "replica",
        top="floor_cut_hours",
        cut=pl.col("floor_cuts").cast(pl.List(pl.String)).list.join(" "),
    )
    worst = seen.group_by(by).agg(pl.col("top").sum()).sort(SAMPLE, -pl.col("top"), "cut")
    worst = worst.filter(pl.int_range(pl.len()).over(SAMPLE) < _MOST_CUTS).drop("top")
    terms = worst.join(replicas, SAMPLE, maintain_order="left_right")
    terms = terms.join(seen, [*by, "replica"], "left", maintain_order="left").fill_null(0)
    shares = ratio(terms, by).intervals(0, 1)
    networks = {number: samples.network(number) for number in records[SAMPLE].unique()}
    names = [_named_cut(networks[x], [*map(int, cut.split())]) for x, cut in shares[by].rows()]
    rows = shares.select(SAMPLE).hstack(pl.DataFrame(names, ["spans", "cuts_off"], orient="row"))
    flags = evidence(records).select(SAMPLE, "few_separations")
    rows = rows.hstack(shares.select(named("floor_share")))
    return samples.with_parameters(rows.join(flags, SAMPLE, maintain_order="left"))


def _named_cut(network: Network, spans: Sequence[int]) -> tuple[str, str]:
    """Return its spans, and the nodes on its smaller side."""
    import networkx as nx  # it is slow to import

    graph = nx.Graph(span[:2] for number, span in enumerate(network.spans) if number not in spans)
    graph.add_nodes_from(range(len(network.nodes)))
    sides = (nx.node_connected_component(graph, end) for end in network.spans[spans[0]][:2])
    nodes = [network.labels[node] for node in sorted(min(sides, key=len))]
    return "; ".join(map(network.span_name, spans)), some(nodes)


def downtime_by_demand(
    decisions: pl.DataFrame, keys: Sequence[str], repair_minutes: float
) -> pl.DataFrame:
    """Means over its lightpaths. `repair_minutes` is what one repair adds to the yearly mean."""
    placed, minutes = (
        decisions.drop_nulls("down_minutes_by_period"),
        pl.col("down_minutes_by_period"),
    )
    periods = placed.select(*keys, minutes, period=pl.int_ranges(minutes.list.len()))
    periods = periods.explode("down_minutes_by_period", "period")
    terms = periods.group_by(*keys, "period", maintain_order=True).agg(top=minutes.mean())
    # A demand meets few outages, so one that it has not met may matter.
    interval = Gamma(
        MINUTES_PER_YEAR,
        heaviest=repair_minutes * pl.col("period").n_unique(),
        is_random=pl.lit(True),
        has_heavy=pl.lit(False),
    )
    found = interval.intervals(terms.with_columns(bottom=1.0, **interval.inputs()), keys)
    floors = placed.group_by(keys).agg(pl.col("floor_minutes_per_year").mean())
    return found.select(*keys, *named("down_minutes_per_year")).join(floors, keys)
