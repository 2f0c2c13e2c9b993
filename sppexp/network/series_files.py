"""Series of traffic matrices, as people publish them: a line for each step, or a file."""

import itertools
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sppexp import limits
from sppexp.errors import InputError, Note
from sppexp.io.table import Table, is_number, read_table
from sppexp.io.text import Document, read_document
from sppexp.network.demand_lists import Directions, of_list
from sppexp.network.demand_times import in_natural_order, names_a_step, numbered_steps
from sppexp.network.model import Network
from sppexp.network.node_tables import ENDS
from sppexp.network.rate_units import gbps_per_unit
from sppexp.network.traffic_files import WEIGHT, Listed, in_networks_order, stated_unit

_LONG = 50_000  # rows
_MOST_STAMPS = 2  # cells before a line's numbers, such as a date and a time
_XML_DEMAND = re.compile(
    r"<source>([^<]*)</source>\s*<target>([^<]*)</target>\s*<demandValue>([^<]*)"
)
_NATIVE_DEMAND = re.compile(r"^\s*\S+ \( (\S+) (\S+) \) \S+ (\S+)", re.MULTILINE)


class Series(NamedTuple):
    amounts: NDArray[np.float64]  # by step, source and target
    unit: float | None = None  # in Gb/s, if the files say
    directions: Directions = Directions.BOTH

    @classmethod
    def of(cls, listed: Listed, network: Network, name: str) -> "Series":
        amounts = _zeros(listed.steps, network, name)
        source, target, weight = np.array(listed.demands).T
        np.add.at(amounts, (np.array(listed.times), source.astype(int), target.astype(int)), weight)
        return cls(amounts)


def _zeros(steps: int, network: Network, name: str) -> NDArray[np.float64]:
    nodes = len(network.nodes)
    what = f"{name}: {steps:,} matrices of {nodes} nodes, as cells"
    limits.require_at_most(steps * nodes**2, limits.SERIES_CELLS, what)
    return np.zeros((steps, nodes, nodes))


def _checked(series: Series, name: str, note: Note) -> Series:
    nodes = np.arange(series.amounts.shape[1])
    if series.amounts[:, nodes, nodes].any():
        note("dropped the traffic from a node to itself")
    series.amounts[:, nodes, nodes] = 0
    if not 0 < series.amounts.sum() < np.inf:
        raise InputError(f"{name}: no pair of nodes has any traffic, or it is too large to add")
    return series


def _amounts(cells: list[str]) -> NDArray[np.float64]:
    try:
        amounts = np.array(cells, float)
    except ValueError:
        wrong = next((cell for cell in cells if not is_number(cell) or "," in cell), cells[0])
        raise InputError(f"{wrong.strip()!r} is no amount of traffic; write 0 for none") from None
    if (is_wrong := ~np.isfinite(amounts) | (amounts < 0)).any():
        raise InputError(f"{cells[is_wrong.argmax()]} is no amount of traffic; write 0 for none")
    return amounts


def read_lines(document: Document, network: Network) -> Series | None:
    """A line of N² numbers for each step, by source. None if the file is of another kind."""
    cells_of_a_step = len(network.nodes) ** 2
    lines = [
        (n, x)
        for n, x in enumerate(document.text.split("\n"), 1)
        if x.strip(" \t,;")[:1] not in "#%"
    ]
    last = lines[-1][1] if lines else ""
    separator = next((mark for mark in ";\t," if mark in last), None)

    def cells_in(line: str) -> list[str]:
        return line.replace('"', "").strip().rstrip(separator).split(separator)

    width = len(cells_in(last))
    # Below 9 cells, a list of demands would look the same.
    if width < 9 or not all(map(is_number, cells_in(last)[_MOST_STAMPS:])):
        return None
    if not 0 <= width - cells_of_a_step <= _MOST_STAMPS:
        nodes = int(width**0.5)
        if (
            width - nodes**2 > _MOST_STAMPS
            or abs(width - len(network.nodes)) <= 1
            or abs(width - len(lines)) <= 2
        ):
            return None
        in_networks_order(document, network, nodes)  # it raises
    first = cells_in(lines[0][1])[-cells_of_a_step:]
    counts_the_columns = any(first == [*map(str, range(x, x + cells_of_a_step))] for x in range(3))
    while lines and (counts_the_columns or not any(map(is_number, first))):
        lines, counts_the_columns = lines[1:], False
        first = cells_in(lines[0][1])[-cells_of_a_step:] if lines else []
    amounts = _zeros(len(lines), network, document.name)
    in_networks_order(document, network, len(network.nodes))

    def numbers_in(number: int, line: str) -> list[str]:
        if len(cells := cells_in(line)) != width:
            raise document.error(f"{len(cells)} cells, but the last line has {width}", number)
        return cells[-cells_of_a_step:]

    steps: Iterable[list[str]] = itertools.starmap(numbers_in, lines)
    marks = {",": "", ";": ",."}.get(separator or "", ",")  # that may be decimal, or not
    if any(mark in line for _, line in lines for mark in marks):
        cells = ((n, cell.strip()) for n, line in lines for cell in numbers_in(n, line))
        plain = Table(document, separator or " ", [], []).decimals(cells)
        starts = range(0, len(plain), cells_of_a_step)
        steps = (plain[start : start + cells_of_a_step] for start in starts)
    for matrix, (number, _), own in zip(amounts, lines, steps, strict=True):
        try:
            matrix.flat = _amounts(own)
        except InputError as error:
            raise document.error(str(error), number) from None
    return _checked(Series(amounts), document.name, document.notes.append)


