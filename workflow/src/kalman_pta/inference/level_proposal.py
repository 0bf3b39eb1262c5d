"""What the background's level is drawn from, for a source, on the way to correlations.

Correlations move the amplitude, perhaps past the levels that the guide holds. So each source's
posterior under the common process is blurred, and for a faint source it is mixed with the
correlated posterior that was found without one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from kalman_pta.likelihood.guide import Guide
from kalman_pta.likelihood.noise.rule import pick
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray

_BLUR = {0: 0.6, 1: 0.25, 2: 0.1, 3: 0.05}  # the share that moves this many nodes
_FAINT = 2.0  # the ln Λ below which a source hardly changes the background
_ABOVE, _FAINT_ABOVE = 2.0, 30.0  # the same, at this many times the background's last harmonic
_SILENT_SHARE = 0.6  # of a faint source's draws


@dataclass(frozen=True, eq=False)
class LevelProposal:
    guide: Guide
    nodes: IntArray  # of the background's rule, which can be drawn
    blur: FloatArray  # from the guide's levels to those
    silent: FloatArray  # their correlated posterior without a source
    ln_common: FloatArray  # and their log posterior under the common process, likewise

    @classmethod
    def of(cls, guide: Guide, ln_silent: FloatArray) -> "LevelProposal":
        """`ln_silent` is a rough posterior of every node, with correlations and no source."""
        rule = guide.survey.rule
        blur = np.zeros((len(guide.nodes), len(rule.weights)))
        for place, node in enumerate(guide.nodes):
            for stride, share in _BLUR.items():
                others = list(rule.neighbours(node, stride))
                np.add.at(blur[place], others, share / len(others))
        silent = softmax(ln_silent)
        nodes = np.flatnonzero(blur.any(axis=0) | (silent > 0))
        ln_masses = guide.survey.ln_masses[:, 0].copy()
        for node in nodes[np.isinf(ln_masses[nodes])]:
            ln_masses[node] = np.log(rule.weights[node]) + guide.exact.ln_noise(rule.values(node))
        ln_common = ln_masses[nodes] - guide.survey.ln_evidences[0]
        return cls(guide, nodes, blur[:, nodes], silent[nodes], ln_common)

    def draw(
        self, sources: FloatArray, levels: FloatArray
    ) -> tuple[IntArray, FloatArray, BoolArray]:
        """Each source's node at that quantile, its log weight less its exact ln Λ, and if faint."""
        ln_shares, ln_ratios = self._ln_shares(sources)
        places = pick(ln_shares, self.guide.survey.rule.strengths[self.nodes], levels)
        excess = (ln_shares - self.ln_common)[np.arange(len(places)), places]
        return self.nodes[places], -ln_ratios - excess, self._faint(sources, ln_ratios)

    def ln_masses(self, sources: FloatArray) -> FloatArray:
        """Of every node of the rule, summed over these sources."""
        masses = np.full(len(self.guide.survey.rule.weights), -np.inf)
        masses[self.nodes] = logsumexp(self._ln_shares(sources)[0], axis=0)
        return masses

    def _faint(self, sources: FloatArray, ln_ratios: FloatArray) -> BoolArray:
        exact = self.guide.exact
        cycles = sources[:, exact.signal.parameters.index("omega")] * exact.duration / (2 * np.pi)
        return ln_ratios < np.where(cycles > _ABOVE * exact.common.harmonics, _FAINT_ABOVE, _FAINT)

    def _ln_shares(self, sources: FloatArray) -> tuple[FloatArray, FloatArray]:
        ln_terms = self.guide.by_level(sources)
        ln_ratios = logsumexp(ln_terms, axis=1)
        silent = _SILENT_SHARE * self._faint(sources, ln_ratios)[:, None]
        shares = (1 - silent) * softmax(ln_terms, axis=1) @ self.blur + silent * self.silent
        return np.log(shares + 1e-300), ln_ratios
