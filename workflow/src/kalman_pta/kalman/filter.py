"""The Kalman filter as a fixed linear map that whitens any series.

The state is (x, v, e), and a measurement is x + e plus white noise. For frequencies x is the
Ornstein-Uhlenbeck wandering and the other two stay zero. For times of arrival x is the phase
in seconds, v its rate, and e the noise shared within an epoch (ECORR).

The gains do not depend on the data, so they are computed once, apart from the passes that use
them. The state starts at zero: its true start is among the model's flat columns.
"""

from dataclasses import dataclass

import numpy as np

from kalman_pta.kalman.model import LinearModel
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.jit import compiled
from kalman_pta.physics.wandering import step_decay, step_variance


@dataclass(frozen=True, eq=False)
class Filter:
    """Row k of each array belongs to the step that ends with measurement k."""

    transition: FloatArray  # (a, dt, keep): x ← a x + dt v, and e ← keep e
    predicted: FloatArray  # the predicted state's covariance with x
    gains: FloatArray
    innovation_variance: FloatArray
    scalar: bool  # v and e stay zero

    @property
    def ln_determinant(self) -> float:
        """ln |C|, for the covariance C of wandering, epoch noise and white noise."""
        return float(np.log(self.innovation_variance).sum())

    def whiten(self, columns: FloatArray) -> FloatArray:
        """The innovations of each column in units of their scatter: W y, where WᵀW = C⁻¹."""
        run = _whiten_scalar if self.scalar else _whiten
        columns = np.ascontiguousarray(columns)
        return run(self.transition, self.gains, self.innovation_variance, columns)


def kalman_filter(model: LinearModel, sigma: float) -> Filter:
    """The filter for a wandering amplitude: σ for frequencies, σ / f0 for times of arrival."""
    dt = model.steps
    transition, process = np.zeros((len(dt), 3)), np.zeros((len(dt), 4))
    if model.integrated:
        transition[:, 0], transition[:, 1], transition[:, 2] = 1, dt, ~model.new_epoch
        process[:, :3] = sigma**2 * np.column_stack([dt**3 / 3, dt**2 / 2, dt])
        process[:, 3] = model.new_epoch * model.ecorr**2
    else:
        transition[:, 0], process[:, 0] = step_decay(dt), step_variance(sigma, dt)
    predicted, gains, variance = _gains(transition, process, model.errors**2)
    return Filter(transition, predicted, gains, variance, scalar=not model.integrated)


@compiled
def _gains(
    transition: FloatArray, process: FloatArray, white: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The covariance recursion (paper, appendix A1). `process` holds Qxx, Qxv, Qvv and Qee."""
    count = len(white)
    predicted, gains, variance = np.empty((count, 3)), np.empty((count, 3)), np.empty(count)
    xx = xv = xe = vv = ve = ee = 0.0
    for k in range(count):
        a, dt, keep = transition[k, 0], transition[k, 1], transition[k, 2]
        xx = a * a * xx + 2 * a * dt * xv + dt * dt * vv + process[k, 0]
        xv = a * xv + dt * vv + process[k, 1]
        xe = keep * (a * xe + dt * ve)
        vv, ve, ee = vv + process[k, 2], keep * ve, keep * ee + process[k, 3]
        predicted[k, 0], predicted[k, 1], predicted[k, 2] = xx, xv, xe

        with_x, with_v, with_e = xx + xe, xv + ve, xe + ee
        variance[k] = with_x + with_e + white[k]
        gain_x, gain_v, gain_e = with_x / variance[k], with_v / variance[k], with_e / variance[k]
        gains[k, 0], gains[k, 1], gains[k, 2] = gain_x, gain_v, gain_e
        xx, xv, xe = xx - gain_x * with_x, xv - gain_x * with_v, xe - gain_x * with_e
        vv, ve, ee = vv - gain_v * with_v, ve - gain_v * with_e, ee - gain_e * with_e
    return predicted, gains, variance


@compiled
def _whiten(
    transition: FloatArray, gains: FloatArray, variance: FloatArray, columns: FloatArray
) -> FloatArray:
    white, width = np.empty_like(columns), columns.shape[1]
    x, v, e = np.zeros(width), np.zeros(width), np.zeros(width)
    for k in range(len(columns)):
        a, dt, keep = transition[k, 0], transition[k, 1], transition[k, 2]
        gain_x, gain_v, gain_e = gains[k, 0], gains[k, 1], gains[k, 2]
        scale = 1 / np.sqrt(variance[k])
        for j in range(width):
            expected_x, expected_e = a * x[j] + dt * v[j], keep * e[j]
            innovation = columns[k, j] - expected_x - expected_e
            x[j] = expected_x + gain_x * innovation
            v[j] += gain_v * innovation
            e[j] = expected_e + gain_e * innovation
            white[k, j] = scale * innovation
    return white


@compiled
def _whiten_scalar(
    transition: FloatArray, gains: FloatArray, variance: FloatArray, columns: FloatArray
) -> FloatArray:
    white, x = np.empty_like(columns), np.zeros(columns.shape[1])
    for k in range(len(columns)):
        a, gain, scale = transition[k, 0], gains[k, 0], 1 / np.sqrt(variance[k])
        for j in range(len(x)):
            innovation = columns[k, j] - a * x[j]
            x[j] = a * x[j] + gain * innovation
            white[k, j] = scale * innovation
    return white
