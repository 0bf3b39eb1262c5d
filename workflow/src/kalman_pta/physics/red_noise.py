"""Realisations of each pulsar's red noise, and of a correlated background."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.streams import stream
from kalman_pta.physics.noise.correlations import correlation_matrix, hellings_downs
from kalman_pta.physics.noise.process import (
    DM_NOISE,
    RED_HARMONICS,
    RED_NOISE,
    Process,
    power_law_process,
)
from kalman_pta.physics.noise.scaling import DISPERSIVE
from kalman_pta.physics.units import YEAR


def red_process(amplitude: float, index: float, harmonics: float = RED_HARMONICS) -> Process:
    return power_law_process(RED_NOISE, amplitude, index).over(YEAR, int(harmonics))


def dm_process(amplitude: float, index: float) -> Process:
    return replace(power_law_process(DM_NOISE, amplitude, index), scaling=DISPERSIVE)


def background_process(amplitude: float, index: float) -> Process:
    return power_law_process("background", amplitude, index, hellings_downs)


def red_delays(
    names: Sequence[str],
    directions: FloatArray,
    times: Sequence[FloatArray],
    background: Process | None,
    own: Mapping[str, Process],
    seed: int,
) -> Sequence[FloatArray]:
    """Each pulsar's delays in seconds, with the processes on the harmonics of the array's span.

    Every process has a random stream of its own.
    """
    span, delays = max(each.max() for each in times), [np.zeros(len(each)) for each in times]

    def normals(process: Process, purpose: str, name: str) -> FloatArray:
        return stream(seed, purpose, name).standard_normal(2 * len(process.frequencies))

    if background:
        independent = np.array([normals(background, "background", name) for name in names])
        root = np.linalg.cholesky(correlation_matrix(background.correlation, directions))
        for n, shared in enumerate(root @ independent):
            delays[n] += background.over(span).scaled_basis(times[n]) @ shared
    for n, name in enumerate(names):
        if red := own.get(name):
            delays[n] += red.over(span).scaled_basis(times[n]) @ normals(red, "red noise", name)
    return delays
