"""Realisations of power-law red noise, and of a correlated background."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.streams import stream
from kalman_pta.physics.noise.correlations import correlation_matrix, hellings_downs
from kalman_pta.physics.timing_noise import RED_HARMONICS, power_law_columns

_LOUDEST, _STEEPEST = 1e-9, 10


@dataclass(frozen=True)
class PowerSpectrum:
    """The A and γ of `timing_noise.power_law_scales`."""

    amplitude: float
    index: float

    @classmethod
    def checked(
        cls, names: tuple[str, str], amplitude: float, index: float
    ) -> "PowerSpectrum | None":
        """None for an amplitude of zero. `names` are what the user calls the two values."""
        if not 0 <= amplitude <= _LOUDEST:
            raise InputError(
                f"{names[0]} is {amplitude:g}; it must be from 0 to {_LOUDEST:g}. Give the "
                "amplitude at one cycle a year, and not its logarithm."
            )
        if not 0 <= index <= _STEEPEST:
            raise InputError(f"{names[1]} is {index:g}; it must be from 0 to {_STEEPEST}.")
        return cls(amplitude, index) if amplitude else None

    def columns(self, times: FloatArray, span: float) -> FloatArray:
        return power_law_columns(times, span, self.amplitude, self.index, RED_HARMONICS)

    def delays(self, times: FloatArray, span: float, normals: FloatArray) -> FloatArray:
        return self.columns(times, span) @ normals


def red_delays(
    names: Sequence[str],
    directions: FloatArray,
    times: Sequence[FloatArray],
    background: PowerSpectrum | None,
    own: Mapping[str, PowerSpectrum],
    seed: int,
) -> Sequence[FloatArray]:
    """Each pulsar's delays in seconds. Every process has a random stream of its own."""
    span, delays = max(each.max() for each in times), [np.zeros(len(each)) for each in times]

    def normals(purpose: str, name: str) -> FloatArray:
        return stream(seed, purpose, name).standard_normal(2 * RED_HARMONICS)

    if background:
        independent = np.array([normals("background", name) for name in names])
        shared = np.linalg.cholesky(correlation_matrix(hellings_downs, directions)) @ independent
        for n in range(len(names)):
            delays[n] += background.delays(times[n], span, shared[n])
    for n, name in enumerate(names):
        if name in own:
            delays[n] += own[name].delays(times[n], span, normals("red noise", name))
    return delays
