"""Outliers as the heavy tail of a mixture: a few TOAs have many times their white noise."""

import numpy as np
from scipy.special import softmax

from kalman_pta.noise_fitting.model import Model
from kalman_pta.noise_fitting.white import local_coefficients, variances
from kalman_pta.numerics.arrays import FloatArray

LIKELY = 0.5  # the probability above which a TOA is left out
_INFLATIONS = np.array([1, 1e2, 1e4, 1e6, 1e8])  # of the variance
_AMONG_OUTLIERS = np.array([0.7, 0.2, 0.07, 0.03])  # the prior shares of all but the first
_PRIOR_COUNTS = (1, 99)  # of outliers and others: a beta prior, with a mean share of 1%
_MOST = 0.05  # beyond this share, wide TOAs are the noise and not exceptions to it


def draw_outliers(
    model: Model,
    x: FloatArray,
    inflation: FloatArray,
    residuals: FloatArray,
    rng: np.random.Generator,
) -> tuple[FloatArray, FloatArray]:
    """A Gibbs step. Gives each row's new inflation, and its probability of being an outlier."""
    sizes, local, outliers = model.sizes(x), model.rows.local, int((inflation > 1).sum())
    normals = rng.standard_normal(local.shape[1])
    white = residuals - local @ local_coefficients(
        model.blocks, sizes, inflation, residuals, normals
    )
    share = min(rng.beta(*np.add(_PRIOR_COUNTS, (outliers, len(white) - outliers))), _MOST)
    ln_priors = np.log(np.append(1 - share, share * _AMONG_OUTLIERS) / np.sqrt(_INFLATIONS))
    squares = white**2 / variances(model.blocks, sizes)
    chances = softmax(ln_priors[:, None] - squares / (2 * _INFLATIONS[:, None]), axis=0)
    kinds = (chances.cumsum(axis=0)[:-1] < rng.random(len(white))).sum(axis=0)
    return _INFLATIONS[kinds], 1 - chances[0]
