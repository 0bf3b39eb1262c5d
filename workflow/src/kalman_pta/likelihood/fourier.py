"""Each pulsar as the background's sinusoids see it, so that any spectrum costs one small matrix.

Let F hold the sinusoids, and C be the pulsar's covariance at one node of its own noise, with no
background. All that matters of it is R = Fᵀ C⁻¹ F and z = Fᵀ C⁻¹ y. If the coefficients are s a,
where a has the prior ln p(a) = h·a - p |a|² / 2, then integrating over a multiplies L by

    exp(|U⁻¹ (s z + h)|² / 2) / |U|,    where U Uᵀ = p I + s R s.

A common process has p = 1 and h = 0. With correlations, the other pulsars set them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.modes import NO_BACKGROUND
from kalman_pta.likelihood.per_pulsar import NEGLIGIBLE
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.cholesky import factorise, half_square
from kalman_pta.numerics.jit import compiled
from kalman_pta.numerics.threads import spread
from kalman_pta.size_limits import check_fourier_bytes

_RUN = 20  # negligible nodes in a row, after which no stronger noise is tried


@dataclass(frozen=True, eq=False)
class FourierProducts:
    """All pulsars' nodes in one list, each pulsar's from the weakest noise to the strongest.

    A hypothesis is a wave that is taken out of the data. The first is none.
    """

    matrices: FloatArray  # R, packed
    vectors: FloatArray  # z, indexed [node, hypothesis, sinusoid]
    ln_weights: FloatArray  # ln (weight × Λ) against no wave and no background, likewise
    starts: IntArray  # pulsar n has the nodes from starts[n] up to starts[n + 1]

    @classmethod
    def of(cls, exact: Exact, waves: Sequence[FloatArray] = ()) -> "FourierProducts":
        """Each pulsar's `waves` are whitened, and one to a row."""
        algebras, harmonics = exact.algebras, exact.common.harmonics
        starts = np.cumsum([0, *(len(each.rule.weights) for each in algebras)])
        count, size = 1 + (len(waves[0]) if waves else 0), 2 * harmonics
        shapes = (size * (size + 1) // 2,), (count, size), (count,)
        check_fourier_bytes(8 * starts[-1] * sum(map(np.prod, shapes)), harmonics)
        matrices, vectors, ln_weights = (np.empty((starts[-1], *shape)) for shape in shapes)

        def one(n: int) -> None:
            algebra, order = algebras[n], np.argsort(algebras[n].rule.strengths, kind="stable")
            signals = np.vstack([np.zeros(len(algebra.data)), *waves[n : n + 1]])
            heights = algebra.ln_posterior(NO_BACKGROUND) + algebra.ln_ratios(
                signals, NO_BACKGROUND
            )
            found = (*algebra.fourier_products(signals), heights.T)
            for whole, own in zip((matrices, vectors, ln_weights), found, strict=True):
                whole[starts[n] : starts[n + 1]] = own[order]

        spread(one, range(len(algebras)), exact.cores)
        return cls(matrices, vectors, ln_weights, starts)

    @cached_property
    def owners(self) -> IntArray:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    @cached_property
    def _plausible(self) -> IntArray:
        """Each pulsar's strongest node that matters with no background."""
        best = np.maximum.reduceat(self.ln_weights, self.starts[:-1])[self.owners]
        matters = (self.ln_weights > best - NEGLIGIBLE).any(axis=1)
        return np.maximum.reduceat(matters * np.arange(len(best)), self.starts[:-1])

    def by_node(
        self,
        scales: FloatArray,
        precisions: FloatArray | float = 1.0,
        pulls: FloatArray | float = 0.0,
    ) -> FloatArray:
        """ln (weight × Λ) beside a background, indexed [node, hypothesis].

        Each pulsar may have its own p, and a row of h.
        """
        count, own = len(self.starts) - 1, (self.matrices, self.vectors, self.ln_weights)
        prior = precisions + np.zeros(count), pulls + np.zeros((count, len(scales)))
        return _by_node(*own, self.starts, self._plausible, scales, *prior)

    def by_pulsar(self, scales: FloatArray) -> FloatArray:
        """ln Λ beside a common process, indexed [pulsar, hypothesis]."""
        ln_terms = self.by_node(scales)
        best = np.maximum.reduceat(ln_terms, self.starts[:-1])
        return best + np.log(
            np.add.reduceat(np.exp(ln_terms - best[self.owners]), self.starts[:-1])
        )

    def posteriors(self, ln_terms: FloatArray) -> FloatArray:
        """Of the nodes, adding up to one in each pulsar."""
        masses = np.exp(ln_terms - np.maximum.reduceat(ln_terms, self.starts[:-1])[self.owners])
        return masses / np.add.reduceat(masses, self.starts[:-1])[self.owners]

    def drawn(self, ln_terms: FloatArray, rng: np.random.Generator) -> IntArray:
        """A node for each pulsar."""
        noisy = ln_terms + rng.gumbel(size=len(ln_terms))
        places = np.array([each.argmax() for each in np.split(noisy, self.starts[1:-1])])
        return self.starts[:-1] + places


@compiled
def _by_node(
    matrices: FloatArray,
    vectors: FloatArray,
    ln_weights: FloatArray,
    starts: IntArray,
    plausible: IntArray,
    scales: FloatArray,
    precisions: FloatArray,
    pulls: FloatArray,
) -> FloatArray:
    size, count = len(scales), ln_weights.shape[1]
    found, work = np.full(ln_weights.shape, -np.inf), np.empty((size + count, size))
    for n in range(len(precisions)):
        best, last = np.full(count, -np.inf), starts[n]
        for node in range(starts[n], starts[n + 1]):
            if node > max(plausible[n], last + _RUN):
                break
            for h in range(count):
                for k in range(size):
                    work[size + h, k] = scales[k] * vectors[node, h, k] + pulls[n, k]
            ln_root = factorise(matrices[node], scales, precisions[n], work)
            for h in range(count):
                found[node, h] = ln_weights[node, h] + half_square(work[size + h]) - ln_root
                best[h] = max(best[h], found[node, h])
                last = node if found[node, h] > best[h] - NEGLIGIBLE else last
    return found
