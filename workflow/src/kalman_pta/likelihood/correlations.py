"""The likelihood of a Hellings-Downs background, as a ratio to that of a common process.

Let B be the background's columns in one pulsar, C that pulsar's whole covariance under the common
process, and y its data less any source. The ratio depends on each pulsar only through
R = Bᵀ C⁻¹ B and z = Bᵀ C⁻¹ y, as `coupled` shows.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kalman_pta.likelihood import coupled
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.modes import Level
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.threads import spread
from kalman_pta.physics.noise.correlations import correlation_matrix, hellings_downs


@dataclass(frozen=True, eq=False)
class Projected:
    """Draws of every pulsar's noise and signal, as the background's columns see them."""

    matrices: list[FloatArray]  # each pulsar's R, for each draw
    vectors: FloatArray  # z, indexed [draw, pulsar, column]
    correlations: FloatArray  # Γ

    @classmethod
    def of(
        cls, exact: Exact, level: Level, nodes: IntArray, signals: Sequence[FloatArray] = ()
    ) -> "Projected":
        """`nodes` are indexed [draw, pulsar], and any `signals` [pulsar, draw, time]."""
        algebras = exact.algebras

        def one(n: int) -> tuple[FloatArray, FloatArray]:
            return algebras[n].seen_by_background(
                level, nodes[:, n], signals[n] if signals else None
            )

        matrices, vectors = zip(*spread(one, range(len(algebras)), exact.cores), strict=True)
        directions = np.array([each.model.direction for each in algebras])
        return cls(
            list(matrices),
            np.stack(vectors, axis=1),
            correlation_matrix(hellings_downs, directions),
        )

    @classmethod
    def drawn(
        cls, exact: Exact, level: Level, sources: FloatArray, levels: FloatArray
    ) -> tuple["Projected", FloatArray]:
        """At the quantiles `levels`, indexed [draw, pulsar, unknown], of the common process.

        Also gives each source's ln Λ under that process.
        """
        algebras = exact.algebras

        def one(n: int) -> tuple[IntArray, FloatArray, FloatArray]:
            algebra, by_node = algebras[n], exact.by_node(exact.pulsars[n], sources, level)
            nodes, own, _ = by_node.draw(algebra.rule.strengths, levels[:, n])
            waves = exact.signal.waves(sources, own, algebra.model.direction, algebra.times, True)
            return nodes, waves, by_node.ln_ratio

        nodes, waves, ln_ratios = zip(*spread(one, range(len(algebras)), exact.cores), strict=True)
        return cls.of(exact, level, np.column_stack(nodes), waves), np.sum(ln_ratios, axis=0)

    def ln_correlated(self, weak: float, cores: int = 1) -> FloatArray:
        """Each draw's ln ratio. It is exact if `weak`, the share that counts as weak, is zero."""
        coupling = self.correlations - np.eye(len(self.correlations))

        def one(draw: int) -> float:
            return coupled.ln_ratio(*self._draw(draw), coupling, weak)

        return np.array(spread(one, range(len(self.vectors)), cores))

    def coefficients(self, covariance: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Posterior draws of a further signal B e, where e has this covariance between pulsars."""
        spreads, axes = np.linalg.eigh(covariance)
        prior, noise = rng.standard_normal((2, *self.vectors.shape))
        prior = (axes * np.sqrt(spreads.clip(0))) @ prior
        draws = range(len(prior))
        return np.array(
            [coupled.conditioned(*self._draw(i), covariance, prior[i], noise[i]) for i in draws]
        )

    def pair_sums(self) -> FloatArray:
        """z·z' over tr(R R') for each pair, summed over the draws. Their ratio estimates Γ."""
        flat = np.array([each.ravel() for each in self.matrices])
        return np.array([np.einsum("dak,dbk->ab", self.vectors, self.vectors), flat @ flat.T])

    def _draw(self, draw: int) -> tuple[FloatArray, FloatArray]:
        return np.array([each[draw] for each in self.matrices]), self.vectors[draw]
