"""A Gaussian process: a Fourier basis × a spectrum × a correlation between pulsars."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.correlations import Correlation, uncorrelated
from kalman_pta.physics.noise.parameters import Parameter, Prior, is_free
from kalman_pta.physics.noise.spectra import Spectrum


@dataclass(frozen=True, eq=False)
class Process:
    name: str
    frequencies: FloatArray  # in Hz, rising. Each has the width from the one before
    spectrum: Spectrum
    parameters: Mapping[str, Parameter]  # in the spectrum's order, by their names in results
    correlation: Correlation = uncorrelated

    @property
    def free(self) -> list[str]:
        """The parameters that are unknown."""
        return [name for name, each in self.parameters.items() if is_free(each)]

    def values(self, shares: FloatArray) -> FloatArray:
        """Every parameter, for rows of the free ones' shares of the way through their priors."""
        free = dict(zip(self.free, shares.T, strict=True))
        found = np.empty((len(shares), len(self.parameters)))
        for column, (name, each) in zip(found.T, self.parameters.items(), strict=True):
            column[:] = each.at(free.get(name, np.zeros(1))) if isinstance(each, Prior) else each
        return found

    def basis(self, times: FloatArray) -> FloatArray:
        """The sines and then the cosines, one to a column."""
        phases = 2 * np.pi * np.outer(times, self.frequencies)
        return np.hstack([np.sin(phases), np.cos(phases)])

    def scales(self, values: FloatArray) -> FloatArray:
        """The standard deviation of each column's coefficient in seconds, for rows of `values`."""
        widths = np.diff(self.frequencies, prepend=0)
        return np.tile(np.sqrt(self.spectrum(self.frequencies, widths, *values.T[..., None])), 2)


def harmonics(span: float, count: int) -> FloatArray:
    """The frequencies k / T."""
    return np.arange(1, count + 1) / span
