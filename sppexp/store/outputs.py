"""The files that people read, such as a report's. They may lie among the user's own.

A list in the folder has the hash of each that we wrote. No other file is replaced or removed.
"""

import hashlib
import itertools
import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TypedDict

from sppexp.store.folder import Store
from sppexp.system.files import read_if_there
from sppexp.system.locks import lock_if_possible

log = logging.getLogger("sppexp")
_PATIENCE = 30  # seconds

Hashes = dict[str, list[str]]  # by file. It has two while it is being replaced


class _Listed(TypedDict):
    hashes: Hashes
    report: list[str]  # the files of the last one


class _Sizes(TypedDict):
    files: list[str]
    states: list[list[int]]


def write_outputs(store: Store, files: Mapping[str, str | bytes], is_report: bool) -> list[Path]:
    """A report also removes the last one's other tables and figures, which would pass for its own.

    A file whose name the user has taken is written beside theirs.
    """
    # Two sweeps should not mix their files.
    with lock_if_possible(store.folder / ".report.lock", _PATIENCE):
        listed = store.read_json(store.outputs_list, _Listed)
        listed = listed or _of_earlier_release(store)
        hashes = listed["hashes"]
        contents = {}
        for name, content in files.items():
            data = content.encode(errors="replace") if isinstance(content, str) else content
            free = _free_name(store, name, hashes, _hash(data))
            contents[free] = data
            hashes.setdefault(free, []).append(_hash(data))
        store.save_json(store.outputs_list, listed)  # in case this process is killed
        paths = [store.write(store.report_file(name), data) for name, data in contents.items()]
        hashes |= {name: hashes[name][-1:] for name in contents}
        if is_report:
            shown = (*store.folder.glob("*.*"), *store.folder.glob("figures/*"))
            names = {path.relative_to(store.folder).as_posix() for path in shown}
            for name in names.intersection(listed["report"]) - contents.keys():
                if _hash_of(store.report_file(name)) in hashes.pop(name, ()):
                    store.report_file(name).unlink(missing_ok=True)
            listed["report"] = list(contents)
        store.save_json(store.outputs_list, listed)
    return paths


def _free_name(store: Store, name: str, hashes: Hashes, new_hash: str) -> str:
    stem, suffix = os.path.splitext(name)
    others = (
        f"{stem}.sppexp{number if number > 1 else ''}{suffix}" for number in itertools.count(1)
    )
    for candidate in itertools.chain([name], others):
        path = store.report_file(candidate)
        if not os.path.lexists(path) or _hash_of(path) in (new_hash, *hashes.get(candidate, ())):
            break
    if candidate != name:
        own = store.report_file(name)
        log.warning("%s is your own file, so it is kept. That of this run is %s", own, path)
    return candidate


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def _hash_of(path: Path) -> str:
    return "" if (data := read_if_there(path)) is None else _hash(data)


def _of_earlier_release(store: Store) -> _Listed:
    """Up to release 1.3, a folder listed the names of its report's files, and then their sizes."""
    names = (read_if_there(store.folder / ".report") or b"").decode(errors="replace").splitlines()
    memo = store.read_json(store.report_memo, _Sizes)
    sizes = dict(zip(memo["files"], memo["states"], strict=False)) if memo else {}
    hashes = {}
    for name in names:
        data = read_if_there(store.report_file(name))
        if data is not None and len(data) == sizes.get(name, [len(data)])[0]:
            hashes[name] = [_hash(data)]
    return {"hashes": hashes, "report": names}
