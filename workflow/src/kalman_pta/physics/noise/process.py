"""A Gaussian process: a Fourier basis × a spectrum × a scaling × a correlation between pulsars."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.physics.noise.correlations import Correlation, uncorrelated
from kalman_pta.physics.noise.parameters import Parameter
from kalman_pta.physics.noise.scaling import ACHROMATIC, Scaling, Toas
from kalman_pta.physics.noise.spectra import Spectrum, power_law
from kalman_pta.physics.noise.term import Term
from kalman_pta.physics.units import DAY, YEAR

RED_NOISE = "red_noise"  # the name of the term that spin wandering or a fit can replace
DM_NOISE, SCATTERING_NOISE = "dm_gp", "chrom_gp"
RED_HARMONICS = 30  # of a power law, where nothing says otherwise


@dataclass(frozen=True, eq=False)
class Process(Term):
    name: str
    frequencies: FloatArray  # in Hz, rising. Each has the width from the one before
    spectrum: Spectrum
    parameters: Mapping[str, Parameter]  # in the spectrum's order, by their names in results
    correlation: Correlation = uncorrelated
    scaling: Scaling = ACHROMATIC
    rows: BoolArray | None = None  # the TOAs that have it, if not all

    def basis(self, times: FloatArray) -> FloatArray:
        """The sines and then the cosines, one to a column."""
        return sinusoids(times, self.frequencies)

    def scales(self, values: FloatArray) -> FloatArray:
        """The standard deviation of each column's coefficient in seconds, for rows of `values`."""
        widths = np.diff(self.frequencies, prepend=0)
        return np.tile(np.sqrt(self.spectrum(self.frequencies, widths, *values.T[..., None])), 2)

    def weights(self, toas: Toas) -> FloatArray:
        """The factor on each TOA's row of the basis."""
        return self.scaling.factors(toas) * (1 if self.rows is None else self.rows)

    def scaled_basis(self, times: FloatArray) -> FloatArray:
        """With N(0, 1) coefficients, for a process with no free parameters."""
        basis = self.basis(times)
        basis *= self.scales(np.array([list(self.known.values())]))
        return basis

    def columns(self, toas: Toas) -> FloatArray:
        """The same as these TOAs see it. The origin of time leaves the covariance as it is."""
        columns = self.scaled_basis((toas.mjd - toas.mjd.min()) * DAY)
        columns *= self.weights(toas)[:, None]
        return columns

    def over(self, span: float, count: int | None = None) -> "Process":
        """The same spectrum on the harmonics of this span, by default as many as it has."""
        count = len(self.frequencies) if count is None else count
        return replace(self, frequencies=harmonics(span, count))


@dataclass(frozen=True, eq=False)
class Columns(Term):
    """Gaussian noise on any other basis, in seconds, whose coefficients are N(0, 1)."""

    PER_TOA: ClassVar = ("matrix",)

    name: str
    matrix: FloatArray
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    scaling: Scaling = ACHROMATIC

    def columns(self, toas: Toas) -> FloatArray:
        return self.matrix * self.scaling.factors(toas)[:, None]


def harmonics(span: float, count: int) -> FloatArray:
    """The frequencies k / T."""
    return np.arange(1, count + 1) / span


def power_law_process(
    name: str, amplitude: Parameter, index: Parameter, correlation: Correlation = uncorrelated
) -> Process:
    """On the usual number of harmonics. They are a year's, until `over` gives it a span."""
    parameters = {"amplitude": amplitude, "index": index}
    return Process(name, harmonics(YEAR, RED_HARMONICS), power_law, parameters, correlation)


def sinusoids(times: FloatArray, frequencies: FloatArray) -> FloatArray:
    """sin 2πft for each frequency, and then cos 2πft."""
    count, first = len(frequencies), frequencies[:1]
    if np.allclose(frequencies, first * np.arange(1, count + 1), rtol=1e-15, atol=0):
        # Harmonics are powers of the first, and a product is much quicker than a sine.
        waves = np.empty((count, len(times)), dtype=complex)
        waves[:1] = np.exp(2j * np.pi * np.outer(first, times))
        for k in range(1, count):
            np.multiply(waves[k - 1], waves[0], out=waves[k])
    else:
        waves = np.exp(2j * np.pi * np.outer(frequencies, times))
    columns = np.empty((len(times), 2 * count))
    columns[:, :count], columns[:, count:] = waves.imag.T, waves.real.T
    return columns
