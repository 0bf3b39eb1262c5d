"""Fit the proposal to the posterior, until the importance weights are tame.

Each round draws from q, sends out walkers, adds components where they find q too thin, and
takes expectation-maximisation steps on the weighted draws of all rounds so far.
"""

import numpy as np
from scipy.special import softmax

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.elementary import wrapped
from kalman_pta.numerics.jit import compiled
from kalman_pta.sampling.climb import Peaks, within_cube
from kalman_pta.sampling.importance import Weighted, sample, systematic
from kalman_pta.sampling.mixture import GRID, Axes, Mixture
from kalman_pta.sampling.space import LnDensity, Space, diagonal_covariances, fraction
from kalman_pta.sampling.walk import walk

_DRAWS = 12_000
_WALKERS = 400
_STEPS = 25
_BIRTHS = 20
_INERTIA = 12.0  # the effective number of draws that a component's old shape is worth
_GOOD_EFFICIENCY = 0.25  # above which no walkers are sent out
_KEPT = 3000  # of each round's draws, for the refit

# Each hedge trades efficiency for cover of places whose mass may have been underestimated.
_FIRST_FLOOR = 0.25  # the floor's share before any adaptation
_LEAST_FLOOR = 0.04
_PEAK_HEDGE, _COMPONENT_HEDGE, _CELL_HEDGE = 0.4, 0.2, 0.15  # the shares that are spread evenly
_NEWBORN = 0.25  # the weight of a round's new components, against one for all the rest
_NARROWING = 0.6  # of a new component's scale matrix, from its nearest's
_CELL_INERTIA = 30  # as _INERTIA, for the floor's cells


def initial_mixture(peaks: Peaks, space: Space) -> Mixture:
    weights = (1 - _FIRST_FLOOR) * _hedged(softmax(peaks.ln_masses), _PEAK_HEDGE)
    floor = np.full(GRID**2, _FIRST_FLOOR / GRID**2)
    return Mixture(peaks.means, peaks.covariances, weights, floor, space.scale_axes)


def adapt(
    target: LnDensity,
    mixture: Mixture,
    space: Space,
    rng: np.random.Generator,
    effort: int = 1,
    enough: float = 1.0,
) -> Mixture:
    """Improve `mixture`, until its efficiency is good or is `enough` for what it has to do.

    A larger `effort` allows more rounds, of more draws.
    """
    points, masses = np.empty((0, space.dimensions)), np.empty(0)
    for step in range(1 + 4 * effort):
        draws = sample(target, mixture, effort * _DRAWS, rng)
        new_points, new_masses = _thinned(draws, _KEPT * effort, rng)
        # Older rounds fade, as they knew less of the posterior.
        points = np.concatenate([points, new_points])
        masses = np.concatenate([0.5 * masses, new_masses])
        good = draws.efficiency > min(enough, _GOOD_EFFICIENCY)
        if not good:
            starts = draws.resample(effort * _WALKERS, rng)
            walkers = walk(target, mixture, starts, effort * _STEPS, rng)
            points = np.concatenate([points, walkers.points])
            masses = np.concatenate([masses, np.ones(_WALKERS * effort)])
            mixture = _with_births(mixture, walkers, space, effort * _BIRTHS, rng)
        for _ in range(2):
            mixture = refit(mixture, points, masses)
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
    mixture: Mixture, walkers: Weighted, space: Space, count: int, rng: np.random.Generator
) -> Mixture:
    """New components where q is thinnest, each a narrower copy of its nearest."""
    chosen = np.argsort(-walkers.ln_weights - rng.gumbel(size=len(walkers.points)))[:count]
    means = walkers.points[chosen]
    densities = mixture.component_densities(means)
    scales = _NARROWING * mixture.scales[densities.argmax(axis=0)]
    stray = mixture.floor_density(means) > densities.max(axis=0)
    scales[stray] = diagonal_covariances(space.typical_widths(means[stray]))
    weights = np.concatenate([mixture.weights, np.full(count, _NEWBORN / count)])
    return Mixture(
        np.concatenate([mixture.means, means]),
        np.concatenate([mixture.scales, scales]),
        weights / (1 + _NEWBORN),
        mixture.floor / (1 + _NEWBORN),
        mixture.floor_axes,
    )


def refit(mixture: Mixture, points: FloatArray, masses: FloatArray) -> Mixture:
    """One step of expectation-maximisation, in which a poorly sampled component moves little."""
    densities, floor = mixture.component_densities(points), mixture.floor_density(points)
    scaled = masses / (densities.sum(axis=0) + floor)
    totals, first, second = _moments(points, mixture.means, densities, scaled, mixture.axes)
    shifts = first / (totals + _INERTIA / 4)[:, None]
    scatter = second - shifts[:, :, None] * first[:, None, :]
    # A t component's tails widen it, so its scale matrix is a little less than the covariance.
    scales = (0.9 * scatter + _INERTIA * mixture.scales) / (totals + _INERTIA)[:, None, None]

    # The floor goes where it most lowers the weights' variance, not merely where the mass is.
    squares = np.bincount(mixture.floor_cells(points), masses * scaled * floor, GRID**2)
    cells = np.sqrt((squares + _CELL_INERTIA * mixture.floor) * mixture.floor)
    floor_share = _LEAST_FLOOR + 0.9 * (scaled @ floor) / masses.sum()
    return Mixture(
        fraction(mixture.means + shifts),
        within_cube(scales),
        (1 - floor_share) * _hedged(totals + 1e-9, _COMPONENT_HEDGE),
        floor_share * _hedged(cells, _CELL_HEDGE),
        mixture.floor_axes,
    )


@compiled
def _moments(
    points: FloatArray, means: FloatArray, densities: FloatArray, scaled: FloatArray, axes: Axes
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each component's share of the mass, and its first and second moments about the mean."""
    size, totals, first = len(axes), np.zeros(len(means)), np.zeros_like(means)
    second, offset = np.zeros((len(means), size, size)), np.empty(size)
    for c in range(len(means)):
        for i in range(len(points)):
            mass = densities[c, i] * scaled[i]
            if mass < 2e-3:
                continue
            totals[c] += mass
            for j in range(size):
                offset[j] = wrapped(points[i, j] - means[c, j])
                first[c, j] += mass * offset[j]
            for j in range(size):
                for k in range(size):
                    second[c, j, k] += mass * offset[j] * offset[k]
    return totals, first, second
