"""The posteriors of what the search integrates out: each pulsar's σ and pulsar-term phase χ."""

import math

import numpy as np
from scipy.interpolate import Akima1DInterpolator
from scipy.special import log_softmax, logsumexp

from kalman_pta.inference.likelihood import Likelihood
from kalman_pta.inference.priors import Bounds, log_uniform
from kalman_pta.kalman.reduction import PulsarTable
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.elementary import exp, sincos
from kalman_pta.numerics.jit import compiled

_GRID = np.linspace(0, 1, 2001)  # shares of the way through the prior on ln σ
_FINEST_PHASES = 2**15


def node_posteriors(table: PulsarTable, likelihood: Likelihood, sources: FloatArray) -> FloatArray:
    """ln of each σ node's probability given each source, for a likelihood of this one pulsar."""
    return log_softmax(likelihood.by_row(sources)[:, : len(table.sigmas)], axis=1)


def sigma_quantiles(
    table: PulsarTable, ln_nodes: FloatArray, bounds: Bounds, levels: FloatArray
) -> FloatArray:
    """Quantiles of σ, from its likelihood interpolated between the quadrature's nodes."""
    if len(table.sigmas) == 1:
        return log_uniform(bounds, levels)
    nodes = np.log(table.sigmas / bounds[0]) / math.log(bounds[1] / bounds[0])
    ln_likelihood = logsumexp(ln_nodes, axis=0) - np.log(table.prior_weights)
    middles = (_GRID[1:] + _GRID[:-1]) / 2
    spline = Akima1DInterpolator(nodes, ln_likelihood, method="makima")
    curve = spline(middles.clip(nodes[0], nodes[-1]))
    cumulative = np.concatenate([[0], np.cumsum(np.exp(curve - curve.max()))])
    return log_uniform(bounds, np.interp(levels, cumulative / cumulative[-1], _GRID))


def phase_draws(
    likelihood: Likelihood, sources: FloatArray, ln_nodes: FloatArray, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """For each source, a draw of χ and its most likely value, for a likelihood of one pulsar."""
    nodes = (ln_nodes + rng.gumbel(size=ln_nodes.shape)).argmax(axis=1)
    a, b, yc, ys, cc, ss, cs = likelihood.terms(sources)[:, np.arange(len(sources)), nodes]
    # With the amplitudes of `waveform.with_pulsar_term`, ln Λ has two harmonics in χ.
    slope_a, slope_b = yc - a * cc - b * cs, ys - b * ss - a * cs
    harmonics = [
        -(a * slope_a + b * slope_b),
        b * slope_a - a * slope_b,
        -(a * a - b * b) * (cc - ss) / 4 - a * b * cs,
        a * b * (cc - ss) / 2 - (a * a - b * b) * cs / 2,
    ]
    return _invert(np.column_stack(harmonics), rng.random(len(sources)))


@compiled
def _invert(harmonics: FloatArray, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Quantiles and modes of exp(c1 cos χ + s1 sin χ + c2 cos 2χ + s2 sin 2χ), on a grid."""
    draws, modes, heights = np.empty(len(levels)), np.empty(len(levels)), np.empty(_FINEST_PHASES)
    for i in range(len(levels)):
        c1, s1, c2, s2 = harmonics[i, 0], harmonics[i, 1], harmonics[i, 2], harmonics[i, 3]
        curvature = math.hypot(c1, s1) + 4 * math.hypot(c2, s2)
        count = int(min(128 + 12 * math.sqrt(curvature), _FINEST_PHASES))
        step = 2 * math.pi / count
        for j in range(count):
            sin, cos = sincos(step * (j + 0.5))
            heights[j] = c1 * cos + s1 * sin + c2 * (cos * cos - sin * sin) + 2 * s2 * sin * cos
        best = np.argmax(heights[:count])
        top, total = heights[best], 0.0
        for j in range(count):
            heights[j] = exp(heights[j] - top)
            total += heights[j]
        left, cell = levels[i] * total, 0
        while cell < count - 1 and left > heights[cell]:
            left, cell = left - heights[cell], cell + 1
        draws[i], modes[i] = step * (cell + min(left / heights[cell], 1.0)), step * (best + 0.5)
    return draws, modes
