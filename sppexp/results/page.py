"""report.html: one page that needs no other file and no network."""

import base64
from collections.abc import Sequence
from typing import NamedTuple

import jinja2

from sppexp.results.figures.style import Drawing
from sppexp.results.labels import as_text
from sppexp.results.samples import Sample
from sppexp.results.schema import PARAMETERS
from sppexp.results.tables import Table
from sppexp.settings.key import dotted

_MOST_ROWS, _MOST_VALUES = 400, 30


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
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sppexp.results"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return environment.get_template("report.html").render(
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
        most_rows=_MOST_ROWS,
    )
