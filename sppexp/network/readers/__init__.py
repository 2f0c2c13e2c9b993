"""One small reader for each file format, and the guess of the format from a file's content."""

import contextlib
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NoReturn

from sppexp.errors import InputError
from sppexp.io.table import read_table
from sppexp.io.text import Document
from sppexp.network.draft import Draft
from sppexp.network.readers import (
    edge_list,
    flexgridsim,
    gnpy,
    graphs,
    json_formats,
    lemon,
    matrix,
    net2plan,
    repetita,
    sndlib,
)
from sppexp.network.readers.markup import parse_json, parse_xml
from sppexp.network.square import find_square

READERS: dict[str, Callable[[Document], Draft]] = {
    "edges": edge_list.read,
    "matrix": matrix.read,
    "sndlib": sndlib.read_native,
    "sndlib_xml": sndlib.read_xml,
    "gml": graphs.read_gml,
    "graphml": graphs.read_graphml,
    "node_link": lambda document: json_formats.node_link(parse_json(document)),
    "flexnetsim": lambda document: json_formats.flex_net_sim(parse_json(document)),
    "snets": lambda document: json_formats.snets(parse_json(document)),
    "gnpy": gnpy.read,
    "net2plan": net2plan.read,
    "flexgridsim": flexgridsim.read,
    "lemon": lemon.read,
    "repetita": repetita.read,
    "nx_edgelist": graphs.read_edgelist,
}
TABLES = ("edges", "matrix")
# Lines that no table has: INI sections, DIMACS's problem line, Pajek, YAML, markup.
_FOREIGN = re.compile(
    r"^[ \t]*(\[[\w ]+\]|p[ \t]+[a-z]+([ \t]+\d+){2}|\*vertices\b.*"
    r"|-[ \t]+\w+:[ \t].*|</\w+>)[ \t]*$",
    re.MULTILINE | re.IGNORECASE,
)
_LANGUAGES = {
    "Graphviz's DOT": re.compile(r"^[ \t]*(strict )?(di)?graph\b[^\n\[]*\s*\{", re.M | re.I),
    "a MATLAB script": re.compile(r"^[ \t]*(function\b.*=.*|[A-Za-z]\w*[ \t]*=[ \t]*\[.*)$", re.M),
}


def read(document: Document, file_format: str | None) -> Draft:
    is_guessed, file_format = not file_format, file_format or guess_format(document)
    if file_format not in READERS:
        raise InputError(f"topology.format={file_format}: use one of {', '.join(READERS)}")
    if document.sheets and file_format not in (*TABLES, "gnpy"):
        raise document.error(f"a workbook cannot be read as {file_format}")
    with explained(document, file_format):
        draft = READERS[file_format](document)
    if is_guessed and draft.guess_fault:
        raise document.error(draft.guess_fault)
    return draft


@contextlib.contextmanager
def explained(document: Document, file_format: str) -> Iterator[None]:
    """Readers index their input freely; this turns any wrong shape into one message."""
    try:
        yield
    except InputError:
        raise
    except KeyError as error:
        raise document.error(f"not valid {file_format}: {error} is missing") from None
    except (ValueError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise document.error(f"not valid {file_format}: {error}") from None


def guess_format(document: Document) -> str:
    file_format = _marked_format(document)
    return file_format or ("matrix" if find_square(read_table(document)) else "edges")


def is_table(document: Document) -> bool:
    return _marked_format(document) is None


def _marked_format(document: Document) -> str | None:
    """None for a table."""
    text = document.text.lstrip()

    def has_key(name: str) -> bool:
        return bool(re.search(rf'"({name})"\s*:', text, re.IGNORECASE))

    if document.sheets:
        return "gnpy" if gnpy.is_workbook(document) else None
    if re.match(
        r"<(\?xml|!|(\w+:)?(network|graphml)\b|[\w:-]+(\s[^>]*)?>\s*<)", text, re.IGNORECASE
    ):
        root = parse_xml(document)
        if root.find(".//physical-topology") is not None:
            return "flexgridsim"
        if root.tag == "network":
            return "net2plan" if root.find("networkstructure") is None else "sndlib_xml"
        return (
            "graphml"
            if root.tag == "graphml"
            else _unknown(document, f"XML with the root <{root.tag}>")
        )
    # JSON allows no comment or code fence above it, which its parser will say.
    if re.match(r'(?:(?://|/\*|#|```).*\s*\n\s*(?=\{))?(\{|\[\s*[\[{"])', text):
        if has_key("connections") and "from_node" in text.lower():
            return "gnpy"
        if has_key("networkTopology") or has_key("size") and has_key("spectrum|transmitters"):
            return "snets"
        if re.search(r'"type"\s*:\s*"Feature(Collection)?"', text) and not has_key("links|edges"):
            _unknown(document, "GeoJSON")
        if not has_key("links|edges|adjacency"):
            with explained(document, "JSON"):
                parse_json(document)
            _unknown(document, "JSON without links or edges")
        return "flexnetsim" if has_key("src") else "node_link"
    if re.search(r"^(\?SNDlib|[ \t]*NODES[ \t]*\([ \t]*$)", text, re.MULTILINE | re.IGNORECASE):
        return "sndlib"
    marks = {"gml": graphs.GML_START, "lemon": lemon.START, "repetita": repetita.START}
    for file_format, mark in marks.items():
        if mark.search(text):
            return file_format
    if graphs.EDGE_WITH_ATTRIBUTES.search(text[:10_000]):
        return "nx_edgelist"
    for language, mark in _LANGUAGES.items():
        if mark.search(text):
            _unknown(document, language)
    # A title above a table may be in brackets too, but then it is the only one.
    foreign = [found[0].strip() for found in islice(_FOREIGN.finditer(text), 2)]
    if foreign and (len(foreign) > 1 or foreign[0][0] != "["):
        _unknown(document, f"text with the line {foreign[0]!r:.40}")
    return None


def _unknown(document: Document, what: str) -> NoReturn:
    raise document.error(f"unknown format ({what}). The known ones are {', '.join(READERS)}")
