"""Traffic matrices and lists of demands."""

import dataclasses
import json
import re
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from sppexp import limits
from sppexp.errors import InputError, some
from sppexp.io.headings import ROW_NUMBER, Column, simplify
from sppexp.io.table import Header, Row, Table, read_table
from sppexp.io.text import Document
from sppexp.network import demand_lists, readers
from sppexp.network.demand_lists import Directions
from sppexp.network.demand_times import times_in, with_years_below_each_other
from sppexp.network.draft import DraftNode
from sppexp.network.model import Demand, Network
from sppexp.network.node_tables import ENDS, columns_of, ends_in, node_at
from sppexp.network.normalise import checked_demands
from sppexp.network.rate_units import gbps_per_unit, in_gbps_from
from sppexp.network.square import Square, find_square, is_nothing
from sppexp.network.units import GBPS_PER_UNIT

WEIGHT = Column(
    (
        *("weight", "demand", "traffic", "value", "erlangs", "load", "count", "lightpaths", ""),
        *("bitrate", "datarate", "rate", "bandwidth", "volume", "total", "required"),
    ),
    {"": 1, "erlangs": 1, "erlang": 1} | GBPS_PER_UNIT,
    ("offered", "path", "number", "num", "of"),
    unlike=("no", "nr", "name", "carried", "blocked", "blocking", "growth", "index", "class"),
    unit_decides=False,
)
_NO_RATE = ("erlang", "count", "lightpaths")
_IN_A_UNIT_OF_RATE = dataclasses.replace(
    WEIGHT, units={x: n for x, n in GBPS_PER_UNIT.items() if x}
)
_COUNT = re.compile("count(?!r)|lightpaths|quantity")
_SIZE = Column(("size",), mentioned_by=r"\bsize")
CLASS = Column(
    ("class", "serviceclass", "cos", "classofservice", "trafficclass"),
    mentioned_by=r"class|\b(cos|sla|qos)\b|grade|priority|protection",
)
_NO_TRAFFIC = ("", "-", "–", "—", "x", "none", "na", "n/a")
NEEDS_LINE_RATE = (
    "its demands are bit rates, and no numbers of lightpaths. Set traffic.line_rate to the Gb/s "
    "of one wavelength"
)
MATRIX_SHEETS = ("traffic", "demand", "matrix", "service")


class Listed(NamedTuple):
    demands: list[Demand]
    classes: list[int] | None  # by demand, if the file has a column for them
    sizes: list[int] | None  # likewise
    directions: Directions
    times: list[int] | None = None  # by demand: its year, or its step
    steps: int = 0  # of a series

    def only(self, is_kept: Sequence[bool]) -> "Listed":
        columns = self.classes, self.sizes, self.times
        classes, sizes, times = (x and [*compress(x, is_kept)] for x in columns)
        demands = [*compress(self.demands, is_kept)]
        return Listed(demands, classes, sizes, self.directions, times, self.steps)


def read_demands(
    document: Document,
    network: Network,
    in_gbps: bool = False,
    classes: Sequence[str] = (),
    has_sizes: bool = False,
) -> Listed:
    """A square matrix with a row for each source, `source,target,weight` rows, or a design.

    With `has_sizes` and without `in_gbps`, the amounts must be numbers of lightpaths.
    """
    services = sizes = unit = times = None
    heading, is_static = "", in_gbps or has_sizes
    if re.search(r'"path-request"\s*:', document.text):
        pairs, weights = _from_gnpy_services(document, network)
        unit, directions = 1.0, demand_lists.of_list(pairs, len(network.nodes))
    elif not readers.is_table(document):
        pairs, weights, unit = _from_design(document, network)
        directions = demand_lists.of_design(pairs)
    elif square := find_square(table := with_years_below_each_other(read_table(document))):
        pairs, weights, directions = _from_square(table, square, network)
        if is_static:
            unit = stated_unit(table, table.title_words(square.cells[0][0][0]), "", in_gbps)
    else:
        names = {**ENDS, "weight": WEIGHT, **({"class": CLASS} if classes else {})}
        names |= {"size": _SIZE} if has_sizes else {}
        # Beside a column of rates, a count or an id is not what was asked for.
        by_rate = names | {"weight": _IN_A_UNIT_OF_RATE}
        if in_gbps and table.find_header(by_rate, [*ENDS, "weight"]):
            names = by_rate
        header = None if in_gbps else _one_lightpath_a_row(table, names)
        columns, _, rows = header = header or columns_of(table, names, [*ENDS, "weight"])
        pairs, weights = [ends_in(network, table, columns, row) for row in rows], [1.0] * len(rows)
        times = times_in(table, header, pairs)
        directions = demand_lists.of_list(pairs, len(network.nodes))
        if "weight" in columns:
            weights = table.amounts((row.line, row.cell(columns["weight"])) for row in rows)
            heading = header.heading("weight")
            if is_static:
                _require_one_amount(table, header, in_gbps)
                unit = stated_unit(table, table.words_on_units(header), heading, in_gbps)
        elif is_static:
            directions = Directions.AS_LISTED  # each row is a lightpath
        services, sizes = classes_in(table, header, classes), sizes_in(table, header)
    if is_static and not in_gbps and (unit or re.search("rate|bandwidth", heading.lower())):
        raise document.error(NEEDS_LINE_RATE)
    if in_gbps:
        weights = in_gbps_from(unit, weights, document.notes.append)
    kinds = zip(pairs, *filter(None, (services, sizes, times and times.of_rows)), strict=True)
    if not in_gbps and len(set(kinds)) < len(pairs):
        document.notes.append("the weights of repeated pairs were added")
    demands = [Demand(*pair, weight) for pair, weight in zip(pairs, weights, strict=True)]
    if any(weight and source == target for source, target, weight in demands):
        document.notes.append("dropped the traffic from a node to itself")
    if not any(is_kept := [weight > 0 and source != target for source, target, weight in demands]):
        raise document.error("no pair of nodes has any traffic")
    return Listed(demands, services, sizes, directions, *times or ()).only(is_kept)


