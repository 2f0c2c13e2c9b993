"""From a built-in name, a TopoHub key, a file or a networkx graph to a `Network`."""

import difflib
import os
import re
from pathlib import Path
from typing import Any

import topohub

from sppexp import limits
from sppexp.errors import InputError
from sppexp.io.table import read_table
from sppexp.io.text import Document, RowLimit, read_document, split_sheet
from sppexp.network import readers
from sppexp.network.draft import DraftNode
from sppexp.network.model import Network
from sppexp.network.normalise import normalise
from sppexp.network.readers import edge_list, graphs, json_formats

_DATA = Path(__file__).parent / "data"
_FROM_TOPOHUB = {"nobel_eu": "sndlib/nobel-eu", "germany50": "sndlib/germany50"}
_SHEET_WORDS = ("link", "edge", "span", "topolog", "fibre", "fiber", "distance", "adjacen")
# Its positions, 0 to 49 each way, would pass for degrees, but India does not lie there.
_DRAWN_IN_PIXELS = ("sndlib/india35",)
BUILT_IN = ("usnet", "nsfnet", "nsfnet22", "cost239", *_FROM_TOPOHUB)


def load_network(source: Any, format: str | None = None) -> Network:
    """Load a network.

    Parameters
    ----------
    source : str, path, networkx graph or Network
        A built-in name, a TopoHub key such as "sndlib/cost266", a file, or a graph.
    format : str, optional
        The file's format, if the guess from its content is wrong. docs/inputs.md lists them.

    Returns
    -------
    Network
        It has `nodes`, `labels`, `spans`, `links`, `demands` and `notes`.

    Examples
    --------
    >>> network = load_network("usnet")
    >>> len(network.nodes), len(network.spans)
    (24, 43)
    """
    is_built_in = isinstance(source, str) and source in BUILT_IN
    if isinstance(source, str | os.PathLike) and not is_built_in:
        name = os.fspath(source)
        file, sheet = split_sheet(name)
        if os.path.lexists(os.path.expanduser(file)):
            document = read_document(name, _SHEET_WORDS, RowLimit(2 * limits.SPANS, "links"))
            title = f"{Path(file).stem}:{sheet}" if sheet else Path(file).stem
            return normalise(readers.read(document, format), document, title)
        network = _from_topohub(name, name.removeprefix("sndlib/").removeprefix("topozoo/"))
    elif is_built_in:
        network = _built_in(source)
    elif isinstance(source, Network):
        network = source
    elif hasattr(source, "is_multigraph"):
        document = Document(str(source.name or "graph"), "", [])
        with readers.explained(document, "graph"):
            draft = graphs.from_networkx(source)
        network = normalise(draft, document, document.name)
    else:
        raise InputError(f"topology must be a name, a file or a networkx graph, not {source!r}")
    if format is not None:
        raise InputError(f"topology.format applies to files, and {network.name} is not one")
    return network


def topohub_keys() -> list[str]:
    root = Path(topohub.__file__).parent / "data"
    return sorted(path.relative_to(root).as_posix()[:-5] for path in root.rglob("*.json"))


def _from_topohub(key: str, name: str) -> Network:
    try:
        if not re.fullmatch(r"\w+(/\w[\w.-]*)+", key):
            raise KeyError(key)
        content = topohub.get(key)
    except KeyError:
        close = difflib.get_close_matches(key, [*BUILT_IN, *topohub_keys()], n=1, cutoff=0.75)
        hint = f"did you mean {close[0]}?" if close else "`sppexp topology` lists the networks"
        raise InputError(f"{key}: no such file, built-in network or TopoHub key; {hint}") from None
    draft = json_formats.node_link(content)
    draft.geographic &= key not in _DRAWN_IN_PIXELS
    return normalise(draft, Document(key, "", []), name)


def _built_in(name: str) -> Network:
    if name in _FROM_TOPOHUB:
        return _from_topohub(_FROM_TOPOHUB[name], name)
    document = read_document(str(_DATA / f"{name}.csv"))
    draft = edge_list.read(document)
    # The sources of nsfnet22 give no coordinates.
    if (places := _DATA / f"{name}_nodes.csv").exists():
        draft.nodes = [
            DraftNode(row.cell(0), row.cell(3), (float(row.cell(1)), float(row.cell(2))))
            for row in read_table(read_document(str(places))).rows[1:]
        ]
    return normalise(draft, document, name)
