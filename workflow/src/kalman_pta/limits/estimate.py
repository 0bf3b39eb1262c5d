"""A cell's Bayes factor and upper limit, from weighted draws of the limited parameter.

The Bayes factor is under the search's log-uniform prior, and the limit under a uniform one.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logsumexp, softmax

from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.sampling.smc import error_of_sum

LEVEL = 0.95  # of a limit
FEWEST_EFFECTIVE, _FEWEST_PARTICLES = 300, 10
_LARGEST_ERROR = 0.1  # in ln B. The log of the limit may have twice that
_FOR_EVIDENCE = 0.3  # the share of a sample that follows the log-uniform prior
_TAIL, _SOFTNESS = 9.0, 0.15  # the extra weight beyond a limit, and that step's width in its log


@dataclass(frozen=True)
class Estimate:
    ln_bayes_factor: float
    ln_bayes_factor_error: float
    limit: float
    limit_error: float  # as a share of it
    effective_samples: float  # the fewer, of the two priors'
    effective_particles: float = math.inf  # the same, of any correction
    at_edge: bool = False  # of the backgrounds that the approximate likelihood holds

    @classmethod
    def of(
        cls,
        values: FloatArray,
        ln_weights: FloatArray,
        families: IntArray | None = None,
        ln_before: FloatArray | None = None,
    ) -> "Estimate":
        """The values rise, and the weights add up to B. Particles come in `families`.

        Given the weights as they were before a correction, the errors are those of the change.
        """

        def error(ln_factors: FloatArray | float, pulls: FloatArray | float) -> float:
            terms = softmax(ln_weights + ln_factors) * pulls
            if ln_before is not None:
                terms -= softmax(ln_before + ln_factors) * pulls
            return math.sqrt(terms @ terms) if families is None else error_of_sum(terms, families)

        ln_values = np.log(values)
        shares, uniform = softmax(ln_weights), softmax(ln_weights + ln_values)
        below = uniform.cumsum() - uniform / 2
        limit = math.exp(np.interp(LEVEL, below, ln_values))
        # The limit's error is that of the mass beyond it, times the slope of the quantiles there.
        # The draw at the limit counts as beyond it, since one heavy draw can have put it there.
        spread = 2 * error(ln_values, (uniform.cumsum() < LEVEL) - LEVEL) / (1 - LEVEL)
        low, high = np.interp(1 - (1 - LEVEL) * np.exp([spread, -spread]), below, ln_values)
        effective = 1 / max(shares @ shares, uniform @ uniform)
        return cls(
            float(logsumexp(ln_weights)), error(0.0, 1.0), limit, (high - low) / 4, effective
        )

    def corrected(self, after: "Estimate", before: "Estimate | None" = None) -> "Estimate":
        """`after` is from particles that were drawn from this one's sample.

        `before`, from the same particles without their weights, takes out the luck of that draw.
        """
        before = before or self
        return replace(
            self,
            ln_bayes_factor=self.ln_bayes_factor + after.ln_bayes_factor - before.ln_bayes_factor,
            ln_bayes_factor_error=math.hypot(
                self.ln_bayes_factor_error, after.ln_bayes_factor_error
            ),
            limit=self.limit * after.limit / before.limit,
            limit_error=math.hypot(self.limit_error, after.limit_error),
            effective_particles=after.effective_samples,
        )

    @property
    def doubtful(self) -> bool:
        error = max(self.ln_bayes_factor_error, self.limit_error / 2)
        few = self.effective_samples < FEWEST_EFFECTIVE
        few |= self.effective_particles < _FEWEST_PARTICLES
        return bool(few or self.at_edge or not error <= _LARGEST_ERROR)


def tilt_of(values: FloatArray, ln_weights: FloatArray, limit: float | None = None) -> FloatArray:
    """ln of the totals of `ln_tilt`'s two terms, and the limit. Tilted weights add up to one."""
    limit = limit or Estimate.of(values, ln_weights).limit
    return np.array([logsumexp(ln_weights), logsumexp(ln_weights + _ln_tail(values, limit)), limit])


def ln_tilt(values: FloatArray, tilt: FloatArray) -> FloatArray:
    """A factor on the posterior that serves both priors, and often goes beyond the limit."""
    ln_evidence, ln_total, limit = tilt.T
    return np.logaddexp(
        math.log(_FOR_EVIDENCE) - ln_evidence,
        math.log(1 - _FOR_EVIDENCE) - ln_total + _ln_tail(values, limit),
    )


def _ln_tail(values: FloatArray, limit: FloatArray | float) -> FloatArray:
    return np.log(values * (1 + _TAIL * expit(np.log(values / limit) / _SOFTNESS)))