def _one_lightpath_a_row(table: Table, names: Mapping[str, Column]) -> Header | None:
    """A list without weights, perhaps below a line that counts its rows."""
    if header := table.find_header(names, [*ENDS]):
        others = (x for at, x in enumerate(header.row.cells) if at not in header.columns.values())
        # Any other column may be the weight, under a heading that was not understood.
        is_plain = all(x in ROW_NUMBER or simplify(x) in ("number", "demand") for x in others)
        return header if "weight" not in header.columns and is_plain else None
    first, *rest = table.rows
    rows = rest if len(first.cells) == 1 and first.cells[0].isdecimal() else table.rows
    if not rows or any(len(row.cells) != 2 for row in rows):
        return None
    if rows is rest and first.cells[0] != str(len(rows)):
        cause = f"the count {first.cells[0]} does not match the {len(rows)} demands below"
        raise table.document.error(cause, first.line)
    table.document.notes.append("it has no weights, so each row counts as 1")
    return Header({"source": 0, "target": 1}, Row(rows[0].line, [], 0), rows)


def _require_one_amount(table: Table, header: Header, in_gbps: bool) -> None:
    """Beside a count, a bit rate may be that of each lightpath, or that of all."""
    heading = header.heading("weight")
    if not in_gbps and _COUNT.search(simplify(heading)):
        return
    for other in header.unused:
        if _COUNT.search(key := simplify(other)) or re.search("[mgt]b(ps|s|it)|bitrate", key):
            cause = f"both {heading!r} and {other!r} may give the size of a demand. Keep one"
            raise table.document.error(cause, header.row.line)


def sizes_in(table: Table, header: Header) -> list[int] | None:
    if "size" not in header.columns:
        return None
    sizes = table.amounts((row.line, row.cell(header.columns["size"])) for row in header.body)
    for row, size in zip(header.body, sizes, strict=True):
        if size % 1 or not 1 <= size <= limits.WAVELENGTHS:
            cause = f"size must be a whole number, 1 to {limits.WAVELENGTHS:,}"
            raise table.document.error(cause, row.line)
    return [*map(int, sizes)]


def classes_in(table: Table, header: Header, classes: Sequence[str]) -> list[int] | None:
    if "class" not in header.columns:
        return None
    numbers, services = {name.casefold(): number for number, name in enumerate(classes)}, []
    for row in header.body:
        if (name := row.cell(header.columns["class"])).casefold() not in numbers:
            cause = f"the class {name!r} is not in traffic.classes ({some(classes)})"
            raise table.document.error(cause if name else "the request has no class", row.line)
        services.append(numbers[name.casefold()])
    return services


