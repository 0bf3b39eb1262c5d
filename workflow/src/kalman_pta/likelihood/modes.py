"""One compressed pulsar under every node of its noise, with no pass over its times of arrival.

In the coordinates of `kalman.compression` the noise's covariance is C = I + B Bᵀ + A² S, where B
holds the background's columns and S is the shape of the pulsar's own noise at one index. A matrix
V with V (I + B Bᵀ) Vᵀ = I and V S Vᵀ = diag(v) serves every amplitude A at once:

    <a|b> = Σ (V a) (V b) / (1 + A² v).

Fitted noise reaches only some of the coordinates. Those come first, and the rest add the same to
every product.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from kalman_pta.kalman.compression import Compressed
from kalman_pta.kalman.model import LinearModel
from kalman_pta.kalman.reduction import PulsarTable, wave_columns
from kalman_pta.likelihood.noise.interface import Noise
from kalman_pta.likelihood.noise.power_law import PowerLaw
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.cholesky import packed
from kalman_pta.numerics.jit import compiled
from kalman_pta.numerics.memo import Memo

Background = tuple[float, float]  # the background's amplitude and index
NO_BACKGROUND: Background = (0.0, 0.0)

_UNREACHED = 1e-10  # of the largest singular value of the noise's columns


@dataclass(frozen=True, eq=False)
class Modes:
    """The noise at one background. The first three are indexed by the rule's row."""

    transforms: FloatArray  # V
    variances: FloatArray  # v
    data: FloatArray  # V d
    gains: FloatArray  # 1 / (1 + A² v), indexed [node, mode]
    ln_noise: FloatArray  # each node's log likelihood without a source


@dataclass(frozen=True, eq=False)
class Waves:
    """The responses c and s of some waves, which are the same for every node and background."""

    omegas: FloatArray  # empty unless they are steady
    reached: FloatArray  # indexed [c or s, wave, coordinate]
    beyond: FloatArray  # the other coordinates' part in the products, indexed [wave, product]
    data: FloatArray | None = None  # on the reached coordinates, if each wave has its own


