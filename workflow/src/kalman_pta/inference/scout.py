"""From tables to a proposal that covers every peak: scan, climb, refine the table, adapt."""

import numpy as np

from kalman_pta.likelihood.signals.interface import Cube
from kalman_pta.likelihood.tabulation import Tabulation
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.sampling.adaptation import adapt, initial_mixture
from kalman_pta.sampling.climb import Peaks, climb
from kalman_pta.sampling.importance import Weighted
from kalman_pta.sampling.mixture import Mixture
from kalman_pta.sampling.space import LnDensity, diagonal_covariances

_MAXIMA = 100
_PRIOR_DRAWS = 4000
_PRIOR_STARTS = 12
_LOUD = 20.0  # ln B
_RESTARTS = 1200  # divided by the number of pulsars
_WITNESSES = 400


def target_of(tabulation: Tabulation, cube: Cube) -> LnDensity:
    """ln Λ as a function on the cube."""
    return lambda points: tabulation.likelihood(cube.sources(points))


def scout(
    tabulation: Tabulation, cube: Cube, rng: np.random.Generator, effort: int = 1
) -> tuple[Tabulation, Mixture]:
    """A proposal, and the tables refined for where it leads."""
    peaks = find_peaks(tabulation, cube, effort * _MAXIMA, rng)
    for _ in range(5):
        # Halving the log weights lets minor peaks be heard too.
        heard = Weighted(peaks.points.reshape(-1, cube.dimensions), peaks.ln_weights.ravel() / 2)
        tabulation, error = tabulation.sharpened(cube.sources(heard.resample(_WITNESSES, rng)))
        if error < 1:
            break
        before = peaks.ln_masses.max()
        peaks = climb(target_of(tabulation, cube), peaks.means, peaks.covariances, rng)
        if peaks.ln_masses.max() < before - max(5, 0.01 * before):
            # The coarse table flattered that peak, so those that it outshone need another look.
            tabulation = tabulation.unfocused()
            peaks = find_peaks(tabulation, cube, effort * _MAXIMA, rng)
    return tabulation, adapt(
        target_of(tabulation, cube), initial_mixture(peaks, cube), cube, rng, effort
    )


def find_peaks(tabulation: Tabulation, cube: Cube, maxima: int, rng: np.random.Generator) -> Peaks:
    """Climb from this many maxima of the scan, and from other promising places."""
    target = target_of(tabulation, cube)
    # The best of some prior draws catch what the scan cannot, such as a blind spot of the array.
    draws = rng.random((_PRIOR_DRAWS, cube.dimensions))
    lucky = draws[np.argsort(-target(draws))[:_PRIOR_STARTS]]
    means, widths = tabulation.signal.starting_points(tabulation.tables, cube, maxima)
    means, widths = np.vstack([means, lucky]), np.vstack([widths, cube.typical_widths(lucky)])
    peaks = _climb_from(target, means, widths, rng)
    if peaks.ln_masses.max() < _LOUD:
        return peaks
    # The scan's amplitudes are the Earth term's, and can lead every climber to the same lesser
    # peak. So try again at the best frequency and strain, with every angle drawn at random.
    means = rng.random((_RESTARTS // max(len(tabulation.tables), 5) + 8, cube.dimensions))
    means[:, cube.scale_axes] = peaks.means[peaks.ln_masses.argmax(), cube.scale_axes]
    return _climb_from(target, means, cube.typical_widths(means), rng).joined(peaks)


def _climb_from(
    target: LnDensity, means: FloatArray, widths: FloatArray, rng: np.random.Generator
) -> Peaks:
    return climb(target, means, diagonal_covariances(widths), rng)
