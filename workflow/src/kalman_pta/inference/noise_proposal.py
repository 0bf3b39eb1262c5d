"""What each pulsar's noise node is drawn from, on the way to correlations.

At first that is its posterior under the common process. At a level of the background where the
correlations change it much, it is the one that Gibbs sampling finds, with no source.
"""

import math

import numpy as np

from kalman_pta.likelihood.correlations import Projected
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.gibbs import common_posteriors, correlated_posteriors, pick_nodes
from kalman_pta.likelihood.modes import Level
from kalman_pta.numerics.arrays import FloatArray, IntArray

_HEDGE = 0.02  # the share of the draws that still come from the common posterior


class NoiseProposal:
    def __init__(self, exact: Exact) -> None:
        self.exact = exact
        self.adapted: dict[Level, list[FloatArray]] = {}

    def adapt(self, level: Level, chains: int, sweeps: int, rng: np.random.Generator) -> None:
        found = correlated_posteriors(self.exact, level, chains, sweeps, rng)
        self.adapted[level] = [
            np.logaddexp(np.log((1 - _HEDGE) * each + 1e-300), math.log(_HEDGE) + common)
            for each, common in zip(found, common_posteriors(self.exact, level), strict=True)
        ]

    def ln_weights(self, level: Level, levels: FloatArray, weak: float) -> FloatArray:
        """Of draws with no source. Their mean is the ratio of the two evidences at this level."""
        nodes, ln_factors = self._draw(level, levels)
        projected = Projected.of(self.exact, level, nodes)
        return ln_factors + projected.ln_correlated(weak, self.exact.cores)

    def warped(self, level: Level, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The same draws as quantiles of the common posterior, and the log of that map's slope.

        A source's own posterior can then be taken at those quantiles.
        """
        if level not in self.adapted:
            return levels, np.zeros(len(levels))
        warped = np.empty_like(levels)
        common = common_posteriors(self.exact, level)
        for n, pair in enumerate(zip(self.adapted[level], common, strict=True)):
            order = np.argsort(self.exact.pulsars[n].rule.strengths, kind="stable")
            before, after = (np.append(0, np.exp(each[order]).cumsum()) for each in pair)
            warped[:, n] = np.interp(levels[:, n], before, after)
        return warped.clip(0, 1), self._draw(level, levels)[1]

    def _draw(self, level: Level, levels: FloatArray) -> tuple[IntArray, FloatArray]:
        common = common_posteriors(self.exact, level)
        proposals = self.adapted.get(level, common)
        nodes = pick_nodes(self.exact, proposals, levels)
        parts = zip(proposals, common, nodes.T, strict=True)
        return nodes, np.sum([(p - q)[k] for q, p, k in parts], axis=0)