class Diagonalised:
    def __init__(
        self,
        model: LinearModel,
        compressed: Compressed,
        noise: Noise,
        common: PowerLaw,
        resolution: int,
        memory: float,
    ) -> None:
        """Up to `memory` bytes are spent on remembering the latest backgrounds' modes."""
        self.model, self.times, self.common = model, compressed.times, common
        shapes = [compressed.root @ each.columns(model, self.times, 0) for each in (noise, common)]
        memo, key = compressed.memo, (compressed.step, noise.harmonics)
        rotation, self.reach = memo(("rotation", key), lambda: _reached_first(shapes))
        self.root, self.data = rotation.T @ compressed.root, compressed.data @ rotation
        self._response = np.interp(self.times, model.times, model.response)
        reached = self.root[: self.reach]
        self._sinusoids = (
            reached
            @ common.columns(model, self.times, 0)
            / common.scales(model.span.duration, (1.0, 0.0))
        )

        def shape(index: float) -> FloatArray:
            columns = reached @ noise.columns(model, self.times, index)
            return columns @ columns.T

        @cache
        def spectrum(index: float) -> tuple[FloatArray, FloatArray]:
            variances, vectors = memo(("axes", key, index), lambda: np.linalg.eigh(shape(index)))
            return variances.clip(0), self.data[: self.reach] @ vectors

        self.rule = noise.rule(model, spectrum, resolution)
        self._shapes = np.array([shape(index) for index in self.rule.indices])
        self._latest = Memo(max(1, int(memory // (2 * self._shapes.nbytes + 1))))
        self._shared, self._key = memo, (key, len(self.rule.indices))

    def modes(self, background: Background) -> Modes:
        # A cache that wrapped the method would refer back to this object, and keep it in memory.
        return self._latest(background, lambda: self._modes(background))

    def common_columns(self, background: Background) -> FloatArray:
        """B."""
        return self._sinusoids * self.common.scales(self.model.span.duration, background)

    def common_sizes(self) -> FloatArray:
        """The signal-to-noise ratio of each of its sinusoids, for an amplitude of a second."""
        return np.linalg.norm(self._sinusoids, axis=0)

    def whitened(self, signals: FloatArray) -> FloatArray:
        """The coordinates of redshifts or residuals, whose last axis is the grid."""
        flat = signals.reshape(-1, len(self.times))
        flat = flat if self.model.integrated else flat * self._response
        return (flat @ self.root.T).reshape(*signals.shape[:-1], -1)

    def against(self, data: FloatArray, whitened: FloatArray) -> Waves:
        """Any waves, each to be compared with its own row of `data`."""
        beyond = _pairs(whitened[:, :, self.reach :], data[:, self.reach :]).sum(axis=2)
        reached = np.ascontiguousarray(whitened[:, :, : self.reach])
        return Waves(np.empty(0), reached, beyond, data[:, : self.reach])

    def sinusoids(self, omegas: FloatArray) -> FloatArray:
        """The coordinates of steady waves, indexed [c or s, wave, coordinate]."""
        centred = self.times - self.model.span.duration / 2
        columns = wave_columns(centred, omegas, self._response, self.model.integrated)
        return (columns.T @ self.root.T).reshape(2, len(omegas), -1)

    def waves(self, omegas: FloatArray) -> Waves:
        """Steady ones."""
        waves = self.sinusoids(omegas)
        beyond = _pairs(waves[:, :, self.reach :], self.data[self.reach :]).sum(axis=2)
        return Waves(omegas, np.ascontiguousarray(waves[:, :, : self.reach]), beyond)

    def ln_posterior(self, background: Background) -> FloatArray:
        """Of each node, without a source."""
        joint = self.modes(background).ln_noise + np.log(self.rule.weights)
        return joint - np.logaddexp.reduce(joint)

    def ln_ratios(self, waves: FloatArray, background: Background) -> FloatArray:
        """<y|w> - <w|w> / 2 of whitened waves w, indexed [wave, node]."""
        modes, reached, beyond = self.modes(background), *np.hsplit(waves, [self.reach])
        found = np.empty((len(waves), len(self.rule.weights)))
        for row, part in enumerate(self.rule.rows):
            turned = reached @ modes.transforms[row].T
            np.matmul(turned * (modes.data[row] - turned / 2), modes.gains[part].T, found[:, part])
        return found + np.vecdot(beyond, self.data[self.reach :] - beyond / 2)[:, None]

    def products(self, waves: Waves, background: Background, nodes: IntArray) -> FloatArray:
        """The five, indexed [wave, product, node], at nodes that are in order."""
        modes, count = self.modes(background), len(waves.beyond)
        products, cuts = np.empty((5 * count, len(nodes))), np.searchsorted(nodes, self.rule.starts)
        for row in np.flatnonzero(np.diff(cuts)).tolist():
            part, pairs = slice(cuts[row], cuts[row + 1]), _turned_pairs(waves, modes, row)
            np.matmul(pairs.reshape(5 * count, -1), modes.gains[nodes[part]].T, products[:, part])
        products += waves.beyond.reshape(-1, 1)
        return products.reshape(count, 5, -1)

    def products_at(self, waves: Waves, background: Background, nodes: IntArray) -> FloatArray:
        """The same with a node for each wave, indexed [wave, product]."""
        modes, rows, products = self.modes(background), self.rule.row_of(nodes), waves.beyond.copy()
        for row in np.unique(rows):
            chosen = np.flatnonzero(rows == row)
            pairs = _turned_pairs(waves, modes, row, chosen)
            products[chosen] += np.vecdot(pairs, modes.gains[nodes[chosen], None])
        return products

    def table(
        self, waves: Waves, background: Background, nodes: IntArray | None = None
    ) -> PulsarTable:
        """Of steady waves at all of the rule's nodes, or at these, which are in order."""
        rule, ln_noise = self.rule, self.modes(background).ln_noise
        nodes = np.arange(len(rule.weights)) if nodes is None else nodes
        own = rule.amplitudes[nodes], rule.weights[nodes], ln_noise[nodes]
        products = self.products(waves, background, nodes)
        return PulsarTable(self.model.name, self.model.direction, waves.omegas, *own, products)

    def seen_by_background(
        self, background: Background, nodes: IntArray, signals: FloatArray | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Bᵀ C⁻¹ B and Bᵀ C⁻¹ (d - signal), for pairs of a node and a signal on the grid."""
        modes, rows = self.modes(background), self.rule.row_of(nodes)
        left = np.tile(self.data[: self.reach], (len(nodes), 1))
        if signals is not None:
            left -= signals @ self.root[: self.reach].T
        columns = self.common_columns(background)
        size = columns.shape[1]
        matrices, vectors = np.empty((len(nodes), size, size)), np.empty((len(nodes), size))
        for row in np.unique(rows):
            chosen, transform = rows == row, modes.transforms[row]
            gains, turned = modes.gains[nodes[chosen]], transform @ columns
            weighted = (turned.T * gains[:, None]).reshape(-1, self.reach)
            matrices[chosen] = (weighted @ turned).reshape(-1, size, size)
            vectors[chosen] = (gains * (left[chosen] @ transform.T)) @ turned
        return matrices, vectors

    def fourier_products(self, signals: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Fᵀ C⁻¹ F and Fᵀ C⁻¹ (d - signal) at every node, with no background in C.

        F holds the background's sinusoids, at unit amplitude. The signals are whitened, and the
        vectors are indexed [node, signal, sinusoid].
        """
        modes, left = self.modes(NO_BACKGROUND), (self.data - signals)[:, : self.reach]
        matrices, vectors = [], []
        for transform, part in zip(modes.transforms, self.rule.rows, strict=True):
            turned = transform @ self._sinusoids
            weighted = modes.gains[part, :, None] * turned
            matrices.append(packed(turned.T @ weighted))
            vectors.append(left @ transform.T @ weighted)
        return np.concatenate(matrices), np.concatenate(vectors)

    def absorbers(self, background: Background, node: int | None) -> FloatArray:
        """The rows of U, where C⁻¹ = I - UᵀU: the background's, or those that one node adds."""
        if node is None:
            axes, sizes, _ = np.linalg.svd(self.common_columns(background), full_matrices=False)
            return (axes * sizes / np.sqrt(1 + sizes**2)).T
        modes, row = self.modes(background), self.rule.row_of(node)
        ratios = self.rule.amplitudes[node] ** 2 * modes.variances[row]
        return np.sqrt(ratios / (1 + ratios))[:, None] * modes.transforms[row]

    def _diagonalised(self, background: Background) -> tuple[FloatArray, FloatArray, float]:
        """V, v and ln |I + B Bᵀ|."""
        # (I + B Bᵀ)^(-1/2), from B itself: a strong background would swamp the I in its square.
        axes, sizes, _ = np.linalg.svd(self.common_columns(background), full_matrices=False)
        whitener = np.eye(self.reach) + (axes * ((1 + sizes**2) ** -0.5 - 1)) @ axes.T
        variances, vectors = np.linalg.eigh(whitener @ self._shapes @ whitener)
        return vectors.mT @ whitener, variances.clip(0), np.log1p(sizes**2).sum()

    def _modes(self, background: Background) -> Modes:
        found = self._shared((*self._key, background), lambda: self._diagonalised(background))
        transforms, variances, ln_determinant = found
        data = transforms @ self.data[: self.reach]
        rows = self.rule.row_of(np.arange(len(self.rule.weights)))
        gains = 1 / (1 + self.rule.amplitudes[:, None] ** 2 * variances[rows])
        ln_noise = (np.log(gains) - gains * data[rows] ** 2).sum(axis=1) - ln_determinant
        return Modes(transforms, variances, data, gains, ln_noise / 2)


def _reached_first(shapes: Sequence[FloatArray]) -> tuple[FloatArray, int]:
    """A rotation whose first columns span all of these, and how many that takes."""
    columns = np.hstack([shape / (np.linalg.norm(shape) or 1) for shape in shapes])
    if not 0 < columns.shape[1] < len(columns):
        return np.eye(len(columns)), min(columns.shape)
    rotation, sizes, _ = np.linalg.svd(columns)
    return rotation, int((sizes > _UNREACHED * sizes[0]).sum())


def _turned_pairs(
    waves: Waves, modes: Modes, row: int, chosen: IntArray | slice = slice(None)
) -> FloatArray:
    """`_pairs` in the modes of one row."""
    turn = modes.transforms[row].T
    data = modes.data[row] if waves.data is None else waves.data[chosen] @ turn
    return _pairs(waves.reached[:, chosen] @ turn, data)


def _pairs(waves: FloatArray, data: FloatArray) -> FloatArray:
    """Each coordinate's part in the five products, indexed [wave, product, coordinate]."""
    return _multiplied(np.ascontiguousarray(waves), np.ascontiguousarray(np.atleast_2d(data)))


@compiled
def _multiplied(waves: FloatArray, data: FloatArray) -> FloatArray:
    """`data` has one row for all waves, or one for each."""
    pairs = np.empty((waves.shape[1], 5, waves.shape[2]))
    for i in range(waves.shape[1]):
        y, c, s, out = data[i % len(data)], waves[0, i], waves[1, i], pairs[i]
        for k in range(len(c)):
            out[0, k], out[1, k] = y[k] * c[k], y[k] * s[k]
        for k in range(len(c)):
            out[2, k], out[3, k], out[4, k] = c[k] * c[k], s[k] * s[k], c[k] * s[k]
    return pairs
