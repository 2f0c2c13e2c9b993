"""The keys whose values may name files, and moving those names to another folder."""

import os
import re
from collections.abc import Callable
from typing import Any

from sppexp.io.text import split_sheet
from sppexp.network.formats import NAMED_FORMATS
from sppexp.network.load import BUILT_IN, topohub_keys
from sppexp.settings.key import dotted
from sppexp.settings.kinds import DAY, EXAMPLE, OWN, File, Sites
from sppexp.settings.named_rows import TABLES
from sppexp.settings.options import ALL_KEYS

_FILES = {dotted(name) for name, key in ALL_KEYS.items() if isinstance(key.kind, File)}


def moved(key: str, value: Any, folder: str, move: Callable[[str], str]) -> Any:
    """`value` with `move` applied to its path, if it has one that starts from `folder`."""
    if not isinstance(value, str) or os.path.isabs(value) or value.startswith(("~", "${")):
        return value

    def exists(name: str) -> bool:
        return os.path.isfile(os.path.join(folder, split_sheet(name)[0]))

    if key == "algo.target":
        place, _, name = value.rpartition(":")
        module = place if place.endswith(".py") else f"{place.replace('.', '/')}.py"
        is_file = module == place or ("." not in place and exists(module))
        return f"{move(module)}:{name}" if is_file else value
    if key == "topology.source":
        is_file = value not in BUILT_IN and (exists(value) or value not in topohub_keys())
    elif key == "grid.formats":
        is_file = value.lower() not in NAMED_FORMATS
    elif key == "regenerators.sites":
        is_file = value not in Sites.WORDS
    elif key == "traffic.profile":
        is_file = value != DAY
    elif key == "prices":
        is_file = value not in (EXAMPLE, OWN)
    elif table := TABLES.get(key.replace(".", "_")):
        is_file = value.upper() not in table.named
    elif key.startswith("algo.params."):
        is_file = bool(re.search(r"/|\.[A-Za-z]\w*$", value)) and exists(value)
    else:
        is_file = key in _FILES
    return move(value) if is_file else value


def joined(folder: str, path: str) -> str:
    """Without `..` where that leads to the same place."""
    whole = os.path.join(folder, path)
    short = os.path.normpath(whole)
    return short if os.path.realpath(short) == os.path.realpath(whole) else whole


def seen_from(folder: str, path: str) -> str:
    parent, name = os.path.split(path)
    return os.path.relpath(os.path.join(os.path.realpath(parent), name), os.path.realpath(folder))
