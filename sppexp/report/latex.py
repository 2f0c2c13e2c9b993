"""Tables and users' text as LaTeX."""

import re
import unicodedata
from collections.abc import Sequence

from sppexp.report.maths import split_math
from sppexp.report.tables import PARTIAL_MARK, WEAK_MARK, WEIGHTED_MARK, Table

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
        rows.append(
            line([*(latex_text(name, math) for name in shown), *map(number, row[table.labels :])])
        )
        above = names
    footnote = table.footnote
    if is_narrow:
        footnote = re.sub(
            f"{WEAK_MARK}.*", f"{WEAK_MARK} Too little evidence for this interval.", footnote
        )
    below = [*remarks_below, *filter(None, re.split(r"(?<=\.) ", footnote))]
    feet = [rf"\multicolumn{{{len(table.header)}}}{{l}}{{{latex_text(x)}}} \\" for x in below]
    alignment = "l" * table.labels + "r" * (len(table.header) - table.labels)
    if is_narrow:
        alignment = "@{}" + "@{\\quad}".join(alignment) + "@{}"
    lines = [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        line([latex_text(heading, math) for heading in table.header]),
        r"\midrule",
        *rows,
        r"\bottomrule",
        *feet,
        r"\end{tabular}",
    ]
    remarks = [r"% Needs \usepackage{booktabs}. Intervals are 95%; load is in Erlangs."]
    if max("".join(lines)) > "\u017f":
        remarks.append("% Some names need XeLaTeX or LuaLaTeX, with a font that has their script.")
    return "\n".join([*remarks, *lines]) + "\n"
