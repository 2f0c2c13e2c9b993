"""How many requests does each router block?"""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence

import polars as pl

from sppexp.points.labels import Labels
from sppexp.points.parameters import has_arrivals, is_users, leading_metric
from sppexp.points.warnings import of_floor
from sppexp.report import tables_by_topic
from sppexp.report.figures.style import Drawing
from sppexp.report.hotspots import hotspots
from sppexp.report.questions.loads import Loads, of_loads
from sppexp.report.questions.phrases import (
    MOST_NAMED,
    blocked_share,
    distinct,
    magnitude,
    offered,
    stated,
    users_own,
)
from sppexp.report.questions.question import Question
from sppexp.report.tables import WEAK_MARK, Row, Table
from sppexp.report.views import nearest_to
from sppexp.stats.metrics import METRICS

_MATTERS_FROM = 0.1


def of_comparison(
    comparison: Sequence[Row],
    summary: Sequence[Row],
    labels: Labels,
    target: float,
    baseline: str | None,
) -> Iterator[str]:
    """Against `baseline`, if there is such a comparison, and else against the first router."""
    rows = [x for x in comparison if x["metric"] == leading_metric(x) and has_arrivals(x)]
    if not rows:
        return
    if not any(row["baseline"] == baseline for row in rows):
        baseline = Counter(row["baseline"] for row in rows).most_common(1)[0][0]
    by_router: dict[str, list[Row]] = {}
    for row in (row for row in rows if row["baseline"] == baseline):
        by_router.setdefault(row["router"], []).append(row)
    ranked = sorted(
        by_router.values(), key=lambda own: sum(x["difference"] for x in own) / len(own)
    )
    firsts, points = [own[0] for own in ranked], {row["point"]: row for row in summary}
    for first in distinct([firsts[0], *users_own(firsts)]):
        own = by_router[first["router"]]
        pairs = [(points[row["point"]], points[row["baseline_point"]]) for row in own]
        # Where the baseline blocks nothing, the router's own blocking chooses the example.
        deciding = [theirs if theirs["blocking"] else mine for mine, theirs in pairs]
        at = deciding.index(nearest_to(target, deciding))
        mine, theirs = pairs[at]
        their_share = stated(theirs, leading_metric(theirs), in_percent=True)
        yield (
            f"On the same requests, {_verdict(own)}. "
            f"On {labels.place(mine)}, it blocks {blocked_share(mine)}, "
            f"and {baseline} blocks {their_share}.{_difference(own[at], mine)}"
        )
    best = _two_best(summary, labels)
    pair = [row for row in rows if {row["router"], row["baseline"]} == best]
    if pair and baseline not in best:
        yield f"Of the two that block least, {_verdict(pair)}."


def _two_best(summary: Sequence[Row], labels: Labels) -> set[str]:
    """The pair that a reader must choose between, if all routers ran in the same places."""
    by_router: dict[str, list[Row]] = {}
    for row in filter(has_arrivals, summary):
        by_router.setdefault(labels.router(row), []).append(row)
    places = {tuple(sorted(map(labels.place, own))) for own in by_router.values()}
    totals = sorted(
        (sum(row[leading_metric(row)] for row in own), router) for router, own in by_router.items()
    )
    if len(places) > 1 or len(totals) < 3 or totals[1][0] == totals[2][0]:
        return set()
    return {router for _, router in totals[:2]}


def _difference(row: Row, point: Row) -> str:
    """The verdict rests on it. The two routers' own intervals may well overlap."""
    if row["difference_lo"] is None:
        return ""
    size = stated(magnitude(row, "difference"), "difference", in_percent=True)
    # It is then not quite the difference of the two values that the reader has just seen.
    is_apart = row["estimator"] == "counted" and METRICS[row["metric"]].is_controlled(
        point["estimator"], point["outages"]
    )
    text = (
        f" Paired by replica, the {'counted ' * is_apart}difference is {size} of the {offered(row)}"
    )
    return text + (", which may be chance." if row["verdict"] == "inconclusive" else ".")


