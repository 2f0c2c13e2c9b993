"""The one way to delete files of records. It needs no lock, as none holds on all shared disks.

A file is first renamed. It can then still be read, but nobody relies on it any more. Only after
that are its replicas looked for in the files that are in place. So of two files that hold a
replica, whichever is renamed later finds the other one gone, and is put back.
"""

import contextlib
import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from sppexp.store.folder import Store
from sppexp.store.parquet import Vanished, read_records, until_settled
from sppexp.store.schema import FILE

_LEAVING = "leaving-"


def is_in_place(path: Path) -> bool:
    """A file that a killed process left on its way out is not."""
    return not path.name.startswith(_LEAVING)


def remove_copies(store: Store, point: str, paths: Iterable[Path]) -> None:
    """Delete those of the files whose replicas all stand in others. The rest get new names."""
    leaving = []
    for path in paths:
        with contextlib.suppress(FileNotFoundError):  # another process was quicker
            os.rename(path, own := path.with_name(f"{_LEAVING}{secrets.token_hex(8)}.parquet"))
            leaving.append(own)
    if not leaving:
        return

    def replicas_by_file() -> dict[Path, list[int]]:
        listed = (x for x in store.record_states(point) if is_in_place(x) or x in ours)
        rows = read_records(listed, [FILE, "point", "replica"], on_damage=lambda path: None)
        grouped = rows.filter(point=point).group_by(FILE).agg("replica")
        return {Path(file): replicas for file, replicas in grouped.iter_rows()}

    ours, held = set(leaving), dict[Path, list[int]]()
    with contextlib.suppress(Vanished):
        held = until_settled(replicas_by_file)
    elsewhere = {replica for path, own in held.items() if path not in ours for replica in own}
    for path in leaving:
        with contextlib.suppress(FileNotFoundError):
            if path in held and elsewhere.issuperset(held[path]):
                os.unlink(path)
            else:
                os.rename(path, store.new_records_path(point, min(held.get(path, [0]))))
