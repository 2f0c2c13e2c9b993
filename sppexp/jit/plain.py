"""With `NUMBA_DISABLE_JIT=1` nothing is compiled, so a debugger can step through the engine."""

import os
import warnings
from typing import Any

import numpy as np

IS_PLAIN = os.getenv("NUMBA_DISABLE_JIT", "").strip() not in ("", "0")

if IS_PLAIN:  # sets of bits and random numbers rely on 64-bit integers that wrap around
    warnings.filterwarnings("ignore", "overflow encountered in scalar", module=r"sppexp\.")


class WideningArray(np.ndarray):
    """Its integers are read with 64 bits, as in compiled code. NumPy would compute with 32."""

    def __getitem__(self, index: Any) -> Any:
        value = super().__getitem__(index)
        return np.int64(value) if isinstance(value, np.integer) else value

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array.view(np.ndarray)
