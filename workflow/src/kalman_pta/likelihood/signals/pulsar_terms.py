"""The Earth term, and each pulsar's own at the same frequency with its phase χ integrated out."""

import math

import numpy as np

from kalman_pta.likelihood.rows import Rows, locate, row_terms
from kalman_pta.likelihood.signals.phase_integral import ln_mean_on_circle
from kalman_pta.likelihood.signals.steady import SteadyWave
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.elementary import exp, sincos
from kalman_pta.numerics.jit import compiled

_FINEST_PHASES = 2**15


class PulsarTerms(SteadyWave):
    name = "pulsar"
    title = "With pulsar terms"
    fits_pulsar_terms = True

    def ln_ratios(self, rows: Rows, sources: FloatArray) -> FloatArray:
        constant, p, q, d = _circles(*rows.arguments(sources), rows.ln_weights)
        constant += ln_mean_on_circle(p.ravel(), q.ravel(), d.ravel()).reshape(p.shape)
        return constant

    def draw_phases(
        self, rows: Rows, sources: FloatArray, chosen: IntArray, levels: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        a, b, yc, ys, cc, ss, cs = _terms(*rows.arguments(sources), chosen)
        # With the amplitudes of `waveform.with_pulsar_term`, ln Λ has two harmonics in χ.
        slope_a, slope_b = yc - a * cc - b * cs, ys - b * ss - a * cs
        harmonics = [
            -(a * slope_a + b * slope_b),
            b * slope_a - a * slope_b,
            -(a * a - b * b) * (cc - ss) / 4 - a * b * cs,
            a * b * (cc - ss) / 2 - (a * a - b * b) * cs / 2,
        ]
        return _invert(np.column_stack(harmonics), np.ascontiguousarray(levels))


@compiled
def _circles(
    sources: FloatArray,
    origin: float,
    omegas: FloatArray,
    products: FloatArray,
    q: FloatArray,
    ln_weights: FloatArray,
) -> FloatArray:
    """Each row's ln Λ(χ) as a constant and the p, q and d of `phase_integral`."""
    out = np.empty((4, len(sources), len(ln_weights)))
    for i in range(len(sources)):
        sky, wave, near, weights = locate(sources[i], origin, omegas, products)
        for row in range(len(ln_weights)):
            a, b, yc, ys, cc, ss, cs = row_terms(sky, wave, near, weights, q, row)
            slope_a, slope_b = yc - a * cc - b * cs, ys - b * ss - a * cs
            earth = (a * (yc + slope_a) + b * (ys + slope_b)) / 2
            # (u, v) lies along the axis that the data constrain best.
            half = (cc - ss) / 2
            split = math.sqrt(half * half + cs * cs) + 1e-100
            u, v = (half + split, cs) if half > 0 else (cs, split - half)
            radius_squared = a * a + b * b
            scale = math.sqrt(radius_squared / (u * u + v * v))
            out[0, i, row] = ln_weights[row] + earth - radius_squared * (cc + ss) / 4
            out[1, i, row] = scale * abs(slope_b * u - slope_a * v)
            out[2, i, row] = scale * abs(slope_a * u + slope_b * v)
            out[3, i, row] = radius_squared * split / 2
    return out


@compiled
def _terms(
    sources: FloatArray,
    origin: float,
    omegas: FloatArray,
    products: FloatArray,
    q: FloatArray,
    chosen: IntArray,
) -> FloatArray:
    """The terms of one row for each source, indexed [term, source]."""
    terms = np.empty((7, len(sources)))
    for i in range(len(sources)):
        sky, wave, near, weights = locate(sources[i], origin, omegas, products)
        for index, term in enumerate(row_terms(sky, wave, near, weights, q, chosen[i])):
            terms[index, i] = term
    return terms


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
