"""The state of each slot of each link, as bits, and the windows that a request can use.

A slot is one wavelength on the fixed grid. A window is `width` adjacent slots, and its plane is
the number of its first.
"""

import numpy as np

from sppexp.jit.arrays import copy_vectors
from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, IntTable, LongCube, LongTable, Struct
from sppexp.jit.vectors import (
    LANES,
    NARROW_LANES,
    Vector,
    load,
    lowest_bit,
    padded_zeros,
    spread,
    store,
)
from sppexp.routing.constants import FREE, RESERVED, WORKING
from sppexp.routing.graph import members
from sppexp.routing.search.layers import WORD, Layers


class Slots(Struct):
    free: LongTable  # by word and link. Slots that a narrower link lacks are never free
    reserved: LongTable
    shareable: LongTable  # `reserved` itself, or all zero without sharing
    shared: LongTable  # those that the backup in hand may share
    protects: LongCube  # by risk, word and link: the slots that the risk's failure would use
    sharers: IntTable  # by link and slot, with room for a vector after the last


def new_slots(layers: Layers, sharing: bool) -> Slots:
    graph, shape = layers.graph, (layers.words, layers.open.shape[2])
    free, reserved = padded_zeros(shape), padded_zeros(shape)
    exists = np.arange(WORD * layers.words) < graph.capacity[:, None]
    free[:, : graph.links] = np.packbits(exists, axis=1, bitorder="little").view("<i8").T
    return Slots(
        free=free,
        reserved=reserved,
        shareable=reserved if sharing else padded_zeros(shape),
        shared=padded_zeros(shape),
        protects=padded_zeros((graph.risks, *shape)),
        sharers=padded_zeros((graph.links, layers.planes + NARROW_LANES), np.int32),
    )


@inlined
def free_along(slots: Slots, links: Ints, word: int) -> int:
    free = -1
    for link in links:
        free &= slots.free[word, link]
    return free


@inlined
def usable_on(slots: Slots, link: int, word: int, risks: Ints, apart: int) -> int:
    """Return one word of the slots that a backup against `risks` may take or share.

    It may share a reserved slot that none of these risks needs, unless `apart` has all bits set.
    """
    clashes = apart
    for risk in risks:
        clashes |= slots.protects[risk, word, link]
    return slots.free[word, link] | slots.shareable[word, link] & ~clashes


@inlined
def shared_on(slots: Slots, first_link: int, word: int, risks: Ints, apart: int) -> Vector:
    """Return those that it may share, for a vector of links."""
    clashes = spread(apart)
    for risk in risks:
        clashes = clashes | load(slots.protects[risk, word], first_link)
    return load(slots.shareable[word], first_link) & (clashes ^ -1)


@inlined
def usable_along(slots: Slots, links: Ints, word: int, risks: Ints, apart: int) -> int:
    usable = -1
    for link in links:
        usable &= usable_on(slots, link, word, risks, apart)
    return usable


@compiled
def show_slots(slots: Slots, state: IntTable, shown: LongCube) -> None:
    for word in range(len(slots.free)):
        for link in range(len(state)):
            free, reserved = slots.free[word, link], slots.reserved[word, link]
            changed = free ^ shown[0, word, link] | reserved ^ shown[1, word, link]
            while changed:
                bit, changed = lowest_bit(changed), changed & changed - 1
                in_use = RESERVED if reserved >> bit & 1 else WORKING
                state[link, WORD * word + bit] = FREE if free >> bit & 1 else in_use
                shown[0, word, link], shown[1, word, link] = free, reserved


@inlined
def _from_later_slot(planes: LongTable, word: int, first_link: int, step: int) -> Vector:
    low, high = load(planes[word], first_link), load(planes[word + 1], first_link)
    return low >> step | high << WORD - step


@compiled
def open_free_windows(slots: Slots, width: int, layers: Layers) -> None:
    """Fill `layers.open` with one tier: the windows that a working path may use."""
    planes, layers.tiers, run = layers.open[0], 1, 1
    for word in range(layers.words):
        copy_vectors(slots.free[word], planes[word])
    while run < width:
        step = min(run, width - run, WORD - 1)
        for word in range(layers.words):
            for link in range(0, planes.shape[1], LANES):
                later = _from_later_slot(planes, word, link, step)
                store(planes[word], link, load(planes[word], link) & later)
        run += step


@compiled
def open_backup_windows(slots: Slots, width: int, risks: Ints, apart: int, layers: Layers) -> None:
    """Fill `layers.open` with the windows that may guard against `risks`.

    Tier n has those with n slots that are not reserved yet.
    """
    planes, layers.tiers = layers.open, width + 1
    for word in range(layers.words):
        for link in range(0, planes.shape[2], LANES):
            shared = shared_on(slots, link, word, risks, apart)
            store(slots.shared[word], link, shared)
            store(planes[0, word], link, shared)
            store(planes[1, word], link, load(slots.free[word], link))
    # A window grows by a slot at its front, and rises a tier if that slot is free.
    for extra in range(1, width):
        for word in range(layers.words):
            for link in range(0, planes.shape[2], LANES):
                shared, free = load(slots.shared[word], link), load(slots.free[word], link)
                rising = spread(0)
                for tier in range(extra + 1):
                    rest = _from_later_slot(planes[tier], word, link, 1)
                    store(planes[tier, word], link, rising | rest & shared)
                    rising = rest & free
                store(planes[extra + 1, word], link, rising)
    for risk in risks:
        for link in members(layers.graph.links_of, risk):
            for tier in range(width + 1):
                for word in range(layers.words):
                    planes[tier, word, link] = 0
