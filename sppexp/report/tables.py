"""Tables for readers, and their CSV and Markdown forms."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from sppexp.points.labels import Labels, as_text
from sppexp.stats.intervals import FEWEST_EVENTS, FEWEST_REPLICAS
from sppexp.stats.metrics import METRICS, QUANTITIES

Row = Mapping[str, Any]

WEAK_MARK, WEIGHTED_MARK = "†", "‡"
WEIGHTED_NOTE = f"{WEIGHTED_MARK} Estimated by importance sampling."
_CONTROLLED_NOTES = (
    "Where enough requests were blocked, blocking was estimated with control variates, which are "
    "Erlang loss systems that met the same requests.",
    "Where enough outages did harm, downtime was estimated with control variates, which are the "
    "times for which one, two and three failures lasted together.",
)
PARTIAL_MARK = "§"
PARTIAL_NOTE = f"{PARTIAL_MARK} This plan leaves demands out, so it cannot be compared with others."
# By cost of a plan: the column with the share of the demands that the plan leaves out.
_LEFT_OUT_OF = dict.fromkeys(
    ("channels", "first_pass_channels", "plan_cost", "plan_bound", "price"), "blocking"
)
_LEFT_OUT_OF |= dict.fromkeys(("dedicated_channels", "dedicated_cost"), "dedicated_blocking")
_NAMING = "Load", "Class", "Size", "Against"  # columns that help to name a row
_NUMBER = re.compile(r"(≥|above|below|) ?(-?\d[\d,]*\.?\d*(?:e[-+]\d+)?)%? ?(§|\(\+\d+\)|)")


class EstimateCell(str):
    """A cell that keeps the numbers behind its text: the value, its two limits, and its marks."""

    parts: tuple[float | None, float | None, float | None, str]


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int  # how many columns on the left are names and not numbers
    note: str = ""
    footnote: str = ""  # what the marks in its cells mean

    def only(self, *headings: str) -> "Table":
        kept = [self.header.index(heading) for heading in headings]
        rows = [[row[column] for column in kept] for row in self.rows]
        return self._replace(header=list(headings), rows=rows)


def interval_text(row: Row, name: str, scale: float = 1) -> str:
    """A value with its interval, to the digits that the interval supports.

    >>> interval_text({"x": 0.06494, "x_lo": 0.06394, "x_hi": 0.06594}, "x")
    '0.0649 ± 0.0010'
    >>> interval_text({"x": 3812, "x_lo": 3241, "x_hi": 4455}, "x")
    '3810 (3240 to 4460)'
    """
    cells = (row.get(name + end) for end in ("", "_lo", "_hi"))
    value, lo, hi = (None if cell is None else cell * scale for cell in cells)
    if lo is None or hi is None:
        bound = (
            "" if lo is hi else f"at least {rough(lo)}" if hi is None else f"at most {rough(hi)}"
        )
        if value is None:
            return bound or "–"
        return f"{rough(value)} ({bound})" if bound else rough(value)
    if lo == hi:
        return _rounded(lo, 0) if abs(lo) >= 1000 else f"{lo:.4g}"
    margin = (hi - lo) / 2
    digits = 1 - math.floor(math.log10(margin * 1.001))  # two of the margin's
    if value is None:
        return f"{_rounded(lo, digits)} to {_rounded(hi, digits)}"
    if value == lo == 0:
        return f"0 (< {rough(hi, 2)})"
    if value == hi == scale:
        return f"{scale:g} (> {_rounded(lo, digits)})"
    if digits > 6 and 0 < abs(value) < 1e-5 and margin <= abs(value):
        figures = max(2, digits + 1 + math.floor(math.log10(abs(value))))
        return "{} ({} to {})".format(*(f"{x:.{figures - 1}e}" for x in (value, lo, hi)))
    if math.isclose(value - lo, hi - value, rel_tol=0.1) and lo:
        return f"{_rounded(value, digits)} ± {_rounded(max(value - lo, hi - value), digits)}"
    if lo == 0 or (digits > 5 and margin > abs(value) / 10):
        return f"{rough(value, 2)} ({rough(lo, 2)} to {rough(hi, 2)})"
    return f"{_rounded(value, digits)} ({_rounded(lo, digits)} to {_rounded(hi, digits)})"


def _rounded(number: float, digits: int) -> str:
    return f"{round(number, digits) + 0.0:.{max(digits, 0)}f}"


def rough(number: float | None, digits: int = 3) -> str:
    text = f"{number:.{digits}g}"
    return f"{float(text):.0f}" if "e+" in text else text


def labelled_table(
    title: str,
    frame: pl.DataFrame,
    labels: Labels,
    columns: Mapping[str, Callable[[Row], str]],
    note: str = "",
) -> Table:
    """The setting, router and load of each row, and then `columns`."""
    keys, names = labels.setting_keys("load"), dict[str, Callable[[Row], str]]()
    if keys:
        names["Setting"] = lambda row: labels.in_words(row, keys) or "–"
    names["Router"] = labels.router
    has_load = "load" in frame.columns and frame["load"].is_not_null().any()
    load = {"Load": lambda row: as_text(row["load"] or "–")} if has_load else {}
    cells = {**names, **load, **columns}
    rows = [[cell(row) for cell in cells.values()] for row in frame.iter_rows(named=True)]
    footnote = footnote_for((cell for row in rows for cell in row[len(names) :]), frame.to_dicts())
    return Table(title, list(cells), rows, len(names), note, footnote)


def crossed_table(
    title: str, frame: pl.DataFrame, labels: Labels, across: str, cell: Callable[[Row], str]
) -> Table:
    """A row for each point, and a column for each value of `across`."""
    cells = {(row["point"], row[across]): cell(row) for row in frame.iter_rows(named=True)}

    def column(value: str) -> Callable[[Row], str]:
        return lambda row: cells.get((row["point"], value), "–")

    values = frame[across].unique(maintain_order=True)
    points = frame.unique("point", maintain_order=True)
    table = labelled_table(title, points, labels, {f" {value}": column(value) for value in values})
    # The space kept a user's name, such as Router, apart from the table's own headings.
    return table._replace(header=[heading.strip() for heading in table.header])


def is_weak(row: Row, name: str) -> bool:
    has_interval = bool(row.get(f"{name}_lo") or row.get(f"{name}_hi"))
    flag = QUANTITIES[name].evidence or ""
    # Only a summary that has estimates by importance sampling keeps the two apart.
    return has_interval and bool(
        row.get("weak_evidence" if flag == "few_blocked" and flag not in row else flag)
    )


def is_weighted(row: Row, name: str) -> bool:
    return row.get("estimator") == "rare" and name in METRICS and METRICS[name].may_be_weighted


def notes_on_controls(rows: Iterable[Row], names: Sequence[str]) -> list[str]:
    kinds = {(row.get("estimator"), row["outages"]) for row in rows}
    used = (own for own in kinds if any(QUANTITIES[x].is_controlled(*own) for x in names))
    return sorted({_CONTROLLED_NOTES[outages != "none"] for _, outages in used}, reverse=True)


def lacking_in(rows: Sequence[Row]) -> str:
    """What the rows that are marked as weak have too few of."""
    lacking = set()
    for row in rows:
        if row.get("estimator") == "rare":
            lacking |= {"effective samples"} if row["weak_evidence"] else set()
            lacking |= {"blocked requests"} if row["few_blocked"] and row["blocked"] else set()
            continue
        if row.get("few_separations"):
            lacking.add("outages")
        if not (row.get("weak_evidence") or row.get("few_outages")):
            continue
        if is_short := row.get("replicas", FEWEST_REPLICAS) < FEWEST_REPLICAS:
            lacking.add("replicas")
        if "cut_bound" not in row:  # only the summary has the counts that tell the rest
            is_of_outages = row.get("few_outages") or row.get("metric") == "unavailability"
            if not is_short:
                lacking |= {"replicas", "blocked requests"}
                lacking |= {"outages"} if is_of_outages else set()
            continue
        if row["weak_evidence"] and (row["blocked"] < FEWEST_EVENTS or not is_short):
            lacking.add("blocked requests")
        if row.get("few_outages") and row["harmful_outages"] < FEWEST_EVENTS:
            lacking.add("outages")
    return (
        " or ".join(
            x
            for x in ("replicas", "blocked requests", "effective samples", "outages")
            if x in lacking
        )
        or "events"
    )


def weak_note(rows: Sequence[Row]) -> str:
    return f"{WEAK_MARK} Too few {lacking_in(rows)} to rely on this interval."


def marks_of(row: Row, name: str) -> str:
    marks = {
        WEIGHTED_MARK: is_weighted(row, name),
        WEAK_MARK: is_weak(row, name),
        PARTIAL_MARK: row.get(_LEFT_OUT_OF.get(name, "")) and row.get(name) is not None,
    }
    return "".join(mark for mark, applies in marks.items() if applies)


def footnote_for(cells: Iterable[str], rows: Sequence[Row]) -> str:
    """What the marks in these cells mean."""
    text = "".join(cells)
    notes = [note for note in (WEIGHTED_NOTE, PARTIAL_NOTE) if note[0] in text]
    return " ".join([*notes, weak_note(rows)] if WEAK_MARK in text else notes)


def shown(name: str, scale: float = 1) -> Callable[[Row], str]:
    def cell(row: Row) -> str:
        marks = marks_of(row, name)
        text = EstimateCell(f"{interval_text(row, name, scale)} {marks}".strip())
        numbers = (row.get(name + end) for end in ("", "_lo", "_hi"))
        value, lo, hi = (None if number is None else number * scale for number in numbers)
        text.parts = value, lo, hi, marks
        return text

    return cell


def metric_table(
    title: str, summary: pl.DataFrame, labels: Labels, metrics: Sequence[str], note: str = ""
) -> Table:
    present = summary.filter(pl.any_horizontal(pl.col(metrics).is_not_null()))
    return labelled_table(
        title, present, labels, {QUANTITIES[name].title: shown(name) for name in metrics}, note
    )


def to_csv(frame: pl.DataFrame, has_header: bool = True) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    text = pl.col(pl.String).str.replace(r"^(\s*[=+@]|\s*-\D|\s*-.*[^\d]|[\t\r])", "'${1}")
    return frame.with_columns(text).write_csv(include_header=has_header)


def names_in(table: Table) -> int:
    """The columns on the left that say which row it is."""
    more = itertools.takewhile(_NAMING.__contains__, table.header[table.labels :])
    return table.labels + len([*more])


def without_blanks(table: Table, is_answer: bool = False) -> Table:
    """Leave out the columns without a value, and all rows of a side table that has only zeros."""
    columns = [*zip(table.header, *table.rows, strict=True)]
    values = [own for own in columns[table.labels :] if {*own[1:]} - {"–", ""}]
    numbers = (x for own in values if own[0] not in _NAMING for x in own[1:])
    if all(re.match(r"(–|0(\.0+)?%?)($| )", cell) for cell in numbers) and not is_answer:
        return table._replace(rows=[])
    header, *rows = map(list, zip(*columns[: table.labels], *values, strict=True))
    return table._replace(header=header, rows=rows)


def _parts_of(cell: str) -> tuple[float | None, float | None, float | None, str] | None:
    """As those of an `EstimateCell`, or None if it is text.

    >>> _parts_of("1,204.5% §"), _parts_of("above 275"), _parts_of("3 – 4")
    ((1204.5, None, None, '§'), (275.0, None, None, 'above'), None)
    """
    if isinstance(cell, EstimateCell):
        return cell.parts
    if found := _NUMBER.fullmatch(cell):
        return float(found[2].replace(",", "")), None, None, f"{found[1]} {found[3]}".strip()
    return {
        "–": (None, None, None, ""),
        "": (None, None, None, ""),
        "proven": (0, None, None, cell),
    }.get(cell)


def table_to_csv(table: Table) -> str:
    """Numbers stand alone. Their limits and marks get columns of their own."""
    columns: list[pl.Series] = []
    for at, (heading, *cells) in enumerate(zip(table.header, *table.rows, strict=True)):
        parts = [own for own in map(_parts_of, cells) if own]
        if at < table.labels or len(parts) < len(cells):
            columns.append(pl.Series(heading, [*map(str, cells)], pl.String))
            continue
        *numbers, marks = zip(*parts, strict=True)
        heading += " (%)" * any("%" in cell for cell in cells)
        for end, own in zip(("", ", lower limit", ", upper limit"), numbers, strict=True):
            if not end or any(number is not None for number in own):
                columns.append(pl.Series(heading + end, own, pl.Float64, strict=False))
        columns += [pl.Series(f"{heading}, marks", [x or None for x in marks])] * any(marks)
    # Headings may repeat and may be users' text, so they are written as a row of cells.
    rows = pl.DataFrame({str(at): column for at, column in enumerate(columns)})
    header = pl.DataFrame({str(at): [column.name] for at, column in enumerate(columns)})
    return to_csv(header, has_header=False) + to_csv(rows, has_header=False)


def to_markdown(table: Table, preface: str) -> str:
    """For a table that holds no user's text."""
    rows = [table.header, ["---"] * len(table.header), *table.rows]
    grid = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return f"# {table.title}\n\n{preface}\n\n{table.note}\n\n{grid}\n"
