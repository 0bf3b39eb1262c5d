"""From tables to a proposal that covers every peak: scan, climb, refine the table, adapt."""

import numpy as np

from kalman_pta.inference.problem import Problem
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.sampling.adaptation import adapt, initial_mixture
from kalman_pta.sampling.climb import Peaks, climb
from kalman_pta.sampling.importance import Weighted
from kalman_pta.sampling.mixture import Mixture
from kalman_pta.sampling.patching import patched
from kalman_pta.sampling.space import LnDensity, diagonal_covariances

_MAXIMA = 100
_PRIOR_DRAWS = 4000
_PRIOR_STARTS = 12
_LOUD = 20.0  # ln B
_RESTARTS = 1200  # divided by the number of pulsars
_WITNESSES = 400
_LEAPS = 8  # rounds, at most
_HIGHER = 1.5  # in the ln of a peak's mass, which is itself uncertain by about one


def scout(problem: Problem, rng: np.random.Generator, effort: int = 1) -> tuple[Problem, Mixture]:
    """A proposal, and the tables refined for where it leads."""
    problem, peaks = sharpened_peaks(problem, rng, effort)
    return problem, adapted(problem, initial_mixture(peaks, problem), problem, rng, effort)


def sharpened_peaks(
    problem: Problem, rng: np.random.Generator, effort: int = 1
) -> tuple[Problem, Peaks]:
    peaks = find_peaks(problem, effort * _MAXIMA, rng)
    for _ in range(5):
        # Halving the log weights lets minor peaks be heard too.
        heard = Weighted(peaks.points.reshape(-1, problem.dimensions), peaks.ln_weights.ravel() / 2)
        problem, error = problem.sharpened(problem.sources(heard.resample(_WITNESSES, rng)))
        if error < 1:
            break
        before = peaks.ln_masses.max()
        peaks = climb(problem, peaks.means, peaks.covariances, rng)
        if peaks.ln_masses.max() < before - max(5, 0.01 * before):
            # The coarse table flattered that peak, so those that it outshone need another look.
            problem = problem.unfocused()
            peaks = find_peaks(problem, effort * _MAXIMA, rng)
    return problem, peaks


def adapted(
    target: LnDensity, proposal: Mixture, problem: Problem, rng: np.random.Generator, effort: int
) -> Mixture:
    """The proposal, fitted to a target on the problem's cube."""
    proposal = adapt(target, proposal, problem, rng, effort)
    if problem.surrogate.exact.signal.ridged:
        return patched(target, proposal, problem, rng, effort)[0]
    return proposal


def find_peaks(problem: Problem, maxima: int, rng: np.random.Generator) -> Peaks:
    """Climb from this many maxima of the scan, and from other promising places."""
    # The best of some prior draws catch what the scan cannot, such as a blind spot of the array.
    draws = rng.random((_PRIOR_DRAWS, problem.dimensions))
    lucky = draws[np.argsort(-problem(draws))[:_PRIOR_STARTS]]
    means, widths = problem.starting_points(maxima)
    means, widths = np.vstack([means, lucky]), np.vstack([widths, problem.typical_widths(lucky)])
    peaks = _leapt(problem, _climb_from(problem, means, widths, rng), rng)
    if peaks.ln_masses.max() < _LOUD:
        return peaks
    # The scan's amplitudes are the Earth term's, and can lead every climber to the same lesser
    # peak. So try again at the best frequency and strain, with every angle drawn at random.
    means = rng.random((_RESTARTS // max(len(problem.surrogate.tables), 5) + 8, problem.dimensions))
    means[:, problem.scale_axes] = peaks.means[peaks.ln_masses.argmax(), problem.scale_axes]
    more = _climb_from(problem, means, problem.typical_widths(means), rng)
    return _leapt(problem, more.joined(peaks), rng)


def _leapt(problem: Problem, peaks: Peaks, rng: np.random.Generator) -> Peaks:
    """Follow the signal model's leaps for as long as they lead higher."""
    for _ in range(_LEAPS):
        means, widths = problem.leaps(peaks.means[np.argsort(-peaks.ln_masses)], rng)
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
