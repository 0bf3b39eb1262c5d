"""Where a guide must look before any source is known: at which frequencies, and which levels."""

import numpy as np

from kalman_pta.kalman.reduction import PulsarTable, free_amplitude_ratio
from kalman_pta.likelihood import notches
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.modes import NO_BACKGROUND, Diagonalised, Level
from kalman_pta.likelihood.survey import Score, Survey, survey_background
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.threads import spread


def without_notches(exact: Exact, omegas: FloatArray, largest_h0: float) -> FloatArray:
    """These frequencies, and more wherever the timing model absorbs a wave."""
    for _ in range(notches.NOTCH_ROUNDS):
        tables = [_extremes(algebra, omegas) for algebra in exact.algebras]
        if not len(intervals := notches.notched(tables, largest_h0)):
            break
        omegas = np.union1d(omegas, notches.splitting(omegas, intervals, notches.NOTCH_PARTS))
    return omegas


def _extremes(algebra: Diagonalised, omegas: FloatArray) -> PulsarTable:
    """The table at the weakest noise and the likeliest, which between them show every notch."""
    likeliest = (algebra.modes(NO_BACKGROUND).ln_noise + np.log(algebra.rule.weights)).argmax()
    return algebra.table(algebra.waves(omegas), NO_BACKGROUND, np.unique([0, likeliest]))


def free_gains(exact: Exact, omegas: FloatArray, level: Level) -> FloatArray:
    """ln Λ at each frequency, if every pulsar could have the wave that suits it best."""

    def one(algebra: Diagonalised) -> FloatArray:
        table = algebra.table(algebra.waves(omegas), level)
        return np.logaddexp.reduce(table.ln_weights + free_amplitude_ratio(table), axis=1)

    return np.sum(spread(one, exact.algebras, exact.cores), axis=0)


def loudest_frequency(exact: Exact, omegas: FloatArray) -> FloatArray:
    """The frequency at which free amplitudes gain most, found so finely that they leave nothing."""
    while True:
        gains = free_gains(exact, omegas, NO_BACKGROUND)
        best = int(gains.argmax())
        around = slice(max(best - 1, 0), best + 2)
        if not np.ptp(gains[around]) > 1 + 1e-9 * abs(gains[best]):
            return omegas[[best]]
        omegas = np.linspace(omegas[around][0], omegas[around][-1], 9)


def survey_with(exact: Exact, gains: Score) -> Survey:
    """The background with no source, and then with each hypothesis of one that has these ln Λ."""
    return survey_background(
        exact, lambda level: exact.ln_noise(level) + np.append(0, gains(level))
    )
