"""The paper's model: the Earth term alone."""

import numpy as np

from kalman_pta.likelihood.rows import Rows, locate, row_terms
from kalman_pta.likelihood.signals.steady import SteadyWave
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.jit import compiled


class EarthTerm(SteadyWave):
    name = "earth"
    title = "Earth term only"
    fits_pulsar_terms = False

    def ln_ratios(self, rows: Rows, sources: FloatArray) -> FloatArray:
        return _earth_rows(*rows.arguments(sources), rows.ln_weights)

    def own_draws(
        self, rows: Rows, sources: FloatArray, chosen: IntArray, quantiles: FloatArray | None
    ) -> FloatArray:
        return np.full((len(sources), 1), np.nan)


@compiled
def _earth_rows(
    sources: FloatArray,
    origin: float,
    omegas: FloatArray,
    products: FloatArray,
    q: FloatArray,
    ln_weights: FloatArray,
) -> FloatArray:
    rows = np.empty((len(sources), len(ln_weights)))
    for i in range(len(sources)):
        sky, wave, near, weights = locate(sources[i], origin, omegas, products)
        for row in range(len(ln_weights)):
            a, b, yc, ys, cc, ss, cs = row_terms(sky, wave, near, weights, q, row)
            rows[i, row] = ln_weights[row] + a * (yc - a * cc / 2 - b * cs) + b * (ys - b * ss / 2)
    return rows
