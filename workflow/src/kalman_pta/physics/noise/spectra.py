"""Spectra. Each gives the variance, in s², of the sine's and the cosine's coefficient.

A spectrum takes frequencies and their widths in Hz, and then its parameters in order. Those may
be columns, for a row of variances from each set of values.
"""

from collections.abc import Callable

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.units import YEAR

Spectrum = Callable[..., FloatArray]

BINARY_INDEX = 13 / 3  # of the residuals' spectrum, for a background of circular binaries


def power_law(
    frequencies: FloatArray,
    widths: FloatArray,
    amplitude: float | FloatArray,
    index: float | FloatArray,
) -> FloatArray:
    """A² (f yr)^-γ yr³ Δf / 12π², as in enterprise."""
    return amplitude**2 / (12 * np.pi**2) * (frequencies * YEAR) ** -index * YEAR**3 * widths


def free_spectrum(
    frequencies: FloatArray, widths: FloatArray, *log10_rho: FloatArray
) -> FloatArray:
    """ρ², with a ρ in seconds for each frequency, as in enterprise and ceffyl."""
    return 100.0 ** np.concatenate(log10_rho, axis=-1)
