"""Fit the proposal q to the posterior p, so that the importance weights w = p / q vary little.

Each round draws from q, and sends walkers from the heaviest draws to map the places that q
neglects. New components are put there, and a few of them climb to any peak nearby. All are then
refitted by expectation-maximisation. A point counts in proportion to its w, since the aim is a
small variance of w and not a close fit to p.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.elementary import wrapped
from kalman_pta.numerics.jit import compiled
from kalman_pta.sampling.climb import Peaks, climb, within_cube
from kalman_pta.sampling.importance import Weighted, sample, systematic
from kalman_pta.sampling.mixture import GRID, Axes, Mixture
from kalman_pta.sampling.space import LnDensity, Space, diagonal_covariances, fraction
from kalman_pta.sampling.walk import walk

# A round, for an effort of one.
DRAWS, _KEPT = 10_000, 1200  # draws, and how many of them are kept for the refits
_CAPPED = 30  # of the heaviest draws count alike, so that none has all the say
_WALKERS, _STOPS, _STEPS = 300, 2, 10  # a walker leaves a point at each stop
_BOLDNESS = 3.0  # the power of w by which the walkers' starts are chosen
_BIRTHS = 15
_CLIMBERS, _CLIMBS = 5, 7  # of those, whatever the effort, and their steps
_REFITS = 3
_GOOD_EFFICIENCY = 0.25  # above which no walkers are sent out
_USUAL_ROUNDS = 4  # and up to as many more, while the efficiency is below this
_SETTLED = 0.02

# A few thousand points cannot fix hundreds of components. Each of these trades efficiency on the
# points that were seen for cover of those that were not.
_DISCOUNT, _FADING = 0.5, 0.65  # what a point is worth in effective draws, and a round later
_FADED = 0.1  # what a point is worth when it is forgotten
_INERTIA = 18.0  # the effective draws that a component's old shape is worth
_CELL_INERTIA = 30.0  # the same for the cells of the broad component
_SCALE, _WIDENING = 0.9, 1.7  # a t's scale matrix over its covariance, and that of a poor fit's
_HEAVIEST = 1000.0  # the most that a point's w, over the mean, can add to what it counts for
_FIRST_BROAD, _LEAST_BROAD = 0.25, 0.04  # the broad component's share
_BROAD_GAIN = 0.7  # the part of the mass that it explains which is added to that least share
_EVEN_COMPONENTS, _EVEN_CELLS = 0.2, 0.15  # the shares that are spread evenly
_NEWBORN, _NEWBORN_WIDTH = 0.4, 3.0  # their weight against one for the rest, and in typical widths
_IDLE = 1e-3  # the share of the posterior, and of the variance, that keeps a component


@dataclass(frozen=True, eq=False)
class Pool:
    """The points that the proposal is fitted to."""

    points: FloatArray
    ln_posteriors: FloatArray
    masses: FloatArray  # in effective draws

    def before(self, later: "Pool") -> "Pool":
        """Older points fade, as they knew less of the posterior."""
        kept = self.masses > _FADED
        return Pool(
            np.vstack([self.points[kept], later.points]),
            np.append(self.ln_posteriors[kept], later.ln_posteriors),
            np.append(_FADING * self.masses[kept], later.masses),
        )


def initial_mixture(peaks: Peaks, space: Space) -> Mixture:
    weights = (1 - _FIRST_BROAD) * _evened(softmax(peaks.ln_masses), _EVEN_COMPONENTS)
    broad = np.full(GRID**2, _FIRST_BROAD / GRID**2)
    return Mixture(peaks.means, peaks.covariances, weights, broad, space.scale_axes)


class Adaptation:
    """A proposal that learns from its own draws."""

    def __init__(self, mixture: Mixture, space: Space, rng: np.random.Generator) -> None:
        self.mixture, self._space, self._rng = mixture, space, rng
        self._pool = Pool(np.empty((0, space.dimensions)), np.empty(0), np.empty(0))

    def learn(self, target: LnDensity, draws: Weighted, effort: int = 1) -> None:
        """One round. `draws` are the mixture's, and `effort` multiplies the work."""
        mixture, rng, good = self.mixture, self._rng, draws.efficiency > _GOOD_EFFICIENCY
        shares = draws.shares.clip(None, np.sort(draws.shares)[-effort * _CAPPED] or 1)
        chosen, repeats = np.unique(systematic(shares, effort * _KEPT, rng), return_counts=True)
        seen, masses = draws.at(chosen), repeats * repeats.sum() / (repeats**2).sum()
        if not good:
            starts = draws.points[systematic(shares**_BOLDNESS, effort * _WALKERS, rng)]
            tracks = _tracks(target, mixture, starts, rng)
            seen = seen.joined(tracks)
            masses = _DISCOUNT * np.append(masses, np.ones(len(tracks.points)))
            self.mixture = _with(mixture, *_newborn(target, tracks, self._space, effort, rng))
        ln_posteriors = seen.ln_weights + np.log(mixture.density(seen.points)) - draws.ln_mean
        self._pool = self._pool.before(Pool(seen.points, ln_posteriors, masses))
        for _ in range(2 if good else _REFITS):
            self.mixture = _refitted(self.mixture, self._pool, _SCALE * (1 if good else _WIDENING))

    def adapt(self, target: LnDensity, effort: int = 1) -> Mixture:
        """Until the efficiency is good, or the rounds have ceased to find much that is new."""
        for step in range(1, 1 + 2 * effort * _USUAL_ROUNDS):
            draws = sample(target, self.mixture, effort * DRAWS, self._rng)
            self.learn(target, draws, effort)
            good = draws.efficiency > _GOOD_EFFICIENCY and step > effort
            if good or (draws.efficiency > _SETTLED and step >= effort * _USUAL_ROUNDS):
                break
        return self.mixture


