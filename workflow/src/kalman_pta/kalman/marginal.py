"""A pulsar's noise at one σ, with the flat and the Gaussian columns integrated out.

With B the whitened columns, and D the identity on the Gaussian ones and zero on the flat,

    <a|b> = aᵀb - aᵀB (BᵀB + D)⁻¹ Bᵀb

for whitened series a and b. Nothing here is larger than measurements × columns.
"""

from dataclasses import dataclass

import numpy as np

from kalman_pta.kalman.filter import Filter, kalman_filter
from kalman_pta.kalman.model import LinearModel
from kalman_pta.numerics.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Marginal:
    filter: Filter
    columns: FloatArray  # B
    root: FloatArray  # R, with RᵀR = (BᵀB + D)⁻¹
    coefficients: FloatArray  # the columns' posterior means
    innovations: FloatArray  # of the data less the fitted columns, so that <y|a> = innovations·a
    ln_likelihood: float  # without a source, up to a constant that does not depend on σ
    flat: int  # how many of the columns are flat

    def unexplained(self, series: FloatArray) -> FloatArray:
        """Each series whitened, less its fit, over the fit's Gaussian part: <a|b> is then aᵀb."""
        white = self.filter.whiten(series)
        fit = self.root.T @ (self.root @ (self.columns.T @ white))
        return np.vstack([white - self.columns @ fit, fit[self.flat :]])


def nuisance_columns(model: LinearModel) -> FloatArray:
    return np.hstack([model.flat, model.gaussian])


def marginalise(model: LinearModel, sigma: float, data: FloatArray) -> Marginal:
    """Filter `data`, and fit the model's columns to it."""
    kalman = kalman_filter(model, sigma)
    columns = kalman.whiten(nuisance_columns(model))
    white = kalman.whiten(data[:, None])[:, 0]
    flat = model.flat.shape[1]
    gaussian = np.arange(columns.shape[1]) >= flat
    factor = np.linalg.cholesky(columns.T @ columns + np.diag(gaussian))
    root = np.linalg.inv(factor)
    coefficients = root.T @ (root @ (columns.T @ white))
    innovations = white - columns @ coefficients
    misfit = innovations @ innovations + coefficients[gaussian] @ coefficients[gaussian]
    ln_likelihood = -(misfit + kalman.ln_determinant) / 2 - np.log(np.diag(factor)).sum()
    return Marginal(kalman, columns, root, coefficients, innovations, float(ln_likelihood), flat)
