"""One pulsar's exact likelihood under some binaries, at each node of its noise and its distance.

Both chirps are computed on the pulsar's grid and whitened. The Earth term E leaves r = y - E of
the data, and the pulsar term P is then subtracted at every phase:

    ln Λ = <y|E> - <E|E> / 2 - <r|P> - <P|P> / 2.
"""

import numpy as np
from scipy.special import softmax

from kalman_pta.kalman.reduction import CC, SS, PulsarTable
from kalman_pta.likelihood.modes import Level
from kalman_pta.likelihood.noise.rule import pick
from kalman_pta.likelihood.per_pulsar import NEGLIGIBLE, ByNode, Draws
from kalman_pta.likelihood.signals.binary.distance_rule import EXACT, DistanceRule
from kalman_pta.likelihood.signals.circles import circle, phase_quantiles
from kalman_pta.likelihood.signals.phase_integral import ln_mean_on_circle
from kalman_pta.likelihood.solvers import OnGrid
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.jit import compiled
from kalman_pta.numerics.segments import starts_of
from kalman_pta.physics.chirp import Chirps

_BLOCK = 64  # pulsar terms whitened together, whose products at every node then stay in the cache
_PARTS = 16  # of a cell, for a smooth draw
_HEADROOM = 2.0  # times its ρ² at the Earth or the median distance, that a pulsar term may have


