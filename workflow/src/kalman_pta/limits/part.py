"""The posterior within one part of the prior: its upper limit, and how far to trust that."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kalman_pta.inference.problem import Problem
from kalman_pta.inference.reweighting import MOST_AT_EDGE
from kalman_pta.likelihood.guide import Guide
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.sampling.importance import Weighted

LEVEL = 0.95  # of a limit
FEWEST_EFFECTIVE = 300
# A guide is corrected in slices of the limited parameter, which are thinnest around the limit.
_SLICES = np.array([0, 0.25, 0.5, 0.7, 0.85, 0.92, 0.95, 0.975, 1])
SLICES = len(_SLICES) - 1
_PROBES = 32  # exact likelihoods in each slice
_LARGEST_ERROR = 0.1  # of that correction, in ln B


@dataclass(frozen=True, eq=False)
class Part:
    """The posterior within one part, under one prior."""

    draws: Weighted  # of the limited parameter alone, in order
    probes: FloatArray  # sources, at even steps through each slice
    error: float  # in the log of the evidence
    at_edge: bool = False  # of the levels of the background that a guide holds
    tail_error: float = 0.0  # what a guide's correction leaves unsure of the mass beyond the limit

    @classmethod
    def of(cls, draws: Weighted, problem: Problem, column: int) -> "Part":
        sources = problem.sources(draws.points)
        values = sources[:, column]
        order = np.argsort(values, kind="stable")
        steps = (np.arange(_PROBES) + 0.5) / _PROBES
        levels = (_SLICES[:-1, None] + np.outer(np.diff(_SLICES), steps)).ravel()
        probes = sources[order[np.searchsorted(draws.shares[order].cumsum(), levels)]]
        return cls(Weighted(values[order], draws.ln_weights[order]), probes, draws.ln_mean_error)

    def corrected(self, ln_factors: FloatArray) -> "Part":
        factors = np.exp(ln_factors - ln_factors.max()).reshape(SLICES, -1)
        means, widths = factors.mean(axis=1) + 1e-300, np.diff(_SLICES)
        slices = np.searchsorted(_SLICES[1:-1], self.draws.shares.cumsum())
        ln_weights = self.draws.ln_weights + np.log(means)[slices] + ln_factors.max()
        part = replace(self, draws=replace(self.draws, ln_weights=ln_weights))
        errors = factors.std(axis=1) / math.sqrt(factors.shape[1])  # of the means
        error = math.hypot(self.error, *widths * errors / (widths @ means))
        pulls = np.bincount(slices, part._pulls(), SLICES)
        return replace(part, error=error, tail_error=math.hypot(*pulls * errors / means))

    @property
    def limit(self) -> float:
        return self._quantile(LEVEL)

    @property
    def limit_error(self) -> float:
        """Its standard error, as a share of it, from that of the posterior's mass beyond it."""
        error = math.hypot(np.linalg.norm(self._pulls()), self.tail_error)
        low, high = (self._quantile(np.clip(LEVEL + step * error, 0, 1)) for step in (-2, 2))
        return math.log(high / low) / 4

    @property
    def doubtful(self) -> bool:
        few = self.draws.effective_size < FEWEST_EFFECTIVE
        return few or self.error > _LARGEST_ERROR or self.at_edge

    def _pulls(self) -> FloatArray:
        """How the mass below the limit changes with the log of each draw's weight."""
        # The draw at the limit counts as beyond it, since one heavy draw can have put it there.
        return self.draws.shares * ((self.draws.points < self.limit) - LEVEL)

    def _quantile(self, level: float) -> float:
        shares = self.draws.shares
        return float(np.quantile(self.draws.points, level, weights=shares, method="inverted_cdf"))


def at_edge(guide: Guide, nodes: IntArray) -> bool:
    """Of probes that come slice by slice, as many to each."""
    each = len(nodes) // SLICES
    return guide.survey.at_edge(nodes, np.repeat(np.diff(_SLICES), each) / each) > MOST_AT_EDGE
