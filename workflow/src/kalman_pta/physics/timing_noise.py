"""A power law on the harmonics of a span, as plain arrays."""

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.process import RED_HARMONICS, RED_NOISE, power_law_process

__all__ = ["RED_HARMONICS", "power_law_columns", "power_law_scales"]


def power_law_columns(
    times: FloatArray, span: float, amplitude: float, index: float, count: int
) -> FloatArray:
    """Sines and cosines at the harmonics of a span T, scaled to take N(0, 1) coefficients."""
    return power_law_process(RED_NOISE, amplitude, index).over(span, count).scaled_basis(times)


def power_law_scales(span: float, amplitude: float, index: float, count: int) -> FloatArray:
    """The standard deviations, in seconds, of the sines' coefficients and then the cosines'."""
    process = power_law_process(RED_NOISE, amplitude, index).over(span, count)
    return process.scales(np.array([[amplitude, index]]))[0]
