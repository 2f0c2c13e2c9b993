"""One small reader a format, and the guess of the format from a file's content."""

import contextlib
import re
from collections.abc import Callable, Iterator

from sppexp.errors import InputError
from sppexp.network.draft import Draft
from sppexp.network.readers import edge_list, graphs, json_formats, matrix, net2plan, sndlib
from sppexp.network.readers.markup import parse_json, parse_xml
from sppexp.network.square import find_square
from sppexp.network.table import read_table
from sppexp.network.text import Document

READERS: dict[str, Callable[[Document], Draft]] = {
    "edges": edge_list.read,
    "matrix": matrix.read,
    "sndlib": sndlib.read_native,
    "sndlib_xml": sndlib.read_xml,
    "gml": graphs.read_gml,
    "graphml": graphs.read_graphml,
    "node_link": lambda document: json_formats.node_link(parse_json(document)),
    "flexnetsim": lambda document: json_formats.flex_net_sim(parse_json(document)),
    "gnpy": lambda document: json_formats.gnpy(parse_json(document)),
    "net2plan": net2plan.read,
}


def read(document: Document, format: str | None) -> Draft:
    format = format or guess_format(document)
    if format not in READERS:
        raise InputError(f"topology.format={format}: use one of {', '.join(READERS)}")
    with explained(document, format):
        return READERS[format](document)


@contextlib.contextmanager
def explained(document: Document, format: str) -> Iterator[None]:
    """Readers index their input freely; this turns any wrong shape into one message."""
    try:
        yield
    except InputError:
        raise
    except KeyError as error:
        raise document.error(f"not valid {format}: {error} is missing") from None
    except (ValueError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise document.error(f"not valid {format}: {error}") from None


def guess_format(document: Document) -> str:
    text = document.text.lstrip()
    if re.match(r"<(\?xml|!|(\w+:)?(network|graphml)\b)", text, re.IGNORECASE):
        root = parse_xml(document)
        if root.tag not in ("graphml", "network"):
            raise document.error(f"XML with the root <{root.tag}> is not a known topology format")
        if root.tag == "graphml":
            return "graphml"
        return "net2plan" if root.find("networkstructure") is None else "sndlib_xml"
    if re.match(r'\{|\[\s*[\[{"]', text):
        if re.search(r'"connections"\s*:', text, re.IGNORECASE) and "from_node" in text.lower():
            return "gnpy"
        return "flexnetsim" if re.search(r'"src"\s*:', text, re.IGNORECASE) else "node_link"
    if re.search(r"^(\?SNDlib|[ \t]*NODES[ \t]*\([ \t]*$)", text, re.MULTILINE | re.IGNORECASE):
        return "sndlib"
    if graphs.GML_START.search(text):
        return "gml"
    return "matrix" if find_square(read_table(document)) else "edges"
