"""A binary heap of (key, item) entries, least first. Its arrays must be large enough."""

import numpy as np

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Longs, Struct


class Heap(Struct):
    size: int = 0
    keys: Longs
    items: Longs


def new_heap(room: int) -> Heap:
    return Heap(keys=np.zeros(room + 1, np.int64), items=np.zeros(room + 1, np.int64))


@inlined
def _precedes(key: int, item: int, other_key: int, other_item: int) -> bool:
    # The tuple comparison, without a branch to mispredict.
    return key < other_key + (item < other_item)


@inlined
def push(heap: Heap, key: int, item: int) -> None:
    keys, items = heap.keys, heap.items
    at = heap.size
    heap.size = at + 1
    while at > 0:
        parent = (at - 1) >> 1
        if not _precedes(key, item, keys[parent], items[parent]):
            break
        keys[at], items[at] = keys[parent], items[parent]
        at = parent
    keys[at], items[at] = key, item


@inlined
def pop(heap: Heap) -> tuple[int, int]:
    keys, items = heap.keys, heap.items
    least = keys[0], items[0]
    size = heap.size = heap.size - 1
    key, item = keys[size], items[size]
    at, child = 0, 1
    while child < size:
        # At the end, `child + 1` is the entry being moved, which stops the loop if it is chosen.
        child += _precedes(keys[child + 1], items[child + 1], keys[child], items[child])
        if not _precedes(keys[child], items[child], key, item):
            break
        keys[at], items[at] = keys[child], items[child]
        at, child = child, 2 * child + 1
    keys[at], items[at] = key, item
    return least
