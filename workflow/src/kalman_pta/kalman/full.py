"""The paper's filter as it stands (appendix A), with the measurement y = x (1 - z) - f_em z + ε.

Pulsars are independent, so the N × N filter is N scalar ones. Those that share their epochs
step together, in vector registers. The initial state is diffuse: the first measurement sets it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.elementary import log, sincos
from kalman_pta.numerics.jit import compiled, inlined
from kalman_pta.physics.observations import FrequencySeries, Span
from kalman_pta.physics.wandering import step_decay, step_variance
from kalman_pta.physics.waveform import amplitudes, with_pulsar_term

_WIDTH = 64  # the most pulsars that step together
_LANES = 8
_ROWS = tuple(range(0, 9 * _WIDTH, _WIDTH))


class _Group(NamedTuple):
    members: IntArray
    clock: FloatArray  # rows: the times, each step's decay, and its variance for σ = 1
    measured: FloatArray  # indexed [epoch, y or its variance, lane]


@dataclass(frozen=True, eq=False)
class Track:
    """One pulsar's filter, step by step. The first epoch has no innovation."""

    state: FloatArray
    measurement: FloatArray  # the one that the updated state implies
    innovation: FloatArray
    innovation_variance: FloatArray
    gain: FloatArray


class FullFilter:
    """The filter for one data set. Per-pulsar arguments follow the order of the data."""

    def __init__(self, data: Sequence[FrequencySeries]) -> None:
        self.directions = np.array([series.direction for series in data])
        self.spin = np.array([[s.pulsar.f0_hz, s.pulsar.f1_hz_per_s] for s in data]).T.copy()
        span, sharing = Span.of(data), dict[bytes, list[int]]()
        for index, series in enumerate(data):
            sharing.setdefault(np.sort(series.mjd).tobytes(), []).append(index)
        self._groups = [
            _group(data, members[first : first + _WIDTH], span)
            for members in sharing.values()
            for first in range(0, len(members), _WIDTH)
        ]

    def ln_likelihood(
        self,
        source: FloatArray,
        sigma: FloatArray,
        spin: FloatArray | None = None,
        chi: FloatArray | None = None,
    ) -> float:
        """ln L. `spin` replaces the catalogue's f0 and f1; `chi` adds the pulsar terms."""
        wave, spin = self._wave(source, chi), self.spin if spin is None else spin
        return sum(_ln_likelihood(*group, source[0], wave, spin, sigma) for group in self._groups)

    def track(self, index: int, source: FloatArray, sigma: float, chi: float | None) -> Track:
        """The states and innovations of one pulsar."""
        group = next(group for group in self._groups if index in group.members)
        measured = group.measured[:, :, list(group.members).index(index)].copy()
        phases = None if chi is None else np.full(len(self.directions), chi)
        constants = (*self._wave(source, phases)[:, index], *self.spin[:, index], sigma**2)
        return Track(*_track(group.clock, measured, source[0], constants))

    def _wave(self, source: FloatArray, chi: FloatArray | None) -> FloatArray:
        earth = amplitudes(source, self.directions)
        return earth if chi is None else with_pulsar_term(earth[0], earth[1], chi)


def _group(data: Sequence[FrequencySeries], members: list[int], span: Span) -> _Group:
    times = span.seconds(np.sort(data[members[0]].mjd))
    steps = np.diff(times, prepend=times[0])
    measured = np.ones((len(times), 2, _LANES * math.ceil(len(members) / _LANES)))
    for lane, index in enumerate(members):
        series, order = data[index], np.argsort(data[index].mjd, kind="stable")
        measured[:, :, lane] = np.column_stack([series.residuals, series.errors**2])[order]
    clock = np.array([times, step_decay(steps), step_variance(1.0, steps)])
    return _Group(np.array(members), clock, measured)


