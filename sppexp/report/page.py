"""report.html: one page that needs no other file and no network."""

from collections.abc import Sequence
from typing import NamedTuple

from sppexp.pages.assembly import assemble
from sppexp.points.labels import as_text
from sppexp.points.parameters import PARAMETERS
from sppexp.report.figures.style import Drawing
from sppexp.report.tables import Table
from sppexp.settings.key import dotted
from sppexp.stats.samples import Samples

_UNFOLDED_ROWS, _MOST_ROWS, _MOST_VALUES = 9, 400, 30


class Section(NamedTuple):
    title: str
    drawings: list[Drawing]
    tables: list[Table]
    text: str = ""


def render_page(
    samples: Samples,
    headline: Sequence[str],
    sections: Sequence[Section],
    warnings: Sequence[str],
) -> str:
    def distinct(column: str) -> list[str]:
        return sorted(filter(None, samples.records[column].unique()))

    config = {}
    for name in PARAMETERS.keys() - {"point"}:
        values = sorted({point[name] for point in samples.points} - {None})
        more = [f"and {len(values) - _MOST_VALUES} more"] if values[_MOST_VALUES:] else []
        config[name] = ", ".join([*map(as_text, values[:_MOST_VALUES]), *more])
    config["replicas"] = ", ".join(map(str, sorted(set(samples.replica_counts))))
    main = next((drawing for section in sections for drawing in section.drawings), None)
    sections = [
        x._replace(drawings=[own for own in x.drawings if own is not main]) for x in sections
    ]
    return assemble(
        "report",
        main=main,
        networks=config["topology"],
        points=len(samples.points),
        replicas=samples.replica_count,
        requests=samples.records["requests"].sum(),
        sections=[section for section in sections if section.drawings or section.tables],
        headline=headline,
        warnings=warnings,
        commands=distinct("command"),
        config={
            dotted(name): config[name] for name in (*PARAMETERS, "replicas") if config.get(name)
        },
        versions=[f"sppexp {', '.join(distinct('sppexp_version'))}", *distinct("versions")],
        unfolded_rows=_UNFOLDED_ROWS,
        most_rows=_MOST_ROWS,
    )
