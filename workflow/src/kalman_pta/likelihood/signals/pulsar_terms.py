"""The Earth term, and each pulsar's own at the same frequency with its phase χ integrated out."""

import numpy as np

from kalman_pta.likelihood.rows import Rows, locate, row_terms
from kalman_pta.likelihood.signals.circles import circle, phase_quantiles
from kalman_pta.likelihood.signals.phase_integral import ln_mean_on_circle
from kalman_pta.likelihood.signals.steady import SteadyWave
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.jit import compiled


class PulsarTerms(SteadyWave):
    name = "pulsar"
    title = "With pulsar terms"
    fits_pulsar_terms = True

    def ln_ratios(self, rows: Rows, sources: FloatArray) -> FloatArray:
        constant, p, q, d = _circles(*rows.arguments(sources), rows.ln_weights)
        constant += ln_mean_on_circle(p.ravel(), q.ravel(), d.ravel()).reshape(p.shape)
        return constant

    def own_draws(
        self, rows: Rows, sources: FloatArray, chosen: IntArray, quantiles: FloatArray | None
    ) -> FloatArray:
        a, b, yc, ys, cc, ss, cs = _terms(*rows.arguments(sources), chosen)
        slopes = yc - a * cc - b * cs, ys - b * ss - a * cs
        return phase_quantiles(a, b, np.array([*slopes, cc, ss, cs]), quantiles)[:, None]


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
            constant, along, across, split = circle(a * a + b * b, slope_a, slope_b, cc, ss, cs)
            out[0, i, row], out[1, i, row] = ln_weights[row] + earth + constant, along
            out[2, i, row], out[3, i, row] = across, split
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