def _verdict(rows: Sequence[Row]) -> str:
    router, baseline = rows[0]["router"], rows[0]["baseline"]
    verdicts = Counter(row["verdict"] for row in rows)
    if verdicts["identical"] == len(rows):
        return f"{router} blocks exactly as much as {baseline}"
    if all(row["replicas"] == 1 for row in rows):
        return f"{router} and {baseline} were compared in one replica, which gives no interval"
    if not verdicts["lower"] + verdicts["higher"]:
        return f"no difference in blocking between {router} and {baseline} is established"
    text = f"{router} blocks {'less' if verdicts['lower'] else 'more'} than {baseline}"
    if len(rows) > 1:
        text += f" at {verdicts['lower'] or verdicts['higher']} of {len(rows)} points"
    if verdicts["lower"] and verdicts["higher"]:
        text += f", and more at {verdicts['higher']}"
    is_shaky = any(row["weak_evidence"] for row in rows if row["verdict"] in ("lower", "higher"))
    text += WEAK_MARK if is_shaky else ""
    if verdicts["identical"]:
        text += f"; at {verdicts['identical']}, both block the same"
    if verdicts["inconclusive"]:
        text += f"; at the other {verdicts['inconclusive']}, no difference is established"
    return text


def of_floors(rows: Sequence[Row], labels: Labels, target: float) -> Iterator[str]:
    """The highest floor that is a real part of the target, or of what its point blocks."""
    high = [
        row
        for row in rows
        if (row.get("blocking_floor") or 0)
        > _MATTERS_FROM * min(target, row[leading_metric(row)] or 1)
    ]
    if not high:
        return
    row = max(high, key=lambda row: row["blocking_floor"])
    yield f"Under {labels.router(row)} on {labels.place(row, 'load')}, {of_floor(row)}."
    if others := len({(labels.router(x), labels.place(x, "load")) for x in high}) - 1:
        yield f"{others} more router(s) or setting(s) have such a floor: see the warnings."


def of_one_point(rows: Sequence[Row], labels: Labels, target: float) -> str:
    row = nearest_to(target, rows)
    return f"On {labels.place(row)}, {labels.router(row)} blocks {blocked_share(row)}."


def of_paths(row: Row) -> Iterator[str]:
    if row["working_hops"] and row["utilisation"] is not None:
        hops = f"{stated(row, 'working_hops')} hops"
        backups = f" and backups {stated(row, 'backup_hops')}" if row["backup_hops"] else ""
        if backups and (row["traffic_classes"] or is_users(row)):
            backups += " (a lightpath without one counts as 0)"
        use = stated(row, "utilisation", in_percent=True)
        yield f"There, working paths have {hops}{backups}, and {use} of the capacity is in use."


class Blocking(Question):
    title, heading = "How many requests are blocked on {}?", "Blocking"
    metric_figures = "bandwidth_blocking", "blocking", "reduction", "pub"
    printed = 2

    def is_asked(self) -> bool:
        return any(map(has_arrivals, self.rows))

    def sentences(self) -> list[str]:
        rows, labels, target = [*filter(has_arrivals, self.rows)], self.labels, self.target
        curves, pairs = (self.found[name].to_dicts() for name in ("capacity", "comparison"))
        baseline = next((row["baseline"] for row in curves if row["gain"] is not None), None)
        said = [] if Loads(self.found).is_asked() else [*of_loads(curves, rows, labels, target)]
        if (ranked := self.found.frames["new_spans"]).is_empty():
            said += of_comparison(pairs, rows, labels, target, baseline)
        else:  # their ranking has compared them with the network as it is
            rows = [row for row in rows if row["point"] not in ranked["point"]]
        own: dict[str, list[Row]] = {}
        for row in filter(is_users, rows):
            own.setdefault(labels.router(row), []).append(row)
        if not any(f"{name} " in f"{text[:-1]} " for name in own for text in said):
            said += [of_one_point(points, labels, target) for points in own.values()][:MOST_NAMED]
        return said or [of_one_point(rows, labels, target), *of_paths(nearest_to(target, rows))]

    @functools.cached_property
    def _hotspots(self) -> list[tuple[Drawing, Table]]:
        planned = set(self.found["spans"]["point"]) if len(self.found["spans"]) else ()
        others = self.summary.filter(~pl.col("point").is_in([*planned]) | (pl.col("blocked") > 0))
        return [*hotspots(self.found.samples, others, self.target)]

    def drawings(self) -> list[Drawing]:
        return [*super().drawings(), *(drawing for drawing, _ in self._hotspots)]

    def tables(self) -> Iterator[Table]:
        found, labels = self.found, self.labels
        if self.is_asked():
            yield tables_by_topic.main_table(self.summary, labels)
        if not Loads(found).is_asked():
            yield from tables_by_topic.capacity_tables(found["capacity"], labels, self.target)
        yield from tables_by_topic.size_tables(self.summary, found["blocking_by_size"], labels)
        yield from tables_by_topic.comparison_tables(found["comparison"], labels, "blocking")
        yield from (table for _, table in self._hotspots)
