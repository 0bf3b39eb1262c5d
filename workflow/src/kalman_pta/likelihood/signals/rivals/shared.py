"""A sinusoid that the pulsars share, with a covariance Γ = L Lᵀ whose rank r is at most three.

The pulsars' amplitudes are A = L u and B = L v, where u and v are Gaussian with the variance h².
h is integrated into their prior, so the parameter `h0` is their root mean square.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import chdtrc

from kalman_pta.likelihood.priors import Priors, log_uniform
from kalman_pta.likelihood.signals.rivals.gaussian import Rival, as_system
from kalman_pta.likelihood.signals.steady_cube import FREQUENCY, STRAIN, SteadyCube, log_share
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.observations import Span
from kalman_pta.sampling.space import fraction

Loadings = Callable[[FloatArray], FloatArray]  # L, from directions that are one to a row

_PHASES, _SHARES = (3, 4, 1), (6, 2)  # the cube's coordinates for those
_TAILS = (1e-3, 8.0)  # factors beyond h's bounds, past which |(u, v)| all but never goes
_STEPS = 8001


class Shared(Rival):
    def __init__(self, name: str, directions: FloatArray, loadings: Loadings) -> None:
        super().__init__(name, directions)
        self._loadings, self._rank = loadings, loadings(directions).shape[1]
        amplitudes = (f"{letter}{k}" for letter in "uv" for k in range(self._rank))
        self.parameters = ("omega", "h0", *amplitudes)

    def cube(self, priors: Priors, span: Span) -> SteadyCube:
        return _SharedCube(priors, span.duration, rank=self._rank)

    def amplitudes(self, sources: FloatArray, directions: FloatArray) -> FloatArray:
        found = np.zeros((3, len(sources), len(directions)))
        np.matmul(np.hsplit(sources[:, 2:], 2), self._loadings(directions).T, out=found[:2])
        return found

    def guesses(self, omegas: FloatArray, products: FloatArray, ridge: float) -> FloatArray:
        """The least-squares fit."""
        (y, matrices), size = as_system(products.mT), 2 * self._rank
        loadings = self._loadings(self.directions)
        whole = np.einsum("fpij,pk,pl->fikjl", matrices, loadings, loadings).reshape(-1, size, size)
        whole += np.eye(size) * (ridge + 1e-9 * np.abs(whole).max(axis=(1, 2), keepdims=True))
        best = np.linalg.solve(whole, (y.mT @ loadings).reshape(-1, size, 1))[:, :, 0]
        return np.column_stack([omegas, np.sqrt((best**2).mean(axis=1)), best])[:, None]


@dataclass(frozen=True)
class _SharedCube(SteadyCube):
    """ln Ω, the quantile of ρ = |(u, v)|, the r phases of u + iv, and how they share ρ².

    The phases are uniform, and the shares are uniform on their simplex.
    """

    rank: int = 1

    def sources(self, points: FloatArray) -> FloatArray:
        sizes, shares = np.exp(np.interp(points[:, STRAIN], *self._size_prior[::-1])), []
        left = np.ones(len(points))
        for k, axis in enumerate(_SHARES[: self.rank - 1]):
            shares.append(left * (1 - points[:, axis] ** (1 / (self.rank - 1 - k))))
            left = left - shares[-1]
        moduli = sizes[:, None] * np.sqrt(np.column_stack([*shares, left]).clip(0))
        phases = 2 * np.pi * points[:, _PHASES[: self.rank]]
        omegas = log_uniform(self.priors.omega, points[:, FREQUENCY])
        amplitudes = moduli * np.cos(phases), moduli * np.sin(phases)
        return np.column_stack([omegas, sizes / math.sqrt(2 * self.rank), *amplitudes])

    def points(self, sources: FloatArray) -> FloatArray:
        u, v = np.hsplit(sources[:, 2:], 2)
        points = np.full((len(sources), self.dimensions), 0.5)
        onwards = (u * u + v * v + 1e-200)[:, ::-1].cumsum(axis=1)[:, ::-1]
        points[:, FREQUENCY] = log_share(self.priors.omega, sources[:, 0])
        points[:, STRAIN] = np.interp(np.log(onwards[:, 0]) / 2, *self._size_prior)
        points[:, _PHASES[: self.rank]] = fraction(np.arctan2(v, u) / (2 * np.pi))
        for k, axis in enumerate(_SHARES[: self.rank - 1]):
            points[:, axis] = (onwards[:, k + 1] / onwards[:, k]) ** (self.rank - 1 - k)
        return points.clip(0, 1 - 1e-12)

    def typical_widths(self, points: FloatArray) -> FloatArray:
        widths = super().typical_widths(points)
        widths[:, [*_PHASES, *_SHARES]] = 0.25
        widths[:, _PHASES[: self.rank]] = 0.1
        return widths

    @cached_property
    def _size_prior(self) -> tuple[FloatArray, FloatArray]:
        """ln ρ, and the prior's share below it. Given h, ρ² / h² is χ² with 2r degrees."""
        low, high = self.priors.h0[0], self.priors.h0[1] * (1 + 1e-6)  # they may be equal
        sizes = np.geomspace(low * _TAILS[0], high * _TAILS[1], _STEPS)
        density = np.subtract(*(chdtrc(2 * self.rank, (sizes / h) ** 2) for h in (high, low)))
        below = cumulative_trapezoid(density.clip(0), initial=0)
        return np.log(sizes), below / below[-1]
