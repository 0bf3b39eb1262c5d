"""One pulsar's exact likelihood under some binaries, at each node of its noise and its distance.

Both chirps are computed on the pulsar's grid and whitened. The Earth term E leaves r = y - E of
the data, and the pulsar term P is then subtracted at every phase:

    ln Λ = <y|E> - <E|E> / 2 - <r|P> - <P|P> / 2.

`summed` integrates over the noise and the distance. `drawn` samples them, which is many times
quicker, and its Λ is then right on average. That is all that the correction needs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from kalman_pta.kalman.reduction import CC, SS
from kalman_pta.likelihood.modes import Background, Diagonalised
from kalman_pta.likelihood.noise.rule import pick
from kalman_pta.likelihood.per_pulsar import NEGLIGIBLE, ByNode, Draws
from kalman_pta.likelihood.signals.binary.distance_rule import DRAWN, EXACT, DistanceRule, Fineness
from kalman_pta.likelihood.signals.circles import circles_at_nodes, phase_quantiles
from kalman_pta.likelihood.signals.phase_integral import ln_mean_on_circle
from kalman_pta.likelihood.solvers import OnGrid
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.segments import ln_column_sums, picked_in_runs, starts_of
from kalman_pta.physics.chirp import Chirps

_BLOCK = 128  # pulsar terms whitened together, whose products at every node then stay in the cache
_HEADROOM = 2.0  # times its ρ² at the Earth or the median distance, that a pulsar term may have
_FAINT = 1.0  # the ρ² below which a pulsar term hardly changes the posterior of the noise


def summed(
    pulsar: OnGrid, sources: FloatArray, background: Background, fineness: Fineness = EXACT
) -> "ByDistance":
    earth = _EarthTerms.of(pulsar.algebra, sources, background)
    return earth.at_every_node(fineness.times(pulsar.resolution), None)


def drawn(
    pulsar: OnGrid, sources: FloatArray, background: Background, quantiles: FloatArray
) -> Draws:
    """The columns of `quantiles` pick the node, χ, the distance's cell and the place within it."""
    earth, strengths = _EarthTerms.of(pulsar.algebra, sources, background), pulsar.rule.strengths
    powers, count = earth.powers(), len(sources)
    found = Draws(np.empty(count, dtype=int), np.empty((count, 2)), np.empty(count), earth.masses)
    for rows in filter(np.any, (powers < _FAINT, powers >= _FAINT)):
        some, own = earth.at(rows), quantiles[rows]
        if powers[rows][0] < _FAINT:
            nodes = pick(some.ln_terms, strengths, own[:, 0])[:, None]
            alone = np.logaddexp.reduce(some.ln_terms, axis=1, keepdims=True)
            part = ByDistance(some, nodes, alone, powers[rows], DRAWN, own[:, 3])
        else:
            part = some.at_every_node(DRAWN, own[:, 3])
            found.masses[rows] = part.masses(len(strengths))
        found.nodes[rows], found.own[rows] = part.draw(strengths, own)
        found.ln_ratios[rows] = part.ln_ratio
    return found


