"""The likelihood of any background, as a ratio to that of a common process on the noise grid.

Let B be that process's columns in one pulsar, C the pulsar's whole covariance under it, and y its
data less any source. The ratio depends on each pulsar only through R = Bᵀ C⁻¹ B and z = Bᵀ C⁻¹ y.
Another spectrum scales the columns by s, which with D = s² - 1 and M = I + R D gives

    2 ln ratio = zᵀ D M⁻¹ z - ln |M|,    R → s M⁻¹ R s,    z → s M⁻¹ z.

Correlations then couple the pulsars, as `coupled` shows.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kalman_pta.likelihood import coupled
from kalman_pta.likelihood.exact import TOLERANCE, Exact
from kalman_pta.likelihood.modes import Background
from kalman_pta.likelihood.per_pulsar import Draws
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.threads import spread
from kalman_pta.physics.noise.correlations import Correlation, correlation_matrix

# Thresholds, tried in turn, below which a mode enters the determinant only to second order.
_WEAK = (0.1, 0.05, 0.03, 0.01, 0.003, 0.001, 0.0)


@dataclass(frozen=True, eq=False)
class Projected:
    """Draws of every pulsar's noise and signal, as the background's columns see them."""

    matrices: FloatArray  # R, indexed [draw, pulsar, column, column]
    vectors: FloatArray  # z, indexed [draw, pulsar, column]

    @classmethod
    def of(
        cls,
        exact: Exact,
        background: Background,
        nodes: IntArray,
        signals: Sequence[FloatArray] = (),
    ) -> "Projected":
        """`nodes` are indexed [draw, pulsar], and any `signals` [pulsar, draw, time]."""
        algebras, size = exact.algebras, 2 * exact.common.harmonics
        found = cls(np.empty((*nodes.shape, size, size)), np.empty((*nodes.shape, size)))

        def one(n: int) -> None:
            seen = algebras[n].seen_by_background(background, nodes[:, n], *signals[n : n + 1])
            found.matrices[:, n], found.vectors[:, n] = seen

        spread(one, range(len(algebras)), exact.cores)
        return found

    @classmethod
    def under(
        cls, exact: Exact, background: Background, sources: FloatArray, draws: Sequence[Draws]
    ) -> "Projected":
        """With these draws of each pulsar's unknowns. Sources with no columns stand for none."""

        def wave(n: int) -> FloatArray:
            algebra, own = exact.algebras[n], draws[n].own
            return exact.signal.waves(sources, own, algebra.model.direction, algebra.times, True)

        waves = spread(wave, range(len(draws) if sources.size else 0), exact.cores)
        return cls.of(exact, background, np.column_stack([each.nodes for each in draws]), waves)

    def rescale(self, scales: FloatArray, before: float = 1.0) -> FloatArray:
        """Go over to another spectrum for each draw, and give the ln ratios of that step.

        `before` is the scale that C has the columns at, so that D = s² - before².
        """
        ln_ratios = np.zeros(len(scales))
        for draw in np.flatnonzero(~np.isclose(scales, before, atol=0, rtol=1e-9).all(axis=1)):
            s, matrices, z = scales[draw], self.matrices[draw], self.vectors[draw]
            change = np.eye(len(s)) + matrices * (s**2 - before**2)
            solved = np.linalg.solve(change, np.concatenate([matrices, z[..., None]], axis=2))
            fit = np.vdot(z * (s**2 - before**2), solved[..., -1])
            ln_ratios[draw] = (fit - np.linalg.slogdet(change)[1].sum()) / 2
            matrices[:], z[:] = solved[..., :-1] * np.outer(s, s), solved[..., -1] * s
        return ln_ratios

    def at(self, draws: slice) -> "Projected":
        return Projected(self.matrices[draws], self.vectors[draws])

    def ln_correlated(
        self, correlations: FloatArray, weak: float = 0.0, cores: int = 1
    ) -> FloatArray:
        """Each draw's ln ratio. It is exact if `weak`, the share that counts as weak, is zero."""
        coupling = correlations - np.eye(len(correlations))

        def one(draw: int) -> float:
            return coupled.ln_ratio(self.matrices[draw], self.vectors[draw], coupling, weak)

        return np.array(spread(one, range(len(self.vectors)), cores))

    def pair_sums(self) -> FloatArray:
        """z·z' over tr(R R'), each indexed [draw, pair]. Their ratio estimates Γ."""
        flat = self.matrices.reshape(*self.vectors.shape[:2], -1)
        first, second = np.triu_indices(flat.shape[1], 1)
        return np.array([(each @ each.mT)[:, first, second] for each in (self.vectors, flat)])


class Correlator:
    """It has the cheapest determinant that has been right on every draw that was checked."""

    def __init__(self, correlation: Correlation, exact: Exact) -> None:
        self.matrix, self._weak = correlation_matrix(correlation, exact.directions), list(_WEAK)

    def __call__(self, projected: Projected, check: bool, cores: int = 1) -> FloatArray:
        """A `check` of the first draw can make later calls differ from earlier by the tolerance."""
        if check:
            first = projected.at(slice(1))
            (right,) = first.ln_correlated(self.matrix)
            while abs(first.ln_correlated(self.matrix, self._weak[0])[0] - right) > TOLERANCE:
                self._weak.pop(0)
        return projected.ln_correlated(self.matrix, self._weak[0], cores)
