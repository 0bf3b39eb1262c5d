"""How well one pulsar's noise model fits it, with a range of red noise allowed for.

This is for judging how data were read, before any search. With F the Fourier columns of a power
law of unit amplitude, λ the eigenvalues of <F|F>, and b the data's products <F|y> along their
axes, the amplitude A gives

    χ² = <y|y> - Σ A² b² / (1 + A² λ),    ln |C| = ln |C₀| + Σ ln(1 + A² λ).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from kalman_pta.kalman.filter import kalman_filter
from kalman_pta.kalman.model import LinearModel
from kalman_pta.likelihood.priors import Priors
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.process import RED_NOISE, power_law_process

_INDICES = np.arange(1.0, 7.1, 0.5)
_AMPLITUDES = np.append(0, np.logspace(-19, -7, 97))
_ROUNDING = 1e-14  # of the largest product. It counts only in noise 1e7 times the error bars


@dataclass(frozen=True, eq=False)
class Trials:
    """One entry for each power law. The first is no red noise."""

    amplitudes: FloatArray
    indices: FloatArray
    chi_square: FloatArray
    ln_determinant: FloatArray
    freedom: int

    @property
    def ln_likelihood(self) -> FloatArray:
        return self.scaled(1.0)

    @property
    def best_scale(self) -> FloatArray:
        """The likeliest factor on all of the noise."""
        return np.sqrt(self.chi_square / self.freedom)

    def scaled(self, scale: FloatArray | float) -> FloatArray:
        """ln L with that factor."""
        misfit = self.chi_square / scale**2
        return -(misfit + self.ln_determinant) / 2 - self.freedom * np.log(scale)

    def likeliest(self, scales: FloatArray) -> FloatArray:
        """The highest ln L with each of these factors."""
        # A power law that another beats in both χ² and ln |C| wins at no factor.
        order = np.argsort(self.chi_square)
        best = order[
            self.ln_determinant[order] <= np.minimum.accumulate(self.ln_determinant[order])
        ]
        few = replace(
            self, chi_square=self.chi_square[best], ln_determinant=self.ln_determinant[best]
        )
        return few.scaled(scales[:, None]).max(axis=1)

    @property
    def reduced_chi_square(self) -> float:
        """Under the likeliest power law that the usual prior allows."""
        allowed = self.amplitudes <= Priors().red_amplitude[1]
        return float(self.chi_square[allowed][self.ln_likelihood[allowed].argmax()] / self.freedom)


def plain_trial(model: LinearModel, sigma: float = 0.0) -> Trials:
    """The first of `red_noise_trials` alone, which is many times quicker."""
    products, base, freedom = inner_products(model, sigma)
    nothing = np.zeros(1)
    return Trials(nothing, _INDICES[:1], products[0], nothing + base, freedom)


def red_noise_trials(model: LinearModel, sigma: float = 0.0) -> Trials:
    """With this much wandering as well. Any two models of one pulsar's TOAs can be compared."""
    red = power_law_process(RED_NOISE, 1.0, 0.0).over(model.span.duration)
    products, base, freedom = inner_products(model, sigma, red.basis(model.times))
    scales = red.scales(np.column_stack([np.ones(len(_INDICES)), _INDICES]))
    powers, axes = np.linalg.eigh(scales[:, :, None] * products[:-1, :-1] * scales[:, None])
    along = (scales * products[-1, :-1])[:, None] @ axes
    strongest = (scales**2 * np.diag(products)[:-1]).sum(axis=1)[:, None]
    variances = _AMPLITUDES[:, None] ** 2
    gains = 1 + variances * np.maximum(powers, _ROUNDING * strongest)[:, None]
    misfits = products[-1, -1] - (variances * along**2 / gains).sum(axis=2)
    misfits = misfits.clip(_ROUNDING * products[-1, -1])
    amplitudes, indices = (each.ravel() for each in np.meshgrid(_AMPLITUDES, _INDICES))
    determinants = base + np.log(gains).sum(axis=2)
    return Trials(amplitudes, indices, misfits.ravel(), determinants.ravel(), freedom)


def inner_products(
    model: LinearModel, sigma: float, *columns: FloatArray
) -> tuple[FloatArray, float, int]:
    """<a|b> of the columns and then the data, as in `marginal`; ln |C₀|; the degrees of freedom."""
    kalman, flat = kalman_filter(model, sigma), model.flat.shape[1]
    fitted, data = flat + model.gaussian.shape[1], model.without_flat(model.data)
    white = kalman.whiten(np.column_stack([model.flat, model.gaussian, *columns, data]))
    gram = white.T @ white
    factor = np.linalg.cholesky(gram[:fitted, :fitted] + np.diag(np.arange(fitted) >= flat))
    explained = solve_triangular(factor, gram[:fitted, fitted:], lower=True, check_finite=False)
    # The flat prior must not depend on the errors, as the scale of the model's columns does.
    base = kalman.ln_determinant + 2 * np.log(np.diag(factor)).sum()
    base -= np.linalg.slogdet(model.flat.T @ model.flat)[1]
    return gram[fitted:, fitted:] - explained.T @ explained, base, len(data) - flat
