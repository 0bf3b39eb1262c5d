"""A posterior, mixed with all of the prior that the data do not rule out.

A peak can hold every draw of one model and little of a nearby model's posterior. Reweighting then
needs draws from the rest. With L the likelihood ratio, the mixture's density is

    s L / E[L] + (1 - s) min(L, 1) / E[min(L, 1)].
"""

import math
from dataclasses import dataclass

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.sampling.importance import Weighted
from kalman_pta.sampling.space import LnDensity


@dataclass(frozen=True, eq=False)
class Widened:
    """Call it with points for the log of its density."""

    target: LnDensity
    share: float  # s
    ln_evidence: float
    ln_clipped: float
    pool: FloatArray  # equally weighted draws

    @classmethod
    def of(
        cls,
        target: LnDensity,
        posterior: Weighted,
        share: float,
        count: int,
        rng: np.random.Generator,
    ) -> "Widened":
        points = rng.random((2 * count, posterior.points.shape[1]))
        clipped, peak = Weighted(points, target(points).clip(max=0)), round(share * count)
        pool = np.vstack([posterior.resample(peak, rng), clipped.resample(count - peak, rng)])
        return cls(target, peak / count, posterior.ln_mean, clipped.ln_mean, rng.permutation(pool))

    def __call__(self, points: FloatArray) -> FloatArray:
        return self._ln_density(self.target(points))

    def ln_weights(self, points: FloatArray) -> FloatArray:
        """That turn its draws into the posterior's."""
        heights = self.target(points)
        return heights - self.ln_evidence - self._ln_density(heights)

    def _ln_density(self, heights: FloatArray) -> FloatArray:
        return np.logaddexp(
            math.log(self.share) + heights - self.ln_evidence,
            math.log(1 - self.share) + heights.clip(max=0) - self.ln_clipped,
        )
