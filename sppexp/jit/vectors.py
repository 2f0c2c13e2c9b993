"""The one loop that is written in vector instructions by hand.

LLVM's own vectoriser falls back to scalar code on arrays as short as a backbone's node list.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

LANES = 8
LARGEST = 2**63 - 1


def aligned_table(rows: int, columns: int, fill: int) -> NDArray[np.int64]:
    """A table whose rows are padded to whole vectors and start on cache lines."""
    width = -(-columns // LANES) * LANES
    memory = np.full(rows * width + LANES, fill, dtype=np.int64)
    start = -memory.ctypes.data // memory.itemsize % LANES
    return memory[start : start + rows * width].reshape(rows, width)


@intrinsic
def lower_and_select(_: Any, keys: Any, row: Any, offset: Any, floor: Any) -> Any:
    """`keys[:] = minimum(keys, row + offset)`, then the least key above `floor`, or LARGEST.

    Both arrays are rows of an `aligned_table`.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        vector = ir.VectorType(word, LANES)
        key_array, row_array = (
            context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (0, 1)
        )

        def spread(value: Any) -> Any:
            first = builder.insert_element(vector(None), value, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

        def chunk(array: Any, start: Any) -> Any:
            return builder.bitcast(builder.gep(array.data, [start]), vector.as_pointer())

        def minimum(left: Any, right: Any) -> Any:
            return builder.select(builder.icmp_signed("<", left, right), left, right)

        offsets, floors, nothing = spread(arguments[2]), spread(arguments[3]), spread(word(LARGEST))
        least = cgutils.alloca_once_value(builder, nothing)
        with cgutils.for_range_slice(builder, word(0), key_array.nitems, word(LANES)) as (start, _):
            offered = builder.add(builder.load(chunk(row_array, start), align=8), offsets)
            lowered = minimum(builder.load(chunk(key_array, start), align=8), offered)
            builder.store(lowered, chunk(key_array, start), align=8)
            above = builder.select(builder.icmp_signed(">", lowered, floors), lowered, nothing)
            builder.store(minimum(builder.load(least), above), least)
        reduce = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(word, [vector]), f"llvm.vector.reduce.smin.v{LANES}i64"
        )
        return builder.call(reduce, [builder.load(least)])

    return types.int64(keys, row, types.int64, types.int64), generate
