"""The wandering given all of a pulsar's data, by a backward pass over the filter.

The recursion is Bryson and Frazier's, which inverts nothing. The data cannot tell a trend in
the wandering from an error in the ephemeris, so the result is given with its trend removed: a
line for frequencies, a parabola for times of arrival.
"""

from dataclasses import dataclass

import numpy as np

from kalman_pta.kalman.filter import Filter
from kalman_pta.kalman.marginal import Marginal, nuisance_columns
from kalman_pta.kalman.model import LinearModel
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.jit import compiled


@dataclass(frozen=True, eq=False)
class Smoothed:
    wandering: FloatArray
    error: FloatArray  # 1σ, with the uncertainty of the fitted columns
    leftover: FloatArray  # the data less the wandering and the fitted columns


def trend_basis(model: LinearModel) -> FloatArray:
    """Orthonormal polynomials at the pulsar's epochs."""
    scaled = (model.times - model.times.mean()) / np.ptp(model.times)
    return np.linalg.qr(np.vander(scaled, 3 if model.integrated else 2))[0]


def smooth(model: LinearModel, marginal: Marginal, data: FloatArray) -> Smoothed:
    """The posterior of the wandering, or of the red noise that stands in for it."""
    kalman, columns, trend = marginal.filter, nuisance_columns(model), trend_basis(model)
    red, first = np.zeros_like(columns), model.flat.shape[1]
    red[:, first : first + model.red_columns] = columns[:, first : first + model.red_columns]
    unfitted = data - columns @ marginal.coefficients
    state = _means(kalman, unfitted[:, None])[:, 0]
    mean = state + red @ marginal.coefficients

    # With S the smoother and N the measurement noise, the covariance is S N + spread spreadᵀ.
    spread = (red - _means(kalman, columns)) @ marginal.root.T
    variance = _variances(*_arrays(kalman)) + (spread**2).sum(axis=1)
    on_trend = _means(kalman, _times_noise(model, trend)) + spread @ (spread.T @ trend)
    variance += (trend * (trend @ (trend.T @ on_trend) - 2 * on_trend)).sum(axis=1)
    return Smoothed(mean - trend @ (trend.T @ mean), np.sqrt(variance.clip(0)), unfitted - state)


def _arrays(kalman: Filter) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    return kalman.transition, kalman.predicted, kalman.gains, kalman.innovation_variance


def _means(kalman: Filter, columns: FloatArray) -> FloatArray:
    white = np.ascontiguousarray(kalman.whiten(columns).T)
    return _backward(*_arrays(kalman), white).T


def _times_noise(model: LinearModel, columns: FloatArray) -> FloatArray:
    """N × columns, for the covariance N of the white and the epoch noise."""
    sums = np.add.reduceat(columns, np.flatnonzero(model.new_epoch))[model.new_epoch.cumsum() - 1]
    return model.errors[:, None] ** 2 * columns + model.ecorr[:, None] ** 2 * sums


@compiled
def _backward(
    transition: FloatArray,
    predicted: FloatArray,
    gains: FloatArray,
    variance: FloatArray,
    white: FloatArray,
) -> FloatArray:
    """The smoothed x for each row of whitened innovations."""
    means, scatter = np.empty_like(white), np.sqrt(variance)
    for j in range(len(white)):
        x = v = 0.0
        for k in range(len(variance)):
            means[j, k] = x = transition[k, 0] * x + transition[k, 1] * v
            x += gains[k, 0] * white[j, k] * scatter[k]
            v += gains[k, 1] * white[j, k] * scatter[k]
        rx = rv = re = 0.0
        for k in range(len(variance) - 1, -1, -1):
            news = white[j, k] / scatter[k] - gains[k, 0] * rx - gains[k, 1] * rv - gains[k, 2] * re
            rx, re = rx + news, re + news
            means[j, k] += predicted[k, 0] * rx + predicted[k, 1] * rv + predicted[k, 2] * re
            rx, rv, re = transition[k, 0] * rx, rv + transition[k, 1] * rx, transition[k, 2] * re
    return means


@compiled
def _variances(
    transition: FloatArray, predicted: FloatArray, gains: FloatArray, variance: FloatArray
) -> FloatArray:
    """The smoothed variance of x. The information matrix has the entries xx, xv, ... ee."""
    result = np.empty(len(variance))
    xx = xv = xe = vv = ve = ee = 0.0
    for k in range(len(variance) - 1, -1, -1):
        gx, gv, ge = gains[k, 0], gains[k, 1], gains[k, 2]
        ux, uv, ue = (
            xx * gx + xv * gv + xe * ge,
            xv * gx + vv * gv + ve * ge,
            xe * gx + ve * gv + ee * ge,
        )
        news = 1 / variance[k] + gx * ux + gv * uv + ge * ue
        xx, xe, ee = xx - 2 * ux + news, xe - ux - ue + news, ee - 2 * ue + news
        xv, ve = xv - uv, ve - uv
        px, pv, pe = predicted[k, 0], predicted[k, 1], predicted[k, 2]
        result[k] = px - px * px * xx - pv * pv * vv - pe * pe * ee
        result[k] -= 2 * (px * pv * xv + px * pe * xe + pv * pe * ve)
        a, dt, keep = transition[k, 0], transition[k, 1], transition[k, 2]
        vv, ve = vv + 2 * dt * xv + dt * dt * xx, keep * (ve + dt * xe)
        xx, xv, xe, ee = a * a * xx, a * (xv + dt * xx), a * keep * xe, keep * ee
    return result
