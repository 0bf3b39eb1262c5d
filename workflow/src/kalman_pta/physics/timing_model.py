"""The space that a timing model's columns span, which no likelihood can see."""

import numpy as np

from kalman_pta.numerics.arrays import FloatArray

SPARE_ROWS = 2  # the fewest measurements, beyond the columns, that leave something to search
_DEPENDENT = 1e-12  # unit columns that agree to this many parts are taken to be the same column
_WEAK = 1e-6  # of the largest eigenvalue of AᵀA, which gives those above it to ten digits


def orthonormal_basis(columns: FloatArray, errors: FloatArray) -> FloatArray:
    """For A, the columns over the errors. They may be badly scaled, repeated or zero.

    AᵀA gives most directions, several times as fast as an SVD, which is left the few weak ones.
    """
    largest = np.maximum(columns.max(axis=0), -columns.min(axis=0))
    scaled = columns * (1 / np.where(largest > 0, largest, 1))
    scaled *= 1 / errors[:, None]
    gram = scaled.T @ scaled
    lengths = np.sqrt(np.diag(gram)) + (largest == 0)
    powers, axes = np.linalg.eigh(gram / np.outer(lengths, lengths))
    weak = (powers <= _WEAK * (top := powers.max(initial=0))).sum()
    powers[:weak] = 1
    basis = scaled @ (axes[:, ::-1] / lengths[:, None] / np.sqrt(powers[::-1]))
    if not weak:
        return basis
    strong, rest = np.hsplit(basis, [len(powers) - weak])
    for _ in range(2):  # the second takes out the rounding of the first
        rest -= strong @ (strong.T @ rest)
    more, sizes, _ = np.linalg.svd(rest, full_matrices=False)
    kept = (sizes > _DEPENDENT * np.sqrt(top)).sum()
    rest[:, :kept] = more[:, :kept]
    return np.ascontiguousarray(basis[:, : strong.shape[1] + kept])
