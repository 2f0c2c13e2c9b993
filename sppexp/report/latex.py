"""Tables and users' text as LaTeX."""

import re
import textwrap
import unicodedata
from collections.abc import Callable, Sequence

from sppexp.report.maths import split_math
from sppexp.report.tables import PARTIAL_MARK, WEAK_MARK, WEIGHTED_MARK, Table, names_in

# In characters, of which a page has about this many in type of 10 pt.
_PAGE, _GAP, _NAME, _HEADING, _LONGEST_NUMBER = 98, 3, 24, 12, 34
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"


def _greek_command(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    return f"$\\{name.capitalize() if letter.isupper() else name}$"


_ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "#$%&_{}"},
        **{letter: _greek_command(letter) for letter in _GREEK},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "*": "{*}",
        "±": r"$\pm$",
        WEAK_MARK: r"$^\dagger$",
        WEIGHTED_MARK: r"$^\ddagger$",
        PARTIAL_MARK: r"$^\S$",
        "–": "--",
    }
)


def latex_text(text: str, math: bool = False) -> str:
    parts = split_math(re.sub(r"\s+", " ", text), math)
    return "".join(part if is_math else part.translate(_ESCAPES) for part, is_math in parts)


def to_latex(
    table: Table, is_narrow: bool, remarks_below: Sequence[str] = (), math: bool = False
) -> str:
    """One that is too wide for a page breaks its long names, and then goes on in further tables."""
    columns = [*zip(table.header, *table.rows, strict=True)]
    widths = [max(map(len, own)) + _GAP for own in columns]
    is_wrapped = sum(widths) > _PAGE
    if is_wrapped:
        widths = [_wrapped_width(own, at < table.labels) + _GAP for at, own in enumerate(columns)]
    names = [*range(names_in(table))]
    parts = [names.copy()]
    for at in range(len(names), len(columns)):
        if sum(widths[x] for x in (*parts[-1], at)) > _PAGE and parts[-1] != names:
            parts.append(names.copy())
        parts[-1].append(at)
    tabulars = []
    for part in parts:
        header, *rows = map(list, zip(*(columns[at] for at in part), strict=True))
        own = table._replace(header=header, rows=rows)
        breaks = [widths[at] - _GAP for at in part] if is_wrapped else None
        tabulars.append(_tabular(own, breaks, is_narrow, remarks_below, math))
    text = "\n\\par\\medskip\n".join(tabulars)
    remarks = [r"% Needs \usepackage{booktabs}. Intervals are 95%; load is in Erlangs."]
    if max(text) > "\u017f":
        remarks.append("% Some names need XeLaTeX or LuaLaTeX, with a font that has their script.")
    return "\n".join([*remarks, text]) + "\n"


def _wrapped_width(column: Sequence[str], is_name: bool) -> int:
    words = max(len(word) for cell in column for word in cell.split() or [""])
    cells = max(map(len, column[1:]), default=0)
    is_text = is_name or cells > _LONGEST_NUMBER
    return max(words, min(cells, _NAME) if is_text else cells, min(len(column[0]), _HEADING))


def _tabular(
    table: Table,
    breaks: Sequence[int] | None,
    is_narrow: bool,
    remarks_below: Sequence[str],
    math: bool,
) -> str:
    def broken(text: str, at: int, as_latex: Callable[[str], str]) -> str:
        is_formula = math and "$" in text
        if not breaks or len(text) <= breaks[at] or is_formula:
            return as_latex(text)
        lines = map(as_latex, textwrap.wrap(text, breaks[at], break_on_hyphens=False))
        side = "l" if at < table.labels else "r"
        return rf"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"

    def name(text: str) -> str:
        return latex_text(text, math)

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \\"

    def number(cell: str) -> str:
        return re.sub(r"(?<![\w-])-(?=\d)", "$-$", latex_text(cell))

    rows: list[str] = []
    above = [""] * table.labels
    for row in table.rows:
        names = row[: table.labels]
        # A setting is named once, above its routers.
        is_new = table.labels > 1 and names[0] != above[0]
        if is_new and rows:
            rows.append(r"\addlinespace")
        shown = names if is_new or table.labels < 2 else ["", *names[1:]]
        cells = enumerate([*shown, *row[table.labels :]])
        rows.append(line([broken(x, at, name if at < table.labels else number) for at, x in cells]))
        above = names
    footnote = table.footnote
    if is_narrow:
        footnote = re.sub(
            f"{WEAK_MARK}.*", f"{WEAK_MARK} Too little evidence for this interval.", footnote
        )
    below = [*remarks_below, *filter(None, re.split(r"(?<=\.) ", footnote))]
    below = [own for text in below for own in textwrap.wrap(text, _PAGE)]
    feet = [rf"\multicolumn{{{len(table.header)}}}{{l}}{{{latex_text(x)}}} \\" for x in below]
    alignment = "l" * table.labels + "r" * (len(table.header) - table.labels)
    if is_narrow:
        alignment = "@{}" + "@{\\quad}".join(alignment) + "@{}"
    lines = [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        line([broken(heading, at, name) for at, heading in enumerate(table.header)]),
        r"\midrule",
        *rows,
        r"\bottomrule",
        *feet,
        r"\end{tabular}",
    ]
    return "\n".join(lines)
