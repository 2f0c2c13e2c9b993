"""report.html: one page that needs no other file and no network."""

from collections.abc import Sequence
from typing import NamedTuple

from sppexp.pages.assembly import assemble
from sppexp.results.figures.style import Drawing
from sppexp.results.labels import as_text
from sppexp.results.samples import Sample
from sppexp.results.schema import PARAMETERS
from sppexp.results.tables import Table
from sppexp.settings.key import dotted

_UNFOLDED_ROWS, _MOST_ROWS, _MOST_VALUES = 9, 400, 30


class Section(NamedTuple):
    title: str
    drawings: list[Drawing]
    tables: list[Table]
    text: str = ""


def render_page(
    samples: Sequence[Sample],
    finding: Sequence[str],
    sections: Sequence[Section],
    warnings: Sequence[str],
) -> str:
    def distinct(column: str) -> list[str]:
        return sorted({value for sample in samples for value in sample.columns[column] if value})

    config = {}
    for name in PARAMETERS.keys() - {"point"}:
        values = sorted({sample.parameters[name] for sample in samples} - {None})
        more = [f"and {len(values) - _MOST_VALUES} more"] * (len(values) > _MOST_VALUES)
        config[name] = ", ".join([*map(as_text, values[:_MOST_VALUES]), *more])
    config["replicas"] = ", ".join(map(str, sorted({sample.replicas for sample in samples})))
    main = next((drawing for section in sections for drawing in section.drawings), None)
    sections = [
        x._replace(drawings=[own for own in x.drawings if own is not main]) for x in sections
    ]
    return assemble(
        "report",
        main=main,
        networks=config["topology"],
        points=len(samples),
        replicas=sum(sample.replicas for sample in samples),
        requests=sum(sample.total("requests") for sample in samples),
        sections=[section for section in sections if section.drawings or section.tables],
        finding=finding,
        warnings=warnings,
        commands=distinct("command"),
        config={
            dotted(name): config[name] for name in (*PARAMETERS, "replicas") if config.get(name)
        },
        versions=[f"sppexp {', '.join(distinct('sppexp_version'))}", *distinct("versions")],
        unfolded_rows=_UNFOLDED_ROWS,
        most_rows=_MOST_ROWS,
    )
