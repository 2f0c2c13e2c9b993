"""Tables of prices: a row for each item, or a mapping in YAML or JSON."""

from collections.abc import Iterable
from typing import Any

import yaml

from sppexp.errors import InputError
from sppexp.io.headings import Column, simplify
from sppexp.io.table import read_table
from sppexp.io.text import Document
from sppexp.network.node_tables import columns_of

SHEETS = ("price", "cost")
ITEMS = ("transponder", "regenerator", "fibre_km", "amplifier", "degree")
_COLUMNS = {
    "item": Column(("item", "name", "equipment", "component", "key")),
    "price": Column(
        ("unitprice", "unitcost", "price", "cost", "value"),
        dict.fromkeys(("", "eur", "usd", "gbp"), 1),
        unlike=("total",),
    ),
}


def read_prices(document: Document) -> dict[str, Any]:
    pairs: Iterable[tuple[Any, Any]]
    if document.name.lower().endswith((".yaml", ".yml", ".json")):
        try:
            root: Any = yaml.compose(document.text)  # loading would hide a repeated item
            pairs = [(key.value, float(value.value)) for key, value in root.value]
        except (yaml.YAMLError, AttributeError, TypeError, ValueError):
            raise document.error("expected items, each with a number as its price") from None
    else:
        table = read_table(document)
        columns, _, rows = columns_of(table, _COLUMNS, tuple(_COLUMNS))
        cells = ((row.line, row.cell(columns["price"]).strip("€$£ ")) for row in rows)
        pairs = zip((row.cell(columns["item"]) for row in rows), table.amounts(cells), strict=True)
    return by_item(pairs, document.name)


def by_item(pairs: Iterable[tuple[Any, Any]], source: str) -> dict[str, Any]:
    """Names may be spelled as in "Fiber km" or "transponders"."""
    known, prices = {simplify(item): item for item in ITEMS}, dict[str, Any]()
    for name, price in pairs:
        spelling = simplify(str(name)).replace("fiber", "fibre").replace("perkm", "km")
        if not (item := known.get(spelling.removesuffix("s"))):
            raise InputError(f"{source}: {name!r} is no item. The items are {', '.join(ITEMS)}")
        if item in prices:
            raise InputError(f"{source}: {item} is listed twice")
        prices[item] = price
    if not prices:
        raise InputError(f"{source}: it lists no price")
    return prices
