"""The average of a pulsar's likelihood over the unknown phase χ of its pulsar term.

As χ turns, the amplitudes (A, B) run round a circle, and ln Λ is a quadratic on it. On the
quadratic's principal axes, with (x, y) on the unit circle, the part that varies is

    f = p x + q y + d (x² - y²),    p, q, d ≥ 0.

The mean of e^f is a Bessel function only when d = 0. But for any μ > 0, on the circle,

    f = top - μ (x - x0)² / 2 - (μ + 4d) (y - y0)² / 2,    x0 = p / μ,  y0 = q / (μ + 4d).

Newton's method finds the μ that puts (x0, y0) on the circle, and then e^f is negligible outside
a known box. Folded into one quadrant, the arc in that box takes a midpoint rule with a fixed
number of nodes, for one peak or two, from noise to any loudness. The error is at most 2e-4.

Most terms of a search are faint. For those e^f is smooth all the way round, and four fixed nodes
in the quadrant, in single precision, do as well for a fraction of the cost.
"""

import math

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.elementary import cosh, exp, log, sinh
from kalman_pta.numerics.jit import compiled, inlined

_NODES = 10
_REACH = 4.8  # half the side of the box, in standard deviations
_BLOCK = 256  # integrals done together, so that their state stays in the fastest cache
_ROWS = tuple(range(0, 8 * _BLOCK, _BLOCK))
_FAINT = 7.0  # the largest √(p² + q²) + 3d for the fixed nodes, whose error is then under 1e-4
_X = tuple(np.cos(np.pi * np.arange(1, 8, 2) / 16).astype(np.float32))  # and y, in reverse


@compiled
def ln_mean_on_circle(p: FloatArray, q: FloatArray, d: FloatArray) -> FloatArray:
    """ln of the mean of exp(p x + q y + d (x² - y²)) over the unit circle, elementwise."""
    result, louder, count = np.empty(len(p)), np.empty(len(p), dtype=np.int64), 0
    for i in range(len(p)):
        louder[count] = i
        count += not p[i] ** 2 + q[i] ** 2 < max(_FAINT - 3 * d[i], 0.0) ** 2
    if count < len(p):
        for first in range(0, len(p), _BLOCK):
            block = slice(first, first + _BLOCK)
            _on_fixed_nodes(p[block], q[block], d[block], result[block])
    work = np.empty((4, _BLOCK))
    for first in range(0, count, _BLOCK):
        size = min(_BLOCK, count - first)
        for k in range(size):
            i = louder[first + k]
            work[0, k], work[1, k], work[2, k] = p[i], q[i], d[i]
        _integrate(work[0, :size], work[1, :size], work[2, :size], work[3, :size])
        for k in range(size):
            result[louder[first + k]] = work[3, k]
    return result


@inlined
def _on_fixed_nodes(p: FloatArray, q: FloatArray, d: FloatArray, result: FloatArray) -> None:
    # A loop with no doubles in it takes twice as many terms at a time.
    state, (p_at, q_at, d_at, sum_at) = np.empty(4 * _BLOCK, dtype=np.float32), _ROWS[:4]
    for i in range(len(p)):
        state[p_at + i], state[q_at + i], state[d_at + i], state[sum_at + i] = p[i], q[i], d[i], 0
    for j in range(2):
        x, y = _X[j], _X[3 - j]
        for i in range(len(p)):
            along, across, split = state[p_at + i], state[q_at + i], state[d_at + i]
            even, odd = cosh(split * (x * x - y * y)), sinh(split * (x * x - y * y))
            state[sum_at + i] += cosh(along * x) * cosh(across * y) * (even + odd)
            state[sum_at + i] += cosh(along * y) * cosh(across * x) * (even - odd)
    for i in range(len(p)):
        result[i] = log(np.float64(state[sum_at + i]) / 4)


