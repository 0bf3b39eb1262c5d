"""What the rivals share: in each pulsar, the wave's A and B are independent and Gaussian.

With m their means and v their variance, y = (<y|c>, <y|s>) and M the matrix of the other products,

    ln Λ = m·(y + r) / 2 + [v rᵀ (I + v M)⁻¹ r - ln |I + v M|] / 2,    r = y - M m.

A rival that the pulsars share has v = 0, and its amplitudes are parameters of the search. One that
is each pulsar's own has m = 0.
"""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from kalman_pta.kalman.reduction import PulsarTable, free_amplitude_ratio
from kalman_pta.likelihood.rows import Rows, near_frequency, row_products
from kalman_pta.likelihood.signals.fe_statistic import at_likely_sigma
from kalman_pta.likelihood.signals.interface import Cube, Starts
from kalman_pta.likelihood.signals.scan import best_maxima
from kalman_pta.likelihood.signals.steady import SteadyWave
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.elementary import log
from kalman_pta.numerics.jit import compiled
from kalman_pta.physics.source import OMEGA
from kalman_pta.sampling.space import LnDensity

_FEWER_STARTS = 4  # than a source has, since there is no sky to search


class Rival(SteadyWave):
    """Its parameters begin with `omega` and `h0`."""

    own_parameters = ("real", "imaginary")  # of w, where z = Re w e^(iΩt)
    quantiles = 3
    fits_pulsar_terms = False

    def __init__(self, name: str, directions: FloatArray) -> None:
        """`directions` are those of the array's pulsars, one to a row."""
        self.name, self.title, self.directions = name, name, directions

    @abstractmethod
    def amplitudes(self, sources: FloatArray, directions: FloatArray) -> FloatArray:
        """The means of A and B, and v, indexed [which, source, direction]."""

    @abstractmethod
    def guesses(self, omegas: FloatArray, products: FloatArray, ridge: float) -> FloatArray:
        """Sources that fit `products` well, indexed [Ω, guess, parameter].

        `products` are indexed [Ω, product, pulsar], and `ridge` is 1 / h0² at its upper bound.
        """

    def ln_ratios(self, rows: Rows, sources: FloatArray) -> FloatArray:
        amplitudes, omegas = self.amplitudes(sources, rows.directions.T), sources[:, OMEGA].copy()
        return _ln_ratios(omegas, amplitudes, rows.omegas, rows.products) + rows.ln_weights

    def own_draws(
        self, rows: Rows, sources: FloatArray, chosen: IntArray, quantiles: FloatArray | None
    ) -> FloatArray:
        omegas = sources[:, OMEGA].copy()
        *mean, variance = self.amplitudes(sources, rows.directions.T[:1])[:, :, 0]
        y, matrices = as_system(_products_at(omegas, chosen, rows.omegas, rows.products))
        v, m = variance[:, None, None], np.column_stack(mean)[:, :, None]
        inverse = np.linalg.inv(np.eye(2) + v * matrices)
        drawn = m + v * inverse @ (y[:, :, None] - matrices @ m)
        if quantiles is not None:
            normals = ndtri(quantiles.clip(1e-15, 1 - 1e-15))[:, :, None]
            drawn += np.sqrt(v) * np.linalg.cholesky(inverse) @ normals
        # The table's phase is zero at mid-span.
        w = (drawn[:, 0, 0] - 1j * drawn[:, 1, 0]) * np.exp(-0.5j * omegas * rows.duration)
        return np.column_stack([w.real, w.imag])

    def waves(
        self,
        sources: FloatArray,
        own: FloatArray,
        direction: FloatArray,
        times: FloatArray,
        integrated: bool,
    ) -> FloatArray:
        omegas = sources[:, [OMEGA]]
        turning = (own[:, :1] + 1j * own[:, 1:]) * np.exp(1j * omegas * times)
        return turning.imag / omegas if integrated else turning.real

    def starting_points(
        self, tables: Sequence[PulsarTable], cube: Cube, count: int, ln_ratio: LnDensity
    ) -> Starts:
        first, last = np.searchsorted(tables[0].omegas, cube.priors.omega)
        band, found = slice(first - 1, last + 1), []
        omegas, free = tables[0].omegas[band], [free_amplitude_ratio(x)[band] for x in tables]
        # A wave can pass for red noise, so that is set both without a wave and with the best one.
        for trust in (0.0, 1.0):
            products, _ = at_likely_sigma(tables, band, [trust * gain for gain in free])
            guesses = self.guesses(omegas, products, cube.priors.h0[1] ** -2)
            found.append(cube.points(np.vstack(list(guesses))).reshape(*guesses.shape[:2], -1))
        points = np.hstack(found)
        heights = ln_ratio(np.vstack(list(points))).reshape(points.shape[:2])
        rows, columns = np.nonzero(_summits(heights, count // _FEWER_STARTS))
        return points[rows, columns], cube.typical_widths(points[rows, columns])


def as_system(products: FloatArray) -> tuple[FloatArray, FloatArray]:
    """y and M, from products that are along the last axis."""
    return products[..., :2], products[..., [[2, 4], [4, 3]]]


def _summits(heights: FloatArray, count: int) -> np.ndarray:
    """The best guess at the best frequencies, and the best frequency of the best guesses."""
    chosen = np.zeros(heights.shape, dtype=bool)
    rows, columns = best_maxima(heights.max(axis=1), count), np.argsort(-heights.max(0))[:count]
    chosen[rows, heights[rows].argmax(axis=1)] = True
    chosen[heights[:, columns].argmax(axis=0), columns] = True
    return chosen


@compiled
def _ln_ratios(
    omegas: FloatArray, amplitudes: FloatArray, grid: FloatArray, products: FloatArray
) -> FloatArray:
    found = np.empty_like(amplitudes[0])
    for i in range(len(omegas)):
        near, weights = near_frequency(omegas[i], grid, products)
        for row in range(amplitudes.shape[2]):
            a, b, v = amplitudes[0, i, row], amplitudes[1, i, row], amplitudes[2, i, row]
            yc, ys, cc, ss, cs = row_products(near, weights, row)
            left_c, left_s = yc - a * cc - b * cs, ys - b * ss - a * cs
            # Where the timing model absorbs a wave, the cubic can take M a little below zero.
            determinant = 1 + v * abs(cc + ss) + v * v * abs(cc * ss - cs * cs)
            fit = (1 + v * ss) * left_c**2 + (1 + v * cc) * left_s**2 - 2 * v * cs * left_c * left_s
            fixed = a * (yc + left_c) + b * (ys + left_s)
            found[i, row] = (fixed + v * fit / determinant - log(determinant)) / 2
    return found


@compiled
def _products_at(
    omegas: FloatArray, rows: IntArray, grid: FloatArray, products: FloatArray
) -> FloatArray:
    """In one row for each frequency."""
    found = np.empty((len(omegas), 5))
    for i in range(len(omegas)):
        near, weights = near_frequency(omegas[i], grid, products)
        for index, product in enumerate(row_products(near, weights, rows[i])):
            found[i, index] = product
    return found
