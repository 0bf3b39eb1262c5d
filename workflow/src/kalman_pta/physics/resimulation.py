"""Fresh noise on a real array's own epochs, error bars, timing models and chromatic processes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kalman_pta.numerics.streams import stream
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.red_noise import PowerSpectrum, red_delays


def resimulate(
    data: Sequence[ToaSeries],
    background: PowerSpectrum | None,
    red_noise: Mapping[str, PowerSpectrum],
    seed: int,
) -> list[ToaSeries]:
    """The same pulsars with new residuals, and nothing of the old ones.

    They hold white and epoch noise, each process whose size is known, these power laws in place
    of the release's, and a Hellings-Downs background. The timing model's own errors are left out,
    since no likelihood can see them.
    """
    span, names = Span.of(data), [series.name for series in data]
    directions = np.array([series.direction for series in data])
    times = [span.seconds(series.mjd) for series in data]
    simulated = []
    for series, red in zip(
        data, red_delays(names, directions, times, background, red_noise, seed), strict=True
    ):
        normals = stream(seed, "noise", series.name).standard_normal
        epochs, fitted = (
            np.unique(series.epochs, return_inverse=True)[1],
            series.with_red_noise("fit"),
        )
        delays = red + series.errors * normals(len(red))
        delays += series.ecorr * normals(epochs.max() + 1)[epochs]
        for columns in (fitted.processes, fitted.tail_columns(span)):
            delays += columns @ normals(columns.shape[1])
        simulated.append(replace(series, residuals=delays))
    return simulated
