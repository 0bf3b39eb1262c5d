"""Cholesky's method inside a kernel, for matrices too small to be worth a call of LAPACK.

A symmetric matrix is packed as the rows of its lower triangle.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.jit import in_place

_ROUNDING = 1e-13  # of the diagonal, which is added so that a singular matrix stays positive


def packed(matrices: NDArray[Any]) -> NDArray[Any]:
    rows, columns = np.tril_indices(matrices.shape[-1])
    return np.ascontiguousarray(matrices[..., rows, columns])


def unpacked(entries: NDArray[Any]) -> NDArray[Any]:
    places = np.arange(math.isqrt(2 * entries.shape[-1]))
    row, column = np.maximum.outer(places, places), np.minimum.outer(places, places)
    return entries[..., row * (row + 1) // 2 + column]


@in_place
def factorise(entries: FloatArray, scales: FloatArray, precision: float, work: FloatArray) -> float:
    """Find U Uᵀ = p I + s R s, and give ln |U|.

    The first rows of `work` get U, with its diagonal inverted. Each further row b becomes U⁻¹ b.
    """
    size, ln_determinant, product, inverse = len(scales), 0.0, 1.0, 1.0
    for i in range(size):
        first = i * (i + 1) // 2
        for j in range(i + 1):
            work[i, j] = entries[np.uint64(first + j)] * scales[i] * scales[j]
        work[i, i] += precision + _ROUNDING * work[i, i]
    for j in range(size):
        for i in range(np.uint64(j), np.uint64(len(work))):
            left = work[i, j]
            for k in range(j):
                left -= work[i, k] * work[j, k]
            if i == j:
                inverse, left = 1 / math.sqrt(left), 1.0
            work[i, j] = left * inverse
        product *= inverse
        if product < 1e-200:
            ln_determinant, product = ln_determinant - math.log(product), 1.0
    return ln_determinant - math.log(product)


@in_place
def solve_transposed(work: FloatArray, vector: FloatArray) -> None:
    """b becomes U⁻ᵀ b."""
    for i in range(len(vector) - 1, -1, -1):
        vector[i] *= work[i, i]
        for k in range(i):
            vector[k] -= work[i, k] * vector[i]


@in_place
def half_square(vector: FloatArray) -> float:
    total = 0.0
    for each in vector:
        total += each * each
    return total / 2