@dataclass(frozen=True, eq=False)
class _EarthTerms:
    algebra: Diagonalised
    background: Background
    chirps: Chirps
    whitened: FloatArray  # indexed [A or B, source, coordinate]
    left: FloatArray  # r
    ln_terms: FloatArray  # ln (weight × Λ) of these terms alone, indexed [source, node]

    @classmethod
    def of(
        cls, algebra: Diagonalised, sources: FloatArray, background: Background
    ) -> "_EarthTerms":
        chirps = Chirps.at_earth(sources, algebra.model.direction[None])
        whitened = _whitened(algebra, chirps)
        waves = chirps.a[:, None] * whitened[0] + chirps.b[:, None] * whitened[1]
        ln_terms = algebra.ln_posterior(background) + algebra.ln_ratios(waves, background)
        return cls(algebra, background, chirps, whitened, algebra.data - waves, ln_terms)

    def at(self, rows: BoolArray) -> "_EarthTerms":
        own = self.whitened[:, rows], self.left[rows], self.ln_terms[rows]
        return _EarthTerms(self.algebra, self.background, self.chirps.at(rows), *own)

    @property
    def masses(self) -> FloatArray:
        return softmax(self.ln_terms, axis=1)

    @property
    def rule(self) -> DistanceRule:
        return DistanceRule.of([self.algebra.model.distance], self.algebra.model.span.duration)

    def products(self, owners: IntArray, whitened: FloatArray, nodes: IntArray) -> FloatArray:
        """Of waves with r, at `nodes`: shared ones, or a column with one for each source."""
        waves = self.algebra.against(self.left[owners], whitened)
        if nodes.ndim == 2:
            return self.algebra.products_at(waves, self.background, nodes[owners, 0])[..., None]
        return self.algebra.products(waves, self.background, nodes)

    def powers(self) -> FloatArray:
        """The larger ρ² of the two terms, at the median distance and the weakest noise."""
        return self._typical(np.zeros(1, dtype=int))[0][:, 0]

    def at_every_node(self, fineness: Fineness, offsets: FloatArray | None) -> "ByDistance":
        """Those that could matter, that is."""
        powers, circles = self._typical(np.arange(self.ln_terms.shape[1]))
        # A term that is there gains about ρ² / 2, and the noise can add five times ρ.
        most = self.ln_terms + _HEADROOM * powers / 2 + 5 * np.sqrt(_HEADROOM * powers)
        # The term at the median distance shows what can be had. Half of its swing is a safe guess.
        constant, p, q, _ = circles
        least = (self.ln_terms + constant + np.sqrt(p * p + q * q) / 2).max(axis=1, keepdims=True)
        possible = most > least - NEGLIGIBLE
        nodes, loudest = np.flatnonzero(possible.any(axis=0)), (powers * possible).max(axis=1)
        return ByDistance(self, nodes, self.ln_terms[:, nodes], loudest, fineness, offsets)

    def _typical(self, nodes: IntArray) -> tuple[FloatArray, FloatArray]:
        """The larger ρ² of the two terms at the median distance, and that pulsar term's circles."""
        everyone, powers = np.arange(len(self.left)), []
        own = self.chirps.at_pulsar(everyone, self.rule.medians)
        for chirps, whitened in ((self.chirps, self.whitened), (own, _whitened(self.algebra, own))):
            products, sizes = self.products(everyone, whitened, nodes), chirps.a**2 + chirps.b**2
            powers.append(sizes[:, None] * (products[:, CC] + products[:, SS]).clip(0) / 2)
        return np.maximum(*powers), circles_at_nodes(sizes, products)


class ByDistance(ByNode):
    def __init__(
        self,
        earth: _EarthTerms,
        nodes: IntArray,
        alone: FloatArray,
        powers: FloatArray,
        fineness: Fineness,
        offsets: FloatArray | None,
    ) -> None:
        """`alone` is the Earth term's ln (weight × Λ) at the `nodes`."""
        self._earth, self.nodes, self._alone = earth, nodes, alone
        cells = earth.rule.cells(earth.chirps, powers, self._ln_ratios, fineness, offsets)
        self._cells, self._starts = cells, starts_of(cells.owners)
        self.ln_terms = ln_column_sums(cells.ln_ratios + cells.ln_weights[:, None], self._starts)

    def own_at(self, places: IntArray, quantiles: FloatArray | None) -> FloatArray:
        """χ and the distance."""
        cells, starts, everyone = self._cells, self._starts, np.arange(len(places))
        heights = cells.ln_ratios[np.arange(len(cells.owners)), places[cells.owners]]
        heights += cells.ln_weights
        if quantiles is None:
            chosen = np.lexsort((-heights, cells.owners))[starts[:-1]]
        else:
            chosen = picked_in_runs(heights, starts, quantiles[:, 1])
        own, products = self._pulsar_terms(everyone, cells.kpc[chosen], self.at(places)[:, None])
        chi = phase_quantiles(own.a, own.b, products[..., 0].T, quantiles)
        return np.column_stack([chi, cells.kpc[chosen]])

    def _pulsar_terms(
        self, owners: IntArray, kpc: FloatArray, nodes: IntArray
    ) -> tuple[Chirps, FloatArray]:
        own = self._earth.chirps.at_pulsar(owners, kpc)
        return own, self._earth.products(owners, _whitened(self._earth.algebra, own), nodes)

    def _ln_ratios(self, owners: IntArray, kpc: FloatArray) -> FloatArray:
        result = np.empty((len(owners), self._alone.shape[1]))
        for part in (slice(first, first + _BLOCK) for first in range(0, len(owners), _BLOCK)):
            own, products = self._pulsar_terms(owners[part], kpc[part], self.nodes)
            constant, p, q, d = circles_at_nodes(own.a**2 + own.b**2, products)
            constant += self._alone[owners[part]]
            # The mean over χ lies between zero and this, and is needed only where it could matter.
            kept = constant + p + q + d > constant.max(axis=1, keepdims=True) - 2 * NEGLIGIBLE
            constant[kept] += ln_mean_on_circle(p[kept], q[kept], d[kept])
            result[part] = constant
        return result


def _whitened(algebra: Diagonalised, chirps: Chirps) -> FloatArray:
    return algebra.whitened(chirps.columns(algebra.times, algebra.model.integrated))
