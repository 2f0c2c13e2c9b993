"""Where must signals be regenerated, and with how many regenerators?"""

import functools
from collections.abc import Iterator, Sequence

from sppexp.errors import some
from sppexp.points.parameters import is_baseline, is_planned
from sppexp.report.figures.maps import draw_map
from sppexp.report.figures.style import Drawing
from sppexp.report.questions.phrases import MOST_NAMED, stated
from sppexp.report.questions.question import Question
from sppexp.report.tables import Row, Table
from sppexp.report.views import nearest_to

_MOST_SITES = 8
_NEEDS = "needs, so as to be short for at most 1% of the time"


class Regenerators(Question):
    title, heading = "Where must signals be regenerated on {}?", "Regenerators"
    metric_tables = ("Regenerators",)

    def is_asked(self) -> bool:
        return self.has("regenerators_sites")

    @functools.cached_property
    def _telling(self) -> list[tuple[Row, Sequence[Row]]]:
        """For each network: the point nearest the target, with sharing if any has it; its sites."""
        sites, by_network = self.found["regenerators"], dict[str, list[Row]]()
        for row in self.rows if len(sites) else ():
            if row["point"] in sites["point"]:
                by_network.setdefault(row["topology_digest"], []).append(row)
        points = (
            nearest_to(self.target, [row for row in rows if not is_baseline(row)] or rows)
            for rows in [*by_network.values()][:MOST_NAMED]
        )
        return [(row, sites.filter(point=row["point"]).to_dicts()) for row in points]

    def sentences(self) -> Iterator[str]:
        for row, sites in self._telling:
            yield from self._of_sites(row, sites)
        for row in [row for row in self.rows if row.get("sites") == "none"][:1]:
            cause = "regenerators would bring no pair within reach"
            cause = "the plan has no regenerator" if is_planned(row) else cause
            yield f"No site was chosen for {self.labels.described(row)}, as {cause}."

    def _of_sites(self, row: Row, sites: Sequence[Row]) -> Iterator[str]:
        start = f"On {self.labels.place(row)}, {self.labels.router(row)}"
        used = sorted((x for x in sites if x["needed"] != 0), key=lambda x: -_least(x))
        if not used:
            yield f"{start} needs no regenerator at any site for 99% of the time."
            return
        total = "at least " * any(x["needed"] is None for x in used) + f"{sum(map(_least, used)):,}"
        each = some([f"{_needed(x)} at node {x['site']}" for x in used], _MOST_SITES)
        yield f"{start} needs {total} regenerator(s) at {len(used)} site(s): {each}."
        when = "" if is_planned(row) else " on average"
        yield (
            f"There, {stated(row, 'working_regenerators')} are working{when}, and "
            f"{stated(row, 'reserved_regenerators')} are reserved for backups."
        )
        if row.get("regenerator_blocking"):
            yield (
                f"There, it blocks {stated(row, 'blocking', True)} of the requests, and "
                f"{stated(row, 'regenerator_blocking', True)} for lack of a regenerator."
            )

    def drawings(self) -> Iterator[Drawing]:
        for place, (row, sites) in enumerate(self._telling, 1):
            meaning = f"Each square is a site, with the regenerators that it {_NEEDS}."
            yield draw_map(
                self.found.network_of(row),
                "regenerators" + f"_{place}" * (place > 1),
                f"{self.labels.described(row)}. {meaning}",
                node_texts={site["node"]: _needed(site) for site in sites},
            )

    def tables(self) -> Iterator[Table]:
        for point, sites in self._telling:
            cells = [
                [
                    row["site"],
                    _needed(row),
                    "–" if row["count"] is None else f"{row['count']:,}",
                    *(f"{row[name]:,.1f}" for name in ("working", "reserved")),
                    "–" if row["count"] is None else f"{row['full_share']:.1%}",
                ]
                for row in sites
            ]
            header = ["Site", "Needs", "Has", "Working", "Reserved", "Time full"]
            note = (
                f"{self.labels.described(point)}. The first number is what the site {_NEEDS}. If "
                "it is full more often, only a lower limit is known. Working and reserved "
                "regenerators are time averages. regenerators.csv has every point."
            )
            name = self.labels.part(point, "topology_digest")
            yield Table(f"Sites of {name}", header, cells, 1, note)
        yield from super().tables()


def _least(site: Row) -> int:
    return int(site["count"] if site["needed"] is None else site["needed"])


def _needed(site: Row) -> str:
    return "≥ " * (site["needed"] is None) + f"{_least(site):,}"
