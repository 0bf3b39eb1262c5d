"""Importance sampling: draws from the proposal q, with weights Λ π / q."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.sampling.mixture import Mixture
from kalman_pta.sampling.space import LnDensity

POSTERIOR_ROWS = 2000  # equally weighted draws that stand for a posterior
BLOCK = 30_000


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

    def joined(self, other: "Weighted") -> "Weighted":
        points = np.concatenate([self.points, other.points])
        return Weighted(points, np.concatenate([self.ln_weights, other.ln_weights]))

    def resample(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Equally weighted points, in random order."""
        return self.points[rng.permutation(systematic(self.shares, count, rng))]


def systematic(weights: FloatArray, count: int, rng: np.random.Generator) -> IntArray:
    """Indices chosen in proportion to `weights`, with as few repeats as there can be."""
    cumulative = np.cumsum(weights)
    marks = (np.arange(count) + rng.random()) * (cumulative[-1] / count)
    return np.searchsorted(cumulative[:-1], marks, side="right")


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


def growing(
    target: LnDensity, proposal: Mixture, rng: np.random.Generator, first: Weighted | None = None
) -> Iterator[Weighted]:
    """One sample, which is a block longer each time."""
    draws = first or sample(target, proposal, BLOCK, rng)
    while True:
        yield draws
        draws = draws.joined(sample(target, proposal, BLOCK, rng))


def first_worth(effective: float, samples: Iterable[Weighted]) -> Weighted:
    """The first of these growing samples that is worth `effective` equal draws, or the last."""
    for draws in samples:
        if draws.effective_size >= effective:
            break
    return draws
