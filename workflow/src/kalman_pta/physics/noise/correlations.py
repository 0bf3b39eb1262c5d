"""Correlations of a process between two pulsars, as functions of the cosine of their angle."""

from collections.abc import Callable

import numpy as np

from kalman_pta.numerics.arrays import FloatArray

Correlation = Callable[[FloatArray], FloatArray]


def uncorrelated(cosine: FloatArray) -> FloatArray:
    return np.zeros_like(cosine)


def hellings_downs(cosine: FloatArray) -> FloatArray:
    """3x ln(x) / 2 - x / 4 + 1 / 2, where x = (1 - cos θ) / 2."""
    x = ((1 - cosine) / 2).clip(0, 1)
    return 1.5 * x * np.log(np.where(x > 0, x, 1)) - x / 4 + 0.5


def monopole(cosine: FloatArray) -> FloatArray:
    """As from an error in the clock."""
    return np.ones_like(cosine)


def dipole(cosine: FloatArray) -> FloatArray:
    """As from an error in the solar system's ephemeris."""
    return cosine.copy()


CORRELATIONS = {"common": uncorrelated, "hd": hellings_downs}  # as `--background` names them
# These leave a pulsar no part of its own, and so are too far from a common process for a search.
SYSTEMATICS = {"monopole": monopole, "dipole": dipole}


def correlation_matrix(correlation: Correlation, directions: FloatArray) -> FloatArray:
    """Γ, for unit vectors that are one to a row. It is 1 for a pulsar with itself."""
    matrix = correlation(directions @ directions.T)
    np.fill_diagonal(matrix, 1.0)
    return matrix
