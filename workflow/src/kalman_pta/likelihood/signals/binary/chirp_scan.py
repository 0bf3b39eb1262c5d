"""Scan for Earth terms that chirp too much, within the span, for a steady wave to find them."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline

from kalman_pta.kalman.reduction import CC, SS, YC, YS, PulsarTable, free_amplitude_ratio
from kalman_pta.likelihood.signals.binary.cube import BinaryCube
from kalman_pta.likelihood.signals.binary.sinusoids import Sinusoids
from kalman_pta.likelihood.signals.fe_statistic import at_likely_sigma, best_sources, fe
from kalman_pta.likelihood.signals.scan import best_maxima, coarse_sky
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.physics.inspiral import DOUBLING, mass_at_rate
from kalman_pta.physics.waveform import antenna_patterns

# Each of these steps loses up to 4% of ρ².
_FREQUENCY_STEP = 1.2  # in ΩT at mid-span
_SWEEP_STEP = 10.0  # in the change of ΩT over the span
_BLOCK = 256
_TIMES = np.linspace(0.05, 0.95, 7)  # shares of T, at which a chirp's power is looked up


def chirping_maxima(tables: Sequence[PulsarTable], cube: BinaryCube, count: int) -> FloatArray:
    """The binaries at the `count` best maxima of the Fe statistic."""
    places, omegas, rates = _bank(cube)
    if not len(places):
        return np.empty((0, cube.dimensions))
    sky, directions = coarse_sky(cube), np.array([table.direction for table in tables])
    patterns, bank = antenna_patterns(sky[0], sky[1], directions), _Products(tables, cube)
    cells, fits = np.empty(len(places), dtype=np.int64), np.empty((5, len(places)))
    for block in (slice(first, first + _BLOCK) for first in range(0, len(places), _BLOCK)):
        found = fe(bank(omegas[block], rates[block]), patterns, cube.priors.h0[1])
        cells[block] = found[0].argmax(axis=1)
        fits[:, block] = found[:, np.arange(found.shape[1]), cells[block]]
    # The best sweep at each frequency, and then the maxima along frequency.
    order = np.lexsort((-fits[0], places))
    best = order[np.unique(places[order], return_index=True)[1]]
    best = best[best_maxima(fits[0, best], count)]
    sources = best_sources(omegas[best], sky[:, cells[best]], fits[1:, best], 0.0)
    return np.column_stack([sources, mass_at_rate(omegas[best], rates[best])])


def _bank(cube: BinaryCube) -> tuple[IntArray, FloatArray, FloatArray]:
    """Each chirp's place among the mid-span frequencies, its Ω and its 1 / τ."""
    duration, (low, high) = cube.duration, cube.first_omegas
    midway = np.arange(low * duration, cube.band[1] * duration, _FREQUENCY_STEP)
    sweeps = np.arange(_SWEEP_STEP, cube.band[1] * duration, _SWEEP_STEP)
    places, sweep = (each.ravel() for each in np.meshgrid(np.arange(len(midway)), sweeps))
    lives = 3 * midway[places] / (8 * sweep) + 0.5  # τ / T
    omegas, rates = midway[places] * (1 - 0.5 / lives) ** 0.375 / duration, 1 / (lives * duration)
    slack = _FREQUENCY_STEP / duration / 2
    kept = (omegas > low - slack) & (omegas < high + slack) & (lives * DOUBLING > 1)
    # The lightest that is too heavy is still the nearest to some that are not.
    kept &= mass_at_rate(omegas, rates * (1 - _SWEEP_STEP / 2 / sweep)) < cube.priors.chirp_mass[1]
    order = np.flatnonzero(kept)[np.argsort(places[kept], kind="stable")]
    return places[order], omegas[order], rates[order]


class _Products:
    """A chirp's five products from the steady tables. Its power is the mean along its way."""

    def __init__(self, tables: Sequence[PulsarTable], cube: BinaryCube) -> None:
        # The noise is that which a loud wave would leave.
        gains = [free_amplitude_ratio(table).max(axis=0, keepdims=True) / 2 for table in tables]
        gains = [np.repeat(gain, len(tables[0].omegas), axis=0) for gain in gains]
        products, self.grid = at_likely_sigma(tables, slice(None), gains)[0], tables[0].omegas
        self.basis = Sinusoids(cube.duration, cube.band[1])
        spline = CubicSpline(self.grid, products[:, YC] + 1j * products[:, YS], extrapolate=False)
        self.data = np.nan_to_num(spline(self.basis.omegas))
        self.powers = (products[:, CC] + products[:, SS]) / 2

    def __call__(self, omegas: FloatArray, rates: FloatArray) -> FloatArray:
        wave = self.basis.expanded(omegas, rates, False)
        spread = np.zeros((len(omegas), len(self.data) + wave.counts.max()), dtype=complex)
        columns = wave.firsts[:, None] + np.arange(wave.counts.max())
        np.put_along_axis(spread, columns, wave.coefficients, axis=1)
        data = spread[:, : len(self.data)] @ self.data
        u = 1 - np.outer(rates, _TIMES * self.basis.duration)
        passed = np.searchsorted(self.grid[:-1], omegas[:, None] * u**-0.375)
        power = (self.powers[passed] / np.sqrt(u)[:, :, None]).mean(axis=1)
        return np.stack([data.real, data.imag, power, power, 0 * power], axis=1)
