"""report.html: one page that needs no other file and no network."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sppexp.pages.assembly import assemble
from sppexp.points.labels import as_text
from sppexp.points.parameters import PARAMETERS
from sppexp.report.figures.style import Drawing
from sppexp.report.latex import to_latex
from sppexp.report.options import PlotOptions
from sppexp.report.tables import Table, names_in, table_to_csv
from sppexp.settings.key import dotted
from sppexp.stats.samples import Samples

_UNFOLDED_ROWS, _MOST_ROWS, _MOST_EXPORTED_ROWS, _MOST_VALUES = 9, 400, 2000, 30
_LEADING_SENTENCES, _LEADING_CHARACTERS = 3, 600


class Download(NamedTuple):
    label: str
    name: str
    kind: str
    content: bytes


class Opening(NamedTuple):
    title: str
    notices: list[str]
    caveats: list[str]


class Section(NamedTuple):
    title: str
    sentences: list[str]  # one that begins with "There" goes on from the one before
    drawings: list[Drawing]
    tables: list[Table]
    explanation: str


def _paragraphs(sentences: Sequence[str]) -> list[str]:
    """
    >>> _paragraphs(["A.", "B.", "There, C."])
    ['A.', 'B. There, C.']
    """
    paragraphs: list[str] = []
    for text in sentences:
        paragraphs.append(
            f"{paragraphs.pop()} {text}" if paragraphs and text[:5] == "There" else text
        )
    return paragraphs


def _lead_length(sentences: Sequence[str]) -> int:
    """The first figure must still begin on a phone's first screen."""
    lengths = itertools.accumulate(map(len, sentences[:_LEADING_SENTENCES]))
    return max(1, sum(length <= _LEADING_CHARACTERS for length in lengths))


def render_page(
    samples: Samples,
    opening: Opening,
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
        text = table_to_csv(table).encode("utf-8-sig")  # Excel needs the mark to read UTF-8
        yield Download(f"CSV{remark}", f"{stem}.csv", "text/csv", text)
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
    first, length = sections[0], _lead_length(sections[0].sentences)
    sections = [
        first._replace(sentences=first.sentences[length:], drawings=first.drawings[1:]),
        *sections[1:],
    ]
    return assemble(
        "report",
        opening=opening,
        lead=first.sentences[:length],
        main=first.drawings[0] if first.drawings else None,
        paragraphs=_paragraphs,
        names_in=names_in,
        points=len(samples.points),
        replicas=samples.replica_count,
        requests=samples.records["requests"].sum(),
        sections=[section for section in sections if any(section[1:4])],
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