def read_long_list(document: Document, network: Network, in_gbps: bool) -> Series | None:
    """Millions of rows of a step, two ends and an amount. None leaves a file to `read_demands`."""
    if document.sheets or document.text.count("\n") < _LONG:
        return None
    import polars as pl  # it is slow to import

    table = read_table(
        document._replace(text="\n".join(document.text.split("\n", 50)[:50]), notes=[])
    )
    header = table.find_header({**ENDS, "weight": WEIGHT}, [*ENDS, "weight"])
    if not header or not header.unused or not all(map(names_a_step, header.unused)):
        return None
    places = [header.columns[x] for x in (*ENDS, "weight")]
    try:
        rows = pl.read_csv(
            document.text.encode(),
            has_header=False,
            separator=table.separator,
            skip_lines=header.row.line,
            infer_schema=False,
        ).filter(pl.any_horizontal(pl.all().is_not_null()))
        rows = rows.select(pl.all().str.strip_chars())
        *ends, weight = columns = [rows.to_series(place) for place in places]
        steps = rows.select(
            pl.concat_str(pl.exclude([x.name for x in columns]), separator=" ")
        ).to_series()
        labels, names = steps.unique(maintain_order=True), pl.concat(ends).unique()
        nodes = {name: network.index(name) for name in names.drop_nulls()}
        source, target = (end.replace_strict(nodes).to_numpy() for end in ends)
        is_ambiguous = table.separator == ";" and weight.str.contains(".", literal=True).any()
        amounts = weight.cast(pl.Float64).to_numpy()
    except (pl.exceptions.PolarsError, InputError, IndexError):
        return None
    is_plain = rows.width == len(header.row.cells) and not rows.null_count().sum_horizontal().item()
    if (
        not is_plain
        or is_ambiguous
        or len(labels) < 2
        or not (np.isfinite(amounts) & (amounts >= 0)).all()
    ):
        return None
    times = numbered_steps(labels.to_list())
    by_step = _zeros(times.steps, network, document.name)
    np.add.at(
        by_step, (steps.replace_strict(labels, times.of_rows).to_numpy(), source, target), amounts
    )
    pairs = [
        divmod(x, len(network.nodes))
        for x in np.unique(source * len(network.nodes) + target).tolist()
    ]
    directions = of_list(pairs, len(network.nodes))
    unit = stated_unit(table, table.words_on_units(header), header.heading("weight"), in_gbps)
    return _checked(Series(by_step, unit, directions), document.name, document.notes.append)


def read_folder(folder: str, network: Network, note: Note) -> Series:
    """A file of SNDlib for each step, in the order of their names."""
    names = [
        x
        for x in os.listdir(Path(folder).expanduser())
        if re.match(r"[^.].*\.(xml|txt)$", x, re.IGNORECASE)
    ]
    if len({Path(name).suffix.lower() for name in names}) > 1:
        names = [name for name in names if name.lower().endswith(".xml")]
    if not names:
        raise InputError(f"{folder}: the folder has no files of SNDlib, which end in .xml or .txt")
    amounts, nodes, units = (
        _zeros(len(names), network, folder),
        dict[str, int](),
        set[float | None](),
    )
    for step, name in enumerate(sorted(names, key=in_natural_order)):
        document = read_document(os.path.join(folder, name))
        try:
            rows, unit = _sndlib_demands(document.text)
            sources, targets, values = zip(*rows, strict=True) if rows else ((), (), ())
            nodes |= {x: network.index(x.strip()) for x in {*sources, *targets} - nodes.keys()}
            ends = tuple([*map(nodes.__getitem__, own)] for own in (sources, targets))
            np.add.at(amounts[step], ends, _amounts([*values]))
        except InputError as error:
            raise document.error(str(error)) from None
        units |= {unit} if rows else set()
    if len(units) > 1:
        raise InputError(f"{folder}: its files differ in their unit")
    return _checked(Series(amounts, next(iter(units), None)), folder, note)


def _sndlib_demands(text: str) -> tuple[list[tuple[str, str, str]], float | None]:
    """Patterns are ten times as quick as the readers of whole networks."""
    if (start := text.find("<demands")) >= 0:
        rows, count = _XML_DEMAND.findall(text, start), text.count("</demand>")
    elif section := re.search(r"^DEMANDS \((.*?)^\)", text, re.MULTILINE | re.DOTALL):
        rows, count = _NATIVE_DEMAND.findall(section[1]), section[1].count("(")
    else:
        raise InputError("expected the demands of SNDlib, as each file of the folder is one step")
    if len(rows) != count:
        raise InputError("each demand needs its source, its target and its value, in that order")
    unit = re.search(r"\b([KMGT])BITPERSEC\b", text[:2000])
    return rows, unit and gbps_per_unit([f"{unit[1]}bps"])
