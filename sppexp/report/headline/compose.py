"""Chooses the headline's sentences."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from sppexp.points.labels import Labels
from sppexp.points.parameters import is_planned, is_users
from sppexp.report.headline.blocking import of_comparison, of_floors, of_one_point, of_paths
from sppexp.report.headline.disasters import of_exposure
from sppexp.report.headline.loads import of_loads
from sppexp.report.headline.phrases import MOST_NAMED, listed
from sppexp.report.headline.plans import of_dimensions, of_optimised, of_prices, of_unguarded
from sppexp.report.headline.protection import of_classes, of_plans
from sppexp.report.headline.recovery import of_recovery
from sppexp.report.headline.regenerators import of_regenerators
from sppexp.report.headline.time import of_steps
from sppexp.report.tables import WEAK_MARK, WEIGHTED_MARK, Row, notes_on_controls, weak_note
from sppexp.report.views import nearest_to
from sppexp.settings.traffic import TRAFFIC
from sppexp.stats.intervals import FEWEST_REPLICAS

_LEADING_SENTENCES = 3


class Headline(NamedTuple):
    findings: list[str]  # one that begins with "There" goes on from the one before
    caveats: list[str]

    def split(self) -> tuple[list[str], list[str]]:
        """Return the paragraphs that lead, and the others.

        >>> Headline(["A.", "B. C.", "There, D.", "E."], []).split()
        (['A.', 'E.'], ['B. C. There, D.'])
        """
        paragraphs: list[str] = []
        for text in self.findings:
            if paragraphs and text.startswith("There"):
                text = f"{paragraphs.pop()} {text}"
            paragraphs.append(text)
        lead, others, room = list[str](), list[str](), _LEADING_SENTENCES
        for text in paragraphs:
            if (sentences := 1 + text.count(". ")) <= room or not lead:
                lead, room = [*lead, text], room - sentences
            else:
                others.append(text)
        return lead, others


def headline(
    summary: pl.DataFrame,
    comparison: pl.DataFrame,
    loads: pl.DataFrame,
    classes: pl.DataFrame,
    labels: Labels,
    target: float,
    dimensions: pl.DataFrame | None = None,
    on_disasters: Sequence[str] = (),
    on_years: Sequence[str] = (),
    on_downtime: Sequence[str] = (),
) -> Headline:
    rows, curves = summary.to_dicts(), loads.to_dicts()
    baseline = next((row["baseline"] for row in curves if row["gain"] is not None), None)
    at_once, sized = (
        [row for row in own if row["traffic_years"] is None]
        for own in (rows, [] if dimensions is None else dimensions.to_dicts())
    )
    said = [
        *on_years,
        *of_prices(at_once, labels),
        *of_dimensions(sized, labels),
        *of_optimised(at_once, labels),
        *of_unguarded(rows, labels),
        *on_disasters,
        *of_classes([x for x in classes.to_dicts() if not is_planned(x) or x["blocking"]], labels),
        *on_downtime,
        *of_plans([row for row in rows if not is_planned(row)], labels),
        *of_loads(curves, rows, labels, target),
        *of_steps(rows, labels, target),
        *of_comparison(comparison.to_dicts(), rows, labels, target, baseline),
    ]
    arriving = [row for row in rows if TRAFFIC[row["traffic"]].has_arrivals]
    own: dict[str, list[Row]] = {}
    for row in filter(is_users, arriving):
        own.setdefault(labels.router(row), []).append(row)
    if not any(f"{name} " in f"{text[:-1]} " for name in own for text in said):
        said += [of_one_point(points, labels, target) for points in own.values()][:MOST_NAMED]
    if not said:
        said = [of_one_point(rows, labels, target), *of_paths(nearest_to(target, rows))]
    said += of_exposure(
        [x for x in rows if not is_planned(x) or x.get("exposed_share")], labels, target
    )
    said += of_regenerators(rows, labels, target)
    said += of_recovery(rows, labels, target)
    said[:0] = of_floors(rows, labels, target)
    caveats = []
    if any(row["replicas"] == 1 and not (is_planned(row) or row["outages_years"]) for row in rows):
        caveats.append("A value from one replica has no interval.")
    if weighted := sum(row.get("estimator") == "rare" for row in rows):
        caveats.append(
            f"At {weighted} of the {len(rows)} points, blocking was too rare to count, and was "
            f"estimated by importance sampling ({WEIGHTED_MARK})."
        )
    caveats += notes_on_controls(rows, ["blocking"])
    if any(WEAK_MARK in sentence for sentence in said):
        few_pairs = (x for x in comparison.to_dicts() if x["replicas"] < FEWEST_REPLICAS)
        caveats.append(weak_note([*rows, *classes.to_dicts(), *few_pairs]))
    return Headline(said, caveats)


def of_claims(claims: pl.DataFrame) -> str:
    verdicts = Counter(claims["verdict"])
    counts = listed([f"{count} “{verdict}”" for verdict, count in verdicts.most_common()])
    return (
        f"The paper's {claims['claim'].n_unique()} claims were tested on stand-in networks, load "
        f"by load. The {len(claims)} verdicts are {counts}."
    )
