"""The frequencies at which fitting the timing models takes most of a wave out of the data.

Spin-down does so below one cycle in the span, position and proper motion at one cycle a year, and
parallax at two. Each pulsar keeps the power |P w|² of a wave w, where P takes out its flat columns.
The array's response is the sum of those, each at the phase of the wave that it keeps least of.
"""

from collections.abc import Sequence

import numpy as np

from kalman_pta.kalman.model import LinearModel
from kalman_pta.kalman.reduction import wave_columns
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.priors import Bounds
from kalman_pta.likelihood.signals.interface import Cube
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.numerics.threads import spread

_BLIND = 0.1  # of the usual response, which would triple a limit
_USUAL = np.geomspace(3, 30, 15)  # cycles in the span, at which the median response is the usual
_STEP = 1.0  # in ΩT. A blind spot is several times as wide
_BLOCK = 64  # frequencies at a time


def blind_spots(exact: Exact, cube: Cube) -> list[Bounds]:
    """Intervals of Ω, within the band."""
    low, high = cube.priors.omega
    omegas = np.linspace(low, high, 2 + int((high - low) * cube.duration / _STEP))
    both = np.concatenate([omegas, 2 * np.pi * _USUAL / cube.duration])
    kept = np.sum(spread(lambda each: _kept(each.model, both), exact.pulsars, exact.cores), axis=0)
    excess = kept[: len(omegas)] / np.median(kept[len(omegas) :]) - _BLIND
    before = np.flatnonzero(np.diff(excess < 0))
    shares = excess[before] / (excess[before] - excess[before + 1])
    crossings = omegas[before] + shares * (omegas[1] - omegas[0])
    ends = [*[low] * int(excess[0] < 0), *map(float, crossings), *[high] * int(excess[-1] < 0)]
    return list(zip(ends[::2], ends[1::2], strict=True))


def overlap(low: FloatArray, high: FloatArray, spots: Sequence[Bounds]) -> BoolArray:
    """Which of these intervals reach into a blind spot."""
    first, last = np.reshape(spots, (-1, 2)).T
    return ((low[:, None] <= last) & (first <= high[:, None])).any(axis=1)


def _kept(model: LinearModel, omegas: FloatArray) -> FloatArray:
    flat, found = model.flat / model.errors[:, None], []
    for first in range(0, len(omegas), _BLOCK):
        block = omegas[first : first + _BLOCK]
        white = wave_columns(model.times, block, model.response / model.errors, False)
        (c, s), (fit_c, fit_s) = np.hsplit(white, 2), np.hsplit(flat.T @ white, 2)
        cc, ss, cs = (
            np.einsum("ij,ij->j", a, b) - np.einsum("ij,ij->j", fit_a, fit_b)
            for a, b, fit_a, fit_b in (
                (c, c, fit_c, fit_c),
                (s, s, fit_s, fit_s),
                (c, s, fit_c, fit_s),
            )
        )
        found.append((cc + ss) / 2 - np.hypot((cc - ss) / 2, cs))
    return np.concatenate(found)