@inlined
def _update(
    x: float, p: float, y: float, r: float, z: float, f_em: float
) -> tuple[float, float, float, float, float]:
    """The updated state and variance; the innovation, its variance S, and 1 / S."""
    h = 1 - z
    innovation, variance = y - h * x + f_em * z, h * h * p + r
    precision = 1 / variance
    return x + p * h * precision * innovation, p * r * precision, innovation, variance, precision


@inlined
def _oscillation(omega: float, times: FloatArray) -> FloatArray:
    turning = np.empty((2, len(times)))
    for k in range(len(times)):
        turning[1, k], turning[0, k] = sincos(omega * times[k])
    return turning


@compiled
def _ln_likelihood(
    members: IntArray,
    clock: FloatArray,
    measured: FloatArray,
    omega: float,
    wave: FloatArray,
    spin: FloatArray,
    sigma: FloatArray,
) -> float:
    epochs, lanes = measured.shape[0], measured.shape[2]
    turning = _oscillation(omega, clock[0])
    # One array with rows of a fixed length lets the compiler see that they do not overlap.
    work = np.zeros(9 * _WIDTH)
    a_at, b_at, f0_at, f1_at, power_at, x_at, p_at, product_at, sum_at = _ROWS
    for n, member in enumerate(members):
        work[a_at + n], work[b_at + n] = wave[0, member], wave[1, member]
        work[f0_at + n], work[f1_at + n] = spin[0, member], spin[1, member]
        work[power_at + n] = sigma[member] ** 2
    for n in range(lanes):
        z = work[a_at + n] * turning[0, 0] + work[b_at + n] * turning[1, 0]
        f_em = work[f0_at + n] + work[f1_at + n] * clock[0, 0]
        work[x_at + n] = (measured[0, 0, n] + f_em * z) / (1 - z)
        work[p_at + n], work[product_at + n] = measured[0, 1, n] / (1 - z) ** 2, (1 - z) ** 2
    for k in range(1, epochs):
        time, decay, growth = clock[0, k], clock[1, k], clock[2, k]
        cos, sin = turning[0, k], turning[1, k]
        for n in range(lanes):
            x, p, innovation, variance, precision = _update(
                decay * work[x_at + n],
                decay * decay * work[p_at + n] + growth * work[power_at + n],
                measured[k, 0, n],
                measured[k, 1, n],
                work[a_at + n] * cos + work[b_at + n] * sin,
                work[f0_at + n] + work[f1_at + n] * time,
            )
            work[x_at + n], work[p_at + n] = x, p
            work[sum_at + n] += innovation * innovation * precision
            work[product_at + n] *= variance
        # One logarithm serves eight epochs; a longer product could underflow.
        if k % 8 == 0 or k == epochs - 1:
            for n in range(lanes):
                work[sum_at + n] += log(work[product_at + n])
                work[product_at + n] = 1.0
    total = work[sum_at : sum_at + len(members)].sum()
    return -(total + len(members) * (epochs - 1) * math.log(2 * math.pi)) / 2


@compiled
def _track(
    clock: FloatArray, measured: FloatArray, omega: float, constants: tuple[float, ...]
) -> FloatArray:
    a, b, f0, f1, power = constants
    turning = _oscillation(omega, clock[0])
    z, f_em = a * turning[0] + b * turning[1], f0 + f1 * clock[0]
    out = np.full((5, len(measured)), np.nan)
    x, p = (measured[0, 0] + f_em[0] * z[0]) / (1 - z[0]), measured[0, 1] / (1 - z[0]) ** 2
    out[0, 0], out[4, 0] = x, 1 / (1 - z[0])
    for k in range(1, len(measured)):
        x, p = clock[1, k] * x, clock[1, k] ** 2 * p + clock[2, k] * power
        x, p, out[2, k], out[3, k], _ = _update(x, p, measured[k, 0], measured[k, 1], z[k], f_em[k])
        out[0, k], out[4, k] = x, p * (1 - z[k]) / measured[k, 1]
    out[1] = out[0] * (1 - z) - f_em * z
    return out
