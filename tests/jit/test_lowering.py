"""Compiled indexing and loops against plain Python."""

import gc
import weakref

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sppexp.jit.compiler import compiled, inlined, uncompiled

SMALL = st.integers(-20, 20)


@compiled
def walk(start, stop, step):
    total = 0
    for value in range(start, stop, step):
        for inner in range(value):
            total += inner
        total = 3 * total % 1009 + value
    for place, value in enumerate(range(start, stop, step)):
        total += place * value
    return total


@given(SMALL, SMALL, SMALL.filter(bool))
def test_a_range_is_pythons(start, stop, step):
    assert walk(start, stop, step) == uncompiled(walk)(start, stop, step)


@compiled
def stir(cube, a, b, c):
    cube[a, b, c] += 1000
    cube[a][b][0] = cube[a, b][c] // 2
    return cube[a], cube[a, b], cube[a, b][c : c + 3]


@given(st.lists(st.integers(1, 5), min_size=3, max_size=3), st.data())
def test_rows_and_slices_are_numpys(shape, data):
    place = [data.draw(st.integers(0, length - 1)) for length in shape]
    ours, numpys = (np.arange(np.prod(shape), dtype=np.int32).reshape(shape) for _ in range(2))
    for own, other in zip(stir(ours, *place), uncompiled(stir)(numpys, *place), strict=True):
        assert (own.tolist(), own.strides) == (other.tolist(), other.strides)
        assert np.shares_memory(own, ours)
    assert ours.tolist() == numpys.tolist()


@inlined
def end_of_row(table, row):
    return table[row][1:]


def test_a_view_keeps_a_users_array_alive_and_then_lets_it_go():
    table = np.arange(6).reshape(2, 3).copy()
    alive = weakref.ref(table)
    view = numba.njit(lambda own: end_of_row(own, 1))(table)
    del table
    gc.collect()
    assert alive() is not None and view.tolist() == [4, 5]
    del view
    gc.collect()
    assert alive() is None
