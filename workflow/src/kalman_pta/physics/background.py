"""The gravitational-wave background: red noise that pulsars share, correlated by their angle."""

import numpy as np
from scipy.special import xlogy

from kalman_pta.numerics.arrays import FloatArray

BINARY_INDEX = 13 / 3  # of the residuals' spectrum, for circular binaries


def hellings_downs(cosine: FloatArray) -> FloatArray:
    """The correlation of two pulsars at an angle θ: 3x ln(x) / 2 - x / 4 + 1 / 2."""
    x = ((1 - cosine) / 2).clip(0, 1)
    return 1.5 * xlogy(x, x) - x / 4 + 0.5


def correlation_matrix(directions: FloatArray) -> FloatArray:
    """Γ, for unit vectors that are one to a row. Its own term adds a half to each pulsar's."""
    matrix = hellings_downs(directions @ directions.T)
    np.fill_diagonal(matrix, 1.0)
    return matrix
