"""Compress a pulsar's times of arrival to one matrix and one vector, however many they are.

The wave, the red noise and the background are smooth, and the same at every radio frequency. Such
a function f is known everywhere from its values on a grid, through a spline. The filter whitens
the spline's basis once, with the timing model and the chromatic noise integrated out, and then

    ln L(f) = -|d - R f(grid)|² / 2 + a constant.

Where the epochs are fewer than the grid's points, they are the grid, and this is exact.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.sparse import csc_array

from kalman_pta.kalman.marginal import marginalise, nuisance_columns
from kalman_pta.kalman.model import LinearModel
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.memo import Memo

_DEGREE = 7  # a wave that turns by a radian in each step is then right to 3 parts in a million
_MARGIN = 4  # points beyond each end, where a spline is less accurate
_BLOCK = 64  # columns whitened together
_UNSEEN = 1e-13  # of the largest eigenvalue: what is left of a direction that the fit absorbs


@dataclass(frozen=True, eq=False)
class Compressed:
    step: float  # of the grid that was asked for, in seconds
    times: FloatArray  # the grid
    root: FloatArray  # R
    data: FloatArray  # d
    memo: Memo = field(default_factory=Memo)  # of whatever does not depend on d


def grid(model: LinearModel, step: float) -> FloatArray:
    """Times that are `step` seconds apart, or the pulsar's own if those are fewer."""
    epochs = np.unique(model.times)
    steps = math.ceil((epochs[-1] - epochs[0]) / step)
    if len(epochs) <= steps + 1 + 2 * _MARGIN:
        return epochs
    return epochs[0] + step * np.arange(-_MARGIN, steps + 1 + _MARGIN)


def compress(model: LinearModel, step: float) -> Compressed:
    """The one pass over the times of arrival."""
    times, flat = grid(model, step), model.flat.shape[1]
    basis, to_coefficients = _basis(times, model.times)
    marginal = marginalise(model, 0.0, model.without_flat(model.data))
    data = np.concatenate([marginal.innovations, marginal.coefficients[flat:]])
    left = np.empty((len(data), len(times)))
    for block in (slice(first, first + _BLOCK) for first in range(0, len(times), _BLOCK)):
        left[:, block] = marginal.unexplained(basis[:, block].toarray())
    powers, directions = np.linalg.eigh(left.T @ left)
    seen = powers > _UNSEEN * powers[-1]
    sizes, directions = np.sqrt(powers[seen]), directions[:, seen]
    root = (directions * sizes).T @ to_coefficients
    return Compressed(step, times, root, (data @ left) @ directions / sizes)


def recompressed(like: Compressed, model: LinearModel) -> Compressed:
    """The same for a model that differs only in its data y, which leaves R as it is.

    With C the covariance of all that is integrated out, Rᵀ d is C⁻¹ y taken back to the grid.
    """

    def fixed() -> tuple[csc_array, FloatArray, FloatArray]:
        basis, to_coefficients = _basis(like.times, model.times)
        axes = np.linalg.solve(to_coefficients.T, like.root.T)  # these are orthogonal
        return basis, axes / (axes**2).sum(axis=0), marginalise(model, 0.0, model.data).root

    basis, axes, root = like.memo("projection", fixed)
    columns, data = nuisance_columns(model), model.without_flat(model.data)
    fit = columns @ (root.T @ (root @ (_weighted(model, data) @ columns)))
    return replace(like, data=(basis.T @ _weighted(model, data - fit)) @ axes)


def _weighted(model: LinearModel, data: FloatArray) -> FloatArray:
    """N⁻¹ y, for the covariance N of the white noise and the epoch noise."""
    weights, epochs = model.errors**-2, model.new_epoch.cumsum() - 1
    total, summed = (np.bincount(epochs, each)[epochs] for each in (weights, weights * data))
    return weights * (data - model.ecorr**2 * summed / (1 + model.ecorr**2 * total))


def coarsened(fine: Compressed, model: LinearModel) -> Compressed:
    """The same with twice the step, without going back to the times of arrival."""
    times = grid(model, 2 * fine.step)

    def factors() -> tuple[FloatArray, FloatArray]:
        basis, to_coefficients = _basis(times, fine.times)
        return np.linalg.qr(fine.root @ (basis @ to_coefficients))

    rotation, root = fine.memo(("coarsened", fine.step), factors)
    return Compressed(2 * fine.step, times, root, fine.data @ rotation, fine.memo)


def _basis(knots: FloatArray, times: FloatArray) -> tuple[csc_array, FloatArray]:
    """Two matrices whose product takes a function's values at `knots` to those at `times`."""
    places = np.searchsorted(knots, times).clip(max=len(knots) - 1)
    if np.array_equal(knots[places], times):
        entries = np.ones(len(times)), (np.arange(len(times)), places)
        return csc_array(entries, shape=(len(times), len(knots))), np.eye(len(knots))
    spline = make_interp_spline(knots, np.eye(len(knots)), _DEGREE)
    return BSpline.design_matrix(times, spline.t, _DEGREE).tocsc(), spline.c
