"""The checks of arguments that every analysis has."""

import math
from collections.abc import Sequence

from kalman_pta.errors import Argument, ArgumentError, InputError
from kalman_pta.physics.observations import Series
from kalman_pta.size_limits import MAX_SOURCES, MIN_EPOCHS, check_size

_RANGES = {
    "seed": (0, 2**63),
    "live_points": (400, 100_000),
    "frequency_bins": (0, 1000),
    "single_frequencies": (0, 1000),
    "sources": (1, MAX_SOURCES),
    "scrambles": (0, 1_000_000),
    "cores": (1, 4096),
}


def check_counts(**counts: int | None) -> None:
    for name, value in counts.items():
        least, most = _RANGES[name]
        if value is not None and not least <= value <= most:
            template = "{} is {}; it must be from {} to {:,}."
            raise ArgumentError(template, Argument(name), value, least, most)


def check_data(data: Sequence[Series]) -> None:
    if len({type(series) for series in data}) != 1:
        raise InputError("data: give one or more pulsars, all with frequencies or all with TOAs.")
    check_size("data", len(data), sum(len(series.mjd) for series in data))
    names = [series.name for series in data]
    for series in data:
        if names.count(series.name) > 1:
            raise InputError(f"data: {series.name} appears twice.")
        if len(set(series.mjd)) < MIN_EPOCHS:
            raise InputError(f"data: {series.name} has fewer than {MIN_EPOCHS} epochs.")
        sums = series.mjd.sum() + series.residuals.sum() + series.errors.sum()
        if not (math.isfinite(sums) and series.errors.min() > 0):
            raise InputError(f"data: {series.name} has a NaN, an infinity or a zero error bar.")
