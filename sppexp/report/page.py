"""report.html: one page that needs no other file and no network."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sppexp.pages.assembly import assemble
from sppexp.points.labels import as_text
from sppexp.points.parameters import PARAMETERS
from sppexp.report.figures.style import Drawing
from sppexp.report.headline.compose import Headline
from sppexp.report.latex import to_latex
from sppexp.report.options import PlotOptions
from sppexp.report.tables import Table, table_to_csv
from sppexp.settings.key import dotted
from sppexp.stats.samples import Samples

_UNFOLDED_ROWS, _MOST_ROWS, _MOST_EXPORTED_ROWS, _MOST_VALUES = 9, 400, 2000, 30


class Download(NamedTuple):
    label: str
    name: str
    kind: str
    content: bytes


class Section(NamedTuple):
    title: str
    drawings: list[Drawing]
    tables: list[Table]
    text: str = ""
    is_main: bool = False  # its first table is never folded


def render_page(
    samples: Samples,
    notices: Sequence[str],
    headline: Headline,
    sections: Sequence[Section],
    warnings: Sequence[str],
    notes: Sequence[str],
    feet: Sequence[str],
    plot: PlotOptions,
) -> str:
    """`feet` must stand below every table that is taken away."""

    def downloads(table: Table) -> Iterator[Download]:
        stem = re.sub(r"\W+", "_", table.title.lower()).strip("_")
        is_cut = len(table.rows) > _MOST_EXPORTED_ROWS
        table = table._replace(rows=table.rows[:_MOST_EXPORTED_ROWS])
        remark = f" (the first {_MOST_EXPORTED_ROWS:,} rows)" if is_cut else ""
        yield Download(f"CSV{remark}", f"{stem}.csv", "text/csv", table_to_csv(table).encode())
        latex = to_latex(table, plot.size == "column", feet, plot.math)
        yield Download(f"LaTeX{remark}", f"{stem}.tex", "text/x-tex", latex.encode())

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
        notices=notices,
        headline=headline,
        downloads=downloads,
        warnings=warnings,
        notes=notes,
        commands=distinct("command"),
        config={
            dotted(name): config[name] for name in (*PARAMETERS, "replicas") if config.get(name)
        },
        versions=[f"sppexp {', '.join(distinct('sppexp_version'))}", *distinct("versions")],
        unfolded_rows=_UNFOLDED_ROWS,
        most_rows=_MOST_ROWS,
    )