def _evened(shares: FloatArray, even: float) -> FloatArray:
    """Spread some of the probability evenly, in case a small share is an underestimate."""
    return (1 - even) * shares / shares.sum() + even / len(shares)


def _tracks(
    target: LnDensity, mixture: Mixture, starts: FloatArray, rng: np.random.Generator
) -> Weighted:
    tracks = latest = walk(target, mixture, starts, _STEPS, rng)
    for _ in range(_STOPS - 1):
        tracks = tracks.joined(latest := walk(target, mixture, latest.points, _STEPS, rng))
    return tracks


def _newborn(
    target: LnDensity, tracks: Weighted, space: Space, effort: int, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Means and scales. Most are wide, and a few have climbed to any peak that is nearby."""
    order = np.argsort(-tracks.ln_weights / 2 - rng.gumbel(size=len(tracks.points)))
    means = tracks.points[order[: effort * _BIRTHS]]
    scales = diagonal_covariances(space.typical_widths(means))
    some = slice(0, None, effort * _BIRTHS // _CLIMBERS)
    peaks = climb(target, means[some], scales[some], rng, _CLIMBS)
    scales = np.concatenate([_NEWBORN_WIDTH**2 * scales, _WIDENING * peaks.covariances])
    return np.vstack([means, peaks.means]), within_cube(scales)


def _with(mixture: Mixture, means: FloatArray, scales: FloatArray) -> Mixture:
    weights = np.append(mixture.weights, np.full(len(means), _NEWBORN / len(means)))
    return Mixture(
        np.concatenate([mixture.means, means]),
        np.concatenate([mixture.scales, scales]),
        weights / (1 + _NEWBORN),
        mixture.broad / (1 + _NEWBORN),
        mixture.broad_axes,
    )


def _refitted(mixture: Mixture, pool: Pool, widening: float) -> Mixture:
    """One step of expectation-maximisation, in which a poorly sampled component moves little."""
    densities, broad = mixture.component_densities(pool.points), mixture.broad_density(pool.points)
    total = densities.sum(axis=0) + broad
    ln_weights = (pool.ln_posteriors - np.log(total)).clip(0, np.log(_HEAVIEST))
    masses = pool.masses * np.exp(ln_weights)
    masses *= pool.masses.sum() / masses.sum()
    scaled = masses / total
    totals, first, second = _moments(pool.points, mixture.means, densities, scaled, mixture.axes)
    shifts = first / (totals + _INERTIA / 4)[:, None]
    scatter = widening * (second - shifts[:, :, None] * first[:, None, :])
    scales = (scatter + _INERTIA * mixture.scales) / (totals + _INERTIA)[:, None, None]

    # The broad component's cells go where they most lower the weights' variance.
    squares = np.bincount(mixture.broad_cells(pool.points), masses * scaled * broad, GRID**2)
    cells = np.sqrt((squares + _CELL_INERTIA * mixture.broad) * mixture.broad)
    broad_share = _LEAST_BROAD + _BROAD_GAIN * (scaled @ broad) / masses.sum()
    shares = np.maximum(totals, densities @ (pool.masses / total)) / masses.sum()
    kept = shares >= min(_IDLE, 0.3 * shares.mean())
    return Mixture(
        fraction(mixture.means + shifts)[kept],
        within_cube(scales[kept]),
        (1 - broad_share) * _evened(totals[kept] + 1e-9, _EVEN_COMPONENTS),
        broad_share * _evened(cells, _EVEN_CELLS),
        mixture.broad_axes,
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
