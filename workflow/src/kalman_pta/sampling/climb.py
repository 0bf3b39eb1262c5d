"""Climb from many starting points at once to the peaks of the posterior.

Each climber is a Gaussian. It draws a few points, weights them towards the posterior as far
as they can bear, and moves to their mean and covariance. That needs no derivatives, follows
ridges, and ends with the peak's shape and mass whether the source is faint or loud.
"""

from dataclasses import astuple, dataclass

import numpy as np
from scipy.special import logsumexp

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.sampling.space import LnDensity, fraction

_DRAWS = 80
_EFFECTIVE = 14.0  # draws that the tempered weights must be worth
_RATE = 0.55  # the share of a climber's covariance that one step replaces
_MOST_STEPS = 150
_NEGLIGIBLE = 11.0  # ln of the ratio to the total mass at which a peak is dropped
WIDEST = 0.3  # the standard deviation of a uniform coordinate, near enough


@dataclass(frozen=True, eq=False)
class Peaks:
    means: FloatArray
    covariances: FloatArray
    points: FloatArray  # each climber's last draws
    ln_weights: FloatArray  # and their importance weights

    @property
    def ln_masses(self) -> FloatArray:
        return logsumexp(self.ln_weights, axis=1) - np.log(_DRAWS)

    def without_negligible(self) -> "Peaks":
        kept = self.ln_masses > logsumexp(self.ln_masses) - _NEGLIGIBLE
        return Peaks(*(array[kept] for array in astuple(self)))

    def joined(self, other: "Peaks") -> "Peaks":
        pairs = zip(astuple(self), astuple(other), strict=True)
        return Peaks(*map(np.concatenate, pairs)).without_negligible()


def climb(
    target: LnDensity,
    means: FloatArray,
    covariances: FloatArray,
    rng: np.random.Generator,
    steps: int = _MOST_STEPS,
) -> Peaks:
    """Run the climbers, and return those that end on a peak with some of the mass."""
    count, dimensions = means.shape
    means, covariances = means.copy(), covariances.copy()
    points, ln_weights = np.empty((count, _DRAWS, dimensions)), np.empty((count, _DRAWS))
    active, settled = np.arange(count), np.zeros(count)
    for step in range(steps):
        factors = np.linalg.cholesky(covariances[active])
        normal = rng.standard_normal((len(active), _DRAWS, dimensions))
        offsets = normal @ factors.transpose(0, 2, 1)
        points[active] = drawn = fraction(means[active, None] + offsets)
        heights = target(drawn.reshape(-1, dimensions)).reshape(-1, _DRAWS)
        ln_volume = np.log(np.sqrt(2 * np.pi) * factors.diagonal(axis1=1, axis2=2)).sum(axis=1)
        ln_weights[active] = heights + (normal**2).sum(axis=2) / 2 + ln_volume[:, None]

        weights, powers = _tempered(ln_weights[active])
        weighted = offsets * weights[:, :, None]
        means[active] = fraction(means[active] + weighted.sum(axis=1))
        # The scatter about the old mean stretches a climber along its way, so it cannot stall.
        scatter = weighted.transpose(0, 2, 1) @ offsets
        covariances[active] = within_cube((1 - _RATE) * covariances[active] + _RATE * scatter)

        settled[active] += np.where(powers > 0.3, powers, 0)
        masses = ln_weights.max(axis=1)
        # While a climber's draws differ greatly in height, it may yet rise by several times that.
        hope = masses[active] + 10 * (heights.max(axis=1) - np.quantile(heights, 0.75, axis=1))
        hopeless = (hope < masses.max() - 2 * _NEGLIGIBLE) & (step >= 4)
        active = active[(settled[active] < 2.5) & ~hopeless]
        if len(active) == 0:
            break
    return Peaks(means, covariances, points, ln_weights).without_negligible()


def within_cube(covariances: FloatArray) -> FloatArray:
    """Shrink any coordinate that is wider than the cube, and keep the matrices invertible."""
    shrink = np.minimum(1, WIDEST / np.sqrt(covariances.diagonal(axis1=1, axis2=2)))
    ridge = 1 + 1e-12 * np.eye(covariances.shape[1])
    return covariances * shrink[:, :, None] * shrink[:, None, :] * ridge


def _tempered(ln_weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each row's weights, raised to the largest power that leaves enough effective draws."""
    relative = ln_weights - ln_weights.max(axis=1, keepdims=True)
    powers = 8 / np.maximum(8.0, -np.sort(relative)[:, -int(_EFFECTIVE)])
    weights, rows = np.empty_like(relative), np.arange(len(relative))
    while len(rows):
        raised = np.exp(powers[rows, None] * relative[rows])
        weights[rows] = shares = raised / raised.sum(axis=1, keepdims=True)
        rows = rows[((shares**2).sum(axis=1) * _EFFECTIVE > 1) & (powers[rows] > 1e-30)]
        powers[rows] *= 0.8
    return weights, powers
