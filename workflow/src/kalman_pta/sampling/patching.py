"""Patch a proposal whose posterior runs along thin, curved ridges.

Few draws land on such a ridge, so `adaptation` learns it slowly. Here walkers set out from those
few and map it, and a second mixture, fitted to their tracks alone, is blended with the first.
"""

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.sampling.adaptation import refit
from kalman_pta.sampling.climb import within_cube
from kalman_pta.sampling.importance import Weighted, sample, systematic
from kalman_pta.sampling.mixture import GRID, Mixture
from kalman_pta.sampling.space import LnDensity, Space, diagonal_covariances
from kalman_pta.sampling.walk import walk

_DRAWS = 24_000
_GOOD_EFFICIENCY = 0.07
_HEAVY = 5.0  # times the mean weight. Walkers start from draws above this
_CAPPED = 30  # of the heaviest draws count alike, so that none gets all of the walkers
_WALKERS, _STOPS, _STEPS = 600, 6, 20  # a track is where a walker stands at each stop
_COMPONENTS = 300
_WIDTH = 2.5  # of a new component, in typical widths
_MASS = 0.3  # of one stop, in effective draws
_REFITS = 10
_FLOOR, _SHARE = 0.2, 0.5  # the floor's first share of the patch, and the patch's of the whole


def patched(
    target: LnDensity,
    mixture: Mixture,
    space: Space,
    rng: np.random.Generator,
    effort: int = 1,
    enough: float = 1.0,
) -> tuple[Mixture, Weighted | None]:
    """A proposal whose efficiency is good or is `enough`, and the draws that showed it, if any.

    A larger `effort` allows more rounds of walkers.
    """
    best, tracks = mixture, []
    for _ in range(2 + effort):
        draws = sample(target, best, _DRAWS, rng)
        shares = draws.shares
        heavy = np.where(shares > _HEAVY / _DRAWS, shares.clip(None, np.sort(shares)[-_CAPPED]), 0)
        if draws.efficiency > min(enough, _GOOD_EFFICIENCY) or not heavy.any():
            return best, draws
        points = draws.points[systematic(heavy, _WALKERS, rng)]
        for _ in range(_STOPS):
            points = walk(target, best, points, _STEPS, rng).points
            tracks.append(points)
        best = _blended(mixture, _fitted(np.concatenate(tracks), space, rng))
    return best, None


def _fitted(points: FloatArray, space: Space, rng: np.random.Generator) -> Mixture:
    means = rng.choice(points, _COMPONENTS, replace=False)
    patch = Mixture(
        means,
        within_cube(diagonal_covariances(_WIDTH * space.typical_widths(means))),
        np.full(_COMPONENTS, (1 - _FLOOR) / _COMPONENTS),
        np.full(GRID**2, _FLOOR / GRID**2),
        space.scale_axes,
    )
    for _ in range(_REFITS):
        patch = refit(patch, points, np.full(len(points), _MASS))
    return patch


def _blended(mixture: Mixture, patch: Mixture) -> Mixture:
    return Mixture(
        np.concatenate([mixture.means, patch.means]),
        np.concatenate([mixture.scales, patch.scales]),
        np.concatenate([(1 - _SHARE) * mixture.weights, _SHARE * patch.weights]),
        (1 - _SHARE) * mixture.floor + _SHARE * patch.floor,
        mixture.floor_axes,
    )