@inlined
def _multiplier(p: FloatArray, q: FloatArray, d: FloatArray) -> FloatArray:
    """μ, by Newton's method on 1 / |(x0, y0)| = 1, which converges from below."""
    mu = np.empty(len(p))
    for i in range(len(p)):
        # Below μ = 1 the box is wider than the circle, so a smaller one would change nothing.
        mu[i] = max(1.0, p[i], math.sqrt(p[i] * p[i] + q[i] * q[i]) - 4 * d[i])
    for _ in range(60):
        unsettled = 0
        for i in range(len(p)):
            narrow = mu[i] + 4 * d[i]
            x_variance, y_variance = 1 / mu[i], 1 / narrow
            xx, yy = (p[i] * x_variance) ** 2, (q[i] * y_variance) ** 2
            outside = max(math.sqrt(xx + yy) - 1, 0.0)
            mu[i] += outside * (xx + yy) / (xx * x_variance + yy * y_variance + 1e-300)
            unsettled += outside * outside * narrow > 0.01
        if unsettled == 0:
            break
    return mu


@inlined
def _arc(x0: float, y0: float, x_reach: float, y_reach: float) -> tuple[float, float, float]:
    """The first point, and the angle, of the part of the first quadrant that is in the box."""
    x_high, x_low = min(x0 + x_reach, 1.0), min(max(x0 - x_reach, 0.0), 1.0)
    y_high, y_low = min(y0 + y_reach, 1.0), min(max(y0 - y_reach, 0.0), 1.0)
    first_y = max(y_low, math.sqrt(1 - x_high * x_high))
    first_x = min(x_high, math.sqrt(1 - y_low * y_low))
    last_y = min(y_high, math.sqrt(1 - x_low * x_low))
    last_x = max(x_low, math.sqrt(1 - y_high * y_high))
    # From the chord to the sine of an eighth of the angle, where a short arcsine series serves.
    square = ((last_x - first_x) ** 2 + (last_y - first_y) ** 2) / 4
    square /= 2 + 2 * math.sqrt(1 - square)
    square /= 2 + 2 * math.sqrt(1 - square)
    series = 1 + square * (1 / 6 + square * (3 / 40 + square * (15 / 336 + square * 35 / 1152)))
    return first_x, first_y, 8 * math.sqrt(square) * series


@inlined
def _small_turn(angle: float) -> tuple[float, float]:
    """cos and sin of an angle below 0.16."""
    square = angle * angle
    sin = angle * (1 - square * (1 / 6 - square * (1 / 120 - square * (1 / 5040))))
    return math.sqrt(1 - sin * sin), sin


@inlined
def _integrate(p: FloatArray, q: FloatArray, d: FloatArray, result: FloatArray) -> None:
    mu = _multiplier(p, q, d)
    # One array with rows of a fixed length lets the compiler see that they do not overlap.
    state = np.empty(8 * _BLOCK)
    x_at, y_at, cos_at, sin_at, x0_at, y0_at, step_at, sum_at = _ROWS
    for i in range(len(p)):
        narrow = mu[i] + 4 * d[i]
        x0, y0 = p[i] / mu[i], q[i] / narrow
        x, y, angle = _arc(x0, y0, _REACH / math.sqrt(mu[i]), _REACH / math.sqrt(narrow))
        cos, sin = _small_turn(angle * (0.5 / _NODES))
        state[x_at + i], state[y_at + i] = x * cos - y * sin, y * cos + x * sin
        state[cos_at + i], state[sin_at + i] = 1 - 2 * sin * sin, 2 * sin * cos
        state[x0_at + i], state[y0_at + i] = x0, y0
        state[step_at + i], state[sum_at + i] = angle * (1 / _NODES), 0.0
    for _ in range(_NODES):
        for i in range(len(p)):
            x, y, cos, sin = state[x_at + i], state[y_at + i], state[cos_at + i], state[sin_at + i]
            dx, dy = x - state[x0_at + i], y - state[y0_at + i]
            height = exp(-0.5 * (mu[i] * dx * dx + (mu[i] + 4 * d[i]) * dy * dy))
            state[sum_at + i] += height * (1 + exp(-2 * p[i] * x)) * (1 + exp(-2 * q[i] * y))
            state[x_at + i], state[y_at + i] = x * cos - y * sin, y * cos + x * sin
    for i in range(len(p)):
        top = d[i] + (mu[i] + p[i] * state[x0_at + i] + q[i] * state[y0_at + i]) / 2
        result[i] = top + log(state[sum_at + i] * state[step_at + i] / (2 * math.pi) + 1e-300)
