"""Any wave within a band of frequency, as a short sum of steady ones on an even grid.

The grid has steps of π / T, twice as fine as the span resolves. The twelve frequencies nearest to
a steady wave then give it to 5e-5 throughout the span, and a chirp needs those that it sweeps as
well. Times count from mid-span. A wave has two real coefficients at each frequency, for the cosine
and the sine, which lie side by side.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from kalman_pta.numerics.arrays import ComplexArray, FloatArray, IntArray
from kalman_pta.physics.chirp import chirp_columns

TAPS = 12
DEGREE = 5  # of a tap's weight, as a polynomial in the offset from the middle of an interval
_BELOW = TAPS // 2 - 1  # frequencies below zero, so that interval j has the taps from j on
_RIDGE = 1e-7  # of the largest singular value. It keeps a fit's coefficients small


class Expansion(NamedTuple):
    """Chirp i is Σ coefficients[i, k] e^(iωt), over `counts[i]` frequencies from `firsts[i]`."""

    firsts: IntArray
    counts: IntArray
    coefficients: ComplexArray


@dataclass(frozen=True)
class Sinusoids:
    duration: float
    highest: float  # the angular frequency that a wave may reach

    @property
    def step(self) -> float:
        return math.pi / self.duration

    @property
    def size(self) -> int:
        """Its number of frequencies. This is even, as is every wave's."""
        return 2 * (int(self.highest / self.step) // 2) + TAPS + 4

    @property
    def omegas(self) -> FloatArray:
        return self.step * (np.arange(self.size) - _BELOW)

    def columns(self, times: FloatArray) -> FloatArray:
        """Its cosines and sines, indexed [coefficient, time]."""
        angles = np.outer(self.omegas, times - self.duration / 2)
        return np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, len(times))

    def expanded(self, omegas: FloatArray, rates: FloatArray, integrated: bool) -> Expansion:
        """The chirps c + i s, where c and s are what A and B multiply."""
        low, high = omegas / self.step, omegas * (1 - rates * self.duration) ** -0.375 / self.step
        # A chirp's spectrum spills past its ends, by the root of its width.
        spill = np.rint(np.sqrt(high - low)).astype(np.int64)
        needed = TAPS + high.astype(np.int64) - low.astype(np.int64) + 2 * spill
        grain = 2 ** np.maximum(np.log2(needed).astype(np.int64) - 2, 0)  # so that fits are few
        counts = np.minimum(-(-needed // grain) * grain, self.size)
        firsts = low.astype(np.int64) - spill - (counts - needed) // 2
        firsts = firsts.clip(0, self.size - counts)
        coefficients = np.zeros((len(omegas), counts.max()), dtype=complex)
        for count in np.unique(counts):
            chosen, (places, fit) = np.flatnonzero(counts == count), _least_squares(count)
            times = self.duration * (places + 0.5)
            c, s = chirp_columns(omegas[chosen], rates[chosen], times, integrated)
            lowest, which = np.unique(firsts[chosen] - _BELOW, return_inverse=True)
            shifts = np.exp(-1j * np.pi * np.outer(lowest, places))
            coefficients[chosen, :count] = ((c + 1j * s) * shifts[which]) @ fit
        return Expansion(firsts, counts, coefficients)


@cache
def _least_squares(count: int) -> tuple[FloatArray, ComplexArray]:
    """Times as shares of T, and the matrix from values there to this many coefficients."""
    points = count + TAPS // 2
    places = np.cos(np.pi * (np.arange(points) + 0.5) / points) / 2
    waves = np.exp(1j * np.pi * np.outer(np.arange(count), places))
    return places, np.linalg.pinv(waves, _RIDGE).astype(complex)


@cache
def tap_polynomials() -> FloatArray:
    """The weights that give a steady wave, indexed [power of its offset, tap]."""
    offsets = np.cos(np.pi * (np.arange(DEGREE + 1) + 0.5) / (DEGREE + 1)) / 2
    places, fit = _least_squares(TAPS)
    weights = np.exp(1j * np.pi * np.outer(_BELOW + 0.5 + offsets, places)) @ fit
    return np.linalg.solve(np.vander(offsets, increasing=True), weights.real)


def power_polynomials(vectors: FloatArray, intervals: int) -> FloatArray:
    """Σ (v·c)², Σ (v·s)² and Σ (v·c) (v·s) over the rows v, for a steady wave in each interval.

    They are indexed [interval, product, power of the offset], and are exact for the basis's wave.
    So where an Earth and a pulsar term cancel, their products do too.
    """
    pairs = np.ascontiguousarray(vectors.T).reshape(vectors.shape[1] // 2, 2 * len(vectors))
    windows = np.lib.stride_tricks.sliding_window_view(pairs, TAPS, axis=0)[:intervals]
    local = (tap_polynomials() @ windows.mT).reshape(intervals, 2 * DEGREE + 2, len(vectors))
    gram = (local @ local.mT).reshape(intervals, DEGREE + 1, 2, DEGREE + 1, 2)
    products = np.stack([gram[:, :, a, :, b] for a, b in ((0, 0), (1, 1), (0, 1))], axis=1)
    powers = np.add.outer(np.arange(DEGREE + 1), np.arange(DEGREE + 1)).ravel()
    return products.reshape(intervals, 3, -1) @ np.eye(2 * DEGREE + 1)[powers]
