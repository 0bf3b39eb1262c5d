"""Where one source's particles start: its member's posterior, and a few faint sources.

Those are from the prior, in case the other sources or the background's correlations explain what
the member found. The density is its Λ plus a multiple of min(Λ, 1).
"""

import math

import numpy as np

from kalman_pta.inference.fit import Fit
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.sampling.importance import Weighted

_FAINT = 0.04  # the weight of the faint sources, against the posterior's
_PRIOR_DRAWS = 1000


class Start:
    def __init__(self, member: Fit, rng: np.random.Generator) -> None:
        self._problem, self._sample, self._rng = member.problem, member.sample, rng
        points = rng.random((_PRIOR_DRAWS, member.problem.cube.dimensions))
        self._faint = Weighted(points, member.problem.marginal(points).clip(max=0))
        ln_own = member.diagnostics.importance_ln_bayes_factor
        self._ln_factor = math.log(_FAINT) + ln_own - self._faint.ln_mean
        self.ln_evidence = ln_own + math.log1p(_FAINT)
        self.error = member.diagnostics.importance_error

    def __call__(self, points: FloatArray) -> FloatArray:
        ln_ratios = self._problem.marginal(points)
        return np.logaddexp(ln_ratios, self._ln_factor + ln_ratios.clip(max=0))

    def draws(self, count: int) -> FloatArray:
        rng, size = self._rng, self._problem.cube.dimensions
        found = self._sample.independent(self._problem, rng, count)[:, :size]
        faint = rng.random((count, 1)) < _FAINT / (1 + _FAINT)
        return np.where(faint, self._faint.resample(count, rng), found)
