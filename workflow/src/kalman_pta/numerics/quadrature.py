"""Gauss's rule for any measure on a line."""

import math

import numpy as np
from scipy.linalg import eigh_tridiagonal

from kalman_pta.numerics.arrays import FloatArray

_MEASURE_POINTS = 4000
_NODES_PER_STEP = 0.55


def logarithmic_cells(low: float, high: float) -> tuple[FloatArray, FloatArray]:
    """The centres and widths of many small cells between ln `low` and ln `high`."""
    # Chebyshev spacing resolves the ends, where an integrand that leans on a bound is steep.
    angles = np.linspace(np.pi, 0, 2 * _MEASURE_POINTS + 1)
    grid = math.log(low) + math.log(high / low) * (1 + np.cos(angles)) / 2
    return grid[1::2], np.diff(grid[::2])


def nodes_for(steps: float) -> int:
    """How many nodes integrate a peak of unit width, anywhere in an interval this long."""
    return math.ceil(_NODES_PER_STEP * steps + 1.5 * math.sqrt(steps) + 0.9)


def gauss_rule(points: FloatArray, masses: FloatArray, count: int) -> tuple[FloatArray, FloatArray]:
    """Gauss's rule for a discrete measure, by the Lanczos recurrence and Golub and Welsch."""
    diagonal, beside = np.zeros(count), np.zeros(count)
    previous, current = np.zeros(len(points)), np.sqrt(masses)
    for k in range(count):
        diagonal[k] = current @ (points * current)
        following = (points - diagonal[k]) * current - beside[k - 1] * previous
        beside[k] = np.linalg.norm(following)
        previous, current = current, following / beside[k]
    nodes, vectors = eigh_tridiagonal(diagonal, beside[:-1])
    return nodes, vectors[0] ** 2
