"""How well one pulsar's noise model fits it, with a range of red noise allowed for.

This is for judging how data were read, before any search. With F the Fourier columns of a power
law of unit amplitude, and c, s the data and the singular values in the basis that makes <F|F>
diagonal, the amplitude A gives

    χ² = χ²(all of F fitted) + Σ c² / (1 + A² s²),    ln |C| = ln |C₀| + Σ ln(1 + A² s²).
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import svd

from kalman_pta.kalman.marginal import marginalise
from kalman_pta.kalman.model import LinearModel
from kalman_pta.likelihood.priors import Priors
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.timing_noise import RED_HARMONICS, power_law_columns, power_law_scales

_INDICES = np.arange(1.0, 7.1, 0.5)
_AMPLITUDES = np.append(0, np.logspace(-19, -7, 97))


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
        return -(self.chi_square / scale**2 + self.ln_determinant) / 2 - self.freedom * np.log(
            scale
        )

    @property
    def reduced_chi_square(self) -> float:
        """Under the likeliest power law that the usual prior allows."""
        allowed = self.amplitudes <= Priors().red_amplitude[1]
        return float(self.chi_square[allowed][self.ln_likelihood[allowed].argmax()] / self.freedom)


def plain_trial(model: LinearModel, sigma: float = 0.0) -> Trials:
    """The first of `red_noise_trials` alone, which is many times quicker."""
    left, base, freedom = _unexplained(model, sigma)
    nothing = np.zeros(1)
    return Trials(nothing, _INDICES[:1], (left**2).sum(axis=0), nothing + base, freedom)


def red_noise_trials(model: LinearModel, sigma: float = 0.0) -> Trials:
    """With this much wandering as well. Any two models of one pulsar's TOAs can be compared."""
    span = model.span.duration
    fourier = power_law_columns(model.times, span, 1, 0, RED_HARMONICS)
    left, base, freedom = _unexplained(model, sigma, fourier)
    triangle = np.asarray(np.linalg.qr(left, mode="r"))
    root, target = triangle[:, :-1], triangle[:, -1]
    level, misfits, determinants = power_law_scales(span, 1, 0, RED_HARMONICS), [], []
    for index in _INDICES:
        shaped = root * power_law_scales(span, 1, index, RED_HARMONICS) / level
        basis, sizes, _ = svd(shaped, lapack_driver="gesvd")  # the default can fail on such scales
        gains = 1 + np.outer(_AMPLITUDES, np.pad(sizes, (0, len(basis) - len(sizes)))) ** 2
        misfits.append((1 / gains) @ (target @ basis) ** 2)
        determinants.append(base + np.log(gains).sum(axis=1))
    amplitudes, indices = (each.ravel() for each in np.meshgrid(_AMPLITUDES, _INDICES))
    return Trials(amplitudes, indices, np.ravel(misfits), np.ravel(determinants), freedom)


def _unexplained(
    model: LinearModel, sigma: float, *columns: FloatArray
) -> tuple[FloatArray, float, int]:
    """The columns and data, whitened and less the fitted part; ln |C₀|; the degrees of freedom."""
    data = model.without_flat(model.data)
    marginal = marginalise(model, sigma, data)
    # The flat prior must not depend on the errors, as the scale of the model's columns does.
    base = marginal.filter.ln_determinant - 2 * np.log(np.diag(marginal.root)).sum()
    base -= np.linalg.slogdet(model.flat.T @ model.flat)[1]
    freedom = len(model.data) - model.flat.shape[1]
    return marginal.unexplained(np.column_stack([*columns, data])), base, freedom
