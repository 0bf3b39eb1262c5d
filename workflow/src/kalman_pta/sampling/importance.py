"""Importance sampling: draws from the proposal q, with weights Λ π / q.

Draws are worth n if their effective sample size is n.
"""

import math
from dataclasses import dataclass

import numpy as np

from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.sampling.mixture import Mixture
from kalman_pta.sampling.space import LnDensity

POSTERIOR_ROWS = 2000  # equally weighted draws that stand for a posterior
BLOCK = 30_000
_FEWEST_SMOOTHED = 30
_HEAVY_TAIL = 0.5  # the shape k of a Pareto tail from which the variance is infinite
_HOPELESS = 1e-5  # of the largest weight. A tail that is typically below this is not smoothed


@dataclass(frozen=True, eq=False)
class Weighted:
    """Points of the cube. The mean of their weights estimates the Bayes factor."""

    points: FloatArray
    ln_weights: FloatArray

    @property
    def shares(self) -> FloatArray:
        weights = np.exp(self.ln_weights - self.ln_weights.max())
        return weights / weights.sum()

    @property
    def ln_mean(self) -> float:
        top = self.ln_weights.max()
        return float(top + np.log(np.exp(self.ln_weights - top).mean()))

    @property
    def effective_size(self) -> float:
        return float(1 / (self.shares**2).sum())

    @property
    def efficiency(self) -> float:
        return self.effective_size / len(self.points)

    @property
    def ln_mean_error(self) -> float:
        return math.sqrt(max(1 / self.effective_size - 1 / len(self.points), 0))

    def at(self, rows: IntArray | BoolArray) -> "Weighted":
        return Weighted(self.points[rows], self.ln_weights[rows])

    def times(self, ln_factors: FloatArray | float) -> "Weighted":
        return Weighted(self.points, self.ln_weights + ln_factors)

    def smoothed(self) -> "Weighted":
        return Weighted(self.points, pareto_smoothed(self.ln_weights)[0])

    def joined(*parts: "Weighted") -> "Weighted":
        points = np.concatenate([each.points for each in parts])
        return Weighted(points, np.concatenate([each.ln_weights for each in parts]))

    def resample(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Equally weighted points, in random order."""
        return self.points[rng.permutation(systematic(self.shares, count, rng))]


def systematic(weights: FloatArray, count: int, rng: np.random.Generator) -> IntArray:
    """Indices chosen in proportion to `weights`, with as few repeats as there can be."""
    cumulative = np.cumsum(weights)
    marks = (np.arange(count) + rng.random()) * (cumulative[-1] / count)
    return np.searchsorted(cumulative[:-1], marks, side="right")


def pareto_smoothed(ln_weights: FloatArray) -> tuple[FloatArray, float]:
    """With the largest weights replaced by the quantiles of a generalised Pareto fitted to them.

    One lucky draw then cannot swing an estimate (Vehtari et al. 2024). That has a small bias, so
    weights whose variance is finite are left as they are. Also gives the tail's shape k, which is
    infinite if it cannot be fitted.
    """
    count = min(len(ln_weights) // 5, round(3 * math.sqrt(len(ln_weights))))
    order = np.argsort(ln_weights, kind="stable")[-count - 1 :]
    weights = np.exp(ln_weights[order] - ln_weights[order[-1]])
    excess = weights[1:] - weights[0]
    if count < _FEWEST_SMOOTHED or not np.median(excess) > _HOPELESS:
        return ln_weights, math.inf
    # For each ratio of the shape k to the scale, the likeliest k has a closed form.
    ratios = np.geomspace(1e-3, 30, 120) / np.median(excess)
    shapes = np.log1p(np.outer(ratios, excess)).mean(axis=1)
    best = (np.log(ratios / shapes) - shapes).argmax()
    if (shape := float(shapes[best])) < _HEAVY_TAIL:
        return ln_weights, shape
    beyond = 1 - (np.arange(count) + 0.5) / count
    fitted = weights[0] + np.expm1(-shape * np.log(beyond)) / ratios[best]
    smoothed = ln_weights.copy()
    smoothed[order[1:]] = ln_weights[order[-1]] + np.log(fitted.clip(max=1))
    return smoothed, shape


def weigh(target: LnDensity, proposal: Mixture, uniforms: FloatArray) -> Weighted:
    """The draws that rows of uniform numbers stand for. The prior is 1 on the cube."""
    points, valid = proposal.draw(uniforms)
    ln_weights, inside = np.full(len(points), -np.inf), points[valid]
    ln_weights[valid] = target(inside) - np.log(proposal.density(inside))
    if np.isnan(ln_weights).any():
        # dynesty would end its run at a NaN without a word.
        raise FloatingPointError("the likelihood is NaN at a point inside the prior")
    return Weighted(points, ln_weights)


def sample(target: LnDensity, proposal: Mixture, count: int, rng: np.random.Generator) -> Weighted:
    return weigh(target, proposal, rng.random((count, proposal.uniforms)))


def sample_worth(
    effective: float, target: LnDensity, proposal: Mixture, blocks: int, rng: np.random.Generator
) -> Weighted:
    """Draws that are worth `effective` equal ones, if this many blocks can give them."""
    draws = sample(target, proposal, BLOCK, rng)
    while draws.effective_size < effective and len(draws.points) < blocks * BLOCK:
        draws = draws.joined(sample(target, proposal, BLOCK, rng))
    return draws
