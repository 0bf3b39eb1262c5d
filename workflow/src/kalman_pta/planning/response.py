"""The signal-to-noise ratio ρ that an array would have, for a steady source or a background.

A source adds A c + B s to a pulsar. Over the phases of its two terms, the mean of ρ² is

    Σ 2 (A² + B²) N,    N = (<c|c> + <s|s>) / 2,

with the Earth term's A and B, and the products of `kalman.reduction`. Those allow for all of the
noise and the timing model. Over its orientation too, the mean of 2 (A² + B²) is
(4/5) (1 + cos θ)² h0² at an angle θ from the pulsar, and over the sky that is (16/15) h0².
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kalman_pta.kalman.marginal import marginalise
from kalman_pta.kalman.model import LinearModel
from kalman_pta.kalman.reduction import CC, SS, inner_products
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.threads import spread
from kalman_pta.physics.noise.correlations import correlation_matrix, hellings_downs
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.source import Source
from kalman_pta.physics.waveform import amplitudes

SKY_MEAN = 16 / 15


@dataclass(frozen=True, eq=False)
class Response:
    omegas: FloatArray
    directions: FloatArray
    powers: FloatArray  # N, indexed [pulsar, Ω]
    spans: FloatArray  # each pulsar's first and last times
    pairs: FloatArray  # each pair's part in the background's ρ², indexed [pulsar, pulsar]

    @classmethod
    def of(
        cls,
        models: Sequence[LinearModel],
        sigmas: Sequence[float],
        omegas: FloatArray,
        background: Process | None,
        cores: int = 1,
    ) -> "Response":
        """The `background` is added to each pulsar's noise, as a common process."""

        def one(n: int) -> tuple[FloatArray, FloatArray]:
            model = models[n]
            columns = background.scaled_basis(model.times) if background else model.flat[:, :0]
            model = replace(model, gaussian=np.hstack([model.gaussian, columns]))
            marginal = marginalise(model, sigmas[n], 0 * model.data)
            products, seen = (
                inner_products(model, [marginal], omegas),
                marginal.unexplained(columns),
            )
            return (products[:, CC, 0] + products[:, SS, 0]).clip(1e-100) / 2, (
                seen.T @ seen
            ).ravel()

        powers, seen = map(np.array, zip(*spread(one, range(len(models)), cores), strict=True))
        directions, pairs = np.array([each.direction for each in models]), seen @ seen.T
        if background:
            pairs *= correlation_matrix(background.correlation, directions) ** 2
        spans = np.array([(each.times.min(), each.times.max()) for each in models])
        return cls(omegas, directions, powers, spans, pairs * (1 - np.eye(len(models))) / 2)

    def among(self, pulsars: IntArray) -> "Response":
        own = self.directions[pulsars], self.powers[pulsars], self.spans[pulsars]
        return Response(self.omegas, *own, self.pairs[np.ix_(pulsars, pulsars)])

    def at(self, frequencies: BoolArray | slice) -> "Response":
        return replace(self, omegas=self.omegas[frequencies], powers=self.powers[:, frequencies])

    def patterns(self, towards: FloatArray) -> FloatArray:
        """The mean of 2 (A² + B²) / h0² for sources in these directions: [pulsar, direction]."""
        return 4 / 5 * (1 + self.directions @ towards.T) ** 2

    def per_strain(self, towards: FloatArray | None = None) -> FloatArray:
        """The root mean square of ρ / h0, indexed [Ω, direction], or over the sky as one."""
        if towards is None:
            return np.sqrt(SKY_MEAN * self.powers.sum(axis=0))[:, None]
        return np.sqrt(self.powers.T @ self.patterns(towards))

    def characteristic_strains(self) -> tuple[FloatArray, FloatArray]:
        """√(f S) for a source and for a background, with the spectra S of Hazboun et al. 2019."""
        (first, last), span = self.spans.T, np.ptp(self.spans)
        overlaps = (np.minimum.outer(last, last) - np.maximum.outer(first, first)).clip(0) / span
        weights = np.triu(overlaps * correlation_matrix(hellings_downs, self.directions) ** 2, 1)
        inverses, frequencies = (
            self.powers / (3 * (last - first))[:, None],
            self.omegas / (2 * np.pi),
        )
        pairs = np.sum(inverses * (weights @ inverses), axis=0)
        of_pairs = np.sqrt(frequencies / np.sqrt(np.where(pairs > 0, pairs, np.nan)))
        return 2 * np.sqrt(frequencies * span) / self.per_strain()[:, 0], of_pairs

    def of_source(self, source: Source) -> FloatArray:
        """Each pulsar's ρ². Its frequency must be one of `omegas`."""
        a, b = amplitudes(source.as_array(), self.directions)
        return 2 * (a**2 + b**2) * self.powers[:, np.abs(self.omegas - source.omega).argmin()]

    @property
    def of_background(self) -> float:
        """The optimal statistic's: ρ² = Σ Γ² tr(R R′) over pairs, with R = Bᵀ C⁻¹ B."""
        return float(np.sqrt(self.pairs.sum()))
