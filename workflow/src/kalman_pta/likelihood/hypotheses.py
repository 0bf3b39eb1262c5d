"""The background's noise grid with no source, and under guesses at one.

A fixed index leaves so few backgrounds that each is diagonalised, as a source then needs. A free
one leaves hundreds, so each guess is made a definite wave, and taken out of the Fourier products.
"""

from functools import partial

import numpy as np
from scipy.special import logsumexp

from kalman_pta.kalman.reduction import free_amplitude_ratio
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.modes import NO_BACKGROUND, Background, Diagonalised
from kalman_pta.likelihood.noise_grid import NoiseGrid, Score, background_grid, summed_products
from kalman_pta.likelihood.priors import Bounds
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.threads import spread

# Cycles in the span. A source there, as in a limit's search, makes the background shallower.
_SLOW = np.array([0.7, 1.5, 2.0])
_WAVES = 8  # of the known sources, that stand for them all under a free index


def loudest_frequency(exact: Exact, omegas: FloatArray) -> FloatArray:
    """The frequency at which free amplitudes gain most, found so finely that they leave nothing."""
    gains = _free_gains(exact, omegas, NO_BACKGROUND)
    best = int(gains.argmax())
    around = slice(max(best - 1, 0), best + 2)
    if np.ptp(gains[around]) > 1 + 1e-9 * abs(gains[best]):
        return loudest_frequency(exact, np.linspace(omegas[around][0], omegas[around][-1], 9))
    return omegas[[best]]


def first_grid(exact: Exact, loudest: FloatArray, band: Bounds) -> NoiseGrid:
    """Until a source is known, the best wave in each pulsar at one frequency stands for one."""
    if not exact.common.has_free_index:
        return background_grid(exact, _with_noise(exact, partial(_free_gains, exact, loudest)))
    slow = (2 * np.pi * _SLOW / exact.duration).clip(*band)
    omegas = np.append(np.unique(slow), loudest)[:, None]
    waves = [np.vstack([_best_wave(each, x) for x in omegas]) for each in exact.algebras]
    return background_grid(exact, _of_waves(exact, waves))


def grid_beside(
    exact: Exact, sources: FloatArray, ln_weights: FloatArray, background: Background
) -> NoiseGrid:
    """With the sources as posterior draws, which have these weights on Λ, and with the best alone.

    `background` is one that they favour.
    """
    ratios = _with_noise(exact, partial(exact.roughly, sources))
    if exact.common.has_free_index:
        heights = exact.roughly(sources, background)
        rows = np.union1d(np.linspace(0, len(sources) - 1, _WAVES).astype(int), heights.argmax())
        ratios, ln_weights = (
            _of_sources(exact, sources[rows], heights[rows], background),
            ln_weights[rows],
        )

    def score(each: Background) -> FloatArray:
        alone, *found = ratios(each)
        return np.append(alone, logsumexp([found + ln_weights, found], axis=1))

    return background_grid(exact, score)


def _with_noise(exact: Exact, gains: Score) -> Score:
    return lambda each: exact.ln_noise(each) + np.append(0, gains(each))


def _of_waves(exact: Exact, waves: list[FloatArray]) -> Score:
    score, constant = summed_products(exact, waves), exact.ln_noise(NO_BACKGROUND)
    return lambda each: score(each) + constant


def _of_sources(
    exact: Exact, sources: FloatArray, heights: FloatArray, background: Background
) -> Score:
    """Each has its likeliest pulsar terms, and is made to have its own ln Λ at the `background`."""

    def one(n: int) -> FloatArray:
        algebra, own = (
            exact.algebras[n],
            exact.by_node(exact.pulsars[n], sources, background).likeliest(),
        )
        return algebra.whitened(
            exact.signal.waves(sources, own, algebra.model.direction, algebra.times, True)
        )

    score = _of_waves(exact, spread(one, range(len(exact.pulsars)), exact.cores))
    found = score(background)
    offsets = np.append(0, heights) - (found - found[0])
    return lambda each: score(each) + offsets


def _free_gains(exact: Exact, omegas: FloatArray, background: Background) -> FloatArray:
    """ln Λ at each frequency, if every pulsar could have the wave that suits it best."""

    def one(algebra: Diagonalised) -> FloatArray:
        table = algebra.table(algebra.waves(omegas), background)
        return logsumexp(table.ln_weights + free_amplitude_ratio(table), axis=1)

    return np.sum(spread(one, exact.algebras, exact.cores), axis=0)


def _best_wave(algebra: Diagonalised, omega: FloatArray) -> FloatArray:
    table = algebra.table(algebra.waves(omega), NO_BACKGROUND)
    node = (table.ln_weights + free_amplitude_ratio(table)[0]).argmax()
    yc, ys, cc, ss, cs = table.products[0, :, node]
    amplitudes = np.linalg.lstsq([[cc, cs], [cs, ss]], [yc, ys], rcond=1e-6)[0]
    return np.tensordot(amplitudes, algebra.sinusoids(omega), 1)
