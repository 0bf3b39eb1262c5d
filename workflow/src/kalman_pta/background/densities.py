"""A free spectrum's posterior, as a smooth density at each frequency."""

from typing import NamedTuple

import numpy as np

from kalman_pta.background.result import BackgroundFit
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.kernel_density import cross_validated
from kalman_pta.physics.noise.spectra import power_law

_CELLS = 1000
_MARGIN = 0.5  # in log10 ρ, around the draws where no prior bounds them


class Densities(NamedTuple):
    grid: FloatArray  # the middles of equal cells of log10 ρ
    values: FloatArray  # for each unit of log10 ρ, indexed [frequency, cell]
    bandwidths: FloatArray


def densities_of(fit: BackgroundFit) -> Densities:
    """A power law's are those of the ρ that it implies."""
    draws, (low, high) = fit.posterior.to_numpy(), fit.settings["priors"]["log10_rho"]
    if fit.settings["spectrum"] == "power-law":
        frequencies = 1e-9 * fit.spectrum["f_nhz"].to_numpy()
        draws = np.log10(power_law(frequencies, frequencies[:1], *draws.T[..., None])) / 2
    if fit.settings["spectrum"] == "power-law" or low == high:
        low, high = draws.min() - _MARGIN, draws.max() + _MARGIN
    step = (high - low) / _CELLS
    found = [cross_validated(each, _CELLS) for each in (draws.T - low) / (high - low)]
    masses, widths = map(np.array, zip(*found, strict=True))
    return Densities(low + step * (np.arange(_CELLS) + 0.5), masses / step, widths * (high - low))
