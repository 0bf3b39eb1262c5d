"""Names for array types, and a way to join arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
ComplexArray = NDArray[np.complex128]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
Rows = BoolArray | IntArray  # a mask, or indices


def side_by_side(first: FloatArray, *others: FloatArray) -> FloatArray:
    """`np.hstack` of matrices, with no copy where only one has any columns."""
    filled = [each for each in (first, *others) if each.shape[1]] or [first]
    return filled[0] if len(filled) == 1 else np.hstack(filled)
