"""Fit the proposal to the posterior, until the importance weights are tame.

Each round draws from q, sends out walkers, adds components where they find q too thin, and
takes expectation-maximisation steps on the weighted draws of all rounds so far.
"""

import numpy as np
from scipy.special import softmax

from kalman_pta.inference.climb import LnDensity, Peaks, within_cube
from kalman_pta.inference.importance import Weighted, sample, systematic
from kalman_pta.inference.mixture import GRID, Mixture, floor_cells
from kalman_pta.inference.priors import DIMENSIONS, Cube, fraction
from kalman_pta.inference.walk import walk
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.elementary import wrapped
from kalman_pta.numerics.jit import compiled

_DRAWS = 12_000
_WALKERS = 400
_STEPS = 25
_BIRTHS = 20
_INERTIA = 12.0  # the effective number of draws that a component's old shape is worth
_GOOD_EFFICIENCY = 0.25


def initial_mixture(peaks: Peaks) -> Mixture:
    weights = 0.75 * _hedged(softmax(peaks.ln_masses), 0.4)
    return Mixture(peaks.means, peaks.covariances, weights, np.full(GRID**2, 0.25 / GRID**2))


def adapt(
    target: LnDensity, mixture: Mixture, cube: Cube, rng: np.random.Generator, effort: int = 1
) -> Mixture:
    """Improve `mixture`. A larger `effort` allows more rounds, of more draws."""
    points, masses = np.empty((0, DIMENSIONS)), np.empty(0)
    for step in range(1 + 4 * effort):
        draws = sample(target, mixture, effort * _DRAWS, rng)
        new_points, new_masses = _thinned(draws, 3000 * effort, rng)
        # Older rounds fade, as they knew less of the posterior.
        points = np.concatenate([points, new_points])
        masses = np.concatenate([0.5 * masses, new_masses])
        good = draws.efficiency > _GOOD_EFFICIENCY
        if not good:
            starts = draws.resample(effort * _WALKERS, rng)
            walkers = walk(target, mixture, starts, effort * _STEPS, rng)
            points = np.concatenate([points, walkers.points])
            masses = np.concatenate([masses, np.ones(_WALKERS * effort)])
            mixture = _with_births(mixture, walkers, cube, effort * _BIRTHS, rng)
        for _ in range(2):
            mixture = _refit(mixture, points, masses)
        if good and step >= effort:
            break
    return mixture


def _hedged(shares: FloatArray, hedge: float) -> FloatArray:
    """Spread some of the probability evenly, in case a small share is an underestimate."""
    return (1 - hedge) * shares / shares.sum() + hedge / len(shares)


def _thinned(
    draws: Weighted, count: int, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Fewer points, with masses in units of effective draws, and none that dominates."""
    shares = draws.shares
    shares = np.minimum(shares, np.sort(shares)[-20] or 1)
    chosen, repeats = np.unique(systematic(shares, count, rng), return_counts=True)
    return draws.points[chosen], repeats * repeats.sum() / (repeats**2).sum()


def _with_births(
    mixture: Mixture, walkers: Weighted, cube: Cube, count: int, rng: np.random.Generator
) -> Mixture:
    """New components where q is thinnest, each a narrower copy of its nearest."""
    chosen = np.argsort(-walkers.ln_weights - rng.gumbel(size=len(walkers.points)))[:count]
    means = walkers.points[chosen]
    densities = mixture.component_densities(means)
    scales = 0.6 * mixture.scales[densities.argmax(axis=0)]
    stray = mixture.floor_density(means) > densities.max(axis=0)
    scales[stray] = np.eye(DIMENSIONS) * cube.typical_widths(means[stray])[:, None] ** 2
    weights = np.concatenate([mixture.weights, np.full(count, 0.25 / count)])
    return Mixture(
        np.concatenate([mixture.means, means]),
        np.concatenate([mixture.scales, scales]),
        weights / 1.25,
        mixture.floor / 1.25,
    )


def _refit(mixture: Mixture, points: FloatArray, masses: FloatArray) -> Mixture:
    """One step of expectation-maximisation, in which a poorly sampled component moves little."""
    densities, floor = mixture.component_densities(points), mixture.floor_density(points)
    scaled = masses / (densities.sum(axis=0) + floor)
    totals, first, second = _moments(points, mixture.means, densities, scaled)
    shifts = first / (totals + _INERTIA / 4)[:, None]
    scatter = second - shifts[:, :, None] * first[:, None, :]
    # A t component's tails widen it, so its scale matrix is a little less than the covariance.
    scales = (0.9 * scatter + _INERTIA * mixture.scales) / (totals + _INERTIA)[:, None, None]

    # The floor goes where it most lowers the weights' variance, not merely where the mass is.
    squares = np.bincount(floor_cells(points), masses * scaled * floor, GRID**2)
    cells = np.sqrt((squares + 30 * mixture.floor) * mixture.floor)
    floor_share = 0.04 + 0.9 * (scaled @ floor) / masses.sum()
    return Mixture(
        fraction(mixture.means + shifts),
        within_cube(scales),
        (1 - floor_share) * _hedged(totals + 1e-9, 0.2),
        floor_share * _hedged(cells, 0.15),
    )


@compiled
def _moments(
    points: FloatArray, means: FloatArray, densities: FloatArray, scaled: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each component's share of the mass, and its first and second moments about the mean."""
    totals, first = np.zeros(len(means)), np.zeros_like(means)
    second, offset = np.zeros((len(means), DIMENSIONS, DIMENSIONS)), np.empty(DIMENSIONS)
    for c in range(len(means)):
        for i in range(len(points)):
            mass = densities[c, i] * scaled[i]
            if mass < 2e-3:
                continue
            totals[c] += mass
            for j in range(DIMENSIONS):
                offset[j] = wrapped(points[i, j] - means[c, j])
                first[c, j] += mass * offset[j]
            for j in range(DIMENSIONS):
                for k in range(DIMENSIONS):
                    second[c, j, k] += mass * offset[j] * offset[k]
    return totals, first, second
