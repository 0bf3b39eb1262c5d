"""Find: scan for places where a peak of the posterior may be, and climb from them.

The scan is the signal model's own: its `starting_points`.
"""

import numpy as np

from kalman_pta.inference.problem import Problem
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.sampling.climb import Peaks, climb
from kalman_pta.sampling.importance import Weighted
from kalman_pta.sampling.space import diagonal_covariances

_MAXIMA = 100
_FEW = 20  # starts of a rough search
_PRIOR_DRAWS = 4000
_PRIOR_STARTS = 12
_LOUD = 20.0  # ln B
_RESTARTS = 1200  # divided by the number of pulsars
_CHECKED = 400  # draws from the peaks, around which the surrogate is refined
_REFINEMENTS = 5  # at most. The sample's checks catch any error that is left
_SLIGHT = 1.0  # the surrogate's error in ln Λ, below which its peaks stand
_FURTHER = 8  # rounds, at most
_HIGHER = 1.5  # in the ln of a peak's mass, which is itself uncertain by about one


def find(problem: Problem, rng: np.random.Generator, effort: int = 1) -> tuple[Problem, Peaks]:
    """The peaks, and the problem with its surrogate refined around them."""
    peaks = find_peaks(problem, effort * _MAXIMA, rng)
    for _ in range(_REFINEMENTS):
        # Halving the log weights gives the minor peaks some draws too.
        flat = Weighted(peaks.points.reshape(-1, problem.dimensions), peaks.ln_weights.ravel() / 2)
        problem, error = problem.sharpened(problem.sources(flat.resample(_CHECKED, rng)))
        if error < _SLIGHT:
            break
        before = peaks.ln_masses.max()
        peaks = climb(problem, peaks.means, peaks.covariances, rng)
        if peaks.ln_masses.max() < before - max(5, 0.01 * before):
            # The surrogate overrated that peak, so those that were dropped beside it are needed.
            problem = problem.unfocused()
            peaks = find_peaks(problem, effort * _MAXIMA, rng)
    return problem, peaks


def find_peaks(problem: Problem, maxima: int, rng: np.random.Generator) -> Peaks:
    """Climb from this many maxima of the scan, and from other promising places."""
    # The best of some prior draws catch what the scan cannot, such as a blind spot of the array.
    draws = rng.random((_PRIOR_DRAWS, problem.dimensions))
    lucky = draws[np.argsort(-problem(draws))[:_PRIOR_STARTS]]
    means, widths = problem.starting_points(maxima)
    means, widths = np.vstack([means, lucky]), np.vstack([widths, problem.typical_widths(lucky)])
    peaks = _followed(problem, _climb_from(problem, means, widths, rng), rng)
    if peaks.ln_masses.max() < _LOUD:
        return peaks
    # The scan's amplitudes are the Earth term's, and can lead every climber to the same lesser
    # peak. So try again at the best frequency and strain, with every angle drawn at random.
    means = rng.random((_RESTARTS // max(len(problem.surrogate.tables), 5) + 8, problem.dimensions))
    means[:, problem.scale_axes] = peaks.means[peaks.ln_masses.argmax(), problem.scale_axes]
    more = _climb_from(problem, means, problem.typical_widths(means), rng)
    return _followed(problem, more.joined(peaks), rng)


def likeliest_peaks(problem: Problem, rng: np.random.Generator) -> Peaks:
    """From the scan's highest starts alone, which is many times quicker and may miss a peak."""
    means, widths = problem.starting_points(2 * _FEW)
    best = np.argsort(-problem(means))[:_FEW]
    peaks = _climb_from(problem, means[best], widths[best], rng)
    return _followed(problem, peaks, rng, rounds=1)


def _followed(
    problem: Problem, peaks: Peaks, rng: np.random.Generator, rounds: int = _FURTHER
) -> Peaks:
    """Follow the signal model's further starts for as long as they lead higher."""
    for _ in range(rounds):
        means, widths = problem.further_starts(peaks.means[np.argsort(-peaks.ln_masses)], rng)
        if not len(means):
            break
        before = peaks.ln_masses.max()
        peaks = _climb_from(problem, means, widths, rng).joined(peaks)
        if peaks.ln_masses.max() < before + _HIGHER:
            break
    return peaks


def _climb_from(
    problem: Problem, means: FloatArray, widths: FloatArray, rng: np.random.Generator
) -> Peaks:
    return climb(problem, means, diagonal_covariances(widths), rng)
