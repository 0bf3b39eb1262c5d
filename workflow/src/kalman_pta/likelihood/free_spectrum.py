"""Draw a free spectrum for each draw of the pulsars' noise, one frequency after another.

To scale one frequency's sine and cosine is the change of `correlations`, with a 2 × 2 matrix M. So
its posterior is cheap to work out on a grid, given the frequencies that have been drawn, and with
the later ones as the power law has them.
"""

import math

import numpy as np

from kalman_pta.likelihood.correlations import Projected
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.elementary import log
from kalman_pta.numerics.jit import compiled, in_place
from kalman_pta.physics.noise.process import Process

_CELLS = 120  # of the prior on log10 ρ. By default, each is about what sixty pulsars resolve
_FLATTENED, _FLATTENING = 0.05, 0.3  # the share of the draws that follow this power of a posterior


def freed(
    projected: Projected, scales: FloatArray, process: Process, quantiles: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Take `projected` from a common process with these scales to free spectra.

    Gives their log10 ρ, and ln (the ratio of L × the prior over the proposal).
    """
    (low, *_), (high, *_) = process.values(np.outer([0, 1], np.ones(len(process.free))))
    shares = quantiles if process.free else np.zeros((len(quantiles), len(process.frequencies)))
    return _freed(
        projected.matrices, projected.vectors, scales, low, high, np.ascontiguousarray(shares)
    )


def ln_others(projected: Projected, scales: FloatArray) -> FloatArray:
    """The ln ratios of L under other spectra, indexed [draw, row of `scales`]."""
    return _ln_others(projected.matrices, projected.vectors, scales**2 - 1)


@in_place
def _gain(matrix: FloatArray, z: FloatArray, k: int, change: float) -> tuple[float, float]:
    """D zᵀ M⁻¹ z and |M|, for the D of frequency k."""
    j = k + len(z) // 2
    a, b, c = 1 + change * matrix[k, k], change * matrix[k, j], 1 + change * matrix[j, j]
    determinant = max(a * c - b * b, 1e-300)
    return change * (c * z[k] ** 2 - 2 * b * z[k] * z[j] + a * z[j] ** 2) / determinant, determinant


@in_place
def _apply(
    matrix: FloatArray, z: FloatArray, k: int, change: float, first: int, work: FloatArray
) -> float:
    """Make that change to the rows from frequency `first` on, and give its ln ratio."""
    size, half = len(z), len(z) // 2
    j, (fit, determinant) = k + half, _gain(matrix, z, k, change)
    factor, zk, zj = change / determinant, z[k], z[j]
    a, b, c = 1 + change * matrix[k, k], change * matrix[k, j], 1 + change * matrix[j, j]
    for i in range(size):
        work[0, i], work[1, i] = matrix[k, i], matrix[j, i]
    for i in range(size):
        if i % half >= first:
            p, q = (
                factor * (c * work[0, i] - b * work[1, i]),
                factor * (a * work[1, i] - b * work[0, i]),
            )
            z[i] -= p * zk + q * zj
            for m in range(size):
                matrix[i, m] -= p * work[0, m] + q * work[1, m]
    return (fit - math.log(determinant)) / 2


@compiled
def _ln_others(matrices: FloatArray, vectors: FloatArray, changes: FloatArray) -> FloatArray:
    draws, count, size = vectors.shape
    found, work = np.zeros((draws, len(changes))), np.empty((2, size))
    for draw in range(draws):
        for row in range(len(changes)):
            for n in range(count):
                matrix, z = matrices[draw, n].copy(), vectors[draw, n].copy()
                for k in range(size // 2):
                    found[draw, row] += _apply(matrix, z, k, changes[row, k], k + 1, work)
    return found


@compiled
def _freed(
    matrices: FloatArray,
    vectors: FloatArray,
    scales: FloatArray,
    low: float,
    high: float,
    quantiles: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    draws, count, size = vectors.shape
    values, gains, work = np.empty(quantiles.shape), np.zeros(draws), np.empty((2, size))
    powers = 100.0 ** (low + (high - low) * (np.arange(_CELLS) + 0.5) / _CELLS)
    for draw in range(draws):
        for k in range(size // 2):
            changes, heights = powers / scales[k] ** 2 - 1, np.zeros(_CELLS)
            for n in range(count):
                for cell in range(_CELLS):
                    fit, determinant = _gain(matrices[draw, n], vectors[draw, n], k, changes[cell])
                    heights[cell] += (fit - log(determinant)) / 2
            share, density = _picked(heights, quantiles[draw, k])
            values[draw, k] = low + (high - low) * share
            gains[draw] -= math.log(density)
            change = 100.0 ** values[draw, k] / scales[k] ** 2 - 1
            for n in range(count):
                gains[draw] += _apply(matrices[draw, n], vectors[draw, n], k, change, 0, work)
        ratios = np.concatenate((10.0 ** values[draw], 10.0 ** values[draw])) / scales
        vectors[draw] *= ratios
        matrices[draw] *= np.outer(ratios, ratios)
    return values, gains


@compiled
def _picked(heights: FloatArray, quantile: float) -> tuple[float, float]:
    """A share of the way through the cells, and the density there."""
    narrow, wide = np.exp(heights - heights.max()), np.exp(_FLATTENING * (heights - heights.max()))
    masses = (1 - _FLATTENED) * narrow / narrow.sum() + _FLATTENED * wide / wide.sum() + 1e-300
    ends = masses.cumsum()
    cell = np.searchsorted(ends, quantile * ends[-1])
    return (cell + 1 - (ends[cell] - quantile * ends[-1]) / masses[cell]) / len(ends), masses[
        cell
    ] * len(ends)
