"""The approximate likelihood for a pulsar that lies almost in front of a heavy binary.

Its own term is then only decades older than the Earth's, and chirps too much to pass for steady.
So both are computed on the pulsar's grid, as `by_distance` does, but at its few nodes and
in single precision.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from kalman_pta.likelihood.modes import Diagonalised
from kalman_pta.likelihood.signals.binary.distance_rule import ROUGH, DistanceRule
from kalman_pta.likelihood.signals.circles import circles_at_nodes
from kalman_pta.likelihood.signals.phase_integral import ln_mean_on_circle
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.segments import ln_sums, starts_of
from kalman_pta.physics.chirp import Chirps, chirp_columns

_BLOCK = 128  # pulsar terms whitened together
_USUAL = 0.5  # of its bound, for the ρ² by which a term's cells are spaced

Seen = tuple[FloatArray, FloatArray]  # waves' coordinates, and what each absorber sees of those


class Nearby:
    def __init__(
        self,
        algebra: Diagonalised,
        whitener: FloatArray,
        shared: FloatArray,
        own: Sequence[FloatArray],
        ln_weights: FloatArray,
    ) -> None:
        """`shared` and `own` are the `absorbers` of the background, and of each node."""
        self._algebra, self._whitener, self._ln_weights = algebra, whitener, ln_weights
        self._absorbers = np.vstack([shared, *own], dtype=np.float32).T
        members = block_diag(*(np.ones((len(rows), 1)) for rows in own))
        self._members = np.vstack([np.ones((len(shared), len(own))), members], dtype=np.float32)

    def __call__(
        self, sources: FloatArray, direction: FloatArray, powers: FloatArray
    ) -> FloatArray:
        """ln Λ. The pulsar terms' ρ² are at most `powers`."""
        model, data = self._algebra.model, self._algebra.data.astype(np.float32)
        earth = Chirps.at_earth(sources, direction[None])
        c, s = earth.columns(self._algebra.times, model.integrated)
        wave = self._whitened(earth.a[:, None] * c + earth.b[:, None] * s)
        left = self._seen(data - wave)
        alone = self._ln_weights + self._products(self._seen(data - wave / 2), self._seen(wave))

        def ln_ratios(owners: IntArray, kpc: FloatArray) -> FloatArray:
            own, products = earth.at_pulsar(owners, kpc), np.empty((len(kpc), 5, alone.shape[1]))
            sizes = np.hypot(own.a, own.b)[:, None]
            for part in (slice(first, first + _BLOCK) for first in range(0, len(kpc), _BLOCK)):
                times = self._algebra.times
                columns = chirp_columns(own.omegas[part], own.rates[part], times, model.integrated)
                c, s = (self._seen(self._whitened(sizes[part] * each)) for each in columns)
                rest = left[0][owners[part]], left[1][owners[part]]
                for k, pair in enumerate(((rest, c), (rest, s), (c, c), (s, s), (c, s))):
                    products[part, k] = self._products(*pair)
            constant, p, q, d = circles_at_nodes(np.ones(len(kpc)), products).reshape(4, -1)
            return alone[owners] + (constant + ln_mean_on_circle(p, q, d)).reshape(len(kpc), -1)

        rule = DistanceRule.of([model.distance], model.span.duration)
        cells = rule.cells(earth, _USUAL * powers, ln_ratios, ROUGH)
        terms = (cells.ln_ratios + cells.ln_weights[:, None]).ravel()
        return ln_sums(terms, len(self._ln_weights) * starts_of(cells.owners))

    def _whitened(self, waves: FloatArray) -> FloatArray:
        return waves.astype(np.float32) @ self._whitener

    def _seen(self, whitened: FloatArray) -> Seen:
        return whitened, whitened[:, : self._algebra.reach] @ self._absorbers

    def _products(self, one: Seen, other: Seen) -> FloatArray:
        """At each node."""
        return np.vecdot(one[0], other[0])[:, None] - (one[1] * other[1]) @ self._members


def whitener_of(algebra: Diagonalised) -> FloatArray:
    return algebra.whitened(np.eye(len(algebra.times))).astype(np.float32)
