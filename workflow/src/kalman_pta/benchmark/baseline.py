"""The paper's filter in plain NumPy: a Python loop over epochs, with vectors over pulsars."""

from collections.abc import Callable, Sequence

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.observations import FrequencySeries, Span
from kalman_pta.physics.wandering import step_decay, step_variance
from kalman_pta.physics.waveform import amplitudes


def numpy_likelihood(data: Sequence[FrequencySeries]) -> Callable[[FloatArray, FloatArray], float]:
    """ln L of a source and the pulsars' σ, for data with shared epochs."""
    times = Span.of(data).seconds(data[0].mjd)
    measured = np.column_stack([series.residuals for series in data])
    noise = np.column_stack([series.errors**2 for series in data])
    spin = np.column_stack([series.pulsar.spin_frequency(times) for series in data])
    directions = np.array([series.direction for series in data])
    decay, growth = step_decay(np.diff(times)), step_variance(1.0, np.diff(times))

    def ln_likelihood(source: FloatArray, sigma: FloatArray) -> float:
        a, b = amplitudes(source, directions)
        z = np.outer(np.cos(source[0] * times), a) + np.outer(np.sin(source[0] * times), b)
        h, offset = 1 - z, -spin * z
        x, p = (measured[0] - offset[0]) / h[0], noise[0] / h[0] ** 2
        total = -np.log(h[0]).sum()
        for k in range(1, len(times)):
            x, p = decay[k - 1] * x, decay[k - 1] ** 2 * p + growth[k - 1] * sigma**2
            innovation = measured[k] - h[k] * x - offset[k]
            variance = h[k] ** 2 * p + noise[k]
            gain = p * h[k] / variance
            x, p = x + gain * innovation, (1 - gain * h[k]) * p
            total -= np.sum(np.log(2 * np.pi * variance) + innovation**2 / variance) / 2
        return float(total)

    return ln_likelihood