class ByDistance(ByNode):
    def __init__(self, pulsar: OnGrid, sources: FloatArray, level: Level) -> None:
        self.sources, self._algebra, self._level = sources, pulsar.algebra, level
        model, everyone = pulsar.model, np.arange(len(sources))
        rule = DistanceRule.of([model.distance], model.span.duration)
        self._earth = earth = Chirps.at_earth(sources, model.direction[None])
        whitened, data = self._whitened(earth), np.tile(pulsar.algebra.data, (len(sources), 1))
        self._left = data - earth.a[:, None] * whitened[0] - earth.b[:, None] * whitened[1]

        table = self._table(data, earth, whitened, None)
        (yc, ys, cc, ss, cs), a, b = (
            table.products.swapaxes(0, 1),
            earth.a[:, None],
            earth.b[:, None],
        )
        alone = table.ln_weights + a * (yc - a * cc / 2 - b * cs) + b * (ys - b * ss / 2)
        typical = earth.at_pulsar(everyone, rule.medians)
        own = self._table(self._left, typical, self._whitened(typical), None)
        powers = np.maximum(_powers(earth, table), _powers(typical, own))
        # A term that is there gains about ρ² / 2, and the noise can add five times ρ.
        most = alone + _HEADROOM * powers / 2 + 5 * np.sqrt(_HEADROOM * powers)
        # The term at the median distance shows what can be had. Half of its swing is a safe guess.
        constant, p, q, _ = circles_at_nodes(typical.a**2 + typical.b**2, own.products)
        least = (alone + constant + np.hypot(p, q) / 2).max(axis=1, keepdims=True)
        possible = most > least - NEGLIGIBLE
        self.nodes = np.flatnonzero(possible.any(axis=0))
        self._alone = np.ascontiguousarray(alone[:, self.nodes])

        fineness, loudest = EXACT.times(pulsar.resolution), (powers * possible).max(axis=1)
        self._cells = cells = rule.cells(earth, loudest, self._ln_ratios, fineness)
        self._starts = starts_of(cells.owners)
        terms = np.split(cells.ln_ratios + cells.ln_weights[:, None], self._starts[1:-1])
        self.ln_terms = np.array([_ln_sum(each) for each in terms])

    def draw(self, strengths: FloatArray, levels: FloatArray, smooth: bool = False) -> Draws:
        """The own parameters are χ and the distance."""
        places, cells = pick(self.ln_terms, strengths[self.nodes], levels[:, 0]), self._cells
        heights = cells.ln_ratios[np.arange(len(cells.owners)), places[cells.owners]]
        shares = np.exp(
            heights + cells.ln_weights - self.ln_terms[cells.owners, places[cells.owners]]
        )
        runs = list(map(slice, self._starts, self._starts[1:]))
        # Each source's shares add up to one, so source i's cells fill i to i + 1 of their sum.
        drawn = np.searchsorted(shares.cumsum(), np.arange(len(runs)) + levels[:, 2])
        drawn = drawn.clip(self._starts[:-1], self._starts[1:] - 1)
        best = np.array([run.start + shares[run].argmax() for run in runs])
        kpc = cells.kpc[drawn]
        if smooth:
            z = [
                _quantile(cells.z[:, r], heights[r], u)
                for r, u in zip(runs, levels[:, 2], strict=True)
            ]
            kpc = self._algebra.model.distance.at(np.array(z))
        own = np.column_stack([self._phases(drawn, places, levels[:, 1])[0], kpc])
        likeliest = np.column_stack([self._phases(best, places, levels[:, 1])[1], cells.kpc[best]])
        return Draws(self.nodes[places], own, likeliest)

    def _whitened(self, chirps: Chirps) -> FloatArray:
        algebra = self._algebra
        return algebra.whitened(chirps.columns(algebra.times, algebra.model.integrated))

    def _table(
        self, data: FloatArray, chirps: Chirps, whitened: FloatArray, nodes: IntArray | None
    ) -> PulsarTable:
        waves = self._algebra.against(data, chirps.omegas, whitened)
        return self._algebra.table(waves, self._level, nodes)

    def _pulsar_terms(self, owners: IntArray, kpc: FloatArray) -> tuple[Chirps, FloatArray]:
        own = self._earth.at_pulsar(owners, kpc)
        return own, self._table(self._left[owners], own, self._whitened(own), self.nodes).products

    def _ln_ratios(self, owners: IntArray, kpc: FloatArray) -> FloatArray:
        result = np.empty((len(owners), len(self.nodes)))
        for part in (slice(first, first + _BLOCK) for first in range(0, len(owners), _BLOCK)):
            own, products = self._pulsar_terms(owners[part], kpc[part])
            constant, p, q, d = circles_at_nodes(own.a**2 + own.b**2, products)
            constant += self._alone[owners[part]]
            # The mean over χ lies between zero and this, and is needed only where it could matter.
            kept = constant + p + q + d > constant.max(axis=1, keepdims=True) - 2 * NEGLIGIBLE
            constant[kept] += ln_mean_on_circle(p[kept], q[kept], d[kept])
            result[part] = constant
        return result

    def _phases(
        self, chosen: IntArray, places: IntArray, levels: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        own, products = self._pulsar_terms(self._cells.owners[chosen], self._cells.kpc[chosen])
        return phase_quantiles(own.a, own.b, products[np.arange(len(places)), :, places].T, levels)


def _powers(chirps: Chirps, table: PulsarTable) -> FloatArray:
    """ρ², averaged over the phase and indexed [chirp, node]."""
    sizes = (table.products[:, CC] + table.products[:, SS]).clip(0) / 2
    return (chirps.a**2 + chirps.b**2)[:, None] * sizes


def _ln_sum(terms: FloatArray) -> FloatArray:
    """Over the first axis."""
    tops = terms.max(axis=0)
    return tops + np.log(np.exp((terms - tops).clip(-200)).sum(axis=0))


def _quantile(z: FloatArray, ln_ratios: FloatArray, level: float) -> float:
    """Of z, with ln Λ interpolated between the nodes of these cells."""
    parts = _PARTS * (8 if len(ln_ratios) == 1 else 1)
    widths = np.repeat((z[2] - z[0]) / parts, parts)
    middles = np.repeat(z[0], parts) + widths * np.tile(np.arange(parts) + 0.5, len(ln_ratios))
    shares = softmax(np.interp(middles, z[1], ln_ratios) - middles**2 / 2 + np.log(widths + 1e-300))
    part = min(int(np.searchsorted(shares.cumsum(), level)), len(shares) - 1)
    beyond = (shares[: part + 1].sum() - level) / (shares[part] + 1e-300)
    return float(middles[part] + widths[part] * (0.5 - np.clip(beyond, 0, 1)))


@compiled
def circles_at_nodes(radii_squared: FloatArray, products: FloatArray) -> FloatArray:
    """`circle` for each term and node."""
    out = np.empty((4, len(products), products.shape[2]))
    for i in range(len(products)):
        x = products[i]
        for k in range(products.shape[2]):
            found = circle(radii_squared[i], x[0, k], x[1, k], x[2, k], x[3, k], x[4, k])
            out[0, i, k], out[1, i, k], out[2, i, k], out[3, i, k] = found
    return out
