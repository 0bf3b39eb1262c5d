"""The algebra of a signal that is correlated between pulsars.

Each pulsar has a matrix R = S Sᵀ and a vector z. Adding X to the covariance of their coefficients,
between the pulsars, changes the likelihood by

    2 ln ratio = zᵀ X z - (Sᵀ X z)ᵀ (I + Sᵀ X S)⁻¹ (Sᵀ X z) - ln |I + Sᵀ X S|.

The matrix is near the identity, so conjugate gradients solve it in a few steps. Only the
determinant is costly. The weak columns of S, where the background is a small share of the noise,
enter it to second order.
"""

import numpy as np

from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.jit import compiled

_ROUNDING = 1e-13  # of R's largest entry, below which S needs no more columns
_SOLVED = 1e-7  # the squared residual at which conjugate gradients stop, about the error in ln L


def ln_ratio(matrices: FloatArray, z: FloatArray, coupling: FloatArray, weak: float) -> float:
    """For an X with zeros on its diagonal. A column is weak if its square is at most `weak`."""
    roots, flat = _roots(matrices), matrices.reshape(len(z), -1)
    owners, columns = np.nonzero((roots**2).sum(axis=2) > weak)
    higher = _beyond_second_order(roots[owners, columns], owners.copy(), coupling)
    ln_determinant = higher - np.vdot(coupling**2, flat @ flat.T) / 2
    return float(np.vdot(z, _response(roots, coupling, z)) - ln_determinant) / 2


def _response(roots: FloatArray, coupling: FloatArray, z: FloatArray) -> FloatArray:
    """X z - X S (I + Sᵀ X S)⁻¹ Sᵀ X z."""
    total = coupling @ z
    direction = left = _times_transpose(roots, total)
    error = np.vdot(left, left)
    for _ in range(z.size):
        if error < _SOLVED:
            break
        coupled = coupling @ _times_root(roots, direction)
        image = direction + _times_transpose(roots, coupled)
        step = error / np.vdot(direction, image)
        total, left = total - step * coupled, left - step * image
        before, error = error, np.vdot(left, left)
        direction = left + error / before * direction
    return total


def _times_root(roots: FloatArray, vectors: FloatArray) -> FloatArray:
    return (vectors[:, None] @ roots)[:, 0]


def _times_transpose(roots: FloatArray, vectors: FloatArray) -> FloatArray:
    return (roots @ vectors[:, :, None])[:, :, 0]


@compiled
def _beyond_second_order(strong: FloatArray, owners: IntArray, coupling: FloatArray) -> float:
    """ln |I + K| + tr K² / 2, where K is the part of Sᵀ X S in the strong columns."""
    kept, squares = strong @ strong.T, 0.0
    for i, owner in enumerate(owners):
        for j in range(i):
            kept[i, j] *= coupling[owner, owners[j]]
            kept[j, i] = kept[i, j]
            squares += kept[i, j] ** 2
        kept[i, i] = 1.0
    return 2 * np.log(np.diag(np.linalg.cholesky(kept))).sum() + squares


@compiled
def _roots(matrices: FloatArray) -> FloatArray:
    """Each Sᵀ, by Cholesky's method with the largest pivot first, so that few rows are strong."""
    count, size = matrices.shape[:2]
    roots, left = np.zeros(matrices.shape), np.empty(size)
    for n in range(count):
        least = 0.0
        for j in range(size):
            left[j] = matrices[n, j, j]
            least = max(least, _ROUNDING * left[j])
        for k in range(size):
            pivot = 0
            for j in range(size):
                pivot = j if left[j] > left[pivot] else pivot
            if left[pivot] <= least:
                break
            row, scale = roots[n, k], left[pivot] ** -0.5
            for earlier in range(k):
                above, factor = roots[n, earlier], roots[n, earlier, pivot]
                for j in range(size):
                    row[j] -= factor * above[j]
            for j in range(size):
                row[j] = scale * (row[j] + matrices[n, pivot, j])
                left[j] -= row[j] ** 2
    return roots
