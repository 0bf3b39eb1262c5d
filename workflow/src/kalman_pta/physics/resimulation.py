"""Fresh noise on a real array's own epochs, error bars, timing models and chromatic processes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.streams import stream
from kalman_pta.physics.noise.covariance import covariance, red_columns
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.red_noise import red_delays


def resimulate(
    data: Sequence[ToaSeries],
    background: Process | None,
    red_noise: Mapping[str, Process] | None,
    seed: int,
) -> list[ToaSeries]:
    """The same pulsars with new residuals, and nothing of the old ones.

    They hold white and epoch noise, each process whose size is known, any `red_noise` in place of
    the release's, and the background. The timing model's own errors are left out, since no
    likelihood can see them.
    """
    span, names = Span.of(data), [series.name for series in data]
    directions = np.array([series.direction for series in data])
    times = [span.seconds(series.mjd) for series in data]
    simulated, reds = [], red_delays(names, directions, times, background, red_noise or {}, seed)
    for series, red in zip(data, reds, strict=True):
        rng = stream(seed, "noise", series.name)
        kept = red_columns(series.with_red_noise("power-law" if red_noise is None else "fit"), span)
        delays = red + drawn_noise(series, rng) + kept @ rng.standard_normal(kept.shape[1])
        simulated.append(replace(series, residuals=delays))
    return simulated


def drawn_noise(series: ToaSeries, rng: np.random.Generator) -> FloatArray:
    """Delays from all of its terms but the red noise."""
    noise, normals = covariance(series), rng.standard_normal
    epochs = np.unique(noise.epochs, return_inverse=True)[1]
    delays = noise.errors * normals(len(epochs)) + noise.ecorr * normals(epochs.max() + 1)[epochs]
    return delays + noise.gaussian @ normals(noise.gaussian.shape[1])