def stated_unit(table: Table, titles: Sequence[str], heading: str, in_gbps: bool) -> float | None:
    """In Gb/s. A column's own heading wins over what stands above the table or in its corner."""
    if any(word in simplify(heading) for word in _NO_RATE):
        if in_gbps:
            cause = f"a run with grid=flex or traffic.line_rate needs bit rates, not {heading!r}"
            raise table.document.error(f"{cause}; call their column gbps")
        return None
    # A heading may run its words together, as in demandMbps.
    ending = re.search(r"[kmgt]b(ps|s|its)$", simplify(heading))
    try:
        own = gbps_per_unit([heading]) or (ending and gbps_per_unit([f"{ending[0][0]}bps"]))
        return own or gbps_per_unit(titles)
    except ValueError as error:
        raise table.document.error(str(error)) from None


Pairs = list[tuple[int, int]]


def in_networks_order(document: Document, network: Network, count: int) -> list[int]:
    """The nodes of a file that does not name them."""
    nodes = network.nodes
    if count != len(nodes):
        raise document.error(f"it has {count} nodes, but {network.name} has {len(nodes)}")
    order = ", ".join(
        network.labels if count <= 8 else [*network.labels[:6], "...", network.labels[-1]]
    )
    if not network.has_node_order:
        raise document.error(
            f"it does not name its nodes, and {network.name} has no order of its own: its links "
            f"mention {order}. Add the names, as a first row and column"
        )
    document.notes.append(f"it does not name the nodes, so they are taken in the order {order}")
    return list(range(count))


def _from_square(
    table: Table, square: Square, network: Network
) -> tuple[Pairs, list[float], Directions]:
    document, lines = table.document, [row[0][0] for row in square.cells]
    if square.labels is None:
        order = in_networks_order(document, network, len(lines))
    else:
        order = [node_at(network, table, *x) for x in zip(square.labels, lines, strict=True)]
    if len(set(order)) < len(order):
        raise document.error("two rows name the same node")
    cells = []
    for source, row in enumerate(square.cells):
        for target, (line, text) in enumerate(row):
            is_blank = is_nothing(text) and (source == target or text.casefold() in _NO_TRAFFIC)
            if is_nothing(text) and not is_blank:
                raise document.error(f"{text!r} is no amount of traffic; write 0 for none", line)
            cells.append((line, "0" if is_blank else text))
    amounts = table.amounts(cells)
    each = iter(amounts)
    rows = [
        [None if is_nothing(x) else n for (_, x), n in zip(row, each, strict=False)]
        for row in square.cells
    ]
    return [(a, b) for a in order for b in order], amounts, demand_lists.of_square(rows)


def _from_gnpy_services(document: Document, network: Network) -> tuple[Pairs, list[float]]:
    """In Gb/s. Its ends are transceivers, which are called after their sites."""
    pairs, rates = Pairs(), list[float]()
    with readers.explained(document, "GNPy services"):
        content = json.loads(document.text)
        content = content.get("gnpy-path-computation:services", content)
        for request in content["path-request"]:
            ends = (str(request[end]).removeprefix("trx ") for end in ("source", "destination"))
            source, target = map(network.index, ends)
            bits = request["path-constraints"]["te-bandwidth"]["path_bandwidth"]
            if not 0 <= (gbps := float(bits) / 1e9) < np.inf:
                raise ValueError(f"{bits} is no bit rate")
            own = [(source, target), (target, source)][: 2 if request.get("bidirectional") else 1]
            pairs += own
            rates += [gbps] * len(own)
    document.notes.append("of each request, only its ends and its bit rate are used")
    return pairs, rates


def _from_design(document: Document, network: Network) -> tuple[Pairs, list[float], float | None]:
    """The demands of a file in a topology format, such as Net2Plan's, and their unit in Gb/s."""
    file_format = readers.guess_format(document)
    draft = readers.read(document, file_format)
    document.notes.extend(draft.notes)
    # Net2Plan's ids are serial numbers, and it calls the nodes of a traffic file "Node 0" and on.
    is_unnamed = file_format == "net2plan" and all(
        re.fullmatch(r"(Node[ -]?\d+)?", node.label) for node in draft.nodes
    )
    try:
        order = [_design_node(network, node, file_format != "net2plan") for node in draft.nodes]
    except InputError as error:
        if not is_unnamed:
            raise document.error(str(error)) from None
        order = in_networks_order(document, network, len(draft.nodes))
    if len(set(order)) < len(order):
        raise document.error(f"two of its nodes are the same node of {network.name}")
    demands = checked_demands(
        draft, dict(zip((n.name for n in draft.nodes), order, strict=True)), document
    )
    return [demand[:2] for demand in demands], [x.weight for x in demands], draft.gbps_per_demand


def _design_node(network: Network, node: DraftNode, has_own_names: bool) -> int:
    return network.index(node.label or (node.name if has_own_names else ""))
